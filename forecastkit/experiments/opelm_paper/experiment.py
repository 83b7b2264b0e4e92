"""Grigorievskiy et al. 2014: long horizons with the Recursive, Direct and DirRec strategies."""

from typing import Any, Literal

import numpy as np
import pandas as pd

from forecastkit.errors import ForecastError
from forecastkit.experiments.base import AS_WRITTEN, IMPROVED, Context, Experiment, Outcome, fingerprint
from forecastkit.experiments.opelm_paper import tables
from forecastkit.experiments.opelm_paper.published import OPELM_MSE, OPELM_SECONDS, OPELM_STRATEGIES
from forecastkit.experiments.opelm_paper.recipes import MODELS
from forecastkit.experiments.opelm_paper.scores import Task, mean_squared_error, splits_of
from forecastkit.experiments.opelm_paper.tables import Case
from forecastkit.runtime.progress import track
from forecastkit.stages.settings import within

__all__ = ["MODELS", "OPELMPaper", "mean_squared_error", "splits_of"]

_TITLES = {
    "sea_temperature": "Table 1: sea temperature (a stand-in series)",
    "sunspots": "Table 2: sunspots",
    "santafe": "Table 3: Santa Fe",
}
_TIMED = {"data": "sea_temperature", "lags": 50, "steps": 50}


class OPELMPaper(Experiment, name="opelm"):
    """Tables 1 to 4, and Figure 1.

    members: OP-ELMs in each ensemble as written. bags: also bag the LS-SVM so many times; the paper has 50.
    """

    datasets: tuple[Literal["sea_temperature", "sunspots", "santafe"], ...] = ("sea_temperature", "sunspots", "santafe")
    models: tuple[Literal["linear", "lssvm", "opelm"], ...] = ("linear", "lssvm", "opelm")
    longest: int = within(100, 12)
    members: int = within(100, 1)
    bags: int = within(0, 0)

    def find_idle_settings(self) -> None:
        if "opelm" not in self.models:
            self.no_effect("members", "experiment.models leaves opelm out")

    def run(self, context: Context) -> Outcome:
        if not self.datasets or not (self.models or self.bags):
            raise ForecastError(f"experiment.{'models' if self.datasets else 'datasets'} is empty. Name at least one.")
        blocks = [(data, lags, steps) for data, lags, steps in OPELM_MSE if data in self.datasets]
        cases = [self._case(context, data, lags, steps) for data, lags, steps in blocks if steps <= self.longest]
        if not cases:
            raise ForecastError(
                f"The paper has no horizon of at most {self.longest} steps there. Raise experiment.longest."
            )
        outcome = Outcome("Grigorievskiy et al. 2014: OP-ELM and long horizons", {}, self._notes(cases))
        outcome.tables["Comparison: MSE"] = tables.comparison(cases)
        for data, title in _TITLES.items():
            if own := [case for case in cases if case.data == data]:
                outcome.tables[f"{title}, MSE as written"] = tables.paper_table(own)
        for case in cases:
            if case.key == _TIMED:
                outcome.tables["Table 4: seconds to fit, sea temperature, 50 lags and 50 steps"] = self._timings(case)
        if len(contests := tables.contests(cases)):
            outcome.tables["Significance: Diebold-Mariano tests, which are ours"] = contests
        if "opelm" in self.models:
            outcome.figures += [tables.forecast_figure(cases), tables.step_figure(cases)]
        if "opelm" in self.models and self.members > 1:
            outcome.figures.append(tables.size_figure(cases, self.members))
        return outcome

    def _case(self, context: Context, data: str, lags: int, steps: int) -> Case:
        horizons = [each for *task, each in OPELM_MSE if task == [data, lags] and each <= self.longest]
        task = Task(context, splits_of(data), lags, horizons)
        key = [data, fingerprint(pd.DataFrame({"y": np.concatenate(task.splits[0])})), lags, context.seed]

        def as_written(name: str, members: int = 1, bags: int = 0) -> dict[str, Any]:
            settings = [AS_WRITTEN, *key, horizons, name, members, bags]
            return context.cells.get(settings, task.as_written, name, members, bags)

        cells: dict[str, Any] = {name: as_written(name, self.members if name == "opelm" else 1) for name in self.models}
        columns = [*cells, "ensemble"] if "opelm" in cells else list(cells)
        if self.bags:
            cells["bagged lssvm"] = as_written("lssvm", bags=self.bags)
        pairs = [(name, strategy) for name in columns for strategy in OPELM_STRATEGIES]
        improved = {
            pair: context.cells.get([IMPROVED, *key, steps, *pair], task.improved, *pair, steps)
            for pair in track(pairs, f"{data}, {IMPROVED}")
        }
        return Case(data, lags, steps, cells, improved)

    def _timings(self, case: Case) -> pd.DataFrame:
        table: dict[str, Any] = {"strategy": OPELM_STRATEGIES}
        for name in self.models:
            table[name] = [np.median(case.cells[name]["seconds"][strategy]) for strategy in OPELM_STRATEGIES]
            table[f"{name}, paper"] = OPELM_SECONDS[name]
        return pd.DataFrame(table)

    def _notes(self, cases: list[Case]) -> list[str]:
        notes = [
            f"As written: no bound, so Recursive may explode; the figures leave such errors out. 'opelm' is the mean "
            f"MSE of {self.members} OP-ELMs and 'ensemble' that of their mean; 'all three' averages the ensembles of "
            "the three strategies.",
            "With our improvements: the paper's lags and strategy, our defaults otherwise, and one seed. 'linear' is "
            "model=ridge, 'ensemble' is model=opelm, and 'opelm' is that with ensemble=none.",
            "The paper has no significance test. Ours compare the errors of blocks of consecutive test windows.",
            "The sea series is a stand-in, the first 875 weekly Niño 1+2 values, and is not known to be the paper's.",
            "The sunspots are split after 1,580 months, as the paper gives no exact split.",
            "Data: NOAA; SILSO and NASA Marshall; Hübner, and Weigend and Gershenfeld 1994.",
        ]
        ratios = [
            case.mse("ensemble", strategy) / case.published("ensemble", strategy)
            for case in cases
            if case.data != "sea_temperature" and "opelm" in case.cells
            for strategy in OPELM_STRATEGIES
        ]
        if not ratios:
            return notes
        return [
            f"Median ratio to the paper, {len(ratios)} sunspot and Santa Fe ensembles: {np.median(ratios):.3f}.",
            *notes,
        ]
