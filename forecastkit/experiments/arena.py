"""The protocol of the two evolutionary papers: two thirds of the windows to train on, and a third to test."""

from collections.abc import Callable
from typing import Any, Literal

import numpy as np
import pandas as pd
import torch
from torch import Tensor

from forecastkit.datasets.named import load_dataset
from forecastkit.devices import resolve_device
from forecastkit.ensemble.pool import HeldOut, Pool, try_out
from forecastkit.experiments.base import Context
from forecastkit.features.windows import Windows
from forecastkit.forecast.pipeline import Pipeline
from forecastkit.progress import track
from forecastkit.stage import generator_for, make_stage
from forecastkit.strategy.base import Strategy
from forecastkit.strategy.bounds import bounded

SplitKind = Literal["random", "chronological"]
RANDOM_SPLIT_WARNING = (
    "The random split is the paper's. Its test windows overlap its training windows, which flatters every model; "
    "only the chronological split shows what a forecast would achieve."
)


def two_hourly_load() -> pd.DataFrame:
    """Victoria's demand in the shape of EMOEL's private data: twelve points a day, for 3,180 windows of 28.

    The points follow the local clock. In absolute time they would fall on other hours of the day after a clock change.
    """
    table = load_dataset("vic_elec").set_index("ds").tz_localize(None)[["y", "Temperature", "Holiday"]]
    table = table.resample("2h").mean().tail(3180 + 28).reset_index()
    table.attrs = {"forecastkit": {"past": ["Temperature", "Holiday"]}}
    return table


class Arena:
    """One split of one series, on which any model or search can be scored one step ahead."""

    def __init__(self, context: Context, table: pd.DataFrame, lookback: int, split: SplitKind, run: int) -> None:
        self.context = context
        self.table = table
        self.lookback = lookback
        self.split = split
        self.run = run

    def _prepare(self, settings: dict[str, Any]) -> tuple[Pipeline, Strategy, Windows, Windows]:
        forecaster = self.context.forecaster(self.run, horizon=1, lookback=self.lookback, **settings)
        panel = forecaster.panel(self.table)
        pipeline = forecaster.pipeline.but()
        device = resolve_device(self.context.arguments.get("device", "auto"))
        cutoffs = np.arange(self.lookback - 1, panel.ends[0] - 1)
        cutoffs = cutoffs[~np.isnan(panel.y[cutoffs + 1])]
        if self.split == "random":
            cutoffs = cutoffs[
                torch.randperm(len(cutoffs), generator=generator_for(self.context.seed + self.run, "split"))
            ]
        training, test = np.split(cutoffs, [2 * len(cutoffs) // 3])
        seen = panel.before(np.array([training.max() + 2]))
        _, base = pipeline.prepare(seen, device)
        windows = pipeline.windows(seen, training)
        if self.split == "random":
            # The papers take their windows for a shuffled table, folds included, so that order stands in for time.
            windows = windows.but(times=torch.arange(len(windows), device=device))
        return pipeline, base, windows, pipeline.windows(panel, test)

    def error(self, model: str) -> float:
        """The test RMSE of a model without a search."""
        _, base, training, test = self._prepare({"model": model})
        return _rmse(try_out(base, training, test), test)

    def search(self, **settings: Any) -> "SearchedPool":
        pipeline, base, training, test = self._prepare(settings)
        assert pipeline.search is not None
        pool = pipeline.search.run(base, training, None)
        forecasts = torch.stack([try_out(member, training, test) for member in track(pool.members, "Members")])
        return SearchedPool(pool, forecasts, test, base.model.seed)


def _rmse(forecast: Tensor, test: Windows) -> float:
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

    def best_member(self, members: list[int]) -> float:
        """The test RMSE of the member with the least out-of-fold error."""
        return _rmse(self.forecasts[min(members)], self.test)

    def combined(self, members: list[int], **ensemble: Any) -> tuple[float, int]:
        """The test RMSE of an ensemble of these members, and how many it kept."""
        weigh: Callable[[HeldOut, int], Tensor] = make_stage("ensemble", ensemble).weigh
        weights = weigh(self.held_out._replace(forecasts=self.held_out.forecasts[:, members]), self.seed)
        last = self.test.history(1)
        forecast = last + torch.einsum("m,mwh->wh", weights, self.forecasts[members] - last)
        return _rmse(bounded(self.test, forecast), self.test), int(weights.count_nonzero())
