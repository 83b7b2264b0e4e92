"""The regular time axis that a table's rows lie on."""

import datetime as dt
import re
import warnings
from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd

from forecastkit.errors import ForecastError

DAY = 86_400 * 10**9
MONTH_DAYS = 30.44
_UNITS = (("h", 3600 * 10**9), ("min", 60 * 10**9), ("s", 10**9), ("ms", 10**6), ("us", 10**3), ("ns", 1))
_ROUND_SECONDS = np.array([1, 2, 5, 10, 15, 20, 30, 60, 120, 180, 300, 600, 900, 1200, 1800, 3600, 7200, 10800, 21600])
_BUSINESS_END = -2
_MONTH_END = -1
_BUSINESS_START = 0


@dataclass(frozen=True)
class Axis:
    """Steps of `size` units. Nanoseconds are absolute time; days and months follow the local calendar.

    For months, `day` is the day of the month, or a code for its last day or its first or last working day.
    """

    unit: Literal["count", "ns", "day", "workday", "month"]
    size: int = 1
    day: int = 1

    @property
    def freq(self) -> str:
        """The step, in pandas' spelling."""
        size = self.size
        alias = {"count": " step", "day": "D", "workday": "B"}.get(self.unit, "")
        if self.unit == "ns":
            alias, length = next(pair for pair in _UNITS if size % pair[1] == 0)
            size //= length
        elif self.unit == "day" and size % 7 == 0:
            size = size // 7
            alias = "W"
        elif self.unit == "month":
            alias, months = next(pair for pair in (("Y", 12), ("Q", 3), ("M", 1)) if size % pair[1] == 0)
            size = size // months
            business = "B" if self.day in (_BUSINESS_END, _BUSINESS_START) else ""
            edge = "E" if self.day < 0 else "S"
            alias = business + alias + edge
        return f"{size if size > 1 or self.unit == 'count' else ''}{alias}"

    @property
    def season(self) -> int | None:
        """Steps in the shortest calendar cycle: a day, a week or a year. None where there is no calendar."""
        if self.unit == "count":
            return None
        cycle = {"ns": DAY, "day": 7 if self.size < 7 else 365, "workday": 5, "month": 12}[self.unit]
        return max(1, round(cycle / self.size))

    @property
    def days(self) -> float:
        """How long a step is on average, or 0 where there is no calendar."""
        return self.size * {"count": 0, "ns": 1 / DAY, "day": 1, "workday": 1.4, "month": MONTH_DAYS}[self.unit]

    def ordinals(self, times: pd.Index) -> np.ndarray:
        """Each time as a count of units."""
        if self.unit == "count":
            return np.asarray(times, dtype=np.int64)
        if self.unit == "ns":
            return times.asi8
        days = wall_clock(times).astype("datetime64[D]")
        if self.unit == "workday":
            return np.busday_count(np.datetime64("1970-01-01"), days)
        return (days.astype("datetime64[M]") if self.unit == "month" else days).astype(np.int64)

    def shift(self, origins: pd.Index, steps: np.ndarray) -> pd.Index:
        """The time `steps` after each origin."""
        ordinals = self.ordinals(origins) + steps * self.size
        if self.unit == "count":
            return pd.Index(ordinals)
        reach = {"ns": 1, "day": DAY, "workday": 1.4 * DAY, "month": MONTH_DAYS * DAY}[self.unit]
        if len(steps) and (origins.asi8 + steps * float(self.size * reach)).max() > 9.2e18:
            raise ForecastError("The forecast would run past the year 2261. Choose a shorter horizon.")
        if self.unit == "ns":
            return from_nanoseconds(ordinals, origins.tz)
        wall = wall_clock(origins)
        return in_zone(self._dates(ordinals) + (wall - wall.astype("datetime64[D]")), origins.tz)

    def _dates(self, ordinals: np.ndarray) -> np.ndarray:
        if self.unit == "day":
            return ordinals.astype("datetime64[D]")
        if self.unit == "workday":
            return np.busday_offset(np.datetime64("1970-01-01"), ordinals)
        first, following = ((ordinals + ahead).astype("datetime64[M]").astype("datetime64[D]") for ahead in (0, 1))
        last = following - np.timedelta64(1, "D")
        if self.day == _BUSINESS_START:
            return np.busday_offset(first, 0, roll="forward")
        if self.day == _BUSINESS_END:
            return np.busday_offset(last, 0, roll="backward")
        return last if self.day == _MONTH_END else np.minimum(first + np.timedelta64(self.day - 1, "D"), last)


def wall_clock(times: pd.Index) -> np.ndarray:
    return (times if times.tz is None else times.tz_localize(None)).to_numpy()


def in_zone(wall: np.ndarray, zone: dt.tzinfo | None) -> pd.DatetimeIndex:
    """Of an hour that the clock repeats, the first; for one that it skips, the time that follows."""
    times = pd.DatetimeIndex(wall.astype("datetime64[ns]"))
    if zone is None:
        return times
    return times.tz_localize(zone, ambiguous=np.ones(len(times), bool), nonexistent="shift_forward")


def from_nanoseconds(moments: np.ndarray, zone: dt.tzinfo | None) -> pd.DatetimeIndex:
    """The times whose `asi8` these are."""
    times = pd.DatetimeIndex(moments.view("datetime64[ns]"))
    return times if zone is None else times.tz_localize("UTC").tz_convert(zone)


def positions_of(times: pd.Index) -> np.ndarray:
    """Nanoseconds, or the counts of a table without dates."""
    return times.asi8 if isinstance(times, pd.DatetimeIndex) else np.asarray(times)


def aimed_at(nanoseconds: float) -> int:
    """A logger's clock wanders by a few seconds, and the step that it aims at is a round one."""
    nearest = int(_ROUND_SECONDS[np.abs(np.log(_ROUND_SECONDS * 1e9 / nanoseconds)).argmin()]) * 10**9
    return nearest if abs(nearest / nanoseconds - 1) < 0.05 else round(nanoseconds)


def even_gap(positions: np.ndarray, series: np.ndarray) -> int | None:
    """The one gap between all neighbouring rows of a series, if there is just one, as there is in a clean table."""
    if len(series) < 2 or series[0] != series[1]:
        return None
    gaps = np.diff(positions)
    is_other = gaps != gaps[0]
    if series[0] != series[-1]:
        is_other &= series[1:] == series[:-1]
    return None if gaps[0] <= 0 or is_other.any() else int(gaps[0])


def _commonest(values: np.ndarray) -> int:
    middle = values[len(values) // 2]
    if 2 * np.count_nonzero(values == middle) > len(values):
        return int(middle)
    distinct, counts = np.unique(values, return_counts=True)
    return int(distinct[counts.argmax()])


def infer_axis(times: pd.Index, series: np.ndarray) -> Axis | None:
    """The axis of times that are sorted within each series, or None if no series has two of them."""

    def gaps(ordinals: np.ndarray) -> np.ndarray:
        steps = np.diff(ordinals)[series[1:] == series[:-1]]
        return steps[steps > 0]

    dated = isinstance(times, pd.DatetimeIndex)
    if (even := even_gap(positions_of(times), series)) and even < 0.95 * DAY:
        return Axis("ns" if dated else "count", even)
    exact = gaps(positions_of(times))
    if not len(exact):
        return None
    step = _commonest(exact)
    if not dated:
        return Axis("count", step)
    if np.mean(exact == step) < 0.5:
        aim = aimed_at(float(np.median(exact)))
        step = aim if aim in _ROUND_SECONDS * 10**9 else step
    if step < 0.95 * DAY or (step % DAY and step < 6 * DAY and abs(step / DAY - round(step / DAY)) > 0.1):
        return Axis("ns", step)
    wall = wall_clock(times)
    changes_with_the_clock = times.tz is not None and len(np.unique(wall.view(np.int64) % DAY)) == 2
    if changes_with_the_clock and not (exact % DAY).any():
        return Axis("ns", step)
    days = gaps(Axis("day").ordinals(times))
    size = _commonest(days)
    if size >= 28 and ((days % size).any() or (size % 7 and len(days) < 4)):
        return Axis("month", _commonest(gaps(Axis("month").ordinals(times))), _day_of_month(times))
    if size == 1 and (days >= 3).sum() >= 2 and (times.day_of_week < 5).all():
        return Axis("workday")
    return Axis("day", size)


def _day_of_month(times: pd.DatetimeIndex) -> int:
    dates = wall_clock(times).astype("datetime64[D]")
    months = Axis("month").ordinals(times)
    days = (1, _MONTH_END, _commonest(times.day.to_numpy()), _BUSINESS_END, _BUSINESS_START)
    return max(days, key=lambda day: (Axis("month", day=day)._dates(months) == dates).sum())


def parse_freq(freq: str, times: pd.Index) -> Axis | None:
    """The axis that a pandas frequency stands for, if it is one."""
    if not isinstance(times, pd.DatetimeIndex):
        counts = re.fullmatch(r"(\d+)( step)?", freq)
        return Axis("count", int(counts[1])) if counts else None
    old = {"H": "h", "T": "min", "S": "s", "M": "ME", "Q": "QE", "Y": "YE", "A": "YE", "d": "D", "w": "W"}
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            offset = pd.tseries.frequencies.to_offset(
                re.sub(r"[A-Za-z]+$", lambda word: old.get(word[0], word[0]), freq)
            )
    except ValueError:
        return None
    name = offset.rule_code.split("-")[0]
    if offset.n < 1:
        return None
    if name in ("D", "W", "B"):
        return Axis("workday" if name == "B" else "day", offset.n * (7 if name == "W" else 1))
    if months := re.fullmatch(r"B?([MQY])[SE]", name):
        return Axis("month", offset.n * {"M": 1, "Q": 3, "Y": 12}[months[1]], _day_of_month(times))
    if not isinstance(offset, pd.offsets.Tick):
        return None
    return Axis("ns", offset.nanos) if offset.nanos % DAY else Axis("day", offset.nanos // DAY)


def settled_axis(times: pd.Index, found: Axis | None, freq: str | None) -> Axis:
    """The axis that the data show, checked against the one that the user named."""
    if freq is None:
        if found is None and isinstance(times, pd.DatetimeIndex):
            raise ForecastError("One time is too few to show the step between rows, or to forecast from. Add rows.")
        return found or Axis("count")
    given = parse_freq(freq, times)
    if given is None and not isinstance(times, pd.DatetimeIndex):
        raise ForecastError(f"data.freq={freq} needs dates, and this table has none. Give its cycle with season=N.")
    weekdays = found and given and {found.unit, given.unit} == {"day", "workday"} and found.size == given.size
    if given and (found in (None, given) or (weekdays and (given.unit == "day" or (times.day_of_week < 5).all()))):
        return given
    actual = f"The data's step is {found.freq}. " if found else ""
    problem = "contradicts the data" if given else "is not a frequency of this data"
    is_coarser = found and given and given.days > found.days
    instead = f", or set data.resample={freq} in its place to put the rows on that step" if is_coarser else ""
    raise ForecastError(f"data.freq={freq} {problem}. {actual}Leave data.freq out{instead}.")


def check_same_kind(axis: Axis, times: pd.Index) -> None:
    if isinstance(times, pd.DatetimeIndex) == (axis.unit == "count"):
        kind = "counted steps" if axis.unit == "count" else "dates"
        raise ForecastError(f"The model was fitted on {kind}, and this table's times are not. Check data.time.")


def check_same_axis(axis: Axis, found: Axis | None) -> None:
    """Refuse new rows for a fitted model if they plainly lie on another axis."""
    if found and found.freq.replace("B", "D") != axis.freq.replace("B", "D"):
        advice = f"Set data.resample={axis.freq}, or train again" if found.days < axis.days else "Train again"
        raise ForecastError(f"The model's step is {axis.freq}, and this table's is {found.freq}. {advice}.")


def choose_axis(times: pd.Index, series: np.ndarray, freq: str | None) -> Axis:
    """`settled_axis`, from sorted times alone. A released name."""
    return settled_axis(times, infer_axis(times, series), freq)


def check_same_step(axis: Axis, times: pd.Index, series: np.ndarray) -> None:
    """Both checks, from sorted times alone. A released name."""
    check_same_kind(axis, times)
    check_same_axis(axis, infer_axis(times, series) if len(times) >= 8 * (series.max() + 1) else None)
