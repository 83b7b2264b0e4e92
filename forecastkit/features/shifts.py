"""Lasting shifts of a series' level, after which its earlier values would only mislead."""

import torch
from torch import Tensor

from forecastkit.features.prefix_sums import PrefixSums, prefix_sums_of
from forecastkit.features.windows import Windows

# In typical changes of level from one season to the next.
_SHIFT = 10.0
_SHORTEST_SEASON = 4
_SEASONS_BEFORE = 6
_SEASONS_FOR_TYPICAL = 60
_LASTED_SEASONS = 1.5


def regime_starts(sums: PrefixSums) -> Tensor:
    """Return, for each row, the first row since the latest shift that was plain by then, or else the
    series' first row.
    """
    return sums.once("regime starts", lambda: _regime_starts(sums))


def _regime_starts(sums: PrefixSums) -> Tensor:
    span = max(sums.season, _SHORTEST_SEASON)
    rows, start = sums.rows, sums.start
    level = sums.y.mean(rows, span, start)
    jump = sums.change(level, span).abs_()
    typical = sums.summed(jump).mean(rows - 2 * span, _SEASONS_FOR_TYPICAL * span, start)
    threshold = typical.mul_(_SHIFT).add_(1e-6)
    is_jump = (jump > threshold) & (rows - start >= _SEASONS_BEFORE * span)
    if not is_jump.any():
        return start
    # The jump between neighbouring seasons is largest when the shift lies on their border.
    peak = torch.where(is_jump & (jump >= _latest_maximum(jump, 2 * span)), rows, 0).cummax(0).values
    first = peak + 1 - span
    has_lasted = (peak > start) & (rows + 1 - first >= _LASTED_SEASONS * span)
    # A return from an outage is a jump too, but to a level that the series had not long before.
    for seasons in (1, _SEASONS_BEFORE - 1):
        earlier = level[(peak - seasons * span).clamp_min(0)]
        has_lasted &= (level - earlier).abs() > threshold[peak]
    return first.where(has_lasted, start)


def _latest_maximum(values: Tensor, length: int) -> Tensor:
    """Return the maximum over each row and the `length` - 1 before it, by doubling the span that is covered."""
    covered = 1
    while covered < length:
        by = min(covered, length - covered)
        values = torch.maximum(values, torch.cat([values[:by], values[:-by]]))
        covered += by
    return values


def is_unbroken(windows: Windows, first: Tensor) -> Tensor:
    """Mark the windows with no lasting shift or change of the clocks after the rows `first`.

    Either would mislead inputs that count rows back.
    """
    data = windows.data
    is_after_shift = first >= regime_starts(prefix_sums_of(data, data.season))[windows.cutoffs]
    return is_after_shift & (data.offsets[first.clamp_min(0)] == data.offsets[windows.cutoffs + windows.horizon])
