"""The distribution of standardised errors, as a fine histogram, which adds over days and machines."""

from typing import Self

import numpy as np
import torch
from scipy.special import ndtr
from torch import Tensor

from forecastkit.stages.stage import Stage
from forecastkit.stages.state import learned

# Bins are even in asinh(score / _KNEE): a 200th of a typical error wide near zero, and 2% of their place in the tails.
_KNEE = 0.25
_REACH = 12.0
_BINS = 1200
_EDGES = _KNEE * np.sinh(np.linspace(-_REACH, _REACH, _BINS + 1))
# With this many independent errors, their skew is trusted by half.
_MIRRORED = 8.0
# A smaller bias of a median forecast seldom lasts. A larger one is meant, as where it is raised to the mean rate.
_LARGEST_OFFSET = 0.4


class Shape(Stage, name="shape"):
    """centred: its median is moved to zero, for a forecast that aims at the median itself."""

    centred: bool = False

    weights: Tensor = learned()  # (bins,)
    count: int = learned()  # of the scores taken in
    independent: float = learned()  # about how many of those tell something of their own

    def start(self) -> Self:
        self.weights = torch.zeros(_BINS, dtype=torch.float64)
        self.count = 0
        self.independent = 0.0
        return self

    def absorb(self, scores: Tensor, weights: Tensor, independent: float, decay: float = 1.0) -> None:
        bins = np.searchsorted(_EDGES[1:-1], scores.cpu().numpy())
        added = np.bincount(bins, weights.cpu().numpy(), _BINS)
        self.weights = decay * self.weights + self.weights.new_tensor(added)
        self.count += len(scores)
        self.independent += independent

    def curve(self) -> "Curve":
        weights = self.weights.cpu().numpy()
        if not weights.any():
            return Curve(_EDGES, ndtr(_EDGES))
        mirrored = 0.5 * _MIRRORED / (_MIRRORED + self.independent)
        weights = (1 - mirrored) * weights + mirrored * weights[::-1]
        used = np.flatnonzero(weights)
        kept = slice(used[0], used[-1] + 1)
        levels = np.r_[0, weights[kept].cumsum()] / weights.sum()
        # Of n errors, the least and the greatest each have a new one beyond them once in n + 1 times.
        levels = 0.5 + (levels - 0.5) * self.count / (self.count + 1)
        scores = _EDGES[kept.start : kept.stop + 1]
        median = np.interp(0.5, levels, scores)
        if self.centred and abs(median) < _LARGEST_OFFSET:
            scores = scores - median
        reach = scores[-1] - scores[0]
        return Curve(np.r_[scores[0] - reach / 4, scores, scores[-1] + reach / 4], np.r_[0, levels, 1])


class Curve:
    """A distribution function that is straight between its points."""

    def __init__(self, scores: np.ndarray, levels: np.ndarray) -> None:
        self.scores = scores
        self.levels = levels

    def quantile(self, levels: np.ndarray) -> np.ndarray:
        return np.interp(levels, self.levels, self.scores)

    def cdf(self, scores: np.ndarray) -> np.ndarray:
        return np.interp(scores, self.scores, self.levels)
