"""Which of a forecast's columns a chart draws, and as what."""

from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from forecastkit.evaluate.quantile_losses import levels_in, thresholds_in

_MOST_OF_A_KIND = 4
Item = TypeVar("Item")


def a_few(items: list[Item]) -> list[Item]:
    """No more than can be told apart in a chart, from the first to the last."""
    places = np.linspace(0, len(items) - 1, min(len(items), _MOST_OF_A_KIND))
    return [items[round(place)] for place in places]


@dataclass(frozen=True)
class DrawnColumns:
    # The point forecast comes first.
    columns: list[str]
    # Each has a `kind`, a `name`, and the places of its `columns`. Narrow bands come before wide ones.
    views: list[dict[str, Any]]
    is_complete: bool

    @classmethod
    def of(cls, frame: pd.DataFrame, name: str) -> "DrawnColumns":
        bands = [(f"{level}% band", [f"{name}-lo-{level}", f"{name}-hi-{level}"]) for level in levels_in(frame, name)]
        pairs, singles = _quantiles(frame, name)
        kinds = {
            "band": bands + pairs,
            "quantile": singles,
            "chance": [(threshold, [f"{name}-above-{threshold}"]) for threshold in thresholds_in(frame, name)],
        }
        columns = [name]
        views = []
        for kind, found in kinds.items():
            for title, own in a_few(found):
                views.append({"kind": kind, "name": title, "columns": [len(columns) + at for at in range(len(own))]})
                columns += own
        return cls(columns, views, all(len(found) <= _MOST_OF_A_KIND for found in kinds.values()))

    @property
    def chances(self) -> set[int]:
        """The places of the columns that are probabilities, and not in the target's units."""
        return {view["columns"][0] for view in self.views if view["kind"] == "chance"}


Titled = list[tuple[str, list[str]]]


def _quantiles(frame: pd.DataFrame, name: str) -> tuple[Titled, Titled]:
    """Those that mirror each other, which make a band, and the rest."""
    prefix = f"{name}-q-"
    columns = {float(each.removeprefix(prefix)): each for each in map(str, frame.columns) if each.startswith(prefix)}
    pairs = []
    for low in sorted((percent for percent in columns if percent < 50), reverse=True):
        high = round(100 - low, 9)
        if high in columns:
            pairs.append((f"{low:g}% to {high:g}%", [columns.pop(low), columns.pop(high)]))
    return pairs, [(f"{percent:g}% quantile", [column]) for percent, column in columns.items()]
