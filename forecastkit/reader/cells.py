"""A table before any meaning is given to it, and quick looks at its long columns of text."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from itertools import accumulate

import numpy as np
import pandas as pd
import pyarrow as pa

TEXT = pd.StringDtype("pyarrow", na_value=np.nan)


@dataclass
class Cells:
    """From a file, cells are text and the index is the line number."""

    frame: pd.DataFrame
    separator: str | None = None
    # The column of values, if the layout shows which it is.
    target: str | None = None


def unique_names(names: list[str]) -> list[str]:
    """A column without a name, or with an earlier one's, is told by its place."""
    unique: dict[str, None] = {}
    for place, name in enumerate(names, start=1):
        name = name or f"column_{place}"
        while name in unique:
            name = f"{name}_{place}"
        unique[name] = None
    return list(unique)


def spread_over(column: pd.Series, count: int) -> list[object]:
    """About so many cells from all along it, without the empty ones."""
    step = max(1, len(column) // count)
    if column.dtype != TEXT:
        return column.iloc[::step].dropna().tolist()
    # Taking them all at once would first copy the pieces of the column into one.
    cells = column.array.__arrow_array__()
    return [text for at in range(0, len(column), step) if (text := cells[at].as_py()) is not None]


def repeated(names: list[str], series: np.ndarray) -> pd.api.extensions.ExtensionArray:
    """Each row's name, as pandas would store it."""
    kind = pd.Index(names).dtype
    if len(names) == 1 and kind == TEXT:
        return pd.array(pa.repeat(pa.scalar(names[0], pa.large_string()), len(series)), TEXT)
    return pd.Index(names).array.take(series)


def converted(column: pd.Series, kind: pa.DataType) -> np.ndarray | None:
    """As numbers or ISO times, if every cell is plainly one."""
    try:
        pieces = _pieces(column)
        values = np.empty(len(column), kind.to_pandas_dtype())

        def fill(piece: pa.Array, stop: int) -> None:
            values[stop - len(piece) : stop] = piece.cast(kind).to_numpy(zero_copy_only=False)

        with ThreadPoolExecutor(pa.cpu_count()) as threads:
            list((threads.map if len(pieces) > 1 else map)(fill, pieces, accumulate(map(len, pieces))))
        return values
    except (pa.ArrowException, TypeError, UnicodeError):
        return None


def all_begin_as_numbers(column: pd.Series) -> bool:
    """With a digit, a minus or a point. For a column in which an empty cell is null."""
    for piece in _pieces(column):
        _, offsets, text = piece.buffers()
        starts = np.frombuffer(offsets, np.int64)[piece.offset :][: len(piece)]
        if piece.null_count or (np.frombuffer(text, np.uint8)[starts] - ord("-") > ord("9") - ord("-")).any():
            return False
    return True


def _pieces(column: pd.Series) -> list[pa.Array]:
    cells = pa.array(column, pa.large_string(), from_pandas=True)
    return cells.chunks if isinstance(cells, pa.ChunkedArray) else [cells]
