"""Finding the columns that hold the time.

A time is a date, from one column or from a year and its parts; then, if the date repeats, a time of day; and then
perhaps a column that tells the two passes of the doubled autumn hour apart.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from forecastkit.notes import Note, warning
from forecastkit.reader import words
from forecastkit.reader.habits import Habits
from forecastkit.reader.numbers import is_numeric, sample_of
from forecastkit.reader.times.clocks import looks_like_clock
from forecastkit.reader.times.date_formats import has_clock, is_dated, mostly
from forecastkit.reader.times.time_parts import is_a_days_count, numbered
from forecastkit.reader.times.zone_marks import names_a_zone

_STEP_NAME = re.compile(r"t|step|period|month|day|week|.*(date|time|epoch|datum|zeit|fecha).*", re.I)
_DATE_NAME = re.compile(r"ds|ts|(.*[ _])?(date|time|datetime|timestamp|epoch|datum|zeit|fecha|unix)([ _(].*)?", re.I)
_UNNAMED = re.compile(r"column_\d+")
HEAD_ROWS = 5000
_YEARS = (1800, 2100)
_MONTH, _DAY = "(0[1-9]|1[0-2])", r"(0[1-9]|[12]\d|3[01])"
_COMPACT = re.compile(
    rf"(18|19|20)\d\d{_MONTH}({_DAY}([0-2]\d([0-5]\d){{0,2}})?)?|({_DAY}{_MONTH}|{_MONTH}{_DAY})(19|20)\d\d"
)
_RANGES = {"year": (1678, 2261), "quarter": (1, 4), "month": (1, 12), "week": (0, 53), "yearday": (1, 366)}
_RANGES |= {"day": (1, 366), "hour": (0, 2500), "minute": (0, 60), "second": (0, 60), "period": (0, 1500)}
_LADDERS = (("month", "day"), ("month",), (), ("yearday",), ("week",), ("day",), ("quarter",))
_YEAR_AND_DAY = re.compile(r"\d{4}-[0-3]\d\d")
YEAR_AND_WEEK = re.compile(r"(\d{4})\D{0,4}(\d\d?)|\D{0,5}(?P<week>\d\d?)\D+(?P<year>\d{4})")


@dataclass(frozen=True)
class _Head:
    """The first rows: the columns that may hold the time, and those that name the series."""

    cells: pd.DataFrame
    ids: pd.DataFrame

    def subdivides(self, name: str, coarser: list[str]) -> bool:
        """Say whether a column runs through its values within each of the coarser times of a series, as hours do in
        days.
        """
        keys = [column.to_numpy() for _, column in pd.concat([self.ids, self.cells[coarser]], axis=1).items()]
        counts = self.cells[name].groupby(keys).nunique()
        return len(counts) > 0 and counts.quantile(0.75) >= max(2, 0.45 * self.cells[name].nunique())

    def distinct(self, names: list[str]) -> int:
        return len(self.cells[names].drop_duplicates())


def infer_time_columns(frame: pd.DataFrame, taken: set[str], ids: Sequence[str] = ()) -> list[str]:
    """Return the column or columns that give the time; none if the rows are only counted."""
    free = [name for name in frame.columns if name not in taken and name not in ids]
    if "ds" in free:
        return ["ds"]
    head = _Head(frame[free].iloc[:HEAD_ROWS], frame[list(ids)].iloc[:HEAD_ROWS])
    dated = [name for name in free if is_dated(frame[name])]
    # 18.00.00 has the shape of both, and is a clock time if a date comes before it.
    clocks = [name for name in free if name not in dated[:1] and _holds_clocks(frame[name])]
    parts = parts_of(head.cells.drop(columns=[*dated, *clocks]))
    dated = [name for name in dated if name not in clocks]
    date = _date_columns(head, dated, parts, len(frame.columns) > 1)
    if not date:
        return _counter(head.cells) if len(frame.columns) > 1 else []
    if len(dated) == len(clocks) and date[0] in dated:
        # From and until each have their own.
        clocks = [clocks[dated.index(date[0])]]
    is_a_day = len(date) == 1 or date[-1] in (parts.get("day"), parts.get("yearday"))
    is_clocked = len(date) == 1 and has_clock(frame[date[0]])
    time = date
    if is_a_day and not is_clocked and not (len(date) == 1 and head.cells[date[0]].is_unique):
        time = date + (clocks[:1] or _time_of_day_columns(head, date, parts))
    others = [name for name in free if name not in time and (is_clocked or time != date)]
    return time + [name for name in others if _marks_the_clock_change(frame, name, [*ids, *time])][:1]


def usual_time_columns(
    frame: pd.DataFrame, taken: set[str], ids: Sequence[str], free: set[str], habits: Habits
) -> list[str]:
    """Return the time columns as inferred, or as the history had them.

    Zone letters that first change today must not give it a zone.
    """
    inferred = infer_time_columns(frame, taken, ids)
    if habits.time and inferred[1:] and inferred[-1] not in habits.time and mostly(frame[inferred[-1]], names_a_zone):
        inferred.pop()
    return habits.time_columns(inferred, free)


def unread_time_warnings(frame: pd.DataFrame) -> list[Note]:
    """Warn of a table in which no time was found, though a column seems to hold one."""
    for name, column in frame.items():
        is_likely = words.names_a_time(name) or mostly(column, looks_like_clock) or words.part_named(name)
        if is_likely and not is_numeric(column) and (cells := sample_of(column, 5)):
            return [
                warning(
                    "unread_times",
                    f"'{name}' holds no dates that can be read, only such as '{cells[0]}'. "
                    "Write them as 2024-01-31 14:30 to get a forecast by date.",
                )
            ]
    return []


def parts_of(head: pd.DataFrame) -> dict[str, str]:
    """Return, for each part of a time, the first column that is named so, or else one that hints at it and has the
    values for it.
    """
    named, hinted = {}, {}
    for name in reversed(head.columns):
        if (part := words.part_named(name)) and (part == "month" or is_numeric(head[name]) or _fits(head[name], part)):
            named[part] = name
        elif (part := words.part_hinted(name)) and _fits(head[name], part):
            hinted[part] = name
    parts = _unnamed_ladder(head) | hinted | named
    places_in_year = [part for part in ("month", "week", "yearday") if part in parts and _fits(head[parts[part]], part)]
    if "year" not in parts and places_in_year and _holds_years(head.iloc[:, 0]):
        parts["year"] = head.columns[0]
    return parts


def _holds_years(column: pd.Series) -> bool:
    """Say whether a column holds years, one after another, as prices near 2000 are not."""
    years = np.unique(numbered(column.dropna())[0])
    return is_within(column, *_YEARS) and bool(np.nanmax(years) - years[0] <= len(years))


def _fits(column: pd.Series, part: str) -> bool:
    return is_within(column, *_RANGES[part])


def is_within(column: pd.Series, least: int, most: int) -> bool:
    values = numbered(column.dropna())[0]
    return len(values) > 0 and bool(np.mean((least <= values) & (values <= most)) > 0.9)


def _unnamed_ladder(head: pd.DataFrame) -> dict[str, str]:
    """Find, in a file without a header, a year and a month side by side, and perhaps a day."""
    names = [name for name in head.columns if _UNNAMED.fullmatch(name)][:6]
    start = next((at for at, name in enumerate(names) if is_within(head[name], *_YEARS)), len(names))
    ladder: dict[str, str] = {}
    for part, most, name in zip(("year", "month", "day"), (2100, 12, 31), names[start:]):
        if not is_within(head[name], 1, most) or (ladder and head.duplicated(list(ladder.values())).mean() < 0.5):
            break
        ladder[part] = name
    return ladder if len(ladder) > 1 else {}


def _holds_clocks(column: pd.Series) -> bool:
    """Say whether a column holds times of day. A few spans such as 0-4 and 5-9 are bands of something else."""
    is_bare = mostly(column, re.compile(r"\d+\W+\d+").fullmatch) and not mostly(column, lambda cell: ":" in cell)
    return mostly(column, looks_like_clock) and not (is_bare and column.iloc[:HEAD_ROWS].nunique() < 20)


def _date_columns(head: _Head, dated: list[str], parts: dict[str, str], has_others: bool) -> list[str]:
    cells = head.cells
    ladder = _year_and_parts(head, parts)
    named = [name for name in cells.columns if words.names_a_time(name) and _holds_moments(cells[name], name)]
    by_looks = [name for name in cells.columns[: 6 * has_others] if looks_like_moments(cells[name], name)]
    choices = [[name] for name in dated + by_looks or (named[:1] if len(ladder) < 2 else [])]
    # A year that only repeats another column's adds nothing, but one that goes with a day of the year does.
    choices += [ladder] if ladder and (len(ladder) > 1 or not choices) else []
    if len(choices) < 2:
        return choices[0] if choices else []
    # Of from and until, the end has one date more. The first of those that are about as fine as any is taken.
    distinct = list(map(head.distinct, choices))
    return next(names for names, count in zip(choices, distinct) if count >= 0.98 * max(distinct) - (count > 1))


def _year_and_parts(head: _Head, parts: dict[str, str]) -> list[str]:
    """Return the finest parts of a time that the columns allow."""
    ladders = []
    for finer in _LADDERS if "year" in parts else ():
        names = [parts[part] for part in ("year", *finer) if part in parts]
        if len(names) > len(finer) and all(_belongs(head, name, names[:at]) for at, name in enumerate(names) if at):
            ladders.append(names)
    return max(ladders, key=head.distinct, default=[])


def _belongs(head: _Head, name: str, coarser: list[str]) -> bool:
    """Say whether a column is a part of the time.

    A name that only hints at a part of the time, as `opening hours` does, needs values that bear it out.
    """
    is_sure = words.part_named(name) not in (None, "period") or bool(_UNNAMED.fullmatch(name))
    is_one_month = words.part_hinted(name) == "month" and head.distinct([name]) == 1
    return is_sure or is_one_month or head.subdivides(name, coarser)


def _holds_moments(column: pd.Series, name: str) -> bool:
    """Say whether a column of numbers holds times.

    Under a name that may mean something else, as `data` may, the numbers must be a spreadsheet's days.
    """
    return is_numeric(column) and (bool(_DATE_NAME.fullmatch(name)) or is_within(column, 10_000, 80_000))


def looks_like_moments(column: pd.Series, name: str) -> bool:
    """Look for digits such as 20240131 throughout, a year and week in one, or a first column of huge, evenly rising
    numbers.
    """
    cells = [cell.removesuffix(".0") for cell in sample_of(column, 50)]
    if holds_weeks(column, name) or (words.names_a_time(name) and mostly(column, _YEAR_AND_DAY.fullmatch)):
        return True
    is_told = len(set(cells)) > 2 or words.names_a_time(name) or bool(_UNNAMED.fullmatch(name))
    if cells and is_told and not words.names_a_series(name) and all(map(_COMPACT.fullmatch, cells)):
        return True
    values = pd.to_numeric(column.iloc[:200], errors="coerce")
    return name == "column_1" and values.min() > 1e8 and values.diff().nunique() < len(values) / 4


def holds_weeks(column: pd.Series, name: str) -> bool:
    return words.part_hinted(name) == "week" and all(map(YEAR_AND_WEEK.fullmatch, sample_of(column) or [""]))


def _time_of_day_columns(head: _Head, date: list[str], parts: dict[str, str]) -> list[str]:
    cells = head.cells
    # Beside an hour, a quarter is one of that hour.
    names = parts.get("hour"), parts.get("period", parts.get("quarter") if "hour" in parts else None)
    hour, period = (name if name and _belongs(head, name, date) else None for name in names)
    if period and cells[period].nunique() > 12 and _fits(cells[period], "period"):
        return [period]
    if hour:
        finer = [parts[part] for part in ("minute", "second") if part in parts and "minute" in parts]
        finer = [name for name in finer if _belongs(head, name, [*date, hour])]
        return [hour, *(finer or ([period] if period and head.subdivides(period, [*date, hour]) else []))]
    if (minute := parts.get("minute")) and cells[minute].nunique() > 12 and head.subdivides(minute, date):
        return [minute]
    others = [name for name in cells.columns if name not in date]
    named = [name for name in others if words.names_a_time(name) and _is_time_of_day(head, date, name)]
    return (named or [name for name in others if _counts_through_days(head, date, name)])[:1]


def _is_time_of_day(head: _Head, date: list[str], name: str) -> bool:
    column = head.cells[name]
    is_small = _fits(column, "hour") or pd.to_numeric(column, errors="coerce").max() < 25e4
    return is_small and (bool(_DATE_NAME.fullmatch(name)) or head.subdivides(name, date))


def _counts_through_days(head: _Head, date: list[str], name: str) -> bool:
    """Say whether a column counts the periods of each day.

    Under a name that we do not know, only the numbers from 1 to 24, 48 or the like, day after day, will do.
    """
    column = head.cells[name]
    if words.names_a_series(name) or not _fits(column, "period") or not head.subdivides(name, date):
        return False
    by_day = pd.Series(numbered(column)[0]).groupby([head.cells[each].to_numpy() for each in date])
    count = by_day.nunique().mode().max()
    return is_a_days_count(count) and by_day.max().mode().max() in (count - 1, count)


def _counter(head: pd.DataFrame) -> list[str]:
    for name in head.columns:
        if _STEP_NAME.fullmatch(name) and is_numeric(head[name]):
            values = pd.to_numeric(head[name].iloc[:200], errors="coerce")
            if (values.diff().dropna() >= 0).mean() > 0.8 and (values % 1 == 0).all():
                return [name]
    return []


def _marks_the_clock_change(frame: pd.DataFrame, name: str, keys: list[str]) -> bool:
    """Say whether a column marks the change of the clocks.

    Only where there is something to tell apart: a flag beside doubled times, or zones that change.
    """
    if words.names_the_clock_change(name):
        return frame[name].nunique() == 2 and bool(frame.duplicated(keys).any())
    return mostly(frame[name], names_a_zone) and 1 < frame[name].nunique() <= 3
