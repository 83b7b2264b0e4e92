"""Files that overlap in time: the later one corrects the earlier, cell by cell."""

import re
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from forecastkit.errors import counted, listing
from forecastkit.notes import Note, info, warning

# Corrections are seldom so many. Files of different series with the same times differ throughout.
_MOST_REPLACED = 0.4


class Origins(NamedTuple):
    """Which file each row came from. A later file has a higher number."""

    numbers: np.ndarray
    names: list[str]


def natural_order(path: Path) -> tuple[list[list[str | int]], str]:
    """Return a key that puts day9 before day10, and day9.csv before day9-fixed.csv."""
    bare = path.with_name(re.sub(r"(?i)(?<=.)(\.[a-z]\w*)?(\.gz)?$", "", path.name))
    pieces = (re.split(r"(\d+)", part.casefold()) for part in bare.parts)
    return [[int(piece) if at % 2 else piece for at, piece in enumerate(part)] for part in pieces], str(path)


def line_labels(lines: pd.Index, file: str) -> list[str]:
    """Return the index of a joined table.

    It words a row's place for messages, and stays with the row through any filter.
    """
    return [f"{line} of {file}" for line in lines]


def origins_of(labels: pd.Index) -> Origins | None:
    """Return where each row is from, or None for the rows of a single table."""
    if not pd.api.types.is_string_dtype(labels):
        return None
    numbers, names = pd.factorize(labels.str.replace(r"^\d+ of ", "", regex=True))
    return Origins(numbers, list(names))


def corrected(rows: pd.DataFrame, origins: Origins, notes: list[Note]) -> pd.DataFrame:
    """Apply later files' corrections.

    Of a series' time that several files hold, only the last file's rows stay, and earlier files fill their blanks.

    Times that repeat within that file still do.
    """
    keys = rows.groupby(["unique_id", "ds"], sort=False).ngroup().to_numpy()
    files = origins.numbers
    is_kept = files == _latest(keys, files)
    if is_kept.all():
        return rows
    is_shared = np.isin(keys, keys[~is_kept])
    shared = rows[is_shared].drop(columns=["unique_id", "ds"]).reset_index(drop=True)
    is_replaced = np.zeros(len(shared), dtype=bool)
    merged = rows.copy()
    for name, column in shared.items():
        settled, replaced = _settled(column, keys[is_shared], files[is_shared])
        merged.iloc[np.flatnonzero(is_shared), rows.columns.get_loc(name)] = settled.array
        is_replaced |= replaced
    notes.append(_note(rows, np.flatnonzero(is_shared), is_replaced, keys, origins))
    # Keys are numbered as first met, so a corrected row takes the place of the one that it corrects.
    return merged[is_kept].iloc[keys[is_kept].argsort(kind="stable")]


def _latest(keys: np.ndarray, files: np.ndarray) -> np.ndarray:
    """Return, for each row, the highest file number among the rows of its key."""
    latest = np.full(keys.max() + 1, -1)
    np.maximum.at(latest, keys, files)
    return latest[keys]


def _settled(column: pd.Series, keys: np.ndarray, files: np.ndarray) -> tuple[pd.Series, np.ndarray]:
    """Return the column as the last file with a value has it, and a mask of the values that this
    replaces with others.
    """
    has_value = column.notna().to_numpy()
    deciding = _latest(keys, np.where(has_value, files, -1))
    decides = files == deciding
    by_key = column[decides].groupby(keys[decides])
    values = by_key.mean() if pd.api.types.is_float_dtype(column) else by_key.first()
    settled = column.where(decides, values.reindex(keys).set_axis(column.index))
    cells = pd.MultiIndex.from_arrays([keys, pd.factorize(column)[0]])
    return settled, has_value & ~cells.isin(cells[decides])


def _note(rows: pd.DataFrame, shared: np.ndarray, is_replaced: np.ndarray, keys: np.ndarray, origins: Origins) -> Note:
    overlap = f"The files overlap at {counted(len(np.unique(keys[shared])), 'time')}"
    replaced = shared[is_replaced]
    if not len(replaced):
        return info("files_overlap", f"{overlap}, where the later file wins; it changes no value.")
    winners = np.unique(_latest(keys, origins.numbers)[replaced])
    note = (
        f"{overlap}, where the later file wins: {listing((origins.names[at] for at in winners), 3)} corrected "
        f"{counted(len(replaced), 'row')}, starting with {rows['ds'].iloc[replaced[0]]}."
    )
    if len(replaced) > _MOST_REPLACED * len(rows):
        advice = "If the files hold different series, set data.id to a column that names them."
        return warning("files_overlap", f"{note} {advice}")
    return info("files_overlap", note)
