"""Where each row lies in the day, week and year, by the local clock."""

import math
from typing import TypedDict

import numpy as np
import pandas as pd
import torch
from torch import Tensor

from forecastkit.panel.axis.time_axis import DAY, Axis, wall_clock

_MOST_SLOTS = 96
_LONGEST_SEASON = 400


class Cycles(TypedDict):
    slots: int  # one-hot columns for the season, or 0
    week: int  # 7 for the weekdays, 2 for the weekend alone, or 0
    year: int  # 1 or 0


def clock(times: pd.Index, axis: Axis, season: int) -> np.ndarray:
    """Return three columns: the share of the season gone, the weekday, and the share of the year gone."""
    phase = axis.ordinals(times) // axis.size % season / season
    if axis.unit == "count":
        return np.stack([phase, 0 * phase, 0 * phase], axis=1)
    wall = wall_clock(times)
    days = wall.astype("datetime64[D]").view(np.int64)
    # Finding a date's year is slow, and there are far fewer dates than rows.
    dates = np.arange(days.min(), days.max() + 1).view("datetime64[D]")
    year = ((dates - dates.astype("datetime64[Y]")).astype(float) / 365.25)[days - days.min()]
    if season == axis.season and axis.unit == "ns":
        phase = wall.view(np.int64) % DAY / DAY
    elif season == axis.season and axis.unit == "day" and axis.size >= 7:
        phase = year
    return np.stack([phase, (days + 3) % 7, year], axis=1)


def cycles_seen(axis: Axis, season: int, length: int, horizon: int) -> Cycles:
    """Say which calendar terms a history of `length` steps has seen repeat often enough to learn from."""
    days = 0 if axis.unit == "month" else length * axis.days
    within_day = axis.unit == "ns" and axis.size < DAY
    # A forecast that may run into tomorrow has to know which day that is, so there two weeks must do.
    week = 7 if days >= (56 if horizon == 1 else 14) else 2
    return {
        "slots": min(season, _MOST_SLOTS) if season > 1 and length >= 2 * season else 0,
        "week": week if within_day and days >= 9 else 0,
        "year": int(days >= 600),
    }


def harmonics(phase: Tensor, count: int) -> Tensor:
    angles = 2 * math.pi * phase * torch.arange(1, count + 1, dtype=phase.dtype, device=phase.device)[:, None]
    return torch.cat([angles.sin(), angles.cos()]).T


def _one_hot(places: Tensor, count: int, dtype: torch.dtype) -> Tensor:
    return places.new_zeros(count, len(places), dtype=dtype).scatter_(0, places[None], 1).T


def calendar_terms(now: Tensor, cycles: Cycles, dtype: torch.dtype | None = None) -> dict[str, Tensor]:
    """Return named blocks of columns for rows of `clock`.

    Load jumps at fixed times of day, which only one-hot slots catch.
    """
    phase, weekday, year = now.unbind(1)
    dtype = dtype or now.dtype
    terms = {}
    if slots := cycles["slots"]:
        terms["slot"] = _one_hot((phase * slots + 1e-6).long().clamp(max=slots - 1), slots, dtype)
        terms["harmonics"] = harmonics(phase.to(dtype), max(1, min(3, (slots - 1) // 2)))
    if cycles["week"]:
        terms["weekend"] = (weekday >= 5).to(dtype)[:, None]
    if cycles["week"] == 7:
        terms["weekday"] = _one_hot(weekday.long(), 7, dtype)
    if cycles["year"]:
        terms["year"] = harmonics(year.to(dtype), 2)
    return terms


def averaged(name: str, block: Tensor) -> Tensor:
    """Return a block of `calendar_terms` at its mean over a whole cycle."""
    means = {"slot": 1 / block.shape[1], "weekday": 1 / 7, "weekend": 2 / 7}
    return torch.full_like(block, means.get(name, 0.0))


def clock_offsets(times: pd.Index, axis: Axis) -> np.ndarray:
    """Return by how many whole steps the local clock is ahead of absolute time, for steps that are counted in the
    latter.
    """
    if axis.unit != "ns" or times.tz is None:
        return np.zeros(len(times), dtype=np.int64)
    return (wall_clock(times).view(np.int64) - times.asi8) // axis.size


def seasons_of(axis: Axis, season: int) -> list[int]:
    """Return the season, then the longer cycle that the calendar makes of it: a week of days, or a year of weeks."""
    shortest = axis.season or season
    if shortest in (5, 7) and axis.unit != "ns":
        longer = 52 * shortest
    else:
        longer = 7 * shortest if axis.unit == "ns" or (axis.unit == "count" and shortest >= 24) else 1
    return list(dict.fromkeys(each for each in (season, shortest, longer) if each > 1)) if season > 1 else []


def detect_season(series: list[np.ndarray]) -> int:
    """Find the season of steps without dates: the lag at which the series most resemble themselves, or 1 if none stands
    out.
    """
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
