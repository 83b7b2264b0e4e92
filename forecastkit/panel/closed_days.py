"""Days on which a daily series has no value by its nature, such as a market's holidays.

They stay on the axis as gaps, so that five rows back is still the same weekday. A forecast passes over them.
"""

import datetime as dt
from collections import defaultdict
from dataclasses import asdict, dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from forecastkit.errors import ForecastError, listing
from forecastkit.panel.about import About
from forecastkit.panel.duration import in_zone, steps_until
from forecastkit.panel.public_holidays import holidays_between
from forecastkit.panel.time_axis import Axis, wall_clock

MONDAY_TO_FRIDAY = "1111100"
_YEARS_AHEAD = 30


@dataclass(frozen=True)
class ClosedDays:
    dates: tuple[str, ...]
    week: str = MONDAY_TO_FRIDAY  # 1 for each open day, from Monday

    @classmethod
    def of_offset(cls, offset: pd.offsets.CustomBusinessDay) -> "ClosedDays":
        if offset.n != 1:
            raise ForecastError(f"freq must be one business day, not {offset.n}.")
        week = "".join(str(int(is_open)) for is_open in offset.calendar.weekmask)
        return cls(tuple(map(str, offset.calendar.holidays)), week)

    @cached_property
    def _calendar(self) -> np.busdaycalendar:
        return np.busdaycalendar(self.week, np.array(self.dates, "datetime64[D]"))

    def is_open(self, times: pd.Index) -> np.ndarray:
        return np.is_busday(_days(times), busdaycal=self._calendar)

    def steps_for(self, begins: pd.Index, open_days: np.ndarray, axis: Axis) -> np.ndarray:
        """How many steps from each beginning on hold so many open days."""
        last = np.busday_offset(_days(begins), open_days - 1, roll="forward", busdaycal=self._calendar)
        return steps_until(begins, in_zone(last, None), axis) + 1

    def most_steps(self, open_days: int, axis: Axis) -> int:
        """The longest stretch begins on a closed day."""
        begins = in_zone(np.append(self._calendar.holidays, np.datetime64("2000-01-03") + np.arange(7)), None)
        return int(self.steps_for(begins, np.full(len(begins), open_days), axis).max())


def step_asked(freq: object) -> str | None:
    """Custom business days lie on an axis of plain ones, or of all days if their week is another."""
    if isinstance(freq, pd.offsets.CustomBusinessDay):
        return "B" if ClosedDays.of_offset(freq).week == MONDAY_TO_FRIDAY else "D"
    return "B" if freq == "C" else None if freq is None else str(freq)


def closed_times(
    frame: pd.DataFrame, axis: Axis, options: dict[str, Any], about: About, notes: list[str]
) -> dict[str, Any] | None:
    freq = options.get("freq")
    closed = None
    if isinstance(freq, pd.offsets.CustomBusinessDay):
        closed = ClosedDays.of_offset(freq)
    elif freq == "C" and not about.holidays:
        raise ForecastError("data.freq=C is business days without holidays. Say whose, as in data.holidays=US.")
    elif axis == Axis("workday") and about.holidays and not about.closed and frame["y"].notna().any():
        closed = closed_holidays(pd.Index(frame["ds"][frame["y"].notna()]), about.holidays, freq == "C", notes)
    return asdict(closed) if closed else None


def closed_holidays(times: pd.Index, place: str, is_every_one: bool, notes: list[str]) -> ClosedDays | None:
    """For business days with values at `times`: the holidays that they have always left out, or else all."""
    days = np.unique(_days(times))
    first, last = days[0].item(), days[-1].item()
    holidays = holidays_between(place, first.year, min(last.year + _YEARS_AHEAD, 2260))
    names = set(holidays.values()) if is_every_one else _always_absent(holidays, days)
    if not names:
        return None
    notes.append(f"Forecasts pass over these holidays, as days without a value: {listing(sorted(names), 12)}.")
    return ClosedDays(tuple(sorted(str(date) for date, name in holidays.items() if name in names)))


def _always_absent(holidays: dict[dt.date, str], days: np.ndarray) -> set[str]:
    """A holiday within an outage shows nothing, so the weeks around it must have values."""
    absences = defaultdict(list)
    for date, name in holidays.items():
        day = np.datetime64(date)
        before, after = (np.isin(np.busday_offset(day, [2 * by, 3 * by], "forward"), days).any() for by in (-1, 1))
        if np.is_busday(day) and (day in days or (before and after)):
            absences[name].append(day not in days)
    return {name for name, absent in absences.items() if all(absent)}


def _days(times: pd.Index) -> np.ndarray:
    return wall_clock(times).astype("datetime64[D]")
