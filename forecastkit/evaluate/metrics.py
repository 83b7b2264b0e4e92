"""Error measures. One that is undefined for the data is None, never a flattering number."""

import math
from typing import Any

import numpy as np
import pandas as pd

from forecastkit.evaluate.quantile_losses import QUANTILE_LOSSES, is_covered, levels_in, row_losses, scored_quantiles
from forecastkit.panel.axis.time_axis import Axis
from forecastkit.panel.panel import Panel
from forecastkit.panel.screening.faults import faults_before
from forecastkit.reader.own_ids import with_names

Scores = dict[str, float | None]
PERCENTAGES = ("smape", "mape", "wape")


def _number(value: float) -> float | None:
    return float(value) if math.isfinite(value) else None


def errors(actual: np.ndarray, forecast: np.ndarray, scales: dict[str, np.ndarray] | None = None) -> Scores:
    """RMSE and MAE; MASE for each of the per-row `scales`; sMAPE, MAPE and WAPE in percent.

    MAPE is undefined if any actual is zero. MASE is taken over the rows whose series has a scale.
    """
    miss = np.abs(forecast - actual)
    size = np.abs(actual) + np.abs(forecast)
    scores: Scores = {"rmse": _number(np.sqrt(np.mean(miss**2))), "mae": _number(miss.mean())}
    for name, scale in (scales or {}).items():
        scores[name] = _number(np.mean(miss[scale > 0] / scale[scale > 0])) if (scale > 0).any() else None
    scores["smape"] = _number(200 * np.mean(miss / np.where(size > 0, size, 1)))
    scores["mape"] = _number(100 * np.mean(miss / np.abs(actual))) if actual.all() else None
    scores["wape"] = _number(100 * miss.sum() / np.abs(actual).sum()) if actual.any() else None
    return scores


def steps_of(backtest: pd.DataFrame, panel: Panel) -> np.ndarray:
    """How many steps ahead each row was forecast."""
    return _steps_on(backtest, panel.axis)


def _steps_on(backtest: pd.DataFrame, axis: Axis) -> np.ndarray:
    return (axis.ordinals(pd.Index(backtest["ds"])) - axis.ordinals(pd.Index(backtest["cutoff"]))) // axis.size


def before_scoring(backtest: pd.DataFrame, panel: Panel) -> tuple[Panel, np.ndarray]:
    """The panel without the faults that are evident at each series' first cutoff, and the row after that cutoff."""
    series = pd.Index(panel.ids).get_indexer(backtest["unique_id"])
    first = panel.ordinals[panel.ends - 1].copy()
    np.minimum.at(first, series, panel.axis.ordinals(pd.Index(backtest["cutoff"])))
    stops = panel.rows_after(first)
    return faults_before(panel, stops).cleaned(), stops


def mase_scales(backtest: pd.DataFrame, panel: Panel, season: int) -> dict[str, np.ndarray]:
    """Per row, its series' mean absolute change over one step and over one season, up to the first cutoff."""
    series = pd.Index(panel.ids).get_indexer(backtest["unique_id"])
    panel, stops = before_scoring(backtest, panel)
    return {name: panel.typical_change(stops, lag)[series] for name, lag in (("mase", 1), ("seasonal_mase", season))}


def score(backtest: pd.DataFrame, name: str, panel: Panel, season: int) -> dict[str, Any]:
    """Errors of the column `name` and of its bands: overall, at each step and hour of the day, and for each series."""
    backtest = with_names(backtest)
    return score_with(backtest, name, panel.axis, mase_scales(backtest, panel, season))


def score_with(backtest: pd.DataFrame, name: str, axis: Axis, scales: dict[str, np.ndarray]) -> dict[str, Any]:
    """`score`, given all that it needs of the data."""
    actual = backtest["y"].to_numpy()
    forecast = backtest[name].to_numpy()
    losses = row_losses(backtest, name)

    def of(rows: np.ndarray | slice) -> Scores:
        own = errors(actual[rows], forecast[rows], {kind: scale[rows] for kind, scale in scales.items()})
        return own | {key: _number(loss[rows].mean()) for key, loss in losses.items()}

    def by(keys: np.ndarray) -> dict[Any, Scores]:
        return {key: of(rows) for key, rows in pd.Series(keys).groupby(keys, sort=False).indices.items()}

    scores: dict[str, Any] = of(slice(None))
    scores |= {key: scores.get(key) for key in QUANTILE_LOSSES}
    scores["quantiles"] = list(scored_quantiles(backtest, name))
    scores["per_step"] = [{"step": int(step), **each} for step, each in sorted(by(_steps_on(backtest, axis)).items())]
    hours = by(pd.DatetimeIndex(backtest["ds"]).hour.to_numpy()) if 0 < axis.days < 1 else {}
    scores["per_hour"] = [{"hour": int(hour), **each} for hour, each in sorted(hours.items())]
    scores["per_series"] = by(backtest["unique_id"].to_numpy())
    scores["intervals"] = {level: coverage(backtest, name, level) for level in levels_in(backtest, name)}
    return scores


def coverage(backtest: pd.DataFrame, name: str, level: str) -> dict[str, float]:
    width = backtest[f"{name}-hi-{level}"] - backtest[f"{name}-lo-{level}"]
    return {"coverage": float(100 * is_covered(backtest, name, level).mean()), "width": float(width.mean())}


def skill(error: float | None, reference: float | None) -> float | None:
    """The share of a reference's error that is removed: 0 is no better, and below 0 is worse."""
    return None if error is None or not reference else 1 - error / reference
