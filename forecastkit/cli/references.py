"""The simple forecasts that a run is measured against, made for the rows of its backtest."""

import numpy as np
import pandas as pd

from forecastkit.cli.job import Job
from forecastkit.cli.keys import SHARED_KEYS, VIEW_KEYS
from forecastkit.errors import ForecastError, TooShort
from forecastkit.evaluate.metrics import score
from forecastkit.evaluate.references import calendar_references
from forecastkit.forecaster import Forecaster
from forecastkit.notes import tell
from forecastkit.panel.issuing import timetable_of
from forecastkit.reader.own_ids import with_names
from forecastkit.report.result import REFERENCES, Result

_KEYS = ["unique_id", "ds", "cutoff", "y"]
_MODELS = ("persistence", "seasonal_naive", "ridge")


def add_references(job: Job, result: Result, table: pd.DataFrame) -> None:
    assert result.backtest is not None
    # One season for all, or their seasonal MASEs would have different divisors.
    season = result.backtest.attrs["season"]
    rows = with_names(result.backtest[[*_KEYS, result.name]])
    horizon = timetable_of(result.panel, result.horizon).horizon.plain
    for name in _MODELS:
        if name == result.name:
            continue
        try:
            frame = _backtest(job, name, horizon, table)
        except ForecastError as error:
            tell(result.notes, "reference_left_out", f"The reference {name} is left out: {error}")
            continue
        rows = pd.concat([rows, frame.drop(columns=_KEYS)], axis=1)
    if "seasonal_naive" in rows:
        floor = 0 if job.settings["nonnegative"] else -np.inf
        for name, forecast in calendar_references(rows, result.panel, season).items():
            rows[name] = np.where(np.isnan(forecast), rows["seasonal_naive"], np.maximum(forecast, floor))
    for name in REFERENCES:
        if name in rows and name != result.name:
            result.scores[name] = score(rows, name, result.panel, season)
            result.reference_forecasts[name] = rows[name]


def _backtest(job: Job, name: str, horizon: int | str, table: pd.DataFrame) -> pd.DataFrame:
    """Backtest a reference, with the bands that the model was asked for, if the reference has the errors for them."""
    reference = Forecaster(name, horizon, **job.chosen(*SHARED_KEYS, "intervals"))
    # An update would cost a naive forecast as much time as the model, and change none of its values.
    split = job.settings["backtest"] | ({} if reference.pipeline.traits.updates else {"update": False})
    try:
        return reference.backtest(table, **job.chosen(*VIEW_KEYS), **split)
    except TooShort:
        return reference.backtest(table, **split)
