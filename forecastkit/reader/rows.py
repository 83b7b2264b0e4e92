"""From cells whose roles are known to typed rows of `unique_id, ds, y` and the other columns."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from forecastkit.errors import ForecastError, counted
from forecastkit.reader.corrections import Origins, corrected, origins_of
from forecastkit.reader.date_formats import Stamps
from forecastkit.reader.numbers import NumberReader, is_missing, is_numeric, sample_of, suspected_code
from forecastkit.reader.time_columns import check_readable, is_dated, read_times
from forecastkit.reader.time_zones import find_zone, localise, with_offsets

_RESERVED = ("unique_id", "ds", "y")


@dataclass(frozen=True)
class Columns:
    targets: list[str]
    time: list[str]
    identifier: str | None
    covariates: list[str]


def tidy_rows(
    numbers: NumberReader, columns: Columns, options: dict[str, Any], notes: list[str]
) -> tuple[pd.DataFrame, dict[str, str]]:
    """The rows in the file's order, and the new names of any columns that were called `ds`, `y` or `unique_id`.

    Where several files hold a series' time, the later one wins.
    """
    cells = numbers.frame
    origins = origins_of(cells.index)
    targets = {name: _target(numbers, name, notes) for name in columns.targets}
    series, ids = _identifiers(cells[columns.identifier]) if columns.identifier else (np.zeros(len(cells), int), [])
    blank = np.all([np.isnan(values) for values in targets.values()], axis=0)
    times = _times(numbers, columns.time, series, blank, origins, options, notes)
    spent = {*columns.targets, *columns.time, columns.identifier} - set(columns.covariates)
    renamed = {name: f"{name}_column" for name in _RESERVED if name in cells.columns and name not in spent}
    others = {
        renamed.get(name, name): _other_column(numbers, name, name in columns.covariates, notes)
        for name in cells.columns
        if name not in spent
    }
    tables = []
    for name, values in targets.items():
        labels = [f"{each}/{name}" for each in ids] if len(targets) > 1 else ids
        names = np.array(labels or [name], dtype=object)[series]
        table = pd.DataFrame({"unique_id": names, "ds": times, "y": values} | others)
        tables.append(table[times.notna()] if times.hasnans else table)
    frame = tables[0] if len(tables) == 1 else pd.concat(tables, ignore_index=True)
    if origins:
        files = np.tile(origins.numbers[times.notna()], len(tables))
        frame = corrected(frame, origins._replace(numbers=files), notes)
    return (frame if isinstance(times, pd.DatetimeIndex) else frame.astype({"ds": np.int64})), renamed


def _identifiers(column: pd.Series) -> tuple[np.ndarray, list[str]]:
    codes, distinct = pd.factorize(column)
    if (codes < 0).any():
        raise ForecastError(f"Line {column.index[codes.argmin()]} has nothing in the id column '{column.name}'.")
    merged, names = pd.factorize(np.array([str(name).strip() for name in distinct], dtype=object))
    return merged[codes], list(names)


def _target(numbers: NumberReader, name: str, notes: list[str]) -> np.ndarray:
    column = numbers.frame[name]
    if (is_dated(column) or not is_numeric(column)) and (cells := sample_of(column)):
        raise ForecastError(f"Column '{name}' holds text such as '{cells[0]}', not numbers. Check data.target.")
    return _measurements(numbers, name, notes)


def _measurements(numbers: NumberReader, name: str, notes: list[str]) -> np.ndarray:
    values = numbers.read(name, notes)
    if (code := suspected_code(values)) is not None:
        notes.append(
            f"Warning: {code:g} in '{name}' ({counted(int((values == code).sum()), 'time')}) looks like a code for a "
            f"missing value. If it is, set data.missing=[{code:g}]."
        )
    return values


def _other_column(numbers: NumberReader, name: str, used: bool, notes: list[str]) -> Any:
    column = numbers.frame[name]
    if pd.api.types.is_datetime64_any_dtype(column):
        return column.array
    if is_numeric(column) and not isinstance(column.dtype, pd.CategoricalDtype):
        if used:
            return _measurements(numbers, name, notes)
        # An ambiguous number is worth stopping for only in a column that is used.
        try:
            return numbers.read(name, [])
        except ForecastError:
            return column.to_numpy()
    codes, distinct = pd.factorize(column)
    texts = [str(cell).strip() for cell in distinct]
    cleaned = [None if is_missing(text) or text in numbers.text_codes else text for text in texts]
    values = np.array([*cleaned, None], dtype=object)[codes]
    return pd.Categorical(values) if isinstance(column.dtype, pd.CategoricalDtype) else values


def _times(
    numbers: NumberReader,
    names: list[str],
    series: np.ndarray,
    blank: np.ndarray,
    origins: Origins | None,
    options: dict[str, Any],
    notes: list[str],
) -> pd.Index:
    """Each row's time. Rows to be dropped have none."""
    zone = find_zone(options["tz"]) if "tz" in options else None
    if not names:
        read: Stamps | np.ndarray = pd.Series(series).groupby(series).cumcount().to_numpy() + 1
    else:
        read = read_times(numbers, names, options.get("dayfirst"), notes)
    if not isinstance(read, Stamps):
        if zone:
            raise ForecastError("data.tz needs dates, and this table has none. Check data.time.")
        check_readable(np.isnan(read), numbers.frame, names, notes)
        return pd.Index(read)
    times = read.wall
    if read.offsets is not None:
        times = times.where(read.offsets.notna())
    check_readable(times.isna(), numbers.frame, names, notes)
    if read.offsets is not None:
        times = with_offsets(times, read.offsets, notes if zone is None else [])
    if zone is None:
        return times
    if read.universal:
        times = times.tz_localize("UTC")
    files = origins.numbers if origins else None
    return times.tz_convert(zone) if times.tz else localise(times, zone, series, blank, notes, files)
