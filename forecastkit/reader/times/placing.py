"""From what a file's clock showed to moments in time.

Exports number the hours around a clock change in several ways. Each way is tried, and the one that leaves the fewest
times doubled or missing is taken.
"""

import datetime as dt
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from forecastkit.notes import Note, info, tell, warning
from forecastkit.reader.habits import Habits
from forecastkit.reader.times.date_formats import Stamps
from forecastkit.reader.times.time_zones import is_doubled, localise, with_offsets
from forecastkit.reader.times.zone_marks import offsets_of

_DAY, _HOUR = pd.Timedelta("1D"), pd.Timedelta("1h")
_WAYS = {
    "instants": None,
    "ends": info("interval_ends", "Over the clock change, the times fit as the ends of their steps, and were read so."),
    "elapsed": info(
        "periods_from_midnight", "On the day of a clock change, the periods were counted on from midnight."
    ),
    "25th": info("hour_25", "Hour 25 was taken for the second pass of the hour that the clock repeats."),
}


class RowOwners(NamedTuple):
    """Of each: its series' number, whether it lacks a value, and its file's number if there are several."""

    series: np.ndarray
    blank: np.ndarray
    files: np.ndarray | None


def placed(
    stamps: Stamps, zone: dt.tzinfo | None, rows: RowOwners, habits: Habits, notes: list[Note]
) -> pd.DatetimeIndex:
    stamps = _with_days_ended(stamps, rows.series, habits, notes)
    times = stamps.wall
    if stamps.offsets is not None:
        times = with_offsets(times, stamps.offsets, notes if zone is None else [])
    if times.tz is not None:
        return times.tz_convert(zone) if zone else times
    if zone is None:
        notes += _clock_change_warnings(stamps, rows.blank)
        return times
    return _LocalTimes(stamps, zone, rows).placed(habits, notes)


def with_known_offsets(stamps: Stamps, zone: dt.tzinfo | None) -> Stamps:
    """Apply the offsets that the rows have.

    Offsets count if most rows have one. Letters on the doubled hour alone only tell its two passes apart.
    """
    offsets = stamps.offsets
    if stamps.marks is not None:
        lettered = offsets_of(stamps.marks, zone)
        offsets = lettered if offsets is None else offsets.where(offsets.notna(), lettered)
    if offsets is not None and offsets.notna().mean() > 0.5:
        return replace(stamps, wall=stamps.wall.where(offsets.notna()), offsets=offsets)
    if zone and stamps.wall.tz is None and (stamps.universal or stamps.stated_offset is not None):
        return replace(stamps, offsets=pd.TimedeltaIndex([stamps.stated_offset or 0]).repeat(len(stamps.wall)))
    return replace(stamps, offsets=None)


def _with_days_ended(stamps: Stamps, series: np.ndarray, habits: Habits, notes: list[Note]) -> Stamps:
    """Move the midnights that end a day.

    Where each day's last row is 00:00 under that day's own date, it is the next midnight.
    """
    wall = stamps.wall
    if stamps.days is not None and (wall == stamps.days + _DAY).any() and not stamps.has_starts:
        habits.ends = True
    if wall.tz is not None or len(wall) < 3 or wall.is_monotonic_increasing:
        return stamps
    order = np.argsort(series, kind="stable")
    times = wall.asi8[order]
    if np.mean(np.diff(times) < 0) > 0.5:
        order, times = order[::-1], times[::-1]
    is_midnight = times % _DAY.value == 0
    earlier = np.where(np.diff(series[order], prepend=-1) == 0, np.roll(times, 1) - times, 0)
    closes_day = is_midnight & (earlier > 0) & (earlier < _DAY.value)
    is_in_order = np.mean((earlier > 0) & ~is_midnight) < 0.2
    if not is_in_order or closes_day.sum() <= 0.8 * is_midnight.sum() - 1 or not closes_day.any():
        return stamps
    if pd.MultiIndex.from_arrays([series[order][is_midnight], times[is_midnight]]).duplicated().mean() > 0.3:
        return stamps
    text = "Each day ends with 00:00 under its own date, which was read as the midnight that follows."
    tell(notes, "midnight_at_end", text)
    habits.ends = True
    later = np.zeros(len(wall), np.int64)
    later[order[closes_day]] = _DAY.value
    return replace(stamps, wall=wall + pd.to_timedelta(later), days=wall.normalize())


def _clock_change_warnings(stamps: Stamps, blank: np.ndarray) -> list[Note]:
    """Warn of clock changes in times without a zone, if the file itself shows a day of 25 hours."""
    is_shown = np.zeros(len(blank), bool)
    if stamps.days is not None:
        # Periods that are labelled by their start reach 24:00 only on such a day.
        midnight = stamps.days + _DAY
        is_shown |= stamps.wall >= midnight if stamps.has_starts else stamps.wall > midnight
    if stamps.marks is not None:
        kinds = pd.Series(stamps.marks)
        is_shown |= (kinds != kinds.mode().iloc[0]).to_numpy() & stamps.wall.duplicated()
    days = stamps.wall if stamps.days is None else stamps.days
    is_shown &= ~blank
    # Clocks go back once a year.
    if not is_shown.any() or days[is_shown].normalize().nunique() > days[is_shown].year.nunique():
        return []
    return [
        warning(
            "clock_change",
            f"the clock goes back on {days[is_shown][0]:%Y-%m-%d}, and without a zone the extra hour is merged "
            "with another. Name the zone in data.tz to keep it.",
        )
    ]


@dataclass
class _LocalTimes:
    stamps: Stamps
    zone: dt.tzinfo
    rows: RowOwners

    def placed(self, habits: Habits, notes: list[Note]) -> pd.DatetimeIndex:
        said: dict[str, list[Note]] = {way: [] for way in _WAYS}
        readings = {"instants": self._localised(self.stamps.wall, self.stamps.marks, said["instants"])}
        if not self._spans_a_change(readings["instants"]):
            notes += said["instants"]
            return readings["instants"]
        readings["ends"] = self._ends(said["ends"])
        if self.stamps.days is not None:
            readings["elapsed"] = self._elapsed()
            if self._is_extra.any():
                readings["25th"] = self._twenty_fifth(said["25th"])
        likeliest = [habits.clock_change, "25th" if "25th" in readings and self._extra_is_within_its_day else None]
        likeliest += ["ends" if habits.ends else None]
        flaws = {way: self._flaws(times) + len(said[way]) for way, times in readings.items()}
        way = min([*(way for way in likeliest if way in readings), *readings], key=flaws.__getitem__)
        if flaws[way] < max(flaws.values()):
            habits.clock_change = way
            habits.ends = habits.ends or way == "ends"
            notes += filter(None, [_WAYS[way]])
        notes += said[way]
        return readings[way]

    def _ends(self, notes: list[Note]) -> pd.DatetimeIndex:
        """Return the times at which steps end.

        The clock is that of the step's start, so both passes of a doubled hour end at the same time.
        """
        return self._localised(self.stamps.wall - self._step, self.stamps.marks, notes) + self._step

    def _elapsed(self) -> pd.DatetimeIndex:
        assert self.stamps.days is not None
        days = self.stamps.days
        midnights = days.tz_localize(self.zone, ambiguous=np.ones(len(days), bool), nonexistent="shift_forward")
        return midnights + (self.stamps.wall - days)

    def _twenty_fifth(self, notes: list[Note]) -> pd.DatetimeIndex:
        assert self.stamps.days is not None
        starts = self.stamps.wall - self._lag
        for hour in range(4):
            earlier = starts - _DAY + hour * _HOUR
            starts = starts.where(~(self._is_extra & is_doubled(earlier, self.zone)), earlier)
        return self._localised(starts, np.where(self._is_extra, "B", "").astype(object), notes) + self._lag

    def _localised(self, wall: pd.DatetimeIndex, marks: np.ndarray | None, notes: list[Note]) -> pd.DatetimeIndex:
        return localise(wall, self.zone, self.rows.series, self.rows.blank, notes, self.rows.files, marks)

    @cached_property
    def _step(self) -> pd.Timedelta:
        gaps = pd.Series(self.stamps.wall.dropna().unique().sort_values()).diff().mode()
        return gaps.iloc[0] if len(gaps) else _DAY

    @cached_property
    def _lag(self) -> pd.Timedelta:
        """From the start of a step to its label."""
        return pd.Timedelta(0) if self.stamps.has_starts else self._step

    @cached_property
    def _is_extra(self) -> np.ndarray:
        return self.stamps.wall - self._lag - self.stamps.days >= _DAY

    @property
    def _extra_is_within_its_day(self) -> bool:
        """Rather than last, where it would be if the hours were simply counted."""
        before = max(0, int(self._is_extra.argmax()) - 1)
        return bool(is_doubled(self.stamps.wall[[before]] - self._lag, self.zone)[0])

    def _spans_a_change(self, times: pd.DatetimeIndex) -> bool:
        near = pd.date_range(times.min() - _DAY, times.max() + _DAY, 200) if times.notna().any() else times[:0]
        return len({time.utcoffset() for time in near}) > 1 and self._step <= _HOUR

    def _flaws(self, times: pd.DatetimeIndex) -> int:
        """Count the doubled times and the gaps."""
        used = times.notna()
        order = np.lexsort((times.asi8[used], self.rows.series[used]))
        is_uneven = np.diff(times.asi8[used][order]) != self._step.value
        return int((is_uneven & (np.diff(self.rows.series[used][order]) == 0)).sum())
