"""A horizon and a schedule on one time axis: where the cutoffs lie, and which steps after each are forecast."""

import datetime as dt
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import pandas as pd

from forecastkit.errors import ForecastError
from forecastkit.panel.axis.duration import HOUR, Duration, clock_change, steps_until
from forecastkit.panel.axis.schedule import Schedule
from forecastkit.panel.axis.time_axis import DAY, Axis, in_zone, wall_clock
from forecastkit.panel.calendars.opening_calendar import Ids, OpeningCalendar, step_length
from forecastkit.runtime.limits import MAX_HORIZON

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
    closed: OpeningCalendar = field(default_factory=OpeningCalendar)
    # Whether midnight falls between two rows, which can put one more between a cutoff and the next day.
    is_offset: bool = False
    # How far a fitted model sees, which stays as it is when the opening hours change.
    reach: int | None = None

    def __post_init__(self) -> None:
        axis, schedule = self.axis, self.schedule
        self.horizon.steps(axis, "horizon")
        schedule.gap_length.steps(axis, "schedule.gap")
        schedule.delay_length.need_dates("schedule.delay", axis)
        if schedule.issue and (axis.unit in ("count", "month") or DAY % self._step_length):
            step = "has no dates" if axis.unit == "count" else f"has a step of {axis.freq}"
            raise ForecastError(f"schedule.issue needs steps that make up a day, and this table {step}. Use a gap.")
        if self.steps > MAX_HORIZON:
            closed = ", closed ones included" if self.closed else ""
            raise ForecastError(
                f"The forecast would reach {self.steps:,} steps past its cutoff{closed}; the limit is {MAX_HORIZON:,}. "
                "Shorten the horizon."
            )

    @property
    def _step_length(self) -> int:
        return step_length(self.axis)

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
    def _counts_open_steps(self) -> bool:
        """On business days, a day is one of those. Beside opening hours it is a day of the calendar."""
        is_business = self.axis.unit == "workday" or not self.closed.hours
        return not self.horizon.unit or (self.horizon.unit == "D" and is_business)

    @property
    def _waits_for_opening(self) -> bool:
        """Less than a week might hold no open step at all, so it counts from the next one."""
        return not self._counts_open_steps and bool(self.closed.hours) and self.horizon.days < 7

    @property
    def _open_gap(self) -> int:
        """The open steps that the gap counts, if it does."""
        gap = self.schedule.gap_length
        return gap.count if self.closed.hours and not gap.unit else 0

    @cached_property
    def usual_steps(self) -> int:
        """How many a forecast has on most days."""
        if self._counts_open_steps or not self.closed.hours:
            return self.horizon.steps(self.axis)
        # By the commonest hours, from the eve of each day of one week.
        eves = pd.date_range("2001-01-01", periods=7) - pd.Timedelta(self._step_length)
        plain = Timetable(self.horizon, self.axis, closed=OpeningCalendar(hours=self.closed.hours[:1]))
        return int(np.median(plain.wanted(eves).sum(1)))

    @property
    def steps(self) -> int:
        """How far the model has to see."""
        return self.reach or self.longest_lead

    @cached_property
    def longest_lead(self) -> int:
        axis, zone, closed = self.axis, self.zone, self.closed
        gap = self.schedule.gap_length
        skipped = gap.most_steps(axis, None if self.horizon.is_in_days else zone)
        own = self.horizon.most_steps(axis, zone)
        if self._open_gap:
            skipped = closed.most_steps(self._open_gap, axis)
        if self._starts_at_midnight:
            wait = -self.schedule.time_of_day(zone) % DAY + self._delay
            skipped_to_midnight = -(-wait // self._step_length) - 1 + self.is_offset
            days_more = max(0, -((skipped_to_midnight - skipped) * self._step_length // DAY))
            skipped = skipped_to_midnight + days_more * (DAY // self._step_length)
        if self._waits_for_opening:
            own = closed.most_steps_to_span(self.horizon.steps(axis), axis)
        elif closed and (self._counts_open_steps or not closed.hours):
            own = closed.most_steps(own, axis)
        if closed.hours and axis.unit == "ns":
            own += -(-clock_change(zone) // axis.size)
        return skipped + own

    def leads(self, cutoffs: pd.Index, ids: Ids = None) -> tuple[np.ndarray, np.ndarray]:
        """The first and the last that are forecast from each cutoff. ids: the series of each."""
        if self.closed:
            wanted = self.wanted(cutoffs, ids)
            return 1 + wanted.argmax(1), self.steps - wanted[:, ::-1].argmax(1)
        if not (self.schedule or self.horizon.unit):
            return np.ones(len(cutoffs), int), np.full(len(cutoffs), self.horizon.count)
        first = self._first_lead(cutoffs, self._steps_of_gap(cutoffs))
        return first, np.minimum(self._last_lead(cutoffs, first), self.steps)

    def wanted(self, cutoffs: pd.Index, ids: Ids = None) -> np.ndarray:
        """(cutoffs, steps): which of the model's steps are forecast."""
        lead = np.arange(1, self.steps + 1)
        if not self.closed:
            first, last = self.leads(cutoffs)
            return (first[:, None] <= lead) & (lead <= last[:, None])
        # With the steps on either side, which tell an opening or a closing.
        is_open = self.closed.is_open_after(cutoffs, ids, np.arange(self.steps + 2), self.axis)
        gap = 1 + (is_open[:, 1:].cumsum(1) < self._open_gap).sum(1) if self._open_gap else self._steps_of_gap(cutoffs)
        first = self._first_lead(cutoffs, gap)
        wanted = is_open[:, 1:-1] & (first[:, None] <= lead)
        if self._counts_open_steps:
            return wanted & (wanted.cumsum(1) <= self.horizon.steps(self.axis))
        if self._waits_for_opening:
            first = 1 + wanted.argmax(1)
            if self._starts_at_midnight:
                opening = wall_clock(self.axis.shift(cutoffs, first))
                first = steps_until(cutoffs, in_zone(opening.astype("datetime64[D]"), self.zone), self.axis)
        last = np.minimum(self._last_lead(cutoffs, first), self.steps)
        if self._waits_for_opening and self.horizon.is_in_days and not self._starts_at_midnight:
            last = _at_closing_time(is_open, np.minimum(first, self.steps), last)
        return wanted & (lead <= last[:, None])

    def _steps_of_gap(self, cutoffs: pd.Index) -> np.ndarray:
        return self.schedule.gap_length.steps_from(self.axis.shift(cutoffs, np.ones(len(cutoffs), int)), self.axis)

    def _first_lead(self, cutoffs: pd.Index, gap: np.ndarray) -> np.ndarray:
        if not self._starts_at_midnight:
            return 1 + gap
        earliest = wall_clock(self.axis.shift(cutoffs, gap)).view(np.int64) + 1
        midnight = -(-np.maximum(earliest, wall_clock(self.issued_at(cutoffs)).view(np.int64)) // DAY) * DAY
        return steps_until(cutoffs, in_zone(midnight, self.zone), self.axis)

    def _last_lead(self, cutoffs: pd.Index, first: np.ndarray) -> np.ndarray:
        return first + self.horizon.steps_from(self.axis.shift(cutoffs, first), self.axis) - 1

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


def _at_closing_time(is_open: np.ndarray, first: np.ndarray, last: np.ndarray) -> np.ndarray:
    """Days from a late opening would take in the start of a day that opens earlier, which is left out."""
    rows, lead = np.arange(len(first)), np.arange(is_open.shape[1])
    latest_closed = np.where(~is_open & (lead <= last[:, None]), lead, 0).max(1)
    is_cut = ~is_open[rows, first - 1] & is_open[rows, last + 1] & (latest_closed > first)
    return np.where(is_cut, latest_closed, last)
