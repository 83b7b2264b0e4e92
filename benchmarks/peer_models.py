"""The peers. Each takes a table, a horizon and the number of held-out rows, fits once on the rest, and returns its
forecasts from every cutoff with the seconds that fitting took.
"""

import logging
import tempfile
import time
import warnings
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
import torch

from benchmarks.peer_lightgbm import DAY, lightgbm_batched

Peer = Callable[[pd.DataFrame, int, int], tuple[np.ndarray, float]]


def _plain(table: pd.DataFrame) -> pd.DataFrame:
    return pd.DataFrame({name: table[name].to_numpy() for name in ("unique_id", "ds", "y")})


def half_hour(times: pd.DatetimeIndex) -> Any:
    return times.hour * 2 + times.minute // 30


def _lightgbm_model(horizon: int) -> Any:
    """One step: 48 lags of the first difference. A day: recursive, with lags up to a week. Both have the calendar."""
    from lightgbm import LGBMRegressor
    from mlforecast import MLForecast
    from mlforecast.target_transforms import Differences

    far = horizon > 1
    trees = LGBMRegressor(
        n_estimators=500 if far else 400, learning_rate=0.03, verbose=-1, n_jobs=torch.get_num_threads()
    )
    lags = [*range(1, DAY + 1), *([96, 144, 335, 336, 337] if far else [])]
    transforms: Any = None if far else [Differences([1])]
    return MLForecast(
        {"peer": trees}, "30min", lags=lags, date_features=[half_hour, "dayofweek"], target_transforms=transforms
    )


def lightgbm(table: pd.DataFrame, horizon: int, held_out: int) -> tuple[np.ndarray, float]:
    """Through mlforecast's own backtest, which forecasts one cutoff at a time. It does not time its fit apart."""
    frame = _lightgbm_model(horizon).cross_validation(_plain(table), held_out // horizon, horizon, refit=False)
    return frame["peer"].to_numpy(), np.nan


def nhits(table: pd.DataFrame, horizon: int, held_out: int) -> tuple[np.ndarray, float]:
    """With the calendar as future covariates, scaled windows, and early stopping on the last tenth of its rows."""
    from neuralforecast import NeuralForecast
    from neuralforecast.models import NHITS

    for name in ("pytorch_lightning", "lightning_fabric", "lightning.pytorch", "lightning.fabric"):
        logging.getLogger(name).setLevel(logging.ERROR)
    table = _plain(table)
    angle = 2 * np.pi * half_hour(pd.DatetimeIndex(table["ds"])) / DAY
    table = table.assign(sine=np.sin(angle), cosine=np.cos(angle), weekend=(table["ds"].dt.day_of_week >= 5) * 1.0)
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings():
        warnings.simplefilter("ignore")
        network = NHITS(
            horizon,
            336 if horizon > 1 else 96,
            futr_exog_list=["sine", "cosine", "weekend"],
            max_steps=1000 if horizon > 1 else 300,
            windows_batch_size=256,
            scaler_type="standard",
            val_check_steps=50,
            early_stop_patience_steps=5,
            alias="peer",
            logger=False,
            enable_progress_bar=False,
            enable_model_summary=False,
            enable_checkpointing=False,
            default_root_dir=folder,
        )
        started = time.perf_counter()
        windows = {"n_windows": held_out // horizon, "step_size": horizon, "val_size": (len(table) - held_out) // 10}
        frame = NeuralForecast([network], "30min").cross_validation(table, **windows)
    return frame["peer"].to_numpy(), time.perf_counter() - started


def mstl(table: pd.DataFrame, horizon: int, held_out: int) -> tuple[np.ndarray, float]:
    """The trend's model is fitted once, and the latest weeks are decomposed at each cutoff.

    A month is too short for a weekly season, which there doubles the error, so it gets the daily one alone.
    """
    from statsforecast.models import MSTL

    y = table["y"].to_numpy()
    seasons, span = ([DAY, 7 * DAY], 8 * 7 * DAY) if len(y) > 8 * 7 * DAY else ([DAY], 14 * DAY)
    started = time.perf_counter()
    model = MSTL(seasons, stl_kwargs={"trend_jump": 8, "low_pass_jump": 8}).fit(y[:-held_out][-span:])
    seconds = time.perf_counter() - started
    forecasts = [model.forward(y[:stop][-span:], horizon)["mean"] for stop in range(len(y) - held_out, len(y), horizon)]
    return np.concatenate(forecasts), seconds


PEERS: dict[str, Peer] = {peer.__name__: peer for peer in (lightgbm, lightgbm_batched, nhits, mstl)}
