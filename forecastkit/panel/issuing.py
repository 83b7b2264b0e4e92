"""A panel as it stands when its forecast is issued."""

from dataclasses import asdict, replace

import numpy as np
import pandas as pd

from forecastkit.errors import ForecastError, counted, listing
from forecastkit.notes import Note, tell, warn
from forecastkit.panel.axis.duration import Duration
from forecastkit.panel.axis.schedule import Schedule
from forecastkit.panel.axis.time_axis import wall_clock
from forecastkit.panel.calendars.hours_notes import tell_hours
from forecastkit.panel.calendars.opening_calendar import OpeningCalendar
from forecastkit.panel.calendars.opening_hours import with_hours
from forecastkit.panel.cleaning import spans
from forecastkit.panel.covariates.vintages import Knowledge
from forecastkit.panel.metadata import Metadata
from forecastkit.panel.panel import Panel
from forecastkit.panel.timetable import ONE_DAY, Timetable

_MOST_DAYS_LATE = 14


def timetable_for(panel: Panel, horizon: Duration, schedule: Schedule, reach: int | None = None) -> Timetable:
    """Return the panel's timetable.

    reach: the steps of a model that is already fitted.
    """
    firsts = panel.times[panel.starts]
    is_offset = panel.axis.unit == "ns" and bool((wall_clock(firsts).view(np.int64) % panel.axis.size).any())
    closed = OpeningCalendar.of(panel.metadata.closed)
    return Timetable(horizon, panel.axis, schedule, getattr(firsts, "tz", None), closed, is_offset, reach)


def with_latest_hours(panel: Panel) -> Panel:
    """Return the panel with its latest opening hours.

    A fitted model's timetable follows the opening hours of newer rows, as far as the model can see across them.
    """
    timetable = panel.timetable
    if timetable is None or not timetable.closed.hours:
        return panel
    for only_opens in (False, True):
        closed = with_hours(timetable.closed, panel.frame, panel.axis, only_opens)
        latest = replace(timetable, closed=closed, reach=timetable.steps)
        if latest.longest_lead <= latest.steps:
            break
    metadata = replace(panel.metadata, closed=asdict(closed), notes=list(panel.metadata.notes))
    tell_hours(closed, panel.frame, panel.axis, metadata.notes)
    return replace(panel, metadata=metadata, timetable=latest)


def part_on(timetable: Timetable, table: pd.DataFrame) -> Panel:
    """Return some series of a folder, on the timetable of its sample but with their own opening hours."""
    if timetable.closed.hours:
        closed = with_hours(timetable.closed, table, timetable.axis)
        table = replace(Metadata.of(table), closed=asdict(closed)).attach(table)
    return replace(Panel.of(table, timetable.axis), timetable=timetable)


def timetable_of(panel: Panel, horizon: int) -> Timetable:
    """Return the panel's own timetable, or else the plain one of a model with this horizon."""
    return panel.timetable or Timetable(Duration(horizon), panel.axis)


def history_lengths(panel: Panel, timetable: Timetable) -> np.ndarray:
    """Count each series' steps up to the cutoff of the forecast that is due, whether or not they have values."""
    lengths = panel.lengths + _blank_steps(panel)
    if timetable.schedule.issue:
        lengths = lengths + timetable.steps_to_cutoff(panel.times[panel.starts + lengths - 1])
    if timetable.closed.hours and timetable.schedule.issue and timetable.schedule.date(timetable.zone) is None:
        # Rows up to closing time are all that there will be by an issue before the next opening.
        cutoffs = panel.axis.shift(panel.times[panel.starts], lengths - 1)
        following = lengths + timetable.steps_to_others(cutoffs, ONE_DAY, np.ones_like(lengths))
        is_complete = _open_steps(panel, timetable, panel.lengths, following) == 0
        lengths = np.where((lengths < panel.lengths) & is_complete, following, lengths)
    return lengths.clip(min=0)


def _open_steps(panel: Panel, timetable: Timetable, first: np.ndarray, stop: np.ndarray) -> np.ndarray:
    """Count each series' open steps between two places, which may lie past its rows."""
    if not timetable.closed.hours:
        return stop - first
    series = np.arange(len(first)).repeat((stop - first).clip(min=0))
    times = panel.axis.shift(panel.times[panel.starts][series], spans(first, stop))
    return np.bincount(series[timetable.closed.is_open(times, np.array(panel.ids)[series])], minlength=len(first))


def _blank_steps(panel: Panel) -> np.ndarray:
    """Count each series' blank steps at its end.

    A series whose rows go on as the others' do, but without values, has not ended. It is only behind them.
    """
    if len(panel.ids) == 1 or panel.axis.unit == "count" or (panel.stops == panel.ends).all():
        return np.zeros(len(panel.ids), int)
    last_value, last_row = (panel.ordinals[rows - 1] for rows in (panel.ends, panel.stops))
    latest = last_value.max()
    reach = last_row[last_value == latest].min() if panel.metadata.future else latest
    return np.where(last_row >= reach, (latest - last_value) // panel.axis.size, 0)


def due_lengths(panel: Panel, notes: list[Note]) -> np.ndarray:
    """Return `history_lengths` by the panel's own timetable, with what the user should know of them."""
    timetable = timetable_of(panel, 1)
    lengths = history_lengths(panel, timetable)
    observed = panel.observed_within(lengths)
    late = _open_steps(panel, timetable, observed, lengths)
    end = panel.last_time
    issue = timetable.schedule.issue
    if not lengths.any():
        raise ForecastError(f"schedule.issue={issue} has its cutoff before the first row, {panel.times.min()}.")
    if issue and (lengths - observed)[lengths > 0].min() * panel.axis.days > _MOST_DAYS_LATE:
        raise ForecastError(f"schedule.issue={issue} is long after the last value, of {end}. Check its date.")
    ids = pd.Index(panel.ids)
    if issue:
        cutoff = panel.axis.shift(panel.times[panel.starts], lengths - 1)[lengths > 0].sort_values()[-1:]
        unused = f" Later rows, up to {end}, are not used yet." if end > cutoff[0] else ""
        tell(notes, "issued", f"Issued at {timetable.issued_at(cutoff)[0]}, from the rows up to {cutoff[0]}.{unused}")
    if late.any():
        warn(
            notes,
            "late_data",
            f"the values of {listing(ids[late > 0])} end up to {counted(int(late.max()), 'step')} before the "
            "cutoff. Those are filled from the past, so this forecast is less sure than its bands say.",
        )
    if not lengths.all():
        tell(notes, "begun_after_cutoff", f"Not forecast, having begun after the cutoff: {listing(ids[lengths == 0])}.")
    return lengths


def knowledge_of(panel: Panel, names: list[str]) -> dict[str, Knowledge]:
    """Return what was known when, for those of the covariates that have vintages."""
    if (vintages := panel.metadata.vintages) is None:
        return {}
    issued = timetable_of(panel, 1).issued_at(panel.times)
    return {
        name: Knowledge(vintages, name, panel.frame, issued, panel.axis) for name in names if name in vintages.names
    }
