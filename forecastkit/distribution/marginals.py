"""The distribution of each value of a forecast, taken alone."""

from typing import Any, NamedTuple, Protocol

import numpy as np

from forecastkit.distribution.pinball import pinball
from forecastkit.distribution.shape import Curve


class Marginals(Protocol):
    def quantile(self, levels: np.ndarray, rows: slice) -> np.ndarray:
        """Return quantiles for some windows. `levels` and the result are (any number, windows, horizon)."""

    def cdf(self, value: float) -> np.ndarray:
        """Return the probability of this value or less, as (windows, horizon)."""


class TwoSided(NamedTuple):
    """y = forecast + score x scale, with one scale for scores above zero and another for those below."""

    forecast: np.ndarray
    below: np.ndarray
    above: np.ndarray
    curve: Curve

    def quantile(self, levels: np.ndarray, rows: slice) -> np.ndarray:
        scores = self.curve.quantile(levels)
        return self.forecast[rows] + scores * np.where(scores > 0, self.above[rows], self.below[rows])

    def cdf(self, value: float | np.ndarray) -> np.ndarray:
        error = value - self.forecast
        scale = np.where(error > 0, self.above, self.below)
        return np.where(scale > 0, self.curve.cdf(error / np.where(scale > 0, scale, 1)), error >= 0)


class Symmetric(NamedTuple):
    """y = forecast ± scale x one of the step's own scores."""

    forecast: np.ndarray
    scale: np.ndarray  # (windows, 1)
    scores: np.ndarray  # (errors, horizon), each column sorted, with NaN last

    def quantile(self, levels: np.ndarray, rows: slice) -> np.ndarray:
        counts = (~np.isnan(self.scores)).sum(axis=0)
        signed = 2 * levels - 1
        ranks = np.minimum(np.ceil(np.round((counts + 1) * np.abs(signed), 9)), counts).astype(int) - 1
        widths = np.where(ranks >= 0, self.scores[ranks, np.arange(len(counts))], 0)
        return self.forecast[rows] + np.sign(signed) * self.scale[rows] * widths

    def cdf(self, value: float) -> np.ndarray:
        error = value - self.forecast
        sizes = np.abs(error) / np.where(self.scale > 0, self.scale, 1)
        counts = (~np.isnan(self.scores)).sum(axis=0)
        # Scores that land on the value itself count towards it, from either side.
        reach = np.where(error >= 0, sizes, np.nextafter(sizes, 0))
        within = np.stack([scores.searchsorted(own, "right") for scores, own in zip(self.scores.T, reach.T)], axis=1)
        # As in `quantile`, the greatest score also stands for what lies beyond it.
        half = np.where(within == counts, 1, within / (counts + 1)) / 2
        return np.where(self.scale > 0, np.where(error >= 0, 0.5 + half, 0.5 - half), error >= 0)


class Either(NamedTuple):
    """`first` for the windows that `chosen` marks, and `second` for the rest."""

    chosen: np.ndarray  # (windows, 1)
    first: Marginals
    second: Marginals

    def quantile(self, levels: np.ndarray, rows: slice) -> np.ndarray:
        return np.where(self.chosen[rows], self.first.quantile(levels, rows), self.second.quantile(levels, rows))

    def cdf(self, value: float) -> np.ndarray:
        return np.where(self.chosen, self.first.cdf(value), self.second.cdf(value))


def decile_losses(marginals: Marginals, actual: np.ndarray) -> np.ndarray:
    """Return the mean pinball loss of the nine deciles, as (windows, horizon)."""
    levels = (np.arange(1, 10) / 10)[:, None, None]
    return pinball(actual, marginals.quantile(levels, slice(None)), levels).mean(0)


def joined(parts: list[Any]) -> Any:
    """Return marginals of one kind and curve, for the windows of each part in turn."""
    first = parts[0]
    if isinstance(first, np.ndarray):
        return np.concatenate(parts)
    return first if isinstance(first, Curve) else type(first)(*(joined(list(each)) for each in zip(*parts)))
