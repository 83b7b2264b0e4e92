"""Released functions whose successors take other arguments. Only users' programs call them, through `moved`."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np
from torch import Tensor

from forecastkit import borders
from forecastkit.forecast.future import ready_to_forecast
from forecastkit.forecast.pipeline import Pipeline
from forecastkit.linalg.folds import held_out_forecasts
from forecastkit.linalg.kernel import held_out_errors
from forecastkit.linalg.moments import Moments, layer_products, summed_moments
from forecastkit.panel.panel import Panel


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
