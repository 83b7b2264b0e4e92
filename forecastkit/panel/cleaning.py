"""Putting rows on their axis: one row for every step of every series, and no gap closed up."""

import numpy as np
import pandas as pd

from forecastkit.errors import ForecastError, counted, listing
from forecastkit.limits import MAX_GRID_ROWS
from forecastkit.panel.time_axis import Axis

KEYS = ["unique_id", "ds"]
_SPARSEST = 50


def spans(starts: np.ndarray, stops: np.ndarray, step: int = 1) -> np.ndarray:
    """The ranges start, start + step, ... below stop, joined."""
    counts = np.maximum(0, -((starts - stops) // step))
    return np.repeat(starts - step * (np.cumsum(counts) - counts), counts) + np.arange(0, step * counts.sum(), step)


def starts_of(series: np.ndarray) -> np.ndarray:
    """The first row of each run of equal codes."""
    return np.flatnonzero(np.diff(series, prepend=series[0] - 1))


def sort_rows(frame: pd.DataFrame, notes: list[str]) -> tuple[pd.DataFrame, np.ndarray]:
    """Order by series (as first met) and time. Returns each row's series number too."""
    series = pd.factorize(frame["unique_id"])[0]
    times = pd.Index(frame["ds"])
    keys = times.asi8 if isinstance(times, pd.DatetimeIndex) else times.to_numpy()
    if not ((np.diff(series) < 0) | ((np.diff(series) == 0) & (np.diff(keys) < 0))).any():
        return frame, series
    order = np.lexsort((keys, series))
    if (np.diff(order)[np.diff(series[order]) == 0] < 0).any():
        notes.append("The rows were out of order and have been sorted by time.")
    return frame.iloc[order], series[order]


def regularise(frame: pd.DataFrame, series: np.ndarray, axis: Axis, notes: list[str]) -> pd.DataFrame:
    """Merge repeated times and add empty rows for absent ones. The rows must be sorted."""
    frame, series = _on_the_axis(frame, series, axis, notes)
    times = pd.Index(frame["ds"])
    starts = starts_of(series)
    ordinals = axis.ordinals(times)
    steps = (ordinals - ordinals[starts][series]) // axis.size
    lengths = np.maximum.reduceat(steps, starts) + 1
    _check_size(times, series, steps, lengths, axis)
    offsets = np.cumsum(lengths) - lengths
    rows = offsets[series] + steps
    repeated = np.diff(rows, prepend=-1) == 0
    if not repeated.any() and lengths.sum() == len(frame) and axis.unit != "month":
        return frame.reset_index(drop=True)
    values = frame.drop(columns=KEYS).set_axis(rows)
    if repeated.any():
        values = _merge_repeats(values, times, repeated, notes)
    owner = np.repeat(np.arange(len(starts)), lengths)
    grid = values.reindex(np.arange(len(owner))).reset_index(drop=True)
    grid.insert(0, "ds", axis.shift(times[starts][owner], np.arange(len(owner)) - offsets[owner]))
    grid.insert(0, "unique_id", frame["unique_id"].to_numpy()[starts][owner])
    if len(grid) > len(values):
        absent = grid["ds"].iloc[np.setdiff1d(np.arange(len(grid)), rows)[:3]]
        count = counted(len(grid) - len(values), "missing time")
        notes.append(f"{count} kept as gaps, starting with {listing(absent)}.")
    return grid


def _on_the_axis(
    frame: pd.DataFrame, series: np.ndarray, axis: Axis, notes: list[str]
) -> tuple[pd.DataFrame, np.ndarray]:
    """Round times that are a little off a step, and drop the odd row that falls between two."""
    times = pd.Index(frame["ds"])
    starts = starts_of(series)
    ordinals = axis.ordinals(times)
    phase = ordinals % axis.size
    weekend = np.asarray(times.day_of_week >= 5) if axis.unit == "workday" else np.zeros(len(times), bool)
    if (phase == phase[starts][series]).all() and not weekend.any():
        return frame, series
    usual = pd.Series(phase).groupby(series).agg(lambda phases: phases.mode().iloc[0]).to_numpy()
    tolerance = axis.size // 10 if axis.unit == "ns" else 0
    usual = np.where(np.minimum(usual, axis.size - usual) <= tolerance, 0, usual)
    off = (phase - usual[series] + axis.size // 2) % axis.size - axis.size // 2
    stray = (np.abs(off) > tolerance) | weekend
    if stray.sum() > max(2, 0.02 * len(frame)) or len(np.unique(series[~stray])) < len(starts):
        raise ForecastError(
            f"The times are not evenly spaced: most are {axis.freq} apart, but {int(stray.sum()):,} fall between "
            f"steps, starting with {times[stray][0]}. Resample the table to one step first."
        )
    if stray.any():
        notes.append(f"Dropped {counted(int(stray.sum()), 'row')} between steps: {listing(times[stray], 3)}.")
    if off[~stray].any():
        notes.append(f"Rounded {counted(int(np.count_nonzero(off[~stray])), 'time')} to the nearest step.")
        frame = frame.assign(ds=times - pd.to_timedelta(off))
    return frame[~stray], series[~stray]


def _check_size(times: pd.Index, series: np.ndarray, steps: np.ndarray, lengths: np.ndarray, axis: Axis) -> None:
    total = float(lengths.sum(dtype=float))
    leaps = np.diff(steps, prepend=0)
    after = int(leaps.argmax())
    own = series == series[after]
    isolated = min(own[:after].sum(), own[after:].sum()) <= 2 and leaps[after] > max(2 * own.sum(), 100)
    if isolated or total > max(_SPARSEST * len(times), 10_000):
        raise ForecastError(
            f"The times leap from {times[after - 1]} to {times[after]}, which makes {total:,.0f} steps of {axis.freq} "
            f"for {len(times):,} rows. Is a date mistyped?"
        )
    if total > MAX_GRID_ROWS:
        raise ForecastError(f"The table spans {total:,.0f} steps; the limit is {MAX_GRID_ROWS:,}. Use a part of it.")


def _merge_repeats(values: pd.DataFrame, times: pd.Index, repeated: np.ndarray, notes: list[str]) -> pd.DataFrame:
    involved = values.index.duplicated(keep=False)
    groups = values[involved].groupby(level=0)
    differing = int((groups["y"].nunique() > 1).sum())
    if differing > max(3, 0.1 * (~repeated).sum()):
        others = values.columns.drop("y")
        telling = [name for name in others if values[name].nunique() <= len(values) / 2]
        telling = [
            name for name in telling if not pd.MultiIndex.from_arrays([values.index, values[name]]).has_duplicates
        ]
        advice = f"data.id='{telling[0]}'" if telling else "data.id to the column that names the series"
        raise ForecastError(
            f"Times repeat throughout ({times[repeated][0]} is one of {differing:,}), so the table seems to hold "
            f"several series. Set {advice}, or add the hour's column to data.time."
        )
    how = {name: "mean" if pd.api.types.is_float_dtype(values[name]) else "first" for name in values.columns}
    count = counted(groups.ngroups, "doubled time")
    notes.append(f"{count} merged by averaging: {listing(times[repeated].unique(), 4)}.")
    return pd.concat([values[~involved], groups.agg(how)]).sort_index()
