"""Dates and clock times as text or numbers, turned into timestamps."""

import re
import warnings
from dataclasses import dataclass

import numpy as np
import pandas as pd

from forecastkit.errors import ForecastError
from forecastkit.reader.habits import Habits

_MONTH = r"(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*\.?"
_DATE = re.compile(
    r"((mon|tue|wed|thu|fri|sat|sun)[a-z]*,? )?"
    r"(\d{4}[-/.]\d\d?[-/.]\d\d?|\d\d?[-/.]\d\d?[-/.](\d{4}|\d\d)|\d{4}([-/]|M)\d\d?|\d\d?[-/]\d{4}|\d{8}(?=[ T]\d)"
    rf"|\d{{4}}[- ]?Q[1-4]|Q[1-4][- ]?\d{{4}}|\d{{4}}-?W\d\d|\d{{4}}年\d\d?月(\d\d?日)?|\d{{4}}[- ]{_MONTH}([- ]\d\d?)?"
    rf"|(\d\d?(st|nd|rd|th|\.)?[- /]?)?{_MONTH}[- /]?(\d\d?(st|nd|rd|th)?,? )?(\d{{4}}|\d\d))(?![\d.]|,\d{{3}}$)",
    re.I,
)
_CLOCK = re.compile(
    r"(?P<h>\d\d?)(?:[:.h]?(?P<m>\d\d)(?:[:.]?(?P<s>\d\d(?:[.,]\d+)?))?)?\s*(?:(?P<half>[ap])\.?m\.?)?"
    r"\s*(?P<zone>Z|(?:UTC|GMT)?\s?[-+]\d\d?:?(?:\d\d)?|UTC|GMT)?",
    re.I,
)
_INTERVAL_END = re.compile(r"(?<=\d)(\s+(-|–|to)\s+|/(?=\d{4}-\d\d-\d\d)).*\d\d.*$")
_PLAIN_ISO = re.compile(r"\d{4}([-/])\d\d\1\d\d([T ]\d\d:\d\d(:\d\d(\.\d+)?)?)?")
_YEAR_FIRST = ("%Y-%m-%d", "%Y%m%d", "%Y-%m", "%Y%m")
_DAY_FIRST = ("%d-%m-%Y", "%d-%m-%y", "%d%m%Y")
_MONTH_FIRST = ("%m-%d-%Y", "%m-%d-%y", "%m%d%Y")


@dataclass
class Stamps:
    """Wall-clock times (NaT where unreadable) and, if the text gave them, their offsets from UTC.

    `universal` marks times that are UTC although they do not say so.
    """

    wall: pd.DatetimeIndex
    offsets: pd.TimedeltaIndex | None = None
    universal: bool = False


def looks_like_date(cell: str) -> bool:
    return bool(_DATE.match(cell.strip().lstrip("'")))


def looks_like_clock(cell: str) -> bool:
    return bool(re.fullmatch(r"\d\d?(:\d\d(:\d\d)?|\.\d\d\.\d\d)(\s*[ap]m)?(\s*[-–]\s*\d.*)?", cell.strip(), re.I))


def in_nanoseconds(times: object) -> pd.DatetimeIndex:
    """One unit throughout, with years that it cannot hold turned into NaT."""
    index = pd.DatetimeIndex(times)
    if index.unit != "ns":
        index = index.where((index.year > 1677) & (index.year < 2262))
    return index.as_unit("ns")


def parse_text(column: pd.Series, dayfirst: bool | None, notes: list[str], habits: Habits | None = None) -> Stamps:
    first = column.iloc[0]
    if isinstance(first, str) and (plain := _PLAIN_ISO.fullmatch(first)):
        form = "%Y-%m-%d".replace("-", plain[1]) + {10: "", 16: " %H:%M"}.get(len(first), " %H:%M:%S")
        wall = in_nanoseconds(pd.to_datetime(column, format=form.replace(" ", first[10:11]), errors="coerce"))
        if not wall.hasnans:
            return Stamps(wall)
    codes, distinct = pd.factorize(column)
    texts = [" ".join(str(cell).lstrip("'").split()) for cell in distinct]
    if texts and _INTERVAL_END.search(texts[0]):
        notes.append("The times are intervals; each is labelled by its start.")
        texts = [_INTERVAL_END.sub("", text) for text in texts]
    parts = [*map(_date_and_clock, texts), ("", "")]
    date_codes, dates = pd.factorize(np.array([date for date, _ in parts], dtype=object))
    days = _parse_dates(list(dates), dayfirst, habits or Habits(), notes)[date_codes]
    clock, offsets = parse_clocks(pd.Series([clock for _, clock in parts]))
    return Stamps((days + clock)[codes], None if offsets.isna().all() else offsets[codes])


def _date_and_clock(text: str) -> tuple[str, str]:
    if re.fullmatch(r"\d{6}|\d{8}|\d{10}|\d{12}|\d{14}", text):
        return text[:8], text[8:]
    date = _DATE.match(text)
    return (date[0], text[date.end() :].lstrip(" T,_")) if date else ("", "")


def parse_clocks(column: pd.Series) -> tuple[pd.TimedeltaIndex, pd.TimedeltaIndex]:
    """Time since midnight (24:00 is a whole day), and the offset from UTC where there is one."""
    codes, distinct = pd.factorize(column)
    seconds = np.array([*(_clock_seconds(str(text).strip()) for text in distinct), (np.nan, np.nan)])[codes]
    clock, offset = (pd.to_timedelta(np.round(each * 1000), unit="ms").as_unit("ns") for each in seconds.T)
    return clock, offset


def _clock_seconds(text: str) -> tuple[float, float]:
    clock = _CLOCK.fullmatch(text or "0")
    if not clock:
        return np.nan, np.nan
    hour, minute, second = (float((clock[key] or "0").replace(",", ".")) for key in "hms")
    if clock["half"]:
        hour = hour % 12 + 12 * (clock["half"].lower() == "p")
    seconds = 3600 * hour + 60 * minute + second
    offset = 0.0 if clock["zone"] else np.nan
    if shift := re.search(r"([-+])(\d\d?):?(\d\d)?$", clock["zone"] or ""):
        offset = float(shift[1] + "1") * (3600 * int(shift[2]) + 60 * int(shift[3] or 0))
    return (seconds if minute < 60 and second < 61 and seconds <= 86400 else np.nan), offset


def _parse_dates(texts: list[str], dayfirst: bool | None, habits: Habits, notes: list[str]) -> pd.DatetimeIndex:
    if any(re.search(r"[a-z]", text, re.I) for text in texts):
        return in_nanoseconds([_worded_date(text) for text in texts])
    dashed = pd.Index([re.sub(r"[./年月]", "-", text).strip("-日") for text in texts])

    def best(forms: tuple[str, ...]) -> pd.DatetimeIndex:
        readings = [in_nanoseconds(pd.to_datetime(dashed, format=form, errors="coerce")) for form in forms]
        # strptime takes 202001 for the year 2020, month 0, day 1 or worse, so the digits must fill the form.
        filled = [dashed.str.contains("-") | (dashed.str.len() == len(form) + 2) for form in forms]
        return max((each.where(mask) for each, mask in zip(readings, filled)), key=_readable)

    by_year = best((*_YEAR_FIRST, "%m-%Y"))
    by_day = best(_DAY_FIRST)
    by_month = best(_MONTH_FIRST)
    if _readable(by_year) >= max(_readable(by_day), _readable(by_month)):
        return by_year
    if dayfirst is None:
        dayfirst = _day_comes_first(by_day, by_month, texts, habits.dayfirst)
        if not by_day.equals(by_month):
            habits.dayfirst = dayfirst
        notes.append(f"Dates such as {texts[0]} were read {'day' if dayfirst else 'month'} first.")
    return by_day if dayfirst else by_month


def _readable(dates: pd.DatetimeIndex) -> int:
    return int(dates.notna().sum())


def _day_comes_first(
    by_day: pd.DatetimeIndex, by_month: pd.DatetimeIndex, texts: list[str], usual: bool | None
) -> bool:
    if _readable(by_day) != _readable(by_month):
        return _readable(by_day) > _readable(by_month)
    if usual is not None:
        return usual
    if by_day.equals(by_month) or "." in texts[0]:
        return True

    def unevenness(dates: pd.DatetimeIndex) -> float:
        gaps = np.diff(np.unique(dates.dropna().asi8))
        return gaps.max() / gaps.min() if len(gaps) else 1.0

    day = unevenness(by_day)
    month = unevenness(by_month)
    # One reading gives even steps and the other leaps across months. Twelve days and twelve months are both even.
    if max(day, month) > 5 * min(day, month):
        return day < month
    raise ForecastError(
        f"Dates such as {texts[min(1, len(texts) - 1)]} could be day first or month first. "
        "Set data.dayfirst=true or data.dayfirst=false."
    )


def _worded_date(text: str) -> pd.Timestamp:
    try:
        if quarter := re.fullmatch(r"(\d{4})?[- ]?Q([1-4])[- ]?(\d{4})?", text, re.I):
            return pd.Timestamp(int(quarter[1] or quarter[3]), 3 * int(quarter[2]) - 2, 1)
        if week := re.fullmatch(r"(\d{4})-?W(\d\d)", text, re.I):
            return pd.Timestamp.fromisocalendar(int(week[1]), int(week[2]), 1)
        if short := re.fullmatch(r"([a-z]{3})[a-z]*[- /]?(\d\d)", text, re.I):
            return pd.to_datetime(f"{short[1]} {short[2]}", format="%b %y")
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            return pd.Timestamp(re.sub(r"(?<=\d{4})M(?=\d)", "-", text))
    except ValueError:
        return pd.NaT


def parse_numbers(values: np.ndarray, serials: bool, notes: list[str]) -> Stamps | None:
    """Epoch times, spreadsheet day numbers or digits such as 20200131. None means that the numbers only count steps."""
    middle = float(np.nanmedian(values))
    whole = bool(np.all(values[np.isfinite(values)] % 1 == 0))
    digits = len(str(int(abs(middle))))
    if whole and digits in (6, 7, 8, 10, 12, 14) and (serials or digits > 8):
        texts = pd.Series([f"{value:0{digits + digits % 2}.0f}" for value in values])
        compact = parse_text(texts, None, [])
        if _readable(compact.wall) > 0.99 * len(values) and 1800 < compact.wall.max().year < 2150:
            return compact
    if middle >= 1e8:
        unit = next(unit for unit, most in (("s", 1e11), ("ms", 1e14), ("us", 1e17), ("ns", np.inf)) if middle < most)
        notes.append(f"The times were read as Unix time ({unit}), which is UTC.")
        wall = in_nanoseconds(pd.to_datetime(values, unit=unit, errors="coerce")).round("ms")
        return Stamps(wall, universal=True)
    if serials and np.nanmin(values) > 10_000 and middle < 80_000:
        notes.append("The times were read as spreadsheet day numbers.")
        wall = in_nanoseconds(pd.to_datetime(values - 25_569, unit="D", errors="coerce"))
        # Spreadsheets often keep five decimals of a day, which is close to a second.
        minutes = wall.round("min")
        return Stamps(minutes if abs(wall - minutes).max() < pd.Timedelta("5s") else wall.round("s"))
    return None
