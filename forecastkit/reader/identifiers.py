"""The names of the series, from one column or several."""

import unicodedata

import numpy as np
import pandas as pd

from forecastkit.errors import ForecastError, listing
from forecastkit.notes import Note, tell
from forecastkit.reader.own_ids import name_of

_INVISIBLE = dict.fromkeys(map(ord, "\u200b\u200e\u200f\u2060\ufeff"))


def identifiers(frame: pd.DataFrame, names: list[str], notes: list[Note]) -> tuple[np.ndarray, list[str]]:
    """Return each row's series number, and the series' names. Those of several columns are joined with a slash."""
    series, labels = _of_column(frame[names[0]], notes)
    for name in names[1:]:
        codes, own = _of_column(frame[name], notes)
        series, pairs = pd.factorize(series * len(own) + codes)
        labels = [f"{labels[pair // len(own)]}/{own[pair % len(own)]}" for pair in pairs]
    if len(set(labels)) < len(labels):
        twice = pd.Index(labels)[pd.Index(labels).duplicated()][0]
        raise ForecastError(f"Two series would both be called '{twice}'. Take the slash out of their ids.")
    return series, labels


def _of_column(column: pd.Series, notes: list[Note]) -> tuple[np.ndarray, list[str]]:
    """Number the series of one column. Spellings that look alike are one series, under the first of them."""
    codes, distinct = pd.factorize(column)
    if (codes < 0).any():
        raise ForecastError(f"Line {column.index[codes.argmin()]} has nothing in the id column '{column.name}'.")
    spellings = [name_of(each) for each in distinct]
    merged, _ = pd.factorize(np.array([_as_it_looks(name) for name in spellings], dtype=object))
    names = [spellings[at] for at in np.unique(merged, return_index=True)[1]]
    if twins := [name for name, number in zip(spellings, merged) if name != names[number]]:
        text = f"Ids that differ only in their spaces or accents' coding were joined: {listing(map(ascii, twins))}."
        tell(notes, "ids_joined", text)
    return merged[codes], names


def _as_it_looks(name: str) -> str:
    return " ".join(unicodedata.normalize("NFC", name).translate(_INVISIBLE).split())
