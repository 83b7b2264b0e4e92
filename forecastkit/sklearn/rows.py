"""A table's rows in one form, so that weights, repeated rows and any order of the rows give the same fit."""

from typing import NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.utils import check_array

from forecastkit.errors import ForecastError

# A column whose range is this share of its size holds nothing but rounding.
_ROUNDING = 1e-14
_MOST_LEVELS = 10
_MOST_DISTINCT_INPUTS = 0.75
_MOST_COPIES = 16


class WeightedRows(NamedTuple):
    x: np.ndarray  # (rows, columns)
    y: np.ndarray  # (rows, outputs)
    weight: np.ndarray  # (rows,)


class Standardiser(NamedTuple):
    """Weighted means and spreads. The spread of a column that never varied is zero."""

    mean: np.ndarray
    spread: np.ndarray

    @classmethod
    def of(cls, values: np.ndarray, weight: np.ndarray) -> Self:
        mean = np.average(values, 0, weight)
        varies = np.ptp(values, axis=0) > _ROUNDING * np.abs(values).max(0)
        return cls(mean, np.sqrt(np.average((values - mean) ** 2, 0, weight)) * varies)

    def applied(self, values: np.ndarray) -> np.ndarray:
        """Nothing is known of a column that never varied, so any value in it comes to zero."""
        return (values - self.mean) / np.where(self.spread > 0, self.spread, np.inf)

    def undone(self, values: np.ndarray) -> np.ndarray:
        return values * self.spread + self.mean


def checked_weights(given: ArrayLike | None, rows: int) -> np.ndarray:
    if given is None:
        return np.ones(rows)
    given = np.full(rows, given) if np.isscalar(given) else given
    weight = check_array(given, dtype=np.float64, ensure_2d=False, input_name="sample_weight")
    if weight.shape != (rows,):
        raise ForecastError(f"sample_weight must have the shape ({rows},), a weight for each row, not {weight.shape}.")
    if (weight < 0).any():
        raise ForecastError("Negative values in sample_weight are not allowed.")
    if not weight.any():
        raise ForecastError("sample_weight must have at least one weight that is not zero.")
    return weight


def canonical(rows: WeightedRows) -> WeightedRows:
    """Sorted, without rows of no weight, and with copies merged, so that a row that is left out leaves none behind.

    Where inputs are categories, equal rows are separate observations, and new rows will be equal to them too. Leaving
    them all out at once would ask the fit for a category that it has never seen.
    """
    merged = _merged(rows)
    return _in_copies(merged) if _inputs_recur(merged.x) else merged


def _merged(rows: WeightedRows) -> WeightedRows:
    counts = rows.weight > 0
    distinct, places = np.unique(np.hstack([rows.x, rows.y])[counts], axis=0, return_inverse=True)
    x, y = np.hsplit(distinct, [rows.x.shape[1]])
    return WeightedRows(x, y, np.bincount(places.ravel(), rows.weight[counts]))


def _inputs_recur(x: np.ndarray) -> bool:
    """Of sorted, distinct rows: whether many share their inputs, or every column has only a few levels."""
    distinct = 1 + (x[1:] != x[:-1]).any(1).sum()
    return distinct <= _MOST_DISTINCT_INPUTS * len(x) or all(len(np.unique(column)) <= _MOST_LEVELS for column in x.T)


def _in_copies(rows: WeightedRows) -> WeightedRows:
    copies = rows.weight.round().clip(1, _MOST_COPIES).astype(int)
    return WeightedRows(rows.x.repeat(copies, 0), rows.y.repeat(copies, 0), (rows.weight / copies).repeat(copies))
