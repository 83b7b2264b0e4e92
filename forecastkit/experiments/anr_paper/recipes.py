"""The models of Liu et al. 2019 as arguments for a Forecaster: as the paper has them, and at our defaults."""

from dataclasses import dataclass
from typing import Any

from forecastkit.denoise.anr import ANR
from forecastkit.experiments.base import PLAIN_LAGS

PROPOSED = "anr_sae_valstm"
ROUNDS = 3
LOOKBACK = 12
# The smallest size in the paper's grid.
_LSTM_UNITS = 50
_BATCH_SIZE = 64
# A learner that is turned down counts too, or V-AdaBoost would train more of them than its rivals.
_BOOSTING_BUDGET = {"rounds": ROUNDS, "most_fits": ROUNDS}
# What each of the paper's ablations changes in the proposed model.
ABLATIONS: dict[str, dict[str, Any]] = {
    "sae_valstm": {},
    "anr_valstm": {"model": {"name": PROPOSED, "encoders": []}},
    "anr_sae_alstm": {"model": {"name": PROPOSED}, "ensemble": {"name": "adaboost"}},
    "anr_sae_delta_alstm": {"model": {"name": PROPOSED}, "ensemble": {"name": "delta_adaboost"}},
    PROPOSED: {},
}
_PROTOCOL: dict[str, Any] = {"features": PLAIN_LAGS, "holdout": 0.25, "bound": None, "nonnegative": False}


def is_network(name: str) -> bool:
    return name.endswith("lstm")


def is_denoised(name: str) -> bool:
    return name.startswith("anr")


@dataclass(frozen=True)
class Recipes:
    """denoiser: one for every recipe, since it remembers the windows that it has seen."""

    denoiser: ANR
    epochs: int
    batches: int

    def as_written(self, name: str, lookback: int = LOOKBACK) -> dict[str, Any]:
        recipe: dict[str, Any] = {"model": {"name": name}, "lookback": lookback} | _PROTOCOL | ABLATIONS.get(name, {})
        if is_network(name):
            recipe["model"] = recipe["model"] | {"linear_path": False, "width": _LSTM_UNITS}
            # None stops early, so that all take the same number of steps.
            recipe["trainer"] = self._budget() | {"patience": self.epochs, "weight_decay": 0.0}
        if "sae" in name:
            recipe["model"] = recipe["model"] | {"fine_tune": False}
        if name in ABLATIONS:
            recipe["ensemble"] = recipe.get("ensemble", {}) | _BOOSTING_BUDGET
        if is_denoised(name):
            recipe["denoise"] = self.denoiser.replacing_raw()
        return recipe

    def improved(self, name: str) -> dict[str, Any]:
        """The preset, with nothing changed but the budget."""
        recipe: dict[str, Any] = {"model": name}
        if is_network(name):
            recipe["trainer"] = self._budget()
        if name in ABLATIONS:
            recipe["ensemble"] = _BOOSTING_BUDGET
        if is_denoised(name):
            recipe["denoise"] = self.denoiser
        return recipe

    def _budget(self) -> dict[str, Any]:
        return {"epochs": self.epochs, "batches": self.batches, "batch_size": _BATCH_SIZE}
