"""EEL, EMOEL and their baselines as Song et al. describe them, spelt out as the arguments of a Forecaster."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd

from forecastkit.features.extracted import TARGET
from forecastkit.forecaster import Forecaster

Recipe = dict[str, Any]
_UNGUARDED = {"bound": None, "nonnegative": False}
# The papers tune each baseline's size. This is the middle of their range.
_WIDTH = 200
_PLAIN_LAYER = {"width": _WIDTH, "activation": "sigmoid", "scale": 1.0, "penalty": 0.0}
_BASELINES: dict[str, Recipe] = {
    "elm": _PLAIN_LAYER | {"weights": "uniform"},
    "rvfl": _PLAIN_LAYER | {"weights": "uniform"},
    "bls": _PLAIN_LAYER | {"width": 500, "groups": 10, "nodes": 25},
    "svr": {"rows": 6000},
}


@dataclass(frozen=True, eq=False)
class Task:
    """A series with past covariates, and the lengths of window that its paper allows the target and the covariates."""

    name: str
    table: pd.DataFrame
    windows: Sequence[int]
    covariate_windows: Sequence[int]

    @property
    def lookback(self) -> int:
        return max(self.windows)

    def evolved(self, learner: str, **search: Any) -> Recipe:
        """Without its combiner. `search` holds the paper's genome and budget."""
        windows = {"windows": list(self.windows), "covariate_windows": list(self.covariate_windows)}
        search = {"name": "moead", "printed": True} | windows | search
        return {"model": learner, "lookback": self.lookback, "search": search} | _UNGUARDED

    def baseline(self, name: str) -> Recipe:
        """On the longest raw window of every channel, scaled as the members' inputs are."""
        lengths = {TARGET: self.lookback}
        lengths |= {f"'{each}'": max(self.covariate_windows) for each in self.table.attrs["forecastkit"]["past"]}
        channels = {channel: {"window": length, "methods": ["raw"]} for channel, length in lengths.items()}
        features = {"name": "extracted", "plain": True, "channels": channels, "anchor": "none", "scale": "minmax"}
        model = {"name": name} | _BASELINES.get(name, {})
        if "linear_path" in Forecaster(name).pipeline.model.setting_names():
            model["linear_path"] = False
        return {"model": model, "lookback": self.lookback, "features": features} | _UNGUARDED


def with_search(recipe: Recipe, **changes: Any) -> Recipe:
    return recipe | {"search": recipe["search"] | changes}


def drawn_at_random(recipe: Recipe) -> Recipe:
    """The same members and budget, without evolution."""
    search = {key: value for key, value in recipe["search"].items() if key != "neighbours"}
    return recipe | {"search": search | {"name": "random"}}


def printed(rule: str, **settings: Any) -> Recipe:
    """The ensemble stage for one of the papers' combiners."""
    return {"name": "mean"} if rule == "mean" else {"name": "printed", "rule": rule} | settings
