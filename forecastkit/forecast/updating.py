"""An update: from a newer table to the model that the right values would have given, had they come first."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from forecastkit.errors import counted, listing
from forecastkit.forecast.fitting import Fitter
from forecastkit.forecast.journal import Entry, Journal
from forecastkit.forecast.trained import Trained
from forecastkit.panel.about import FILE_OPTIONS, ROLES, About
from forecastkit.panel.cleaning import KEYS
from forecastkit.panel.issuing import due_lengths, timetable_of
from forecastkit.panel.merge import on_timetable, read_like
from forecastkit.panel.panel import Panel, checksum_of
from forecastkit.panel.revisions import Revision, revised
from forecastkit.panel.timetable import ONE_DAY
from forecastkit.panel.wild_values import outlying_rows
from forecastkit.reader.sources import Source

_MOST_TABLES = 1000
# Mornings that were missed are made up for one by one, or beyond this many, together.
_MOST_MISSED = 31


def updated(state: Trained, new: pd.DataFrame, fitter: Fitter, forget: float, keeps_date: bool) -> Trained:
    """Whatever is refused is refused before anything is learned."""
    new, journal = _not_taken_before(new, state.journal)
    (panel, same_until), journal = _without_wild_values(state.history, new, journal)
    panel = on_timetable(panel, state.history, keeps_date)
    state.refuse_past_issue(panel)
    notes = panel.about.notes
    entries = _entries_due(panel, journal.entries[-1].of(panel), forget)
    fitted = state.fitted
    model = fitted.pipeline.model
    if model.learns and not model.updates:
        notes.append(f"model {fitter.preset} forecasts from the new rows, but learns from them only if refitted.")
    outdated = journal.first_outdated(panel, same_until)
    if outdated is not None and not journal.can_return_before(outdated) and (model.updates or not model.learns):
        notes.append("Values have changed that lie too far back to take out, so the model was fitted again.")
        steps = fitted.pipeline.steps
        fitted, journal = journal.replayed(panel, lambda known: fitter.fit(known, steps, calibrate=True))
    elif outdated is not None and journal.earlier:
        fitted, journal = journal.replayed(panel, None)
    for entry in entries:
        fitted, journal = journal.learned(fitted, panel, entry)
    return replace(state, fitted=fitted, history=panel, journal=journal)


def read_actuals(history: Panel, data: Source, options: dict[str, Any]) -> pd.DataFrame:
    """As the history was read, but without any covariates, which scoring does not need."""
    if isinstance(data, pd.DataFrame):
        data = replace(About.of(data), vintages=None).attach(data.copy(deep=False))
    return read_like(_target_alone(history), data, _without_covariates(options))


def with_actuals(state: Trained, data: Source) -> Panel:
    """The history as an update with this table would leave it."""
    new, journal = _not_taken_before(read_actuals(state.history, data, {}), state.journal)
    return _without_wild_values(_target_alone(state.history), new, journal)[0].panel


def _target_alone(history: Panel) -> Panel:
    options = _without_covariates(history.about.options)
    about = replace(history.about, past=[], future=[], static=[], vintages=None, options=options)
    return replace(history, frame=history.frame[[*KEYS, "y"]], about=about)


def _without_covariates(options: dict[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in options.items() if key not in (*FILE_OPTIONS, *ROLES)}


def _not_taken_before(new: pd.DataFrame, journal: Journal) -> tuple[pd.DataFrame, Journal]:
    """A file that comes again must not undo the corrections that followed it. Its covariates may still be new."""
    about = About.of(new)
    taken = list(journal.taken)
    for what, names in (("values", ["y"]), ("covariates", about.past + about.future)):
        given = new[[*KEYS, *names]].dropna(how="all", subset=names)
        if not (names and len(given)):
            continue
        checksum = f"{what} {checksum_of(given)[:16]}"
        if checksum in taken:
            new = new.assign(**dict.fromkeys(names, np.nan))
            about.notes = [
                *about.notes,
                f"Skipped {counted(len(given), 'row')} already seen: these {what} came before.",
            ]
        else:
            taken.append(checksum)
    return about.attach(new.copy(deep=False)), replace(journal, taken=taken[-_MOST_TABLES:])


def _without_wild_values(history: Panel, new: pd.DataFrame, journal: Journal) -> tuple[Revision, Journal]:
    panel, same_until = revised(history, new)
    y = panel.y.copy()
    pending = {int(panel.starts[series]) + place: value for series, place, value in journal.kept_out}
    pending = {row: value for row, value in pending.items() if np.isnan(y[row])}
    y[list(pending)] = list(pending.values())
    wild, odd = outlying_rows(history, panel.with_target(y))
    series = panel.series[wild]
    places = wild - panel.starts[series]
    is_old = places < history.lengths[series]
    kept_out = list(zip(series.tolist(), places.tolist(), y[wild].tolist()))
    if fresh := [row for row in wild.tolist() if pending.get(row) != y[row]]:
        panel.about.notes.append(
            f"Warning: kept {counted(len(fresh), 'value')} out of the model, as far beyond any seen before: "
            f"{_spelt_out(panel, y, fresh)}. If the series has really changed so much, train again."
        )
    if len(odd):
        panel.about.notes.append(
            f"Warning: took in {counted(len(odd), 'value')} far beyond any seen before: {_spelt_out(panel, y, odd)}. "
            "If that is a fault, update with the right values."
        )
    y[wild] = np.where(is_old, history.y[np.where(is_old, history.starts[series] + places, 0)], np.nan)
    admitted = np.setdiff1d(list(pending), wild).astype(int)
    np.minimum.at(same_until, panel.series[admitted], admitted - panel.starts[panel.series[admitted]])
    if len(wild) or len(admitted):
        panel = panel.with_target(y)
    return Revision(panel, same_until), replace(journal, kept_out=kept_out)


def _spelt_out(panel: Panel, y: np.ndarray, rows: Iterable[int]) -> str:
    return listing((f"{y[row]:g} at {panel.times[row]} ({panel.ids[panel.series[row]]})" for row in rows), 3)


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
