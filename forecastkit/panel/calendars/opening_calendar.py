"""The steps of an axis at which a series has no value by its nature: nights, Sundays, a market's holidays.

They stay on the axis as gaps, so that a season back is still the same hour or weekday. A forecast passes over them.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from forecastkit.errors import ForecastError
from forecastkit.panel.axis.time_axis import DAY, Axis, wall_clock

MONDAY_TO_FRIDAY, EVERY_DAY = "1111100", "1111111"
WEEK = 7 * DAY
_A_MONDAY = 4 * DAY
Ids: TypeAlias = Sequence[str] | pd.Series | np.ndarray | None
# The times at which a series opens and closes in turn, in nanoseconds after Monday's midnight by the local clock.
Hours = list[int]
ALWAYS: Hours = [0, WEEK]


@dataclass(frozen=True)
class OpeningCalendar:
    """dates, week: whole days that hold for all series. `week` has a 1 for each open day, from Monday.
    hours: those that the values show, the commonest first. series: the place there of each that has other hours.
    is_stated: the user named the step, so no hours are looked for.
    """

    dates: Sequence[str] = ()
    week: str = EVERY_DAY
    hours: Sequence[Hours] = ()
    series: Mapping[str, int] = field(default_factory=dict)
    is_stated: bool = False

    @classmethod
    def of(cls, saved: Mapping[str, Any] | None) -> "OpeningCalendar":
        return cls(**saved or {})

    @classmethod
    def of_offset(cls, offset: pd.offsets.CustomBusinessDay) -> "OpeningCalendar":
        if offset.n != 1:
            raise ForecastError(f"freq must be one business day, not {offset.n}.")
        week = "".join(str(int(is_open)) for is_open in offset.calendar.weekmask)
        return cls(tuple(map(str, offset.calendar.holidays)), week, is_stated=True)

    def __bool__(self) -> bool:
        return bool(self.dates or self.hours or self.week != EVERY_DAY)

    def hours_of(self, name: str) -> Hours:
        return self.hours[self.series.get(name, 0)]

    @cached_property
    def _calendar(self) -> np.busdaycalendar:
        return np.busdaycalendar(self.week, np.array(self.dates, "datetime64[D]"))

    def is_open(self, times: pd.Index, ids: Ids = None) -> np.ndarray:
        """Each id has a run of equally many times. Without ids, all have the commonest hours."""
        wall = wall_clock(times)
        is_open = np.is_busday(wall.astype("datetime64[D]"), busdaycal=self._calendar)
        if not (self.hours and len(times)):
            return is_open
        place = since_monday(wall) % WEEK
        if self.series and ids is not None:
            kinds = pd.Index(ids, dtype=object).map(dict(self.series)).fillna(0).to_numpy(np.int64)
            place += WEEK * kinds.repeat(len(times) // len(kinds))
        # Each kind of hours has a week of its own on one line, so that one search serves all.
        edges = np.concatenate([np.array(hours, np.int64) + WEEK * at for at, hours in enumerate(self.hours)])
        return is_open & is_within(edges, place)

    def is_open_after(self, times: pd.Index, ids: Ids, leads: np.ndarray, axis: Axis) -> np.ndarray:
        """(times, leads)."""
        later = axis.shift(times.repeat(len(leads)), np.tile(leads, len(times)))
        return self.is_open(later, ids).reshape(len(times), len(leads))

    def nearest_open(self, times: pd.Index, ids: Ids, direction: int, axis: Axis) -> pd.Index:
        """The open step before (-1) or after (1) each time, within a week."""
        leads = direction * np.arange(1, WEEK // step_length(axis) + 1)
        return axis.shift(times, leads[self.is_open_after(times, ids, leads, axis).argmax(1)])

    def most_steps(self, open_steps: int, axis: Axis) -> int:
        """The longest stretch that it can take to pass so many open steps."""
        runs = self._open_steps(axis, open_steps)
        return max(int((each[open_steps:] - each[: len(each) - open_steps]).max()) for each in runs)

    def most_steps_to_span(self, steps: int, axis: Axis) -> int:
        """The furthest that an open step can be, if it is among so many from the next opening on."""
        reaches = (each[each.searchsorted(each[1:] + steps) - 1] - each[:-1] for each in self._open_steps(axis, steps))
        return max(int(each.max()) for each in reaches)

    def _open_steps(self, axis: Axis, beyond: int) -> Iterator[np.ndarray]:
        """For each kind of hours, the numbers of its open steps, over all closed dates and so many steps more."""
        dates = np.array(self.dates or ["2000-01-03"], "datetime64[D]")
        monday = np.busday_offset(dates.min(), 0, "backward", weekmask="Mon")
        for hours in self.hours or [ALWAYS]:
            week = slots_of(hours, axis).reshape(7, -1) & self._calendar.weekmask[:, None]
            margin = 7 * (beyond // max(int(week.sum()), 1) + 2)
            days = np.arange(monday - margin, dates.max() + margin)
            weekdays = np.arange(len(days)) % 7
            is_open = week[weekdays] & np.is_busday(days, busdaycal=self._calendar)[:, None]
            yield np.flatnonzero(is_open[weekdays < 5] if axis.unit == "workday" else is_open)


def step_length(axis: Axis) -> int:
    """In nanoseconds, for steps of days or less."""
    return axis.size * (1 if axis.unit == "ns" else DAY)


def since_monday(wall: np.ndarray) -> np.ndarray:
    return wall.astype("datetime64[ns]", copy=False).view(np.int64) - _A_MONDAY


def is_within(edges: Sequence[int] | np.ndarray, places: np.ndarray) -> np.ndarray:
    return np.searchsorted(edges, places, side="right") % 2 == 1


def slots_of(hours: Hours, axis: Axis) -> np.ndarray:
    """Whether each step of the week is open."""
    return is_within(hours, np.arange(0, WEEK, step_length(axis)))


def edges_of(marks: np.ndarray) -> np.ndarray:
    """The start and the stop of each run of marks, in turn."""
    return np.flatnonzero(np.diff(marks, prepend=False, append=False))
