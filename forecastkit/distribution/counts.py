"""Small counts, whose quantiles are whole numbers and often zero: a negative binomial with a learnt mean."""

from typing import NamedTuple, Self

import numpy as np
import torch
from scipy.special import ndtr, ndtri
from torch import Tensor

from forecastkit.distribution.inputs import Rows
from forecastkit.distribution.points import Outcomes
from forecastkit.distribution.shape import Curve, Shape
from forecastkit.distribution.size_head import Cells, SizeHead, cells_of
from forecastkit.features.viewpoint import LONG, Viewpoint
from forecastkit.stage import Stage, generator_for
from forecastkit.state import learned

_LARGEST_MEAN = 6.0
_MOSTLY_ZERO = 0.7
_ROUNDS = 3
_PRIOR_SCORES = 200
_LEAST_DISPERSION = 1.001
_EDGE = 1e-9


def are_small_counts(view: Viewpoint) -> Tensor:
    """(windows, 1), by the values up to each cutoff."""
    y = view.data.filled
    others = view.tracks.kept("not counts", lambda: (y < 0) | (y != y.round()))
    are_counts = others.sums[view.cutoff] == 0
    if not are_counts.any():
        return are_counts
    length = LONG * view.lookback
    zeros = view.mean(view.tracks.kept("zeros", lambda: y == 0), length)
    least, greatest = view.data.extremes[view.windows.cutoffs].T[:, :, None]
    return are_counts & (least < greatest) & ((_mean(view, length) <= _LARGEST_MEAN) | (zeros >= _MOSTLY_ZERO))


def _mean(view: Viewpoint, length: int) -> Tensor:
    return view.mean(view.tracks.kept("counts", lambda: view.data.filled.clamp_min(0)), length)


class NegativeBinomial(NamedTuple):
    """Its variance is `dispersion` times its mean. `curve` is that of the normal scores which outcomes had under it."""

    mean: np.ndarray
    dispersion: np.ndarray
    curve: Curve

    def quantile(self, shares: np.ndarray, rows: slice) -> np.ndarray:
        from scipy.stats import nbinom

        corrected = ndtr(self.curve.quantile(shares)).clip(_EDGE, 1 - _EDGE)
        size, chance, corrected = np.broadcast_arrays(*_parameters(self.mean[rows], self.dispersion[rows]), corrected)
        values = np.zeros(corrected.shape)
        above = corrected > chance**size
        values[above] = nbinom.ppf(corrected[above], size[above], chance[above])
        return values

    def share_up_to(self, value: float) -> np.ndarray:
        return self.curve.share_up_to(ndtri(_share_up_to(np.array(value), self.mean, self.dispersion)))


def _parameters(mean: np.ndarray, dispersion: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    return mean / (dispersion - 1), 1 / dispersion


def _share_up_to(values: np.ndarray, mean: np.ndarray, dispersion: np.ndarray) -> np.ndarray:
    # Imported here, since scipy.stats takes half a second that most runs can save.
    from scipy.stats import nbinom

    return nbinom.cdf(values, *_parameters(mean, dispersion))


class Counts(Stage, name="counts"):
    """The mean is the series' recent rate times a factor from a head, fitted as a Poisson regression."""

    seed: int = 0

    factor: SizeHead = learned()
    shape: Shape = learned()

    def fit(self, outcomes: Outcomes, view: Viewpoint, rows: Rows, weights: Tensor) -> Self:
        rate, rows = _rate_and_inputs(view, rows, outcomes.forecast)
        cells, at = cells_of(outcomes, rows, weights, outcomes.actual.isfinite())
        rate, actual = rate.expand_as(outcomes.actual)[at], outcomes.actual[at]
        logs = torch.zeros_like(actual)
        for _ in range(_ROUNDS):
            self.factor = SizeHead(seed=self.seed)
            logs = self.factor.fit(*_poisson_step(cells, actual, rate, logs))
        self.shape = Shape().start()
        prior = torch.special.ndtri((torch.arange(10 * _PRIOR_SCORES).double() + 0.5) / (10 * _PRIOR_SCORES))
        share = _PRIOR_SCORES / _distinct_targets(outcomes, at)
        self.shape.absorb(prior, torch.full_like(prior, share * float(cells.weights.sum()) / len(prior)), _PRIOR_SCORES)
        self._absorb_scores(outcomes, view, at, rate * logs.exp(), cells, 1.0)
        return self

    def absorb(self, outcomes: Outcomes, view: Viewpoint, rows: Rows, weights: Tensor, decay: float) -> None:
        rate, rows = _rate_and_inputs(view, rows, outcomes.forecast)
        cells, at = cells_of(outcomes, rows, weights, outcomes.actual.isfinite())
        rate, logs = rate.expand_as(outcomes.actual)[at], self.factor(cells.x)
        self._absorb_scores(outcomes, view, at, rate * logs.exp(), cells, decay)
        self.factor.absorb(*_poisson_step(cells, outcomes.actual[at], rate, logs), decay)

    def _absorb_scores(
        self, outcomes: Outcomes, view: Viewpoint, at: tuple[Tensor, ...], mean: Tensor, cells: Cells, decay: float
    ) -> None:
        """A count holds a whole range of shares, so its score is that of a random one among them."""
        actual = outcomes.actual[at].cpu().numpy()
        law = mean.cpu().numpy(), _dispersion(view).expand_as(outcomes.actual)[at].cpu().numpy()
        low, high = _share_up_to(actual - 1, *law), _share_up_to(actual, *law)
        draws = torch.rand(len(actual), generator=generator_for("counts", self.shape.count)).numpy()
        scores = torch.tensor(ndtri((low + draws * (high - low)).clip(_EDGE, 1 - _EDGE)))
        self.shape.absorb(scores, cells.weights, _distinct_targets(outcomes, at), decay)

    def marginals(self, view: Viewpoint, rows: Rows, forecast: Tensor) -> NegativeBinomial:
        rate, rows = _rate_and_inputs(view, rows, forecast)
        mean = rate * self.factor(rows.x).exp()
        return NegativeBinomial(mean.cpu().numpy(), _dispersion(view).cpu().numpy(), self.shape.curve())


def _distinct_targets(outcomes: Outcomes, at: tuple[Tensor, ...]) -> int:
    return max(1, len(outcomes.windows.target_rows[at].unique()))


def _poisson_step(cells: Cells, actual: Tensor, rate: Tensor, logs: Tensor) -> tuple[Cells, Tensor]:
    """The weights and targets of one round of reweighted least squares. A large count weighs no more than a few."""
    mean = rate * logs.exp()
    weights = cells.weights * mean / (1 + mean / _LARGEST_MEAN)
    return cells._replace(weights=weights), logs + (actual / mean - 1).clamp_max(100)


def _rate_and_inputs(view: Viewpoint, rows: Rows, forecast: Tensor) -> tuple[Tensor, Rows]:
    seen = view.cutoff + 1 - view.start
    long_run = _mean(view, LONG * view.lookback) + 0.5 / seen
    lengths = (2, max(view.season, 6), view.lookback // 2, view.lookback, 3 * view.lookback)
    means = [_mean(view, length) for length in lengths]
    rate = (means[2] + means[3] + means[4] + long_run) / 4
    at_phase = view.data.filled[view.phases(view.season).rows].clamp_min(0)
    means += [long_run, at_phase.mean(0), at_phase[:2].mean(0), forecast.clamp_min(0)]
    columns = [(mean / rate + 0.3).log() for mean in means] + [rate.log() / 2]
    x = torch.stack([column.expand_as(forecast) for column in columns], dim=2)
    return rate, rows.beside("rates", x.float())


def _dispersion(view: Viewpoint) -> Tensor:
    """Variance over mean. Changes over a step or a season measure the variance without the trend or the season's."""
    tracks, length = view.tracks, LONG * view.lookback
    variances = [view.mean(tracks.track(tracks.change(view.data.filled, lag) ** 2), length) for lag in (1, view.season)]
    return (torch.minimum(*variances) / 2 / _mean(view, length).clamp_min(1e-9)).clamp_min(_LEAST_DISPERSION)
