"""Any scikit-learn regressor as a model. scikit-learn is imported only when one is given."""

import inspect
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import field
from typing import Any, ClassVar, Self

import numpy as np
import torch
from torch import Tensor

from forecastkit.errors import ForecastError
from forecastkit.features.samples import Samples
from forecastkit.models.base import Model
from forecastkit.models.footprint import dense_bytes, kernel_bytes
from forecastkit.runtime.memory import Room
from forecastkit.runtime.progress import track
from forecastkit.stages.stage import derive_seed

_LOSS_KEYS = ("loss", "objective", "criterion", "loss_function")
_ABSOLUTE_LOSSES = ("absolute_error", "l1", "regression_l1", "mae", "mean_absolute_error", "reg:absoluteerror")
# They hold a matrix with a cell for each pair of rows, and its factor.
_KERNEL_METHODS = ("GaussianProcessRegressor", "KernelRidge")
_KERNEL_MATRICES = 3


class Regressor(Model):
    """Clones of what `unfitted` gives: one for all outputs if it takes several, and otherwise one for each."""

    prefers_aligned: ClassVar[bool] = True

    fits: list[Any] = field(default_factory=list, init=False)

    def unfitted(self) -> Any:
        """Return the scikit-learn regressor that the settings describe."""
        raise NotImplementedError

    def __post_init__(self) -> None:
        super().__post_init__()
        regressor = self.unfitted()
        # What is a constant of the class for other models depends here on the regressor.
        vars(self).update(takes_weights=_weight_key(regressor) is not None, is_random=bool(_unset_seeds(regressor)))

    @property
    def aims_at_median(self) -> bool:
        losses = [value for key, value in _parameters(self.unfitted()).items() if _last_word(key) in _LOSS_KEYS]
        return any(isinstance(loss, str) and loss.lower() in _ABSOLUTE_LOSSES for loss in losses)

    def why_not_saved(self) -> str:
        return (
            f"model {self.name} cannot be saved: a fitted scikit-learn regressor is not plain data, and forecastkit "
            'never uses pickle. Fit it again where it is needed, or use a model that can be saved, such as "lightgbm".'
        )

    def bytes_to_fit(self, samples: Samples, validation: Samples | None) -> int:
        parts = [self.unfitted(), *_parameters(self.unfitted()).values()]
        if any(type(part).__name__ in _KERNEL_METHODS for part in parts):
            return kernel_bytes(samples, len(samples), _KERNEL_MATRICES)
        return dense_bytes(samples, len(samples))

    def require_room(self, size: int, *others: str) -> None:
        advice = "Give it fewer rows, with strategy.rows for aligned inputs or strategy.most_windows for lags."
        Room().require(size, f"model {self.name} would take about", advice)

    def learn(self, samples: Samples, validation: Samples | None) -> None:
        x, y, weight = (None if each is None else each.double().cpu().numpy() for each in samples.dense())
        assert x is not None and y is not None
        with self._plainly("be fitted"):
            self.fits = self._fit_together(x, y, weight) or [
                self._fitted(x, target, weight, step) for step, target in enumerate(track(list(y.T), self.name))
            ]

    def _fit_together(self, x: np.ndarray, y: np.ndarray, weight: np.ndarray | None) -> list[Any]:
        """Fit all outputs at once. The result is empty if they need a fit each."""
        tags = _tags(self.unfitted())
        if tags is None or not tags.target_tags.multi_output:
            return []
        if not tags.target_tags.single_output:
            return [self._fitted(x, y, weight)]
        try:
            return [self._fitted(x, y, weight)] if y.shape[1] > 1 else []
        except ValueError:
            # A pipeline's tags are those of its last step, and an earlier one may need a single target.
            return []

    def _fitted(self, x: np.ndarray, y: np.ndarray, weight: np.ndarray | None, step: int = 0) -> Any:
        from sklearn import config_context

        regressor = _cloned(self.unfitted())
        if seeds := {key: derive_seed(self.seed, key, step) for key in _unset_seeds(regressor)}:
            regressor.set_params(**seeds)
        key = _weight_key(regressor)
        # With routing on, weights would be refused by a step that has not asked for them.
        with config_context(enable_metadata_routing=False):
            # Copies, since some regressors work in place.
            regressor.fit(x.copy(), y.copy(), **({key: weight.copy()} if key and weight is not None else {}))
        return regressor

    def forward(self, x: Tensor) -> Tensor:
        if not len(x):
            return x.new_zeros(0, len(self.layout.steps), dtype=torch.float64)
        rows = x.detach().double().cpu().numpy()
        with self._plainly("predict"):
            outputs = [np.asarray(fit.predict(rows.copy()), dtype=float).reshape(len(rows), -1) for fit in self.fits]
        return torch.from_numpy(np.hstack(outputs)).to(x.device)

    @contextmanager
    def _plainly(self, action: str) -> Iterator[None]:
        try:
            yield
        except MemoryError:
            raise
        except Exception as error:
            raise ForecastError(
                f"model {self.name} could not {action}: {str(error).strip().removesuffix('.')}. It is given arrays "
                "without column names, and targets that are scaled changes of either sign."
            ) from error


class GivenRegressor(Regressor):
    """What `Forecaster(regressor)` makes of its argument. It goes by the name of the regressor's class."""

    regressor: Any

    @classmethod
    def of(cls, regressor: Any) -> Self:
        """Wrap a copy of a regressor, so that nothing that the user does to theirs later reaches it."""
        if isinstance(regressor, type):
            raise ForecastError(f"model must be an instance, not a class: write {regressor.__name__}().")
        tags = _tags(regressor)
        if tags and tags.estimator_type not in (None, "regressor"):
            kind = tags.estimator_type.replace("_", " ")
            raise ForecastError(f"model must be a regressor, and {type(regressor).__name__} is a {kind}.")
        return cls(regressor=_cloned(regressor))

    def __post_init__(self) -> None:
        super().__post_init__()
        vars(self)["name"] = type(self.regressor).__name__

    def unfitted(self) -> Any:
        return self.regressor


def _cloned(regressor: Any) -> Any:
    from sklearn.base import clone

    return clone(regressor, safe=False)


def _tags(regressor: Any) -> Any:
    """Return scikit-learn's tags, or None for an object that only has `fit` and `predict`."""
    try:
        return regressor.__sklearn_tags__()
    except AttributeError:
        return None


def _parameters(regressor: Any) -> dict[str, Any]:
    return regressor.get_params(deep=True) if hasattr(regressor, "get_params") else {}


def _last_word(key: str) -> str:
    return key.rpartition("__")[2]


def _unset_seeds(regressor: Any) -> list[str]:
    return [key for key, value in _parameters(regressor).items() if _last_word(key) == "random_state" and value is None]


def _weight_key(regressor: Any) -> str | None:
    """Return the argument by which `fit` takes the weights of rows, if it does."""
    from sklearn.compose import TransformedTargetRegressor
    from sklearn.pipeline import Pipeline

    if isinstance(regressor, Pipeline):
        name, last = regressor.steps[-1]
        key = _weight_key(last)
        return key and f"{name}__{key}"
    # A search, like a transformer of the target, hands whatever it is given on to the regressor within.
    if isinstance(regressor, TransformedTargetRegressor):
        return "sample_weight" if regressor.regressor is None else _weight_key(regressor.regressor)
    if {"estimator", "cv", "refit"} <= _parameters(regressor).keys():
        return _weight_key(regressor.estimator)
    within = [part for part in _parameters(regressor).values() if hasattr(part, "fit") and hasattr(part, "predict")]
    takes_them = "sample_weight" in inspect.signature(regressor.fit).parameters
    return "sample_weight" if takes_them and all(_weight_key(part) == "sample_weight" for part in within) else None
