"""A panel as it stands when its forecast is issued."""

import numpy as np
import pandas as pd

from forecastkit.errors import ForecastError, counted, listing
from forecastkit.panel.closed_days import ClosedDays
from forecastkit.panel.duration import Duration
from forecastkit.panel.panel import Panel
from forecastkit.panel.schedule import Schedule
from forecastkit.panel.time_axis import wall_clock
from forecastkit.panel.timetable import Timetable
from forecastkit.panel.vintages import Knowledge

_MOST_DAYS_LATE = 14


def timetable_for(panel: Panel, horizon: Duration, schedule: Schedule) -> Timetable:
    closed = panel.about.closed
    firsts = panel.times[panel.starts]
    is_offset = panel.axis.unit == "ns" and bool((wall_clock(firsts).view(np.int64) % panel.axis.size).any())
    days = ClosedDays(tuple(closed["dates"]), closed["week"]) if closed else None
    return Timetable(horizon, panel.axis, schedule, getattr(firsts, "tz", None), days, is_offset)


def timetable_of(panel: Panel, horizon: int) -> Timetable:
    """Its own, or else the plain one of a model with this horizon."""
    return panel.timetable or Timetable(Duration(horizon), panel.axis)


def history_lengths(panel: Panel, timetable: Timetable) -> np.ndarray:
    """Per series, its steps up to the cutoff of the forecast that is due, whether or not they have values."""
    lengths = panel.lengths + _blank_steps(panel)
    if timetable.schedule.issue:
        lengths = lengths + timetable.steps_to_cutoff(panel.times[panel.starts + lengths - 1])
    return lengths.clip(min=0)


def _blank_steps(panel: Panel) -> np.ndarray:
    """A series whose rows go on as the others' do, but without values, has not ended. It is only behind them."""
    if len(panel.ids) == 1 or panel.axis.unit == "count" or (panel.stops == panel.ends).all():
        return np.zeros(len(panel.ids), int)
    last_value, last_row = (panel.ordinals[rows - 1] for rows in (panel.ends, panel.stops))
    latest = last_value.max()
    reach = last_row[last_value == latest].min() if panel.about.future else latest
    return np.where(last_row >= reach, (latest - last_value) // panel.axis.size, 0)


def due_lengths(panel: Panel, notes: list[str]) -> np.ndarray:
    """`history_lengths` by the panel's own timetable, with what the user should know of them."""
    timetable = timetable_of(panel, 1)
    lengths = history_lengths(panel, timetable)
    late = lengths - panel.observed_within(lengths)
    end = panel.last_time
    issue = timetable.schedule.issue
    if not lengths.any():
        raise ForecastError(f"schedule.issue={issue} has its cutoff before the first row, {panel.times.min()}.")
    if issue and late[lengths > 0].min() * panel.axis.days > _MOST_DAYS_LATE:
        raise ForecastError(f"schedule.issue={issue} is long after the last value, of {end}. Check its date.")
    ids = pd.Index(panel.ids)
    if issue:
        cutoff = panel.axis.shift(panel.times[panel.starts], lengths - 1)[lengths > 0].sort_values()[-1:]
        unused = f" Later rows, up to {end}, are not used yet." if end > cutoff[0] else ""
        notes.append(f"Issued at {timetable.issued_at(cutoff)[0]}, from the rows up to {cutoff[0]}.{unused}")
    if late.any():
        notes.append(
            f"Warning: the values of {listing(ids[late > 0])} end up to {counted(int(late.max()), 'step')} before the "
            "cutoff. Those are filled from the past, so this forecast is less sure than its bands say."
        )
    if not lengths.all():
        notes.append(f"Not forecast, having begun after the cutoff: {listing(ids[lengths == 0])}.")
    return lengths


def knowledge_of(panel: Panel, names: list[str]) -> dict[str, Knowledge]:
    """For those of the covariates that have vintages."""
    if (vintages := panel.about.vintages) is None:
        return {}
    issued = timetable_of(panel, 1).issued_at(panel.times)
    return {
        name: Knowledge(vintages, name, panel.frame, issued, panel.axis) for name in names if name in vintages.names
    }
