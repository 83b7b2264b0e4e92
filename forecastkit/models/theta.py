"""The Theta method of Assimakopoulos and Nikolopoulos, in the form of Hyndman and Billah."""

import torch
from torch import Tensor

from forecastkit.models import seasonality
from forecastkit.models.local import Local, count_after, mean_of_observed
from forecastkit.models.seasonality import Season
from forecastkit.models.smoothing import smooth
from forecastkit.stages.settings import within

_ALPHAS = (1.0, 0.9, 0.8, 0.7, 0.6, 0.5, 0.42, 0.35, 0.28, 0.22, 0.16, 0.1, 0.05)
# A line passes through any two points, so they are no evidence of a trend.
_FEWEST_FOR_A_TREND = 3


class Theta(Local, name="theta"):
    """y[t + h] = l[t] + b / 2 (h - 1 + (1 - (1 - alpha)^n) / alpha), on n seasonally adjusted values.

    l is their exponentially smoothed level, and b the slope of their least-squares line.

    alpha: the level's smoothing. By default, the one on a grid with the least squared one-step error in each window.
    """

    alpha: float | None = within(None, 0, 1)

    def extrapolate(self, values: Tensor, ahead: Tensor) -> Tensor:
        season = _tested_season(values, self.layout.season)
        adjusted = season.remove(values)
        alphas = values.new_tensor(_ALPHAS if self.alpha is None else [self.alpha])
        smoothed = smooth(adjusted, alphas)
        best = smoothed.squared_error.argmin(0, keepdim=True)
        level = smoothed.level.gather(0, best).T
        drift = _slope(adjusted) / 2 * (_age_of_level(adjusted, alphas[best.T]) + ahead)
        return season.restore(level + drift, ahead)


def _tested_season(values: Tensor, season: int) -> Season:
    absent = Season.absent(values)
    if not 1 < season <= values.shape[1] // 2:
        return absent
    trend = seasonality.moving_average(values, season)
    additive = seasonality.additive_season(values, trend, season)
    found = seasonality.multiplicative_season(values, trend, season).where(seasonality.is_positive(values), additive)
    return found.where(seasonality.is_seasonal(values, season), absent)


def _slope(values: Tensor) -> Tensor:
    """Return each row's slope, as (rows, 1)."""
    observed = ~values.isnan()
    time = torch.arange(values.shape[1], dtype=values.dtype, device=values.device).where(observed, torch.nan)
    time = time - mean_of_observed(time)
    slope = mean_of_observed(time * (values - mean_of_observed(values))) / mean_of_observed(time.square())
    return slope.where(observed.sum(1, keepdim=True) >= _FEWEST_FOR_A_TREND, 0)


def _age_of_level(values: Tensor, alpha: Tensor) -> Tensor:
    """Return, as (rows, 1), by how many steps a smoothed level lags a line.

    Without gaps, (1 - (1 - alpha)^n) / alpha - 1.
    """
    observed = ~values.isnan()
    has_begun = observed.cumsum(1) > 0
    weight_up_to = has_begun * (1 - alpha) ** count_after(observed)
    return weight_up_to[:, :-1].sum(1, keepdim=True)
