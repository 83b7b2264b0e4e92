"""From a path, a glob or a table in memory to one table of cells."""

import glob
import gzip
import os
import zlib
from collections.abc import Iterator
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import TypeAlias

import numpy as np
import pandas as pd

from forecastkit.errors import ForecastError, listing, printable
from forecastkit.notes import Note, no_effect_notes, tell
from forecastkit.reader.cells import Cells, unique_names
from forecastkit.reader.corrections import line_labels, natural_order
from forecastkit.reader.formats.allowance import Allowance
from forecastkit.reader.formats.encodings import as_utf8
from forecastkit.reader.formats.polars_frames import PolarsObject, as_pandas
from forecastkit.reader.formats.records import count_lines
from forecastkit.reader.layouts.text import split_text, split_utf8
from forecastkit.runtime.limits import MAX_FILE_BYTES

Source: TypeAlias = str | os.PathLike[str] | pd.DataFrame | pd.Series | np.ndarray | PolarsObject
_PARQUET = b"PAR1"
_ZIP = b"PK\x03\x04"
_BLOCK_BYTES = 1 << 24
_PLAIN_BLOCK_BYTES = 1 << 27
# Text is copied as it is decoded and cut. One character beyond ASCII makes Python store all of it wider.
_ASCII_COPIES = 3
_WIDE_COPIES = 8


@dataclass(frozen=True)
class FileFormat:
    """What the user said of the file's form; None means find out."""

    encoding: str | None = None
    sep: str | None = None
    header: bool | None = None
    sheet: str | None = None

    def idle_notes(self, kind: str, *used: str) -> list[Note]:
        """Return notes on what the user said that does not apply to this kind of source."""
        idle = [f"data.{key}" for key, value in asdict(self).items() if value is not None and key not in used]
        return no_effect_notes(dict.fromkeys(idle, f"the table is {kind}"))


def read_cells(source: Source, form: FileFormat, wanted: list[str], notes: list[Note]) -> Cells:
    source = as_pandas(source)
    if isinstance(source, np.ndarray) and source.ndim == 1:
        source = pd.Series(source)
    if isinstance(source, pd.DataFrame | pd.Series):
        notes += form.idle_notes("in memory already")
        return _tidied(Cells(_from_pandas(source, wanted)))
    if not isinstance(source, str | os.PathLike):
        kind = f"{type(source).__module__.partition('.')[0]}.{type(source).__name__}".removeprefix("builtins.")
        raise ForecastError(
            f"Data must be a path, a DataFrame or Series of pandas or Polars, or a 1-D array, not a {kind}."
        )
    if os.path.isdir(os.path.expanduser(source)):
        notes += form.idle_notes("a folder of Parquet files")
        return _tidied(Cells(_from_pandas(_whole_folder(os.path.expanduser(source)), wanted)))
    paths = _paths(os.path.expanduser(source))
    allowance = Allowance(sum(path.stat().st_size for path in paths))
    tables = []
    for path in paths:
        try:
            tables.append(_tidied(_read_file(path, form, wanted, allowance, notes)))
        except ForecastError as error:
            raise ForecastError(f"{path}: {error}") from None
    return tables[0] if len(tables) == 1 else _joined(paths, tables, notes)


def _joined(paths: list[Path], tables: list[Cells], notes: list[Note]) -> Cells:
    folder = os.path.commonpath([path.parent for path in paths])
    files = [printable(str(path.relative_to(folder))) for path in paths]
    names = {name.casefold(): name for name in tables[0].frame.columns}
    for path, file, table in zip(paths, files, tables):
        if not names.keys() & {name.casefold() for name in table.frame.columns}:
            raise ForecastError(f"{path} shares no column with {paths[0]}. Narrow the pattern in data.path.")
        table.frame.columns = [names.get(name.casefold(), name) for name in table.frame.columns]
        table.frame.index = line_labels(table.frame.index, file)
    tell(notes, "files_joined", f"Joined {len(paths)} files: {listing(files, 3)}.")
    return replace(tables[0], frame=pd.concat([table.frame for table in tables]))


def _whole_folder(path: str) -> pd.DataFrame:
    from forecastkit.reader.formats import parquet

    return parquet.as_frame(parquet.read_rows(parquet.row_groups(path)))


def _paths(pattern: str) -> list[Path]:
    if os.path.exists(pattern):
        return [Path(pattern)]
    paths = sorted((Path(path) for path in glob.glob(pattern) if os.path.isfile(path)), key=natural_order)
    if not paths:
        raise ForecastError(f"No file found at {pattern} (looking from {Path.cwd()}). Check data.path.")
    return paths


def _read_file(path: Path, form: FileFormat, wanted: list[str], allowance: Allowance, notes: list[Note]) -> Cells:
    try:
        data = _read_bytes(path, allowance)
    except (OSError, EOFError, zlib.error) as error:
        raise ForecastError(f"It cannot be read ({error}).") from None
    if not data or data.isspace():
        raise ForecastError("The file is empty.")
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise ForecastError("This is an old .xls workbook, or one with a password. Save it as plain .xlsx or CSV.")
    if data.startswith(_PARQUET):
        from forecastkit.reader.formats import parquet

        notes += form.idle_notes("a Parquet file")
        return Cells(_from_pandas(parquet.whole_file(data, allowance), wanted))
    if data.startswith(_ZIP) or (path.suffix.lower() == ".xlsx" and b"xl/workbook.xml" in data):
        from forecastkit.reader.formats.workbook import sheet_as_text

        notes += form.idle_notes("a workbook", "sheet", "header")
        text = sheet_as_text(data, form.sheet, allowance, notes)
        return split_text(text, ",", form.header, wanted, notes, allowance)
    notes += form.idle_notes("a text file", "encoding", "sep", "header")
    return split_utf8(as_utf8(data, form.encoding, wanted, notes), form.sep, form.header, wanted, notes, allowance)


def _read_bytes(path: Path, allowance: Allowance) -> bytes:
    """Read a file's bytes.

    Each block is charged for as it comes, so a file that is too large is never unpacked to its end.
    """
    too_large = ForecastError(
        f"It is over the limit of {MAX_FILE_BYTES // 1024**3} GB. Split it, or keep fewer columns."
    )
    if path.stat().st_size > MAX_FILE_BYTES:
        raise too_large
    blocks: list[bytes] = []
    is_text = True
    for block in _blocks(path):
        if not blocks:
            is_text = not block.startswith((_PARQUET, _ZIP))
        if is_text:
            copies = _ASCII_COPIES if block.isascii() else _WIDE_COPIES
            allowance.take(copies * len(block), rows=count_lines(block) or block.count(b"\r"))
        else:
            allowance.take(len(block))
        blocks.append(block)
        if sum(map(len, blocks)) > MAX_FILE_BYTES:
            raise too_large
    return b"".join(blocks)


def _blocks(path: Path) -> Iterator[bytes]:
    with path.open("rb") as file:
        is_packed = file.peek(2).startswith(b"\x1f\x8b")
        stream = gzip.GzipFile(fileobj=file) if is_packed else file
        # Most plain files are then one block, which needs no joining.
        size = _BLOCK_BYTES if is_packed else min(path.stat().st_size, _PLAIN_BLOCK_BYTES) or _BLOCK_BYTES
        while block := stream.read(size):
            yield block


def _from_pandas(table: pd.DataFrame | pd.Series, wanted: list[str]) -> pd.DataFrame:
    frame = table.to_frame("y" if table.name is None else table.name) if isinstance(table, pd.Series) else table
    if levels := [name for name in frame.index.names if name in wanted and name not in frame.columns]:
        frame = frame.reset_index(levels)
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
    frame = frame.set_axis(unique_names([names[at] for at in keep]), axis=1)
    if frame.empty:
        raise ForecastError("The table has no rows.")
    # In a lone column an empty line is how a missing value is written, unless the file is double spaced.
    blank = frame.iloc[:, 0].isna()
    if blank.any() and (len(keep) > 1 or (cells.separator and blank.mean() > 0.45)):
        frame = frame[frame.notna().any(axis=1)]
    return replace(cells, frame=frame)
