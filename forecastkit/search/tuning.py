"""Choosing a model's settings by their error on validation windows."""

import math
from collections.abc import Hashable
from operator import attrgetter
from typing import Any, ClassVar

import numpy as np

from forecastkit.ensemble.pool import Fold, Pool, validation_split
from forecastkit.errors import ForecastError, counted
from forecastkit.features.windows import Windows
from forecastkit.models.base import Model
from forecastkit.models.edrvfl import EdRVFL
from forecastkit.search import layerwise
from forecastkit.search.base import Search, budgeted
from forecastkit.search.scoring import Metric, trial_error
from forecastkit.search.space import (
    Space,
    applied,
    default_space,
    grid_points,
    paths_of,
    searchable,
    suggest,
    tpe_study,
)
from forecastkit.stages.settings import within
from forecastkit.stages.stage import derive_seed, identity
from forecastkit.strategy.base import Strategy

_TRIALS = 25


class Tuning(Search):
    takes_aligned: ClassVar[bool] = True

    trials: int | None = within(None, 1)
    validation: float = within(0.125, 0.01, 0.9)
    space: dict[str, Any] | None = None
    metric: Metric = "rmse"

    @classmethod
    def aligned_defaults(cls, model: Model) -> dict[str, Any]:
        return {"metric": "mae"} if model.aims_at_median else {}

    def choose(self, base: Strategy, space: Space, training: Windows, validation: Windows) -> dict[str, Any]:
        raise NotImplementedError

    def run(self, base: Strategy, windows: Windows, validation: Windows | None) -> Pool:
        space = self.space or default_space(base)
        paths = searchable(base) | paths_of(base, space)
        if not space:
            raise ForecastError(
                f"model {base.model.name} has no default search space. Give one with search.space.NAME=[...]."
            )
        sides = validation_split(windows, validation, self.validation, base.scored_cells)
        chosen = self.choose(base, space, *sides)
        # The settings that go with aligned inputs were tuned on many series, so a trial has to beat them.
        if is_kept := base.takes_aligned and not self.space and not self._beats(applied(base, chosen), base, sides):
            chosen = {key: attrgetter(paths[key])(base) for key in space}
        shown = {key: _rounded(value) for key, value in chosen.items()}
        values = ", ".join(f"{key}={value}" for key, value in shown.items())
        outcome = "kept the settings, which no trial beat" if is_kept else f"chose {values}"
        summary = f"search={self.name} {outcome}."
        pool = Pool([applied(base, chosen)], findings={"chosen": shown, "summary": summary})
        for key in () if is_kept else chosen:
            group_and_name = ".".join(paths[key].split(".")[-2:])
            pool.no_effect(group_and_name, f"search={self.name} chooses it; search.space can leave it out")
        if validation:
            pool.no_effect("search.validation", "the holdout supplies the rows that trials are scored on")
        self._find_idle_settings(base, space, pool)
        return pool

    def _beats(self, trial: Strategy, base: Strategy, sides: tuple[Windows, Windows]) -> bool:
        fold = Fold(*sides)
        return trial_error(trial, fold, self.metric) < trial_error(base, fold, self.metric)

    def _find_idle_settings(self, base: Strategy, space: Space, pool: Pool) -> None:
        pass


def _rounded(value: Any) -> Any:
    if isinstance(value, list):
        return [_rounded(each) for each in value]
    return float(f"{value:.3g}") if isinstance(value, float) else value


class Grid(Tuning, name="grid"):
    """Every combination, in a shuffled order so that a budget cuts the grid evenly. A range gives five points.

    space: by setting name, a list or a range; by default the model's and the denoiser's own.
    validation: the last share of the training rows, on which trials are scored. The winner is refitted on all.
    metric: what the winner has least of: `rmse`, `mae`, or the `pinball` loss of its deciles.
    """

    def choose(self, base: Strategy, space: Space, training: Windows, validation: Windows) -> dict[str, Any]:
        points = {key: grid_points(values) for key, values in space.items()}
        shape = [len(values) for values in points.values()]
        size = math.prod(shape)
        count = min(self.trials or size, size)
        order = np.random.default_rng(derive_seed(base.model.seed, "grid")).choice(size, count, replace=False)
        fold = Fold(training, validation)
        candidates = (
            {key: points[key][at] for key, at in zip(points, np.unravel_index(order[number], shape))}
            for number in budgeted("Grid search", count, self.seconds)
        )
        return min(candidates, key=lambda values: trial_error(applied(base, values), fold, self.metric))

    def _find_idle_settings(self, base: Strategy, space: Space, pool: Pool) -> None:
        size = math.prod(len(grid_points(values)) for values in space.values())
        if self.trials and self.trials >= size:
            pool.no_effect("search.trials", f"the grid has only {counted(size, 'point')}")


class TPE(Tuning, name="tpe"):
    """Optuna's tree-structured Parzen estimator. `space`, `validation` and `metric` are as for `grid`.

    trials: in all; by default 25, or 25 a layer.
    layerwise: tune an edRVFL, RVFL or ELM layer by layer, each with its own penalty and scale, for `rmse`.
    """

    layerwise: bool = True

    def _space_by_layer(self, base: Strategy, space: Space) -> Space | None:
        """Return the space for each layer, or None if this model and space cannot be tuned layer by layer."""
        layered = layerwise.SPACE | space if self.space is None else space
        suits = isinstance(base.model, EdRVFL) and {*layerwise.PER_LAYER} <= layered.keys() and "layers" not in layered
        suits = suits and not base.takes_aligned
        return layered if suits and self.metric == "rmse" and not base.model.settings()["emphasis"] else None

    def choose(self, base: Strategy, space: Space, training: Windows, validation: Windows) -> dict[str, Any]:
        layered = self._space_by_layer(base, space)
        if self.layerwise and layered and layerwise.has_rows(base, training, validation):
            trials = self.trials or _TRIALS * layerwise.network_in(base).layers
            return layerwise.tune_layers(base, layered, training, validation, trials, self.seconds)
        fold = Fold(training, validation)
        tried = []
        errors: dict[Hashable, float] = {}
        with tpe_study(derive_seed(base.model.seed, "tpe")) as study:
            for _ in budgeted("TPE search", self.trials or _TRIALS, self.seconds):
                asked = study.ask()
                values = suggest(asked, space)
                tried.append(values)
                if identity(values) not in errors:
                    errors[identity(values)] = trial_error(applied(base, values), fold, self.metric)
                study.tell(asked, errors[identity(values)])
        return min(tried, key=lambda values: errors[identity(values)])

    def _find_idle_settings(self, base: Strategy, space: Space, pool: Pool) -> None:
        if self._space_by_layer(base, space) is None:
            pool.no_effect(
                "search.layerwise",
                "layers are tuned only in the RVFL family on lags, for rmse, with penalty and scale in the space "
                "and no model.emphasis",
            )
