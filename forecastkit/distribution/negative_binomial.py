"""The marginals of counts, and of amounts that are mostly zero."""

from typing import NamedTuple

import numpy as np
from scipy.special import betainc, ndtr, ndtri

from forecastkit.distribution.shape import Curve

EDGE = 1e-9


class NegativeBinomial(NamedTuple):
    """The law of a count k, whose variance is `dispersion` times its mean.

    A whole y is k itself. Any other is zero where k is, and else spread evenly from k - 1 to k times the `grain`.
    `curve` is the distribution of the normal scores that outcomes have had under it, which corrects its form.
    """

    mean: np.ndarray  # (windows, horizon)
    dispersion: np.ndarray  # (windows, 1), as are the next two
    grain: np.ndarray
    is_whole: np.ndarray
    curve: Curve

    def quantile(self, levels: np.ndarray, rows: slice) -> np.ndarray:
        # Imported here, since scipy.stats takes half a second that most runs can save.
        from scipy.stats import nbinom

        corrected = ndtr(self.curve.quantile(levels)).clip(EDGE, 1 - EDGE)
        corrected, mean, dispersion = np.broadcast_arrays(corrected, self.mean[rows], self.dispersion[rows])
        above = corrected > count_share(np.array(0), self.mean[rows], self.dispersion[rows])
        corrected, mean, dispersion = corrected[above], mean[above], dispersion[above]
        counts = np.zeros(above.shape)
        counts[above] = nbinom.ppf(corrected, mean / (dispersion - 1), 1 / dispersion)
        if self.is_whole[rows].all():
            return counts
        low, high = (count_share(counts[above] - back, mean, dispersion) for back in (1, 0))
        amounts = counts.copy()
        amounts[above] -= ((high - corrected) / np.maximum(high - low, 1e-300)).clip(0, 1)
        return np.where(self.is_whole[rows], counts, amounts * self.grain[rows])

    def cdf(self, value: float) -> np.ndarray:
        counts, part = np.divmod(value / self.grain, 1)
        low, high = (count_share(counts + ahead, self.mean, self.dispersion) for ahead in (0, 1))
        levels = low + (high - low) * part * ~self.is_whole * (value > 0)
        return self.curve.cdf(ndtri(levels))


def count_share(counts: np.ndarray, mean: np.ndarray, dispersion: np.ndarray) -> np.ndarray:
    """Return the probability of so many or fewer."""
    return np.where(counts < 0, 0.0, betainc(mean / (dispersion - 1), np.maximum(counts, 0) + 1, 1 / dispersion))
