"""The five regressors: which model each is, and the defaults that suit a table."""

import math
from typing import Any, ClassVar

import numpy as np
import torch
from torch import Tensor

from forecastkit.features.samples import Samples
from forecastkit.linalg.moments import Moments
from forecastkit.models.base import Model
from forecastkit.models.bls import BLS
from forecastkit.models.closed_form import ClosedForm
from forecastkit.models.edrvfl import EdRVFL
from forecastkit.models.opelm import OPELM
from forecastkit.models.random_layer import Activation, Weights
from forecastkit.models.rvfl import ELM, RVFL
from forecastkit.sklearn.base import TableRegressor

RandomState = int | np.random.RandomState | None
_ROWS_PER_UNIT = 3
_FEWEST_UNITS = 64
_MOST_UNITS = 500
_UNITS_PER_COLUMN = 3
_MOST_UNITS_FOR_COLUMNS = 2000
# Pruning has no penalty to hold many units in check.
_ROWS_PER_PRUNED_UNIT = 8
_MOST_PRUNED_UNITS = 200


class _RidgeRegressor(TableRegressor):
    """A network under ridge heads."""

    _network: ClassVar[type[ClosedForm]]
    width: int | None

    def _usual_width(self, rows: int) -> int:
        return min(max(rows // _ROWS_PER_UNIT, _FEWEST_UNITS), _MOST_UNITS)

    def _model(self, settings: dict[str, Any], rows: int, mean_weight: float) -> Model:
        if self.width is None:
            settings = settings | {"width": self._usual_width(rows)}
        # The rows of a table have no order, so there are no periods to leave out.
        model = self._network(**settings, selection="leave_one_out")
        return model if model.penalty is None else model.but(penalty=(np.array(model.penalty) / mean_weight).tolist())


class RVFLRegressor(_RidgeRegressor):
    """y = b + [X, g(X W)] B: a random vector functional link network. W is random, and B is solved by ridge.

    width: hidden units; by default a third of the rows, from 64 to 500.
    activation: `tanh`, `relu` or `sigmoid`.
    scale: the size of the random weights. Larger ones bend the fit more sharply.
    weights: `focused` points each unit at a few columns and `dense` at all alike; `uniform` draws them in ±scale.
    penalty: of the ridge, on standardised columns; by default each output's is chosen by leave-one-out error.
    """

    _network: ClassVar[type[ClosedForm]] = RVFL

    def __init__(
        self,
        width: int | None = None,
        *,
        activation: Activation = "tanh",
        scale: float = 0.5,
        weights: Weights = "focused",
        penalty: float | None = None,
        random_state: RandomState = None,
    ) -> None:
        self.width = width
        self.activation = activation
        self.scale = scale
        self.weights = weights
        self.penalty = penalty
        self.random_state = random_state


class ELMRegressor(_RidgeRegressor):
    """y = b + g(X W) B: an extreme learning machine, which has no direct link.

    The settings are those of `RVFLRegressor`. By default it also has three units for each column, up to 2,000.
    """

    _network: ClassVar[type[ClosedForm]] = ELM

    __init__ = RVFLRegressor.__init__

    def _usual_width(self, rows: int) -> int:
        # It has to build the linear part from hidden units too.
        return max(super()._usual_width(rows), min(_UNITS_PER_COLUMN * self.n_features_in_, _MOST_UNITS_FOR_COLUMNS))


class EdRVFLRegressor(_RidgeRegressor):
    """An ensemble deep RVFL: each of its `layers` sees X and the layer before, and the heads' median is predicted.

    The other settings are those of `RVFLRegressor`. `scale` and `penalty` may be lists, with a value for each layer.
    """

    _network: ClassVar[type[ClosedForm]] = EdRVFL

    def __init__(
        self,
        width: int | None = None,
        *,
        layers: int = 4,
        activation: Activation = "tanh",
        scale: float | tuple[float, ...] = 0.5,
        weights: Weights = "focused",
        penalty: float | tuple[float, ...] | None = None,
        random_state: RandomState = None,
    ) -> None:
        self.width = width
        self.layers = layers
        self.activation = activation
        self.scale = scale
        self.weights = weights
        self.penalty = penalty
        self.random_state = random_state


class BLSRegressor(_RidgeRegressor):
    """Z = [X W_1, ..., X W_groups], y = b + [Z, g(Z W)] B: a broad learning system.

    groups, nodes: how many groups of mapped features, and how many in each; by default enough to span the columns.
    The other settings are those of `RVFLRegressor`, with `width` for the enhancement nodes.
    """

    _network: ClassVar[type[ClosedForm]] = BLS

    def __init__(
        self,
        width: int | None = None,
        *,
        groups: int = 10,
        nodes: int | None = None,
        activation: Activation = "tanh",
        scale: float = 0.5,
        penalty: float | None = None,
        random_state: RandomState = None,
    ) -> None:
        self.width = width
        self.groups = groups
        self.nodes = nodes
        self.activation = activation
        self.scale = scale
        self.penalty = penalty
        self.random_state = random_state


class CautiousOPELM(OPELM):
    """The ranking has seen every row, so with about as many units as rows PRESS favours a fit to the noise.

    Each kept unit therefore has a price, which grows with the choice that there was, and half the rows stay free.
    """

    def _press(self, samples: Samples, moments: Moments, problems: Tensor, maps: Tensor, projections: Tensor) -> Tensor:
        press = super()._press(samples, moments, problems, maps, projections)
        rows, units = len(samples), press.shape[1]
        kept = torch.arange(1, units + 1).to(press)
        price = 2 * math.log1p(units / rows) / rows
        return (press * (price * kept).exp()).masked_fill(kept > max(1, rows // 2), torch.inf)


class OPELMRegressor(TableRegressor):
    """An optimally pruned ELM: LARS ranks the columns and the random units, and leave-one-out error cuts the ranking.

    width: sigmoid units; by default an eighth of the rows, up to 200.
    gaussians: Gaussian units.
    scale, weights: as for `RVFLRegressor`.
    """

    def __init__(
        self,
        width: int | None = None,
        *,
        gaussians: int = 0,
        scale: float = 0.7,
        weights: Weights = "focused",
        random_state: RandomState = None,
    ) -> None:
        self.width = width
        self.gaussians = gaussians
        self.scale = scale
        self.weights = weights
        self.random_state = random_state

    def _model(self, settings: dict[str, Any], rows: int, mean_weight: float) -> Model:
        if self.width is None:
            settings = settings | {"width": min(math.ceil(rows / _ROWS_PER_PRUNED_UNIT), _MOST_PRUNED_UNITS)}
        return CautiousOPELM(**settings)
