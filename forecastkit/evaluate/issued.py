"""Forecasts that were issued: keeping them, scoring them as their actuals arrive, and holding them to the backtest."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from forecastkit.errors import ForecastError, counted
from forecastkit.evaluate.metrics import score
from forecastkit.evaluate.references import NAIVE, naive_references
from forecastkit.evaluate.standing import against_best_naive, rounding_errors
from forecastkit.forecast.fitted import FittedModel
from forecastkit.panel.panel import Panel
from forecastkit.reader.forecasts import KEYS
from forecastkit.reader.times.time_zones import zone_name

MOST_ROWS = 1_000_000
# The latest forecasts that decide whether to train again, and the fewest that can. Short ones count by their rows.
_LATEST, _FEWEST = 14, 5
_ROWS_FOR_ONE = 4
_WORSE = 1.5
_COVERAGE_LOST = 20


def kept(earlier: pd.DataFrame | None, new: pd.DataFrame) -> pd.DataFrame:
    """Add a forecast to those that are kept.

    A forecast from the same cutoff takes the place of the one before. The oldest go when there are too many.
    """
    if earlier is not None:
        forecasts = [pd.MultiIndex.from_frame(each[["unique_id", "cutoff"]]) for each in (earlier, new)]
        new = pd.concat([earlier[~forecasts[0].isin(forecasts[1])], new], ignore_index=True)
    return new.tail(MOST_ROWS).reset_index(drop=True)


def handed_on(earlier: FittedModel, earlier_name: str, state: FittedModel, name: str) -> pd.DataFrame | None:
    """Return the forecasts of an earlier model that were made before this one's first, under its name, if the data is
    the same.
    """
    rows, history = earlier.issued, state.history
    is_alike = earlier.history.axis == history.axis and zone_name(earlier.history.times) == zone_name(history.times)
    if rows is None or not is_alike:
        return None
    shared = earlier.history.frame[["unique_id", "ds", "y"]].dropna().merge(history.frame, on=["unique_id", "ds"])
    if shared.empty or np.isclose(shared["y_x"], shared["y_y"]).mean() < 0.5:
        return None
    rows = rows[rows["unique_id"].isin(history.ids) & rows["cutoff"].between(history.times.min(), _fitted_until(state))]
    names = {key: name + key.removeprefix(earlier_name) for key in rows.columns.drop(KEYS)}
    return rows.rename(columns=names).reset_index(drop=True) if len(rows) else None


def _fitted_until(state: FittedModel) -> Any:
    history = state.history
    lengths = state.journal.entries[0].of(history)
    return history.times[(history.starts + lengths - 1)[lengths > 0]].max()


def promise_of(scores: dict[str, Any] | None, name: str, state: FittedModel) -> dict[str, Any]:
    """Return what is kept of a backtest's scores, and `since` when the present fit has made the forecasts."""
    promise: dict[str, Any] = {"since": str(_fitted_until(state))}
    if scores:
        standing = against_best_naive({name: scores} | scores.get("references", {}), name)
        promise |= {key: scores[key] for key in ("mae", "rmse", "intervals")}
        promise["relative_mae"] = standing and standing.ratio
        promise["per_series"] = {str(series): each["mae"] for series, each in scores["per_series"].items()}
    return promise


@dataclass(frozen=True)
class TrackRecord:
    """`rows` has the columns of a backtest and one for each naive forecast. `scores` are by model, this one first."""

    history: Panel
    rows: pd.DataFrame
    scores: dict[str, dict[str, Any]]
    # Values that were forecast and have no actual yet.
    waiting: int
    promise: dict[str, Any]
    retrain: bool
    advice: str


def track_record(
    issued: pd.DataFrame | None, promise: dict[str, Any], panel: Panel, name: str, season: int
) -> TrackRecord:
    if issued is None:
        raise ForecastError(
            "This model holds no issued forecast. task=train and task=update keep theirs, as does issue()."
        )
    actuals = panel.frame[["unique_id", "ds", "y"]].dropna()
    rows = issued.merge(actuals, on=["unique_id", "ds"])
    rows = rows[[*KEYS, "y", *issued.columns.drop(KEYS)]]
    waiting = len(issued) - len(rows)
    if rows.empty:
        advice = f"No forecast has an actual yet; the first is for {issued['ds'].min()}."
        return TrackRecord(panel, rows, {}, waiting, promise, False, advice)
    # A band that only some of the forecasts had cannot be scored on all.
    rows = rows.dropna(axis=1).sort_values(["unique_id", "cutoff", "ds"], ignore_index=True)
    rows = rows.assign(**{key: each for key, each in naive_references(rows, panel, season).items() if key != name})
    return TrackRecord(
        panel, rows, _scores(rows, panel, name, season), waiting, promise, *_advice(rows, promise, panel, name, season)
    )


def _scores(rows: pd.DataFrame, panel: Panel, name: str, season: int) -> dict[str, dict[str, Any]]:
    return {model: score(rows, model, panel, season) for model in (name, *NAIVE) if model in rows}


def _advice(rows: pd.DataFrame, promise: dict[str, Any], panel: Panel, name: str, season: int) -> tuple[bool, str]:
    """Give advice by the latest forecasts of the present fit.

    A fault has to show in most of them, so one bad day is none.
    """
    if since := promise.get("since"):
        rows = rows[rows["cutoff"] >= (int(since) if panel.axis.unit == "count" else pd.Timestamp(since))]
    cutoffs = rows["cutoff"].drop_duplicates().sort_values()
    per_forecast = -(-_ROWS_FOR_ONE * len(cutoffs) // max(len(rows), 1))
    if len(cutoffs) < _FEWEST * max(per_forecast, 1):
        return False, f"{counted(len(cutoffs), 'forecast')} scored since the last fit: too few to judge the model by."
    cutoffs = cutoffs.tail(_LATEST * per_forecast)
    rows = rows[rows["cutoff"] >= cutoffs.iloc[0]]
    latest = f"the latest {len(cutoffs)} forecasts"
    scores = _scores(rows, panel, name, season)
    miss = (rows[name] - rows["y"]).abs()
    promised = rows["unique_id"].map(promise.get("per_series", {})).astype(float)
    # Each series counts alike.
    ratios = (miss / promised.where(promised > 0)).groupby(rows["cutoff"]).mean().dropna()
    if len(ratios) and ratios.mean() > _WORSE and _is_mostly(ratios > 1):
        return True, f"Train again: the MAE of {latest} is {ratios.mean():.1f} times what the backtest promised."
    standing = against_best_naive(scores, name, rounding_errors(rows))
    if standing and standing.loses and (promise.get("relative_mae") or 0) < 1:
        excess = (miss - (rows[standing.reference] - rows["y"]).abs()).groupby(rows["cutoff"]).mean()
        if _is_mostly(excess > 0):
            return True, f"Train again: most of {latest} lost to {standing.reference}."
    for level, found in scores[name]["intervals"].items():
        expected = promise.get("intervals", {}).get(level, {}).get("coverage", float(level))
        if found["coverage"] < min(expected, float(level)) - _COVERAGE_LOST:
            return True, f"Train again: the {level}% band of {latest} covered only {found['coverage']:.0f}%."
    against = f": their MAE is {ratios.mean():.2f} times the backtest's" if len(ratios) else ""
    return False, f"By {latest}, the model can stay as it is{against}."


def _is_mostly(happened: pd.Series) -> bool:
    return bool(np.mean(happened) >= 0.7)
