"""The levels, quantiles and thresholds that a user asks for, and the columns that they become."""

from collections.abc import Sequence
from typing import Literal

import numpy as np

from forecastkit.errors import ForecastError
from forecastkit.stages.settings import checked

Levels = float | Sequence[float] | None
Intervals = Literal["scaled", "conformal", "adaptive", "none"]


def interval_columns(level: Levels, quantiles: Levels) -> dict[str, float]:
    """Return each column's suffix and its signed coverage: -0.8 is the lower bound of the 80% interval."""
    levels = sorted(set(checked("level", [] if level is None else _plain(level), tuple[float, ...])))
    quantile_levels = sorted(
        set(checked("quantiles", [] if quantiles is None else _plain(quantiles), tuple[float, ...]))
    )
    if not all(1 <= each < 100 for each in levels):
        raise ForecastError(f"level is a coverage in percent, from 1 to under 100, such as [80,95]; not {level}.")
    if not all(0 < each < 1 for each in quantile_levels):
        raise ForecastError(f"quantiles lie between 0 and 1, such as [0.1,0.5,0.9]; not {quantiles}.")
    return (
        {f"lo-{each:g}": -each / 100 for each in reversed(levels)}
        | {f"hi-{each:g}": each / 100 for each in levels}
        | {f"q-{100 * each:g}": 2 * each - 1 for each in quantile_levels}
    )


def quantile_level(signed_coverage: float) -> float:
    """Return the quantile that a column of `interval_columns` is."""
    return (1 + signed_coverage) / 2


def threshold_columns(threshold: Levels) -> dict[str, float]:
    values = checked("threshold", [] if threshold is None else _plain(threshold), tuple[float, ...])
    return {f"above-{each:.15g}": each for each in sorted(set(values))}


def _plain(values: object) -> object:
    return values.tolist() if isinstance(values, np.ndarray) else values
