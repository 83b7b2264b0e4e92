"""Putting rows on their axis: one row for every step of every series, and no gap closed up."""

from itertools import combinations

import numpy as np
import pandas as pd

from forecastkit.errors import ForecastError, counted, listing
from forecastkit.notes import Note, tell
from forecastkit.panel.axis.spacing import Spacing, length_of, resample_advice
from forecastkit.panel.axis.time_axis import Axis, even_gap, positions_of
from forecastkit.panel.bad_series import BadSeries, names_of
from forecastkit.runtime.limits import MAX_GRID_ROWS

KEYS = ["unique_id", "ds"]
_SPARSEST = 50
_ID_COLUMNS_TRIED = 8
_FEWEST_CHECKED_STEPS = 10_000


def spans(starts: np.ndarray, stops: np.ndarray, step: int = 1) -> np.ndarray:
    """Return the ranges start, start + step, ... below stop, joined."""
    counts = np.maximum(0, -((starts - stops) // step))
    return np.repeat(starts - step * (np.cumsum(counts) - counts), counts) + np.arange(0, step * counts.sum(), step)


def starts_of(series: np.ndarray) -> np.ndarray:
    """Return the first row of each run of equal codes."""
    return np.append(0, np.flatnonzero(series[1:] != series[:-1]) + 1)


def lasts_of(series: np.ndarray) -> np.ndarray:
    """Return the last row of each run of equal codes."""
    return np.append(starts_of(series)[1:], len(series)) - 1


def _numbered(ids: pd.Series) -> np.ndarray:
    """Number the series.

    Series as first met. Comparing neighbours is far quicker than hashing every id, and most ids come in runs.
    """
    cells = ids.to_numpy() if ids.dtype == object else ids.array
    starts = np.append(0, np.flatnonzero(np.asarray(cells[1:] != cells[:-1], bool)) + 1)
    if len(starts) == 1:
        return np.zeros(len(ids), np.intp)
    return pd.factorize(cells[starts])[0].repeat(np.diff(starts, append=len(ids)))


def sort_rows(frame: pd.DataFrame, notes: list[Note]) -> tuple[pd.DataFrame, np.ndarray]:
    """Order by series (as first met) and time. Returns each row's series number too."""
    series = _numbered(frame["unique_id"])
    keys = positions_of(pd.Index(frame["ds"]))
    goes_back = np.flatnonzero(keys[1:] < keys[:-1])
    if not (series[1:] < series[:-1]).any() and (series[goes_back] != series[goes_back + 1]).all():
        return frame, series
    order = np.lexsort((keys, series))
    if (np.diff(order)[np.diff(series[order]) == 0] < 0).any():
        tell(notes, "rows_sorted", "The rows were out of order and have been sorted by time.")
    return frame.iloc[order], series[order]


def regularise(
    frame: pd.DataFrame, series: np.ndarray, axis: Axis, notes: list[Note], *, tells_gaps: bool = True
) -> pd.DataFrame:
    """Merge repeated times and add empty rows for absent ones. The rows must be sorted."""
    times = pd.Index(frame["ds"])
    is_plain = axis.unit not in ("month", "workday") and len(frame) <= MAX_GRID_ROWS
    if is_plain and even_gap(axis.ordinals(times), series) == axis.size:
        return frame.reset_index(drop=True)
    frame, series = _on_the_axis(frame, series, axis, notes)
    times = pd.Index(frame["ds"])
    starts = starts_of(series)
    ordinals = axis.ordinals(times)
    steps = (ordinals - ordinals[starts][series]) // axis.size
    lengths = np.maximum.reduceat(steps, starts) + 1
    _check_size(frame, series, steps, lengths, axis)
    offsets = np.cumsum(lengths) - lengths
    rows = offsets[series] + steps
    repeated = np.diff(rows, prepend=-1) == 0
    if not repeated.any() and lengths.sum() == len(frame) and axis.unit != "month":
        return frame.reset_index(drop=True)
    if repeated.any():
        _check_repeats(frame, series, repeated, axis)
        frame, rows = merged_repeats(frame, repeated, notes), rows[~repeated]
    owner = np.repeat(np.arange(len(starts)), lengths)
    grid = frame.drop(columns=KEYS).set_axis(rows).reindex(np.arange(len(owner))).reset_index(drop=True)
    grid.insert(0, "ds", axis.shift(times[starts][owner], np.arange(len(owner)) - offsets[owner]))
    grid.insert(0, "unique_id", frame["unique_id"].iloc[np.searchsorted(rows, offsets)].array.take(owner))
    if tells_gaps and len(grid) > len(frame):
        is_absent = np.ones(len(grid), bool)
        is_absent[rows] = False
        absent = grid["ds"].iloc[np.flatnonzero(is_absent)[:3]]
        count = counted(len(grid) - len(frame), "missing time")
        tell(notes, "missing_times", f"{count} kept as gaps, starting with {listing(absent)}.")
    return grid


def _on_the_axis(
    frame: pd.DataFrame, series: np.ndarray, axis: Axis, notes: list[Note]
) -> tuple[pd.DataFrame, np.ndarray]:
    """Round times that are a little off a step, and drop the odd row that falls between two."""
    times = pd.Index(frame["ds"])
    starts = starts_of(series)
    ordinals = axis.ordinals(times)
    phase = ordinals % axis.size
    weekend = np.asarray(times.day_of_week >= 5) if axis.unit == "workday" else np.zeros(len(times), bool)
    if (phase == phase[starts][series]).all() and not weekend.any():
        return frame, series
    tally = pd.Series(phase).groupby([series, phase]).size()
    usual = np.array([commonest for _, commonest in tally.groupby(level=0).idxmax()])
    tolerance = axis.size // 10 if axis.unit == "ns" else 0
    usual = np.where(np.minimum(usual, axis.size - usual) <= tolerance, 0, usual)
    off = (phase - usual[series] + axis.size // 2) % axis.size - axis.size // 2
    stray = (np.abs(off) > tolerance) | weekend
    strays, rows = np.bincount(series, stray), np.bincount(series)
    # In a table that is even as a whole, a short series may have a larger share.
    share = 0.02 if stray.sum() > 0.02 * len(frame) else 0.1
    if (is_uneven := (strays > np.maximum(2, share * rows)) | (strays == rows)).any():
        own = stray & (series == is_uneven.argmax())
        raise _uneven(frame, series, is_uneven, axis, f"{own.sum():,} fall between steps of {axis.freq}", own.argmax())
    if stray.any():
        text = f"Dropped {counted(int(stray.sum()), 'row')} between steps: {listing(times[stray], 3)}."
        tell(notes, "off_step_rows", text)
    if off[~stray].any():
        text = f"Rounded {counted(int(np.count_nonzero(off[~stray])), 'time')} to the nearest step."
        tell(notes, "times_rounded", text)
        frame = frame.assign(ds=times - pd.to_timedelta(off))
    return frame[~stray], series[~stray]


def _uneven(frame: pd.DataFrame, series: np.ndarray, is_bad: np.ndarray, axis: Axis, what: str, row: int) -> BadSeries:
    times = pd.Index(frame["ds"])
    names = names_of(frame, series, is_bad)
    reason = f"the times are not evenly spaced at {axis.freq}"
    message = f"The times are not evenly spaced: {what}, starting with {times[row]}."
    if axis.unit == "count":
        return BadSeries(f"{message} Check data.time, or count the rows with data.time=none.", names, reason)
    spacing = Spacing.of(times.asi8, series)
    if change := spacing.changes(times).get(int(is_bad.argmax())):
        message = f"The step changes {change}."
        reason = f"the step changes {change}" if len(names) == 1 else reason
    suited = max(axis, spacing.suited_step(), key=length_of)
    reason += f". With data.resample={suited.freq}, all are put on one step"
    return BadSeries(f"{message} Set {resample_advice(suited)}.", names, reason)


def _check_size(frame: pd.DataFrame, series: np.ndarray, steps: np.ndarray, lengths: np.ndarray, axis: Axis) -> None:
    total = float(lengths.sum(dtype=float))
    if total > len(frame):
        _check_leaps(frame, series, steps, lengths, axis)
    if total > MAX_GRID_ROWS:
        raise ForecastError(f"The table spans {total:,.0f} steps; the limit is {MAX_GRID_ROWS:,}. Use a part of it.")


def _check_leaps(frame: pd.DataFrame, series: np.ndarray, steps: np.ndarray, lengths: np.ndarray, axis: Axis) -> None:
    """Refuse times that would make far too many steps.

    A mistyped date cuts off a row or two. It, or rows at any odd time, may make far more steps than rows.
    """
    starts = starts_of(series)
    rows = np.diff(starts, append=len(series))
    leaps = np.diff(steps, prepend=0).clip(min=0)
    longest = np.maximum.reduceat(leaps, starts)
    landings = np.flatnonzero(leaps == longest[series])
    after = landings[starts_of(series[landings])]
    is_cut_off = (np.minimum(after - starts, starts + rows - after) <= 2) & (longest > np.maximum(2 * rows, 100))
    # Of a few rows, any may lie far apart.
    is_cut_off &= (rows >= 10) | (longest == longest.max())
    is_table_sparse = lengths.sum(dtype=float) > max(_SPARSEST * len(series), _FEWEST_CHECKED_STEPS)
    is_sparse = is_table_sparse & (lengths > _SPARSEST * rows)
    if (is_scattered := is_sparse & (longest < lengths / 2) & (rows >= 10)).any():
        first = is_scattered.argmax()
        what = f"{rows[first]:,} rows lie on {lengths[first]:,} steps of {axis.freq}"
        raise _uneven(frame, series, is_scattered, axis, what, starts[first])
    if (is_bad := is_sparse | (is_cut_off & (longest >= lengths / 2))).any():
        first = is_bad.argmax()
        leap = "leap from {} to {}".format(*frame["ds"].iloc[after[first] - 1 : after[first] + 1])
        raise BadSeries(
            f"The times {leap}, which makes {lengths[first]:,} steps of {axis.freq} for {rows[first]:,} rows. "
            "Is a date mistyped?",
            names_of(frame, series, is_bad),
            f"the times {leap}{' in the first' if is_bad.sum() > 1 else ''}, as if a date were mistyped",
        )


def repeats_throughout(y: np.ndarray, series: np.ndarray, repeated: np.ndarray) -> np.ndarray:
    """Say for each series whether many of its times have several values. repeated: the row has the time of the one
    before.
    """
    firsts = np.flatnonzero(~repeated)
    differs = np.fmax.reduceat(y, firsts) > np.fmin.reduceat(y, firsts)
    return np.bincount(series[firsts], differs) > np.maximum(3, 0.1 * np.bincount(series[firsts]))


def id_advice(frame: pd.DataFrame, repeated: np.ndarray) -> str | None:
    """Return the setting that names the fewest columns which tell the rows of each time apart, if some do."""
    moments = np.cumsum(~repeated)
    names = [name for name in frame.columns.drop([*KEYS, "y"]) if 1 < frame[name].nunique() <= len(frame) / 2]
    for count in (1, 2, 3):
        for ids in combinations(names if count == 1 else names[:_ID_COLUMNS_TRIED], count):
            # The hour that clocks repeat is doubled in every series.
            if pd.MultiIndex.from_arrays([moments, *(frame[name] for name in ids)]).duplicated().mean() < 0.01:
                return f"data.id='{ids[0]}'" if count == 1 else f"data.id='[{','.join(ids)}]'"
    return None


def _check_repeats(frame: pd.DataFrame, series: np.ndarray, repeated: np.ndarray, axis: Axis) -> None:
    is_bad = repeats_throughout(frame["y"].to_numpy(float), series, repeated)
    if not is_bad.any():
        return
    own = series == is_bad.argmax()
    times = frame["ds"][own & repeated].unique()
    ids = id_advice(frame[own], repeated[own])
    advice = f"Set {ids or 'data.id to the column that names the series'}"
    advice += ", or add the hour's column to data.time." if axis.days >= 1 else "."
    if not ids and axis.unit != "count":
        suited = max(axis, Spacing.of(pd.Index(frame["ds"]).asi8, series).suited_step(), key=length_of)
        advice += f" If the rows are events, set {resample_advice(suited)}."
    raise BadSeries(
        f"Times repeat throughout ({times[0]} is one of {len(times):,}), so the table seems to hold several series. "
        + advice,
        names_of(frame, series, is_bad),
        "times repeat throughout, with different values",
    )


def merged_repeats(frame: pd.DataFrame, repeated: np.ndarray, notes: list[Note]) -> pd.DataFrame:
    frame = frame.set_axis(np.cumsum(~repeated))
    involved = frame.index.duplicated(keep=False)
    groups = frame[involved].groupby(level=0)
    is_float = {name: pd.api.types.is_float_dtype(frame[name]) for name in frame.columns}
    merged = groups.agg({name: "mean" if is_float[name] else "first" for name in frame.columns})
    text = f"{counted(groups.ngroups, 'doubled time')} merged by averaging: {listing(merged['ds'].unique(), 4)}."
    tell(notes, "doubled_times", text)
    return pd.concat([frame[~involved], merged]).sort_index().reset_index(drop=True)
