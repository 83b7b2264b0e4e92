"""An update: from a newer table to the model that the right values would have given, had they come first."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from forecastkit.errors import counted, listing
from forecastkit.forecast.fitted import FittedModel
from forecastkit.forecast.fitting import Fitter
from forecastkit.forecast.journal import Entry, Journal
from forecastkit.notes import info, tell, warning
from forecastkit.panel.cleaning import KEYS, spans
from forecastkit.panel.issuing import due_lengths, timetable_of
from forecastkit.panel.merge import on_timetable, read_like
from forecastkit.panel.metadata import FILE_OPTIONS, ROLES, Metadata
from forecastkit.panel.panel import Panel, checksum_of
from forecastkit.panel.revisions import UNCHANGED, revised
from forecastkit.panel.screening.faults import Verdict, faults_at_issue, faults_before
from forecastkit.panel.screening.wild_values import beyond_range
from forecastkit.panel.timetable import ONE_DAY
from forecastkit.reader.sources import Source

_MOST_TABLES = 1000
# Mornings that were missed are made up for one by one, or beyond this many, together.
_MOST_MISSED = 31


def updated(state: FittedModel, new: pd.DataFrame, fitter: Fitter, forget: float, keeps_date: bool) -> FittedModel:
    """Return the next model. The one that is given stays as it is."""
    new, journal = _not_taken_before(new, state.journal)
    read, same_until = revised(state.as_read, new)
    read = on_timetable(read, state.as_read, keeps_date)
    faults = faults_at_issue(read)
    panel = _without_faults(state, faults)
    same_until = np.minimum(same_until, _same_until(state.history, panel))
    journal = replace(journal, kept_out=faults.kept_out())
    state.refuse_past_issue(panel)
    notes = panel.metadata.notes
    entries = _entries_due(read, journal.entries[-1].of(panel), forget)
    fitted = state.checkpoint
    model = fitted.pipeline.traits
    if model.learns and not model.updates:
        text = f"model {fitter.preset} forecasts from the new rows, but learns from them only if refitted."
        tell(notes, "not_learned", text)
    outdated = journal.first_outdated(panel, same_until)
    if outdated is not None and not journal.can_return_before(outdated) and (model.updates or not model.learns):
        tell(notes, "refitted", "Values have changed that lie too far back to take out, so the model was fitted again.")
        steps = fitted.pipeline.steps
        fitted, journal = journal.replayed(panel, lambda known: fitter.fit(known, steps, calibrate=True).checkpoint)
    elif outdated is not None and journal.earlier:
        fitted, journal = journal.replayed(panel, None)
    for entry in entries:
        fitted, journal = journal.learned(fitted, panel, entry)
    return state.at(fitted, history=panel, journal=journal)


def read_actuals(history: Panel, data: Source, options: dict[str, Any]) -> pd.DataFrame:
    """Read a table as the history was read, but without any covariates, which scoring does not need."""
    if isinstance(data, pd.DataFrame):
        data = replace(Metadata.of(data), vintages=None).attach(data.copy(deep=False))
    return read_like(_target_alone(history), data, _without_covariates(options))


def with_actuals(state: FittedModel, data: Source) -> Panel:
    """Return the history as an update with this table would leave it."""
    new, _ = _not_taken_before(read_actuals(state.as_read, data, {}), state.journal)
    read = revised(_target_alone(state.as_read), new).panel
    return _without_faults(state, faults_before(read, read.ends))


def _target_alone(history: Panel) -> Panel:
    options = _without_covariates(history.metadata.options)
    metadata = replace(history.metadata, past=[], future=[], static=[], vintages=None, options=options)
    return replace(history, frame=history.frame[[*KEYS, "y"]], metadata=metadata)


def _without_covariates(options: dict[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in options.items() if key not in (*FILE_OPTIONS, *ROLES)}


def _not_taken_before(new: pd.DataFrame, journal: Journal) -> tuple[pd.DataFrame, Journal]:
    """Leave out the values that an earlier update has taken in.

    A file that comes again must not undo the corrections that followed it. Its covariates may still be new.
    """
    metadata = Metadata.of(new)
    taken = list(journal.taken)
    for what, names in (("values", ["y"]), ("covariates", metadata.past + metadata.future)):
        given = new[[*KEYS, *names]].dropna(how="all", subset=names)
        if not (names and len(given)):
            continue
        checksum = f"{what} {checksum_of(given)[:16]}"
        if checksum in taken:
            new = new.assign(**dict.fromkeys(names, np.nan))
            metadata.notes = [
                *metadata.notes,
                info("rows_seen", f"Skipped {counted(len(given), 'row')} already seen: these {what} came before."),
            ]
        else:
            taken.append(checksum)
    return metadata.attach(new.copy(deep=False)), replace(journal, taken=taken[-_MOST_TABLES:])


def _without_faults(state: FittedModel, faults: Verdict) -> Panel:
    """Keep meter faults out, and warn of those that are new.

    A fault that came as a correction leaves the value that was there before.
    """
    read, rows = faults.panel, faults.rows
    before, had_read = (_values_at(each, read, rows) for each in (state.history, state.as_read))
    is_fresh = (had_read != read.y[rows]) | (had_read == before)
    panel = faults.history(is_fresh)
    if (is_correction := ~np.isnan(before) & (before != read.y[rows])).any():
        y = panel.y.copy()
        y[rows[is_correction]] = before[is_correction]
        panel = panel.with_target(y)
    if panel.metadata.keeps_faults or not len(far := beyond_range(state.history, panel)):
        return panel
    values = (f"{panel.y[row]:g} at {panel.times[row]} ({panel.ids[panel.series[row]]})" for row in far[:3])
    rest = f" and {len(far) - 3:,} more" if len(far) > 3 else ""
    note = warning(
        "far_values",
        f"took in {counted(len(far), 'value')} far beyond any seen before: {listing(values)}{rest}. "
        "If that is a fault, update with the right values.",
    )
    return panel.with_notes([note])


def _values_at(history: Panel, panel: Panel, rows: np.ndarray) -> np.ndarray:
    """Return the history's values at rows of a panel that has its series first, or NaN where it has none."""
    series = panel.series[rows]
    own = series.clip(max=len(history.starts) - 1)
    places = history.starts[own] + rows - panel.starts[series]
    is_there = (series == own) & (places < history.stops[own])
    return np.where(is_there, history.y[np.where(is_there, places, 0)], np.nan)


def _same_until(history: Panel, panel: Panel) -> np.ndarray:
    """Return, for each series, the first of the history's rows that has changed.

    A new verdict may do that to any of them.
    """
    count = len(history.starts)
    rows = spans(panel.starts[:count], panel.starts[:count] + history.stops - history.starts)
    changed = np.flatnonzero(~np.isclose(history.y, panel.y[rows], rtol=0, atol=0, equal_nan=True))
    series = history.series[changed]
    same_until = np.full(len(panel.starts), UNCHANGED)
    np.minimum.at(same_until, series, changed - history.starts[series])
    return same_until


def _entries_due(panel: Panel, known: np.ndarray, forget: float) -> list[Entry]:
    timetable = timetable_of(panel, 1)
    due = due_lengths(panel, [])
    if not timetable.schedule.issue:
        stages = [panel.lengths]
    else:
        cutoffs = panel.axis.shift(panel.times[panel.starts], due - 1)
        days_back = np.arange(-_MOST_MISSED, 1)
        stages = [due + timetable.steps_to_others(cutoffs, ONE_DAY, np.full(len(due), back)) for back in days_back]
    entries = []
    for lengths in stages:
        if (lengths > known).any():
            known = np.maximum(known, lengths)
            entries.append(Entry(known, forget))
    return entries
