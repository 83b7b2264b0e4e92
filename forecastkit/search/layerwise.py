"""Tuning an edRVFL one layer at a time (Gao et al. 2022, Algorithm 5)."""

from dataclasses import dataclass, replace
from typing import Any

import torch
from torch import Tensor

from forecastkit.features.samples import Layout
from forecastkit.features.windows import Windows
from forecastkit.linalg.moments import Moments, gram, stack, with_columns
from forecastkit.linalg.ridge import RidgeSystem
from forecastkit.models.base import Predictor
from forecastkit.models.edrvfl import EdRVFL
from forecastkit.models.random_layer import ACTIVATIONS
from forecastkit.search.base import budgeted
from forecastkit.search.space import Space, paths_of, suggest, tpe_study
from forecastkit.stage import derive_seed

PER_LAYER = ("penalty", "scale")
SPACE = {"penalty": {"low": 0.1, "high": 1e5, "log": True}}
_MOST_ROWS = 20_000


@dataclass(frozen=True)
class _Problem:
    """What a layer's trials share. The training rows come first, then the validation ones."""

    layout: Layout
    x: Tensor
    below: Tensor
    actual: Tensor
    stacked: Tensor
    shared: Tensor

    @classmethod
    def of(cls, base: Predictor, training: Windows, validation: Windows) -> "_Problem":
        features = base.features.but().fit(training)
        (x, y, _), (later, actual, _) = (features.samples(windows).dense() for windows in (training, validation))
        stacked = stack(base.model.direct(x), y)
        x = torch.cat([x, later])
        return cls(features.layout, x, x[:, :0], actual, stacked, gram(stacked))

    def sums(self, model: EdRVFL, layer: int) -> Tensor:
        """Before the activation and at a scale of one, which a trial only has to multiply."""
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
        return float(
            (torch.addmm(moments.intercept(coefficients), columns, coefficients) - self.actual).square().mean()
        )


def usable(base: Predictor, windows: Windows) -> Windows:
    windows = base.adapt(windows)
    return windows.take(windows.complete(range(windows.horizon))).thinned(_MOST_ROWS)


def tune_layers(
    base: Predictor, space: Space, training: Windows, validation: Windows, trials: int, seconds: float | None
) -> dict[str, Any]:
    """Each layer gets its own penalty and scale. Everything else in the space is settled with the first layer."""
    paths = paths_of(base, space)
    layers = base.model.layers
    problems: dict[str, _Problem] = {}
    chosen: dict[str, Any] = {key: [] for key in PER_LAYER}
    for layer in range(layers):
        own = {key: values for key, values in space.items() if key in PER_LAYER or not layer}
        best: tuple[float, dict[str, Any], _Problem, Tensor] | None = None
        with tpe_study(derive_seed(base.model.seed, "tpe", layer)) as study:
            for number in budgeted(f"Layer {layer + 1}", max(1, trials // layers), seconds and seconds / layers):
                trial = study.ask()
                values = suggest(trial, own)
                if not layer:
                    candidate = base.but(**{paths[key]: value for key, value in values.items()})
                    inputs = repr([value for key, value in values.items() if paths[key].startswith("features")])
                    if inputs not in problems:
                        _forget_oldest(problems)
                        problems[inputs] = _Problem.of(candidate, training, validation)
                    model = candidate.model
                    problem = problems[inputs]
                if not layer or not number:
                    sums = problem.sums(model, layer)
                hidden = ACTIVATIONS[model.activation](sums * values["scale"])
                study.tell(trial, error := problem.error(model, hidden, values["penalty"]))
                if best is None or error < best[0]:
                    best = error, values, problem, hidden
        assert best is not None
        _, values, problem, hidden = best
        chosen |= {key: [*chosen[key], value] if key in PER_LAYER else value for key, value in values.items()}
        if not layer:
            model = base.but(**{paths[key]: value for key, value in values.items()}).model
            problems.clear()
        problem = replace(problem, below=hidden)
    # Left to its default, the width would change with the number of rows when the model is refitted.
    return chosen | {"width": model.units(len(training))}


def _forget_oldest(problems: dict[str, _Problem], most_cells: int = 40_000_000) -> None:
    while problems and sum(problem.x.numel() for problem in problems.values()) > most_cells:
        del problems[next(iter(problems))]
