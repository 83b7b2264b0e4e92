"""What the models share that estimate everything from the window that they forecast."""

from typing import Any, ClassVar

import torch
from torch import Tensor

from forecastkit.features.samples import Samples
from forecastkit.features.windows import Windows
from forecastkit.models.base import Model
from forecastkit.runtime.limits import MAX_LOOKBACK

_FEWEST_STEPS = 120
_USUAL_SEASONS = 10
# Time grows with the lookback, so long seasons get fewer of them.
_MOST_STEPS = 2000
_FEWEST_SEASONS = 4
# So many rows, with a state for each point of a grid, stay in a processor's cache.
_BLOCK_ROWS = 512


class Local(Model):
    """y[t + h] = f(y[t - lookback + 1 .. t], h), with the parameters of f estimated anew from each row of x.

    Subclasses implement `extrapolate`.
    """

    learns: ClassVar[bool] = False
    takes_weights: ClassVar[bool] = False
    takes_covariates: ClassVar[bool] = False
    is_random: ClassVar[bool] = False
    separates: ClassVar[bool] = True
    reads_raw_history: ClassVar[bool] = True
    inputs: ClassVar[dict[str, Any]] = {"name": "history"}

    def own_lookback(self, windows: Windows, asked: int | None = None) -> int:
        """Return the model's lookback.

        The lengths of the series play no part, so that no series' forecast depends on another.
        """
        season = windows.data.season
        usual = min(max(_FEWEST_STEPS, _USUAL_SEASONS * season), _MOST_STEPS)
        return asked or min(max(usual, _FEWEST_SEASONS * season), MAX_LOOKBACK)

    def learn(self, samples: Samples, validation: Samples | None) -> None:
        self.no_effect("strategy", f"model {self.name} forecasts every step from one estimate")

    def extrapolate(self, values: Tensor, ahead: Tensor) -> Tensor:
        """Forecast (rows, steps) from (rows, time), at distances `ahead` from the last column.

        Values are at most 1 in size, and NaN where they are missing.
        """
        raise NotImplementedError

    def forward(self, x: Tensor) -> Tensor:
        steps = self.layout.steps
        ahead = torch.arange(steps.start + 1, steps.stop + 1, device=x.device)
        # Sums of squares would overflow or vanish in some units.
        size = x.nan_to_num().abs().amax(1, keepdim=True)
        values = x / size.where(size > 0, 1)
        blocks = values.split(_BLOCK_ROWS) if x.device.type == "cpu" else [values]
        return size * torch.cat([self.extrapolate(block, ahead) for block in blocks])


def mean_of_observed(values: Tensor) -> Tensor:
    """Return each row's mean without NaN, or 0 where there is nothing else, as a column."""
    count = (~values.isnan()).sum(1, keepdim=True)
    return values.nansum(1, keepdim=True) / count.clamp_min(1)


def count_after(marked: Tensor) -> Tensor:
    """Count, for each of (rows, time), how many later columns are marked."""
    return marked.sum(1, keepdim=True) - marked.cumsum(1)
