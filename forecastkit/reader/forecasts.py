"""A table of forecasts, whoever made it: `unique_id, ds`, perhaps `cutoff` and `y`, and each model's columns."""

import re
from collections.abc import Collection
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from forecastkit.errors import ForecastError, listing
from forecastkit.notes import Note, tell
from forecastkit.reader.cells import Cells
from forecastkit.reader.forecast_columns import columns_by_model
from forecastkit.reader.habits import Habits
from forecastkit.reader.identifiers import identifiers
from forecastkit.reader.numbers import NumberReader, is_numeric
from forecastkit.reader.sources import FileFormat, Source, read_cells
from forecastkit.reader.times.date_formats import Stamps, is_dated
from forecastkit.reader.times.placing import with_known_offsets
from forecastkit.reader.times.time_columns import check_readable, read_times
from forecastkit.reader.times.time_zones import with_offsets

KEYS = ["unique_id", "ds", "cutoff"]
# The id of every row of a table that has none.
UNNAMED = ""
_ROW_NUMBERS = re.compile(r"index|level_\d|column_1|Unnamed: \d+(\.\d+)?|__index_level_\d__")
# What a join leaves of a column that both of its tables had.
_JOINED_ACTUALS = ("y_x", "y_y", "y_right")


@dataclass(frozen=True)
class Forecasts:
    """Ids are names, times are typed, and all else is floats under the names that our own columns would have."""

    rows: pd.DataFrame
    # By model, its columns. The first is the forecast itself.
    models: dict[str, list[str]]

    @property
    def keys(self) -> list[str]:
        return [key for key in KEYS if key in self.rows]

    def with_rows(self, rows: pd.DataFrame) -> "Forecasts":
        return replace(self, rows=rows.reset_index(drop=True))


def forecast_cells(source: Source, notes: list[Note]) -> Cells:
    return read_cells(source, FileFormat(), KEYS, notes)


def read_forecasts(
    cells: Cells, notes: list[Note], target: str = "y", covariates: Collection[str] = (), counts_years: bool = False
) -> Forecasts:
    """Read a table of forecasts. The rows stay in their order.

    target, covariates: the data's own columns, which a join may have brought along. counts_years: as the data does.
    """
    frame = cells.frame
    if "ds" not in frame:
        raise ForecastError(
            f"Forecasts need a column 'ds' for their times, and these have only {listing(frame.columns, 12)}."
        )
    numbers = NumberReader(frame, cells.separator, None, [], Habits(cells.separator))
    rows = {"unique_id": _ids(frame, notes)}
    habits = Habits(counts_years=counts_years)
    rows |= {name: _times(frame[name], habits) for name in ("ds", "cutoff") if name in frame}
    actuals = [name for name in ("y", target, *_JOINED_ACTUALS) if name in frame]
    if actuals:
        rows["y"] = numbers.read(actuals[0], notes)
    others = [name for name in frame.columns if name not in (*KEYS, *actuals) and not _ROW_NUMBERS.fullmatch(name)]
    models = columns_by_model(_candidates(frame[others], covariates, notes), notes)
    if not models:
        raise ForecastError(f"No column holds a model's forecasts. The columns are: {listing(frame.columns, 12)}.")
    rows |= {name: numbers.read(column, notes) for own in models.values() for name, column in own.items()}
    return Forecasts(pd.DataFrame(rows), {model: list(own) for model, own in models.items()})


def _candidates(frame: pd.DataFrame, covariates: Collection[str], notes: list[Note]) -> list[str]:
    """Return the columns that may hold forecasts.

    If all the numbers are in the data too, then the forecasts were given as the data.
    """
    numeric = [name for name, column in frame.items() if _holds_amounts(column)]
    names = [name for name in numeric if name not in covariates] or numeric
    if unused := [name for name in frame.columns if name not in names]:
        tell(notes, "unused_columns", f"Not taken for forecasts: {listing(unused)}.")
    return names


def _holds_amounts(column: pd.Series) -> bool:
    """Say whether a column holds amounts. A model that has failed leaves a blank column."""
    if pd.api.types.is_bool_dtype(column):
        return False
    return (is_numeric(column) and not is_dated(column)) or bool(column.isna().all())


def _ids(frame: pd.DataFrame, notes: list[Note]) -> pd.api.extensions.ExtensionArray:
    if "unique_id" not in frame:
        return pd.Index([UNNAMED]).repeat(len(frame)).array
    series, names = identifiers(frame, ["unique_id"], notes)
    return pd.Index(names).array.take(series)


def _times(column: pd.Series, habits: Habits) -> pd.Index:
    """Read as a frame's `ds` is, in which whole numbers are steps even if they have been through a file."""
    frame = column.to_frame("ds")
    read = read_times(NumberReader(frame, None, None, [], habits), ["ds"], None, [])
    if isinstance(read, Stamps):
        read = with_known_offsets(read, None)
    unread = read.wall.isna() if isinstance(read, Stamps) else np.isnan(read)
    if unread.any():
        check_readable(unread, column.to_frame(), [str(column.name)], [])
        raise ForecastError(f"Line {column.index[unread][0]} has no time in the column '{column.name}'.")
    if not isinstance(read, Stamps):
        return pd.Index(read.astype(np.int64))
    return read.wall if read.offsets is None else with_offsets(read.wall, read.offsets, [])
