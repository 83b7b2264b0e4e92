"""A horizon and a schedule on one time axis: where the cutoffs lie, and which steps after each are forecast."""

import datetime as dt
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import pandas as pd

from forecastkit.errors import ForecastError
from forecastkit.limits import MAX_HORIZON
from forecastkit.panel.closed_days import ClosedDays
from forecastkit.panel.duration import HOUR, Duration, in_zone, steps_until
from forecastkit.panel.schedule import Schedule
from forecastkit.panel.time_axis import DAY, Axis, wall_clock

ONE_DAY = Duration(1, "D")
# Data that ends on a cutoff's day but before it is late. For a cutoff near midnight, these limits hold instead.
_LEAST_LATE, _MOST_LATE = 3 * HOUR, 12 * HOUR


@dataclass(frozen=True)
class Timetable:
    """A lead counts the steps from a cutoff, so the next row has lead 1."""

    horizon: Duration
    axis: Axis
    schedule: Schedule = field(default_factory=Schedule)
    zone: dt.tzinfo | None = None
    closed: ClosedDays | None = None
    # Whether midnight falls between two rows, which can put one more between a cutoff and the next day.
    is_offset: bool = False

    def __post_init__(self) -> None:
        axis, schedule = self.axis, self.schedule
        self.horizon.steps(axis, "horizon")
        schedule.gap_length.steps(axis, "schedule.gap")
        schedule.delay_length.need_dates("schedule.delay", axis)
        if schedule.issue and (axis.unit in ("count", "month") or DAY % self._step_length):
            step = "has no dates" if axis.unit == "count" else f"has a step of {axis.freq}"
            raise ForecastError(f"schedule.issue needs steps that make up a day, and this table {step}. Use a gap.")
        if self.steps > MAX_HORIZON:
            raise ForecastError(
                f"The forecast would reach {self.steps:,} steps past its cutoff; the limit is {MAX_HORIZON:,}. "
                "Shorten the horizon."
            )

    @property
    def _step_length(self) -> int:
        return self.axis.size * (1 if self.axis.unit == "ns" else DAY)

    @property
    def _delay(self) -> int:
        """In nanoseconds, on a usual day."""
        delay = self.schedule.delay_length
        return round(delay.days * DAY / 1e9) * 10**9 if delay.unit else delay.count * self._step_length

    @property
    def _starts_at_midnight(self) -> bool:
        return bool(self.schedule.issue) and self.horizon.is_in_days

    def daily(self) -> "Timetable":
        """Issued every day, and not on one date."""
        return replace(self, schedule=self.schedule.daily(self.zone))

    # What is forecast

    @property
    def usual_steps(self) -> int:
        """How many a forecast has on most days."""
        return self.horizon.steps(self.axis)

    @cached_property
    def steps(self) -> int:
        """The longest lead that can be needed, which is how far the model has to see."""
        axis, zone = self.axis, self.zone
        gap = self.schedule.gap_length
        skipped = gap.most_steps(axis, None if self.horizon.is_in_days else zone)
        own = self.horizon.most_steps(axis, zone)
        if self._starts_at_midnight:
            wait = -self.schedule.time_of_day(zone) % DAY + self._delay
            skipped_to_midnight = -(-wait // self._step_length) - 1 + self.is_offset
            days_more = max(0, -((skipped_to_midnight - skipped) * self._step_length // DAY))
            skipped = skipped_to_midnight + days_more * (DAY // self._step_length)
        if self.closed:
            own = self.closed.most_steps(own, axis)
        return skipped + own

    def leads(self, cutoffs: pd.Index) -> tuple[np.ndarray, np.ndarray]:
        """The first and the last that are forecast from each cutoff."""
        axis = self.axis
        if not (self.schedule or self.horizon.unit or self.closed):
            return np.ones(len(cutoffs), int), np.full(len(cutoffs), self.horizon.count)
        first = 1 + self.schedule.gap_length.steps_from(axis.shift(cutoffs, np.ones(len(cutoffs), int)), axis)
        if self._starts_at_midnight:
            earliest = wall_clock(axis.shift(cutoffs, first - 1)).view(np.int64) + 1
            midnight = -(-np.maximum(earliest, wall_clock(self.issued_at(cutoffs)).view(np.int64)) // DAY) * DAY
            first = steps_until(cutoffs, in_zone(midnight, self.zone), axis)
        begins = axis.shift(cutoffs, first)
        count = self.horizon.steps_from(begins, axis)
        if self.closed and self.horizon.unit in ("", "D"):
            count = self.closed.steps_for(begins, count, axis)
        return first, np.minimum(first + count - 1, self.steps)

    def wanted(self, cutoffs: pd.Index) -> np.ndarray:
        """(cutoffs, steps): which of the model's steps are forecast."""
        first, last = self.leads(cutoffs)
        lead = np.arange(1, self.steps + 1)
        wanted = (first[:, None] <= lead) & (lead <= last[:, None])
        if self.closed:
            times = self.axis.shift(cutoffs.repeat(self.steps), np.tile(lead, len(cutoffs)))
            wanted &= self.closed.is_open(times).reshape(wanted.shape)
        return wanted

    # When

    def issued_at(self, cutoffs: pd.Index) -> pd.Index:
        """When a forecast from each row is made: `delay` later, or up to a step more to reach the time of issue."""
        times = self.schedule.delay_length.after(cutoffs, self.axis)
        if not self.schedule.issue:
            return times
        rest = (self.schedule.time_of_day(self.zone) - wall_clock(times).view(np.int64)) % self._step_length
        return times + pd.to_timedelta(rest)

    def steps_to_cutoff(self, ends: pd.Index) -> np.ndarray:
        """From the last row of each series to the cutoff of the forecast that is due. Positive if the data is late."""
        if (date := self.schedule.date(self.zone)) is not None:
            return self._steps_to_issue(ends, date.repeat(len(ends)))
        if not self.schedule.issue or self.axis.unit != "ns":
            return np.zeros(len(ends), int)
        usual = (self.schedule.time_of_day(self.zone) - self._delay) % DAY
        day = (wall_clock(ends).view(np.int64) + np.clip(usual, _LEAST_LATE, _MOST_LATE) - usual) // DAY
        return self._steps_to_issue(ends, in_zone(day * DAY + usual + self._delay, self.zone))

    def _steps_to_issue(self, times: pd.Index, issues: pd.Index) -> np.ndarray:
        axis = self.axis
        latest = self.schedule.delay_length.after(issues, axis, -1)
        if axis.unit == "ns":
            return (latest.asi8 - times.asi8) // axis.size
        # Counting up to the next day takes a weekend back to its Friday.
        following = wall_clock(latest).view(np.int64) - wall_clock(times).view(np.int64) % DAY + DAY
        return axis.ordinals(in_zone(following, None)) - 1 - axis.ordinals(times)

    @property
    def interval(self) -> Duration:
        """From one forecast to the next."""
        return ONE_DAY if self.schedule.issue else self.horizon

    def steps_to_others(self, cutoffs: pd.Index, interval: Duration, repeats: np.ndarray) -> np.ndarray:
        """From each cutoff to the one that is so many intervals later."""
        axis = self.axis
        if not (self.schedule.issue and axis.unit == "ns"):
            return interval.steps_from(axis.shift(cutoffs, np.ones(len(cutoffs), int)), axis, repeats)
        days, rest = divmod(interval.steps(axis) * axis.size, DAY)
        if rest:
            raise ForecastError(f"Forecasts are issued once a day, so backtest.step={interval} must be whole days.")
        time_of_day = self.schedule.time_of_day(self.zone)
        # The nearest day, as an issue in an hour that the clock skips is a little off.
        day = (wall_clock(self.issued_at(cutoffs)).view(np.int64) - time_of_day + DAY // 2) // DAY
        return self._steps_to_issue(cutoffs, in_zone((day + days * repeats) * DAY + time_of_day, self.zone))
