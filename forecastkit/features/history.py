"""The target's own values, untouched, for models that estimate everything from one window."""

from typing import Self

import torch
from torch import Tensor

from forecastkit.features.aligned_windows import is_within_day
from forecastkit.features.base import Features
from forecastkit.features.scaling import Scaling, identity_scaling
from forecastkit.features.shifts import is_unbroken
from forecastkit.features.windows import Windows


class History(Features, name="history"):
    """x = y[t - lookback + 1 .. t], with NaN where nothing was observed and before the series' start."""

    @property
    def rows_needed(self) -> int:
        return 1

    def serves(self, windows: Windows) -> Tensor:
        data = windows.data
        if not is_within_day(data, data.season):
            return super().serves(windows)
        # Unlike lags, it makes do with a series that is shorter than its lookback.
        return is_unbroken(windows, torch.maximum(windows.cutoffs + 1 - self.length, data.starts[windows.series]))

    def fit(self, windows: Windows) -> Self:
        self.fitted_blocks = [("y", self.length, self.length)]
        self.fitted_season = windows.data.season
        self.fitted_horizon = windows.horizon
        self.no_effect(
            "features.reach features.transform features.anchor features.scale features.level",
            "features=history hands the values on as they are",
        )
        return self

    def forward(self, windows: Windows) -> tuple[Tensor, Scaling]:
        data = windows.data
        rows = windows.cutoffs[:, None] + torch.arange(1 - self.length, 1, device=data.y.device)
        before_start = rows < data.starts[windows.series, None]
        values = data.y[rows.clamp_min(0)].masked_fill(before_start, torch.nan)
        # After a gap longer than the lookback, the last value before it is all that there is to go on.
        is_empty = values.isnan().all(1)
        values[:, 0] = torch.where(is_empty, data.filled[windows.cutoffs], values[:, 0])
        if windows.rolled is not None:
            values = torch.cat([values, windows.rolled], dim=1)[:, -self.length :]
        return values.to(data.dtype), identity_scaling(windows)
