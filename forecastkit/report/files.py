"""The CSV files of a run."""

import re
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from forecastkit.runtime.atomic import replacing

_FORMULA = re.compile(r"[=@\t\r]|[-+](?![\d.]+$)")


def as_text(cell: object) -> object:
    """A spreadsheet runs a cell that starts like a formula. A leading apostrophe makes it text."""
    return f"'{cell}" if isinstance(cell, str) and _FORMULA.match(cell) else cell


def iso_times(times: pd.Index, dates_alone: bool) -> np.ndarray:
    """ISO 8601, with the offset where there is a zone, and on request the date alone if all are a plain midnight."""
    codes, distinct = pd.factorize(times)
    wall = distinct.tz_localize(None)
    dates = dates_alone and distinct.tz is None and (wall == wall.normalize()).all()
    finest = "s" if (wall == wall.floor("s")).all() else "us"
    unit: Any = "D" if dates else finest
    texts = np.datetime_as_string(wall.to_numpy(), unit=unit).astype(object)
    if distinct.tz is not None:
        minutes = pd.Series((wall - distinct.tz_convert(None)) // pd.Timedelta("1min"))
        offsets = {
            each: f"{'-' if each < 0 else '+'}{abs(each) // 60:02}:{abs(each) % 60:02}" for each in minutes.unique()
        }
        texts = texts + minutes.map(offsets).to_numpy(dtype=object)
    return texts[codes]


def write_csv(path: Path, frame: pd.DataFrame, dates_alone: bool = False) -> None:
    columns = {}
    for name, column in frame.items():
        if pd.api.types.is_datetime64_any_dtype(column):
            columns[as_text(name)] = iso_times(pd.Index(column), dates_alone)
        elif pd.api.types.is_numeric_dtype(column):
            columns[as_text(name)] = column.to_numpy()
        else:
            columns[as_text(name)] = column.map({each: as_text(each) for each in column.unique()}).to_numpy()
    with replacing(path) as scratch:
        pd.DataFrame(columns).to_csv(scratch, index=False, lineterminator="\n")
