"""A predictor's own quantiles, as a map between the target's values and normal scores.

A calibrator learns the errors in those scores. So the bands keep the predictor's shape and width where that is right,
and are corrected where it is not.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import ndtri
from torch import Tensor

from forecastkit.distribution.inputs import ErrorRows
from forecastkit.distribution.marginals import TwoSided
from forecastkit.errors import ForecastError

LEVELS = (0.01, 0.05, 0.1, 0.25, 0.5, 0.75, 0.9, 0.95, 0.99)
# With one more score at either end, for the tails.
_SCORES = np.r_[ndtri(LEVELS[0]) - 1, ndtri(LEVELS), ndtri(LEVELS[-1]) + 1]
# A share of the series' recent movement. Between equal quantiles, any other value would have an infinite score.
_LEAST_SPREAD = 0.01


def knots_of(quantiles: Tensor | None, rows: ErrorRows) -> tuple[np.ndarray, ErrorRows]:
    """Return the (windows, horizon, scores) quantiles in strictly rising order, and the inputs for errors in scores."""
    if quantiles is None or quantiles.shape != (len(LEVELS), *rows.x.shape[:2]) or not quantiles.isfinite().all():
        raise ForecastError("A predictor's own quantiles must be finite, and of the shape (levels, windows, horizon).")
    ordered = np.sort(quantiles.permute(1, 2, 0).double().cpu().numpy())
    median = ordered[:, :, [len(LEVELS) // 2]]
    # A bound that the predictor has put too close must not make the scores beyond it huge.
    knots = np.dstack([ordered[:, :, :1], ordered, ordered[:, :, -1:]])
    knots[:, :, [0, -1]] += (ordered[:, :, [0, -1]] - median) / _SCORES[-2]
    unit = np.maximum(rows.unit.cpu().numpy()[:, :, None], 1e-9 * np.abs(median)).clip(min=1e-30)
    knots[:, :, 1:] = knots[:, :, :1] + np.maximum(np.diff(knots), _LEAST_SPREAD * unit * np.diff(_SCORES)).cumsum(2)
    knots += median - knots[:, :, [len(_SCORES) // 2]]
    width = rows.x.new_tensor(np.log(np.ptp(knots, axis=2, keepdims=True) / unit))
    return knots, rows.beside("own width", width)._replace(unit=(rows.unit > 0).double())


def scores_of(values: np.ndarray | float, knots: np.ndarray) -> np.ndarray:
    return _interpolated(np.broadcast_to(values, knots.shape[:2]), knots, _SCORES)


class OwnQuantiles(NamedTuple):
    """y = the predictor's quantile at a normal score, where that score has the distribution `scores`."""

    knots: np.ndarray
    scores: TwoSided

    def quantile(self, levels: np.ndarray, rows: slice) -> np.ndarray:
        return _interpolated(self.scores.quantile(levels, rows), _SCORES, self.knots[rows])

    def cdf(self, value: float) -> np.ndarray:
        return self.scores.cdf(scores_of(value, self.knots))


def _interpolated(x: np.ndarray, xs: np.ndarray, ys: np.ndarray) -> np.ndarray:
    """Return `np.interp` with points of its own for each cell, and with the outer segments continued."""
    xs, ys = (np.broadcast_to(each, (*x.shape, len(_SCORES))) for each in (xs, ys))
    upper = (xs < x[..., None]).sum(-1, keepdims=True).clip(1, len(_SCORES) - 1)
    x0, x1, y0, y1 = (np.take_along_axis(each, at, -1)[..., 0] for each in (xs, ys) for at in (upper - 1, upper))
    return y0 + (x - x0) * (y1 - y0) / (x1 - x0)
