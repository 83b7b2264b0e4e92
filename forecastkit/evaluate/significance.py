"""Tests of whether forecasters differ. Errors come as (series, models), and lower is better."""

import numpy as np
from scipy import stats

ALPHA = 0.05


def mean_ranks(errors: np.ndarray) -> np.ndarray:
    return stats.rankdata(errors, axis=1).mean(axis=0)


def friedman(errors: np.ndarray) -> tuple[float, float]:
    """The statistic, corrected for ties, and its p-value. SciPy's own refuses two models."""
    series, models = errors.shape
    ranks = stats.rankdata(errors, axis=1) - (models + 1) / 2
    if not ranks.any():
        return 0.0, 1.0
    statistic = (models - 1) * np.square(ranks.sum(axis=0)).sum() / np.square(ranks).sum()
    return float(statistic), float(stats.chi2.sf(statistic, models - 1))


def _rank_error(models: int, series: int) -> float:
    return float(np.sqrt(models * (models + 1) / (12 * series)))


def critical_distance(models: int, series: int, alpha: float = ALPHA) -> float:
    """Nemenyi's: mean ranks that are further apart than this differ significantly (Demšar 2006)."""
    return float(stats.studentized_range.isf(alpha, models, np.inf)) * _rank_error(models, series)


def nemenyi(errors: np.ndarray) -> np.ndarray:
    """(models, models) p-values."""
    series, models = errors.shape
    ranks = mean_ranks(errors)
    return stats.studentized_range.sf(np.abs(ranks[:, None] - ranks) / _rank_error(models, series), models, np.inf)


def wilcoxon(first: np.ndarray, second: np.ndarray) -> float:
    """The two-sided p-value of the signed-rank test."""
    return float(stats.wilcoxon(first, second).pvalue) if (first != second).any() else 1.0


def holm(p_values: np.ndarray) -> np.ndarray:
    """Adjusted for having made all of these tests."""
    order = np.argsort(p_values)
    adjusted = np.empty(len(order))
    adjusted[order] = np.maximum.accumulate(p_values[order] * np.arange(len(order), 0, -1)).clip(max=1)
    return adjusted


def diebold_mariano(difference: np.ndarray, overlap: int) -> tuple[float, float]:
    """The statistic and two-sided p-value for a series of loss differences, with Harvey et al.'s (1997) correction.

    `overlap` is how many consecutive forecasts share a target. NaN if there are too few of them to tell.
    """
    count = len(difference)
    centred = difference - difference.mean()
    if count <= overlap + 1:
        return np.nan, np.nan
    if not difference.any():
        return 0.0, 1.0
    covariances = np.array([centred[lag:] @ centred[: count - lag] for lag in range(overlap)]) / count
    variance = 2 * covariances.sum() - covariances[0]
    if variance <= 0:
        # Bartlett's weights cannot make it negative.
        variance = 2 * covariances @ (1 - np.arange(overlap) / overlap) - covariances[0]
    correction = np.sqrt((count + 1 - 2 * overlap + overlap * (overlap - 1) / count) / count)
    statistic = correction * difference.mean() / np.sqrt(max(variance, 1e-300) / count)
    return float(statistic), float(2 * stats.t.sf(abs(statistic), count - 1))
