"""Finding the hours of the week that the series of a table keep."""

from collections import Counter
from dataclasses import replace

import numpy as np
import pandas as pd

from forecastkit.panel.axis.time_axis import DAY, Axis, wall_clock
from forecastkit.panel.calendars.observed_hours import SHORTEST_CLOSURE_DAYS, WEEKS_OF_DAYS, ObservedHours
from forecastkit.panel.calendars.opening_calendar import OpeningCalendar, edges_of, since_monday, slots_of, step_length

# The chance that random gaps pass for closing times anywhere in a table.
_RISK = 0.002
# A time at which no more than this share of the series have a value is closed for the table as a whole.
_FEW_SERIES = 0.02
_SECOND = 10**9


def with_hours(closures: OpeningCalendar, frame: pd.DataFrame, axis: Axis, only_opens: bool = False) -> OpeningCalendar:
    """With the hours that a regular frame shows. Any that `closures` has hold where its values do not refute them.

    only_opens: close nothing that is open in `closures`.
    """
    if axis.unit in ("count", "month") or DAY % step_length(axis) or step_length(axis) < _SECOND:
        return closures
    has_value = frame["y"].notna().to_numpy()
    # A closure that repeats makes two gaps at least.
    if not has_value.any() or not (closures.hours or np.count_nonzero(has_value[1:] > has_value[:-1]) >= 2):
        return closures
    names, closed = _closed_steps(closures, frame, has_value, axis)
    if only_opens:
        closed = [own & ~slots_of(closures.hours_of(name), axis) for name, own in zip(names, closed)]
    if not (closures.hours or any(own.any() for own in closed)):
        return closures
    keys = [own.tobytes() for own in closed]
    places = {key: at for at, (key, _) in enumerate(Counter(keys).most_common())}
    hours = [(edges_of(~np.frombuffer(key, bool)) * step_length(axis)).tolist() for key in places]
    return replace(closures, hours=hours, series={name: places[key] for name, key in zip(names, keys) if places[key]})


def _closed_steps(
    known: OpeningCalendar, frame: pd.DataFrame, has_value: np.ndarray, axis: Axis
) -> tuple[list[str], list[np.ndarray]]:
    """The series that have values, and for each, which steps of the week are closed."""
    per_day = DAY // step_length(axis)
    steps = since_monday(wall_clock(pd.Index(frame["ds"]))) // step_length(axis)
    ids = frame["unique_id"].array
    starts = np.flatnonzero(np.r_[True, ids[1:] != ids[:-1]])
    stops = np.append(starts[1:], len(frame))
    never = np.zeros(7 * per_day, bool)
    shared = _closed_for_all(steps, has_value, per_day) if len(starts) > 1 else never
    may_close = _may_close(steps, has_value, starts, stops, axis)
    names, closed = [], []
    for at in np.flatnonzero(np.logical_or.reduceat(has_value, starts)):
        name = str(ids[starts[at]])
        expected = [shared, ~slots_of(known.hours_of(name), axis) if known.hours else never]
        own = never
        if may_close[at] or np.any(expected):
            rows = slice(starts[at], stops[at])
            observed_hours = ObservedHours.of(steps[rows], has_value[rows], per_day)
            own = observed_hours.closed(_RISK / len(starts)) if may_close[at] else never
            own = np.any([own, *(observed_hours.borne_out(each) for each in expected if each.any())], axis=0)
        names.append(name)
        closed.append(own)
    return names, closed


def _closed_for_all(steps: np.ndarray, has_value: np.ndarray, per_day: int) -> np.ndarray:
    """Series that are too short or too sparse to show their own hours may show them together."""
    first = steps.min()
    values = np.bincount(steps - first, has_value)
    due = np.flatnonzero(np.bincount(steps - first))
    return ObservedHours.of(first + due, values[due] > _FEW_SERIES * values.max(), per_day).closed(_RISK)


def _may_close(
    steps: np.ndarray, has_value: np.ndarray, starts: np.ndarray, stops: np.ndarray, axis: Axis
) -> np.ndarray:
    """A quick look at all series at once, which spares most of those with random gaps a closer one."""
    begins, ends = edges_of(~has_value).reshape(-1, 2).T
    is_long = ends - begins >= SHORTEST_CLOSURE_DAYS * (DAY // step_length(axis))
    has_gaps = np.bincount(starts.searchsorted(begins[is_long], "right") - 1, minlength=len(starts)) >= 2
    if axis.unit == "ns" and axis.size < DAY:
        return has_gaps
    series = np.arange(len(starts)).repeat(stops - starts)
    last = np.maximum.reduceat(np.where(has_value, steps, steps.min()), starts)
    is_recent = has_value & (steps > last[series] - 7 * WEEKS_OF_DAYS)
    by_weekday = np.bincount(7 * series[is_recent] + steps[is_recent] % 7, minlength=7 * len(starts)).reshape(-1, 7)
    return has_gaps & (by_weekday[:, : 5 if axis.unit == "workday" else 7] <= 1).any(1)
