"""Released functions whose successors take other arguments. Only users' programs call them, through `paths.toml`."""

import sys
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from functools import partial
from importlib import import_module
from pathlib import Path
from pkgutil import resolve_name
from typing import Any

import numpy as np
from torch import Tensor

from forecastkit import borders
from forecastkit.features.aligned_windows import AlignedWindows
from forecastkit.features.blocks.base import Group
from forecastkit.features.blocks.covariates import Covariates, NearHolidays, Static
from forecastkit.features.prefix_sums import PrefixSum
from forecastkit.forecast.future import ready_to_forecast
from forecastkit.forecast.pipeline import Pipeline
from forecastkit.linalg.folds import held_out_forecasts
from forecastkit.linalg.kernel import held_out_errors
from forecastkit.linalg.moments import Moments, layer_products, summed_moments
from forecastkit.models.response import response_columns
from forecastkit.panel.panel import Panel
from forecastkit.stages.presets import lag_settings
from forecastkit.stages.schema import Declared, record_of
from forecastkit.stages.stage import make_stage, stage_class


def fold_slices(rows: int, folds: int) -> list[slice]:
    return borders.blocks(rows, None, max(1, folds))


def out_of_fold(columns: list[Tensor], y: Tensor, penalty: float, folds: int) -> Tensor:
    return held_out_forecasts(lambda rows: [each[rows] for each in columns], y, penalty, fold_slices(len(y), folds))


def kernel_fold_errors(kernel: Tensor, y: Tensor, weight: Tensor, penalties: Tensor, folds: int) -> Tensor:
    return held_out_errors(kernel, y, weight, penalties, fold_slices(len(y), folds))


def layer_moments(chunks: Iterable[tuple[Tensor, Iterable[Tensor]]], outputs: int) -> list[Moments]:
    return summed_moments((layer_products(*chunk) for chunk in chunks), outputs)


def calibration_rows(lengths: np.ndarray, horizon: int) -> np.ndarray:
    alone = [borders.Timeline(np.array([0]), np.array([length])) for length in lengths]
    return lengths - np.concatenate([borders.calibration(timeline, horizon)[0].unscored for timeline in alone])


def check_future(panel: Panel, horizon: int, pipeline: Pipeline) -> None:
    ready_to_forecast(replace(panel, timetable=None), pipeline.but(horizon=horizon), [])


def moved_from(home: str) -> Callable[[str], Any]:
    return partial(getattr, resolve_name(home))


def stand_in_for(old: str, new: str) -> None:
    sys.modules[old] = import_module(new)


def source_of(module: str) -> Path:
    return Path(__file__).resolve().parents[2].joinpath(*module.split(".")).with_suffix(".py")


def declared_class(module: str, name: str, *constants: str) -> Declared:
    cls = getattr(import_module(module), name)
    return replace(
        Declared.of(record_of(cls)), constants={key: getattr(cls, key) for key in constants if hasattr(cls, key)}
    )


def declared_stage(group: str, name: str, *constants: str) -> Declared:
    cls = stage_class(group, name)
    return declared_class(cls.__module__, cls.__name__, *constants)


def search_needs_lags(name: str, settings: Mapping[str, Any]) -> bool:
    return bool(lag_settings("search", make_stage("search", {**settings, "name": name})))


def covariate_groups(
    view: AlignedWindows, seasons: list[int], responses: list[tuple[PrefixSum, Tensor]]
) -> list[Group]:
    view.seasons = seasons
    made = Covariates().groups(view) + [("response", response_columns(view, *each)) for each in responses]
    return made + NearHolidays().groups(view) + Static().groups(view)
