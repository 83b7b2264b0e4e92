"""Where each row lies in the day, week and year, by the local clock."""

import math
from functools import lru_cache
from typing import TypedDict

import numpy as np
import pandas as pd
import torch
from torch import Tensor
from torch.nn.functional import one_hot

from forecastkit.errors import ForecastError
from forecastkit.panel.time_axis import DAY, Axis, wall_clock

_MOST_SLOTS = 96
_LONGEST_SEASON = 400


class Cycles(TypedDict):
    slots: int  # one-hot columns for the season, or 0
    week: int  # 7 for the weekdays, 2 for the weekend alone, or 0
    year: int  # 1 or 0


def clock(times: pd.Index, axis: Axis, season: int) -> np.ndarray:
    """(rows, 3): the share of the season gone, the weekday, and the share of the year gone."""
    phase = axis.ordinals(times) // axis.size % season / season
    if axis.unit == "count":
        return np.stack([phase, 0 * phase, 0 * phase], axis=1)
    wall = wall_clock(times)
    days = wall.astype("datetime64[D]")
    year = (days - days.astype("datetime64[Y]")).astype(float) / 365.25
    if season == axis.season and axis.unit == "ns":
        phase = wall.view(np.int64) % DAY / DAY
    elif season == axis.season and axis.unit == "day" and axis.size >= 7:
        phase = year
    return np.stack([phase, (days.astype(np.int64) + 3) % 7, year], axis=1)


def cycles_seen(axis: Axis, season: int, length: int, horizon: int) -> Cycles:
    """Which calendar terms a history of `length` steps has seen repeat often enough to learn from."""
    days = length * axis.size * {"count": 0, "ns": 1 / DAY, "day": 1, "workday": 1.4, "month": 0}[axis.unit]
    within_day = axis.unit == "ns" and axis.size < DAY
    # A forecast that may run into tomorrow has to know which day that is, so there two weeks must do.
    week = 7 if days >= (56 if horizon == 1 else 14) else 2
    return {
        "slots": min(season, _MOST_SLOTS) if season > 1 and length >= 2 * season else 0,
        "week": week if within_day and days >= 9 else 0,
        "year": int(days >= 600),
    }


def harmonics(phase: Tensor, count: int) -> Tensor:
    angles = 2 * math.pi * phase[:, None] * torch.arange(1, count + 1, dtype=phase.dtype, device=phase.device)
    return torch.cat([angles.sin(), angles.cos()], dim=1)


def calendar_terms(now: Tensor, cycles: Cycles) -> dict[str, Tensor]:
    """Named blocks of columns for rows of `clock`. Load jumps at fixed times of day, which only one-hot slots catch."""
    phase, weekday, year = now.unbind(1)
    terms = {}
    if slots := cycles["slots"]:
        terms["slot"] = one_hot((phase * slots + 1e-6).long().clamp(max=slots - 1), slots).to(now.dtype)
        terms["harmonics"] = harmonics(phase, max(1, min(3, (slots - 1) // 2)))
    if cycles["week"]:
        terms["weekend"] = (weekday >= 5).to(now.dtype)[:, None]
    if cycles["week"] == 7:
        terms["weekday"] = one_hot(weekday.long(), 7).to(now.dtype)
    if cycles["year"]:
        terms["year"] = harmonics(year, 2)
    return terms


def holiday_flags(times: pd.Index, place: str) -> np.ndarray:
    """1 on the public holidays of a country (`DE`) or a part of one (`AU-VIC`)."""
    if not isinstance(times, pd.DatetimeIndex):
        raise ForecastError("data.holidays needs dates, and this table has none.")
    days = wall_clock(times).astype("datetime64[D]")
    return np.isin(days, _holidays(place, times.min().year, times.max().year)).astype(float)


@lru_cache(maxsize=16)
def _holidays(place: str, first: int, last: int) -> np.ndarray:
    import holidays

    country, _, part = place.upper().partition("-")
    try:
        table = holidays.country_holidays(country, subdiv=part or None, years=range(first, last + 1))
    except NotImplementedError:
        raise ForecastError(
            f"No public holidays are known for '{place}'. Use an ISO code such as DE or AU-VIC."
        ) from None
    return np.array(list(table), dtype="datetime64[D]")


def detect_season(series: list[np.ndarray]) -> int:
    """For steps without dates: the lag at which the series most resemble themselves, or 1 if none stands out."""
    curves = []
    most = min(_LONGEST_SEASON, int(np.median([len(values) for values in series])) // 3)
    for values in series:
        values = pd.Series(values[-20_000:]).ffill().dropna().to_numpy()
        if len(values) >= 3 * most >= 12:
            steps = np.arange(len(values))
            rest = values - np.polyval(np.polyfit(steps, values, 1), steps)
            if rest.std() > 1e-9 * np.abs(values).max():
                curve = np.fft.irfft(np.abs(np.fft.rfft(rest, 2 * len(rest))) ** 2)[: most + 2]
                curves.append(curve / curve[0])
    if not curves:
        return 1
    curve = np.mean(curves, axis=0)
    lags = np.arange(2, len(curve) - 1)
    rise = curve[lags] - np.minimum.accumulate(curve)[lags]
    peaks = lags[
        (curve[lags] > curve[lags - 1]) & (curve[lags] >= curve[lags + 1]) & (rise > 0.3) & (curve[lags] > 0.3)
    ]
    # Multiples of the season peak about as high as it does.
    return int(peaks[curve[peaks] >= 0.85 * curve[peaks].max()][0]) if len(peaks) else 1
