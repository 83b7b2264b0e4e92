"""Grigorievskiy et al. 2014: long horizons with the Recursive, Direct and DirRec strategies."""

from collections import defaultdict
from typing import Any, Literal

import numpy as np
import pandas as pd

from forecastkit.datasets.named import load_dataset
from forecastkit.experiments.base import PLAIN_LAGS, Context, Experiment, Outcome
from forecastkit.experiments.published.opelm import OPELM_MSE, OPELM_SECONDS, OPELM_STRATEGIES
from forecastkit.progress import track
from forecastkit.settings import within

MODELS: dict[str, dict[str, Any]] = {
    "linear": {"model": {"name": "ridge", "penalty": 0}},
    "lssvm": {"model": "lssvm"},
    "opelm": {"model": {"name": "opelm", "weights": "uniform", "scale": 5}, "ensemble": "none"},
}
_TITLES = {
    "sea_temperature": "Table 1: sea temperature (a stand-in series)",
    "sunspots": "Table 2: sunspots",
    "santafe": "Table 3: Santa Fe",
}


def splits_of(data: str) -> list[tuple[np.ndarray, np.ndarray]]:
    """Training and test values. The sea series is also run with its halves swapped."""
    rows, border = {"sea_temperature": (875, 437), "sunspots": (3161, 1580), "santafe": (None, 1000)}[data]
    values = load_dataset(data, rows=rows)["y"].to_numpy()
    first = values[:border]
    second = values[border:]
    return [(first, second), (second, first)] if data == "sea_temperature" else [(first, second)]


def mean_squared_error(forecasts: np.ndarray, test: np.ndarray, lags: int, steps: int) -> float:
    """Over all steps of every window that lies wholly in the test part."""
    actual = np.lib.stride_tricks.sliding_window_view(test[lags:], steps)
    return float(np.mean((forecasts[: len(actual), :steps] - actual) ** 2))


class OPELMPaper(Experiment, name="opelm"):
    """Tables 1 to 4. members: OP-ELMs in each ensemble. bags: also bag the LS-SVM so many times; the paper has 50."""

    datasets: tuple[Literal["sea_temperature", "sunspots", "santafe"], ...] = ("sea_temperature", "sunspots", "santafe")
    models: tuple[Literal["linear", "lssvm", "opelm"], ...] = ("linear", "lssvm", "opelm")
    longest: int = within(100, 12)
    members: int = within(100, 1)
    bags: int = within(0, 0)

    def _forecast(
        self, context: Context, recipe: dict[str, Any], strategy: str, split: Any, lags: int, steps: int, seed: int
    ) -> tuple[np.ndarray, float]:
        training, test = map(pd.Series, split)
        forecaster = context.forecaster(
            seed,
            horizon=steps,
            lookback=lags,
            strategy=strategy,
            features=PLAIN_LAGS,
            season=1,
            nonnegative=False,
            **recipe,
        )
        pipeline = forecaster.fit(training).pipeline
        # The test part follows the training part, so that the bound knows the range seen in training.
        panel = forecaster.panel(pd.concat([training, test], ignore_index=True))
        cutoffs = len(training) + np.arange(lags - 1, len(test) - 1)
        return pipeline.forecast(panel, cutoffs, []), pipeline.fit_seconds

    def _errors(self, context: Context, data: str, lags: int, horizons: list[int], name: str) -> dict[str, Any]:
        """For each horizon and strategy: each member's MSE, that of their mean, and the seconds of one fit."""
        recipe = MODELS.get(name) or MODELS["lssvm"] | {"ensemble": {"name": "bagging", "members": self.bags}}
        count = self.members if name == "opelm" else 1
        found: dict[str, Any] = defaultdict(lambda: defaultdict(list))
        for split in splits_of(data):
            means: dict[int, list[np.ndarray]] = defaultdict(list)
            for strategy in OPELM_STRATEGIES:
                # Recursive and DirRec fit each step alike whatever the horizon, so the longest run serves them all.
                for served in [[steps] for steps in horizons] if strategy == "direct" else [horizons]:
                    total: Any = 0.0
                    for seed in track(range(count), f"{data}, {name}, {strategy}"):
                        forecasts, seconds = self._forecast(context, recipe, strategy, split, lags, max(served), seed)
                        total = total + forecasts
                        for steps in served:
                            found[f"{steps} {strategy}"]["each"].append(
                                mean_squared_error(forecasts, split[1], lags, steps)
                            )
                            found[f"{steps} {strategy}"]["seconds"].append(seconds)
                    for steps in served:
                        means[steps].append(total[:, :steps] / count)
                        found[f"{steps} {strategy}"]["ensemble"].append(
                            mean_squared_error(means[steps][-1], split[1], lags, steps)
                        )
            for steps in horizons:
                found[f"{steps} all three"]["ensemble"].append(
                    mean_squared_error(np.mean(means[steps], axis=0), split[1], lags, steps)
                )
        return found

    def _cell(self, context: Context, data: str, lags: int, name: str) -> dict[str, Any]:
        horizons = [steps for each, own, steps in OPELM_MSE if (each, own) == (data, lags) and steps <= self.longest]
        size = {"opelm": self.members, "bagged lssvm": self.bags}.get(name)
        return context.cells.get(
            [data, lags, horizons, name, size, context.seed], self._errors, context, data, lags, horizons, name
        )

    def find_idle_settings(self) -> None:
        if "opelm" not in self.models:
            self.no_effect("members", "experiment.models leaves opelm out")

    def run(self, context: Context) -> Outcome:
        rows: dict[str, list[dict[str, Any]]] = defaultdict(list)
        for (data, lags, steps), published in OPELM_MSE.items():
            if data not in self.datasets or steps > self.longest:
                continue
            names = [*self.models, "bagged lssvm"] if self.bags else self.models
            cells = {name: self._cell(context, data, lags, name) for name in names}
            for at, strategy in enumerate(OPELM_STRATEGIES):
                row: dict[str, Any] = {"strategy": strategy, "lags": lags, "steps": steps}
                for name, cell in cells.items():
                    own = cell[f"{steps} {strategy}"]
                    row |= {name: np.mean(own["each"])} | (
                        {f"{name}, paper": published[name][at]} if name in published else {}
                    )
                    if name == "opelm":
                        spread = np.reshape(own["each"], (-1, self.members)).mean(axis=0).std()
                        row |= {
                            "opelm std": spread,
                            "ensemble": np.mean(own["ensemble"]),
                            "ensemble, paper": published["ensemble"][at],
                        }
                rows[data].append(row)
            if "opelm" in cells:
                across = np.mean(cells["opelm"][f"{steps} all three"]["ensemble"])
                rows[data].append({"strategy": "all three", "lags": lags, "steps": steps, "ensemble": across})
        tables = {f"{_TITLES[data]}, MSE": pd.DataFrame(own) for data, own in rows.items()}
        if "sea_temperature" in self.datasets and self.longest >= 50:
            tables["Table 4: seconds to fit, sea temperature, 50 lags and 50 steps"] = self._timings(context)
        return Outcome("Grigorievskiy et al. 2014: OP-ELM and long horizons", tables, self._notes(rows))

    def _timings(self, context: Context) -> pd.DataFrame:
        table: dict[str, Any] = {"strategy": OPELM_STRATEGIES}
        for name in self.models:
            cell = self._cell(context, "sea_temperature", 50, name)
            table[name] = [np.median(cell[f"50 {strategy}"]["seconds"]) for strategy in OPELM_STRATEGIES]
            table[f"{name}, paper"] = OPELM_SECONDS[name]
        return pd.DataFrame(table)

    def _notes(self, rows: dict[str, list[dict[str, Any]]]) -> list[str]:
        notes = [
            f"Ensembles are the mean of {self.members} OP-ELMs; 'all three' averages the ensembles of the three "
            "strategies.",
            "The sea series is a stand-in, the first 875 weekly Niño 1+2 values, and is not known to be the paper's.",
            "The sunspots are split after 1,580 months, as the paper gives no exact split. Forecasts are bounded.",
            "Data: NOAA; SILSO and NASA Marshall; Hübner, and Weigend and Gershenfeld 1994.",
        ]
        ratios = [
            row["ensemble"] / row["ensemble, paper"]
            for data in ("sunspots", "santafe")
            for row in rows.get(data, [])
            if "ensemble, paper" in row
        ]
        if not ratios:
            return notes
        return [
            f"Median ratio to the paper, {len(ratios)} sunspot and Santa Fe ensembles: {np.median(ratios):.3f}.",
            *notes,
        ]
