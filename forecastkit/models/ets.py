"""Exponential smoothing with a level, a damped trend and a season, weighed by AICc in each window."""

from itertools import product
from typing import Literal, NamedTuple

import torch
from torch import Tensor

from forecastkit.features.samples import Samples
from forecastkit.models import seasonality
from forecastkit.models.local import Local
from forecastkit.models.seasonality import Season
from forecastkit.models.smoothing import Smoothed, smooth
from forecastkit.stages.settings import within

_LEVEL_ALPHAS = (0.02, 0.1, 0.2, 0.3, 0.45, 0.6, 0.8, 1.0)
_TREND_ALPHAS = (0.05, 0.2, 0.4, 0.7, 1.0)
_BETAS = (0.0, 0.1, 0.3)
_PHIS = (0.85, 0.98)
# Enough to tell the forms of the season apart.
_SEASON_ALPHAS = (0.1, 0.4, 0.9)
# The smoothing parameters, the initial states and the errors' variance.
_LEVEL_PARAMETERS = 3
_TREND_PARAMETERS = 6


class Form(NamedTuple):
    forecast: Tensor  # (rows, steps)
    aicc: Tensor  # (rows,)


class ETS(Local, name="ets"):
    """y[t + h] = l[t] + (phi + .. + phi^h) b[t], on seasonally adjusted values.

    The season comes from a classical decomposition, additive or multiplicative by AICc, and is shrunk by the share of
    it that noise explains. The forms with and without a trend are then averaged by their Akaike weights.

    trend: `none` or `damped` keeps that form alone.
    alpha, beta, phi: the level's smoothing, the trend's as a share of it, and the damping. Forecasts are averaged by
    their likelihood over a grid of those that are not given.
    """

    trend: Literal["auto", "none", "damped"] = "auto"
    alpha: float | None = within(None, 0, 1)
    beta: float | None = within(None, 0, 1)
    phi: float | None = within(None, 0, 1)

    def learn(self, samples: Samples, validation: Samples | None) -> None:
        super().learn(samples, validation)
        if self.trend == "none":
            self.no_effect("model.beta model.phi", "there is no trend")

    def extrapolate(self, values: Tensor, ahead: Tensor) -> Tensor:
        season = _best_season(values, self.layout.season)
        adjusted = season.remove(values)
        if self.trend == "none":
            forecast = self._level_form(adjusted, ahead).forecast
        elif self.trend == "damped":
            forecast = self._trend_form(adjusted, ahead).forecast
        else:
            forecast = _akaike_average(self._level_form(adjusted, ahead), self._trend_form(adjusted, ahead))
        return season.restore(forecast, ahead)

    def _level_form(self, values: Tensor, ahead: Tensor) -> Form:
        smoothed = smooth(values, values.new_tensor(_tried(self.alpha, _LEVEL_ALPHAS)))
        deviance = _deviance(smoothed, values)
        level = (_likelihood_weights(deviance) * smoothed.level).sum(0)
        return Form(level[:, None].expand(-1, len(ahead)), deviance.amin(0) + _penalty(_LEVEL_PARAMETERS, values))

    def _trend_form(self, values: Tensor, ahead: Tensor) -> Form:
        grid = product(_tried(self.alpha, _TREND_ALPHAS), _tried(self.beta, _BETAS), _tried(self.phi, _PHIS))
        alpha, beta, phi = values.new_tensor(list(grid)).T.contiguous()
        smoothed = smooth(values, alpha, alpha * beta, phi)
        deviance = _deviance(smoothed, values)
        weights = _likelihood_weights(deviance)
        damped_steps = phi[:, None].expand(-1, int(ahead[-1])).cumprod(1).cumsum(1)[:, ahead - 1]
        forecast = (weights * smoothed.level).sum(0)[:, None] + (weights * smoothed.trend).T @ damped_steps
        return Form(forecast, deviance.amin(0) + _penalty(_TREND_PARAMETERS, values))


def _tried(given: float | None, grid: tuple[float, ...]) -> tuple[float, ...]:
    return grid if given is None else (given,)


def _deviance(smoothed: Smoothed, values: Tensor) -> Tensor:
    """Return the (grid, rows) deviance, which is -2 log likelihood, up to a constant.

    Errors as small as rounding all count the same.
    """
    count = (~values.isnan()).sum(1)
    rounding = (100 * torch.finfo(values.dtype).eps) ** 2
    return count * (smoothed.squared_error / count.clamp_min(1)).clamp_min(rounding).log()


def _penalty(parameters: int, values: Tensor) -> Tensor:
    """Return, for each row, what AICc adds to the deviance. It is infinite where there are too few values."""
    count = (~values.isnan()).sum(1).to(values.dtype)
    spare = count - parameters - 1
    return (2 * parameters * count / spare).where(spare > 0, torch.inf)


def _likelihood_weights(deviance: Tensor) -> Tensor:
    return (-deviance / 2).softmax(0)


def _akaike_average(level: Form, trend: Form) -> Tensor:
    trend_weight = ((level.aicc - trend.aicc) / 2).sigmoid().where(trend.aicc.isfinite(), 0)
    return level.forecast.lerp(trend.forecast, trend_weight[:, None])


def _best_season(values: Tensor, season: int) -> Season:
    absent = Season.absent(values)
    if not 1 < season <= values.shape[1] // 2:
        return absent
    trend = seasonality.moving_average(values, season)
    additive = seasonality.additive_season(values, trend, season)
    multiplicative = seasonality.multiplicative_season(values, trend, season)
    additive_aicc = _aicc_without(additive, values)
    multiplicative_aicc = _aicc_without(multiplicative, values).where(seasonality.is_positive(values), torch.inf)
    best = multiplicative.where(multiplicative_aicc < additive_aicc, additive)
    # One step ahead a level can follow a long, smooth cycle, so AICc would drop many a true season. It decides only
    # where too few phases have come round again to measure the noise that the shrinkage needs.
    detrended = values - trend
    repeats = (~detrended.isnan()).sum(1) - season
    beats_none = torch.minimum(additive_aicc, multiplicative_aicc) < _aicc_without(absent, values)
    is_kept = seasonality.has_two_seasons(values, season) & (beats_none | (2 * repeats >= season))
    return best.scaled(_signal_share(detrended, additive.offset)).where(is_kept, absent)


def _signal_share(detrended: Tensor, offset: Tensor) -> Tensor:
    """Return, as (rows, 1), 1 - 1 / F, at least 0, for the ratio F of the variance between phases to
    that within them.
    """
    season = offset.shape[1]
    count = (~detrended.isnan()).sum(1)
    residuals = detrended - seasonality.repeated(offset, detrended.shape[1])
    within_phases = residuals.square().nansum(1) / (count - season).clamp_min(1)
    between_phases = offset.square().mean(1) * count / season
    return (1 - within_phases / between_phases).nan_to_num().clamp_min(0)[:, None]


def _aicc_without(season: Season, values: Tensor) -> Tensor:
    """Return each row's AICc of a smoothed level, on the values with this season removed."""
    smoothed = smooth(season.remove(values), values.new_tensor(_SEASON_ALPHAS))
    # Dividing by a factor changes the errors' unit, which the likelihood has to allow for.
    log_factors = seasonality.repeated(season.factor.log(), values.shape[1]).where(~values.isnan(), 0)
    parameters = _LEVEL_PARAMETERS + season.factor.shape[1] - 1
    return _deviance(smoothed, values).amin(0) + 2 * log_factors.sum(1) + _penalty(parameters, values)
