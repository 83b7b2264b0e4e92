"""Telling series that are mostly zero, at no regular times, from the rest."""

import torch
from torch import Tensor

from forecastkit.features.prefix_sums import prefix_sums_of
from forecastkit.features.windows import Windows

_ZERO_SHARE = 0.5
# Where a value follows one a season earlier this often, as a solar plant's day does, a median finds it.
_REGULAR = 0.6


def is_sporadic(windows: Windows, length: int) -> Tensor:
    """Mark the sporadic windows, judged by the `length` rows up to each cutoff.

    A series that has been negative is not.
    """
    data = windows.data
    sporadic = data.extremes[windows.cutoffs, 0] == 0
    if not sporadic.any():
        return sporadic
    sums = prefix_sums_of(data, data.season)
    first = data.starts[windows.series]

    def share(marked: Tensor, rows: int) -> Tensor:
        return sums.summed(marked).mean(windows.cutoffs, rows, first)

    is_demand = data.y > 0
    sporadic &= share(data.y == 0, length) > _ZERO_SHARE * share(data.y.isfinite(), length)
    for season in data.seasons:
        if season < length:
            earlier = torch.roll(is_demand, season) & (sums.rows - season >= sums.start) & data.y.isfinite()
            sporadic &= share(earlier & is_demand, length - season) <= _REGULAR * share(earlier, length - season)
    return sporadic
