"""Repeated runs of recipes on one task and one kind of split, each kept as a cell."""

from collections import Counter
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from forecastkit.ensemble.pool import Pool
from forecastkit.experiments.base import Context, fingerprint
from forecastkit.experiments.evolution_papers.arena import Arena, SearchedPool, SplitKind, error_of, rmse
from forecastkit.experiments.evolution_papers.recipes import Recipe, Task
from forecastkit.runtime.progress import track
from forecastkit.search.evolution import Evolution
from forecastkit.search.scorer import Scorer
from forecastkit.stages.stage import describe

BEST_MEMBER = "best member"
_ROWS_SHOWN = 96


class Fits(NamedTuple):
    """Of a recipe that is fitted whole: each run's RMSE, and the first run's first test forecasts and targets."""

    errors: np.ndarray
    shown: list[float]
    actual: list[float]


class Searches(NamedTuple):
    """What `_searched` found in each run."""

    runs: list[dict[str, Any]]

    def errors(self, combiner: str, front: int = -1) -> np.ndarray:
        """Each run's RMSE, by default over all fronts together."""
        errors = [run["scores"][combiner][front][0] for run in self.runs]
        # Two rules that keep the same members must tie in a test, whatever their last digits.
        return np.array(errors, dtype=np.float32).astype(float)

    def kept(self, combiner: str) -> float:
        return float(np.mean([run["scores"][combiner][-1][1] for run in self.runs]))


class Runs:
    def __init__(self, context: Context, task: Task, split: SplitKind, count: int) -> None:
        self.context = context
        self.task = task
        self.split = split
        self.arenas = [Arena(context, task.table, task.lookback, split, run) for run in range(count)]
        self.title = f"{task.name}, {split}"

    def _cells(self, key: list[Any], compute: Callable[..., Any], *arguments: Any) -> list[Any]:
        place = [fingerprint(self.task.table), self.task.lookback, self.split]
        return [
            self.context.cells.get([*place, self.context.seed + arena.run, *key], compute, arena, *arguments)
            for arena in track(self.arenas, "Runs")
        ]

    def _fits(self, key: Any, recipe: Recipe) -> Fits:
        cells = self._cells([key], _fitted, recipe)
        return Fits(np.array([cell["error"] for cell in cells]), cells[0]["shown"], cells[0]["actual"])

    def preset(self, model: Any) -> Fits:
        """A model as a user gets it. Its name does not say what that is, so its cells go by all its settings."""
        return self._fits(describe(self.context.forecaster(model=model, horizon=1).pipeline), {"model": model})

    def baseline(self, name: str) -> Fits:
        """As its paper has it."""
        recipe = self.task.baseline(name)
        return self._fits(recipe, recipe)

    def searches(self, recipe: Recipe, combiners: dict[str, Recipe]) -> Searches:
        """The first of the combiners is the one whose weights and forecasts are kept for the figures."""
        return Searches(self._cells([recipe, list(combiners.items())], _searched, recipe, combiners))


def _fitted(arena: Arena, recipe: Recipe) -> dict[str, Any]:
    forecasts, actual = arena.forecasts(**recipe)
    error = error_of(forecasts, actual)
    return {"error": error, "shown": forecasts[:_ROWS_SHOWN].tolist(), "actual": actual[:_ROWS_SHOWN].tolist()}


def _searched(arena: Arena, recipe: Recipe, combiners: dict[str, Recipe]) -> dict[str, Any]:
    """`scores` has each combiner's test RMSE and members kept: for each front, and last for all of them."""
    pipeline, base, training, test = arena.prepared(**recipe)
    search = pipeline.search
    assert isinstance(search, Evolution)
    if "workers" in search.setting_names():
        # Fronts that evolve side by side would record their errors in no fixed order.
        search = search.but(workers=1)
    members = search.members_for(base, training)
    errors = _recorded_errors(members)
    pool = search.pool_of(members, base, training, None)
    tested = SearchedPool.of(pool, training, test)
    groups = [*tested.fronts, tested.everyone] if len(tested.fronts) > 1 else [tested.everyone]
    mixtures = {name: [tested.mixture(group, **each) for group in groups] for name, each in combiners.items()}
    scores = {
        name: [(rmse(forecast, test), int(weights.count_nonzero())) for forecast, weights in own]
        for name, own in mixtures.items()
    }
    scores[BEST_MEMBER] = [(tested.best_member(group), 1) for group in groups]
    forecast, weights = next(iter(mixtures.values()))[-1]
    return {
        "scores": scores,
        "progress": (np.minimum.accumulate(errors) * float(training.spread[0])).tolist(),
        "fronts": pool.findings["fronts"],
        "weights": weights.tolist(),
        "channels": _shares(pool, "channels"),
        "features": _shares(pool, "features"),
        "shown": forecast[:_ROWS_SHOWN, 0].tolist(),
        "actual": test.targets()[:_ROWS_SHOWN, 0].tolist(),
    }


def _recorded_errors(members: Scorer) -> list[float]:
    """A list that gains the RMSE of each member as the search evaluates it."""
    errors: list[float] = []
    evaluate = members.evaluate

    def recording(member: dict[str, Any]) -> np.ndarray:
        outcome = evaluate(member)
        errors.append(float(members.rmse(outcome)))
        return outcome

    members.evaluate = recording  # type: ignore[method-assign]
    return errors


def _shares(pool: Pool, kind: str) -> dict[str, float]:
    """For each channel or feature, the share of the members that use it."""
    uses = (name for traits in pool.traits for name in traits[kind])
    return {name: count / len(pool.traits) for name, count in Counter(uses).items()}
