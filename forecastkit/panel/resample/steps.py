"""The coarser steps that `data.resample` names: which one holds a time, and where each starts."""

import re
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from forecastkit.errors import ForecastError
from forecastkit.panel.axis.duration import MONTHS, NANOSECONDS, Duration
from forecastkit.panel.axis.time_axis import DAY, Axis, in_zone, parse_freq, wall_clock

_MONTH_NAMES = ["JAN", "FEB", "MAR", "APR", "MAY", "JUN", "JUL", "AUG", "SEP", "OCT", "NOV", "DEC"]
INSTANT = pd.Timedelta(1, "ns")


@dataclass(frozen=True)
class Steps:
    """Numbered from the one that starts at `origin`."""

    axis: Axis
    origin: pd.DatetimeIndex
    # A row's time is the end of what it measures, as in "hour ending".
    labels_ends: bool

    @classmethod
    def named(cls, name: str, times: pd.Index, labels_ends: bool) -> "Steps":
        if not isinstance(times, pd.DatetimeIndex):
            raise ForecastError("data.resample needs dates, and this table has none. Check data.time.")
        axis = _axis_named(name, times)
        earliest = times.min() - INSTANT if labels_ends else times.min()
        first = wall_clock(pd.DatetimeIndex([earliest])).astype("datetime64[D]")
        anchor = name.upper().partition("-")[2]
        if axis.unit == "workday":
            first = np.busday_offset(first, 0, roll="backward")
        elif axis.unit == "day" and "W" in name.upper():
            first = np.busday_offset(first, 0, roll="backward", weekmask=anchor.title() if anchor else "Mon")
        elif axis.unit == "month":
            first = first.astype("datetime64[M]")
            # QS-FEB names a first month, and QE-JAN a last one.
            month = _MONTH_NAMES.index(anchor) + ("S-" not in name.upper()) if anchor else 0
            first -= (first.astype(int) - month) % (axis.size if 12 % axis.size == 0 or anchor else 1)
        return cls(axis, in_zone(first, times.tz), labels_ends)

    def holding(self, times: pd.Index) -> np.ndarray:
        """The step of each row."""
        times = times - INSTANT if self.labels_ends else times
        ordinals = self.axis.ordinals(times)
        if self.axis.unit == "workday":
            ordinals = ordinals - (times.day_of_week >= 5)
        return (ordinals - self.axis.ordinals(self.origin)[0]) // self.axis.size

    def starts(self, numbers: np.ndarray) -> pd.DatetimeIndex:
        distinct, which = np.unique(numbers, return_inverse=True)
        if self.axis.unit == "ns":
            return self.axis.shift(self.origin.repeat(len(distinct)), distinct)[which]
        # Where clocks skip midnight, the origin's time of day is not that of other days.
        midnight = self.origin.tz_localize(None).normalize()
        return in_zone(self.axis.shift(midnight.repeat(len(distinct)), distinct).to_numpy(), self.origin.tz)[which]


def _axis_named(name: str, times: pd.Index) -> Axis:
    refusal = ForecastError(f"data.resample must be a step such as 15min, h, D, W or MS, not '{name}'.")
    # A small m could be minutes or months.
    if re.fullmatch(r"\d*\s*m", name.strip()):
        raise refusal
    axis = parse_freq(name, times)
    if axis is None:
        try:
            span = Duration.of("data.resample", name)
        except ForecastError:
            raise refusal from None
        if not span.unit:
            raise refusal
        length = span.count * NANOSECONDS.get(span.unit, 0)
        axis = Axis("ns", length) if length % DAY else Axis("day", length // DAY)
        axis = Axis("month", span.count * MONTHS[span.unit]) if span.unit in MONTHS else axis
    if axis.days > 100 * 366:
        raise refusal
    return replace(axis, day=1)
