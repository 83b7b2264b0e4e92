"""Counts that are mostly zero, whose median is zero at every step and so tells nobody how much to expect."""

import torch
from torch import Tensor

from forecastkit.features.sporadic import is_sporadic
from forecastkit.features.windows import Windows
from forecastkit.models.croston import Croston
from forecastkit.strategy.mimo import local_member

_RATE_SMOOTHING = 0.05


def shortfall(windows: Windows, forecast: Tensor) -> Tensor:
    """Return, as (windows, 1), what each step of a forecast of sporadic counts lacks, on average, of their smoothed
    rate.
    """
    lacking = torch.zeros_like(forecast[:, :1])
    rate = local_member(Croston(variant="tsb", alpha=_RATE_SMOOTHING), windows)
    rows = is_sporadic(windows, rate.features.length)
    if rows.any():
        gaps = rate.fit(windows).predict(windows.take(rows)) - forecast[rows]
        lacking[rows] = gaps.mean(1, keepdim=True).clamp_min(0)
    return lacking
