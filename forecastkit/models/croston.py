"""Croston's method for intermittent demand, and two of its variants."""

from typing import Literal

import torch
from torch import Tensor

from forecastkit.models.local import Local, count_after, mean_of_observed
from forecastkit.stages.settings import within


class Croston(Local, name="croston"):
    """y[t + h] = (1 - alpha / 2) z / p, for the smoothed size z of the non-zero values and the interval p between them.

    Each smoothing starts from the window's mean. A step that was not observed is no part of any interval.

    variant: `sba` is the above (Syntetos and Boylan), and `classic` is z / p. `tsb` (Teunter, Syntetos and Babai) is z
    times the smoothed chance of a non-zero value, which falls while there is none.
    """

    alpha: float = within(0.1, 0, 1)
    variant: Literal["sba", "classic", "tsb"] = "sba"

    def extrapolate(self, values: Tensor, ahead: Tensor) -> Tensor:
        observed = ~values.isnan()
        is_demand = observed & (values != 0)
        sizes = values.where(is_demand, torch.nan)
        occurrences = is_demand.to(values.dtype).where(observed, torch.nan)
        chance = mean_of_observed(occurrences)
        size = self._smoothed(sizes, mean_of_observed(sizes))
        if self.variant == "tsb":
            rate = size * self._smoothed(occurrences, chance)
        else:
            intervals = _intervals(observed, is_demand).to(values.dtype).where(is_demand, torch.nan)
            rate = size / self._smoothed(intervals, 1 / chance)
        if self.variant == "sba":
            # The bias comes from intervals that vary, so a window without zeros has none to correct.
            rate = torch.where(chance < 1, (1 - self.alpha / 2) * rate, rate)
        return rate.where(chance > 0, 0).expand(-1, len(ahead))

    def _smoothed(self, values: Tensor, start: Tensor) -> Tensor:
        """Return the (rows, 1) level of l <- l + alpha (y - l) over the values that are not NaN, as one
        weighted sum.
        """
        later = count_after(~values.isnan()).to(values.dtype)
        weights = self.alpha * (1 - self.alpha) ** later
        return start + (weights * (values - start)).nansum(1, keepdim=True)


def _intervals(observed: Tensor, is_demand: Tensor) -> Tensor:
    """Count, at each demand, the observed steps since the one before it, or since the window's start."""
    steps = observed.cumsum(1)
    latest_demand = (steps * is_demand).cummax(1).values
    return latest_demand.diff(dim=1, prepend=torch.zeros_like(steps[:, :1]))
