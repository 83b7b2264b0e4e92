"""Absolute loss from a least-squares solver, by reweighting rows with the errors of an earlier fit."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import torch
from torch import Tensor

from forecastkit import borders
from forecastkit.features.samples import Batch, Samples
from forecastkit.linalg.moments import Moments, total_of
from forecastkit.linalg.ridge import usual_penalty
from forecastkit.linalg.robust import FLOOR_SHARE, huber_weights
from forecastkit.models.head import Head
from forecastkit.runtime.threads import each

Forecast = Callable[[Tensor], Tensor]

_PILOT_ROWS = 6000
_PILOT_ROUNDS = 2
_PILOT_FOLDS = 2
_LEAST_FLOOR = 1e-3
ALREADY_ROBUST = "the absolute loss already makes wild windows count for less"


def reweighted(batch: Batch, forecast: Forecast, floor: float) -> Batch:
    """Return rows whose squared error has, at this forecast, the slope of their absolute error.

    A row's outputs share one weight, so that they can share a Gram matrix; their targets move to make up for it.
    """
    fitted = forecast(batch.x)
    errors = batch.y - fitted
    sizes = errors.abs().clamp_min(floor)
    size = sizes.mean(1)
    weight = huber_weights(size, floor)
    y = fitted + errors * size[:, None] / sizes
    return Batch(batch.x, y.to(batch.y.dtype), weight if batch.weight is None else weight * batch.weight)


def towards_median(samples: Samples, forecast: Forecast, floor: float) -> Samples:
    return replace(samples, load=lambda rows: reweighted(samples.load(rows), forecast, floor))


def error_floor(batch: Batch, forecast: Forecast) -> float:
    return max(FLOOR_SHARE * float((batch.y - forecast(batch.x)).abs().median()), _LEAST_FLOOR)


def linear_pilot(samples: Samples) -> tuple[Forecast, float]:
    """Return a forecast near the median, and its floor. A linear fit to a sample finds the wild rows at little cost."""
    samples = samples.thinned(_PILOT_ROWS)
    periods = borders.blocks(len(samples), samples.times, _PILOT_FOLDS)
    rows = weighted = samples.dense()
    for left in reversed(range(_PILOT_ROUNDS)):
        head = _linear_head(Samples.of(*weighted), periods, searches=not left)
        forecast = _centred(head, rows)
        floor = error_floor(rows, forecast)
        weighted = reweighted(rows, forecast, floor)
    return forecast, floor


def _linear_head(samples: Samples, periods: list[slice], searches: bool) -> Head:
    """Fit the pilot's head.

    Wild rows ask for a large penalty until they are weighted down, so only the last round searches for one.
    """
    for dtype in dict.fromkeys([samples.dtype, torch.float64]):
        blocks = list(each(partial(_moments, samples, dtype), periods, len(samples) * samples.layout.width**2 / 2))
        if searches:
            head = Head().solve_by_folds(blocks, separate=False, near=None)
        else:
            head = Head().solve(total := total_of(blocks), usual_penalty(total))
        if head.hides_float32:
            break
    return head


def _moments(samples: Samples, dtype: torch.dtype, rows: slice) -> Moments:
    return Moments.of(*samples.load(rows), dtype)


def _centred(head: Head, rows: Batch) -> Forecast:
    """Put the head's level at the median at once, since reweighting only creeps there from the mean."""
    errors = rows.y - head(rows.x, rows.x[:, :0])
    ordered, order = errors.sort(0)
    weights = (torch.ones_like(errors[:, 0]) if rows.weight is None else rows.weight)[order].cumsum(0)
    middle = ordered.gather(0, (weights < weights[-1] / 2).sum(0, keepdim=True))
    return lambda x: head(x, x[:, :0]) + middle
