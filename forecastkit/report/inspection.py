"""What task=inspect prints."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from forecastkit.errors import counted, listing, one_line
from forecastkit.notes import Note
from forecastkit.panel.calendars.opening_calendar import OpeningCalendar
from forecastkit.panel.cleaning import KEYS
from forecastkit.panel.metadata import ROLES, Metadata
from forecastkit.panel.panel import Panel
from forecastkit.reader.columns import as_names
from forecastkit.report.result import number
from forecastkit.report.terminal import print_table, say

_MOST_SERIES = 12
_MOST_NAMES = 20
_MOST_COLUMNS = 8
_ROWS_AT_EACH_END = 3
_LONGEST_CELL = 40


@dataclass
class Inspection:
    source: str
    # With the columns that are not used, which the panel lacks.
    table: pd.DataFrame
    panel: Panel
    # If the panel is a folder's sample: the series and the rows of the whole.
    whole: tuple[int, int] | None = None
    # A folder's columns that are not used, which are not even read.
    unread: list[str] = field(default_factory=list)
    notes: list[Note] = field(default_factory=list)
    # By series, the first time that would be forecast.
    starts: pd.Series = field(default_factory=lambda: pd.Series([], dtype=object))


def print_inspection(found: Inspection) -> None:
    series = _by_series(found.panel)
    facts = _columns(found) | _extent(found, series)
    width = max(map(len, facts)) + 2
    for title, fact in facts.items():
        say(f"{title + ':':<{width}}{one_line(fact)}")
    _print_series(found.panel, series)
    _print_rows(found)
    notes = list(dict.fromkeys(found.notes))
    warnings = [note for note in notes if Note.of(note).is_warning]
    say("Notes:" if notes else "Nothing was guessed or repaired.")
    for note in notes:
        if note not in warnings:
            say(f"- {note}")
    # Last, and marked without colour too, as in a log.
    for warning in warnings:
        say(f"! {warning}", "bold yellow")


def _columns(found: Inspection) -> dict[str, str]:
    metadata, axis = found.panel.metadata, found.panel.axis
    targets = metadata.options.get("target", [metadata.target])
    zone = getattr(found.panel.times, "tz", None)
    several = "the names of the target columns" if len(targets) > 1 else "none"
    facts = {
        "Source": found.source + (f" ({metadata.title})" if metadata.title else ""),
        "Target": listing(targets, _MOST_NAMES),
        "Time column": " + ".join(_time_columns(metadata)) or "none; rows are counted",
        "Id column": " + ".join(as_names(metadata.options.get("id"))) or several,
        "Step": axis.freq.removesuffix(" step"),
        "Time zone": "none; times are taken as written" if zone is None else str(zone),
    }
    if axis.unit == "count":
        del facts["Time zone"]
    used = [name for role in ROLES for name in getattr(metadata, role)]
    roles = [f"{listing(getattr(metadata, role), _MOST_NAMES)} ({role})" for role in ROLES if getattr(metadata, role)]
    roles += [f"public holidays of {metadata.holidays}"] if metadata.holidays else []
    unused = [name for name in found.table.columns if name not in (*KEYS, "y", *used)] or found.unread
    return facts | {"Covariates": "; ".join(roles) or "none", "Unused columns": listing(unused, _MOST_NAMES) or "none"}


def _time_columns(metadata: Metadata) -> list[str]:
    """Return the time columns as given, or else as inferred. `ds` is neither."""
    if any(note.code == "no_time_column" for note in metadata.notes):
        return []
    return metadata.options.get("time") or metadata.habits.get("y", {}).get("time") or ["ds"]


def _extent(found: Inspection, series: pd.DataFrame) -> dict[str, str]:
    panel = found.panel
    values, missing, closed = (int(series[key].sum()) for key in ("values", "missing", "closed"))
    of_series, of_rows = (f", a sample of {count:,}" for count in found.whole) if found.whole else ("", "")
    facts = {
        "Series": f"{len(panel.ids):,}{of_series}",
        "Rows": f"{values:,} with a value{of_rows}",
        "First time": _time(series["first"].min(), panel),
        "Last time": _time(series["last"].max(), panel),
        "Missing": f"{counted(missing, 'target value')} ({missing / (values + missing):.1%})",
    }
    if closed:
        facts["Closed"] = f"{counted(closed, 'step')}, which do not count as missing"
    if ahead := int((panel.stops - panel.ends).sum()):
        facts["After the end"] = f"{counted(ahead, 'row')} without a target"
    if len(found.starts):
        earliest, latest = (_time(each, panel) for each in (found.starts.min(), found.starts.max()))
        facts["Forecast starts"] = earliest if earliest == latest else f"from {earliest} to {latest}, by series"
    return facts


def _by_series(panel: Panel) -> pd.DataFrame:
    is_blank = np.isnan(panel.y) & (np.arange(len(panel.y)) < panel.ends[panel.series])
    is_open = np.ones(len(panel.y), bool)
    if closed := OpeningCalendar.of(panel.metadata.closed):
        is_open = closed.is_open(panel.times, panel.frame["unique_id"])
    figures = pd.Series(panel.y).groupby(panel.series).agg(values="count", min="min", mean="mean", max="max")
    return figures.assign(
        missing=np.add.reduceat(is_blank & is_open, panel.starts, dtype=int),
        closed=np.add.reduceat(is_blank & ~is_open, panel.starts, dtype=int),
        first=panel.times[panel.starts],
        last=panel.times[panel.ends - 1],
    )


def _print_series(panel: Panel, series: pd.DataFrame) -> None:
    rows = [
        [
            _cell(name),
            *(_time(own[key], panel) for key in ("first", "last")),
            *(f"{own[key]:,}" for key in ("values", "missing")),
            *(number(own[key]) for key in ("min", "mean", "max")),
        ]
        for name, own in zip(panel.ids, series[:_MOST_SERIES].to_dict("records"))
    ]
    if more := len(series) - len(rows):
        rows.append([f"and {more:,} more"])
    print_table(["series", "first", "last", "values", "missing", "min", "mean", "max"], rows, labels=3)


def _print_rows(found: Inspection) -> None:
    """Print some rows. Gaps are left out, or the rows shown could all be blank."""
    frame = found.panel.frame.iloc[:, :_MOST_COLUMNS]
    filled = np.flatnonzero(frame.drop(columns=KEYS).notna().any(axis=1))
    is_cut = len(filled) > 2 * _ROWS_AT_EACH_END
    shown = frame.iloc[np.r_[filled[:_ROWS_AT_EACH_END], filled[-_ROWS_AT_EACH_END:]] if is_cut else filled]
    rows = [
        [_cell(name), _time(time, found.panel), *map(_cell, cells)]
        for name, time, *cells in shown.itertuples(index=False, name=None)
    ]
    if is_cut:
        rows.insert(_ROWS_AT_EACH_END, ["..."])
    say("The first and last rows, as read:")
    print_table(list(frame.columns), rows, labels=2)


def _time(time: Any, panel: Panel) -> str:
    is_date = panel.axis.unit not in ("count", "ns") and time == time.normalize()
    return str(time.date() if is_date else time)


def _cell(value: Any) -> str:
    """Format one cell. Numbers keep their digits, so that they can be held against the file."""
    text = "" if pd.isna(value) else f"{value:.12g}" if isinstance(value, float) else str(value)
    return text if len(text) <= _LONGEST_CELL else text[: _LONGEST_CELL - 3] + "..."
