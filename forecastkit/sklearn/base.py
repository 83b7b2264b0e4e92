"""From scikit-learn's arrays to a model's samples, and back."""

from dataclasses import replace
from numbers import Integral
from typing import Any, Self

import numpy as np
import torch
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator, MultiOutputMixin, RegressorMixin
from sklearn.preprocessing import StandardScaler
from sklearn.utils import check_array, check_random_state
from sklearn.utils.validation import check_is_fitted, validate_data

from forecastkit.errors import ForecastError
from forecastkit.features.samples import CHUNK_ROWS, Block, Layout, Samples
from forecastkit.models.base import Model

# A column whose spread is this share of its mean holds nothing but rounding.
_ROUNDING = 1e-14


class TableRegressor(MultiOutputMixin, RegressorMixin, BaseEstimator):
    """Subclasses take their settings as arguments, and make the unfitted model from them."""

    def _model(self, settings: dict[str, Any], rows: int, mean_weight: float) -> Model:
        """For so many distinct rows, whose weights have been divided by `mean_weight`."""
        raise NotImplementedError

    def fit(self, X: ArrayLike, y: ArrayLike, sample_weight: ArrayLike | None = None) -> Self:
        """y is (rows,) or (rows, outputs). A row of weight 2 counts as that row given twice."""
        x, targets = validate_data(self, X, y, dtype=np.float64, multi_output=True, y_numeric=True)
        targets = check_array(targets, dtype=np.float64, ensure_2d=False, input_name="y")
        self._output_shape = targets.shape[1:]
        x, targets, weight = _distinct_rows(x, targets.reshape(len(x), -1), _weights(sample_weight, len(x)))
        settings = self.get_params()
        settings["seed"] = _seed(settings.pop("random_state"))
        model = self._model(settings, len(x), weight.mean())
        weight = weight / weight.mean()
        self.x_scaler_ = StandardScaler().fit(x, sample_weight=weight)
        self.y_scaler_ = StandardScaler().fit(targets, sample_weight=weight)
        self._varies = np.ptp(x, axis=0) > _ROUNDING * np.abs(x).max(0)
        self.model_ = model.fit(_samples(self._scaled(x), _standardised(targets, self.y_scaler_), weight))
        return self

    def predict(self, X: ArrayLike) -> np.ndarray:
        check_is_fitted(self, "model_")
        x = torch.from_numpy(self._scaled(validate_data(self, X, dtype=np.float64, reset=False)))
        scaled = torch.cat([self.model_(chunk) for chunk in x.split(CHUNK_ROWS)]).numpy()
        return (scaled * self.y_scaler_.scale_ + self.y_scaler_.mean_).reshape(len(x), *self._output_shape)

    def _scaled(self, x: np.ndarray) -> np.ndarray:
        """Nothing is known of a column that never varied, so another value in it must not reach the random units."""
        return _standardised(x, self.x_scaler_) * self._varies


def _standardised(values: np.ndarray, scaler: StandardScaler) -> np.ndarray:
    """The scaler's own `transform` gives a frame if the user has configured scikit-learn so."""
    return (values - scaler.mean_) / scaler.scale_


def _weights(given: ArrayLike | None, rows: int) -> np.ndarray:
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


def _distinct_rows(x: np.ndarray, y: np.ndarray, weight: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Each row that counts, once and in sorted order, with the total weight of its copies.

    Weights, repeats and any order of the rows then give one fit, and a row that is left out leaves no copy behind.
    """
    counts = weight > 0
    rows, places = np.unique(np.hstack([x, y])[counts], axis=0, return_inverse=True)
    return rows[:, : x.shape[1]], rows[:, x.shape[1] :], np.bincount(places.ravel(), weight[counts])


def _seed(random_state: Any) -> int:
    random = check_random_state(random_state)
    return int(random_state if isinstance(random_state, Integral) else random.randint(2**31 - 1))


def _samples(x: np.ndarray, y: np.ndarray, weight: np.ndarray) -> Samples:
    """Each column is a block that a unit can be focused on, and each output has its own penalty or pruning."""
    layout = Layout(tuple(Block(f"x{at}", 1) for at in range(x.shape[1])), range(y.shape[1]))
    samples = Samples.of(torch.from_numpy(x), torch.from_numpy(y), torch.from_numpy(weight), layout)
    return replace(samples, separate=True, wants_errors=False)
