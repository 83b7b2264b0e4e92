"""Times of day as text: `14:30`, `2:30 pm`, `1430`, `24:00`, `14:30-14:45`, `02:00 CEST`, `3A`."""

import re
import unicodedata
from typing import NamedTuple

import numpy as np
import pandas as pd

from forecastkit.reader.words import names_a_total

DAY_SECONDS = 86_400
_CLOCK = re.compile(
    r"(?P<before>\D{0,12}?)(?P<h>\d\d?)(?P<twin>[AB](?=:))?"
    r"(?:[:.h時时시]? ?(?P<m>\d\d?(?=[:分분])|\d\d)(?:[:.分]?(?P<s>\d\d(?:[.,:]\d+)?))?)?"
    r" ?(?:(?P<half>[ap])\.? ?m\b\.?)?"
    r" ?(?:(?:UTC|GMT)? ?(?P<sign>[-+])(?P<hours>\d\d?):?(?P<minutes>\d\d)?(?::00)?)?(?P<mark>\D{0,40})",
    re.I,
)
_ONE = r"\d\d?[ab]?((:\d\d){1,2}(\.\d+)?|\.\d\d\.\d\d)( ?[ap]\.?m\.?)?"
_LOOKS = re.compile(rf"{_ONE}( ?[-–~] ?\d.*|z| ?[a-z*]{{1,4}}|[-+]\d\d:\d\d)?|[0-2]?\d ?([-–~] ?[0-2]?\d|[ap]m)", re.I)
_UNTIL = re.compile(r"(?<=\w) ?[-–~〜] ?(?=\d)")
_AFTERNOON = {"下午": "p", "午後": "p", "오후": "p", "上午": "a", "午前": "a", "오전": "a"}


class Clocks(NamedTuple):
    """Seconds, NaN where there are none. A mark is whatever else was written: a zone's letters, `DST`, `B`."""

    since_midnight: np.ndarray
    offsets: np.ndarray
    marks: np.ndarray


def plain(cell: object) -> str:
    """With ordinary characters and spaces, and without what makes a spreadsheet keep it as text."""
    return " ".join(unicodedata.normalize("NFKC", str(cell)).split()).strip("'=\"")


def looks_like_clock(cell: str) -> bool:
    return bool(_LOOKS.fullmatch(plain(cell)))


def read_clocks(column: pd.Series) -> Clocks:
    """Of a span such as 14:30-14:45, its start."""
    codes, distinct = pd.factorize(column)
    texts = [plain(text) for text in distinct]
    if _are_spans(texts):
        texts = [_UNTIL.split(text)[0] for text in texts]
    seconds, offsets, marks = zip(*map(_clock, texts), (np.nan, np.nan, ""))
    return Clocks(np.array(seconds)[codes], np.array(offsets)[codes], np.array(marks, dtype=object)[codes])


def parse_clocks(column: pd.Series) -> tuple[pd.TimedeltaIndex, pd.TimedeltaIndex]:
    """Time since midnight (24:00 is a whole day), and the offset from UTC where there is one."""
    clocks = read_clocks(column)
    return as_durations(clocks.since_midnight), as_durations(clocks.offsets)


def as_durations(seconds: np.ndarray) -> pd.TimedeltaIndex:
    usable = np.where(np.abs(seconds) < 1e9, seconds, np.nan)
    return pd.to_timedelta(np.round(usable * 1000), unit="ms").as_unit("ns")


def _are_spans(texts: list[str]) -> bool:
    """`05:00-06:00` could end in an offset from UTC, but offsets do not move on with the clock."""
    pairs = [pair for text in texts[:200] if len(pair := _UNTIL.split(text)) == 2]
    lengths = [(_clock(until)[0] - _clock(start)[0]) % DAY_SECONDS for start, until in pairs]
    return bool(pairs) and 0 < np.median(np.nan_to_num(lengths)) <= DAY_SECONDS / 2 and _vary_alike(pairs, lengths)


def _vary_alike(pairs: list[list[str]], lengths: list[float]) -> bool:
    if len(pairs) == 1:
        return lengths[0] <= 3600 and len(pairs[0][0]) == len(pairs[0][1])
    return len({until for _, until in pairs}) > len(pairs) / 2 and len(set(lengths)) <= max(1, len(pairs) / 2)


def _clock(text: str) -> tuple[float, float, str]:
    clock = _CLOCK.fullmatch(text if any(map(str.isdigit, text)) else f"0 {text}")
    if not clock or ((clock["before"] or clock["mark"]) and names_a_total(text)):
        return np.nan, np.nan, ""
    hour, minute, second = (float(re.sub("[,:]", ".", clock[key] or "0")) for key in "hms")
    if half := clock["half"] or _AFTERNOON.get(clock["before"].strip()):
        hour = hour % 12 + 12 * (half.lower() == "p")
    seconds = 3600 * hour + 60 * minute + second
    mark = (clock["twin"] or clock["mark"]).strip(" ()").upper()
    offset = np.nan
    if clock["sign"]:
        offset = float(clock["sign"] + "1") * (3600 * int(clock["hours"]) + 60 * int(clock["minutes"] or 0))
    elif mark in ("Z", "UTC", "GMT"):
        offset = 0.0
    # The day on which clocks go back has a 25th hour.
    is_valid = minute < 60 and second < 61 and seconds <= DAY_SECONDS + 3600 and not abs(offset) > 15 * 3600
    return (seconds if is_valid else np.nan), offset, mark
