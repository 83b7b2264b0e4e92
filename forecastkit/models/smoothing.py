"""Exponential smoothing of many windows under many parameters at once, with least-squares initial states."""

from typing import NamedTuple

import torch
from torch import Tensor

from forecastkit.models.local import mean_of_observed


class Smoothed(NamedTuple):
    """The states at the last column and the sum of squared one-step errors, each (grid, rows)."""

    level: Tensor
    trend: Tensor
    squared_error: Tensor


def smooth(values: Tensor, alpha: Tensor, beta: Tensor | None = None, phi: Tensor | None = None) -> Smoothed:
    """Run the recursion e = y - (l + phi b); l <- l + phi b + alpha e; b <- phi b + beta e. Where y is missing, e = 0.

    values: (rows, time). The parameters are (grid,), and without `beta` and `phi` there is no trend.

    The errors are linear in the initial states. So beside the data, which starts from states of zero, one more channel
    for each state follows what a unit of it adds, and the best initial states come from the channels' Gram matrix.
    """
    has_trend = beta is not None and phi is not None
    channels = 3 if has_trend else 2
    centre = mean_of_observed(values)
    is_observed = ~values.isnan().T.contiguous()
    observed = is_observed.to(values.dtype)
    begins = observed * (is_observed.cumsum(0) == 1)
    targets = values.new_zeros(values.shape[1], channels, 1, len(values))
    targets[:, 0, 0] = (values - centre).nan_to_num().T

    level = values.new_zeros(channels, len(alpha), len(values))
    trend = torch.zeros_like(level)
    error = torch.zeros_like(level)
    gram = values.new_zeros(channels, *level.shape)
    any_begins = begins.any(1).tolist()
    first = any_begins.index(True) if True in any_begins else len(any_begins)
    for time in range(first, len(any_begins)):
        if any_begins[time]:
            level[1] += begins[time]
            trend[2:] += begins[time]
        if phi is not None:
            level += trend.mul_(phi[:, None])
        torch.addcmul(targets[time], level, observed[time], value=-1, out=error)
        level.addcmul_(error, alpha[:, None])
        if beta is not None:
            trend.addcmul_(error, beta[:, None])
        gram.addcmul_(error[:, None], error)

    mix = _least_squares_mix(gram)
    return Smoothed(
        level=centre.T + (mix * level).sum(0),
        trend=(mix * trend).sum(0),
        squared_error=(mix * gram[0]).sum(0).clamp_min(0),
    )


def _least_squares_mix(gram: Tensor) -> Tensor:
    """Return (channels, grid, rows) factors: 1 for the data, then the initial states.

    One that the data cannot determine is 0.
    """
    one = torch.ones_like(gram[0, 0])
    # The first observation adds 1, so only an empty row is clamped.
    level_square = gram[1, 1].clamp_min(1)
    level = -gram[0, 1] / level_square
    if len(gram) == 2:
        return torch.stack([one, level])
    overlap = gram[1, 2] / level_square
    trend_square = gram[2, 2] - overlap * gram[1, 2]
    trend = (overlap * gram[0, 1] - gram[0, 2]) / trend_square
    trend = trend.where(trend_square > 1e-4, 0)
    return torch.stack([one, level - overlap * trend, trend])
