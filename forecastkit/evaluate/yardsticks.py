"""What scoring needs of a problem's data, from what its runs have kept: the axis, MASE's scales, naive forecasts."""

import numpy as np
import pandas as pd

from forecastkit.errors import ForecastError
from forecastkit.evaluate.matching import disagreement
from forecastkit.evaluate.problems import Problem
from forecastkit.evaluate.references import naive_references
from forecastkit.evaluate.runs import Run
from forecastkit.forecast.codec import decode_panel
from forecastkit.forecast.saving import read_model
from forecastkit.notes import Note, tell
from forecastkit.panel.axis.time_axis import Axis, infer_axis, parse_freq
from forecastkit.panel.panel import Panel


def axis_of(problem: Problem) -> Axis:
    rows = problem.rows
    times = pd.Index(pd.concat([rows["ds"], rows["cutoff"]]).drop_duplicates().sort_values())
    stated = parse_freq(problem.runs[0].metrics["data"]["freq"], times) if problem.runs else None
    return stated or infer_axis(times, np.zeros(len(times), int)) or Axis("count")


def mase_scales_of(problem: Problem, rows: pd.DataFrame) -> dict[str, np.ndarray]:
    """Return each series' scale for MASE. A series has one scale for all its rows, which is therefore any model's MAE
    over its MASE.
    """
    scored = [each for run in problem.runs for each in (run.metrics, *run.metrics["references"].values())]
    series = [pair for scores in scored for pair in scores["per_series"].items()]
    scales = {}
    for kind in ("mase", "seasonal_mase"):
        by_series = {name: errors["mae"] / errors[kind] for name, errors in series if errors.get(kind)}
        scales[kind] = rows["unique_id"].map(by_series).to_numpy(dtype=float)
    return scales


def naive_forecasts(problem: Problem, rows: pd.DataFrame, notes: list[Note]) -> dict[str, np.ndarray]:
    """Make the naive references' forecasts.

    A run keeps its references' errors over all of its rows only, so for fewer they are made from its history.
    """
    for run in problem.runs:
        if (history := _history(run)) and (on_clock := _within(history, rows)) is not None:
            return naive_references(on_clock, history, run.metrics["season"])
    text = f"No saved model holds the history of {problem.source}, so there is no skill against naive forecasts."
    tell(notes, "no_history", text)
    return {}


def _history(run: Run) -> Panel | None:
    try:
        history = read_model(run.folder, lambda content, tensors: decode_panel(content["history"], tensors))
    except ForecastError:
        return None
    return None if history.sample_of else history


def _within(history: Panel, rows: pd.DataFrame) -> pd.DataFrame | None:
    """Return the rows in the history's zone, or None if the folder's model has since been replaced by one of other
    data.
    """
    if zone := getattr(history.times, "tz", None):
        if getattr(rows["ds"].dtype, "tz", None) is None:
            return None
        rows = rows.assign(**{name: rows[name].dt.tz_convert(zone) for name in ("ds", "cutoff")})
    if rows["ds"].dtype != history.frame["ds"].dtype or disagreement(rows, history.frame):
        return None
    known = pd.MultiIndex.from_frame(history.frame[["unique_id", "ds"]])
    return rows if pd.MultiIndex.from_frame(rows[["unique_id", "cutoff"]]).isin(known).all() else None
