"""A table that is not resampled: the step that its values have, and a word on whatever departs from it."""

import numpy as np
import pandas as pd

from forecastkit.errors import ForecastError, listing
from forecastkit.notes import Note, tell, warn
from forecastkit.panel.axis.spacing import (
    STEADY_RUN,
    Spacing,
    is_like,
    is_multiple,
    length_of,
    resample_advice,
    step_of_length,
)
from forecastkit.panel.axis.time_axis import Axis, infer_axis, positions_of
from forecastkit.panel.bad_series import BadSeries, names_of
from forecastkit.panel.cleaning import starts_of

# Fewer rows may just have gaps.
FEWEST_TO_SHOW_A_STEP = 8


def usual_axis(times: pd.Index, series: np.ndarray) -> Axis | None:
    """Return the axis of most series.

    A series with a finer step has more rows, and must not outvote the others with them.
    """
    pooled = infer_axis(times, series)
    if pooled is None or series[-1] == 0:
        return pooled
    spacing = Spacing.of(positions_of(times), series)
    if is_like(spacing.shortest, length_of(pooled)).mean() > 0.5 or spacing.is_steady.mean() < 0.5:
        return pooled
    steps = np.sort(spacing.usual[spacing.is_steady])
    is_usual = (spacing.is_steady & is_like(spacing.usual, steps[(len(steps) - 1) // 2]))[series]
    return infer_axis(times[is_usual], series[is_usual])


def at_step_of_values(
    frame: pd.DataFrame, series: np.ndarray, known: Axis | None, notes: list[Note]
) -> tuple[pd.DataFrame, np.ndarray]:
    """Return the rows without the blank rows between steps, if throughout only one row in several has a value.

    known: the values' step, which a few rows cannot show.
    """
    has_value = frame["y"].notna().to_numpy()
    if not 0 < np.count_nonzero(has_value) < (1 if known else 0.7) * len(frame):
        return frame, series
    times = pd.Index(frame["ds"])
    valued, owners = times[has_value], series[has_value]
    starts = starts_of(owners)
    axis = known or (infer_axis(valued, owners) if len(valued) >= FEWEST_TO_SHOW_A_STEP * len(starts) else None)
    own = infer_axis(times, series)
    if known and own and known.unit != "count":
        own = step_of_length(Spacing.of(times.asi8, series).gaps.min())
    if not (axis and own) or length_of(axis) < 1.5 * length_of(own):
        return frame, series
    # A series without any value follows the next that has some.
    origins = valued[starts][np.searchsorted(owners[starts], series).clip(max=len(starts) - 1)]
    is_on_step = axis.shift(origins, (axis.ordinals(times) - axis.ordinals(origins)) // axis.size) == times
    if not is_on_step[has_value].all() or len(np.unique(series[is_on_step])) <= series[-1]:
        return frame, series
    text = f"The rows are {own.freq} apart and their values {axis.freq}, so the blank rows between are dropped."
    tell(notes, "blank_rows_dropped", text)
    return frame[is_on_step], series[is_on_step]


def check_readings_even(frame: pd.DataFrame, series: np.ndarray, axis: Axis) -> None:
    """Refuse readings that are unevenly spaced.

    A day's value may be stamped at any hour, and a month's on any day. An increment grows with the time it spans.
    """
    if axis.unit in ("ns", "count"):
        return
    spacing = Spacing.of(pd.Index(frame["ds"]).asi8, series)
    is_off = ~is_multiple(spacing.gaps, length_of(axis)) & (spacing.gaps < 3 * length_of(axis))
    if (is_bad := spacing.share(is_off) * spacing.counts > np.maximum(2, 0.1 * spacing.counts)).any():
        advice = f"data.resample={axis.freq.replace('E', 'S')} puts their use on even steps"
        message = f"The readings are not evenly spaced, so their increments differ in length. {advice}."
        raise BadSeries(message, names_of(frame, series, is_bad), f"the readings are not evenly spaced. {advice}")


def check_steps(frame: pd.DataFrame, series: np.ndarray, axis: Axis, notes: list[Note]) -> None:
    """Check the step of each series.

    Values that lie on the axis may yet have another step, in one series or for a time, or none at all.
    """
    has_value = frame["y"].notna().to_numpy()
    times = pd.Index(frame["ds"])[has_value]
    spacing = Spacing.of(times.asi8, series[has_value], int(series[-1]) + 1)
    is_on_step = is_like(spacing.gaps, length_of(axis))
    if is_on_step.all() or not is_on_step.any():
        return
    is_coarser = (spacing.counts >= FEWEST_TO_SHOW_A_STEP) & (spacing.shortest > 1.5 * length_of(axis))
    if is_coarser.any() and (is_coarser := is_coarser & spacing.is_steady).any():
        names = names_of(frame, series, is_coarser)
        own = step_of_length(spacing.usual[is_coarser][0])
        suited = spacing.suited_step()
        message = f"Its step is {own.freq}, and that of others {axis.freq}. Set {resample_advice(suited)}."
        if 2 * len(names) == spacing.series_count:
            raise ForecastError(f"Series '{names[0]}': {message} Or choose series of one step with data.series.")
        reason = f"the step is {own.freq}, not {axis.freq}. With data.resample={suited.freq}, all are put on one step"
        raise BadSeries(message, names, reason)
    changes = spacing.changes(times)
    # A finer step shows at once, as nothing else puts several rows in a row between the steps.
    is_finer = (spacing.gaps < 0.6 * length_of(axis)) & is_like(np.roll(spacing.gaps, -1), spacing.gaps)
    if not changes and len(finer := np.flatnonzero(is_finer[:-1] & is_finer[1:])):
        own, time = step_of_length(spacing.gaps[finer[0]]), times[spacing.rows[finer[0]]]
        changes = {int(spacing.owners[finer[0]]): f"from {axis.freq} to {own.freq} at {time}"}
    if changes:
        names = names_of(frame, series, np.array(list(changes)))
        where = f" in {listing(names)}" if spacing.series_count > 1 else ""
        warn(
            notes,
            "step_changes",
            f"the step changes {next(iter(changes.values()))}{where}, and all is read at {axis.freq}. "
            f"Set {resample_advice(max(axis, spacing.suited_step(), key=length_of))}.",
        )
    elif len(is_on_step) >= 2 * STEADY_RUN and is_on_step.mean() < 0.4:
        warn(
            notes,
            "uneven_times",
            f"the values are not evenly spaced, and most steps of {axis.freq} are gaps. "
            f"If the rows are irregular events, set {resample_advice(spacing.suited_step())}.",
        )
