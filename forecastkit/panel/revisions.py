"""Taking a newer table into a model's history: what is new, what is corrected, and what must not get in."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd
from pandas.api.types import is_numeric_dtype

from forecastkit.errors import ForecastError, counted, listing
from forecastkit.notes import Note, info, tell, warning
from forecastkit.panel.cleaning import regularise, sort_rows
from forecastkit.panel.covariates.files import as_known_at_each_row
from forecastkit.panel.issuing import timetable_of
from forecastkit.panel.metadata import Metadata
from forecastkit.panel.panel import Panel

UNCHANGED = np.iinfo(np.int64).max
_LEAP_DAYS, _BREAK_DAYS = 300, 14
_FEWEST_LEAP_STEPS = 3
_YEAR_DAYS = 365.25
_NEAR_DAYS = 45
# A value that has been through a text file may differ in its last digits.
_ROUNDING = 1e-9


class Revision(NamedTuple):
    panel: Panel
    # Per series, how many of its first rows are as they were, or UNCHANGED if all that it had are.
    same_until: np.ndarray


def revised(history: Panel, new: pd.DataFrame) -> Revision:
    """Take in newer rows.

    A value replaces the one that was there, and a blank replaces nothing. Series keep their first row and order.
    """
    metadata = Metadata.of(new)
    axis = history.axis
    series = pd.Index(history.ids).get_indexer(new["unique_id"])
    offsets = axis.ordinals(pd.Index(new["ds"])) - history.ordinals[history.starts][series]
    rows = history.starts[series] + offsets // axis.size
    is_early = (series >= 0) & (offsets < 0)
    is_known = (series >= 0) & ~is_early & (rows < history.stops[series])
    if (is_off := (series >= 0) & (offsets % axis.size != 0)).any():
        raise ForecastError(f"{new['ds'][is_off].iloc[0]} falls between two of the model's steps. Check the times.")
    values = new["y"].to_numpy()
    stored = np.where(is_known, history.y[np.where(is_known, rows, 0)], np.nan)
    differs = _differs(pd.Series(values), pd.Series(stored))
    _refuse_wrong_year(history, new, differs)
    same_until = np.full(len(history.ids), UNCHANGED)
    frame = history.frame.copy(deep=False)
    vintages = history.metadata.vintages
    for name in ("y", *metadata.past, *metadata.future):
        if vintages and name in vintages.names:
            continue
        given = new[name][is_known].set_axis(rows[is_known])
        changed = given[_differs(given, frame[name].iloc[given.index])]
        if len(changed):
            frame[name] = _replaced(frame[name], changed)
            owners = history.series[changed.index]
            np.minimum.at(same_until, owners, changed.index.to_numpy() - history.starts[owners])
    metadata.notes += _notes(new, differs, stored, is_known & (rows < history.ends[series]), is_early)
    metadata.notes += _break_warnings(history, new)
    later = new[~is_known & ~is_early].reindex(columns=frame.columns)
    if len(later):
        frame = regularise(*sort_rows(pd.concat([frame, later], ignore_index=True), []), axis, metadata.notes)
    if strangers := list(new["unique_id"][(series < 0) & ~np.isnan(values)].unique()):
        tell(metadata.notes, "new_series", f"New to the model: {listing(strangers)}.")
    if vintages:
        same_until = np.minimum(same_until, _rows_before_news(history, vintages.first_news(metadata.vintages)))
        metadata.vintages = vintages.joined(metadata.vintages)
        frame = as_known_at_each_row(frame, axis, metadata.vintages, metadata.future)
    panel = replace(Panel.of(metadata.attach(frame), axis), timetable=history.timetable)
    return Revision(panel, np.append(same_until, np.full(len(panel.ids) - len(same_until), UNCHANGED)))


def _differs(given: pd.Series, stored: pd.Series) -> np.ndarray:
    if is_numeric_dtype(given) and is_numeric_dtype(stored):
        is_same = np.isclose(given.to_numpy(float), stored.to_numpy(float), rtol=_ROUNDING, atol=0)
    else:
        is_same = given.astype(str).to_numpy() == stored.astype(str).to_numpy()
    return given.notna().to_numpy() & ~is_same


def _replaced(column: pd.Series, changed: pd.Series) -> np.ndarray:
    values = column.to_numpy(float if is_numeric_dtype(column) and is_numeric_dtype(changed) else object, copy=True)
    values[changed.index] = changed.to_numpy()
    return values


def _rows_before_news(history: Panel, issued: int | None) -> np.ndarray:
    """Return, for each series, its first cutoff that would have seen something issued then, and the row that it would
    teach.
    """
    if issued is None:
        return np.full(len(history.ids), UNCHANGED)
    is_before = timetable_of(history, 1).issued_at(history.times).asi8 < issued
    return np.add.reduceat(is_before, history.starts, dtype=int)


def _notes(
    new: pd.DataFrame, differs: np.ndarray, stored: np.ndarray, is_within: np.ndarray, is_early: np.ndarray
) -> list[Note]:
    times = new["ds"]
    kinds = {
        "corrected": ("Corrected {}, from {} to {}.", differs & ~np.isnan(stored), "value"),
        "late_values": ("Filled {}, from {} to {}.", differs & np.isnan(stored) & is_within, "late value"),
        "rows_seen": ("Skipped {} already seen.", ~differs & new["y"].notna().to_numpy(), "row"),
        "early_rows": (
            "Skipped {} from before the model's first; train again to use those.",
            is_early & differs,
            "row",
        ),
    }
    return [
        info(code, text.format(counted(int(chosen.sum()), noun), times[chosen].min(), times[chosen].max()))
        for code, (text, chosen, noun) in kinds.items()
        if chosen.any()
    ]


def _break_warnings(history: Panel, new: pd.DataFrame) -> list[Note]:
    """Warn of a break between the history and new rows.

    An outage looks the same as a wrong month, so this is not refused.
    """
    if history.axis.unit == "count":
        return []
    end = history.last_time
    later = new["ds"][new["y"].notna() & (new["ds"] > end)]
    days = (later.min() - end) / pd.Timedelta("1D") if len(later) else 0
    if days <= max(_BREAK_DAYS, _FEWEST_LEAP_STEPS * history.axis.days):
        return []
    text = f"the new rows begin {days:.0f} days after {end}. If their dates are wrong, train again."
    return [warning("long_break", text)]


def _is_whole_years(days: np.ndarray) -> np.ndarray:
    return np.abs(days - _YEAR_DAYS * np.round(days / _YEAR_DAYS)) <= _NEAR_DAYS


def _refuse_wrong_year(history: Panel, new: pd.DataFrame, differs: np.ndarray) -> None:
    """Refuse new rows whose year seems mistyped.

    Later rows would make every right one after them look old, and earlier ones would overwrite last year's.
    """
    if history.axis.unit == "count":
        return
    end = history.last_time
    days = ((new["ds"] - end) / pd.Timedelta("1D")).to_numpy()
    leap = max(_LEAP_DAYS, _FEWEST_LEAP_STEPS * history.axis.days)
    has_target = new["y"].notna().to_numpy()
    for has_value in (has_target, new[["y", *history.metadata.future]].notna().any(axis=1).to_numpy()):
        ahead = np.unique(days[has_value & (days > 0)])
        leaps = np.diff(ahead, prepend=0)
        # Within a table, a break of any other length is one in the measurements.
        if (is_leap := (leaps > leap) & (_is_whole_years(leaps) | (days.min() > leap))).any():
            landing = new["ds"][days == ahead[is_leap][0]].iloc[0]
            raise ForecastError(
                f"The model's data ends at {end}, and the new rows leap to {landing}. "
                "Is the year wrong? The model is unchanged; after a real break of that length, train again."
            )
    behind = np.unique(days[has_target])
    for last in behind[(behind < -leap) & (np.diff(behind, append=np.inf) > leap)]:
        block = has_target & (days <= last) & (days > last - leap)
        is_before_all = new["ds"][block].max() < history.times.min()
        if (_is_whole_years(last) or is_before_all) and differs[block].mean() > 0.5:
            raise ForecastError(
                f"The model's data ends at {end}, and the new rows up to {new['ds'][block].max()} do not match what it "
                "has for that time. Is the year wrong? The model is unchanged; to rewrite those rows, train again."
            )
