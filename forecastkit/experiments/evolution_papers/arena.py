"""The protocol of the two evolutionary papers: two thirds of the windows to train on, and a third to test."""

from typing import Any, Literal

import numpy as np
import pandas as pd
import torch
from torch import Tensor

from forecastkit.datasets.named import load_dataset
from forecastkit.ensemble.pool import Pool, seed_of, try_out
from forecastkit.ensemble.printed import Printed
from forecastkit.experiments.base import Context
from forecastkit.features.windows import Windows
from forecastkit.forecast.pipeline import Pipeline, Runtime
from forecastkit.panel.panel import Panel
from forecastkit.runtime.devices import resolve_device
from forecastkit.runtime.progress import track
from forecastkit.stages.stage import generator_for, make_stage, recast
from forecastkit.strategy.base import Strategy
from forecastkit.strategy.bounds import bounded

SplitKind = Literal["random", "chronological"]
RANDOM_SPLIT_WARNING = (
    "The random split is the paper's. Its test windows overlap its training windows, which flatters every model; "
    "only the chronological split shows what a forecast would achieve."
)


def two_hourly_load() -> pd.DataFrame:
    """Return victoria's demand in the shape of EMOEL's private data: twelve points a day, for 3,180 windows of 28.

    The points follow the local clock. In absolute time they would fall on other hours of the day after a clock change.
    """
    table = load_dataset("vic_elec").set_index("ds").tz_localize(None)[["y", "Temperature", "Holiday"]]
    table = table.resample("2h").mean().tail(3180 + 28).reset_index()
    table.attrs = {"forecastkit": {"past": ["Temperature", "Holiday"]}}
    return table


class _Confined(Pipeline):
    """Learns only from the windows at `cutoffs`, which in a random split lie among those of the test."""

    cutoffs: tuple[int, ...] = ()

    def prepare(self, panel: Panel, device: torch.device) -> tuple[Windows, Strategy]:
        windows, base = super().prepare(panel, device)
        if self.model.learns:
            windows = windows.take(torch.isin(windows.cutoffs, windows.cutoffs.new_tensor(self.cutoffs)))
        return windows, base


class Arena:
    """One split of one series, on which any recipe can be scored one step ahead.

    A recipe is the arguments of a Forecaster. `lookback` is the history that every window has, so that all recipes are
    scored on the same rows; it does not set theirs.
    """

    def __init__(self, context: Context, table: pd.DataFrame, lookback: int, split: SplitKind, run: int) -> None:
        self.context = context
        self.table = table
        self.lookback = lookback
        self.split = split
        self.run = run
        self.device = resolve_device(context.arguments.get("device", "auto"))

    def sides(self, panel: Panel) -> tuple[np.ndarray, np.ndarray]:
        """Return the training cutoffs and the test cutoffs, each in time order."""
        cutoffs = np.arange(self.lookback - 1, panel.ends[0] - 1)
        cutoffs = cutoffs[~np.isnan(panel.y[cutoffs + 1])]
        if self.split == "random":
            random = generator_for(self.context.seed + self.run, "split")
            cutoffs = cutoffs[torch.randperm(len(cutoffs), generator=random)]
        training, test = np.split(cutoffs, [2 * len(cutoffs) // 3])
        return np.sort(training), np.sort(test)

    def _set_up(self, recipe: dict[str, Any]) -> tuple[Pipeline, Panel, Panel, np.ndarray]:
        """Return the unfitted pipeline, the panel that it may see, the whole panel and the test cutoffs."""
        forecaster = self.context.forecaster(self.run, horizon=1, **recipe)
        panel = forecaster.panel(self.table)
        training, test = self.sides(panel)
        pipeline = recast(forecaster.pipeline, _Confined, cutoffs=training.tolist())
        return pipeline, panel.before(training[-1:] + 2), panel, test

    def forecasts(self, **recipe: Any) -> tuple[np.ndarray, np.ndarray]:
        """Return the test forecasts of a recipe that is fitted whole, with its search and its ensemble, and their
        targets.
        """
        pipeline, seen, panel, test = self._set_up(recipe)
        with pipeline.pooled(self.device):
            pipeline.fit_to(seen, Runtime(self.device), wants_errors=False)
            return pipeline.forecast(panel, test, [])[:, 0], panel.y[test + 1]

    def error(self, model: Any, **recipe: Any) -> float:
        """Return the RMSE of `forecasts`."""
        return error_of(*self.forecasts(model=model, **recipe))

    def prepared(self, **recipe: Any) -> tuple[Pipeline, Strategy, Windows, Windows]:
        """Return a recipe's pipeline, its strategy, and the training and test windows, to run its stages one by
        one.
        """
        pipeline, seen, panel, test = self._set_up(recipe)
        training, base = pipeline.prepare(seen, self.device)
        return pipeline, base, training, pipeline.windows(panel, test)

    def search(self, **settings: Any) -> "SearchedPool":
        """Return the pool of a search over lags, by default at the arena's lookback."""
        pipeline, base, training, test = self.prepared(**{"lookback": self.lookback} | settings)
        assert pipeline.search is not None
        return SearchedPool.of(pipeline.search.run(base, training, None), training, test)


def error_of(forecasts: np.ndarray, actual: np.ndarray) -> float:
    """Return the RMSE of what `Arena.forecasts` gives."""
    return float(np.sqrt(np.mean(np.square(forecasts - actual))))


def rmse(forecast: Tensor, test: Windows) -> float:
    return float((forecast - test.targets()).square().mean().sqrt())


class SearchedPool:
    """A pool with every member's test forecasts, so that combiners can be compared without fitting anything again."""

    def __init__(self, pool: Pool, forecasts: Tensor, test: Windows, seed: int) -> None:
        assert pool.held_out is not None
        self.held_out = pool.held_out
        self.forecasts = forecasts
        self.test = test
        self.seed = seed
        self.fronts = [sorted({point["member"] for point in front["points"]}) for front in pool.findings["fronts"]]
        self.everyone = list(range(len(pool.members)))

    @classmethod
    def of(cls, pool: Pool, training: Windows, test: Windows) -> "SearchedPool":
        forecasts = [try_out(member, training, test) for member in track(pool.members, "Members")]
        return cls(pool, torch.stack(forecasts), test, seed_of(pool.members[0]))

    def best_member(self, members: list[int]) -> float:
        """Return the test RMSE of the member with the least error in the search."""
        return rmse(self.forecasts[min(members)], self.test)

    def mixture(self, members: list[int], **ensemble: Any) -> tuple[Tensor, Tensor]:
        """Return the test forecasts of an ensemble of these members, and their weights in it."""
        stage = make_stage("ensemble", ensemble)
        held_out = self.held_out._replace(forecasts=self.held_out.forecasts[:, members])
        anchor = self.test.history(1)
        if isinstance(stage, Printed):
            held_out = held_out.as_levels()
            anchor = torch.zeros_like(anchor)
        weights = stage.weigh(held_out, self.seed)
        forecast = anchor + torch.einsum("m,mwh->wh", weights, self.forecasts[members] - anchor)
        return bounded(self.test, forecast), weights

    def combined(self, members: list[int], **ensemble: Any) -> tuple[float, int]:
        """Return the test RMSE of an ensemble of these members, and how many it kept."""
        forecast, weights = self.mixture(members, **ensemble)
        return rmse(forecast, self.test), int(weights.count_nonzero())
