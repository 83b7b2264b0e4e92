"""Small counts and sporadic amounts, whose quantiles are often zero: a negative binomial with a learnt mean."""

from functools import cached_property
from typing import Self

import torch
from scipy.special import ndtri
from torch import Tensor

from forecastkit.distribution.inputs import ErrorRows
from forecastkit.distribution.negative_binomial import EDGE, NegativeBinomial, count_share
from forecastkit.distribution.points import Outcomes
from forecastkit.distribution.shape import Shape
from forecastkit.distribution.size_head import ErrorSamples, Places, SizeHead, distinct_targets, error_samples
from forecastkit.features.aligned_windows import LONG, AlignedWindows
from forecastkit.features.sporadic import is_sporadic
from forecastkit.features.windows import Encoded
from forecastkit.stages.stage import Stage, generator_for
from forecastkit.stages.state import learned

_LARGEST_MEAN = 6.0
# A typical amount above zero is cut into so many grains.
_GRAINS = 12
# Whole numbers that are typically larger than this are treated as amounts.
_LARGEST_WHOLE = 1000
_LAUNCH_ROWS = 5
_LAUNCH_RATIO = 5.0
# In standard deviations.
_CHANGE = 3.5
# What each shorter memory, and the head, must gain in log likelihood, or they are only following chance.
_MEMORY_COST = 2.0
_HEAD_COST = 5.0
_ROUNDS = 3
_PRIOR_SCORES = 200
_LEAST_DISPERSION = 1.001


def may_hold_counts(data: Encoded) -> bool:
    """Make a quick test that most tables fail. The law applies to no series unless some has been whole or zero."""
    first = data.filled[data.starts]
    return bool((first == first.round()).any() & (data.filled <= _LARGEST_MEAN).any() | (data.filled == 0).any())


class CountHistory:
    """A view of the values up to each cutoff, as counts. Its tensors are (windows, 1)."""

    def __init__(self, view: AlignedWindows) -> None:
        self.view = view
        self.long = LONG * view.lookback
        y = view.data.filled
        self.values = view.sums.kept("amounts", lambda: y.clamp_min(0))
        self.above_zero = view.sums.kept("above zero", lambda: y > 0)
        size = view.mean(self.values, len(y)) / view.mean(self.above_zero, len(y))
        are_whole = view.sums.kept("not whole", lambda: y != y.round()).sums[view.cutoff] == 0
        self.is_whole = are_whole & ~(size > _LARGEST_WHOLE)
        self.grain = torch.where(self.is_whole | ~(size > 0), 1.0, size / _GRAINS)

    @property
    def applies(self) -> Tensor:
        windows = self.view.windows
        least, greatest = windows.data.extremes[windows.cutoffs].T[:, :, None]
        is_small = self.is_whole & (self.mean(self.long) <= _LARGEST_MEAN)
        # After a launch, the zeros before it say nothing of what comes next.
        lately = self.view.mean(self.above_zero, _LAUNCH_ROWS) > 1 - 1e-9
        has_launched = lately & (self.mean(_LAUNCH_ROWS) > _LAUNCH_RATIO * self.mean(self.long))
        return (least >= 0) & (least < greatest) & (is_small | is_sporadic(windows, self.long)[:, None]) & ~has_launched

    def mean(self, length: int) -> Tensor:
        return self.view.mean(self.values, length) / self.grain

    def counted(self, actual: Tensor) -> Tensor:
        """Return the amounts in whole grains, of which any amount above zero has at least one."""
        return (actual / self.grain).ceil()

    @cached_property
    def rates(self) -> Tensor:
        """The (memories, windows, 1) rates, the shortest first. Each leans on the longer ones, so that none is zero."""
        view = self.view
        rates = [self.mean(len(view.data.y)) + 0.5 / (view.cutoff + 1 - view.start).float()]
        for length in self._lengths():
            rates.insert(0, (self.mean(length) + rates[0]) / 2)
        return torch.stack(rates)

    def _lengths(self) -> tuple[int, ...]:
        lookback = self.view.lookback
        return self.long, 3 * lookback, lookback, lookback // 2, lookback // 4

    def rate(self, memory: int) -> Tensor:
        """Return one of the `rates`, or a later mean that is too far from it for chance."""
        rate = self.rates[memory]
        for length in self._lengths()[1:]:
            lately = self.mean(length)
            # The root of a count has about the same spread at any rate.
            distance = 2 * ((length * lately + 0.5).sqrt() - (length * rate + 0.5).sqrt()).abs()
            rate = torch.where(distance > _CHANGE * self.dispersion.sqrt(), lately + 0.5 / length, rate)
        return rate

    def inputs(self, rows: ErrorRows, rate: Tensor, forecast: Tensor) -> ErrorRows:
        view = self.view
        at_phase = self.values.values[view.phases(view.season).rows] / self.grain
        means = [self.mean(2), self.mean(max(view.season, 6)), *self.rates, at_phase.mean(0), at_phase[:2].mean(0)]
        columns = [2 * (mean / rate + 0.3).log() for mean in [*means, forecast.clamp_min(0) / self.grain]]
        x = torch.stack([column.expand_as(forecast) for column in [*columns, rate.log() / 2]], dim=2)
        return rows.beside("rates", x.float())

    @cached_property
    def dispersion(self) -> Tensor:
        """The variance over the mean. Changes over a step or a season measure the variance without trend or season."""
        view = self.view
        squares = [view.sums.summed(view.sums.change(view.data.filled, lag) ** 2) for lag in (1, view.season)]
        variance = torch.minimum(*(view.mean(each, self.long) for each in squares)) / 2 / self.grain**2
        return (variance / self.mean(self.long).clamp_min(1e-9)).clamp_min(_LEAST_DISPERSION)


class Counts(Stage, name="counts"):
    """The mean is the series' recent rate times a factor from a head, which is fitted as a Poisson regression."""

    seed: int = 0

    memory: int = learned()  # which of `CountHistory.rates`
    factor: SizeHead = learned()
    shape: Shape = learned()

    def fit(self, outcomes: Outcomes, history: CountHistory, rows: ErrorRows, weights: Tensor) -> Self:
        self.memory = _best_memory(outcomes, history)
        cells, at, rate, counts = self._cells(outcomes, history, rows, weights)
        logs = torch.zeros_like(counts)
        for _ in range(_ROUNDS):
            self.factor = SizeHead(seed=self.seed)
            logs = self.factor.fit(*_poisson_step(cells, counts, rate, logs))
        if _loss(outcomes, history, at, rate * logs.exp()) + _HEAD_COST > _loss(outcomes, history, at, rate):
            self.factor = SizeHead()
            logs = torch.zeros_like(logs)
        self.shape = Shape().start()
        # Until outcomes say otherwise, the negative binomial is taken to be right.
        normal = torch.special.ndtri((torch.arange(2000).double() + 0.5) / 2000)
        weight = float(cells.weights.sum()) * _PRIOR_SCORES / distinct_targets(outcomes, at) / len(normal)
        self.shape.absorb(normal, torch.full_like(normal, weight), _PRIOR_SCORES)
        self._absorb_scores(outcomes, history, cells, at, rate * logs.exp(), 1.0)
        return self

    def absorb(self, outcomes: Outcomes, history: CountHistory, rows: ErrorRows, weights: Tensor, decay: float) -> None:
        cells, at, rate, counts = self._cells(outcomes, history, rows, weights)
        logs = self.factor(cells.x)
        self._absorb_scores(outcomes, history, cells, at, rate * logs.exp(), decay)
        self.factor.absorb(*_poisson_step(cells, counts, rate, logs), decay)

    def marginals(self, history: CountHistory, rows: ErrorRows, forecast: Tensor) -> NegativeBinomial:
        rate = history.rate(self.memory)
        mean = rate * self.factor(history.inputs(rows, rate, forecast).x).exp()
        parts = (each.cpu().numpy() for each in (mean, history.dispersion, history.grain, history.is_whole))
        return NegativeBinomial._make([*parts, self.shape.curve()])

    def _cells(
        self, outcomes: Outcomes, history: CountHistory, rows: ErrorRows, weights: Tensor
    ) -> tuple[ErrorSamples, Places, Tensor, Tensor]:
        """Return the cells and their places, with each one's rate and count."""
        rate = history.rate(self.memory)
        rows = history.inputs(rows, rate, outcomes.forecast)
        cells, at = error_samples(outcomes, rows, weights, outcomes.actual.isfinite())
        return cells, at, rate[at[0], 0], history.counted(outcomes.actual)[at]

    def _absorb_scores(
        self, outcomes: Outcomes, history: CountHistory, cells: ErrorSamples, at: Places, mean: Tensor, decay: float
    ) -> None:
        """Take in new scores.

        A count holds a whole range of quantile levels, so its score is that of a random one among them.
        """
        counts = history.counted(outcomes.actual)[at].cpu().numpy()
        law = mean.cpu().numpy(), history.dispersion[at[0], 0].cpu().numpy()
        low, high = count_share(counts - 1, *law), count_share(counts, *law)
        draws = torch.rand(
            len(counts), generator=generator_for("counts", self.shape.count), dtype=torch.float32
        ).numpy()
        scores = torch.tensor(ndtri((low + draws * (high - low)).clip(EDGE, 1 - EDGE)))
        self.shape.absorb(scores, cells.weights, distinct_targets(outcomes, at), decay)


def _loss(outcomes: Outcomes, history: CountHistory, at: Places, mean: Tensor) -> float:
    """Return minus the log likelihood. A target that was forecast from several cutoffs is still one outcome."""
    counts = history.counted(outcomes.actual)[at]
    losses = (mean - counts * mean.log()) / history.dispersion[at[0], 0]
    return float(losses.mean()) * distinct_targets(outcomes, at)


def _best_memory(outcomes: Outcomes, history: CountHistory) -> int:
    window, step = outcomes.actual.isfinite().nonzero(as_tuple=True)

    def cost(memory: int) -> float:
        return _loss(outcomes, history, (window, step), history.rate(memory)[window, 0]) - _MEMORY_COST * memory

    return min(range(len(history.rates)), key=cost)


def _poisson_step(cells: ErrorSamples, counts: Tensor, rate: Tensor, logs: Tensor) -> tuple[ErrorSamples, Tensor]:
    """Return the weights and targets of one round of reweighted least squares.

    A large count weighs no more than a few.
    """
    mean = rate * logs.exp()
    weights = cells.weights * mean / (1 + mean / _LARGEST_MEAN)
    return cells._replace(weights=weights), logs + (counts / mean - 1).clamp_max(100)
