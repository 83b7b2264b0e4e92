"""The evaluator owns the split: a model is handed only the rows before its cutoffs."""

from collections.abc import Iterator, Mapping
from dataclasses import asdict, replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from forecastkit.borders import SHARE, Round, Split, backtest_rounds
from forecastkit.errors import ForecastError, TooShort, listing
from forecastkit.evaluate.fault_notes import fault_notes
from forecastkit.evaluate.metrics import steps_of
from forecastkit.forecast.fitted import FittedModel
from forecastkit.forecast.fitting import Fitter
from forecastkit.forecast.recipe import build_pipeline
from forecastkit.notes import Note, tell
from forecastkit.panel.issuing import timetable_of
from forecastkit.panel.panel import Panel
from forecastkit.panel.screening.faults import Faults
from forecastkit.runtime.progress import track
from forecastkit.stages.presets import STAGES
from forecastkit.stages.stage import notes_of

NAIVE_MODEL = "seasonal_naive"
_MOST_SPARE_VALUES = 20_000


class Turn(NamedTuple):
    """Cutoffs that one model forecasts from, and the panel without the faults that are evident at them."""

    model: FittedModel
    panel: Panel
    cutoffs: np.ndarray
    batch: np.ndarray  # they, and any others that are forecast along with them


def backtest(
    fitter: Fitter,
    panel: Panel,
    horizon: int,
    split: Split,
    name: str,
    columns: dict[str, float],
    thresholds: Mapping[str, float] = {},
    forget: float = 1.0,
) -> pd.DataFrame:
    """Return the frame of backtest.csv.

    Its `attrs` hold the notes, the seconds spent fitting, and the season and lookback.

    horizon: the model's, which reaches over any gap of the panel's timetable. forget: as for an update.
    """
    stops = split.stops(panel, horizon)
    _check_length(fitter, panel, horizon, split, stops)
    notes: list[Note] = []
    frames = []
    left_out = []
    seconds = 0.0
    if untested := [panel.ids[series] for series in np.flatnonzero(stops == panel.ends)]:
        tell(notes, "not_backtested", f"Too short to be backtested at this horizon: {listing(untested)}.")
    rounds = backtest_rounds(panel, horizon, split)
    if split.refit and len(rounds) == len(backtest_rounds(panel, horizon, replace(split, refit=None))):
        tell(notes, "no_effect", "backtest.refit had no effect: no series has more cutoffs than that.")
    calibrate = bool(columns or thresholds)
    updates = split.update and (calibrate or fitter.template.traits.updates)
    if split.update and not fitter.template.traits.updates:
        acts = "moves only the bands" if updates else "had no effect"
        tell(notes, "no_effect", f"backtest.update {acts}: model {name} has no closed-form head to update.")
    for each in track(rounds, "Backtest"):
        faults = Faults.of(panel, each.stops)
        unlearned = faults.before(each.stops)
        left_out.append(unlearned.rows)
        fitted = fitter.fit(unlearned.history().before(each.stops), horizon, calibrate, partial=True)
        turns = _updated(fitted, faults, each, forget) if updates else _as_fitted(fitted, faults, each)
        for model, seen, cutoffs, batch in turns:
            frame = model.frame(seen, batch, name, columns, notes, thresholds)
            frames.append(_with_outcomes(frame if len(batch) == len(cutoffs) else frame.loc[cutoffs], panel))
        notes += notes_of(fitted.pipeline)
        seconds += fitted.pipeline.fit_seconds
    result = pd.concat(frames).sort_index(kind="stable")
    result = result[result["y"].notna()].reset_index(drop=True)
    if result.empty:
        raise ForecastError("The held-out part has no observed values to score. Change backtest.test.")
    notes += fault_notes(result, name, panel, np.concatenate(left_out))
    chosen: dict[str, Any] = {"season": fitted.pipeline.fitted_season, "lookback": fitted.pipeline.fitted_lookback}
    chosen |= {"split": asdict(split), "columns": columns}
    result.attrs = {"notes": list(dict.fromkeys(notes)), "fit_seconds": seconds, "horizon": horizon, **chosen}
    return result


def _as_fitted(fitted: FittedModel, faults: Faults, round: Round) -> Iterator[Turn]:
    """Yield a round's cutoffs with the model as it was fitted.

    Rounding depends on the batch. If that is cheap it stays whole, and no later fault moves even a digit.
    """
    is_cheap = len(round.cutoffs) * fitted.pipeline.steps <= _MOST_SPARE_VALUES
    for seen, cutoffs in faults.views(round.cutoffs):
        yield Turn(fitted, seen, cutoffs, round.cutoffs if is_cheap else cutoffs)


def _updated(fitted: FittedModel, faults: Faults, round: Round, forget: float) -> Iterator[Turn]:
    """Yield the cutoffs of each time in turn, with the model as an update up to that time leaves it."""
    panel = faults.panel
    known = round.stops - panel.starts
    times = panel.ordinals[round.cutoffs]
    for time in track(np.unique(times).tolist(), "Updates"):
        lengths = np.minimum(panel.rows_after(np.full(len(known), time)), panel.ends) - panel.starts
        seen = faults.before(panel.starts + lengths)
        fitted = fitted.at(fitted.checkpoint.advanced(seen.history(), known, lengths, forget))
        known = lengths
        cutoffs = round.cutoffs[times == time]
        yield Turn(fitted, seen.cleaned(), cutoffs, cutoffs)


def _with_outcomes(frame: pd.DataFrame, panel: Panel) -> pd.DataFrame:
    """Return forecasts whose index is the row of their cutoff, with `cutoff` and the value `y` that followed."""
    cutoffs = frame.index.to_numpy()
    frame.insert(2, "cutoff", panel.times[cutoffs])
    frame.insert(3, "y", panel.y[cutoffs + steps_of(frame, panel)])
    return frame


def naive_backtest(fitter: Fitter, panel: Panel, rows: pd.DataFrame, name: str) -> pd.DataFrame | None:
    """Return, for rows of a backtest with bands, the seasonal naive forecast with the same ones, if it can be had."""
    attrs = rows.attrs
    if name == NAIVE_MODEL or not (fitter.intervals and attrs.get("columns")):
        return None
    shared = {key: getattr(fitter.template, key) for key in ("season", "nonnegative", "limits")}
    _, template = build_pipeline(NAIVE_MODEL, dict.fromkeys(STAGES), None, None, **shared)
    naive = Fitter(template, fitter.intervals, fitter.runtime, NAIVE_MODEL)
    try:
        frame = backtest(naive, panel, attrs["horizon"], Split(**attrs["split"]), NAIVE_MODEL, attrs["columns"])
    except TooShort:
        return None
    matched = rows[["unique_id", "ds", "cutoff"]].merge(frame)
    return matched if len(matched) == len(rows) else None


def _check_length(fitter: Fitter, panel: Panel, horizon: int, split: Split, stops: np.ndarray) -> None:
    to_fit = fitter.template.but(horizon=horizon).fewest_rows()
    if (stops < panel.ends).any() and (stops - panel.starts).max() >= to_fit:
        return
    if split.start is not None or isinstance(split.test, str) or timetable_of(panel, horizon).schedule:
        asked = f"backtest.start={split.start}" if split.start else f"backtest.test={split.test or SHARE}"
        raise TooShort(
            f"A backtest needs {to_fit} rows to fit on and then a whole forecast, which reaches {horizon} steps ahead. "
            f"{asked} does not leave both, in data from {panel.times.min()} to {panel.last_time}."
        )
    needed = split.fewest_rows(horizon, to_fit)
    if needed is None:
        raise TooShort(f"backtest.test={split.test:g} holds out less than one horizon of {horizon}. Raise it.")
    raise TooShort(
        f"A backtest at a horizon of {horizon} needs at least {needed} rows ({to_fit} with backtest.test=0), and there "
        f"are {panel.lengths.max()}. Add rows, or shorten the horizon."
    )
