"""Parquet files as one table, of which only the rows and columns that are asked for are ever in memory."""

import glob
import io
import os
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from itertools import groupby
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from forecastkit.errors import ForecastError
from forecastkit.reader.formats.allowance import Allowance, check_columns
from forecastkit.reader.formats.parquet_size import COPIES, declared_bytes, take_repeated_text
from forecastkit.runtime.limits import MAX_FOLDER_PACKING, SMALL_FILE_MEMORY
from forecastkit.runtime.memory import Room

_SUFFIXES = (".parquet", ".parq", ".pq")
_BATCH_ROWS = 65_536
_PANDAS_INDEX = "__index_level_0__"


class RowGroup(NamedTuple):
    path: str
    number: int
    rows: int
    constants: dict[str, Any]  # the columns that folders such as `meter=7` stand for


def parquet_files(path: str) -> list[str]:
    """Those in a folder and below it, or those of a pattern. As is usual, names that start with . or _ are not data."""
    if os.path.isdir(path):
        below = (each.relative_to(path) for each in Path(path).rglob("*"))
        found = [os.path.join(path, each) for each in below if not any(name[0] in "._" for name in each.parts)]
    else:
        found = [path] if os.path.exists(path) else glob.glob(path)
    return sorted(os.path.abspath(each) for each in found if each.lower().endswith(_SUFFIXES) and os.path.isfile(each))


@contextmanager
def _opened(path: str) -> Iterator[pq.ParquetFile]:
    try:
        with pq.ParquetFile(path, pre_buffer=False, buffer_size=1 << 20) as file:
            yield file
    except (OSError, pa.ArrowException) as error:
        raise ForecastError(f"{path}: The Parquet file is damaged or gone ({str(error).strip()}).") from None
    except UnicodeError:
        raise ForecastError(f"{path}: Its name, or a text in it, is not UTF-8. Rename it, or write it again.") from None


def whole_file(data: bytes, allowance: Allowance) -> pd.DataFrame:
    """With the index and the types that pandas wrote."""
    try:
        buffer = pa.py_buffer(data)
        footer = pq.read_metadata(buffer)
        check_columns(footer.num_columns)
        groups = range(footer.num_row_groups)
        rows = sum(footer.row_group(at).num_rows for at in groups)
        allowance.take(COPIES * sum(declared_bytes(footer, at) for at in groups), rows)
        for at in groups:
            take_repeated_text(buffer, footer, at, None, allowance)
        return pd.read_parquet(io.BytesIO(data))
    except (ForecastError, MemoryError):
        raise
    except (OSError, ValueError, pa.ArrowException) as error:
        raise ForecastError(f"The Parquet file is damaged ({error}).") from None


def row_groups(path: str) -> list[RowGroup]:
    """Of all the files, from their footers."""
    if not (files := parquet_files(path)):
        example = Path(path) / "*.csv"
        raise ForecastError(
            f"There is no .parquet file at {path}. For other files, give a pattern such as '{example}'."
        )
    groups = []
    unpacked = 0
    for name, constants in zip(files, _constants(files, path)):
        with _opened(name) as file:
            sizes = [file.metadata.row_group(at).num_rows for at in range(file.num_row_groups)]
            unpacked += sum(declared_bytes(file.metadata, at) for at in range(file.num_row_groups))
        groups += [RowGroup(name, at, rows, constants) for at, rows in enumerate(sizes) if rows]
    if not groups:
        raise ForecastError(f"The Parquet files at {path} have no rows.")
    room = Room(max(SMALL_FILE_MEMORY, MAX_FOLDER_PACKING * _bytes_on_disk(groups)), is_held=False)
    room.require(
        unpacked,
        f"The files at {path} are too large for their size on disk: they unpack to",
        "Keep fewer rows or columns.",
    )
    return groups


def _bytes_on_disk(groups: Sequence[RowGroup]) -> int:
    """A file that is gone is reported when it is opened."""
    return sum(os.path.getsize(path) for path in {group.path for group in groups} if os.path.exists(path))


def _constants(files: list[str], path: str) -> list[dict[str, Any]]:
    from pyarrow import dataset

    if not os.path.isdir(path):
        return [{} for _ in files]
    # Given no schema, it would take the first file's, and fail without naming the file if that is damaged.
    with _opened(files[0]):
        found = dataset.dataset(files, partitioning="hive", partition_base_dir=Path(path).absolute().as_posix())
    return [dataset.get_partition_keys(each.partition_expression) for each in found.get_fragments()]


def _batches(groups: Sequence[RowGroup], columns: list[str] | None, size: int = _BATCH_ROWS) -> Iterator[pa.Table]:
    for path, in_file in groupby(groups, lambda group: group.path):
        own = list(in_file)
        constants = own[0].constants
        with _opened(path) as file:
            stored = file.schema_arrow.names
            if missing := set(columns or ()) - {*stored, *constants}:
                raise ForecastError(f"{path} has no column '{min(missing)}'. All files must have the columns in use.")
            wanted = [name for name in stored if columns is None or name in columns]
            for group in own:
                _check_packing(file.metadata, group, wanted)
            for batch in file.iter_batches(size, [group.number for group in own], wanted, use_threads=False):
                table = {name: _plain(column) for name, column in zip(batch.schema.names, batch.columns)}
                for name, value in constants.items():
                    if name not in stored and (columns is None or name in columns):
                        table[name] = pa.repeat(value, batch.num_rows)
                yield pa.table(table)


def _check_packing(footer: pq.FileMetaData, group: RowGroup, columns: list[str]) -> None:
    """Any batch of a row group could hold most of its bytes. As a rule none does, so free memory is not asked for."""
    allowance = Allowance(_bytes_on_disk([group]), is_held=False)
    allowance.take(COPIES * declared_bytes(footer, group.number, columns))
    take_repeated_text(group.path, footer, group.number, columns, allowance)


def _plain(column: pa.Array) -> pa.Array:
    return column.dictionary_decode() if pa.types.is_dictionary(column.type) else column


def _as_text(ids: pa.ChunkedArray) -> pa.ChunkedArray:
    return pc.utf8_trim_whitespace(ids.cast(pa.string()))


def count_ids(group: RowGroup, column: str) -> dict[str, int]:
    """The rows of each series, in the order first met."""
    counts: dict[str, int] = {}
    for table in _batches([group], [column]):
        if table[column].null_count:
            raise ForecastError(f"{group.path} has rows with nothing in the id column '{column}'.")
        found = _as_text(table[column]).value_counts()
        for name, rows in zip(found.field(0).to_pylist(), found.field(1).to_pylist()):
            counts[name] = counts.get(name, 0) + rows
    return counts


def read_rows(
    groups: Sequence[RowGroup], columns: list[str] | None = None, only: tuple[str, list[str]] | None = None
) -> pa.Table:
    """only: the id column, and the series to keep."""
    tables: Any = _batches(groups, columns)
    if only:
        column, ids = only[0], pa.array(only[1], pa.string())
        tables = (table.filter(pc.is_in(_as_text(table[column]), ids)) for table in tables)
    else:
        Allowance(_bytes_on_disk(groups)).take(0, sum(group.rows for group in groups))
    return _gathered(tables, groups)


def first_rows(groups: Sequence[RowGroup], rows: int) -> pa.Table:
    return _gathered((next(_batches([group], None, rows)) for group in groups), groups)


def _gathered(tables: Iterable[pa.Table], groups: Sequence[RowGroup]) -> pa.Table:
    allowance = Allowance(_bytes_on_disk(groups))
    kept = []
    for table in tables:
        allowance.take(COPIES * table.nbytes, len(table))
        kept.append(table)
    return stacked(kept)


def stacked(tables: list[pa.Table]) -> pa.Table:
    try:
        return pa.concat_tables(tables, promote_options="permissive")
    except pa.ArrowException as error:
        raise ForecastError(f"The Parquet files hold different types in one column ({error}).") from None


def as_frame(table: pa.Table) -> pd.DataFrame:
    """Without the row numbers that pandas writes for a frame that was cut from a larger one."""
    if _PANDAS_INDEX in table.column_names and pa.types.is_integer(table[_PANDAS_INDEX].type):
        table = table.drop_columns(_PANDAS_INDEX)
    return table.to_pandas(ignore_metadata=True, use_threads=False)
