"""The error by which a tuning search compares its trials."""

import math
from typing import Literal

import numpy as np

from forecastkit import borders
from forecastkit.distribution.marginals import decile_losses
from forecastkit.distribution.points import Points
from forecastkit.distribution.scaled import Scaled
from forecastkit.ensemble.pool import Fold
from forecastkit.features.samples import out_of_fold_errors
from forecastkit.features.windows import Windows
from forecastkit.strategy.base import Strategy
from forecastkit.strategy.bounds import bounded

Metric = Literal["rmse", "mae", "pinball"]


def trial_error(member: Strategy, fold: Fold, metric: Metric) -> float:
    """Return a trial's error, in units of each series' spread."""
    if metric == "pinball":
        error = _pinball(member, fold)
    else:
        held_out = fold.held_out([fold.forecast(member)])
        misses = held_out.forecasts[:, 0] - held_out.actual
        error = float(held_out.rmse() if metric == "rmse" else misses.abs().mean())
    return error if math.isfinite(error) else math.inf


def _pinball(member: Strategy, fold: Fold) -> float:
    """Return the pinball loss of the deciles on the later half of the validation rows, learned from the errors on the
    earlier half.
    """
    with out_of_fold_errors(False):
        fitted = member.but().fit(fold.training)

    def source(windows: Windows) -> Points:
        return Points.unlimited(bounded(windows, fitted.predict(windows)))

    earlier, later = borders.halves(fold.validation)
    forecast = source(later).forecast
    if not forecast.isfinite().all():
        return math.inf
    scaled = Scaled.of(member.model).fit(source, earlier)
    losses = decile_losses(scaled.marginals(source, later, forecast), later.targets().cpu().numpy())
    return float(np.nanmean(losses / borders.halves(fold.scored)[1].spread.cpu().numpy()))
