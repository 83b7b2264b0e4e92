"""Choosing a model's settings by their error on validation windows."""

import math
from typing import Any

import numpy as np

from forecastkit.ensemble.base import HeldOut, Pool, try_out, validation_split
from forecastkit.errors import ForecastError
from forecastkit.features.windows import Windows
from forecastkit.models.base import Predictor
from forecastkit.models.edrvfl import EdRVFL
from forecastkit.search import layerwise
from forecastkit.search.base import Search, budgeted
from forecastkit.search.space import Space, default_space, grid_points, paths_of, suggest, tpe_study
from forecastkit.settings import within
from forecastkit.stage import derive_seed

_TRIALS = 25


class Tuning(Search):
    trials: int | None = within(None, 1)
    validation: float = within(0.125, 0.01, 0.9)
    space: dict[str, Any] | None = None

    def choose(self, base: Predictor, space: Space, training: Windows, validation: Windows) -> dict[str, Any]:
        raise NotImplementedError

    def run(self, base: Predictor, windows: Windows, validation: Windows | None) -> Pool:
        space = self.space or default_space(base)
        paths_of(base, space)
        if not space:
            raise ForecastError(
                f"model {base.model.name} has no default search space. Give one with search.space.NAME=[...]."
            )
        chosen = self.choose(base, space, *validation_split(windows, validation, self.validation))
        shown = {key: _rounded(value) for key, value in chosen.items()}
        summary = f"search={self.name} chose {', '.join(f'{key}={value}' for key, value in shown.items())}."
        return Pool([_applied(base, chosen)], findings={"chosen": shown, "summary": summary})


def _applied(base: Predictor, values: dict[str, Any]) -> Predictor:
    paths = paths_of(base, {key: [value] for key, value in values.items()})
    return base.but(**{paths[key]: value for key, value in values.items()})


def _error(base: Predictor, values: dict[str, Any], training: Windows, validation: Windows) -> float:
    error = float(HeldOut.of([try_out(_applied(base, values), training, validation)], validation).rmse())
    return error if math.isfinite(error) else math.inf


def _rounded(value: Any) -> Any:
    return (
        [_rounded(each) for each in value]
        if isinstance(value, list)
        else float(f"{value:.3g}")
        if isinstance(value, float)
        else value
    )


class Grid(Tuning, name="grid"):
    """Every combination, in a shuffled order so that a budget cuts the grid evenly. A range gives five points.

    space: by setting name, a list or a range; by default the model's and the denoiser's own.
    validation: the last share of the training rows, on which trials are scored. The winner is refitted on all.
    """

    def choose(self, base: Predictor, space: Space, training: Windows, validation: Windows) -> dict[str, Any]:
        points = {key: grid_points(values) for key, values in space.items()}
        shape = [len(values) for values in points.values()]
        count = min(self.trials or math.prod(shape), math.prod(shape))
        order = np.random.default_rng(derive_seed(base.model.seed, "grid")).choice(
            math.prod(shape), count, replace=False
        )
        candidates = (
            {key: points[key][at] for key, at in zip(points, np.unravel_index(order[trial], shape))}
            for trial in budgeted("Grid search", count, self.seconds)
        )
        return min(candidates, key=lambda values: _error(base, values, training, validation))


class TPE(Tuning, name="tpe"):
    """Optuna's tree-structured Parzen estimator. `space` and `validation` are as for `grid`.

    trials: in all; by default 25, or 25 a layer.
    layerwise: tune an edRVFL, RVFL or ELM layer by layer, each with its own penalty and scale.
    """

    layerwise: bool = True

    def choose(self, base: Predictor, space: Space, training: Windows, validation: Windows) -> dict[str, Any]:
        model = base.model
        layered = layerwise.SPACE | space if self.space is None else space
        if (
            self.layerwise
            and isinstance(model, EdRVFL)
            and {*layerwise.PER_LAYER} <= layered.keys()
            and "layers" not in layered
        ):
            rows = [layerwise.usable(base, windows) for windows in (training, validation)]
            if min(map(len, rows)) >= 3:
                return layerwise.tune_layers(
                    base, layered, rows[0], rows[1], self.trials or _TRIALS * model.layers, self.seconds
                )
        tried = []
        with tpe_study(derive_seed(model.seed, "tpe")) as study:
            errors: dict[str, float] = {}
            for _ in budgeted("TPE search", self.trials or _TRIALS, self.seconds):
                trial = study.ask()
                tried.append(values := suggest(trial, space))
                if repr(values) not in errors:
                    errors[repr(values)] = _error(base, values, training, validation)
                study.tell(trial, errors[repr(values)])
        return min(tried, key=lambda values: errors[repr(values)])
