"""How far apart a table's rows are: where the step holds, where it changes, and what step would suit them all."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from forecastkit.panel.axis.time_axis import DAY, MONTH_DAYS, Axis, aimed_at

# So many like gaps in a row are a step, and no longer chance.
STEADY_RUN = 12
# A logger's clock wanders, and months differ in length.
_LIKE = 0.11
# The share of a suggested step's periods that may have no row.
_MOST_EMPTY = 0.12
_MINUTE = DAY // 1440
_ROUND_STEPS = [
    *(Axis("ns", seconds * 10**9) for seconds in (1, 10, 30)),
    *(Axis("ns", minutes * _MINUTE) for minutes in (1, 5, 10, 15, 30, 60, 120, 180, 360)),
    *(Axis("day", days) for days in (1, 7)),
    *(Axis("month", months) for months in (1, 3, 12)),
]


def is_like(gaps: np.ndarray, step: np.ndarray | float) -> np.ndarray:
    return np.abs(gaps - step) <= _LIKE * step


def length_of(axis: Axis) -> float:
    """Of the usual step, in nanoseconds, or in counts where there are no dates."""
    return float(axis.size) * {"count": 1, "ns": 1, "day": DAY, "workday": DAY, "month": MONTH_DAYS * DAY}[axis.unit]


def step_of_length(nanoseconds: float) -> Axis:
    days = nanoseconds / DAY
    if days >= 27 and abs(days / MONTH_DAYS - round(days / MONTH_DAYS)) < 0.06:
        return Axis("month", round(days / MONTH_DAYS))
    if days >= 0.95 and abs(days - round(days)) < 0.05:
        return Axis("day", round(days))
    return Axis("ns", aimed_at(nanoseconds))


@dataclass(frozen=True)
class Spacing:
    """The gaps between the distinct positions of each series. Rows are sorted, and series are numbered from 0."""

    gaps: np.ndarray
    # For each gap, its series and the row before it.
    owners: np.ndarray
    rows: np.ndarray
    series_count: int

    @classmethod
    def of(cls, positions: np.ndarray, series: np.ndarray, series_count: int | None = None) -> "Spacing":
        gaps = np.diff(positions)
        rows = np.flatnonzero((gaps > 0) & (series[1:] == series[:-1]))
        return cls(gaps[rows], series[rows], rows, series_count or int(series[-1]) + 1)

    @cached_property
    def counts(self) -> np.ndarray:
        return np.bincount(self.owners, minlength=self.series_count)

    def quantile(self, share: float) -> np.ndarray:
        """Per series, or NaN without a gap."""
        found = pd.Series(self.gaps).groupby(self.owners).quantile(share, interpolation="lower")
        return found.reindex(range(self.series_count)).to_numpy(float)

    @cached_property
    def usual(self) -> np.ndarray:
        return self.quantile(0.5)

    @cached_property
    def shortest(self) -> np.ndarray:
        shortest = np.full(self.series_count, np.inf)
        has_gaps = self.counts > 0
        shortest[has_gaps] = np.minimum.reduceat(self.gaps, (self.counts.cumsum() - self.counts)[has_gaps])
        return shortest

    def share(self, is_chosen: np.ndarray) -> np.ndarray:
        """Per series, of its gaps."""
        return np.bincount(self.owners, is_chosen, self.series_count) / np.maximum(self.counts, 1)

    @cached_property
    def is_steady(self) -> np.ndarray:
        """Per series, whether it shows one step. Business days have a long gap in five."""
        return (self.counts >= 3) & (self.share(is_like(self.gaps, self.usual[self.owners])) >= 0.7)

    @cached_property
    def runs(self) -> pd.DataFrame:
        """The steady stretches: the number of the `first` gap, the `count` of gaps, their `step` and their `series`."""
        is_new = np.ones(len(self.gaps), bool)
        is_new[1:] = ~is_like(self.gaps[1:], self.gaps[:-1]) | (self.owners[1:] != self.owners[:-1])
        first = np.flatnonzero(is_new)
        count = np.diff(first, append=len(is_new))
        step = np.add.reduceat(self.gaps, first) / count
        is_kept = (count >= STEADY_RUN) & is_like(np.maximum.reduceat(self.gaps, first), step)
        runs = {"first": first, "count": count, "step": step, "series": self.owners[first]}
        return pd.DataFrame({name: values[is_kept] for name, values in runs.items()})

    def changes(self, times: pd.Index) -> dict[int, str]:
        """By series, its first change of step, in words."""
        first, step, series = (self.runs[name].to_numpy() for name in ("first", "step", "series"))
        later = 1 + np.flatnonzero((series[1:] == series[:-1]) & ~is_like(step[1:], step[:-1]))
        later = later[np.unique(series[later], return_index=True)[1]]
        return {
            int(series[at]): f"from {step_of_length(step[at - 1]).freq} to {step_of_length(step[at]).freq} at {time}"
            for at, time in zip(later, times[self.rows[first[later]]])
        }

    def suited_step(self) -> Axis:
        """For positions in nanoseconds: the finest round step that is no finer than any series, or any part of one."""
        steps = {step_of_length(step) for step in {*self.runs["step"], *self.usual[self.is_steady]}}
        needed = max(map(length_of, steps), default=0.0)
        is_loose = (self.counts > 0) & ~self.is_steady
        is_loose &= np.bincount(self.runs["series"], self.runs["count"], self.series_count) < 0.7 * self.counts
        # A rare outage is a gap at any step.
        is_counted = is_loose[self.owners]
        gaps, owners = np.minimum(self.gaps, self.quantile(0.95)[self.owners])[is_counted], self.owners[is_counted]
        # Each new step should hold a whole number of the old ones.
        multiple = math.lcm(*(step.size for step in steps if step.unit == "ns"))
        for axis in sorted([*steps, *_ROUND_STEPS], key=length_of):
            if length_of(axis) < 0.95 * needed or (axis.unit == "ns" and axis.size % multiple):
                continue
            empty = np.bincount(owners, np.maximum(gaps - length_of(axis), 0))
            if (empty <= _MOST_EMPTY * np.bincount(owners, gaps)).all():
                return axis
        return _ROUND_STEPS[-1]


def is_multiple(gaps: np.ndarray, step: np.ndarray | float) -> np.ndarray:
    return np.abs(gaps / step - np.maximum(1, np.round(gaps / step))) <= _LIKE


def resample_advice(step: Axis) -> str:
    return f"data.resample={step.freq} (with data.aggregate=sum if the values are amounts, such as kWh or sales)"
