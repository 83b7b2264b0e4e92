"""Rows that carry a time and a number, and yet measure nothing: totals, and zeros in place of times still to come."""

import numpy as np
import pandas as pd

from forecastkit.errors import counted
from forecastkit.notes import Note, warn
from forecastkit.reader.habits import Habits
from forecastkit.reader.words import names_a_total

_MOST_TOTALS = 5000
_TELLING_COLUMNS = 20
_LEAP = 2.5
# The fewest terms of a total, and how far off it may be: for a row with a time of its own, and for one without.
_STRICTLY, _LOOSELY = (10, 2e-3), (4, 0.1)
_DAY = pd.Timedelta("1D")


def total_rows(cells: pd.DataFrame, values: np.ndarray, times: pd.Index, series: np.ndarray) -> np.ndarray:
    """Return a mask of the rows that equal the sum of their series' other rows, or of the rows since the total before
    them.

    Only a series' first or last row can be one, or a row without a time of its own.
    """
    is_total = np.zeros(len(values), bool)
    if not series.any():
        is_total[_totals(values, times)] = True
    elif series.max() < _MOST_TOTALS:
        for rows in pd.Series(series).groupby(series).indices.values():
            is_total[rows[_totals(values[rows], times[rows])]] = True
        # Among many series, one may end with its own sum by chance.
        is_total &= 2 * len(set(series[is_total])) > series.max()
    if not is_total[-1] and _is_called_a_total(cells) and (times[:-1][series[:-1] == series[-1]] == times[-1]).any():
        is_total[-1] = True
    return is_total


def _is_called_a_total(cells: pd.DataFrame) -> bool:
    """Say whether a row is called a total. Its last row, where the one before is not."""
    pairs = cells.iloc[-2:, :_TELLING_COLUMNS].astype(str).fillna("").to_numpy().T if len(cells) > 1 else []
    return any(names_a_total(last) and not names_a_total(before) for before, last in pairs)


def _totals(values: np.ndarray, times: pd.Index) -> list[int]:
    is_in_order = times.is_monotonic_increasing and times.is_unique
    timeless = set() if is_in_order else set(np.flatnonzero(times.duplicated(keep=False) | times.isna()).tolist())
    if len(timeless) >= min(_MOST_TOTALS, len(values) / 2):
        return []
    found: list[int] = []
    last = len(values) - 1
    for at in sorted({0, *timeless, last}):
        stretches = [values[found[-1] + 1 if found else 0 : at] if at else values[1:]]
        stretches += [np.delete(values, [*found, at])] if found and at == last else []
        if any(_is_sum(values[at], terms, at in timeless) for terms in stretches):
            found.append(at)
    return found


def _is_sum(value: float, terms: np.ndarray, is_timeless: bool) -> bool:
    """Say whether a row is a sum.

    A series that doubles at each step is the sum of its past too, but it never leaps as far as a total does.
    """
    fewest, tolerance = _LOOSELY if is_timeless else _STRICTLY
    if len(terms) < fewest or not abs(value) > _LEAP * abs(np.nan_to_num(terms[-1])):
        return False
    sizes = np.abs(np.nan_to_num(terms))
    is_large = np.count_nonzero(sizes) >= fewest and abs(value) > _LEAP * sizes.max()
    return bool(is_large and abs(np.nansum(terms) / value - 1) < tolerance)


def without_placeholders(rows: pd.DataFrame, habits: Habits, notes: list[Note]) -> pd.DataFrame:
    """Return the table with the zeros at the end blank, if they run far longer than any before and more than they say
    so.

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
    warn(
        notes,
        "filler_zeros",
        f"the zeros from {times[is_after].min()} on ({counted(int(is_after.sum()), 'row')}) seem only to hold "
        "the place of times still to come, and were taken as blank. If they were measured, set data.faults=keep.",
    )
    return rows.assign(y=rows["y"].mask(is_after))


def _changes(column: pd.Series, is_after: np.ndarray) -> bool:
    """Say whether all those rows have one cell that it has hardly had before: a zero, a blank or a flag."""
    codes = pd.factorize(column, use_na_sentinel=False)[0]
    cell = column[is_after].iloc[0]
    is_filler = pd.isna(cell) or cell == 0 or (isinstance(cell, str) and column.nunique() <= 3)
    own = codes[is_after][0]
    return bool(is_filler and (codes[is_after] == own).all() and np.mean(codes[~is_after] == own) < 0.01)
