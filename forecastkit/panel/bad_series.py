"""Series that cannot be read as the others are. A few are left out by name; if most are so, the table is refused."""

from collections import defaultdict
from collections.abc import Callable

import numpy as np
import pandas as pd

from forecastkit.errors import ForecastError, listing
from forecastkit.notes import Note, warn


class BadSeries(ForecastError):
    """The message is that for the first of the `names`, were it the whole table. `reason` is true of them all."""

    def __init__(self, message: str, names: list[str] | None = None, reason: str = "") -> None:
        super().__init__(message)
        self.names = names or []
        self.reason = reason


def names_of(frame: pd.DataFrame, series: np.ndarray, chosen: np.ndarray | slice = slice(None)) -> list[str]:
    """Return the ids of sorted rows' series: all, or those chosen by number or by a mask."""
    firsts = np.searchsorted(series, np.arange(series[-1] + 1)[chosen])
    return list(frame["unique_id"].iloc[firsts])


def without_bad_series(
    read: Callable[[pd.DataFrame, np.ndarray, list[Note]], pd.DataFrame],
    frame: pd.DataFrame,
    series: np.ndarray,
    notes: list[Note],
    *,
    needs_all: bool,
) -> tuple[pd.DataFrame, list[str]]:
    """Return what `read` makes of the rows of the series that it accepts, and the names of the others."""
    count = int(series[-1]) + 1
    by_reason: dict[str, list[str]] = defaultdict(list)
    left_out: list[str] = []
    while True:
        own_notes: list[Note] = []
        try:
            result = read(frame, series, own_notes)
            break
        except BadSeries as bad:
            left_out += bad.names
            is_kept = ~frame["unique_id"].isin(bad.names).to_numpy()
            if count == 1 or is_kept.all():
                raise ForecastError(str(bad)) from None
            if needs_all or 2 * len(left_out) > count:
                way_out = f" Or name the series without {listing(left_out)} in data.series."
                raise ForecastError(f"Series '{bad.names[0]}': {bad}{way_out if is_kept.any() else ''}") from None
            by_reason[bad.reason] += bad.names
            frame, series = frame[is_kept], pd.factorize(series[is_kept])[0]
    for reason, names in by_reason.items():
        warn(notes, "bad_series", f"left out the series {listing((f'{name!r}' for name in names), 20)}: {reason}.")
    notes += own_notes
    return result, left_out
