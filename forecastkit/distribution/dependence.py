"""How errors at different steps move together: a Gaussian copula, kept as the normal scores of some whole windows."""

from typing import Self

import numpy as np
import torch
from scipy.special import ndtr, ndtri
from torch import Tensor

from forecastkit.stages.stage import Stage
from forecastkit.stages.state import learned

_MOST_WINDOWS = 400
_MOST_CELLS = 60_000
# Beside the windows, an autoregression counts as so many more. It keeps a few windows from fixing every path's shape.
_PRIOR_WINDOWS = 2.0
_USUAL_CARRY = 0.7


class Dependence(Stage, name="dependence"):
    """With S the kept scores, paths have the correlations of S'S, so no matrix of horizon x horizon is ever formed."""

    scores: Tensor = learned()  # (windows, horizon), the latest last; zero where the target was missing

    def fit(self, errors: Tensor) -> Self:
        """Learn the dependence from (windows, horizon) errors on a common scale, the most telling last, with NaN where
        there is none.
        """
        self.scores = torch.zeros(0, errors.shape[1], dtype=torch.float32)
        self.absorb(errors)
        return self

    def absorb(self, errors: Tensor) -> None:
        values = errors.cpu().double().numpy()
        observed = ~np.isnan(values)
        if not observed.any():
            return
        counts = observed.sum(1)
        most = max(1, min(_MOST_WINDOWS, _MOST_CELLS // values.shape[1]))
        # A window that was cut short would make its later steps look independent of its earlier ones.
        values = values[counts >= np.quantile(counts[counts > 0], 0.5, method="higher")]
        scores = torch.tensor(_normal_scores(values)[-most:], dtype=torch.float32)
        self.scores = torch.cat([self.scores.cpu(), scores])[-most:]

    def levels(self, paths: int, random: np.random.Generator) -> np.ndarray:
        """Draw (paths, horizon) quantile levels, which are uniform at each step and dependent between steps."""
        scores = self.scores.cpu().double().numpy()
        latent = random.standard_normal((paths, len(scores))) @ scores
        latent += _PRIOR_WINDOWS**0.5 * _autoregression(paths, scores, random)
        return ndtr(latent / np.sqrt((scores**2).sum(0) + _PRIOR_WINDOWS))


def _normal_scores(values: np.ndarray) -> np.ndarray:
    observed = ~np.isnan(values)
    ordered = np.sort(values[observed])
    middle = (ordered.searchsorted(values, "left") + ordered.searchsorted(values, "right") + 1) / 2
    return np.where(observed, ndtri(np.where(observed, middle, 1) / (len(ordered) + 1)), 0)


def _autoregression(paths: int, scores: np.ndarray, random: np.random.Generator) -> np.ndarray:
    """Draw paths of an autoregression of unit variance, with the scores' correlation between neighbouring steps."""
    earlier, later = scores[:, :-1], scores[:, 1:]
    carry = ((earlier * later).sum() + _USUAL_CARRY) / (((earlier**2).sum() + (later**2).sum()) / 2 + 1)
    values = random.standard_normal((scores.shape[1], paths))
    for step in range(1, len(values)):
        values[step] = carry * values[step - 1] + (1 - carry**2) ** 0.5 * values[step]
    return values.T
