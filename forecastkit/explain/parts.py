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
from forecastkit.forecast.outlook import Outlook
from forecastkit.forecast.pipeline import Pipeline
from forecastkit.forecast.zeros import any_rule
from forecastkit.reader.own_ids import chosen_names

OWN_PARTS = ("base", "recent_past", "season", "calendar")


def explanation(outlook: Outlook, series: Sequence[Any] | None = None) -> pd.DataFrame:
    """The rows of the forecast, with a column for each part."""
    panel, fitted = outlook.panel, outlook.fitted
    if series is not None:
        names = chosen_names(series, panel.ids)
        if not names:
            raise ForecastError("series is empty. Name some, or leave it out to explain all.")
        chosen = np.unique(pd.Index(panel.ids).get_indexer(names))
        panel = panel.only(chosen).cut_off_at(panel.lengths[chosen])
    forecast = fitted.forecast(panel, panel.ends - 1, outlook.notes)
    try:
        with fitted.pooled():
            parts = _Explainer(fitted.pipeline, fitted.pipeline.windows(panel, panel.ends - 1)).parts()
    except (ForecastError, ArithmeticError, ValueError, torch.linalg.LinAlgError) as error:
        raise ForecastError(
            f"Model {outlook.name} cannot be explained, because it fails on the altered inputs that an explanation "
            f"needs. Its forecasts are not affected. The failure: {one_line(str(error))}"
        ) from error
    columns = {name: part.cpu().numpy()[:, forecast.steps].ravel() for name, part in parts.items()}
    frame = pd.concat([forecast.keys, pd.DataFrame(columns)], axis=1)
    return outlook.finished(frame[forecast.wanted.ravel()])


class _Explainer:
    """The history's layers are put back in turn, and then the covariates in every order.

    Covariates come last because models measure their effect in units of the history's spread, and a flat one has none.
    """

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
        scenes = [self.scenes.with_history(layers) for layers in (1, 2, 3, 4)]
        # The first season is the second layer, and any other cycle is the calendar's.
        zeros = [[], self.zeros_by_season[:1], self.zeros_by_season, self.zeros_by_season]
        flat, seasonal, regular, whole = map(self._forecast, scenes, zeros)
        from_covariates = cache(self._from_covariates)
        # An ordinary day has no holiday and no promotion, though the mean day has a little of each.
        ordinary = from_covariates(frozenset()) if self.causes else whole
        parts = dict(zip(OWN_PARTS, (flat + ordinary - whole, whole - regular, seasonal - flat, regular - seasonal)))
        parts |= {name: torch.zeros_like(flat) for name in self.covariates}
        for name, share in shares(list(self.causes), from_covariates).items():
            parts[name] += share
        for name, cause in self.causes.items():
            if cause.role == "future":
                delayed = self._delayed_effect(cause, scenes[-1], whole)
                parts[name] += delayed
                parts["recent_past"] -= delayed
        return parts

    def _delayed_effect(self, cause: Cause, scene: Windows, whole: Tensor) -> Tensor:
        """What a future covariate's values before the cutoff add, as far as two measures of it agree.

        With the target's past held, a model's allowance for what they did to it would look like an effect. With that
        taken out too, so would a chance resemblance between the two.
        """
        held, adjusted = (
            whole - self._forecast(each, self.zeros_by_season) for each in self.scenes.without_earlier(cause, scene)
        )
        return torch.stack([held, adjusted, torch.zeros_like(whole)]).median(0).values

    def _from_covariates(self, given: frozenset[str]) -> Tensor:
        causes = [self.causes[name] for name in given]
        every_column = range(self.windows.data.future.shape[1])
        columns = {at for cause in causes if cause.role == "future" for at in every_column[cause.columns]}
        zeros = self.zeros_by_season + [mask for at, mask in self.zeros_by_column if at in columns]
        return self._forecast(self.scenes.with_covariates(causes, holidays="calendar" in given), zeros)

    def _forecast(self, scene: Windows, zeros: list[Tensor]) -> Tensor:
        return self.pipeline.points(scene, is_zero=any_rule(scene, zeros)).forecast


def _column_name(covariate: str, others: Iterable[str]) -> str:
    """Its own, unless a part that is always there has it."""
    name = covariate
    while name in OWN_PARTS or (name != covariate and name in others):
        name += "_covariate"
    return name
