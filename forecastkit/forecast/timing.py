"""Lengths that may be given as durations, and the schedule, until the data's step is known."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np

from forecastkit.errors import ForecastError
from forecastkit.features.encoder import find_season
from forecastkit.forecast.future import steps_supplied
from forecastkit.forecast.members import with_lookback
from forecastkit.forecast.pipeline import Pipeline
from forecastkit.notes import no_effect_notes
from forecastkit.panel.axis.duration import Duration
from forecastkit.panel.axis.schedule import Schedule
from forecastkit.panel.axis.time_axis import DAY, Axis
from forecastkit.panel.calendars.opening_calendar import OpeningCalendar, step_length
from forecastkit.panel.issuing import timetable_for, timetable_of
from forecastkit.panel.panel import Panel
from forecastkit.panel.timetable import ONE_DAY
from forecastkit.runtime.limits import MOST_STEPS
from forecastkit.stages.settings import checked

Steps = int | str | None
# Where a day has more steps than this, the default horizon is not a whole day.
_MOST_USUAL_STEPS = 288


@dataclass(frozen=True)
class Timing:
    """lengths: `horizon`, `lookback` and `season`, where given.
    keeps_date: a date of issue was given here, and holds for newer data too.
    """

    lengths: dict[str, Duration]
    schedule: Schedule
    keeps_date: bool = True

    @classmethod
    def of(cls, given: Mapping[str, object], schedule: Mapping[str, Any] | None) -> "Timing":
        lengths = {
            key: Duration.of(key, value, 1, MOST_STEPS[key]) for key, value in given.items() if value is not None
        }
        return cls(lengths, Schedule.of(schedule))

    @classmethod
    def resumed(
        cls, durations: dict[str, str], template: Pipeline, history: Panel, asked: Mapping[str, Any] | None
    ) -> tuple["Timing", Panel]:
        """Return the timing of a saved model, and its history with any date of issue that is asked for."""
        timetable = timetable_of(history, 1)
        saved, given = timetable.daily().schedule, Schedule.of(asked)
        for key, value in asdict(given.daily(timetable.zone)).items():
            if value is not None and (value or None) != (own := getattr(saved, key) or None):
                has = f"schedule.{key}={own}" if own else f"no schedule.{key}"
                raise ForecastError(f"The saved model has {has}, not {value}. Leave it out, or train again.")
        is_dated = given.date(timetable.zone) is not None
        if is_dated:
            history = replace(history, timetable=replace(timetable, schedule=replace(saved, issue=given.issue)))
        timing = cls.of({"horizon": template.horizon, **durations}, asdict(saved))
        return replace(timing, keeps_date=is_dated), history

    @property
    def durations(self) -> dict[str, str]:
        return {key: str(length) for key, length in self.lengths.items() if length.unit}

    @property
    def horizon_steps(self) -> int | None:
        return None if "horizon" in self.durations else self.stand_in("horizon")

    def stand_in(self, key: str) -> int | None:
        """Return a number of steps for the unfitted pipeline, which needs to know only that a duration was given."""
        length = self.lengths.get(key)
        return None if length is None else 1 if length.unit else length.count

    def in_steps(self, template: Pipeline, axis: Axis) -> Pipeline:
        """Return the unfitted pipeline with each duration as a number of this axis' steps."""
        for key in self.durations:
            steps = checked(key, self.lengths[key].steps(axis, key), int, (1, MOST_STEPS[key]))
            template = with_lookback(template, steps) if key == "lookback" else template.but(**{key: steps})
        return template

    def applied(self, panel: Panel, season: int | None) -> Panel:
        schedule = self.schedule
        horizon = self.lengths.get("horizon")
        if horizon is None and schedule.issue:
            horizon = ONE_DAY
        elif horizon is None:
            gap = schedule.gap_length.steps(panel.axis, "schedule.gap")
            horizon = Duration(default_horizon(panel, season, gap))
            if OpeningCalendar.of(panel.metadata.closed).hours:
                horizon = _within_hours(panel, horizon.count, schedule)
        if schedule.delay and not (schedule.issue or panel.metadata.vintages):
            idle = no_effect_notes({"schedule.delay": "it needs schedule.issue or data.available"})
            panel.metadata.notes = list(dict.fromkeys(panel.metadata.notes + idle))
        return replace(panel, timetable=timetable_for(panel, horizon, schedule))


def _within_hours(panel: Panel, steps: int, schedule: Schedule) -> Duration:
    """Return the default horizon beside opening hours, given that for every step: whole days, or what the covariates
    cover.
    """
    axis = panel.axis
    closed = OpeningCalendar.of(panel.metadata.closed)
    horizon = Duration(max(1, steps * step_length(axis) // DAY), "D")
    if steps == _MOST_USUAL_STEPS < DAY // step_length(axis):
        horizon = Duration(steps)
    if not (supplied := steps_supplied(panel)):
        return horizon
    cutoffs = panel.times[panel.ends - 1]
    is_covered = closed.is_open_after(cutoffs, panel.ids, np.arange(1, supplied + 1), axis)
    gap = schedule.gap_length
    covered = int(is_covered[:, gap.steps(axis) :].sum(1).min() if gap.unit else is_covered.sum(1).min() - gap.count)
    if covered <= 0:
        return horizon
    if panel.metadata.has_covariate_files:
        _, last = timetable_for(panel, horizon, schedule).leads(cutoffs, panel.ids)
        return horizon if last.max() <= supplied else Duration(covered)
    return Duration(covered)


def default_horizon(panel: Panel, season: int | None, gap: int = 0) -> int:
    """Return the rows supplied for future covariates; else the data set's own task; else a season, if the data can bear
    it.

    A file of covariates may reach as far as it likes, so it can only shorten the horizon.
    """
    supplied = steps_supplied(panel) - gap
    usual = _usual_horizon(panel, season)
    if supplied <= 0:
        return usual
    return min(supplied, usual) if panel.metadata.has_covariate_files else supplied


def _usual_horizon(panel: Panel, season: int | None) -> int:
    if panel.metadata.horizon:
        return panel.metadata.horizon
    season = season or find_season(panel)
    usual = {1: 12 if panel.axis.unit == "count" else 5, 7: 14, 5: 10, 52: 13}.get(season, min(season, 288))
    return max(1, min(usual, int(panel.lengths.max()) // 5))
