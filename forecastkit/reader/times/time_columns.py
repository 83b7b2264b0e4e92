"""What time each row has, from the columns that hold it."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from forecastkit.errors import ForecastError, counted, listing
from forecastkit.notes import Note, tell
from forecastkit.reader import words
from forecastkit.reader.numbers import NumberReader, is_numeric
from forecastkit.reader.times import date_formats, time_parts
from forecastkit.reader.times.clocks import looks_like_clock, plain, read_clocks
from forecastkit.reader.times.date_formats import Stamps, is_dated, mostly
from forecastkit.reader.times.far_years import SUPPORTED, has_far_year, year_numbers
from forecastkit.reader.times.time_parts import DATE_PARTS
from forecastkit.reader.times.time_search import (
    HEAD_ROWS,
    YEAR_AND_WEEK,
    holds_weeks,
    infer_time_columns,
    is_within,
    looks_like_moments,
    parts_of,
)
from forecastkit.reader.times.zone_marks import names_a_zone, offset_in_name

__all__ = ["check_readable", "infer_time_columns", "is_dated", "read_times"]

_COUNTER_NAME = re.compile(r"t|step|period|month|day|week", re.I)


def read_times(
    numbers: NumberReader, names: list[str], dayfirst: bool | None, notes: list[Note]
) -> Stamps | np.ndarray:
    """Return each row's time, or its step number if the column only counts."""
    frame = numbers.frame
    for name in names[:-1]:
        # A date may stand only on the first of its rows, as merged cells leave it.
        if frame[name].isna().mean() > 0.5:
            frame[name] = frame[name].ffill()
    parts = parts_of(frame[names].iloc[:HEAD_ROWS])
    marks = [name for name in names[1:] if words.names_the_clock_change(name) or mostly(frame[name], names_a_zone)]
    if "year" in parts and not is_dated(frame[parts["year"]]) and is_within(frame[parts["year"]][:200], 1, 9999):
        date = {part: name for part, name in parts.items() if part in DATE_PARTS}
        date = {part: name for part, name in date.items() if part != "quarter" or "month" not in date}
        times: Stamps | np.ndarray = Stamps(time_parts.dates_from(frame, date, notes))
    else:
        date = {"date": names[0]}
        times = _read_one(numbers, names[0], dayfirst, len(names) > 1, notes)
    rest = [name for name in names if name not in (*date.values(), *marks)]
    if not isinstance(times, Stamps):
        if len(names) > 1:
            raise ForecastError(f"'{names[0]}' holds no dates, so '{names[1]}' cannot be added to it. Check data.time.")
        return times
    if len(names) == 1 and (years := _counted_years(numbers, names[0], times, notes)) is not None:
        return years
    times = _with_time_of_day(times, numbers, rest, notes)
    if marks:
        times = replace(times, marks=frame[marks[0]].map(plain, na_action="ignore").fillna("").to_numpy(object))
    return replace(times, stated_offset=next((each for each in map(offset_in_name, names) if each is not None), None))


def _counted_years(numbers: NumberReader, name: str, times: Stamps, notes: list[Note]) -> np.ndarray | None:
    """Count the years of a yearly record that dates cannot hold, and for later rows of one."""
    column = numbers.frame[name]
    habits = numbers.habits
    if not (habits.counts_years or (times.wall.hasnans and any(map(has_far_year, column[times.wall.isna()])))):
        return None
    if (years := year_numbers(column)) is not None:
        habits.counts_years = True
        tell(notes, "years_counted", f"{SUPPORTED}, so this yearly record's times are the numbers of its years.")
    return years


def _read_one(
    numbers: NumberReader, name: str, dayfirst: bool | None, has_hours: bool, notes: list[Note]
) -> Stamps | np.ndarray:
    column = numbers.frame[name]
    if isinstance(column.dtype, pd.PeriodDtype):
        column = column.dt.to_timestamp()
    if pd.api.types.is_datetime64_any_dtype(column):
        return Stamps(date_formats.in_nanoseconds(column))
    if holds_weeks(column, name):
        found = column.astype(str).str.extract(f"^(?:{YEAR_AND_WEEK.pattern})$").astype(float).to_numpy()
        return Stamps(
            time_parts.weeks_from(np.fmax(found[:, 0], found[:, 3]), np.fmax(found[:, 1], found[:, 2]), notes)
        )
    if is_dated(column) or not is_numeric(column):
        return date_formats.parse_text(column, dayfirst, notes, numbers.habits, has_hours)
    values = numbers.read(name, [])
    # In a frame, whole numbers under `ds` are steps by convention. In a file they may be what a spreadsheet left.
    counts = _COUNTER_NAME.fullmatch(name) or (name == "ds" and numbers.separator is None)
    serials = not counts or name.lower() == "month" or (name != "ds" and looks_like_moments(column, name))
    times = date_formats.parse_numbers(values, serials, notes, dayfirst, numbers.habits)
    if times is None and ((values % 1 > 0) | (np.abs(values) > 1e15)).any():
        raise ForecastError(f"'{name}' holds neither dates nor whole step numbers. Name the time in data.time.")
    return values if times is None else times


def _with_time_of_day(times: Stamps, numbers: NumberReader, names: list[str], notes: list[Note]) -> Stamps:
    frame = numbers.frame
    parts = [words.part_hinted(name) for name in names]
    if len(names) == 2 and parts[1] not in ("minute", "second") and not mostly(frame[names[1]], looks_like_clock):
        return times.at(time_parts.hour_and_interval(frame, names[0], names[1], numbers.habits, notes))
    days = times.wall
    for name, part in zip(names, parts):
        if mostly(frame[name], looks_like_clock) or not (is_numeric(frame[name]) or is_within(frame[name], 0, 9999)):
            times = times.at(read_clocks(frame[name]))
        else:
            times = times.at(time_parts.time_of_day(numbers, name, part, days, notes))
        if name in numbers.habits.periods and times.offsets is not None:
            # Periods are numbered through the local day, though a database writes its date as 00:00Z.
            times = replace(times, offsets=None, marks=None)
    return times


def check_readable(unread: np.ndarray, frame: pd.DataFrame, names: list[str], notes: list[Note]) -> None:
    """Refuse times that cannot be read.

    Rows without a time may be dropped only if they never claimed one, like a subtotal or a remark.
    """
    if not unread.any():
        return
    cells = frame.loc[unread, names].astype(object).fillna("").astype(str).agg(" ".join, axis=1).str.strip()
    claimed = cells[cells.str.contains(r"\d.*\d") & ~cells.map(words.names_a_total).astype(bool)]
    if len(claimed) or unread.mean() > 0.6:
        line, text = next(iter((claimed if len(claimed) else cells).items()))
        advice = "Name the time's columns in data.time" if unread.mean() > 0.6 else "Mend or remove that line"
        if has_far_year(text):
            remedy = "Mend that line, leave such rows out, or count the rows with data.time=none"
            advice = f"{SUPPORTED}, unless the record is yearly. {remedy}"
        raise ForecastError(f"Cannot read the time '{text}' on line {line} (column '{names[0]}'). {advice}.")
    said = f"Skipped {counted(len(cells), 'row')} without a time (line {listing(cells.index, 3)})."
    tell(notes, "rows_without_time", said)
