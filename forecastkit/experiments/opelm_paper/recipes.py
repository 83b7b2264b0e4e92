"""The models and strategies of Grigorievskiy et al., as they describe them."""

from typing import Any

import torch
from torch import Tensor

from forecastkit.experiments.base import PLAIN_LAGS
from forecastkit.features.windows import Windows
from forecastkit.models.opelm import OPELM
from forecastkit.strategy.base import single_steps
from forecastkit.strategy.mimo import Direct

_BATCH = 5
_UNITS: dict[str, Any] = {"weights": "uniform", "scale": 5}
MODELS: dict[str, dict[str, Any]] = {
    "linear": {"model": {"name": "ridge", "penalty": 0}},
    "lssvm": {"model": "lssvm"},
    "opelm": {"model": {"name": "opelm"} | _UNITS, "ensemble": "none"},
}
# What a user gets under the name of each of the paper's columns.
DEFAULTS: dict[str, dict[str, Any]] = {
    "linear": {"model": "ridge"},
    "lssvm": {"model": "lssvm"},
    "opelm": {"model": "opelm", "ensemble": "none"},
    "ensemble": {"model": "opelm"},
}


def units_kept(press: list[float]) -> int:
    """Given the PRESS of the first 1, 2, ... units: drop five at a time from the end, until that would raise it."""
    kept = len(press)
    while kept > _BATCH and press[kept - _BATCH - 1] <= press[kept - 1]:
        kept -= _BATCH
    return kept


class BatchPrunedOPELM(OPELM):
    """Pruned as in section 3.2.2, where our own takes the least PRESS of any number of units."""

    def _press(self, *arguments: Any) -> Tensor:
        press = super()._press(*arguments).nan_to_num(torch.inf)
        allowed = torch.full_like(press, torch.inf)
        for output, errors in enumerate(press.tolist()):
            last = units_kept(errors) - 1
            allowed[output, last] = errors[last]
        return allowed


class UnsharedDirect(Direct):
    """Each step has a hidden layer of its own, and learns from every window that has a target at that step."""

    def groups(self, windows: Windows) -> list[range]:
        return single_steps(windows.horizon)


def as_written(name: str, strategy: str, bags: int = 0) -> dict[str, Any]:
    """Arguments of a Forecaster. With `bags`, the model is bagged so many times."""
    # The paper does not say what DirRec trains on. Only true values give its linear figures.
    strategies = {"direct": UnsharedDirect(), "dirrec": {"name": "dirrec", "train_on": "true"}}
    model = {"model": BatchPrunedOPELM(**_UNITS)} if name == "opelm" else MODELS[name]
    bagging = {"ensemble": {"name": "bagging", "members": bags}} if bags else {}
    unaided = {"features": PLAIN_LAGS, "season": 1, "bound": None, "nonnegative": False}
    return model | bagging | unaided | {"strategy": strategies.get(strategy, strategy)}
