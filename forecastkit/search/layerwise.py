"""Tuning an edRVFL one layer at a time (Gao et al. 2022, Algorithm 5)."""

import math
from collections.abc import Callable, Hashable, Iterator
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import torch
from torch import Tensor

from forecastkit.ensemble.pool import Fold
from forecastkit.errors import TooShort
from forecastkit.features.samples import Layout
from forecastkit.features.scaling import Scaling
from forecastkit.features.windows import Windows
from forecastkit.linalg.moments import Moments, stack, with_columns
from forecastkit.linalg.products import gram
from forecastkit.linalg.ridge import RidgeSystem
from forecastkit.models.edrvfl import EdRVFL
from forecastkit.models.random_layer import ACTIVATIONS
from forecastkit.search.base import budgeted
from forecastkit.search.space import Space, applied, suggest, tpe_study
from forecastkit.stages.stage import derive_seed, identity
from forecastkit.strategy.base import FEWEST_WINDOWS, Strategy

PER_LAYER = ("penalty", "scale")
SPACE = {"penalty": {"low": 0.1, "high": 1e5, "log": True}}
_MOST_ROWS = 20_000
_MOST_KEPT_CELLS = 40_000_000


@dataclass(frozen=True)
class _Problem:
    """What a layer's trials share. The training rows come first, then the validation ones."""

    layout: Layout
    x: Tensor
    below: Tensor
    stacked: Tensor
    shared: Tensor
    # Of the validation rows. A candidate's own units depend on its features, so errors are taken in the target's.
    scaling: Scaling
    actual: Tensor
    spread: Tensor

    @classmethod
    def of(cls, candidate: Strategy, training: Windows, validation: Windows, spread: Tensor) -> "_Problem":
        features, samples = candidate.features.prepared(training)
        x, y, _ = samples.dense()
        later, scaling = features(validation)
        stacked = stack(network_in(candidate).direct(x), y)
        x = torch.cat([x, later])
        return cls(features.layout, x, x[:, :0], stacked, gram(stacked), scaling, validation.targets(), spread)

    def sums(self, model: EdRVFL, layer: int) -> Tensor:
        """Return the units' sums before the activation and at a scale of one, which a trial only has to multiply."""
        inputs = torch.cat([self.x, self.below], dim=1)
        rows = len(self.stacked)
        weights = model.laid_out(self.layout).draw_layer(layer, inputs[:rows], model.units(rows), 1.0)
        return torch.addmm(weights[0], inputs, weights[1:])

    def error(self, model: EdRVFL, hidden: Tensor, penalty: float) -> float:
        rows = len(self.stacked)
        own = hidden[: len(self.stacked)].double()
        moments = Moments(with_columns(self.shared, self.stacked.T @ own, gram(own)), self.actual.shape[1])
        coefficients = RidgeSystem(moments).coefficients(penalty)
        columns = torch.cat([model.direct(self.x[rows:]), hidden[rows:]], dim=1).double()
        forecast = self.scaling.to_raw(torch.addmm(moments.intercept(coefficients), columns, coefficients))
        error = float(((forecast - self.actual) / self.spread).square().mean())
        return error if math.isfinite(error) else math.inf


class _Outcome(NamedTuple):
    error: float
    values: dict[str, Any]
    model: EdRVFL
    # With the trial's layer as the one below.
    problem: _Problem


def network_in(strategy: Strategy) -> EdRVFL:
    assert isinstance(strategy.model, EdRVFL)
    return strategy.model


def usable(base: Strategy, windows: Windows) -> Windows:
    windows = base.adapt(windows)
    return windows.take(windows.complete(range(windows.horizon))).thinned(_MOST_ROWS)


def has_rows(base: Strategy, training: Windows, validation: Windows) -> bool:
    return all(len(usable(base, windows)) >= FEWEST_WINDOWS for windows in (training, validation))


def tune_layers(
    base: Strategy, space: Space, training: Windows, validation: Windows, trials: int, seconds: float | None
) -> dict[str, Any]:
    """Tune the layers in turn.

    Each layer gets its own penalty and scale. Everything else in the space is settled with the first layer.
    """
    layers = network_in(base).layers
    per_layer = {key: values for key, values in space.items() if key in PER_LAYER}

    def best_for(layer: int, attempt: _Attempt, own_space: Space) -> _Outcome:
        budget = budgeted(f"Layer {layer + 1}", max(1, trials // layers), seconds and seconds / layers)
        return _best_outcome(attempt, own_space, budget, derive_seed(base.model.seed, "tpe", layer))

    best = best_for(0, _first_layer(base, Fold(training, validation)), space)
    chosen = {key: [best.values[key]] for key in PER_LAYER}
    others = {key: value for key, value in best.values.items() if key not in PER_LAYER}
    for layer in range(1, layers):
        best = best_for(layer, _later_layer(best, layer), per_layer)
        for key in PER_LAYER:
            chosen[key].append(best.values[key])
    # Left to its default, the width would change with the number of rows when the model is refitted.
    return chosen | others | {"width": best.model.units(len(best.problem.stacked))}


_Attempt = Callable[[dict[str, Any]], _Outcome | None]


def _best_outcome(attempt: _Attempt, space: Space, budget: Iterator[int], seed: int) -> _Outcome:
    best = None
    with tpe_study(seed) as study:
        for _ in budget:
            asked = study.ask()
            outcome = attempt(suggest(asked, space))
            study.tell(asked, outcome.error if outcome else math.inf)
            if outcome and (best is None or outcome.error < best.error):
                best = outcome
    if best is None:
        raise TooShort(
            "There are too few rows for every lookback that the search tried. Shorten those in search.space."
        )
    return best


def _first_layer(base: Strategy, fold: Fold) -> _Attempt:
    """Tune the first layer.

    Every candidate trains on the windows that its lookback allows, and all are scored on the same ones.
    """
    validation = usable(base, fold.validation)
    spread = usable(base, fold.scored).spread
    problems: dict[Hashable, _Problem] = {}

    def attempt(values: dict[str, Any]) -> _Outcome | None:
        candidate = applied(base, values)
        inputs = identity(candidate.features)
        if inputs not in problems:
            training = usable(candidate, fold.training)
            if len(training) < FEWEST_WINDOWS:
                return None
            _forget_oldest(problems)
            problems[inputs] = _Problem.of(candidate, training, validation, spread)
        model = network_in(candidate)
        return _outcome(values, model, problems[inputs], problems[inputs].sums(model, 0))

    return attempt


def _later_layer(below: _Outcome, layer: int) -> _Attempt:
    sums = below.problem.sums(below.model, layer)
    return lambda values: _outcome(values, below.model, below.problem, sums)


def _outcome(values: dict[str, Any], model: EdRVFL, problem: _Problem, sums: Tensor) -> _Outcome:
    hidden = ACTIVATIONS[model.activation](sums * values["scale"])
    return _Outcome(problem.error(model, hidden, values["penalty"]), values, model, replace(problem, below=hidden))


def _forget_oldest(problems: dict[Hashable, _Problem]) -> None:
    while problems and sum(problem.x.numel() for problem in problems.values()) > _MOST_KEPT_CELLS:
        del problems[next(iter(problems))]
