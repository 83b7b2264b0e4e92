"""Covariates that were declared known in advance, for the forecast past the end."""

from contextlib import suppress
from dataclasses import replace

import numpy as np
import pandas as pd
from pandas.api.types import is_numeric_dtype

from forecastkit.errors import MissingFuture, counted, listing
from forecastkit.forecast.pipeline import Pipeline
from forecastkit.notes import Note, tell
from forecastkit.panel.issuing import due_lengths, knowledge_of, timetable_of
from forecastkit.panel.panel import Panel, spans
from forecastkit.panel.timetable import Timetable

# Of the steps that are forecast, this share may be blank, or one of three or more.
_MOST_BLANK = 0.2


def ready_to_forecast(panel: Panel, pipeline: Pipeline, notes: list[Note]) -> Panel:
    """Return the panel cut off where the forecast is due. Refuse it if it lacks covariates that the forecast needs."""
    panel = panel.cut_off_at(due_lengths(panel, notes))
    if not panel.metadata.future or not pipeline.traits.takes_covariates:
        return panel
    timetable = timetable_of(panel, pipeline.horizon or 1)
    try:
        return _with_covariates(panel, timetable, notes)
    except MissingFuture:
        # A horizon counts open steps, but a table that has so many steps in all was made for this forecast.
        calendar_steps = timetable.schedule.gap_length.steps(panel.axis) + timetable.horizon.steps(panel.axis)
        covered = replace(timetable, reach=min(max(steps_supplied(panel), calendar_steps), timetable.steps))
        wanted = covered.wanted(panel.times[panel.ends - 1], panel.ids).sum(1)
        if timetable.closed and wanted.all():
            with suppress(MissingFuture):
                panel = _with_covariates(replace(panel, timetable=covered), covered, notes)
                text = (
                    f"Only the {counted(int(wanted.max()), 'open step')} that the future covariates cover are forecast."
                )
                tell(notes, "horizon_shortened", text)
                return panel
        raise


def _with_covariates(panel: Panel, timetable: Timetable, notes: list[Note]) -> Panel:
    wanted = timetable.wanted(panel.times[panel.ends - 1], panel.ids)
    ahead = _rows_ahead(panel, timetable.steps)
    is_absent = np.arange(timetable.steps) >= (panel.stops - panel.ends)[:, None]
    blanks = {name: ahead[name].isna().to_numpy().reshape(wanted.shape) & wanted for name in panel.metadata.future}
    lacking = {name: blank for name, blank in blanks.items() if _is_too_much(blank, wanted, is_absent).any()}
    if lacking:
        raise _missing(panel, ahead, lacking, wanted, is_absent)
    counts = {name: int(blank.sum()) for name, blank in blanks.items() if blank.any()}
    if not counts:
        return panel
    which = listing(f"{name} ({count:,})" for name, count in counts.items())
    tell(notes, "future_filled", f"Blank future covariates were filled from their neighbours: {which}.")
    return _interpolated(panel, list(counts))


def steps_supplied(panel: Panel) -> int:
    """Return for how many steps past its end every series has its future covariates."""
    rows = panel.stops - panel.ends
    if not (panel.metadata.future and rows.min()):
        return 0
    is_whole = _rows_ahead(panel, int(rows.min()))[panel.metadata.future].notna().all(axis=1).to_numpy()
    filled = np.flatnonzero(is_whole.reshape(len(rows), -1).any(0))
    supplied = int(filled[-1]) + 1 if len(filled) else 0
    return supplied + 1 if 2 <= supplied == rows.min() - 1 else supplied


def _rows_ahead(panel: Panel, steps: int) -> pd.DataFrame:
    """Return the `steps` rows that follow each series' end, as they were known then."""
    padded = panel.padded(steps)
    ends = padded.starts + panel.lengths
    rows = spans(ends, ends + steps)
    known = knowledge_of(padded, panel.metadata.future)
    issued = {name: each.at(rows, (ends - 1).repeat(steps)).array for name, each in known.items()}
    return padded.frame.iloc[rows].assign(**issued)


def _is_too_much(blank: np.ndarray, wanted: np.ndarray, is_absent: np.ndarray) -> np.ndarray:
    steps = wanted.sum(1)
    # Blanks at the end have a neighbour on one side only.
    is_cut_short = np.logical_and.accumulate((blank | ~wanted)[:, ::-1], axis=1)[:, ::-1] & wanted
    return (
        (blank & is_absent).any(1)
        | (is_cut_short.sum(1) > 1)
        | (blank.sum(1) > np.maximum(_MOST_BLANK * steps, steps >= 3))
    )


def _missing(
    panel: Panel, ahead: pd.DataFrame, lacking: dict[str, np.ndarray], wanted: np.ndarray, is_absent: np.ndarray
) -> MissingFuture:
    blank = np.any(list(lacking.values()), axis=0)
    rows = ahead[blank.ravel()]
    names = rows["unique_id"].unique()
    times = rows["ds"][rows["unique_id"] == names[0]]
    when = listing(times) if len(times) <= 6 else f"{len(times)} times from {times.iloc[0]} to {times.iloc[-1]}"
    whose = f" (series {listing(names, 3)})" if len(panel.ids) > 1 else ""
    if panel.metadata.vintages and set(lacking) & set(panel.metadata.vintages.names):
        issued = timetable_of(panel, 1).issued_at(panel.times[panel.ends - 1]).max()
        advice = f"Add a forecast of them that was issued by {issued}, or set schedule.delay if this one is made later"
    elif panel.metadata.has_covariate_files:
        advice = "Add those times to data.covariates"
    else:
        advice = "Add those rows with a blank target" if (blank & is_absent).any() else "Fill them in"
    covered = int((wanted & ~np.logical_or.accumulate(blank, axis=1)).sum(1).min())
    shorter = f", or train with horizon={covered} for the {counted(covered, 'step')} covered" if covered else ""
    return MissingFuture(
        f"Future covariates ({listing(lacking)}) are needed for {when}{whose}.\n"
        f"{advice}{shorter}, or move the columns to data.past."
    )


def _interpolated(panel: Panel, names: list[str]) -> Panel:
    """Interpolate covariates past the cutoffs.

    Text and flags have no values in between, and keep the one before as they do in training.
    """
    rows = spans(panel.ends - 1, panel.stops)
    columns = {}
    for name in names:
        column = panel.frame[name]
        if is_numeric_dtype(column) and column.nunique() > 2:
            by_series = column.iloc[rows].groupby(panel.series[rows])
            columns[name] = column.fillna(by_series.transform(lambda own: own.interpolate(limit_area="inside")))
    return panel.with_columns(columns)
