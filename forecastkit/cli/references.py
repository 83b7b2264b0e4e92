"""The simple forecasts that a run is measured against, made for the rows of its backtest."""

import numpy as np
import pandas as pd

from forecastkit.cli.job import Job
from forecastkit.errors import ForecastError
from forecastkit.evaluate.metrics import score
from forecastkit.evaluate.references import calendar_references
from forecastkit.forecaster import Forecaster
from forecastkit.report.result import REFERENCES, Result

# The references get these too, so that they differ from the model only in being simple.
SHARED_KEYS = ("season", "scope", "nonnegative", "device", "dtype")
_MODELS = ("persistence", "seasonal_naive", "ridge")


def add_references(job: Job, result: Result, table: pd.DataFrame) -> None:
    assert result.backtest is not None
    # One season for all, or their seasonal MASEs would have different divisors.
    season = result.backtest.attrs["season"]
    rows = result.backtest[["unique_id", "ds", "cutoff", "y", result.name]].astype({"unique_id": str})
    for name in _MODELS:
        if name == result.name:
            continue
        reference = Forecaster(name, result.horizon, **job.chosen(*SHARED_KEYS))
        try:
            rows[name] = reference.backtest(table, **job.settings["backtest"])[name]
        except ForecastError as error:
            result.notes.append(f"The reference {name} is left out: {error}")
    if "seasonal_naive" in rows:
        floor = 0 if job.settings["nonnegative"] else -np.inf
        for name, forecast in calendar_references(rows, result.panel, season).items():
            rows[name] = np.where(np.isnan(forecast), rows["seasonal_naive"], np.maximum(forecast, floor))
    for name in REFERENCES:
        if name in rows and name != result.name:
            result.scores[name] = score(rows, name, result.panel, season)
            result.reference_forecasts[name] = rows[name]
