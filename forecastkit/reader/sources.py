"""From a path, a glob or a pandas object to one table of cells."""

import glob
import gzip
import io
import os
import zipfile
import zlib
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import TypeAlias

import numpy as np
import pandas as pd

from forecastkit.errors import ForecastError, listing, no_effect_notes, unknown
from forecastkit.limits import MAX_FILE_BYTES, MAX_GRID_ROWS
from forecastkit.reader.text import Cells, decode, split_text

Source: TypeAlias = str | os.PathLike[str] | pd.DataFrame | pd.Series | np.ndarray


@dataclass(frozen=True)
class FileFormat:
    """What the user said of the file's form; None means find out."""

    encoding: str | None = None
    sep: str | None = None
    header: bool | None = None
    sheet: str | None = None

    def idle_notes(self, kind: str, *used: str) -> list[str]:
        """For what the user said that does not apply to this kind of source."""
        idle = [f"data.{key}" for key, value in asdict(self).items() if value is not None and key not in used]
        return no_effect_notes(dict.fromkeys(idle, f"the table is {kind}"))


def read_cells(source: Source, form: FileFormat, wanted: list[str], notes: list[str]) -> Cells:
    if isinstance(source, np.ndarray) and source.ndim == 1:
        source = pd.Series(source)
    if isinstance(source, pd.DataFrame | pd.Series):
        notes += form.idle_notes("in memory already")
        return _tidied(Cells(_from_pandas(source)))
    if not isinstance(source, str | os.PathLike):
        raise ForecastError(
            f"Data must be a path, a DataFrame, a Series or a 1-D array, not a {type(source).__name__}."
        )
    if os.path.isdir(os.path.expanduser(source)):
        notes += form.idle_notes("a folder of Parquet files")
        return _tidied(Cells(_from_pandas(_whole_folder(os.path.expanduser(source)))))
    paths = _paths(os.path.expanduser(source))
    tables = []
    for path in paths:
        try:
            tables.append(_tidied(_read_file(path, form, wanted, notes)))
        except ForecastError as error:
            raise ForecastError(f"{path}: {error}") from None
    if len(tables) == 1:
        return tables[0]
    names = {name.casefold(): name for name in tables[0].frame.columns}
    for path, table in zip(paths, tables):
        if not names.keys() & {name.casefold() for name in table.frame.columns}:
            raise ForecastError(f"{path} shares no column with {paths[0]}. Narrow the pattern in data.path.")
        table.frame.columns = [names.get(name.casefold(), name) for name in table.frame.columns]
        table.frame.index = [f"{line} of {path.name}" for line in table.frame.index]
    notes.append(f"Joined {len(paths)} files: {listing((path.name for path in paths), 3)}.")
    return Cells(pd.concat([table.frame for table in tables]), tables[0].separator)


def _whole_folder(path: str) -> pd.DataFrame:
    from forecastkit.reader import parquet

    groups = parquet.row_groups(path)
    if (rows := sum(group.rows for group in groups)) > MAX_GRID_ROWS:
        raise ForecastError(f"{path} has {rows:,} rows, too many to read at once. Give the folder to a Forecaster.")
    return parquet.as_frame(parquet.read_rows(groups))


def _paths(pattern: str) -> list[Path]:
    if os.path.exists(pattern):
        return [Path(pattern)]
    paths = [Path(path) for path in sorted(glob.glob(pattern)) if os.path.isfile(path)]
    if not paths:
        raise ForecastError(f"No file found at {pattern} (looking from {Path.cwd()}). Check data.path.")
    return paths


def _read_file(path: Path, form: FileFormat, wanted: list[str], notes: list[str]) -> Cells:
    try:
        data = _read_bytes(path)
    except (OSError, EOFError, zlib.error) as error:
        raise ForecastError(f"It cannot be read ({error}).") from None
    if not data.strip():
        raise ForecastError("The file is empty.")
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise ForecastError("This is an old .xls workbook. Save it as .xlsx or CSV.")
    if data.startswith(b"PAR1"):
        notes += form.idle_notes("a Parquet file")
        try:
            return Cells(_from_pandas(pd.read_parquet(io.BytesIO(data))))
        except (OSError, ValueError) as error:
            raise ForecastError(f"The Parquet file is damaged ({error}).") from None
    if data.startswith(b"PK\x03\x04"):
        notes += form.idle_notes("a workbook", "sheet", "header")
        return split_text(_sheet_as_text(data, form.sheet, notes), ",", form.header, wanted, notes)
    notes += form.idle_notes("a text file", "encoding", "sep", "header")
    return split_text(decode(data, form.encoding, notes), form.sep, form.header, wanted, notes)


def _read_bytes(path: Path) -> bytes:
    too_large = ForecastError(
        f"It is over the limit of {MAX_FILE_BYTES // 1024**3} GB. Split it, or keep fewer columns."
    )
    if path.stat().st_size > MAX_FILE_BYTES:
        raise too_large
    data = path.read_bytes()
    if not data.startswith(b"\x1f\x8b"):
        return data
    unpacked = bytearray()
    with gzip.open(io.BytesIO(data)) as packed:
        while block := packed.read(1 << 24):
            unpacked += block
            if len(unpacked) > MAX_FILE_BYTES:
                raise too_large
    return bytes(unpacked)


def _sheet_as_text(data: bytes, sheet: str | None, notes: list[str]) -> str:
    """A sheet as CSV, since it has the same titles and footers as a text export."""
    try:
        sheets = pd.read_excel(
            io.BytesIO(data), sheet_name=None, header=None, dtype=object, engine="openpyxl", keep_default_na=False
        )
    except (zipfile.BadZipFile, KeyError, OSError, ValueError):
        raise ForecastError("This is a zip archive but not a sound .xlsx workbook. Unpack it first.") from None
    if sheet is None:
        sheet = max(sheets, key=lambda name: len(sheets[name]))
        if len(sheets) > 1:
            notes.append(f"Read the longest sheet, '{sheet}'; data.sheet picks another.")
    elif sheet not in sheets:
        raise unknown("sheet", sheet, sheets)
    cells = sheets[sheet].map(lambda cell: " ".join(cell.splitlines()) if isinstance(cell, str) else cell)
    return cells.to_csv(index=False, header=False, lineterminator="\n")


def _from_pandas(table: pd.DataFrame | pd.Series) -> pd.DataFrame:
    frame = table.to_frame("y" if table.name is None else table.name) if isinstance(table, pd.Series) else table
    index = frame.index
    named = any(name is not None and name not in frame.columns for name in index.names)
    if "ds" not in frame.columns and (named or isinstance(index, pd.DatetimeIndex | pd.PeriodIndex)):
        frame = frame.rename_axis(index.names if named else "ds").reset_index()
    frame = frame.set_axis(pd.RangeIndex(1, len(frame) + 1))
    frame.attrs = {}
    return frame


def _tidied(cells: Cells) -> Cells:
    """Give every column its own trimmed name, and drop the rows and nameless columns that hold nothing."""
    frame = cells.frame
    names = [" ".join(str(name).split()) for name in frame.columns]
    keep = [at for at, name in enumerate(names) if name or frame.iloc[:, at].notna().any()]
    frame = frame.iloc[:, keep] if len(keep) < len(names) else frame
    unique: list[str] = []
    for place, at in enumerate(keep, start=1):
        name = names[at] or f"column_{place}"
        unique.append(f"{name}_{place}" if name in unique else name)
    frame = frame.set_axis(unique, axis=1)
    if frame.empty:
        raise ForecastError("The table has no rows.")
    # In a lone column an empty line is how a missing value is written, unless the file is double spaced.
    blank = frame.iloc[:, 0].isna()
    if blank.any() and (len(unique) > 1 or (cells.separator and blank.mean() > 0.45)):
        frame = frame[frame.notna().any(axis=1)]
    if cells.separator:
        repeated_header = frame.iloc[:, 0].to_numpy() == unique[0]
        frame = frame[~repeated_header] if repeated_header.any() and not unique[0].isdigit() else frame
    return Cells(frame, cells.separator)
