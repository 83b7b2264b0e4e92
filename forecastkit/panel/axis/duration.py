"""A length of time as a user writes it: a number of steps, or `90min`, `6h`, `1D`, `2W`, `1M`."""

import datetime as dt
import re
from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd

from forecastkit.errors import ForecastError
from forecastkit.panel.axis.time_axis import DAY, Axis, in_zone, wall_clock
from forecastkit.stages.settings import checked

HOUR = DAY // 24
NANOSECONDS = {"s": HOUR // 3600, "min": HOUR // 60, "h": HOUR, "D": DAY, "W": 7 * DAY}
MONTHS = {"M": 1, "Q": 3, "Y": 12}
_SPELLINGS = {
    "": "|steps?",
    "s": "s|sec|seconds?",
    "min": "min|mins|minutes?",
    "h": "h|hr|hours?",
    "D": "d|days?",
    "W": "w|weeks?",
    # A small m could as well be minutes.
    "M": "(?-i:M)|ms|me|months?",
    "Q": "q|qs|qe|quarters?",
    "Y": "y|ys|ye|years?",
}
_MONTH_DAYS = 365.25 / 12
_LONGEST_DAYS = 200 * 365


@dataclass(frozen=True)
class Duration:
    """Without a unit, `count` is in steps. Days and longer units follow the local calendar."""

    count: int
    unit: str = ""

    @classmethod
    def of(cls, key: str, given: object, least: int = 1, most: float = np.inf) -> Self:
        """`least` and `most` are for a number of steps."""
        if isinstance(given, dt.timedelta):
            unit = next((each for each in ("D", "h", "min") if not given % pd.Timedelta(1, each)), "s")
            given = f"{given / pd.Timedelta(1, unit):.12g}{unit}"
        if not isinstance(given, str):
            return cls(checked(key, given, int, (least, most)))
        parts = re.fullmatch(r"\s*(\d{0,12})\s*([A-Za-z]*)\s*", given)
        units = [unit for unit, spelt in _SPELLINGS.items() if parts and re.fullmatch(spelt, parts[2], re.I)]
        if not (parts and units and given.strip()) or int(parts[1] or 1) < least:
            raise ForecastError(
                f"{key} must be a number of steps, or a duration such as 30min, 6h, 1D, 1W or 1M; not {given!r}."
            )
        duration = cls(int(parts[1] or 1), units[0])
        if not duration.unit:
            return cls.of(key, duration.count, least, most)
        if duration.days > _LONGEST_DAYS:
            raise ForecastError(f"{key}={given} is longer than any history can be.")
        return duration

    def __str__(self) -> str:
        return f"{self.count}{self.unit}"

    @property
    def plain(self) -> int | str:
        """As an argument would give it."""
        return str(self) if self.unit else self.count

    @property
    def days(self) -> float:
        """On average."""
        return self.count * (MONTHS[self.unit] * _MONTH_DAYS if self.unit in MONTHS else NANOSECONDS[self.unit] / DAY)

    @property
    def is_in_days(self) -> bool:
        return self.unit in ("D", "W", *MONTHS)

    def need_dates(self, key: str, axis: Axis) -> None:
        if self.unit and axis.unit == "count":
            raise ForecastError(f"{key}={self} needs dates, and this table has none. Give a number of steps.")

    def steps(self, axis: Axis, key: str = "A duration") -> int:
        """How many it usually has. On business days, a day is one of those and a week five."""
        self.need_dates(key, axis)
        if not (self.unit and self.count):
            return self.count
        if axis.unit == "month":
            exact = self.count * MONTHS.get(self.unit, 0) / axis.size
        elif self.unit in MONTHS:
            exact = int(int(self.days) / axis.days)
        elif axis.unit == "workday":
            exact = (5 * self.count if self.unit == "W" else self.days) / axis.size
        else:
            exact = self.count * NANOSECONDS[self.unit] / (axis.size * (1 if axis.unit == "ns" else DAY))
        if exact < 1 or exact % 1:
            raise ForecastError(f"{key}={self} is not a whole number of the data's steps, which are {axis.freq}.")
        return int(exact)

    def most_steps(self, axis: Axis, zone: dt.tzinfo | None) -> int:
        """In a long month, or over the night that the clocks go back."""
        if not self._varies_on(axis):
            return self.steps(axis)
        months = self.count * MONTHS.get(self.unit, 0)
        days = 366 * (months // 12) + 31 * (months % 12) if months else int(self.days)
        if axis.unit == "workday":
            days = 5 * (days // 7) + min(days % 7, 5)
        length = days * DAY + clock_change(zone) if axis.unit == "ns" else days
        return -(-length // axis.size)

    def _varies_on(self, axis: Axis) -> bool:
        by_months = self.unit in MONTHS and axis.unit != "month" and axis.days < 7
        return bool(self.count) and (by_months or (self.is_in_days and axis.unit == "ns"))

    def steps_from(self, times: pd.Index, axis: Axis, repeats: np.ndarray | int = 1) -> np.ndarray:
        """The steps from each time to so many of these later."""
        if not self._varies_on(axis):
            return np.broadcast_to(self.steps(axis) * repeats, len(times))
        return steps_until(times, self.after(times, axis, repeats), axis)

    def after(self, times: pd.Index, axis: Axis, repeats: np.ndarray | int = 1) -> pd.Index:
        counts = np.broadcast_to(self.count * repeats, len(times))
        if not self.unit:
            return axis.shift(times, counts)
        if not self.is_in_days:
            return times + pd.to_timedelta(counts * NANOSECONDS[self.unit])
        wall = wall_clock(times)
        if self.unit not in MONTHS:
            return in_zone(wall + (counts * NANOSECONDS[self.unit]).astype("timedelta64[ns]"), times.tz)
        month, date = wall.astype("datetime64[M]"), wall.astype("datetime64[D]")
        later = month + counts * MONTHS[self.unit]
        last = (later + 1).astype("datetime64[D]") - 1
        return in_zone(np.minimum(later + (date - month), last) + (wall - date), times.tz)


def steps_until(times: pd.Index, later: pd.Index, axis: Axis) -> np.ndarray:
    """To the first step at or after each later time."""
    return -((axis.ordinals(times) - axis.ordinals(later)) // axis.size)


def clock_change(zone: dt.tzinfo | None) -> int:
    """By how many nanoseconds the zone's clocks change within a year, or have done so in this century."""
    if zone is None:
        return 0
    months = pd.date_range("2000-01-15", "2030-01-15", freq="3MS", tz="UTC").as_unit("ns")
    offsets = months.tz_convert(zone).tz_localize(None).asi8 - months.asi8
    return int(min(np.abs(np.diff(offsets)).max(), 2 * HOUR))


def time_in(key: str, given: object, zone: dt.tzinfo | None) -> pd.DatetimeIndex:
    """One date, with or without a time. Unless it has an offset, it is by the data's own clock."""
    try:
        if not re.match(r"\s*\d{4}", str(given)):
            raise ValueError
        time = pd.DatetimeIndex([pd.Timestamp(str(given))]).as_unit("ns")
    except ValueError:
        raise ForecastError(f"{key} must be a date such as 2024-03-01, or '2024-03-01 10:00'; not {given!r}.") from None
    if time.tz is None:
        return in_zone(time.to_numpy(), zone)
    if zone is None:
        raise ForecastError(f"{key} has an offset, and the data's times have no zone. Leave it out, or set data.tz.")
    return time.tz_convert(zone)
