"""Telling a season that keeps its place among the row numbers from a cycle that drifts against them."""

import torch

from forecastkit.features.windows import Windows

_SEASONS = 200
_SERIES = 20
_RESEMBLANCE = 0.3
_KEPT_SHARE = 0.25


def cycle_drifts(windows: Windows) -> bool:
    """Say whether each cycle resembles the one before it, while the mean of all cycles is nearly flat.

    A laser's or the sun's period is no whole number of rows. A row's place in the season then means something for a
    while and later something else, which a model would learn as if it lasted.
    """
    data = windows.data
    season = data.season
    variance = resemblance = kept = 0.0
    for series in windows.series.unique()[:_SERIES].tolist():
        changes = data.filled[int(data.starts[series]) : int(windows.limits[series])].diff()
        count = min(len(changes) // season, _SEASONS)
        if count < 8:
            continue
        cycles = changes[-count * season :].view(count, season) / data.statistics[series, 1]
        cycles = cycles - cycles.mean()
        variance += float(cycles.square().mean())
        resemblance += float(torch.mean(cycles[1:] * cycles[:-1]))
        kept += float(cycles.mean(0).square().mean())
    return resemblance > _RESEMBLANCE * variance and kept < _KEPT_SHARE * resemblance
