"""Sharing a folder's series out into parts. They follow from the files and the size asked for, and nothing else."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple, TypeVar

import numpy as np
import pandas as pd

from forecastkit.errors import listing
from forecastkit.notes import Note, info
from forecastkit.reader.formats.parquet import RowGroup

Item = TypeVar("Item")
# Each task sends its result to the driver, so beyond this many they grow instead.
_MOST_TASKS = 256


class Part(NamedTuple):
    number: int
    ids: list[str]
    groups: list[RowGroup]  # all that may hold rows of these series

    @property
    def blank_note(self) -> Note:
        return info("empty_series", f"Left out, having no values: {listing(self.ids)}.")


def in_tasks(items: Sequence[Item]) -> list[list[Item]]:
    count = min(len(items), _MOST_TASKS)
    return [list(items[len(items) * at // count : len(items) * (at + 1) // count]) for at in range(count)]


@dataclass(frozen=True)
class Survey:
    """Which series a folder has, in the order first met, and where."""

    ids: np.ndarray
    lengths: np.ndarray
    groups: list[RowGroup]
    reach: np.ndarray  # (groups, 2): the first and the last series in each

    @classmethod
    def of(cls, groups: list[RowGroup], counts: Iterable[dict[str, int]]) -> "Survey":
        places: dict[str, int] = {}
        lengths: dict[str, int] = {}
        reach = []
        for found in counts:
            own = [places.setdefault(name, len(places)) for name in found]
            lengths |= {name: lengths.get(name, 0) + rows for name, rows in found.items()}
            reach.append((min(own), max(own)))
        return cls(np.array(list(lengths), dtype=object), np.array(list(lengths.values())), groups, np.array(reach))

    @property
    def rows(self) -> int:
        return int(self.lengths.sum())

    def parts(self, rows: int, only: np.ndarray | None = None) -> list[Part]:
        """Return runs of whole series, with nearly as many rows each.

        `only` is a mask of the series to keep in them.
        """
        middles = self.lengths.cumsum() - self.lengths // 2 - 1
        owners = middles * -(-self.rows // rows) // self.rows
        runs = np.split(np.arange(len(owners)), np.flatnonzero(np.diff(owners)) + 1)
        kept = runs if only is None else [run[only[run]] for run in runs if only[run].any()]
        return [self._part(number, series) for number, series in enumerate(kept)]

    def _part(self, number: int, series: np.ndarray) -> Part:
        holds_any = series.searchsorted(self.reach[:, 0]) < series.searchsorted(self.reach[:, 1], side="right")
        return Part(number, self.ids[series].tolist(), [self.groups[at] for at in np.flatnonzero(holds_any)])

    def sample(self, rows: int) -> np.ndarray:
        """Return a mask of series that have about so many rows together. Their ids decide, and not their places."""
        order = pd.util.hash_array(self.ids).argsort(kind="stable")
        is_chosen = np.zeros(len(order), dtype=bool)
        is_chosen[order] = self.lengths[order].cumsum() - self.lengths[order] < rows
        return is_chosen
