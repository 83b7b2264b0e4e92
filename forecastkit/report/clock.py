"""The data's own clock, for a page that may be read in any time zone. scripts/clock.js is its other half."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from forecastkit.panel.axis.time_axis import DAY, Axis

_MILLISECOND = 10**6
_DAY_MS = DAY // _MILLISECOND
_QUARTER_HOUR_MS = _DAY_MS // 96
_WEEKDAYS = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")
# How much of "2024-03-01 10:00:00.000" each unit needs.
_YEAR, _MONTH, _DATE, _MINUTE, _SECOND, _FRACTION = 4, 7, 10, 16, 19, 23


@dataclass(frozen=True)
class Clock:
    axis: Axis
    # Any time of the data.
    origin: Any

    @property
    def _is_too_fine(self) -> bool:
        """A browser's dates end at milliseconds."""
        return self.axis.unit == "ns" and self.axis.size < _MILLISECOND

    @property
    def _is_dated(self) -> bool:
        return self.axis.unit != "count" and not self._is_too_fine

    @property
    def _zone(self) -> Any:
        """Days and months follow the wall clock, so only shorter steps need one."""
        return self.origin.tz if self._is_dated and self.axis.unit == "ns" else None

    @property
    def note(self) -> str:
        if self._is_too_fine:
            return f"Times are counted in steps from {self.origin}."
        return f"Times are local ({self._zone})." if self._zone else ""

    def positions(self, times: Any) -> np.ndarray:
        """Milliseconds, or counts where there are no dates."""
        if self.axis.unit == "count":
            return np.asarray(times, dtype=np.int64)
        index = pd.DatetimeIndex(times)
        if self._is_too_fine:
            return (index.as_unit("ns").asi8 - self.origin.value) // self.axis.size
        return (index if self._zone else index.tz_localize(None)).as_unit("ms").asi8

    def label(self, time: Any) -> str:
        if not self._is_dated:
            return f"time {self.positions([time])[0]}"
        text = time.isoformat(" ", "milliseconds")[: self._characters]
        return f"{_WEEKDAYS[time.weekday()]} {text}" if self._characters >= _DATE else text

    def description(self, first: int, last: int) -> dict[str, Any]:
        """For a page whose times lie between these positions."""
        return {
            "isDated": self._is_dated,
            "characters": self._characters,
            "longestStep": self._longest_step,
            "offsets": self._offsets(first, last) if self._zone else [[first, 0]],
        }

    @property
    def _characters(self) -> int:
        axis = self.axis
        if axis.unit == "month":
            return _MONTH if axis.size % 12 else _YEAR
        if axis.unit != "ns":
            return _DATE
        finest = np.gcd(axis.size, self.origin.value)
        return _FRACTION if finest % 10**9 else _SECOND if finest % (60 * 10**9) else _MINUTE

    @property
    def _longest_step(self) -> int:
        """Times that are further apart have a gap between them."""
        axis = self.axis
        if not self._is_dated:
            return 1 if self._is_too_fine else axis.size
        if axis.unit == "ns":
            return -(-axis.size // _MILLISECOND)
        # The last working days of two months can be 33 days apart.
        days = {"day": axis.size + 0.5, "workday": 3 * axis.size + 0.5, "month": 31 * axis.size + 4}[axis.unit]
        return int(days * _DAY_MS)

    def _offsets(self, first: int, last: int) -> list[list[int]]:
        """Each offset from UTC, after the position from which it holds."""
        days = np.arange(first // _DAY_MS - 1, last // _DAY_MS + 2) * _DAY_MS
        eves = days[:-1][np.diff(self._offsets_at(days)) != 0]
        quarters = eves[:, None] + np.arange(1, 97) * _QUARTER_HOUR_MS
        moments = np.append(days[0], quarters)
        offsets = self._offsets_at(moments)
        is_new = np.append(True, np.diff(offsets) != 0)
        return np.column_stack([moments, offsets])[is_new].tolist()

    def _offsets_at(self, positions: np.ndarray) -> np.ndarray:
        moments = pd.DatetimeIndex(positions.astype("datetime64[ms]"), tz="UTC")
        return moments.tz_convert(self._zone).tz_localize(None).asi8 - positions
