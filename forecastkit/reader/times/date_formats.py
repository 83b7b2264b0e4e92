"""Dates, with or without a clock time, from text or numbers."""

import re
import warnings
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from forecastkit.errors import ForecastError
from forecastkit.notes import Note, tell
from forecastkit.reader.cells import TEXT, converted
from forecastkit.reader.habits import Habits
from forecastkit.reader.numbers import sample_of
from forecastkit.reader.times.clocks import (
    DAY_SECONDS,
    Clocks,
    as_durations,
    looks_like_clock,
    parse_clocks,
    plain,
    read_clocks,
)
from forecastkit.reader.times.far_years import FIRST_YEAR, LAST_YEAR
from forecastkit.reader.words import ENGLISH_MONTHS, is_weekday, month_number

__all__ = ["Stamps", "in_nanoseconds", "looks_like_clock", "looks_like_date", "parse_clocks", "parse_numbers"]

_WORD = r"[^\W\d_]{3,12}\.?"
_ORDINAL = r"\d\d?(st|nd|rd|th|er|\.)?"
_END = r"(?![\d.]|,\d{3}$)"
_IN_DIGITS = re.compile(
    r"(\d{4}([-/]|\. ?)\d\d?([-/]|\. ?)\d\d?\.?|\d\d?([-/]|\. ?)\d\d?([-/]|\. ?)(\d{4}\.?|\d\d)|\d{4}([-/]|M)\d\d?"
    r"|\d\d?[-/]\d{4}|\d{8}(?=[ T:_-]\d\d?\b|[ T:_-]\d{4})|\d{4}[- ]?Q[1-4]|Q[1-4][- /]?\d{4}|\d{4}[- ]?W\d\d?"
    rf"|\d{{4}}[年년] ?\d\d?[月월]( ?\d\d?[日일])?){_END}",
    re.I,
)
_IN_WORDS = re.compile(
    rf"(\d{{4}}[- ](?P<after_year>{_WORD})([- ]\d\d?(?!:))?"
    rf"|({_ORDINAL}[- /]?(de )?)?(?P<month>{_WORD})[- /]?({_ORDINAL},? |de |')?(\d{{4}}|\d\d)){_END}",
    re.I,
)
_WEEKDAY = re.compile(r"[^\W\d_][^\s\d]{1,14} ")
_INTERVAL_END = re.compile(r"(\s(-|–|~|to|bis|à)\s|/(?=\d{4}-\d\d-\d\d)).*\d\d.*$")
_CLOCK_FIRST = re.compile(r"(\d\d?:\d\d(?::\d\d)?(?: ?[AP]M)?),? (.*\d{4})", re.I)
_CLOCK_WITHIN = re.compile(r"(\D+ \d\d?) (\d\d?:\d\d\S*(?: [A-Z]+)?) (\d{4})")
_PLAIN_ISO = re.compile(r"\d{4}-\d\d-\d\d([T ]\d\d:\d\d(:\d\d(\.\d+)?)?)?")
_DIGITS_AND_CLOCK = r"^(?P<date>\d{1,4}[-/.]\d\d?[-/.]\d{1,4})[ T](?P<clock>\d.*)$"
_YEAR_FIRST = ("%Y-%m-%d", "%Y%m%d", "%Y-%m", "%Y%m", "%m-%Y", "%Y-%j", "%Y%j")
_DAY_FIRST = ("%d-%m-%Y", "%d-%m-%y", "%d%m%Y", "%d%m%y")
_MONTH_FIRST = ("%m-%d-%Y", "%m-%d-%y", "%m%d%Y", "%m%d%y")
_SHORT_YEAR_FIRST = ("%y-%m-%d", "%y%m%d")
_DIGITS = {"%Y": 4, "%j": 3}
# One reading is taken over another if its largest leap between dates is so many times smaller.
_MORE_EVEN = 5


@dataclass
class Stamps:
    """Wall-clock times (NaT where unreadable) and, if the text gave them, their offsets from UTC.

    `universal` marks times that are UTC although they do not say so.
    """

    wall: pd.DatetimeIndex
    offsets: pd.TimedeltaIndex | None = None
    universal: bool = False
    # What else stood beside each clock time, as in `Clocks`.
    marks: np.ndarray | None = None
    # The date that each row was written under, which 24:00 has left.
    days: pd.DatetimeIndex | None = None
    # The offset that the column's name gives, as `time_utc` does.
    stated_offset: pd.Timedelta | None = None

    @property
    def has_starts(self) -> bool:
        """Whether some row is at the very start of its date, as none is where times label the ends of steps."""
        return self.days is not None and bool((self.wall == self.days).any())

    def at(self, clocks: Clocks) -> "Stamps":
        """Return these dates at those times of day."""
        offsets = self.offsets if np.isnan(clocks.offsets).all() else as_durations(clocks.offsets)
        marks = clocks.marks if clocks.marks.any() else self.marks
        days = self.wall if self.days is None else self.days
        return Stamps(self.wall + as_durations(clocks.since_midnight), offsets, self.universal, marks, days)


def _split(text: str) -> tuple[str, str]:
    """Return the date that a text begins with, after any weekday and with its month in English, and the rest."""
    if found := _IN_DIGITS.match(text):
        return found[0], text[found.end() :]
    found = _IN_WORDS.match(text)
    if found and (month := month_number(word := found["month"] or found["after_year"])):
        date = found[0].replace(word, ENGLISH_MONTHS[month - 1][:3])
        return re.sub(r"(?<=\d)er\b|\bde |'", "", date), text[found.end() :]
    weekday = _WEEKDAY.match(text)
    return _split(text[weekday.end() :]) if weekday and is_weekday(weekday[0]) else ("", "")


def looks_like_date(cell: str) -> bool:
    return bool(_IN_DIGITS.match(cell) or _date_and_clock(plain(cell), compact=False)[0])


def date_within(title: str) -> str | None:
    """Return the first whole date anywhere in it."""
    text = plain(title)
    for word in re.finditer(r"(?<![\w./-])\w", text[:200]):
        date = _split(text[word.start() :])[0]
        if len(re.findall(r"\d+|[a-z]{3}", date)) == 3:
            return date
    return None


def mostly(column: pd.Series, test: Callable[[str], object]) -> bool:
    cells = [] if pd.api.types.is_numeric_dtype(column) else sample_of(column, 50)
    return bool(cells) and sum(bool(test(cell)) for cell in cells) > 0.6 * len(cells)


def is_dated(column: pd.Series) -> bool:
    typed = pd.api.types.is_datetime64_any_dtype(column) or isinstance(column.dtype, pd.PeriodDtype)
    return typed or mostly(column, looks_like_date)


def has_clock(column: pd.Series) -> bool:
    """Say whether the text's dates come with times other than midnight."""
    rests = [_date_and_clock(_INTERVAL_END.sub("", plain(cell)))[1] for cell in sample_of(column, 50)]
    return bool(rests) and bool((read_clocks(pd.Series(rests, dtype=object)).since_midnight > 0).any())


def in_nanoseconds(times: object) -> pd.DatetimeIndex:
    """Return times in one unit throughout, with years that it cannot hold turned into NaT."""
    index = pd.DatetimeIndex(times)
    if index.unit != "ns":
        index = index.where((index.year >= FIRST_YEAR) & (index.year <= LAST_YEAR))
    return index.as_unit("ns")


def parse_text(
    column: pd.Series, dayfirst: bool | None, notes: list[Note], habits: Habits | None = None, has_hours: bool = False
) -> Stamps:
    """Parse times that are written as text.

    has_hours: another column gives the time of day, so these dates are likely to be one day after another.
    """
    is_iso = _PLAIN_ISO.fullmatch(str(column.iloc[0]))
    if is_iso and (wall := converted(column, pa.timestamp("ns"))) is not None:
        return Stamps(pd.DatetimeIndex(wall, copy=False))
    dates, times = _dates_and_clocks(column, notes)
    codes, distinct = pd.factorize(dates, use_na_sentinel=False)
    has_hours = has_hours or (len(dates) > 2 * len(distinct) and times[:1000].nunique() > 2)
    days = _parse_dates(list(distinct.fillna("")), dayfirst, has_hours, habits or Habits(), notes)
    return Stamps(days[codes]).at(read_clocks(times))


def _dates_and_clocks(column: pd.Series, notes: list[Note]) -> tuple[pd.Series, pd.Series]:
    """Parse dates and clocks apart, since each has few different texts."""
    cells = column.astype(TEXT)
    if _INTERVAL_END.search(plain(cells.iloc[len(cells) // 2])):
        tell(notes, "time_intervals", "The times are intervals; each is labelled by its start.")
    elif (found := pc.extract_regex(pa.array(cells), _DIGITS_AND_CLOCK)).null_count == 0:
        date, clock = (pd.Series(pd.array(pc.struct_field(found, at), TEXT)) for at in (0, 1))
        return date, clock
    codes, distinct = pd.factorize(cells)
    pairs = [_date_and_clock(_INTERVAL_END.sub("", plain(cell))) for cell in distinct]
    date, clock = (pd.Series(pd.array(each, TEXT)[codes]) for each in zip(*pairs, ("", "")))
    return date, clock


def _date_and_clock(text: str, compact: bool = True) -> tuple[str, str]:
    if compact and re.fullmatch(r"\d{4}-\d{3}|\d{6,8}|\d{10}|\d{12}|\d{14}", text):
        return text[:8], text[8:]
    if first := _CLOCK_FIRST.fullmatch(text):
        text = f"{first[2]} {first[1]}"
    elif within := _CLOCK_WITHIN.fullmatch(text):
        text = f"{within[1]} {within[3]} {within[2]}"
    date, rest = _split(text)
    return date, rest.lstrip(" T,_:-") if any(map(str.isdigit, rest)) else rest


def _parse_dates(
    texts: list[str], dayfirst: bool | None, has_hours: bool, habits: Habits, notes: list[Note]
) -> pd.DatetimeIndex:
    if any(re.search(r"[a-z]", text, re.I) for text in texts):
        return in_nanoseconds([_worded_date(text) for text in texts])
    dashed = pd.Index([re.sub(r"\D+", "-", text).strip("-") for text in texts])
    by_year, by_day, by_month = (_best(dashed, forms) for forms in (_YEAR_FIRST, _DAY_FIRST, _MONTH_FIRST))
    if _readable(by_year) >= max(_readable(by_day), _readable(by_month)):
        return by_year
    if dayfirst is None:
        by_short_year = _best(dashed, _SHORT_YEAR_FIRST)
        is_usual = habits.yearfirst and _readable(by_short_year) >= max(_readable(by_day), _readable(by_month))
        if is_usual or all(_is_likelier(by_short_year, other, has_hours) for other in (by_day, by_month)):
            habits.yearfirst = True
            tell(notes, "date_order", f"Dates such as {texts[0]} were read year first; data.dayfirst overrides that.")
            return by_short_year
        dayfirst = _day_comes_first(by_day, by_month, texts, has_hours, habits.dayfirst)
        if not by_day.equals(by_month):
            habits.dayfirst = dayfirst
        tell(notes, "date_order", f"Dates such as {texts[0]} were read {'day' if dayfirst else 'month'} first.")
    return by_day if dayfirst else by_month


def _best(dashed: pd.Index, forms: tuple[str, ...]) -> pd.DatetimeIndex:
    def reading(form: str) -> pd.DatetimeIndex:
        # strptime takes 202001 for the year 2020, month 0, day 1 or worse, so the digits must fill the form.
        digits = [_DIGITS.get(field, 2) for field in re.findall("%.", form)]
        shape = "-".join(rf"\d{{{1 if count == 2 else count},{count}}}" for count in digits)
        fits = dashed.str.fullmatch(shape if "-" in form else rf"\d{{{sum(digits)}}}")
        return in_nanoseconds(pd.to_datetime(dashed.where(fits), format=form, errors="coerce"))

    return max(map(reading, forms), key=_readable)


def _readable(dates: pd.DatetimeIndex) -> int:
    return int(dates.notna().sum())


def _is_likelier(dates: pd.DatetimeIndex, others: pd.DatetimeIndex, has_hours: bool) -> bool:
    """Say whether one reading of the dates is likelier than another.

    A reading gives even steps where another leaps across months. Twelve days and twelve months are both even.
    """

    def unevenness(each: pd.DatetimeIndex) -> float:
        days = np.diff(np.unique(each.dropna().asi8)) / (DAY_SECONDS * 1e9)
        return days.max() / (1 if has_hours else days.min()) if len(days) else 1.0

    if _readable(dates) != _readable(others):
        return _readable(dates) > _readable(others)
    return _MORE_EVEN * unevenness(dates) < unevenness(others)


def _day_comes_first(
    by_day: pd.DatetimeIndex, by_month: pd.DatetimeIndex, texts: list[str], has_hours: bool, usual: bool | None
) -> bool:
    if usual is not None and _readable(by_day) == _readable(by_month):
        return usual
    if _is_likelier(by_month, by_day, has_hours):
        return False
    if _is_likelier(by_day, by_month, has_hours) or by_day.equals(by_month) or "." in texts[0]:
        return True
    raise ForecastError(
        f"Dates such as {texts[min(1, len(texts) - 1)]} could be day first or month first. "
        "Set data.dayfirst=true or data.dayfirst=false."
    )


def _worded_date(text: str) -> pd.Timestamp:
    try:
        if quarter := re.fullmatch(r"(\d{4})?[- ]?Q([1-4])[- /]?(\d{4})?", text, re.I):
            return pd.Timestamp(int(quarter[1] or quarter[3]), 3 * int(quarter[2]) - 2, 1)
        if week := re.fullmatch(r"(\d{4})[- ]?W(\d\d?)", text, re.I):
            return pd.Timestamp.fromisocalendar(int(week[1]), int(week[2]), 1)
        if short := re.fullmatch(r"([a-z]{3})[- /]?(\d\d)", text, re.I):
            return pd.to_datetime(f"{short[1]} {short[2]}", format="%b %y")
        with warnings.catch_warnings(action="ignore"):
            return pd.Timestamp(re.sub(r"(?<=\d{4})M(?=\d)", "-", text))
    except (ValueError, OverflowError):
        return pd.NaT


def parse_numbers(
    values: np.ndarray, serials: bool, notes: list[Note], dayfirst: bool | None = None, habits: Habits | None = None
) -> Stamps | None:
    """Parse epoch times, spreadsheet day numbers or digits such as 20200131. None means that the numbers only count
    steps.
    """
    known = values[np.isfinite(values)]
    middle = float(np.median(known)) if len(known) else 0.0
    digits = len(str(int(abs(middle))))
    if (known % 1 == 0).all() and digits in (6, 7, 8, 10, 12, 14) and (serials or digits > 8):
        codes, distinct = pd.factorize(values, use_na_sentinel=False)
        # A day first has lost its leading zero, unless the seven digits are a year and a day of it.
        for width in sorted({digits, digits + digits % 2}):
            said: list[Note] = []
            texts = pd.Series(np.array([f"{value:0{width}.0f}" for value in distinct], dtype=object)[codes])
            compact = parse_text(texts, dayfirst, said, habits)
            if _readable(compact.wall) > 0.99 * len(known) and 1800 < compact.wall.max().year < 2150:
                notes += said
                return compact
    if middle >= 1e8:
        unit = next(unit for unit, most in (("s", 1e11), ("ms", 1e14), ("us", 1e17), ("ns", np.inf)) if middle < most)
        tell(notes, "unix_time", f"The times were read as Unix time ({unit}), which is UTC.")
        wall = in_nanoseconds(pd.to_datetime(_within(values, 5 * middle), unit=unit, errors="coerce")).round("ms")
        return Stamps(wall, universal=True)
    if serials and 0 < middle < 80_000 and known.min() > 10_000:
        tell(notes, "spreadsheet_dates", "The times were read as spreadsheet day numbers.")
        wall = in_nanoseconds(pd.to_datetime(_within(values, 1e5) - 25_569, unit="D", errors="coerce"))
        # Spreadsheets often keep five decimals of a day, which is close to a second.
        minutes = wall.round("min")
        return Stamps(minutes if abs(wall - minutes).max() < pd.Timedelta("5s") else wall.round("s"))
    return None


def _within(values: np.ndarray, most: float) -> np.ndarray:
    return np.where(np.abs(values) < min(most, 9e18), values, np.nan)
