"""NEM12, the Australian format of interval meter data: a 200 record names a channel, and each 300 holds a day of it."""

import re
from collections.abc import Iterable
from itertools import pairwise

import numpy as np
import pandas as pd

from forecastkit.errors import ForecastError, listing
from forecastkit.notes import Note, tell
from forecastkit.reader.cells import TEXT
from forecastkit.reader.formats.allowance import Allowance
from forecastkit.reader.formats.records import Record

_DAY_MINUTES = 1440
_VALUE_BYTES = 60
# Its quality flag for a value that was never read, and stands there as 0.
_NULL = "N"
_QUALITY = re.compile(r"[AEFNSV]\d*")


def is_nem12(rows: list[list[str]]) -> bool:
    pairs = pairwise(row for row in rows if any(row))
    return any((one[0], other[0]) == ("200", "300") and len(other) > 24 and len(other[1]) == 8 for one, other in pairs)


def nem12_table(records: Iterable[Record], allowance: Allowance, notes: list[Note]) -> pd.DataFrame:
    """Return `unique_id, ds, value`, with each interval labelled by its start.

    A day that comes again replaces the first.
    """
    days: dict[tuple[str, str], Record] = {}
    units: dict[str, str] = {}
    channel, count = "", 0
    values: list[str] = []
    for line, cells in records:
        kind, *fields = cells or [""]
        if kind == "200":
            channel, count = _channel(line, fields, units)
        elif kind == "300":
            date, *values = fields or [""]
            flags = (at for at, cell in enumerate(values) if _QUALITY.fullmatch(cell))
            if next(flags, len(values)) != count or not re.fullmatch(r"[0-9]{8}", date):
                raise ForecastError(f"Line {line:,} should hold a date and {count} values, as its 200 record says.")
            allowance.take(_VALUE_BYTES * count, count)
            values = [""] * count if _at(values, count).startswith(_NULL) else values[:count]
            days[channel, date] = Record(line, values)
        elif kind == "400" and _at(fields, 2).startswith(_NULL) and fields[0].isdecimal() and fields[1].isdecimal():
            for at in range(max(int(fields[0]) - 1, 0), min(int(fields[1]), len(values))):
                values[at] = ""
    channels = listing(f"{name} ({unit})" for name, unit in units.items())
    tell(notes, "nem12", f"Read as NEM12, with each interval labelled by its start. The channels are {channels}.")
    counts = np.array([len(day.cells) for day in days.values()])
    minutes = np.concatenate([np.arange(count) * (_DAY_MINUTES // count) for count in counts])
    dates = pd.to_datetime([date for _, date in days], format="%Y%m%d", errors="coerce")
    if dates.hasnans:
        raise ForecastError(f"Line {list(days.values())[dates.isna().argmax()].line:,} has a date that does not exist.")
    columns = {
        "unique_id": pd.array([channel for channel, _ in days], TEXT).repeat(counts),
        "ds": dates.repeat(counts) + pd.to_timedelta(minutes, unit="min"),
        "value": pd.array([value or None for day in days.values() for value in day.cells], TEXT),
    }
    return pd.DataFrame(columns).set_axis(np.repeat([day.line for day in days.values()], counts))


def _channel(line: int, fields: list[str], units: dict[str, str]) -> tuple[str, int]:
    """Return a channel's name, and the values in each of its days."""
    name, unit, minutes = f"{_at(fields, 0)}/{_at(fields, 3)}", _at(fields, 6), _at(fields, 7)
    if not re.fullmatch(r"0?[1-9]\d?", minutes) or _DAY_MINUTES % int(minutes):
        raise ForecastError(f"Line {line:,} is a NEM12 200 record without a length of interval that divides a day.")
    if units.setdefault(name, unit).casefold() != unit.casefold():
        raise ForecastError(f"Line {line:,} gives {name} in {unit}, and earlier lines in {units[name]}. Use one unit.")
    return name, _DAY_MINUTES // int(minutes)


def _at(fields: list[str], place: int) -> str:
    return fields[place] if place < len(fields) else ""
