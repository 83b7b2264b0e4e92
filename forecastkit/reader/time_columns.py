"""Which columns hold the time, and what time each row has.

A time is a date, from one column or from a year and its parts; then, if the date repeats, a time of day; and then
perhaps a column that tells the two passes of the doubled autumn hour apart.
"""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from forecastkit.errors import ForecastError, counted, listing
from forecastkit.reader import date_formats, time_parts, words
from forecastkit.reader.clocks import looks_like_clock, plain, read_clocks
from forecastkit.reader.date_formats import Stamps, has_clock, is_dated, mostly
from forecastkit.reader.habits import Habits
from forecastkit.reader.numbers import NumberReader, is_numeric, sample_of
from forecastkit.reader.time_parts import DATE_PARTS, is_a_days_count, numbered
from forecastkit.reader.zone_marks import names_a_zone, offset_in_name

_STEP_NAME = re.compile(r"t|step|period|month|day|week|.*(date|time|epoch|datum|zeit|fecha).*", re.I)
_DATE_NAME = re.compile(r"ds|ts|(.*[ _])?(date|time|datetime|timestamp|epoch|datum|zeit|fecha|unix)([ _(].*)?", re.I)
_COUNTER_NAME = re.compile(r"t|step|period|month|day|week", re.I)
_UNNAMED = re.compile(r"column_\d+")
_HEAD_ROWS = 5000
_YEARS = (1800, 2100)
_MONTH, _DAY = "(0[1-9]|1[0-2])", r"(0[1-9]|[12]\d|3[01])"
_COMPACT = re.compile(
    rf"(18|19|20)\d\d{_MONTH}({_DAY}([0-2]\d([0-5]\d){{0,2}})?)?|({_DAY}{_MONTH}|{_MONTH}{_DAY})(19|20)\d\d"
)
_RANGES = {"year": (1678, 2261), "quarter": (1, 4), "month": (1, 12), "week": (0, 53), "yearday": (1, 366)}
_RANGES |= {"day": (1, 366), "hour": (0, 2500), "minute": (0, 60), "second": (0, 60), "period": (0, 1500)}
_YEAR_AND_DAY = re.compile(r"\d{4}-[0-3]\d\d")
_YEAR_AND_WEEK = re.compile(r"(\d{4})\D{0,4}(\d\d?)|\D{0,5}(?P<week>\d\d?)\D+(?P<year>\d{4})")


def infer_time_columns(frame: pd.DataFrame, taken: set[str]) -> list[str]:
    """The column or columns that give the time; none if the rows are only counted."""
    free = [name for name in frame.columns if name not in taken]
    if "ds" in free:
        return ["ds"]
    head = frame[free].iloc[:_HEAD_ROWS]
    dated = [name for name in free if is_dated(frame[name])]
    # 18.00.00 has the shape of both, and is a clock time if a date comes before it.
    clocks = [name for name in free if name not in dated[:1] and mostly(frame[name], looks_like_clock)]
    parts = _parts(head.drop(columns=[*dated, *clocks]))
    dated = [name for name in dated if name not in clocks]
    date = _date_columns(head, dated, parts, len(frame.columns) > 1)
    if not date:
        return _counter(head) if len(frame.columns) > 1 else []
    if len(dated) == len(clocks) and date[0] in dated:
        # From and until each have their own.
        clocks = [clocks[dated.index(date[0])]]
    is_a_day = len(date) == 1 or date[-1] in (parts.get("day"), parts.get("yearday"))
    is_clocked = len(date) == 1 and has_clock(frame[date[0]])
    is_whole = is_clocked or not is_a_day or (len(date) == 1 and head[date[0]].is_unique)
    time = date if is_whole else date + _time_of_day_columns(head, date, clocks, parts)
    others = (name for name in free if name not in time and (is_clocked or time != date))
    return time + [name for name in others if _marks_the_clock_change(frame[name], name)][:1]


def usual_time_columns(frame: pd.DataFrame, taken: set[str], free: set[str], habits: Habits) -> list[str]:
    """As inferred, or as the history had them. Zone letters that first change today must not give it a zone."""
    inferred = infer_time_columns(frame, taken)
    if habits.time and inferred[1:] and inferred[-1] not in habits.time and mostly(frame[inferred[-1]], names_a_zone):
        inferred.pop()
    return habits.time_columns(inferred, free)


def unread_time_warnings(frame: pd.DataFrame) -> list[str]:
    """For a table in which no time was found, though a column seems to hold one."""
    for name, column in frame.items():
        is_likely = words.names_a_time(name) or mostly(column, looks_like_clock) or words.part_named(name)
        if is_likely and not is_numeric(column) and (cells := sample_of(column, 5)):
            return [
                f"Warning: '{name}' holds no dates that can be read, only such as '{cells[0]}'. "
                "Write them as 2024-01-31 14:30 to get a forecast by date."
            ]
    return []


def _parts(head: pd.DataFrame) -> dict[str, str]:
    """By part of a time, the first column that is named so, or else one that hints at it and has the values for it."""
    named, hinted = {}, {}
    for name in reversed(head.columns):
        if (part := words.part_named(name)) and (part == "month" or is_numeric(head[name]) or _fits(head[name], part)):
            named[part] = name
        elif (part := words.part_hinted(name)) and _fits(head[name], part):
            hinted[part] = name
    parts = _unnamed_ladder(head) | hinted | named
    if "year" not in parts and parts.keys() & {"month", "week", "yearday"} and _is_within(head.iloc[:, 0], *_YEARS):
        parts["year"] = head.columns[0]
    return parts


def _fits(column: pd.Series, part: str) -> bool:
    return _is_within(column, *_RANGES[part])


def _is_within(column: pd.Series, least: int, most: int) -> bool:
    values = numbered(column.dropna())[0]
    return len(values) > 0 and bool(np.mean((least <= values) & (values <= most)) > 0.9)


def _unnamed_ladder(head: pd.DataFrame) -> dict[str, str]:
    """In a file without a header: a year and a month side by side, and perhaps a day."""
    names = [name for name in head.columns if _UNNAMED.fullmatch(name)][:6]
    start = next((at for at, name in enumerate(names) if _is_within(head[name], *_YEARS)), len(names))
    ladder: dict[str, str] = {}
    for part, most, name in zip(("year", "month", "day"), (2100, 12, 31), names[start:]):
        if not _is_within(head[name], 1, most) or (ladder and head.duplicated(list(ladder.values())).mean() < 0.5):
            break
        ladder[part] = name
    return ladder if len(ladder) > 1 else {}


def _date_columns(head: pd.DataFrame, dated: list[str], parts: dict[str, str], has_others: bool) -> list[str]:
    ladder = _year_and_parts(parts)
    named = [name for name in head.columns if words.names_a_time(name) and _holds_moments(head[name], name)]
    by_looks = [name for name in head.columns[: 6 * has_others] if _looks_like_moments(head[name], name)]
    choices = [[name] for name in dated or by_looks or (named[:1] if len(ladder) < 2 else [])]
    # A year that only repeats another column's adds nothing, but one that goes with a day of the year does.
    choices += [ladder] if ladder and (len(ladder) > 1 or not choices) else []
    if len(choices) < 2:
        return choices[0] if choices else []
    # Of from and until, the end has one date more. The first of those that are about as fine as any is taken.
    distinct = [len(head[names].drop_duplicates()) for names in choices]
    return next(names for names, count in zip(choices, distinct) if count >= 0.98 * max(distinct) - (count > 1))


def _year_and_parts(parts: dict[str, str]) -> list[str]:
    ladders = (("month", "day"), ("yearday",), ("week",), ("month",), ("day",), ("quarter",), ())
    ladder = next(each for each in ladders if parts.keys() >= set(each))
    return [parts[part] for part in ("year", *ladder)] if "year" in parts else []


def _holds_moments(column: pd.Series, name: str) -> bool:
    """Under a name that may mean something else, as `data` may, the numbers must be a spreadsheet's days."""
    return is_numeric(column) and (bool(_DATE_NAME.fullmatch(name)) or _is_within(column, 10_000, 80_000))


def _looks_like_moments(column: pd.Series, name: str) -> bool:
    """Digits such as 20240131 throughout, a year and week in one, or a first column of huge, evenly rising numbers."""
    cells = [cell.removesuffix(".0") for cell in sample_of(column, 50)]
    if _holds_weeks(column, name) or (words.names_a_time(name) and mostly(column, _YEAR_AND_DAY.fullmatch)):
        return True
    is_told = len(set(cells)) > 2 or words.names_a_time(name) or bool(_UNNAMED.fullmatch(name))
    if cells and is_told and not words.names_a_series(name) and all(map(_COMPACT.fullmatch, cells)):
        return True
    values = pd.to_numeric(column.iloc[:200], errors="coerce")
    return name == "column_1" and values.min() > 1e8 and values.diff().nunique() < len(values) / 4


def _holds_weeks(column: pd.Series, name: str) -> bool:
    return words.part_hinted(name) == "week" and all(map(_YEAR_AND_WEEK.fullmatch, sample_of(column) or [""]))


def _time_of_day_columns(head: pd.DataFrame, date: list[str], clocks: list[str], parts: dict[str, str]) -> list[str]:
    if clocks:
        return clocks[:1]
    period = parts.get("period")
    period = period if period and head[period].nunique() > 1 and _is_within(head[period], 0, 1500) else None
    if period and ("hour" not in parts or head[period].nunique() > 12):
        return [period]
    if "hour" in parts:
        finer = [parts[part] for part in ("minute", "second") if part in parts and "minute" in parts]
        return [parts["hour"], *(finer or filter(None, [period]))]
    others = [name for name in head.columns if name not in date]
    named = [name for name in others if words.names_a_time(name) and _is_time_of_day(head[name])]
    return (named or [name for name in others if _counts_through_days(head, date, name)])[:1]


def _is_time_of_day(column: pd.Series) -> bool:
    return column.nunique() > 1 and (_is_within(column, 0, 2500) or pd.to_numeric(column, errors="coerce").max() < 25e4)


def _counts_through_days(head: pd.DataFrame, date: list[str], name: str) -> bool:
    """Under a name that we do not know, only the numbers from 1 to 24, 48 or the like, day after day, will do."""
    if words.names_a_series(name) or not _is_within(head[name], 0, 1500):
        return False
    by_day = pd.Series(numbered(head[name])[0], head.index).groupby([head[each].to_numpy() for each in date])
    count = by_day.nunique().mode().max()
    return bool(is_a_days_count(count) and by_day.max().mode().max() in (count - 1, count))


def _counter(head: pd.DataFrame) -> list[str]:
    for name in head.columns:
        if _STEP_NAME.fullmatch(name) and is_numeric(head[name]):
            values = pd.to_numeric(head[name].iloc[:200], errors="coerce")
            if (values.diff().dropna() >= 0).mean() > 0.8 and (values % 1 == 0).all():
                return [name]
    return []


def _marks_the_clock_change(column: pd.Series, name: str) -> bool:
    """A column of zones counts only if it changes, since one that does not says nothing of the order of the rows."""
    if words.names_the_clock_change(name):
        return column.nunique() <= 2
    return mostly(column, names_a_zone) and 1 < column.nunique() <= 3


def read_times(numbers: NumberReader, names: list[str], dayfirst: bool | None, notes: list[str]) -> Stamps | np.ndarray:
    """Each row's time, or its step number if the column only counts."""
    frame = numbers.frame
    for name in names[:-1]:
        # A date may stand only on the first of its rows, as merged cells leave it.
        if frame[name].isna().mean() > 0.5:
            frame[name] = frame[name].ffill()
    parts = _parts(frame[names].iloc[:_HEAD_ROWS])
    marks = [name for name in names[1:] if words.names_the_clock_change(name) or mostly(frame[name], names_a_zone)]
    if "year" in parts and not is_dated(frame[parts["year"]]) and _is_within(frame[parts["year"]][:200], 1, 9999):
        date = {part: name for part, name in parts.items() if part in DATE_PARTS}
        times: Stamps | np.ndarray = Stamps(time_parts.dates_from(frame, date, notes))
    else:
        date = {"date": names[0]}
        times = _read_one(numbers, names[0], dayfirst, len(names) > 1, notes)
    rest = [name for name in names if name not in (*date.values(), *marks)]
    if not isinstance(times, Stamps):
        if len(names) > 1:
            raise ForecastError(f"'{names[0]}' holds no dates, so '{names[1]}' cannot be added to it. Check data.time.")
        return times
    times = _with_time_of_day(times, numbers, rest, notes)
    if marks:
        times = replace(times, marks=frame[marks[0]].map(plain, na_action="ignore").fillna("").to_numpy(object))
    return replace(times, stated_offset=next((each for each in map(offset_in_name, names) if each is not None), None))


def _read_one(
    numbers: NumberReader, name: str, dayfirst: bool | None, has_hours: bool, notes: list[str]
) -> Stamps | np.ndarray:
    column = numbers.frame[name]
    if isinstance(column.dtype, pd.PeriodDtype):
        column = column.dt.to_timestamp()
    if pd.api.types.is_datetime64_any_dtype(column):
        return Stamps(date_formats.in_nanoseconds(column))
    if _holds_weeks(column, name):
        found = column.astype(str).str.extract(f"^(?:{_YEAR_AND_WEEK.pattern})$").astype(float).to_numpy()
        return Stamps(
            time_parts.weeks_from(np.fmax(found[:, 0], found[:, 3]), np.fmax(found[:, 1], found[:, 2]), notes)
        )
    if is_dated(column) or not is_numeric(column):
        return date_formats.parse_text(column, dayfirst, notes, numbers.habits, has_hours)
    values = numbers.read(name, [])
    # In a frame, whole numbers under `ds` are steps by convention. In a file they may be what a spreadsheet left.
    counts = _COUNTER_NAME.fullmatch(name) or (name == "ds" and numbers.separator is None)
    serials = not counts or name.lower() == "month" or (name != "ds" and _looks_like_moments(column, name))
    times = date_formats.parse_numbers(values, serials, notes, dayfirst, numbers.habits)
    if times is None and ((values % 1 > 0) | (np.abs(values) > 1e15)).any():
        raise ForecastError(f"'{name}' holds neither dates nor whole step numbers. Name the time in data.time.")
    return values if times is None else times


def _with_time_of_day(times: Stamps, numbers: NumberReader, names: list[str], notes: list[str]) -> Stamps:
    frame = numbers.frame
    parts = [words.part_hinted(name) for name in names]
    if len(names) == 2 and parts[1] not in ("minute", "second") and not mostly(frame[names[1]], looks_like_clock):
        return times.at(time_parts.hour_and_interval(frame, names[0], names[1], numbers.habits, notes))
    days = times.wall
    for name, part in zip(names, parts):
        if mostly(frame[name], looks_like_clock) or not (is_numeric(frame[name]) or _is_within(frame[name], 0, 9999)):
            times = times.at(read_clocks(frame[name]))
        else:
            times = times.at(time_parts.time_of_day(numbers, name, part, days, notes))
    return times


def check_readable(unread: np.ndarray, frame: pd.DataFrame, names: list[str], notes: list[str]) -> None:
    """Rows without a time may be dropped only if they never claimed one, like a subtotal or a remark."""
    if not unread.any():
        return
    cells = frame.loc[unread, names].astype(object).fillna("").astype(str).agg(" ".join, axis=1).str.strip()
    claimed = cells[cells.str.contains(r"\d.*\d") & ~cells.map(words.names_a_total).astype(bool)]
    if len(claimed) or unread.mean() > 0.6:
        line, text = next(iter((claimed if len(claimed) else cells).items()))
        advice = "Name the time's columns in data.time" if unread.mean() > 0.6 else "Mend or remove that line"
        raise ForecastError(f"Cannot read the time '{text}' on line {line} (column '{names[0]}'). {advice}.")
    notes.append(f"Skipped {counted(len(cells), 'row')} without a time (line {listing(cells.index, 3)}).")
