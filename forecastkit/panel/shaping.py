"""From typed rows in the file's order to the series that the user asked for, on one regular axis."""

from typing import Any

import pandas as pd

from forecastkit.panel.about import About
from forecastkit.panel.cleaning import regularise, sort_rows
from forecastkit.panel.closed_days import step_asked
from forecastkit.panel.time_axis import Axis, check_same_step, choose_axis


def shaped(
    frame: pd.DataFrame, options: dict[str, Any], axis: Axis | None, about: About, notes: list[str]
) -> tuple[pd.DataFrame, Axis]:
    """axis: a model's, which a few rows cannot show."""
    frame, series = sort_rows(frame, notes)
    times = pd.Index(frame["ds"])
    if axis:
        check_same_step(axis, times, series)
    axis = axis or choose_axis(times, series, step_asked(options.get("freq")) or _still_true(about.freq, len(frame)))
    return regularise(frame, series, axis, notes), axis


def _still_true(freq: str | None, rows: int) -> str | None:
    """A frame may have been resampled since it was read, so its recorded step counts only if it can show none."""
    return freq if rows < 2 else None
