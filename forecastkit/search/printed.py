"""EEL's and EMOEL's members and their Algorithm 1, as Song et al. print them."""

from typing import Any, ClassVar, Literal

import numpy as np
import torch
from torch import Tensor

from forecastkit.features.extracted import Extracted
from forecastkit.features.windows import Windows
from forecastkit.linalg.folds import Folds
from forecastkit.linalg.moments import Moments
from forecastkit.linalg.ridge import RidgePath
from forecastkit.models.closed_form import ClosedForm
from forecastkit.runtime.threads import one_pool
from forecastkit.search.members import Members
from forecastkit.search.moead import MUTATION, Population
from forecastkit.search.scorer import FOLDS
from forecastkit.stages.stage import generator_for
from forecastkit.strategy.base import Strategy

# Without a penalty, a head is the least-squares solution of least norm, which is the pseudo-inverse's.
_NETWORK = {
    "activation": "sigmoid",
    "weights": "uniform",
    "scale": 1.0,
    "penalty": 0.0,
    "robust": False,
    "loss": "squared",
}
_INPUTS = {"anchor": "none", "scale": "minmax", "transform": "none", "calendar": False, "level": False}


class PrintedPopulation(Population):
    """A child is mutated in all its genes or in none. The ideal point never moves back, and moves after replacement."""

    least_weight: ClassVar[float] = 0.0

    def _first_ideal(self) -> np.ndarray:
        return np.minimum(self._ideal, super()._first_ideal())

    def _mutation(self, genes: int) -> np.ndarray:
        return self.random.normal(0, MUTATION, genes) * (self.random.random() < 0.5)

    def _challenge(self, near: np.ndarray, score: np.ndarray) -> np.ndarray:
        beaten = self._beaten(near, score)
        self._ideal = np.minimum(self._ideal, score)
        return beaten


class PrintedMembers(Members):
    """EEL scores a member by its RMSE over five random folds, and EMOEL by its MSE on the training rows (Eq. 9)."""

    in_float32: ClassVar[bool] = False

    def __init__(self, base: Strategy, windows: Windows, rows: int, paper: Literal["eel", "emoel"]) -> None:
        network = {key: value for key, value in _NETWORK.items() if key in base.model.setting_names()}
        super().__init__(base.but(model=base.model.but(**network)), windows, rows)
        self.paper = paper
        order = torch.randperm(len(self.windows), generator=generator_for(base.model.seed, "folds"))
        self.folds = order.to(windows.cutoffs.device).tensor_split(FOLDS)

    def population(self, *arguments: Any) -> Population:
        return PrintedPopulation(*arguments)

    def _features(self, channels: dict[str, Any], resolution: int) -> Extracted:
        return super()._features(channels, resolution).but(plain=True, **_INPUTS)

    def _probe_penalty(self) -> float:
        return 0.0

    def _outputs(self, model: ClosedForm, x: Tensor, y: Tensor) -> Tensor:
        with one_pool(x.device):
            model.draw(x, len(x))
            columns = torch.cat([model.direct(x), next(model.hidden(x))], dim=1).double()
            return _out_of_fold(columns, y, self.folds) if self.paper == "eel" else _in_sample(columns, y)

    def idle_settings(self, asked: Strategy) -> dict[str, str]:
        fixed = [*(f"model.{key}" for key in [*_NETWORK, "selection"]), *(f"features.{key}" for key in _INPUTS)]
        reason = "search.printed builds the members as the papers do"
        return super().idle_settings(asked) | {" ".join(fixed): reason, "search.archive": "the papers keep none"}

    def error(self, outcomes: np.ndarray) -> np.ndarray:
        return self.rmse(outcomes) if self.paper == "eel" else np.square(self.rmse(outcomes))


def _in_sample(columns: Tensor, y: Tensor) -> Tensor:
    moments = Moments.of(columns, y)
    slopes = RidgePath(moments).coefficients(y.new_zeros(()))
    return moments.intercept(slopes) + columns @ slopes


def _out_of_fold(columns: Tensor, y: Tensor, folds: tuple[Tensor, ...]) -> Tensor:
    fits = Folds([Moments.of(columns[rows], y[rows]) for rows in folds]).fits(0.0)
    outputs = torch.empty_like(y)
    for rows, (slopes, intercept) in zip(folds, fits):
        outputs[rows] = intercept + columns[rows] @ slopes
    return outputs
