"""Fitting and scoring on the splits of Grigorievskiy et al. Results are plain lists and dicts, to be kept as cells."""

from collections import defaultdict
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.lib.stride_tricks import sliding_window_view

from forecastkit.datasets.named import load_dataset
from forecastkit.experiments.base import Context
from forecastkit.experiments.opelm_paper.published import OPELM_STRATEGIES
from forecastkit.experiments.opelm_paper.recipes import DEFAULTS, as_written
from forecastkit.forecast.pipeline import Pipeline
from forecastkit.panel.panel import Panel
from forecastkit.panel.table import OnFaults, read_table
from forecastkit.runtime.progress import track

Split = tuple[np.ndarray, np.ndarray]
ALL_THREE = "all three"
# Of the paper's Figure 1.
_SHOWN_STEPS = (10, 50)
_SHOWN_POINTS = 700


def splits_of(data: str) -> list[Split]:
    """Training and test values. The sea series is also run with its halves swapped."""
    rows, border = {"sea_temperature": (875, 437), "sunspots": (3161, 1580), "santafe": (None, 1000)}[data]
    values = load_dataset(data, rows=rows)["y"].to_numpy()
    first = values[:border]
    second = values[border:]
    return [(first, second), (second, first)] if data == "sea_temperature" else [(first, second)]


def _squared_errors(forecasts: np.ndarray, test: np.ndarray, lags: int, steps: int) -> np.ndarray:
    """(windows, steps). NaN past the end of the test part, and infinite where a forecast has overflowed."""
    actual = sliding_window_view(np.r_[test[lags:], np.full(steps - 1, np.nan)], steps)[: len(forecasts)]
    forecasts = forecasts[: len(actual), :steps]
    with np.errstate(over="ignore"):
        return np.square(np.where(np.isnan(forecasts), np.inf, forecasts) - actual)


def mean_squared_error(forecasts: np.ndarray, test: np.ndarray, lags: int, steps: int) -> float:
    """The mean over the steps of each one's MSE, over all windows of the test part that have a value at that step."""
    return float(np.nanmean(_squared_errors(forecasts, test, lags, steps), axis=0).mean())


def _block_means(squares: np.ndarray) -> np.ndarray:
    """Of as many consecutive windows as there are steps, so that only neighbouring blocks share a target."""
    steps = squares.shape[1]
    blocks = (len(squares) - steps + 1) // steps
    return squares[: blocks * steps].reshape(blocks, -1).mean(axis=1)


def _summary(forecasts: np.ndarray, test: np.ndarray, lags: int, steps: int) -> dict[str, np.ndarray]:
    squares = _squared_errors(forecasts, test, lags, steps)
    return {"by step": np.nanmean(squares, axis=0), "blocks": _block_means(squares)}


def _over_splits(summaries: list[list[dict[str, np.ndarray]]]) -> dict[str, list[float]]:
    """From a summary for each split and member: the MSE of `each` member, and their mean by step and by block."""
    by_step = np.array([[summary["by step"] for summary in members] for members in summaries])
    blocks = [np.mean([summary["blocks"] for summary in members], axis=0) for members in summaries]
    return {
        "each": by_step.mean(axis=(0, 2)).tolist(),
        "by step": by_step.mean(axis=(0, 1)).tolist(),
        "blocks": np.concatenate(blocks).tolist(),
    }


def _shown(forecasts: np.ndarray, test: np.ndarray) -> dict[str, list[float]]:
    """The end of the test part, with the forecasts that were made of it some steps earlier."""
    ahead = sorted({min(steps, forecasts.shape[1]) for steps in _SHOWN_STEPS})
    points = min(_SHOWN_POINTS, len(forecasts) - ahead[-1] + 1)
    lines = {f"{steps} ahead": forecasts[: len(forecasts) - steps + 1, steps - 1] for steps in ahead}
    return {name: values[-points:].tolist() for name, values in ({"actual": test} | lines).items()}


@dataclass
class Task:
    """A series with a number of lags, and the horizons that it is scored at."""

    context: Context
    splits: list[Split]
    lags: int
    horizons: list[int]

    def _fitted(
        self, recipe: dict[str, Any], split: Split, steps: int, seed: int = 0, faults: OnFaults | None = None
    ) -> tuple[Pipeline, Panel]:
        forecaster = self.context.forecaster(seed, horizon=steps, lookback=self.lags, **recipe)
        forecaster.fit(read_table(pd.Series(split[0]), faults=faults))
        # The test part follows the training part, so that our bound knows the range seen in training.
        return forecaster.pipeline, forecaster.panel(pd.Series(np.concatenate(split)))

    def _cutoffs(self, split: Split) -> np.ndarray:
        """Those whose lags lie wholly in the test part."""
        training, test = split
        return len(training) + np.arange(self.lags - 1, len(test) - 1)

    def _unaided_forecasts(self, recipe: dict[str, Any], split: Split, seed: int) -> tuple[np.ndarray, float]:
        """With the seconds of the fit. A step's model does not depend on the horizon, so the longest serves all."""
        pipeline, panel = self._fitted(recipe, split, max(self.horizons), seed, faults="keep")
        # The pipeline itself would refuse forecasts that have overflowed, and those are a finding here.
        forecasts = pipeline.predictor.predict(pipeline.windows(panel, self._cutoffs(split)))
        return forecasts.cpu().numpy(), pipeline.fit_seconds

    def as_written(self, name: str, members: int, bags: int = 0) -> dict[str, Any]:
        """`single` and `ensemble` hold the errors under "STEPS STRATEGY". `seconds` and `shown` go by strategy."""
        single: dict[str, list[Any]] = defaultdict(list)
        ensemble: dict[str, list[Any]] = defaultdict(list)
        seconds: dict[str, list[float]] = defaultdict(list)
        shown: dict[str, Any] = {}
        for split in self.splits:
            means = {}
            for strategy in OPELM_STRATEGIES:
                recipe = as_written(name, strategy, bags)
                means[strategy], summaries, times = self._members(recipe, split, members, f"{name}, {strategy}")
                seconds[strategy] += times
                shown.setdefault(strategy, _shown(means[strategy], split[1]))
                for steps in self.horizons:
                    single[f"{steps} {strategy}"].append(summaries[steps])
            means[ALL_THREE] = np.mean(list(means.values()), axis=0)
            for strategy, forecasts in means.items():
                for steps in self.horizons:
                    ensemble[f"{steps} {strategy}"].append([_summary(forecasts, split[1], self.lags, steps)])
        found = {"single": {key: _over_splits(each) for key, each in single.items()}, "seconds": seconds}
        if name != "opelm":
            return found
        return found | {"ensemble": {key: _over_splits(each) for key, each in ensemble.items()}, "shown": shown}

    def _members(
        self, recipe: dict[str, Any], split: Split, members: int, label: str
    ) -> tuple[np.ndarray, dict[int, list[Any]], list[float]]:
        """Their mean forecast, each one's summary by horizon, and the seconds of each fit."""
        total: Any = 0.0
        summaries = defaultdict(list)
        times = []
        for seed in track(range(members), label):
            forecasts, seconds = self._unaided_forecasts(recipe, split, seed)
            total = total + forecasts
            times.append(seconds)
            for steps in self.horizons:
                summaries[steps].append(_summary(forecasts, split[1], self.lags, steps))
        return total / members, summaries, times

    def improved(self, name: str, strategy: str, steps: int) -> float:
        """The MSE at our defaults, but for the lags and the strategy."""
        errors = []
        for split in self.splits:
            pipeline, panel = self._fitted(DEFAULTS[name] | {"strategy": strategy}, split, steps)
            forecasts = pipeline.forecast(panel, self._cutoffs(split), [])
            errors.append(mean_squared_error(forecasts, split[1], self.lags, steps))
        return float(np.mean(errors))
