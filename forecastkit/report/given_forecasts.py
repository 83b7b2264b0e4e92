"""`Forecaster.plot` of forecasts that it is handed: a backtest, or anyone's."""

import os
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from forecastkit.errors import ForecastError, unknown
from forecastkit.evaluate.matching import disagreement, read_beside
from forecastkit.evaluate.quantile_losses import levels_in
from forecastkit.evaluate.scoring import chosen_model
from forecastkit.forecast.levels import Levels, interval_columns
from forecastkit.panel.axis.time_axis import infer_axis
from forecastkit.panel.panel import Panel
from forecastkit.reader.forecast_columns import is_a_view
from forecastkit.reader.forecasts import KEYS, UNNAMED, Forecasts, forecast_cells, read_forecasts
from forecastkit.reader.numbers import is_numeric
from forecastkit.reader.sources import Source
from forecastkit.report.look import MOST_SHOWN, lead_in
from forecastkit.report.plots import canvas, chosen_series, draw

# A stray time must not make a grid of millions of blank steps.
_MOST_STEPS = 1_000_000


def holds_forecasts(source: Any, history: Panel | None, own_name: str) -> bool:
    """As opposed to newer rows or future covariates to forecast from, which it is taken for in any doubt."""
    if source is None or (isinstance(source, str | os.PathLike) and not os.path.isfile(os.path.expanduser(source))):
        return False
    try:
        frame = forecast_cells(source, []).frame
    except ForecastError:
        return False
    data_columns = {*history.frame.columns, *history.unused} if history else set()
    news = [name for name in frame.columns if name not in data_columns]
    if "ds" not in frame:
        return False
    if any(name in ("cutoff", own_name) or is_a_view(name) for name in news):
        return True
    if {name.casefold() for name in _inputs(history)} & {name.casefold() for name in frame.columns}:
        return False
    return any(is_numeric(frame[name]) for name in news if name not in KEYS)


def _inputs(history: Panel | None) -> list[str]:
    """The columns that the model reads from a table."""
    if history is None:
        return ["y"]
    metadata = history.metadata
    return ["y", metadata.target, *metadata.options.get("target", []), *metadata.past, *metadata.future]


def given_figure(
    source: Source, history: Panel | None, own_name: str, level: Levels, series: Sequence[Any] | None
) -> Figure:
    """Every model's line, and the bands of the forecaster's own or else of the first."""
    forecasts, history = _read(source, history, own_name)
    leader = chosen_model(forecasts, None, own_name)
    others = [model for model in forecasts.models if model != leader]
    rows = _with_levels(forecasts.rows, leader, level)
    chosen = chosen_series(series, list(rows["unique_id"].unique()))
    figure, axes = canvas(len(chosen))
    for each, name in zip(axes, chosen):
        own = _latest_stretch(rows[rows["unique_id"] == name])
        draw(each, _actuals(own, name, history), own, leader, "Forecast" if name == UNNAMED else name, others)
    return figure


def _read(source: Source, history: Panel | None, own_name: str) -> tuple[Forecasts, Panel | None]:
    """With the history, unless the forecasts turn out to be of other data."""
    cells = forecast_cells(source, [])
    if history and not history.sample_of:
        try:
            forecasts = read_beside(history, cells, own_name, [])
        except ForecastError:
            return read_forecasts(cells, []), None
        return forecasts, None if disagreement(forecasts.rows, history.frame) else history
    return read_forecasts(cells, []), None


def _with_levels(rows: pd.DataFrame, name: str, level: Levels) -> pd.DataFrame:
    if level is None:
        return rows
    held = levels_in(rows, name)
    asked = [suffix.removeprefix("hi-") for suffix in interval_columns(level, None) if suffix.startswith("hi-")]
    for missing in sorted(set(asked) - set(held)):
        raise unknown(f"level of {name}", missing, held)
    return rows.drop(columns=[f"{name}-{side}-{each}" for each in set(held) - set(asked) for side in ("lo", "hi")])


def _latest_stretch(rows: pd.DataFrame) -> pd.DataFrame:
    """One row for each time, by the forecast made furthest ahead. Steps between are blank, so no line crosses them."""
    rows = rows.sort_values([key for key in ("ds", "cutoff") if key in rows]).drop_duplicates("ds").tail(MOST_SHOWN)
    times = pd.Index(rows["ds"])
    if (axis := infer_axis(times, np.zeros(len(times), int))) is None:
        return rows
    steps = np.arange(min(np.ptp(axis.ordinals(times)) // axis.size, _MOST_STEPS) + 1)
    grid = axis.shift(times[:1].repeat(len(steps)), steps)
    return rows.set_index("ds").reindex(times.union(grid).rename("ds")).reset_index()


def _actuals(rows: pd.DataFrame, name: str, history: Panel | None) -> pd.DataFrame:
    """The rows' own, and the history's for the same times. A single forecast also gets what led up to it."""
    own = rows.reindex(columns=["ds", "y"]).set_index("ds")["y"]
    if history is None or name not in history.ids:
        return own.reset_index()
    known = history.only(history.ids.index(name)).frame.set_index("ds")["y"]
    earlier = known[known.index < own.index[0]]
    is_single = "cutoff" not in rows or rows["cutoff"].nunique() == 1
    before = earlier.tail(lead_in(len(own)) if is_single else 0)
    return pd.concat([before, own.fillna(known.reindex(own.index))]).rename_axis("ds").reset_index()
