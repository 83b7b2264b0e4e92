"""A panel's observed values without the gaps between them, as the rules for meter faults see them."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from forecastkit.panel.cleaning import spans
from forecastkit.panel.panel import Panel


class Runs(NamedTuple):
    """Each is the readings `first:stop` of one series. They are in order."""

    first: np.ndarray
    stop: np.ndarray

    @property
    def lengths(self) -> np.ndarray:
        return self.stop - self.first

    def take(self, chosen: np.ndarray) -> "Runs":
        return Runs(self.first[chosen], self.stop[chosen])


@dataclass(frozen=True)
class Readings:
    """What is usual for a series is learned from its readings before `known_stops`, and from no others."""

    panel: Panel
    rows: np.ndarray  # of the panel
    y: np.ndarray
    series: np.ndarray
    starts: np.ndarray
    stops: np.ndarray
    known_stops: np.ndarray

    @classmethod
    def of(cls, panel: Panel, known_stops: np.ndarray) -> "Readings":
        """known_stops: rows of the panel."""
        rows = np.flatnonzero(~np.isnan(panel.y))
        borders = (rows.searchsorted(each) for each in (panel.starts, panel.stops, known_stops))
        return cls(panel, rows, panel.y[rows], panel.series[rows], *borders)

    @cached_property
    def is_known(self) -> np.ndarray:
        return np.arange(len(self.y)) < self.known_stops[self.series]

    def count(self, is_counted: np.ndarray) -> np.ndarray:
        """Per series, among its known readings."""
        return np.add.reduceat(is_counted & self.is_known, self.starts, dtype=int)

    def extremes(self, is_counted: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Per series, among its known readings; NaN if there are none."""
        y = np.where(is_counted & self.is_known, self.y, np.nan)
        return np.fmin.reduceat(y, self.starts), np.fmax.reduceat(y, self.starts)

    def runs_where(self, holds: np.ndarray) -> Runs:
        at = np.flatnonzero(holds)
        begins = (np.diff(at, prepend=-2) > 1) | (at == self.starts[self.series[at]])
        return Runs(at[begins], at[np.roll(begins, -1)] + 1)


@dataclass(frozen=True)
class Ranked:
    """Each series' values in rising order, end to end."""

    values: np.ndarray
    starts: np.ndarray
    counts: np.ndarray

    @classmethod
    def of(cls, values: np.ndarray, counts: np.ndarray) -> "Ranked":
        """Series of like length are sorted as the rows of a table, ten times faster than by a pair of keys."""
        starts = counts.cumsum() - counts
        # The extra value is what a series without any is told.
        ordered = np.full(len(values) + 1, np.nan)
        classes = np.frexp(counts)[1]
        for each in np.unique(classes):
            own = classes == each
            is_cell = np.arange(counts[own].max()) < counts[own, None]
            places = slice(len(values)) if own.all() else spans(starts[own], starts[own] + counts[own])
            table = np.full(is_cell.shape, np.inf)
            table[is_cell] = values[places]
            table.sort(axis=1)
            ordered[places] = table[is_cell]
        return cls(ordered, starts, counts)

    def at(self, ranks: np.ndarray) -> np.ndarray:
        """Per series, from 0; NaN where it has no such rank."""
        return self.values[np.where((ranks >= 0) & (ranks < self.counts), self.starts + ranks, -1)]
