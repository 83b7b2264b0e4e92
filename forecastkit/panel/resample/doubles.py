"""Rows that share a time, before they are resampled: several events, or one measurement twice."""

import numpy as np
import pandas as pd

from forecastkit.notes import Note, warn
from forecastkit.panel.bad_series import BadSeries, names_of
from forecastkit.panel.cleaning import id_advice, merged_repeats, repeats_throughout
from forecastkit.panel.resample.coverage import Rhythm, clock_of, row_steps


def is_repeated(frame: pd.DataFrame, series: np.ndarray) -> np.ndarray:
    return np.append(False, (np.diff(pd.Index(frame["ds"]).asi8) == 0) & (np.diff(series) == 0))


def without_doubles(
    frame: pd.DataFrame, series: np.ndarray, rhythm: Rhythm | None, are_readings: bool, notes: list[Note]
) -> tuple[pd.DataFrame, np.ndarray]:
    """Merge repeated times.

    Events may share a time. In regular rows and in readings, a repeated time is the same measurement again.
    """
    repeated = is_repeated(frame, series)
    if not repeated.any():
        return frame, series
    is_crowded = repeats_throughout(frame["y"].to_numpy(float), series, repeated)
    own = series == is_crowded.argmax()
    telling = id_advice(frame[own], repeated[own]) if is_crowded.any() and not rhythm else None
    if is_crowded.any() and (are_readings or (telling and repeated[own].mean() > 0.3)):
        advice = telling or "data.id to the column that names them"
        raise BadSeries(
            f"Times repeat throughout, starting with {frame['ds'][own & repeated].iloc[0]}, so the table seems to hold "
            f"several series. Set {advice}, with data.sum=true for their total.",
            names_of(frame, series, is_crowded),
            "times repeat throughout, with different values",
        )
    times = pd.DatetimeIndex(frame["ds"])
    clock = clock_of(times, series)
    is_regular = row_steps(clock.ordinals(times), series, np.full(len(is_crowded), np.nan), clock, False)[1]
    # Events that each count 1 differ in nothing but how many a time has, where a file that holds rows twice has two.
    sizes = np.diff(np.flatnonzero(~repeated), append=len(repeated))
    is_crowded |= np.bincount(series[~repeated], sizes > 2) > np.maximum(3, 0.05 * np.bincount(series[~repeated]))
    known = [(rhythm.steps if rhythm else {}).get(name) for name in names_of(frame, series)]
    is_measured = np.array([own if step is None else step > 0 for own, step in zip(is_regular & ~is_crowded, known)])
    repeated &= is_measured[series] | are_readings
    doubled = times[repeated & (frame["y"].diff() != 0).to_numpy()]
    if times.tz is None and len(doubled := doubled[(doubled.day_of_week == 6) & (doubled.hour < 4)]):
        warn(notes, "clock_change", f"if the clocks went back at {doubled[0]}, set data.tz, so that both hours count.")
    return (merged_repeats(frame, repeated, notes), series[~repeated]) if repeated.any() else (frame, series)
