"""Which closures a table has: those that the user states, the hours that its values show, and public holidays."""

import datetime as dt
from collections import defaultdict
from dataclasses import asdict, replace
from typing import Any

import numpy as np
import pandas as pd

from forecastkit.errors import ForecastError, listing
from forecastkit.notes import Note, tell, warn
from forecastkit.panel.axis.time_axis import Axis, wall_clock
from forecastkit.panel.calendars.hours_notes import tell_hours
from forecastkit.panel.calendars.opening_calendar import MONDAY_TO_FRIDAY, OpeningCalendar
from forecastkit.panel.calendars.opening_hours import with_hours
from forecastkit.panel.calendars.public_holidays import holidays_between
from forecastkit.panel.metadata import Metadata
from forecastkit.runtime.limits import MAX_HORIZON

_YEARS_AHEAD = 30
# A model has to see across a closure, and still have steps left to forecast.
_LONGEST_CLOSURE = 0.9 * MAX_HORIZON


def step_asked(freq: object) -> str | None:
    """Return the step that the user asked for.

    Custom business days lie on an axis of plain ones, or of all days if their week is another.
    """
    if isinstance(freq, pd.offsets.CustomBusinessDay):
        return "B" if OpeningCalendar.of_offset(freq).week == MONDAY_TO_FRIDAY else "D"
    return "B" if freq == "C" else None if freq is None else str(freq)


def closed_times(
    frame: pd.DataFrame, axis: Axis, options: dict[str, Any], metadata: Metadata, notes: list[Note]
) -> dict[str, Any] | None:
    """Return the fields of an `OpeningCalendar`. Hours are found anew, as the frame may have been cut since."""
    freq = options.get("freq")
    if freq == "C" and not metadata.holidays:
        raise ForecastError("data.freq=C is business days without holidays. Say whose, as in data.holidays=US.")
    earlier = OpeningCalendar.of(metadata.closed)
    closed = OpeningCalendar(is_stated=earlier.is_stated) if earlier.hours else earlier
    if isinstance(freq, pd.offsets.CustomBusinessDay):
        closed = OpeningCalendar.of_offset(freq)
    elif freq is not None:
        closed = replace(closed, is_stated=True)
    is_settled = bool(closed)
    if not (closed.is_stated or is_settled):
        closed = with_hours(closed, frame, axis)
    if metadata.holidays and not is_settled and (closed.hours or axis == Axis("workday")) and frame["y"].notna().any():
        dates = closed_holidays(pd.Index(frame["ds"][frame["y"].notna()]), metadata.holidays, freq == "C", notes)
        closed = replace(closed, dates=dates)
    if closed.hours and closed.most_steps(1, axis) > _LONGEST_CLOSURE:
        warn(
            notes,
            "closures_too_long",
            f"the data has closing times, but at a step of {axis.freq} they are too long to forecast across, "
            "so closed times are forecast too. Resample it to a longer step.",
        )
        closed = OpeningCalendar()
    if earlier.hours:
        metadata.notes = list(metadata.notes)
        tell_hours(OpeningCalendar(), frame, axis, metadata.notes)
    tell_hours(closed, frame, axis, notes)
    return asdict(closed) if closed or closed.is_stated or earlier else None


def closed_holidays(times: pd.Index, place: str, is_every_one: bool, notes: list[Note]) -> tuple[str, ...]:
    """Return, for a series with values at `times`, the dates of the holidays that it has always left out, or else of
    all.
    """
    days = np.unique(wall_clock(times).astype("datetime64[D]"))
    first, last = days[0].item(), days[-1].item()
    holidays = holidays_between(place, first.year, min(last.year + _YEARS_AHEAD, 2260))
    names = set(holidays.values()) if is_every_one else _always_absent(holidays, days)
    if names:
        text = f"Forecasts pass over these holidays, as days without a value: {listing(sorted(names), 12)}."
        tell(notes, "holidays_closed", text)
    return tuple(sorted(str(date) for date, name in holidays.items() if name in names))


def _always_absent(holidays: dict[dt.date, str], days: np.ndarray) -> set[str]:
    """Find the holidays that never have a value.

    A holiday within an outage shows nothing, so the weeks around it must have values.
    """
    absences = defaultdict(list)
    for date, name in holidays.items():
        day = np.datetime64(date)
        before, after = (np.isin(np.busday_offset(day, [2 * by, 3 * by], "forward"), days).any() for by in (-1, 1))
        if np.is_busday(day) and (day in days or (before and after)):
            absences[name].append(day not in days)
    return {name for name, absent in absences.items() if all(absent)}
