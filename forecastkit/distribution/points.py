"""Point forecasts with the range that the truth can lie in, and such forecasts beside what then happened."""

from collections.abc import Callable
from typing import NamedTuple

import torch
from torch import Tensor

from forecastkit.features.windows import Windows


class Points(NamedTuple):
    """Each is (windows, horizon). Where a value is certain, as at a solar plant's night, `low` equals `high`."""

    forecast: Tensor
    low: Tensor
    high: Tensor

    @classmethod
    def unlimited(cls, forecast: Tensor) -> "Points":
        return cls(forecast, torch.full_like(forecast, -torch.inf), torch.full_like(forecast, torch.inf))


# Forecasts from any cutoffs of the data at hand, by a model that has not learned from what follows them.
Source = Callable[[Windows], Points]


class Outcomes(NamedTuple):
    windows: Windows
    forecast: Tensor  # (windows, horizon)
    actual: Tensor  # the same shape, NaN where there is nothing to learn from

    @classmethod
    def of(cls, source: Source, windows: Windows) -> "Outcomes":
        forecast, low, high = source(windows.in_float32())
        is_unused = low == high
        if windows.since is not None:
            is_unused |= windows.target_rows < windows.since[windows.series, None]
        return cls(windows, forecast, windows.targets().masked_fill(is_unused, torch.nan))

    def take(self, rows: Tensor | slice) -> "Outcomes":
        return Outcomes(self.windows.take(rows), self.forecast[rows], self.actual[rows])
