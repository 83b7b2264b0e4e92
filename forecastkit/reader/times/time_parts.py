"""Times that are put together from numbered parts: a year and its week, or a date, an hour and an interval."""

import re

import numpy as np
import pandas as pd

from forecastkit.errors import ForecastError
from forecastkit.notes import Note, tell
from forecastkit.reader.habits import Habits
from forecastkit.reader.numbers import NumberReader, is_numeric
from forecastkit.reader.times.clocks import DAY_SECONDS, Clocks, plain
from forecastkit.reader.times.date_formats import in_nanoseconds
from forecastkit.reader.times.far_years import FIRST_YEAR, LAST_YEAR
from forecastkit.reader.words import month_number, names_a_total

DATE_PARTS = ("year", "quarter", "month", "week", "yearday", "day")
# How many numbered periods a day or an hour may have.
PERIODS_OF_A_DAY = np.array([24, 48, 96, 144, 288, 1440])
_MOST_OF_A_DAY = PERIODS_OF_A_DAY * 25 // 24
_PERIODS_OF_AN_HOUR = np.array([2, 4, 6, 12, 60])
_NUMBERED = re.compile(r"\D{0,12}?(\d{1,4})(?:\.0+)?(\D{0,6})")


def is_a_days_count(count: int) -> bool:
    """Say whether a count is that of a day's periods. The day on which clocks go back has an hour more."""
    return bool(((count >= PERIODS_OF_A_DAY) & (count <= _MOST_OF_A_DAY)).any())


def numbered(column: pd.Series) -> tuple[np.ndarray, np.ndarray]:
    """Return the number in each cell and the mark after it, as in `7`, `H07`, `3B` or `02*`."""
    codes, distinct = pd.factorize(column)
    found = [None if names_a_total(text) else _NUMBERED.fullmatch(text) for text in map(plain, distinct)]
    values = np.array([*(float(each[1]) if each else np.nan for each in found), np.nan])
    marks = np.array([*(each[2].strip(" ()").upper() if each else "" for each in found), ""], dtype=object)
    return values[codes], marks[codes]


def dates_from(frame: pd.DataFrame, parts: dict[str, str], notes: list[Note]) -> pd.DatetimeIndex:
    values = {part: _part_values(frame[name], part) for part, name in parts.items()}
    years = values["year"]
    months = values.get("month", 3 * values.get("quarter", np.ones(len(frame))) - 2)
    if "month" in values or not values.keys() & {"week", "yearday", "day"}:
        return _dates(years, months, values.get("day", 1))
    if "week" in values:
        return weeks_from(years, values["week"], notes)
    days = values.get("yearday", values.get("day", years))
    dates = _dates(years, 1, 1) + pd.to_timedelta(days - 1, unit="D")
    return dates.where(dates.year == years)


def _part_values(column: pd.Series, part: str) -> np.ndarray:
    values = numbered(column)[0]
    if part == "month" and not is_numeric(column):
        codes, words = pd.factorize(column)
        named = np.array([*(month_number(str(word)) or np.nan for word in words), np.nan])[codes]
        values = np.where(np.isnan(named), values, named)
    return values


def _dates(years: np.ndarray, months: np.ndarray | int, days: np.ndarray | int) -> pd.DatetimeIndex:
    parts = pd.DataFrame({"year": years, "month": months, "day": days})
    is_possible = parts["year"].between(FIRST_YEAR, LAST_YEAR)
    is_possible &= parts["month"].between(1, 12) & parts["day"].between(1, 31)
    return in_nanoseconds(pd.to_datetime(parts.where(is_possible, 1970, axis=0), errors="coerce"))


def weeks_from(years: np.ndarray, weeks: np.ndarray, notes: list[Note]) -> pd.DatetimeIndex:
    """Return the first day of each week. The two common numberings differ in which years have a week 53."""
    fourth = _dates(years, 1, 4)
    later = pd.to_timedelta(np.where(weeks <= 53, 7 * (weeks - 1), np.nan), unit="D")
    from_monday, from_sunday = (
        fourth - pd.to_timedelta((fourth.day_of_week + shift) % 7, unit="D") + later for shift in (0, 1)
    )

    def flaws(starts: pd.DatetimeIndex) -> int:
        once = starts[~pd.Index(100 * years + weeks).duplicated()].dropna().sort_values()
        return int((np.diff(once.asi8) != 7 * DAY_SECONDS * 10**9).sum())

    if flaws(from_sunday) < flaws(from_monday):
        text = "The years that have a week 53 show that weeks start on Sunday; each is labelled by that day."
        tell(notes, "week_start", text)
        return from_sunday
    tell(notes, "week_start", "The weeks were read as ISO weeks, each labelled by its Monday.")
    return from_monday


def time_of_day(
    numbers: NumberReader, name: str, part: str | None, days: pd.DatetimeIndex, notes: list[Note]
) -> Clocks:
    """Read the time of day from a column of hours, minutes, seconds, digits such as 1430, or the numbers of a day's
    periods.
    """
    column = numbers.frame[name]
    values, marks = numbered(column)
    if is_numeric(column) and not marks.any():
        values = numbers.read(name, [])
    known = values[np.isfinite(values)]
    largest = known.max(initial=0)
    habit = numbers.habits.periods.get(name)
    if part in ("minute", "second"):
        seconds = values * (60 if part == "minute" else 1)
    elif largest < 25 and _have_minutes_as_decimals(known):
        seconds = _digits_as_seconds(np.round(100 * values) * 100)
    elif 0 < largest < 1:
        seconds = np.round(values * 1440) * 60
    elif largest >= 100 and _are_clock_digits(known) and not habit:
        seconds = _digits_as_seconds(values if largest > 2500 else 100 * values)
    elif largest <= 25 and not (habit and habit[1] > 24):
        seconds = values * 3600
        if largest >= 24:
            tell(notes, "hour_24", f"'{name}' runs to 24, so each hour is labelled by its end, and 24 is midnight.")
    else:
        seconds = _period_starts(name, values, days, numbers.habits, notes)
    return Clocks(seconds, np.full(len(values), np.nan), marks)


def _are_clock_digits(values: np.ndarray) -> bool:
    """Say whether the numbers are a clock's digits. A count goes through 60 to 99, and a clock's minutes do not."""
    return bool((values % 100 < 60).all() and values.max() <= 250_000 and values.min() >= 0)


def _have_minutes_as_decimals(values: np.ndarray) -> bool:
    """Say whether the decimals are minutes, as those of 14.15 and 14.30 do.

    Fractions of an hour would be 14.25 and 14.5.
    """
    hundredths = set(np.unique(np.round(values % 1 * 100, 6)))
    return values.max(initial=0) >= 1 and hundredths <= set(range(0, 60, 5)) and not hundredths <= {0, 25, 50}


def _digits_as_seconds(values: np.ndarray) -> np.ndarray:
    return values // 10_000 * 3600 + values // 100 % 100 * 60 + values % 100


def _period_starts(
    name: str, values: np.ndarray, days: pd.DatetimeIndex, habits: Habits, notes: list[Note]
) -> np.ndarray:
    """Return when each period starts.

    Markets move to shorter periods and never back, so a day has at least as many as any day before it.
    """
    first, fewest = habits.periods.get(name, (int(np.nanmin(values) > 0), 0))
    highest = pd.Series(values - first + 1).groupby(days.asi8).max().cummax().clip(lower=fewest).bfill()
    choice = np.searchsorted(_MOST_OF_A_DAY, highest)
    if choice.max() == len(PERIODS_OF_A_DAY) or np.nanmin(values) < 0 or np.nanmax(values % 1) > 0:
        raise ForecastError(
            f"'{name}' runs to {np.nanmax(values):g}, so it numbers neither the hours of a day nor its periods. "
            "Check data.time."
        )
    counts = pd.Series(PERIODS_OF_A_DAY[choice], highest.index)
    count = int(counts.iloc[-1])
    if highest.iloc[-1] < count * 23 / 24 and len(highest) < 3 and not fewest:
        raise ForecastError(
            f"'{name}' runs to {np.nanmax(values):g}, which does not show how long a period is. "
            "Give at least one whole day, or clock times."
        )
    habits.periods[name] = (first, count)
    text = f"'{name}' numbers periods of {1440 // count} minutes; each is labelled by its start."
    tell(notes, "numbered_periods", text)
    return (values - first) * DAY_SECONDS / counts.reindex(days.asi8).to_numpy()


def hour_and_interval(frame: pd.DataFrame, hour: str, interval: str, habits: Habits, notes: list[Note]) -> Clocks:
    """Return the start of each interval. Hours and intervals may count from 0 or from 1."""
    hours, marks = numbered(frame[hour])
    intervals = numbered(frame[interval])[0]
    if np.isnan(hours).all() or np.isnan(intervals).all():
        raise ForecastError(f"'{hour}' and '{interval}' do not both hold numbers. Check data.time.")
    first_hour, _ = habits.periods.setdefault(hour, (int(np.nanmin(hours) > 0 and np.nanmax(hours) >= 24), 24))
    first, fewest = habits.periods.get(interval, (int(np.nanmin(intervals) > 0), 0))
    choice = np.searchsorted(_PERIODS_OF_AN_HOUR, max(fewest, np.nanmax(intervals) - first + 1))
    if choice == len(_PERIODS_OF_AN_HOUR) or np.nanmax(hours) > 25:
        raise ForecastError(f"'{hour}' and '{interval}' do not number hours and their intervals. Check data.time.")
    count = int(_PERIODS_OF_AN_HOUR[choice])
    habits.periods[interval] = (first, count)
    text = f"'{interval}' numbers intervals of {60 // count} minutes in '{hour}'; each is labelled by its start."
    tell(notes, "numbered_periods", text)
    return Clocks(3600 * (hours - first_hour + (intervals - first) / count), np.full(len(hours), np.nan), marks)
