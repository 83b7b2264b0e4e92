"""Rows that carry a time and a number, and yet measure nothing: totals, and zeros in place of times still to come."""

import numpy as np
import pandas as pd

from forecastkit.errors import counted
from forecastkit.reader.habits import Habits

_FEWEST_TERMS = 5
_MOST_TOTALS = 5000
# Each term may have been rounded after the total was taken.
_TOLERANCE = 2e-3
_DAY = pd.Timedelta("1D")


def total_rows(values: np.ndarray, times: pd.Index, series: np.ndarray) -> np.ndarray:
    """A mask of those that equal the sum of their series' other rows, or of the rows since the total before them.

    Only a series' first or last row can be one, or a row without a time of its own.
    """
    is_total = np.zeros(len(values), bool)
    if not series.any():
        is_total[_totals(values, times)] = True
    elif series.max() < _MOST_TOTALS:
        for rows in pd.Series(series).groupby(series).indices.values():
            is_total[rows[_totals(values[rows], times[rows])]] = True
    return is_total


def _totals(values: np.ndarray, times: pd.Index) -> list[int]:
    is_in_order = times.is_monotonic_increasing and times.is_unique
    repeated = [] if is_in_order else np.flatnonzero(times.duplicated(keep=False) | times.isna()).tolist()
    found: list[int] = []
    for at in sorted({0, *repeated, len(values) - 1}) if len(repeated) < min(_MOST_TOTALS, len(values) / 2) else ():
        since = values[found[-1] + 1 if found else 0 : at]
        is_edge = at in (0, len(values) - 1)
        others = values[1:] if at == 0 else np.delete(values, [*found, at]) if found and is_edge else values[:0]
        if _is_sum(values[at], since) or _is_sum(values[at], others):
            found.append(at)
    return found


def _is_sum(value: float, terms: np.ndarray) -> bool:
    """A series that doubles at each step is the sum of its past too, but it never leaps as far as a total does."""
    if len(terms) < _FEWEST_TERMS or not abs(value) > 2.5 * abs(np.nan_to_num(terms[-1])):
        return False
    return abs(value) > 2.5 * np.fmax.reduce(np.abs(terms)) and abs(np.nansum(terms) / value - 1) < _TOLERANCE


def without_placeholders(rows: pd.DataFrame, habits: Habits, notes: list[str]) -> pd.DataFrame:
    """With the zeros at the end blank, if they run far longer than any before and more than they say so.

    That may be another column that changes with them, or their filling a month to its end. Zeros that nothing explains
    stay, since a meter may have failed.
    """
    if not isinstance(rows["ds"].dtype, pd.DatetimeTZDtype | np.dtypes.DateTime64DType):
        return rows
    times, is_zero = pd.DatetimeIndex(rows["ds"]), rows["y"].to_numpy() == 0
    if not is_zero.any() or not is_zero[times.argmax()]:
        return rows
    end = times[~is_zero & rows["y"].notna()].max()
    is_after = ~np.asarray(times <= end)
    if not (habits.placeholders or end - times.min() >= 2 * _DAY):
        return rows
    pauses = pd.Series(times[~is_zero].unique().sort_values()).diff()
    is_long = times.max() - end >= 2 * (pauses.max() - pauses.min()) + pauses.min() or pd.isna(end) or len(pauses) < 2
    others = rows.drop(columns=["unique_id", "ds", "y"])
    last, step = times.max(), pauses.min()
    # Daily sales that pause now and then may well do so up to the end of a month.
    is_steady = step < _DAY or (step == _DAY and not is_zero[~is_after].any())
    fills_month = is_steady and last - end > _DAY and (last + step).month != (last - step).month
    if not is_long or not (habits.placeholders or fills_month or any(_changes(c, is_after) for _, c in others.items())):
        return rows
    habits.placeholders = True
    notes.append(
        f"Warning: the zeros from {times[is_after].min()} on ({counted(int(is_after.sum()), 'row')}) seem only to hold "
        "the place of times still to come, and were taken as blank. If they were measured, set data.faults=keep."
    )
    return rows.assign(y=rows["y"].mask(is_after))


def _changes(column: pd.Series, is_after: np.ndarray) -> bool:
    """Whether all those rows have one cell that it has hardly had before: a zero, a blank or a flag."""
    codes = pd.factorize(column, use_na_sentinel=False)[0]
    cell = column[is_after].iloc[0]
    is_filler = pd.isna(cell) or cell == 0 or (isinstance(cell, str) and column.nunique() <= 3)
    own = codes[is_after][0]
    return bool(is_filler and (codes[is_after] == own).all() and np.mean(codes[~is_after] == own) < 0.01)
