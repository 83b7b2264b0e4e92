"""From scikit-learn's arrays to a model's samples, and back."""

from dataclasses import replace
from numbers import Integral
from typing import Any, Self

import numpy as np
import torch
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator, MultiOutputMixin, RegressorMixin
from sklearn.utils import check_array, check_random_state
from sklearn.utils.validation import check_is_fitted, validate_data

from forecastkit.features.samples import CHUNK_ROWS, Block, Layout, Samples
from forecastkit.models.base import Model
from forecastkit.sklearn.rows import Standardiser, WeightedRows, canonical, checked_weights


class TableRegressor(MultiOutputMixin, RegressorMixin, BaseEstimator):
    """Subclasses take their settings as arguments, and make the unfitted model from them."""

    def _model(self, settings: dict[str, Any], rows: int, mean_weight: float) -> Model:
        """For so many rows, whose weights have been divided by `mean_weight`."""
        raise NotImplementedError

    def fit(self, X: ArrayLike, y: ArrayLike, sample_weight: ArrayLike | None = None) -> Self:
        """y is (rows,) or (rows, outputs). A row of weight 2 counts as that row given twice."""
        x, targets = validate_data(self, X, y, dtype=np.float64, multi_output=True, y_numeric=True)
        targets = check_array(targets, dtype=np.float64, ensure_2d=False, input_name="y")
        self._output_shape = targets.shape[1:]
        rows = canonical(WeightedRows(x, targets.reshape(len(x), -1), checked_weights(sample_weight, len(x))))
        settings = self.get_params()
        settings["seed"] = _seed(settings.pop("random_state"))
        model = self._model(settings, len(rows.x), rows.weight.mean())
        weight = rows.weight / rows.weight.mean()
        self._inputs = Standardiser.of(rows.x, weight)
        self._outputs = Standardiser.of(rows.y, weight)
        self.model_ = model.fit(_samples(self._inputs.applied(rows.x), self._outputs.applied(rows.y), weight))
        return self

    def predict(self, X: ArrayLike) -> np.ndarray:
        check_is_fitted(self, "model_")
        x = torch.from_numpy(self._inputs.applied(validate_data(self, X, dtype=np.float64, reset=False)))
        scaled = torch.cat([self.model_(chunk) for chunk in x.split(CHUNK_ROWS)]).numpy()
        return self._outputs.undone(scaled).reshape(len(x), *self._output_shape)


def _seed(random_state: Any) -> int:
    random = check_random_state(random_state)
    return int(random_state if isinstance(random_state, Integral) else random.randint(2**31 - 1))


def _samples(x: np.ndarray, y: np.ndarray, weight: np.ndarray) -> Samples:
    """Each column is a block that a unit can be focused on, and each output has its own penalty or pruning."""
    layout = Layout(tuple(Block(f"x{at}", 1) for at in range(x.shape[1])), range(y.shape[1]))
    samples = Samples.of(torch.from_numpy(x), torch.from_numpy(y), torch.from_numpy(weight), layout)
    return replace(samples, separate=True, wants_errors=False)
