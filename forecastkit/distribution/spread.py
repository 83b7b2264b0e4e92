"""The scale of errors above and below a forecast, and the shape of the errors over it."""

import torch
from torch import Tensor

from forecastkit.distribution.inputs import ErrorRows
from forecastkit.distribution.marginals import TwoSided
from forecastkit.distribution.points import Outcomes
from forecastkit.distribution.shape import Shape
from forecastkit.distribution.size_head import ErrorSamples, Places, SizeHead, distinct_targets, error_samples
from forecastkit.stages.stage import Stage
from forecastkit.stages.state import learned

_UNITS = 128
# A share of the expected size. Without it, the log of an error near zero would outweigh all others.
_FLOOR = 0.2
_LEAST_SIZE = 1e-9
_LARGEST_RATIO = 12.0


class Spread(Stage, name="spread"):
    """scale = unit x typical x step^growth x exp(common(x)) x exp(above or below(x, recent errors)).

    The first three factors are all that a few errors can support; the heads add what more of them show.
    """

    centred: bool = False
    seed: int = 0

    typical: float = learned()
    growth: float = learned()
    common: SizeHead = learned()
    correction: float = learned()  # brings errors over their expected size to a mean of one
    above: SizeHead = learned()
    below: SizeHead = learned()
    shape: Shape = learned()

    def fit_common(self, outcomes: Outcomes, rows: ErrorRows, weights: Tensor) -> Tensor:
        """Fit the errors' size, and return the (windows, horizon) expected sizes, out of fold."""
        cells, at = _cells(outcomes, rows, weights)
        sizes = ((outcomes.actual - outcomes.forecast).abs() / rows.unit)[at]
        self.common = SizeHead(units=_UNITS, seed=self.seed)
        if not len(sizes):
            self.growth, self.typical, self.correction = 0.5, 1.0, 1.0
            return self.expected(rows)
        steps = (at[1] + 1).double().log()
        self.growth = _slope(steps, (sizes + _FLOOR * sizes.mean() + _LEAST_SIZE).log())
        sizes = sizes / (self.growth * steps).exp()
        self.typical = max(float(sizes.clamp_max(sizes.quantile(0.995)).mean()), _LEAST_SIZE)
        ratios = sizes / self.typical
        logs = self.common.fit(cells, _damped_log(ratios))
        # One floor for all errors has hidden how small the small ones are, so each now gets its own.
        logs = self.common.fit(cells, logs + _damped_log(ratios / logs.exp()))
        self.correction = max(float((ratios / logs.exp()).clamp_max(_LARGEST_RATIO).mean()), 0.1)
        return self._first_guess(rows) * self.correction * torch.zeros_like(outcomes.actual).index_put(at, logs).exp()

    def _first_guess(self, rows: ErrorRows) -> Tensor:
        steps = torch.arange(1, rows.x.shape[1] + 1, dtype=rows.unit.dtype, device=rows.unit.device)
        return rows.unit * self.typical * steps**self.growth

    def expected(self, rows: ErrorRows) -> Tensor:
        """Return the (windows, horizon) mean size of an error, before the recent ones are looked at."""
        return self._first_guess(rows) * self.correction * self.common(rows.x).exp()

    def fit_sides(self, outcomes: Outcomes, weights: Tensor, rows: ErrorRows, expected: Tensor) -> Tensor:
        """Fit the two sides, and return the (windows, horizon) scores."""
        cells, at = _cells(outcomes, rows, weights)
        scores = ((outcomes.actual - outcomes.forecast) / expected)[at]
        self.above, self.below = SizeHead(units=_UNITS, seed=self.seed + 1), SizeHead(units=_UNITS, seed=self.seed + 1)
        for head, side in ((self.above, scores > 0), (self.below, scores < 0)):
            scores[side] /= head.fit(cells.take(side), _damped_log(scores[side].abs())).exp()
        self.shape = Shape(centred=self.centred).start()
        return self._absorb_scores(outcomes, cells, at, scores, 1.0)

    def absorb_common(self, outcomes: Outcomes, rows: ErrorRows, weights: Tensor, decay: float) -> None:
        cells, at = _cells(outcomes, rows, weights)
        sizes = (outcomes.actual - outcomes.forecast).abs() / self._first_guess(rows)
        logs = self.common(cells.x)
        self.common.absorb(cells, logs + _damped_log(sizes[at] / logs.exp()), decay)

    def absorb_sides(
        self, outcomes: Outcomes, weights: Tensor, rows: ErrorRows, expected: Tensor, decay: float
    ) -> Tensor:
        """Let the sides learn from new errors, and return their scores.

        The scores are those under the heads as they were, which had not seen these errors.
        """
        cells, at = _cells(outcomes, rows, weights)
        scores = ((outcomes.actual - outcomes.forecast) / expected)[at]
        for head, side in ((self.above, scores > 0), (self.below, scores < 0)):
            logs = _damped_log(scores[side].abs())
            scores[side] /= head(cells.x[side]).exp()
            head.absorb(cells.take(side), logs, decay)
        return self._absorb_scores(outcomes, cells, at, scores, decay)

    def _absorb_scores(
        self, outcomes: Outcomes, cells: ErrorSamples, at: Places, scores: Tensor, decay: float
    ) -> Tensor:
        targets = distinct_targets(outcomes, at)
        self.shape.absorb(scores, cells.weights, targets / outcomes.windows.horizon**0.5, decay)
        return torch.full_like(outcomes.actual, torch.nan).index_put(at, scores)

    def marginals(self, forecast: Tensor, rows: ErrorRows, expected: Tensor) -> TwoSided:
        below, above = ((expected * head(rows.x).exp()).cpu().numpy() for head in (self.below, self.above))
        return TwoSided(forecast.cpu().numpy(), below, above, self.shape.curve())


def _cells(outcomes: Outcomes, rows: ErrorRows, weights: Tensor) -> tuple[ErrorSamples, Places]:
    return error_samples(outcomes, rows, weights, outcomes.actual.isfinite() & (rows.unit > 0))


def _damped_log(ratios: Tensor) -> Tensor:
    return (ratios + _FLOOR).log()


def _slope(steps: Tensor, logs: Tensor) -> float:
    """Return the power by which errors grow with the step.

    Errors seldom shrink with the step, or grow faster than it.
    """
    centred = steps - steps.mean()
    return float(((centred @ logs + 0.25) / (centred @ centred + 1)).clamp(0, 1))
