"""From cells whose roles are known to typed rows of `unique_id, ds, y` and the other columns."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from forecastkit.errors import ForecastError, counted, listing
from forecastkit.notes import Note, tell, warn
from forecastkit.reader.cells import repeated
from forecastkit.reader.corrections import corrected, origins_of
from forecastkit.reader.identifiers import identifiers
from forecastkit.reader.layouts.fillers import total_rows, without_placeholders
from forecastkit.reader.numbers import NumberReader, is_missing, is_numeric, sample_of, suspected_code
from forecastkit.reader.times.date_formats import Stamps, is_dated
from forecastkit.reader.times.placing import RowOwners, placed, with_known_offsets
from forecastkit.reader.times.time_columns import check_readable, read_times
from forecastkit.reader.times.time_zones import find_zone

_RESERVED = ("unique_id", "ds", "y")


@dataclass(frozen=True)
class Columns:
    targets: list[str]
    time: list[str]
    identifier: str | list[str] | None
    covariates: list[str]

    @property
    def ids(self) -> list[str]:
        return [self.identifier] if isinstance(self.identifier, str) else self.identifier or []


def tidy_rows(
    numbers: NumberReader, columns: Columns, options: dict[str, Any], notes: list[Note]
) -> tuple[pd.DataFrame, dict[str, str]]:
    """Return the rows in the file's order, and the new names of any columns that were called `ds`, `y` or `unique_id`.

    Where several files hold a series' time, the later one wins.
    """
    cells = numbers.frame
    origins = origins_of(cells.index)
    targets = {name: _target(numbers, name, notes) for name in columns.targets}
    series, ids = identifiers(cells, columns.ids, notes) if columns.ids else (np.zeros(len(cells), int), [])
    # In an hour that the clock skips, or on a day that the month lacks, a zero says as little as a blank.
    blank = np.all([np.isnan(values) | (values == 0) for values in targets.values()], axis=0)
    # A tidy frame in memory has been through this, or was made by a program.
    is_export = bool(numbers.separator) or columns.time != ["ds"]
    rows = RowOwners(series, blank, origins.numbers if origins else None)
    times = _times(numbers, columns.time, rows, next(iter(targets.values())) if is_export else None, options, notes)
    spent = {*columns.targets, *columns.time, *columns.ids} - set(columns.covariates)
    renamed = {name: f"{name}_column" for name in _RESERVED if name in cells.columns and name not in spent}
    others = {
        renamed.get(name, name): _other_column(numbers, name, name in columns.covariates, notes)
        for name in cells.columns
        if name not in spent
    }
    tables = []
    for name, values in targets.items():
        labels = [f"{each}/{name}" for each in ids] if len(targets) > 1 else ids
        names = repeated(labels or [name], series)
        table = pd.DataFrame({"unique_id": names, "ds": times, "y": values} | others, copy=False)
        tables.append(table[times.notna()] if times.hasnans else table)
    frame = tables[0] if len(tables) == 1 else pd.concat(tables, ignore_index=True)
    if origins:
        files = np.tile(origins.numbers[times.notna()], len(tables))
        frame = corrected(frame, origins._replace(numbers=files), notes)
    if is_export and options.get("faults") != "keep":
        frame = without_placeholders(frame, numbers.habits, notes)
    return (frame if isinstance(times, pd.DatetimeIndex) else frame.astype({"ds": np.int64})), renamed


def _target(numbers: NumberReader, name: str, notes: list[Note]) -> np.ndarray:
    column = numbers.frame[name]
    if (is_dated(column) or not is_numeric(column)) and (cells := sample_of(column)):
        raise ForecastError(f"Column '{name}' holds text such as '{cells[0]}', not numbers. Check data.target.")
    return _measurements(numbers, name, notes)


def _measurements(numbers: NumberReader, name: str, notes: list[Note]) -> np.ndarray:
    values = numbers.read(name, notes)
    if (code := suspected_code(values)) is not None:
        warn(
            notes,
            "suspected_code",
            f"{code:g} in '{name}' ({counted(int((values == code).sum()), 'time')}) looks like a code for a "
            f"missing value. If it is, set data.missing=[{code:g}].",
            name,
        )
    return values


def _other_column(numbers: NumberReader, name: str, used: bool, notes: list[Note]) -> Any:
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
    rows: RowOwners,
    values: np.ndarray | None,
    options: dict[str, Any],
    notes: list[Note],
) -> pd.Index:
    """Return each row's time. Rows to be dropped have none. values: those among which to look for totals."""
    cells = numbers.frame
    zone = find_zone(options["tz"]) if "tz" in options else None
    if names:
        read = read_times(numbers, names, options.get("dayfirst"), notes)
    else:
        read = pd.Series(rows.series).groupby(rows.series).cumcount().to_numpy() + 1
    if not isinstance(read, Stamps):
        if zone:
            raise ForecastError("data.tz needs dates, and this table has none. Check data.time.")
        check_readable(np.isnan(read), cells, names, notes)
        return pd.Index(read)
    stamps = with_known_offsets(read, zone)
    unread = stamps.wall.isna()
    if values is not None and (is_total := total_rows(cells, values, stamps.wall, rows.series)).any():
        text = f"Skipped {counted(int(is_total.sum()), 'total row')} (line {listing(cells.index[is_total], 3)})."
        tell(notes, "total_rows", text)
        stamps = replace(stamps, wall=stamps.wall.where(~is_total))
        unread = unread & ~is_total
    if unread.any():
        # A table with its days across has cells for days that some months lack.
        check_readable(unread & ~(rows.blank & cells.index.duplicated()), cells, names, notes)
    return placed(stamps, zone, rows, numbers.habits, notes)
