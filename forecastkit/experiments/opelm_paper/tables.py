"""The tables and figures of Grigorievskiy et al., and tests of their claims, which the paper does not have."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from forecastkit.evaluate import significance
from forecastkit.experiments.base import AS_WRITTEN, IMPROVED, PAPER
from forecastkit.experiments.figures import curves
from forecastkit.experiments.opelm_paper.published import OPELM_MSE, OPELM_STD, OPELM_STRATEGIES
from forecastkit.experiments.opelm_paper.scores import ALL_THREE

# Each model, and the one that the paper says it improves on or loses to.
_CONTESTS = (("opelm", "linear"), ("ensemble", "linear"), ("lssvm", "opelm"))
# A line leaves its panel at so many times the panel's median, since a recursion that explodes would flatten the rest.
_HIGHEST_SHOWN = 6


@dataclass
class Case:
    """A block of the paper's tables.

    cells: by model, from `Task.as_written`. improved: the MSE by model and strategy.
    """

    data: str
    lags: int
    steps: int
    cells: dict[str, dict[str, Any]]
    improved: dict[tuple[str, str], float]

    @property
    def key(self) -> dict[str, Any]:
        return {"data": self.data, "lags": self.lags, "steps": self.steps}

    @property
    def title(self) -> str:
        return f"{self.data}, {self.lags} lags"

    @property
    def models(self) -> list[str]:
        return [*self.cells, "ensemble"] if "opelm" in self.cells else list(self.cells)

    def errors(self, model: str, strategy: str) -> dict[str, list[float]]:
        found = self.cells["opelm"]["ensemble"] if model == "ensemble" else self.cells[model]["single"]
        return found[f"{self.steps} {strategy}"]

    def mse(self, model: str, strategy: str) -> float:
        return float(np.mean(self.errors(model, strategy)["each"]))

    def published(self, model: str, strategy: str) -> float:
        return OPELM_MSE[self.data, self.lags, self.steps][model][OPELM_STRATEGIES.index(strategy)]

    def best_strategy(self, model: str) -> str:
        return min(OPELM_STRATEGIES, key=lambda strategy: self.mse(model, strategy))


def comparison(cases: list[Case]) -> pd.DataFrame:
    rows = [
        (case.data, *pair, case.lags, case.steps, case.published(*pair), case.mse(*pair), improved)
        for case in cases
        for pair, improved in case.improved.items()
    ]
    return pd.DataFrame(rows, columns=["data", "model", "strategy", "lags", "steps", PAPER, AS_WRITTEN, IMPROVED])


def _deviation(errors: list[float]) -> float:
    with np.errstate(over="ignore"):
        return float(np.std(errors)) if np.isfinite(errors).all() else np.inf


def _row(case: Case, strategy: str) -> dict[str, Any]:
    row: dict[str, Any] = {"strategy": strategy, "lags": case.lags, "steps": case.steps}
    for model in case.cells:
        row[model] = case.mse(model, strategy)
        if model != "bagged lssvm":
            row[f"{model}, paper"] = case.published(model, strategy)
        if model == "opelm":
            row["opelm std"] = _deviation(case.errors(model, strategy)["each"])
            row["ensemble"] = case.mse("ensemble", strategy)
            row["ensemble, paper"] = case.published("ensemble", strategy)
    if "opelm" in case.cells:
        row["opelm std, paper"] = OPELM_STD[case.data, case.lags, case.steps][OPELM_STRATEGIES.index(strategy)]
    return row


def paper_table(cases: list[Case]) -> pd.DataFrame:
    """One of Tables 1 to 3, from the cases of its series."""
    rows = []
    for case in cases:
        rows += [_row(case, strategy) for strategy in OPELM_STRATEGIES]
        if "opelm" in case.cells:
            across = case.mse("ensemble", ALL_THREE)
            rows.append({"strategy": ALL_THREE, "lags": case.lags, "steps": case.steps, "ensemble": across})
    return pd.DataFrame(rows)


def _p_value(first: list[float], second: list[float]) -> float:
    """Diebold and Mariano's, from the errors of blocks. NaN where an error has overflowed."""
    if not np.isfinite([first, second]).all():
        return np.nan
    difference = np.subtract(first, second)
    # The test does not depend on the unit, and the square of a huge difference would overflow.
    return significance.diebold_mariano(difference / (np.abs(difference).max() or 1), overlap=2)[1]


def contests(cases: list[Case]) -> pd.DataFrame:
    """Each model by DirRec against its rival's best strategy, which is picked on the test part as the paper does."""
    rows = []
    for case in cases:
        for model, rival in _CONTESTS:
            if {model, rival} <= set(case.models):
                best = case.best_strategy(rival)
                ratio = case.mse(model, "dirrec") / case.mse(rival, best)
                p = _p_value(case.errors(model, "dirrec")["blocks"], case.errors(rival, best)["blocks"])
                names = {"data": case.data, "model": f"{model}, dirrec", "against": f"{rival}, {best}"}
                rows.append(names | case.key | {"ratio of MSEs": ratio, "p": p})
    table = pd.DataFrame(rows)
    if rows:
        tested = table["p"].dropna()
        table["Holm's p"] = pd.Series(significance.holm(tested.to_numpy()), tested.index)
    return table


def ensemble_by_size(single: float, ensemble: float, members: int) -> pd.Series:
    """The MSE of the mean of 1, 2, ... members, averaged over every way to choose them.

    It follows from the members' mean MSE and that of them all, by the variance of a sample without replacement.
    """
    sizes = pd.RangeIndex(1, members + 1, name="members")
    return pd.Series(ensemble + (single - ensemble) * (members - sizes) / (sizes * max(members - 1, 1)), sizes)


def _without_explosions(panels: dict[str, pd.DataFrame]) -> Figure:
    shown = {}
    for title, frame in panels.items():
        finite = frame.where(np.isfinite(frame))
        highest = _HIGHEST_SHOWN * finite.median().median()
        shown[title] = finite.where(finite <= highest)
    return curves(shown)


def _longest(cases: list[Case]) -> list[Case]:
    """For each series and number of lags."""
    return list({case.title: case for case in sorted(cases, key=lambda case: case.steps)}.values())


def step_figure(cases: list[Case]) -> Figure:
    """Of the ensembles, with the best linear model. The MSE is left out where it has exploded."""
    panels = {}
    for case in _longest(cases):
        lines = {strategy: case.errors("ensemble", strategy)["by step"] for strategy in OPELM_STRATEGIES}
        if "linear" in case.cells:
            lines["linear"] = case.errors("linear", case.best_strategy("linear"))["by step"]
        panels[case.title] = pd.DataFrame(lines, pd.RangeIndex(1, case.steps + 1, name="ensembles' MSE by step"))
    return _without_explosions(panels)


def size_figure(cases: list[Case], members: int) -> Figure:
    panels = {}
    for case in cases:
        lines = {
            strategy: ensemble_by_size(case.mse("opelm", strategy), case.mse("ensemble", strategy), members)
            for strategy in OPELM_STRATEGIES
        }
        panels[f"{case.title}, {case.steps} steps"] = pd.DataFrame(lines).rename_axis("MSE by number of members")
    return _without_explosions(panels)


def forecast_figure(cases: list[Case]) -> Figure:
    """The paper's Figure 1, which does not name its strategy."""
    axis = "end of the test part, with the DirRec ensemble's forecasts"
    return curves(
        {case.title: pd.DataFrame(case.cells["opelm"]["shown"]["dirrec"]).rename_axis(axis) for case in _longest(cases)}
    )
