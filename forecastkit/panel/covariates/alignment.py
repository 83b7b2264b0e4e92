"""Putting a covariate that has a step of its own on the target's axis."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from pandas.api.types import is_numeric_dtype

from forecastkit.panel.axis.duration import HOUR
from forecastkit.panel.axis.time_axis import Axis, in_zone, infer_axis, wall_clock
from forecastkit.panel.cleaning import spans

# Weather forecasts thin out with their lead, as far as to this step.
_LONGEST_INTERPOLATION = 6 * HOUR


@dataclass(frozen=True)
class Grid:
    """The target's steps, numbered from `origin`. Only those from `least` to `most` are of use."""

    axis: Axis
    origin: pd.Index
    least: int
    most: int

    def offsets(self, times: pd.Index) -> np.ndarray:
        return self.axis.ordinals(times) - self.axis.ordinals(self.origin)[0]

    def at_or_before(self, times: pd.Index) -> np.ndarray:
        return self.offsets(times) // self.axis.size

    def at_or_after(self, times: pd.Index) -> np.ndarray:
        return -(-self.offsets(times) // self.axis.size)

    def times(self, steps: np.ndarray) -> pd.Index:
        return self.axis.shift(self.origin.repeat(len(steps)), steps)


@dataclass(frozen=True)
class Readings:
    """Sorted by group and time. A group is one series, or one issue of a forecast, and never mixes with another."""

    groups: np.ndarray
    times: pd.Index
    values: pd.DataFrame

    def own_axis(self) -> Axis | None:
        distinct = self.times.unique().sort_values()
        return infer_axis(self.times, self.groups) or infer_axis(distinct, np.zeros(len(distinct), int))


def aligned(readings: Readings, grid: Grid, is_future: bool, is_dated: bool) -> tuple[pd.DataFrame, str]:
    """The values by group and step, and in words what that took.

    A step of a past covariate gets nothing that is stamped later than itself. is_dated: the file says when each row
    became known.
    """
    axis = grid.axis
    own = readings.own_axis() or axis
    is_finer = own.days < 0.95 * axis.days
    is_coarser = own.days > 1.5 * axis.days
    if is_finer or not (is_coarser or axis.unit == "ns"):
        return _averaged(readings, grid, is_future), f"averaged from {own.freq} to {axis.freq}" if is_finer else ""
    if own.days >= 1 and not (is_future or is_dated):
        later = Readings(readings.groups, own.shift(readings.times, np.ones_like(readings.groups)), readings.values)
        return _spread(later, own, grid, False), f"taken as known once each step of {own.freq} has ended"
    interpolates = is_future and own.days < 1
    is_exact = not is_coarser and not (grid.offsets(readings.times) % axis.size).any()
    how = f"{'interpolated' if interpolates else 'carried on'} from {own.freq} to {axis.freq}"
    return _spread(readings, own, grid, interpolates), "" if is_exact else how


def _averaged(readings: Readings, grid: Grid, is_future: bool) -> pd.DataFrame:
    times = readings.times
    steps = grid.at_or_before(times) if is_future or grid.axis.unit == "month" else grid.at_or_after(times)
    used = (grid.least <= steps) & (steps <= grid.most)
    if grid.axis.unit == "workday":
        used &= times.day_of_week < 5
    values = readings.values[used]
    how = {name: "mean" if is_numeric_dtype(values[name]) else "last" for name in values}
    return values.groupby([readings.groups[used], steps[used]]).agg(how)


def _spread(readings: Readings, own: Axis, grid: Grid, interpolates: bool) -> pd.DataFrame:
    """Each reading serves the steps up to the next one, or for one step of its own if that is far off."""
    times, groups = readings.times, readings.groups
    following = np.minimum(np.arange(len(times)) + 1, len(times) - 1)
    gaps = times.asi8[following] - times.asi8
    has_next = (groups[following] == groups) & (gaps > 0)
    ends = own.shift(times, np.ones(len(times), int))
    if own.unit == "month":
        # A month may be labelled by any of its days.
        months = wall_clock(times).astype("datetime64[M]")
        times, ends = in_zone(months, times.tz), in_zone(months + own.size, times.tz)
    is_linked = has_next & (gaps <= max(1.5 * own.size, _LONGEST_INTERPOLATION)) & interpolates
    first, stop = grid.at_or_after(times), grid.at_or_after(ends)
    stop = np.where(is_linked, first[following], np.where(has_next, np.minimum(stop, first[following]), stop))
    first = first.clip(min=grid.least)
    counts = (stop.clip(max=grid.most + 1) - first).clip(min=0)
    owner = np.arange(len(times)).repeat(counts)
    steps = spans(first, first + counts)
    values = readings.values.iloc[owner].set_axis(pd.MultiIndex.from_arrays([groups[owner], steps]))
    if interpolates:
        share = (steps * grid.axis.size - grid.offsets(times)[owner]) / np.where(is_linked, gaps, np.inf)[owner]
        for name in filter(lambda name: is_numeric_dtype(values[name]), values):
            column = readings.values[name].to_numpy(dtype=float)
            values[name] = column[owner] + share * np.nan_to_num(column[following] - column)[owner]
    return values
