"""Fitting and scoring on one month of Gao et al. 2022. Results are plain lists and dicts, to be kept as cells."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from forecastkit.experiments.base import Context
from forecastkit.experiments.edrvfl_paper.recipes import UNAIDED, svr_search
from forecastkit.forecast.pipeline import Pipeline
from forecastkit.models.closed_form import ClosedForm
from forecastkit.panel.table import read_table
from forecastkit.stages.state import Parts
from forecastkit.strategy.base import Strategy

MEASURES = ("RMSE", "MASE")
_TEST = 0.2


def _at_each_depth(pipeline: Pipeline) -> Iterator[Pipeline]:
    """The fitted pipeline with its first 1, 2, ... heads, or just as it is if it has none."""
    assert isinstance(pipeline.predictor, Strategy)
    model = pipeline.predictor.fitted[0]
    if not isinstance(model, ClosedForm):
        yield pipeline
        return
    heads = list(model.heads)
    for depth in range(1, len(heads) + 1):
        model.heads = Parts(heads[:depth])
        yield pipeline


@dataclass
class Month:
    """A series whose last fifth is forecast one step ahead, by a model that was fitted on the rest."""

    context: Context
    table: pd.DataFrame

    @property
    def _border(self) -> int:
        return len(self.table) - int(_TEST * len(self.table))

    @property
    def known(self) -> np.ndarray:
        return self.table["y"].to_numpy()[: self._border]

    @property
    def actual(self) -> np.ndarray:
        return self.table["y"].to_numpy()[self._border :]

    def _errors(self, forecast: np.ndarray) -> list[float]:
        errors = forecast - self.actual
        naive = np.abs(np.diff(self.known)).mean()
        return [float(np.sqrt(np.mean(errors**2))), float(np.abs(errors).mean() / naive)]

    def as_written(self, recipe: dict[str, Any], seed: int, keeps_forecast: bool = False) -> dict[str, Any]:
        """`errors` holds the MEASURES; for an edRVFL, with its first 1, 2, ... layers."""
        if recipe["model"] == "svr":
            recipe = recipe | {"search": svr_search(self.known)}
        table = read_table(self.table[["ds", "y"]], faults="keep")
        forecaster = self.context.forecaster(seed, horizon=1, **UNAIDED, **recipe).fit(table[: self._border])
        panel = forecaster.panel(table)
        cutoffs = np.arange(self._border - 1, len(table) - 1)
        forecasts = [pipeline.forecast(panel, cutoffs, [])[:, 0] for pipeline in _at_each_depth(forecaster.pipeline)]
        errors = {"errors": [self._errors(forecast) for forecast in forecasts]}
        return errors | {"forecast": forecasts[-1].round(2).tolist()} if keeps_forecast else errors

    def improved(self, name: str) -> list[float]:
        """The MEASURES of a user's own backtest of that model."""
        forecaster = self.context.forecaster(model=name, horizon=1)
        return self._errors(forecaster.backtest(self.table, test=_TEST, step=1)[name].to_numpy())
