"""Keeping only some of a table's series, by name."""

import unicodedata

import pandas as pd

from forecastkit.errors import ForecastError, listing, unknown
from forecastkit.notes import Note, tell, warn


def _folded(name: str) -> str:
    return "".join(unicodedata.normalize("NFKC", name).casefold().split())


def chosen(frame: pd.DataFrame, asked: list[str], may_lack_some: bool, notes: list[Note]) -> pd.DataFrame:
    names = list(frame["unique_id"].unique())
    spellings: dict[str, list[str]] = {}
    for name in names:
        spellings.setdefault(_folded(name), []).append(name)
    kept, absent = [], []
    for name in asked:
        found = spellings.get(_folded(name), [])
        if len(found) > 1 and name not in found:
            raise ForecastError(f"data.series: '{name}' could be any of {listing(found)}. Spell it as the table does.")
        kept += [name] if name in found else found
        absent += [] if found else [name]
    if not asked:
        raise ForecastError(f"data.series is empty. Leave it out, or choose from: {listing(names, 60)}.")
    if absent and not (may_lack_some and kept):
        raise unknown("series", absent[0], names)
    if absent:
        tell(notes, "absent_series", f"This table has no rows of {listing(absent)}.")
    if len(set(kept)) < len(names):
        tell(notes, "series_chosen", f"Kept {len(set(kept)):,} of {len(names):,} series, as data.series says.")
    return frame[frame["unique_id"].isin(kept)]


def without_known_bad(frame: pd.DataFrame, names: list[str], notes: list[Note]) -> pd.DataFrame:
    """Leave out the series that were found bad before.

    A day's rows may be too few to show what is wrong with a series.
    """
    if not names or not (is_bad := frame["unique_id"].isin(names)).any():
        return frame
    found = listing(frame["unique_id"][is_bad].unique(), 20)
    if is_bad.all():
        raise ForecastError(f"This table has only {found}, which training left out. If that is mended, train again.")
    warn(notes, "bad_series", f"left out the series {found}, as in training. If that is mended, train again.")
    return frame[~is_bad]
