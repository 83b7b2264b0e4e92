"""Which columns hold the time, and what time each row has."""

import re
from collections.abc import Callable

import numpy as np
import pandas as pd

from forecastkit.errors import ForecastError, counted, listing
from forecastkit.reader import date_formats
from forecastkit.reader.date_formats import Stamps
from forecastkit.reader.numbers import NumberReader, is_numeric, sample_of

_PARTS = {
    "year": "year|yr|yyyy|jahr|année|año",
    "month": "month|mon|mo|mm|monat|mois|mes",
    "day": "day|dd|dy|tag|jour|día",
    "hour": r"hour|hr|hh|he|h|hour.?(ending|of.?day)|stunde|heure|hora",
    "minute": "minute|mi|min",
    "second": "second|sec",
}
_TIME_NAME = re.compile(r"ds|t|step|period|.*(date|time|epoch|datum|zeit|fecha).*|ts|month|day|week|unix.*", re.I)
_DATE_NAME = re.compile(r"ds|ts|(.*[ _])?(date|time|datetime|timestamp|epoch|datum|zeit|fecha|unix)([ _(].*)?", re.I)
_COUNTER_NAME = re.compile(r"t|step|period|month|day|week", re.I)


def _part_of(name: str) -> str | None:
    return next((part for part, pattern in _PARTS.items() if re.fullmatch(pattern, name, re.I)), None)


def _mostly(column: pd.Series, test: Callable[[str], bool]) -> bool:
    cells = [] if pd.api.types.is_numeric_dtype(column) else sample_of(column, 50)
    return bool(cells) and sum(map(test, cells)) > 0.6 * len(cells)


def is_dated(column: pd.Series) -> bool:
    typed = pd.api.types.is_datetime64_any_dtype(column) or isinstance(column.dtype, pd.PeriodDtype)
    return typed or _mostly(column, date_formats.looks_like_date)


def infer_time_columns(frame: pd.DataFrame, taken: set[str]) -> list[str]:
    """The column or columns that give the time; none if the rows are only counted."""
    free = [name for name in frame.columns if name not in taken]
    if "ds" in free:
        return ["ds"]
    parts = {_part_of(name): name for name in reversed(free)}
    dated = [name for name in free if is_dated(frame[name])]
    # 18.00.00 has the shape of both, and is a clock time if a date comes before it.
    clocks = [name for name in free if name not in dated[:1] and _mostly(frame[name], date_formats.looks_like_clock)]
    dated = [name for name in dated if name not in clocks]
    named = [name for name in free if _DATE_NAME.fullmatch(name) and name not in clocks and is_numeric(frame[name])]
    if not dated and "year" in parts:
        ladder = list(_PARTS)
        depth = next((at for at, part in enumerate(ladder) if part not in parts), len(ladder))
        if depth > 1 or not named:
            return [parts[part] for part in ladder[:depth]] + (clocks[:1] if depth == 3 else [])
    if dated or named:
        main = max(dated, key=lambda name: frame[name].iloc[:5000].nunique()) if dated else named[0]
        clocked = any(re.search(r"\d:\d\d", cell) and "00:00:00" not in cell for cell in sample_of(frame[main]))
        if clocked or frame[main].iloc[:5000].is_unique:
            return [main]
        hours = [parts[part] for part in ("hour", "minute") if part in parts and "hour" in parts]
        return [main, *(clocks[:1] or hours or [name for name in named if name != main][:1])]
    for name in free:
        if _TIME_NAME.fullmatch(name) and is_numeric(frame[name]) and len(frame.columns) > 1:
            values = pd.to_numeric(frame[name].iloc[:200], errors="coerce")
            if (values.diff().dropna() >= 0).mean() > 0.8 and (values % 1 == 0).all():
                return [name]
    for name in free[:1] if len(free) > 1 else []:
        # An epoch under a name that says nothing: a first column of huge, evenly rising numbers.
        values = pd.to_numeric(frame[name].iloc[:200], errors="coerce")
        if name == "column_1" and values.min() > 1e8 and values.diff().nunique() < len(values) / 4:
            return [name]
    return []


def read_times(numbers: NumberReader, names: list[str], dayfirst: bool | None, notes: list[str]) -> Stamps | np.ndarray:
    """Each row's time, or its step number if the column only counts."""
    frame = numbers.frame
    parts = {_part_of(name): name for name in names}
    if "year" in parts and not is_dated(frame[parts["year"]]):
        rest = [name for name in names if _part_of(name) not in ("year", "month", "day")]
        times: Stamps | np.ndarray = Stamps(_from_parts(numbers, parts))
    else:
        rest = names[1:]
        times = _read_one(numbers, names[0], dayfirst, notes)
    for name in rest:
        if not isinstance(times, Stamps):
            raise ForecastError(f"'{names[0]}' holds no dates, so '{name}' cannot be added to it. Check data.time.")
        times.wall = times.wall + _time_of_day(numbers, name, notes)
    return times


def _from_parts(numbers: NumberReader, parts: dict[str | None, str]) -> pd.DatetimeIndex:
    values = {"month": np.ones(len(numbers.frame)), "day": np.ones(len(numbers.frame))}
    for part in parts.keys() & {"year", "month", "day"}:
        column = numbers.frame[parts[part]]
        if part == "month" and not is_numeric(column):
            values[part] = pd.to_datetime(column.str.strip().str[:3], format="%b", errors="coerce").dt.month.to_numpy()
        else:
            values[str(part)] = numbers.read(parts[part], [])
    return date_formats.in_nanoseconds(pd.to_datetime(pd.DataFrame(values), errors="coerce"))


def _read_one(numbers: NumberReader, name: str, dayfirst: bool | None, notes: list[str]) -> Stamps | np.ndarray:
    column = numbers.frame[name]
    if isinstance(column.dtype, pd.PeriodDtype):
        column = column.dt.to_timestamp()
    if pd.api.types.is_datetime64_any_dtype(column):
        return Stamps(date_formats.in_nanoseconds(column))
    if is_dated(column) or not is_numeric(column):
        return date_formats.parse_text(column, dayfirst, notes, numbers.habits)
    values = numbers.read(name, [])
    # In a frame, whole numbers under `ds` are steps by convention. In a file they may be what a spreadsheet left.
    counts = _COUNTER_NAME.fullmatch(name) or (name == "ds" and numbers.separator is None)
    times = date_formats.parse_numbers(values, not counts or name.lower() == "month", notes)
    if times is None and np.nanmax(values % 1) > 0:
        raise ForecastError(f"'{name}' holds neither dates nor whole step numbers. Name the time in data.time.")
    return values if times is None else times


def _time_of_day(numbers: NumberReader, name: str, notes: list[str]) -> pd.TimedeltaIndex:
    column = numbers.frame[name]
    if _mostly(column, date_formats.looks_like_clock) or not is_numeric(column):
        return date_formats.parse_clocks(column.astype(str).str.replace(r"\s*[-–]\s*\d.*", "", regex=True))[0]
    values = numbers.read(name, [])
    largest = np.nanmax(values)
    if _part_of(name) in ("minute", "second"):
        seconds = values * (60 if _part_of(name) == "minute" else 1)
    elif largest > 100:
        seconds = values // 100 * 3600 + values % 100 * 60
    elif 0 < largest < 1:
        seconds = np.round(values * 1440) * 60
    elif largest <= 25:
        seconds = values * 3600
        if largest >= 24:
            notes.append(f"'{name}' runs to 24, which was read as midnight at the end of the day.")
    else:
        raise ForecastError(f"'{name}' runs to {largest:g}, which is no hour of the day. Check data.time.")
    return pd.to_timedelta(seconds, unit="s").as_unit("ns")


def check_readable(unread: np.ndarray, frame: pd.DataFrame, names: list[str], notes: list[str]) -> None:
    """Rows without a time may be dropped only if they never claimed one, like a subtotal or a remark."""
    if not unread.any():
        return
    cells = frame.loc[unread, names].astype(object).fillna("").astype(str).agg(" ".join, axis=1)
    claimed = cells[cells.str.contains(r"\d.*\d")]
    if len(claimed) or unread.mean() > 0.2:
        line, text = next(iter((claimed if len(claimed) else cells).items()))
        raise ForecastError(
            f"Cannot read the time '{text}' on line {line} (column '{names[0]}'). "
            "Mend it, or set data.time or data.dayfirst."
        )
    notes.append(f"Skipped {counted(len(cells), 'row')} without a time (line {listing(cells.index, 3)}).")
