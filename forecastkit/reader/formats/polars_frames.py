"""Polars objects as pandas ones. Whoever has such an object has imported polars, so it is never imported here."""

import sys
from typing import Any, Protocol

import pandas as pd

from forecastkit.errors import ForecastError


class PolarsObject(Protocol):
    """A DataFrame, LazyFrame or Series, by a method that they have and pandas' lack."""

    def null_count(self) -> Any: ...


def as_pandas(source: Any) -> Any:
    """Anything that is not from polars comes back as it is."""
    polars = sys.modules.get("polars")
    if polars is None or not isinstance(source, polars.DataFrame | polars.LazyFrame | polars.Series):
        return source
    try:
        if isinstance(source, polars.Series):
            return _column(source, polars).rename(source.name or None)
        frame = source.collect() if isinstance(source, polars.LazyFrame) else source
        return pd.DataFrame({column.name: _column(column, polars) for column in frame.get_columns()}, copy=False)
    except (polars.exceptions.PolarsError, OSError) as error:
        reason = str(error).strip().partition("\n")[0]
        raise ForecastError(f"Polars could not give the frame's rows: {reason}") from error


def _column(column: Any, polars: Any) -> pd.Series:
    if column.dtype.is_nested():
        return pd.Series([None if cell is None else str(cell) for cell in column.to_list()])
    # Arrow, through which the cells go, has no integers of 128 bits.
    if str(column.dtype).endswith("Int128"):
        column = column.cast(polars.Int64)
    return column.to_pandas()
