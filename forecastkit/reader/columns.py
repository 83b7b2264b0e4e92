"""Which column is which: matching the names that the user gave, and inferring the rest."""

import re
import unicodedata
from collections.abc import Iterable, Sequence

import numpy as np
import pandas as pd

from forecastkit.errors import ForecastError, listing, unknown
from forecastkit.notes import Note, warning
from forecastkit.reader.layouts.titles import BLOCK
from forecastkit.reader.numbers import is_numeric
from forecastkit.reader.times.date_formats import is_dated
from forecastkit.reader.words import names_a_series, names_the_clock_change, part_hinted

Names = str | int | Iterable[str | int] | None
_ID_NAME = re.compile(rf"id|series|(series|item|meter|unique)[ _]?id|{BLOCK}", re.I)
_ROW_NUMBER_NAME = re.compile(r"no\.?|nr\.?|n|#|id|idx|index|row|column_1|unnamed: 0", re.I)


def as_names(names: Names) -> list[str]:
    if names is None:
        return []
    return [str(names)] if isinstance(names, str | int | float) else [str(name) for name in names]


def _folded(name: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split())


def match_columns(names: Names, columns: Iterable[str]) -> list[str]:
    """Return the table's own spelling of each name, whatever its case and spacing."""
    columns = list(columns)
    matched = []
    for name in as_names(names):
        found = [name] if name in columns else [column for column in columns if _folded(column) == _folded(name)]
        if len(found) != 1:
            raise unknown("column", name, columns)
        matched += found
    return list(dict.fromkeys(matched))


def infer_id(frame: pd.DataFrame, taken: set[str], series: Sequence[str] = ()) -> str | None:
    """Infer which columns name the series.

    series: names that the user has picked, which some column must then hold.
    """
    for name in frame.columns:
        if name not in taken and _folded(name) == "unique_id":
            return name
    for name in frame.columns.drop(list(taken), errors="ignore") if series else ():
        if not is_numeric(frame[name]) and _folded(series[0]) in map(_folded, map(str, frame[name].unique())):
            return name
    named = [name for name in frame.columns if name not in taken and _ID_NAME.fullmatch(name)]
    return next((name for name in named if frame[name].nunique() <= len(frame) / 2), None)


def mixed_series_warnings(frame: pd.DataFrame, taken: set[str]) -> list[Note]:
    """Warn if resampling may have mixed several series.

    Irregular rows of several series never share a time, so nothing else shows that resampling mixes them.
    """
    for name in frame.columns:
        if name not in taken and names_a_series(name) and 1 < (count := frame[name].nunique()) <= len(frame) / 10:
            return [
                warning(
                    "mixed_series",
                    f"the rows of all {count} values of '{name}' are resampled together. "
                    f"Set data.id='{name}' to keep them apart.",
                )
            ]
    return []


def numeric_columns(frame: pd.DataFrame, taken: set[str]) -> list[str]:
    """Return the columns that could be forecast."""
    names = [name for name in frame.columns if name not in taken and is_numeric(frame[name])]
    names = [name for name in names if not is_dated(frame[name])]
    measured = [name for name in names if not _numbers_the_rows(name, frame[name])]
    return measured or names


def _numbers_the_rows(name: str, column: pd.Series) -> bool:
    head = pd.to_numeric(column.iloc[:500], errors="coerce")
    return bool(_ROW_NUMBER_NAME.fullmatch(name) and np.all(np.diff(head) == 1))


def infer_target(frame: pd.DataFrame, taken: set[str], time: Sequence[str] = ()) -> str:
    free = [name for name in frame.columns if name not in taken]
    if named := [name for name in free if _folded(name) == "y"]:
        return named[0]
    candidates = numeric_columns(frame, taken)
    if len(candidates) > 1:
        candidates = [name for name in candidates if frame[name].nunique() > 1] or candidates
        # Beside `hour from` in the time, `hour to` is no measurement.
        parts = {part_hinted(name) for name in time} - {None}
        candidates = [name for name in candidates if part_hinted(name) not in parts] or candidates
        flags = [name for name in candidates if names_the_clock_change(name) and frame[name].nunique() == 2]
        candidates = [name for name in candidates if name not in flags] or candidates
    if not candidates:
        raise ForecastError(f"No column holds numbers to forecast. The columns are: {listing(frame.columns, 40)}.")
    if len(candidates) > 1:
        raise ForecastError(
            f"Which column should be forecast? Set data.target to one of: {listing(candidates, 40)}. "
            "If each column is a series, give a list, or data.target='*' for all."
        )
    return candidates[0]
