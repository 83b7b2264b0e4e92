"""Counts that are mostly zero, whose median is zero at every step and so tells nobody how much to expect."""

import torch
from torch import Tensor

from forecastkit.features.windows import CHUNK_ROWS, Windows
from forecastkit.models.croston import Croston
from forecastkit.strategy.mimo import local_member

_RATE_SMOOTHING = 0.05
_ZERO_SHARE = 0.5
# Where a value follows one a season earlier this often, as a solar plant's day does, the median finds it.
_REGULAR = 0.6


def shortfall(windows: Windows, forecast: Tensor) -> Tensor:
    """(windows, 1): what each step of a forecast of sporadic counts lacks, on average, of their smoothed rate."""
    lacking = torch.zeros_like(forecast[:, :1])
    has_zeros = windows.data.extremes[windows.cutoffs, 0] == 0
    if not has_zeros.any():
        return lacking
    rate = local_member(Croston(variant="tsb", alpha=_RATE_SMOOTHING), windows).fit(windows)
    for rows in has_zeros.nonzero()[:, 0].split(CHUNK_ROWS):
        rows = rows[_is_sporadic(rate.inputs(windows.take(rows))[0], windows.data.seasons)]
        if len(rows):
            lacking[rows] = (rate(windows.take(rows)) - forecast[rows]).mean(1, keepdim=True).clamp_min(0)
    return lacking


def _is_sporadic(history: Tensor, seasons: list[int]) -> Tensor:
    is_zero = history == 0
    is_demand = history > 0
    sporadic = is_zero.sum(1) > _ZERO_SHARE * (is_zero | is_demand).sum(1)
    for season in seasons:
        earlier = is_demand[:, :-season] & ~history[:, season:].isnan()
        sporadic &= (earlier & is_demand[:, season:]).sum(1) <= _REGULAR * earlier.sum(1)
    return sporadic
