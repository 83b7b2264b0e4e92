"""A forecast as a base and the parts due to the season, the calendar, the recent past and each covariate."""

from collections.abc import Iterable, Sequence
from functools import cache
from typing import Any

import numpy as np
import pandas as pd
import torch
from torch import Tensor

from forecastkit.errors import ForecastError, one_line
from forecastkit.explain.scenes import Cause, Scenes, covariates_of, holidays_of
from forecastkit.explain.shapley import shares
from forecastkit.features.windows import Windows
from forecastkit.forecast.pipeline import Pipeline
from forecastkit.forecast.tables import ForecastTables
from forecastkit.forecast.zeros import any_rule
from forecastkit.reader.own_ids import chosen_names

OWN_PARTS = ("base", "recent_past", "season", "calendar")
# A perfect model would allow for exactly as much as came through the target.
_MOST_ALLOWANCE = 3


def explanation(tables: ForecastTables, series: Sequence[Any] | None = None) -> pd.DataFrame:
    """Return the rows of the forecast, with a column for each part."""
    panel, fitted = tables.panel, tables.fitted
    if series is not None:
        names = chosen_names(series, panel.ids)
        if not names:
            raise ForecastError("series is empty. Name some, or leave it out to explain all.")
        chosen = np.unique(pd.Index(panel.ids).get_indexer(names))
        panel = panel.only(chosen).cut_off_at(panel.lengths[chosen])
    forecast = fitted.forecast(panel, panel.ends - 1, tables.notes)
    try:
        with fitted.pooled():
            parts = _Explainer(fitted.pipeline, fitted.pipeline.windows(panel, panel.ends - 1)).parts()
    except (ForecastError, ArithmeticError, ValueError, torch.linalg.LinAlgError) as error:
        raise ForecastError(
            f"Model {tables.name} cannot be explained, because it fails on the altered inputs that an explanation "
            f"needs. Its forecasts are not affected. The failure: {one_line(str(error))}"
        ) from error
    columns = {name: part.cpu().numpy()[:, forecast.steps].ravel() for name, part in parts.items()}
    frame = pd.concat([forecast.keys, pd.DataFrame(columns)], axis=1)
    return tables.finished(frame[forecast.wanted.ravel()])


class _Explainer:
    """The history's layers are put back in turn, and then the covariates in every order."""

    def __init__(self, pipeline: Pipeline, windows: Windows) -> None:
        self.pipeline = pipeline
        self.windows = windows
        covariates = covariates_of(pipeline.encoder)
        self.covariates = {_column_name(name, covariates): cause for name, cause in covariates.items()}
        self.causes = {name: each for name, each in self.covariates.items() if each.columns.stop > each.columns.start}
        if pipeline.encoder.holidays:
            self.causes["calendar"] = holidays_of(covariates)
        self.scenes = Scenes(windows, list(self.causes.values()))
        # The rules for zeros rest on the real history, so they are found there and applied with their cause.
        zeros = pipeline.zeros
        self.zeros_by_season = zeros.by_season(windows) if zeros else []
        self.zeros_by_column = zeros.by_covariate(windows) if zeros else []

    def parts(self) -> dict[str, Tensor]:
        # The first season is the second layer, and any other cycle is the calendar's.
        zeros = [[], self.zeros_by_season[:1], self.zeros_by_season]
        flat, seasonal, regular = map(self._forecast, map(self.scenes.with_history, (1, 2, 3)), zeros)
        from_covariates = cache(self._from_covariates)
        whole = from_covariates(frozenset())
        parts = dict(zip(OWN_PARTS, (flat, whole - regular, seasonal - flat, regular - seasonal)))
        parts |= {name: torch.zeros_like(flat) for name in self.covariates}
        for name, share in shares(list(self.causes), from_covariates).items():
            parts[name] += share
        for name, cause in self.causes.items():
            if cause.role == "future":
                delayed = self._delayed_effect(cause, whole)
                parts[name] += delayed
                parts["recent_past"] -= delayed
        return parts

    def _delayed_effect(self, cause: Cause, whole: Tensor) -> Tensor:
        """Return what a future covariate's values before the cutoff add to the forecast.

        A model also uses them to allow for what they did to the target's latest values. That is no effect, so a
        response against the one which comes through those values counts only where it is far greater.
        """
        alone, with_target = (
            whole - self._forecast(each, self.zeros_by_season) for each in self.scenes.without_earlier(cause)
        )
        beyond_allowance = alone + _MOST_ALLOWANCE * (with_target - alone)
        return beyond_allowance.clamp(alone.clamp_max(0), alone.clamp_min(0))

    def _from_covariates(self, given: frozenset[str]) -> Tensor:
        causes = [self.causes[name] for name in given]
        every_column = range(self.windows.data.future.shape[1])
        columns = {at for cause in causes if cause.role == "future" for at in every_column[cause.columns]}
        zeros = self.zeros_by_season + [mask for at, mask in self.zeros_by_column if at in columns]
        return self._forecast(self.scenes.with_covariates(causes, holidays="calendar" in given), zeros)

    def _forecast(self, scene: Windows, zeros: list[Tensor]) -> Tensor:
        return self.pipeline.points(scene, is_zero=any_rule(scene, zeros)).forecast


def _column_name(covariate: str, others: Iterable[str]) -> str:
    """Return a covariate's own name, unless a part that is always there has it."""
    name = covariate
    while name in OWN_PARTS or (name != covariate and name in others):
        name += "_covariate"
    return name
