"""Keeping forecasts near the values that a series has shown up to the cutoff."""

import torch
from torch import Tensor

from forecastkit.features.windows import Windows


def _bounds(windows: Windows, steps: int) -> tuple[Tensor, Tensor]:
    """Return the range seen so far, widened by the margin and by twice the drift that a steady trend would add."""
    low, high = windows.data.extremes[windows.cutoffs].T[:, :, None]
    if windows.data.margin is None:
        return low - torch.inf, high + torch.inf
    ahead = windows.ahead + torch.arange(1, steps + 1, dtype=low.dtype, device=low.device)
    room = (high - low) * (windows.data.margin + 2 * ahead / windows.seen[:, None])
    return low - room, high + room


def bounded(windows: Windows, forecast: Tensor) -> Tensor:
    return forecast.clamp(*_bounds(windows, forecast.shape[1]))


def at_bound(windows: Windows, forecast: Tensor) -> Tensor:
    """Mark the forecasts that are on the bound as well as past it, since recursion has clipped its steps already.

    A constant does not count.
    """
    low, high = _bounds(windows, forecast.shape[1])
    return ((forecast <= low) | (forecast >= high)) & (high > low)
