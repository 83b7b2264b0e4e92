"""LightGBM at its fastest: its own API on float32 arrays, with every cutoff or series in one batch."""

import time
from typing import Any

import numpy as np
import pandas as pd
import torch
from numpy.lib.stride_tricks import sliding_window_view

DAY = 48
_DAY_AHEAD_LAGS = np.r_[1 : DAY + 1, 96, 144, 335, 336, 337]
_ONE_STEP_LAGS = np.r_[1 : DAY + 1]
_GLOBAL_LAGS = np.r_[1:25, 48, 168]


def calendar_of(times: Any) -> np.ndarray:
    """(rows, 2): the half-hour of the day and the weekday."""
    times = pd.DatetimeIndex(times)
    return np.stack([times.hour * 2 + times.minute // 30, times.day_of_week], axis=1).astype(np.float32)


def _trained(values: np.ndarray, calendar: np.ndarray, lags: np.ndarray, trees: int, **settings: Any) -> Any:
    """One model for all the rows of `values`, which are series at the times of `calendar`."""
    import lightgbm

    reach = int(lags.max())
    windows = sliding_window_view(values, reach + 1, axis=1)
    x = np.empty((*windows.shape[:2], len(lags) + calendar.shape[1]), dtype=np.float32)
    x[:, :, : len(lags)] = windows[:, :, reach - lags]
    x[:, :, len(lags) :] = calendar[reach : values.shape[1]]
    # Naming a layout spares it a trial of both, and by columns is the faster one on all three jobs.
    settings |= {"verbose": -1, "num_threads": torch.get_num_threads(), "force_col_wise": True}
    return lightgbm.train(settings, lightgbm.Dataset(x.reshape(-1, x.shape[2]), windows[:, :, -1].ravel()), trees)


def _rolled(model: Any, histories: np.ndarray, calendars: np.ndarray, lags: np.ndarray) -> np.ndarray:
    """(batch, steps), from (batch, rows) histories and the (batch, steps, terms) calendars of what follows them."""
    known = histories.shape[1]
    values = np.concatenate([histories, np.empty(calendars.shape[:2], dtype=np.float32)], axis=1)
    for step in range(calendars.shape[1]):
        x = np.concatenate([values[:, known + step - lags], calendars[:, step]], axis=1)
        values[:, known + step] = model.predict(x, num_threads=torch.get_num_threads())
    return values[:, known:]


def lightgbm_batched(table: pd.DataFrame, horizon: int, held_out: int) -> tuple[np.ndarray, float]:
    """One step: 400 trees on 48 lags of the first difference. A day: 500 trees, recursive, with lags up to a week."""
    started = time.perf_counter()
    y = table["y"].to_numpy()
    lags, trees = (_DAY_AHEAD_LAGS, 500) if horizon > 1 else (_ONE_STEP_LAGS, 400)
    values = (y if horizon > 1 else np.diff(y, prepend=y[0])).astype(np.float32)
    calendar = calendar_of(table["ds"])
    model = _trained(values[None, :-held_out], calendar, lags, trees, learning_rate=0.03)
    seconds = time.perf_counter() - started
    firsts = np.arange(len(y) - held_out, len(y), horizon)[:, None]
    histories = values[firsts + np.arange(-lags.max(), 0)]
    forecasts = _rolled(model, histories, calendar[firsts + np.arange(horizon)], lags)
    return (forecasts if horizon > 1 else y[firsts - 1] + forecasts).ravel(), seconds


def global_lightgbm(table: pd.DataFrame, horizon: int) -> np.ndarray:
    """(series, horizon): 100 trees on 26 lags, for sorted series of one length, each standardised."""
    values = table["y"].to_numpy(np.float32).reshape(table["unique_id"].nunique(), -1)
    mean, spread = values.mean(1, keepdims=True), values.std(1, keepdims=True)
    values = (values - mean) / spread
    model = _trained(values, np.zeros((values.shape[1], 0)), _GLOBAL_LAGS, 100)
    no_calendar = np.zeros((len(values), horizon, 0), dtype=np.float32)
    return mean + spread * _rolled(model, values[:, -_GLOBAL_LAGS.max() :], no_calendar, _GLOBAL_LAGS)
