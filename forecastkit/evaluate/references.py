"""The naive forecasts that repeat the calendar: the same time last week, and last year."""

import numpy as np
import pandas as pd

from forecastkit.evaluate.metrics import before_scoring, steps_of
from forecastkit.panel.axis.time_axis import DAY, Axis, in_zone, wall_clock
from forecastkit.panel.panel import Panel

# A year is 52 weeks, so that a Monday is still forecast by a Monday.
DAYS_BACK = {"last_week": 7, "last_year": 364}
NAIVE = ("persistence", "seasonal_naive", *DAYS_BACK)


def naive_references(rows: pd.DataFrame, panel: Panel, season: int) -> dict[str, np.ndarray]:
    """By name, every naive forecast of some `unique_id, ds, cutoff`, with gaps filled from the past."""
    starts, cutoffs = starts_and_rows(panel, rows["unique_id"], pd.Index(rows["cutoff"]))
    targets = cutoffs + steps_of(rows, panel)
    filled = panel.frame["y"].ffill().to_numpy(dtype=float)
    earlier = targets + (cutoffs - targets) // season * season
    seasonal = filled[np.where(earlier >= starts, earlier, cutoffs)]
    by_calendar = calendar_references(rows, panel, season)
    forecasts = {"persistence": filled[cutoffs], "seasonal_naive": seasonal}
    return forecasts | {name: np.where(np.isnan(each), seasonal, each) for name, each in by_calendar.items()}


def calendar_references(backtest: pd.DataFrame, panel: Panel, season: int) -> dict[str, np.ndarray]:
    """By name, a forecast for each row of the backtest, or NaN where the series is not old enough.

    One is left out if it is the seasonal naive forecast already, or if most rows lack the history for it.
    """
    panel, _ = before_scoring(backtest, panel)
    forecasts = {}
    for name, steps in _periods(panel.axis).items():
        if steps == season:
            continue
        forecast = same_time_earlier(backtest, panel, DAYS_BACK[name])
        if np.isnan(forecast).mean() <= 0.5:
            forecasts[name] = forecast
    return forecasts


def _periods(axis: Axis) -> dict[str, float]:
    """The references that suit the step, and how many steps back each one looks."""
    if axis.unit == "ns" and axis.size < DAY:
        return {"last_week": 7 * DAY / axis.size}
    if (axis.unit, axis.size) in (("ns", DAY), ("day", 1), ("workday", 1)):
        week = 5 if axis.unit == "workday" else 7
        return {"last_week": week, "last_year": 52 * week}
    return {}


def same_time_earlier(backtest: pd.DataFrame, panel: Panel, days: int) -> np.ndarray:
    """Each row's value at the same local time, as few multiples of `days` earlier as its cutoff allows.

    Gaps are filled from the past, as they are for the seasonal naive forecast.
    """
    times = pd.DatetimeIndex(backtest["ds"])
    cutoffs = pd.DatetimeIndex(backtest["cutoff"])
    period = np.timedelta64(days, "D")
    periods_back = np.ceil((wall_clock(times) - wall_clock(cutoffs)) / period).clip(min=1).astype(int)
    # Of an hour that the clock repeats this takes the first, which cannot lie after the cutoff.
    earlier = in_zone(wall_clock(times) - periods_back * period, times.tz)
    starts, rows = starts_and_rows(panel, backtest["unique_id"], earlier)
    # Every series starts with a value, so filling never crosses from one to the next.
    filled = panel.frame["y"].ffill().to_numpy(dtype=float)
    return np.where(rows >= starts, filled[np.maximum(rows, starts)], np.nan)


def starts_and_rows(panel: Panel, ids: pd.Series, times: pd.Index) -> tuple[np.ndarray, np.ndarray]:
    """For each id, its series' first row, and the row of its time, which may lie before that."""
    starts = panel.starts[pd.Index(panel.ids).get_indexer(ids)]
    return starts, starts + (panel.axis.ordinals(times) - panel.ordinals[starts]) // panel.axis.size
