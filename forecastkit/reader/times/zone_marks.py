"""What the letters beside a clock time, or in its column's name, say of its offset from UTC."""

import datetime as dt
import re

import numpy as np
import pandas as pd

# Hours ahead of UTC. Where two regions share letters, data.tz settles it.
_LETTERS = {
    -9: "AKST",
    -8: "PST AKDT",
    -7: "MST PDT",
    -6: "CST MDT",
    -5: "EST CDT",
    -4: "EDT",
    0: "UTC GMT Z WET",
    1: "CET MEZ BST WEST SEC",
    2: "CEST MESZ EET SELC",
    3: "EEST",
    8: "AWST",
    9: "JST KST",
    9.5: "ACST",
    10: "AEST",
    10.5: "ACDT",
    11: "AEDT",
    12: "NZST",
    13: "NZDT",
}
_HOURS = {letters: hours for hours, names in _LETTERS.items() for letters in names.split()}
_OFFSET = r"(?P<sign>[-+]) ?(?P<hours>[01]?\d)(:?(?P<minutes>[0-5]\d))?"


def names_a_zone(cell: str) -> bool:
    return cell in _HOURS or bool(re.fullmatch(rf"(UTC|GMT){_OFFSET}|[-+][01]\d:[0-5]\d", cell))


def offset_in_name(name: str) -> pd.Timedelta | None:
    """As in `time_utc` or `Date (GMT-05:00)`."""
    found = re.search(rf"(?:(?<![a-z])|(?-i:(?<=[a-z])(?=[UG])))(utc|gmt)(?![a-z])( ?{_OFFSET})?", name, re.I)
    return None if not found or re.search(r"local|offset", name, re.I) else pd.Timedelta(hours=_hours(found))


def offsets_of(marks: np.ndarray, zone: dt.tzinfo | None) -> pd.TimedeltaIndex:
    """NaT for a mark that is no zone."""
    seasons = [dt.datetime(2024, month, 1, tzinfo=zone) for month in (1, 7)] if zone else []
    own = {
        each.tzname(): offset / dt.timedelta(hours=1) for each in seasons if (offset := each.utcoffset()) is not None
    }
    codes, distinct = pd.factorize(marks)
    written = [re.fullmatch(f"(UTC|GMT)?{_OFFSET}", mark) for mark in distinct]
    hours = [_hours(found) if found else (_HOURS | own).get(mark, np.nan) for mark, found in zip(distinct, written)]
    return pd.to_timedelta(np.array(hours, dtype=float)[codes], unit="h").as_unit("ns")


def _hours(found: re.Match[str]) -> float:
    return float(f"{found['sign'] or ''}1") * (int(found["hours"] or 0) + int(found["minutes"] or 0) / 60)
