"""Covariates in files of their own: reading them, and joining them to the target's table."""

import os
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from forecastkit.errors import ForecastError, counted, listing
from forecastkit.notes import Note, info, tell, warn
from forecastkit.panel.axis.time_axis import Axis
from forecastkit.panel.cleaning import KEYS, lasts_of, regularise, sort_rows, spans
from forecastkit.panel.covariates.alignment import Grid, Readings, aligned
from forecastkit.panel.covariates.vintages import ISSUED, SHARED, Knowledge, Vintages
from forecastkit.reader.cells import Cells
from forecastkit.reader.columns import as_names, match_columns, numeric_columns
from forecastkit.reader.habits import Habits, Memory
from forecastkit.reader.identifiers import identifiers
from forecastkit.reader.numbers import NumberReader
from forecastkit.reader.rows import Columns, tidy_rows
from forecastkit.reader.sources import FileFormat, Source, read_cells
from forecastkit.reader.times.time_search import usual_time_columns
from forecastkit.reader.times.time_zones import zone_name
from forecastkit.runtime.limits import MAX_HORIZON

Sources = Source | Sequence[Source]
_Typed = Callable[[Cells, list[str], list[str], np.ndarray], pd.DataFrame]
_GROUP, _NO_TARGET = "covariates' group", "covariates' target"
_MOST_ADDED_ROWS = 5_000_000


@dataclass(frozen=True)
class CovariateFile:
    label: str
    cells: Cells

    def spelling(self, name: str | None) -> str | None:
        """Return the file's own spelling of a name, if it has such a column."""
        with suppress(ForecastError):
            return next(iter(match_columns(name, self.cells.frame.columns)), None)
        return None

    def id_columns(self, targets: list[str]) -> list[str]:
        """Return the file's own spelling of the target's id columns. Without any, its rows are for all series."""
        own = [spelt for name in targets if (spelt := self.spelling(name))]
        if 0 < len(own) < len(targets):
            raise ForecastError(f"It has {listing(own)}, of the id columns {listing(targets)}. Give it all, or none.")
        return own or list(filter(None, [self.spelling("unique_id")]))

    @contextmanager
    def speaking(self, notes: list[Note]) -> Iterator[list[Note]]:
        """Make notes and errors from within name this file."""
        own: list[Note] = []
        try:
            yield own
        except ForecastError as error:
            raise ForecastError(f"{self.label}: {error}") from None
        notes += [note.within(self.label) for note in own]


def open_files(options: dict[str, Any], notes: list[Note]) -> list[CovariateFile]:
    files = []
    for source in options.get("covariates", []):
        own: list[Note] = []
        try:
            cells = read_cells(source, FileFormat(), [], own)
        except ForecastError as error:
            raise ForecastError(str(error).replace("data.path", "data.covariates")) from None
        files.append(CovariateFile(os.path.basename(source) if isinstance(source, str) else "The covariates", cells))
        with files[-1].speaking(notes) as said:
            said += own
    if (available := options.get("available")) and not any(file.spelling(available) for file in files):
        if not files:
            raise ForecastError("data.available names a column of data.covariates. Give that file too.")
        match_columns(available, [name for file in files for name in file.cells.frame.columns])
    return files


def join_files(
    frame: pd.DataFrame,
    axis: Axis,
    files: list[CovariateFile],
    roles: dict[str, list[str]],
    options: dict[str, Any],
    memory: Memory,
    notes: list[Note],
) -> tuple[pd.DataFrame, Vintages | None]:
    """Join files of covariates to the table, with rows past its end for as far as future covariates go.

    Roles that are inferred are added to `roles`.
    """
    tables = [table for file in files for table in _tables(file, frame, axis, roles, options, memory, notes)]
    ahead = [table["ds"].max() for table in tables if len(table) and set(table) & set(roles["future"])]
    if ahead:
        frame = _reaching(frame, axis, max(ahead))
    for table in (table for table in tables if ISSUED not in table):
        keys = ["ds"] if (table["unique_id"] == SHARED).all() else KEYS
        found = frame[keys].merge(table, how="left", on=keys)
        for name in table.columns.drop(KEYS):
            frame[name] = found[name].fillna(frame[name]) if name in frame else found[name]
    if not (dated := [table for table in tables if ISSUED in table]):
        return frame, None
    vintages = Vintages.of(dated)
    return as_known_at_each_row(frame, axis, vintages, roles["future"]), vintages


def as_known_at_each_row(frame: pd.DataFrame, axis: Axis, vintages: Vintages, future: list[str]) -> pd.DataFrame:
    """Return what a table shows of vintages. A model learns its scales from this, and asks them for all else."""
    rows = np.arange(len(frame))
    columns = {}
    for name in vintages.names:
        known = Knowledge(vintages, name, frame, pd.Index(frame["ds"]), axis)
        columns[name] = (known.at(rows, rows) if name in future else known.latest()).array
    return frame.assign(**columns)


def _tables(
    file: CovariateFile,
    frame: pd.DataFrame,
    axis: Axis,
    roles: dict[str, list[str]],
    options: dict[str, Any],
    memory: Memory,
    notes: list[Note],
) -> Iterator[pd.DataFrame]:
    """Read, for each role, `unique_id, ds`, any time of issue, and the columns, on the target's axis."""
    times = pd.Index(frame["ds"])
    available = file.spelling(options.get("available"))
    with file.speaking(notes) as own:
        ids = file.id_columns(as_names(options.get("id")))
        named = {name: spelt for name in roles["past"] + roles["future"] if (spelt := file.spelling(name))}
        taken = {name for name in (*ids, available, *named.values()) if name}
        keys = [name for name in (*ids, available) if name]
        habits = Habits.recalled(memory, min(named, default=""), file.cells.separator)
        time = usual_time_columns(file.cells.frame, taken, keys, set(file.cells.frame.columns) - taken, habits)
        if not time:
            raise ForecastError("No column holds times, so its rows cannot be matched to the target's.")
        others = numeric_columns(file.cells.frame, taken | set(time))
        if named and others:
            tell(own, "unused_columns", f"Not used: {listing(others, 12)}.")
        used = named or {name: name for name in others if name not in KEYS + ["y"]}
        if not used:
            raise ForecastError("No column holds numbers. Name a covariate in data.past or data.future.")
        typed = partial(_rows, times, options, habits, own)
        owners = _owners(file, ids, available, times, typed)
        readings = _readings(file, time, used, owners, typed, own)
        habits.keep(memory, min(used))
        if not named:
            _infer_roles(readings, times[frame["y"].notna()].max(), roles, own)
        origin = times[[times.argmin()]]
        last = int(Grid(axis, origin, 0, 0).at_or_after(times).max())
        grid = Grid(axis, origin, -MAX_HORIZON if available else 0, last + MAX_HORIZON)
        for role in ("past", "future"):
            if names := [name for name in roles[role] if name in used]:
                part = Readings(readings.groups, readings.times, readings.values[names])
                values, how = aligned(part, grid, role == "future", bool(available))
                own += [info("covariates_aligned", f"{listing(names)}: {how}.")] if how else []
                groups, steps = (values.index.get_level_values(level).to_numpy(dtype=int) for level in (0, 1))
                table = owners.table.iloc[groups].reset_index(drop=True).assign(ds=grid.times(steps))
                if not (table["unique_id"].isin([SHARED, *frame["unique_id"].unique()]) & (steps >= 0)).any():
                    warn(own, "covariates_unmatched", f"its rows, {_span(readings.times)}, match none of the target's.")
                yield pd.concat([table, values.reset_index(drop=True)], axis=1)


def _span(times: pd.Index) -> str:
    return f"{times.min()} to {times.max()}"


@dataclass(frozen=True)
class _Owners:
    of_rows: np.ndarray
    table: pd.DataFrame  # for each: `unique_id`, and any time of issue


def _owners(file: CovariateFile, ids: list[str], available: str | None, like: pd.Index, typed: _Typed) -> _Owners:
    cells = file.cells.frame
    keys = [name for name in (*ids, available) if name]
    for name in keys:
        if cells[name].isna().any():
            raise ForecastError(f"Line {cells[name].isna().idxmax()} has nothing in '{name}'.")
    of_rows = cells.groupby(keys, sort=False, observed=True).ngroup().to_numpy() if keys else np.zeros(len(cells), int)
    firsts = cells.iloc[np.unique(of_rows, return_index=True)[1]]
    series, names = identifiers(firsts, ids, []) if ids else (np.zeros(len(firsts), int), [SHARED])
    table = pd.DataFrame({"unique_id": [names[each] for each in series]})
    if available:
        if not isinstance(like, pd.DatetimeIndex):
            raise ForecastError("data.available needs dates, and the target has none.")
        issues = typed(Cells(firsts, file.cells.separator), [available], [], np.arange(len(firsts)))
        if len(issues) < len(firsts):
            raise ForecastError(f"Some cells of '{available}' hold no time. Mend them, or check data.available.")
        table[ISSUED] = pd.Index(issues["ds"]).asi8
    return _Owners(of_rows, table)


def _readings(
    file: CovariateFile,
    time: list[str],
    used: dict[str, str],
    owners: _Owners,
    typed: _Typed,
    notes: list[Note],
) -> Readings:
    rows = typed(file.cells, time, list(used.values()), owners.of_rows)
    rows = rows.astype({"unique_id": int}).sort_values(KEYS, kind="stable")
    repeated = rows.duplicated(KEYS, keep="last")
    if repeated.sum() > max(3, 0.1 * len(rows)):
        raise ForecastError(
            f"Times repeat throughout, starting with {rows['ds'][repeated].iloc[0]}. If it holds several forecasts of "
            "each, name the column of their times of issue in data.available; if several series, give it the target's "
            "id column."
        )
    if repeated.any():
        tell(notes, "doubled_times", f"Of {counted(int(repeated.sum()), 'doubled time')}, the last row was kept.")
    rows = rows[~repeated]
    values = pd.DataFrame({name: rows[spelt].to_numpy() for name, spelt in used.items()})
    return Readings(rows["unique_id"].to_numpy(), pd.Index(rows["ds"]), values)


def _rows(
    like: pd.Index,
    options: dict[str, Any],
    habits: Habits,
    notes: list[Note],
    cells: Cells,
    time: list[str],
    names: list[str],
    groups: np.ndarray,
) -> pd.DataFrame:
    """Return a file's rows, typed and in the zone of the times that they are to be `like`. `unique_id` is the group."""
    frame = cells.frame[[*time, *names]].assign(**{_GROUP: groups, _NO_TARGET: 1.0})
    numbers = NumberReader(frame, cells.separator, None, options.get("missing", []), habits)
    own = {key: options[key] for key in ("dayfirst",) if key in options}
    if zone := zone_name(like):
        own["tz"] = zone
    rows, _ = tidy_rows(numbers, Columns([_NO_TARGET], time, _GROUP, names), own, notes)
    times = pd.Index(rows["ds"])
    if isinstance(times, pd.DatetimeIndex) != isinstance(like, pd.DatetimeIndex):
        raise ForecastError(f"'{time[0]}' and the target's times must both be dates, or both be counted steps.")
    if zone:
        return rows.assign(ds=times.tz_convert(like.tz))
    if zone_name(times) and (like != like.normalize()).any():
        raise ForecastError(f"'{time[0]}' has a time zone, and the target's times have none. Name theirs in data.tz.")
    return rows.assign(ds=times.tz_localize(None)) if zone_name(times) else rows


def _infer_roles(readings: Readings, end: Any, roles: dict[str, list[str]], notes: list[Note]) -> None:
    """Infer the roles of a file's columns. A column is known in advance if it goes on past the target."""
    is_ahead = readings.values[readings.times > end].notna().any()
    for role, names in (("future", is_ahead.index[is_ahead]), ("past", is_ahead.index[~is_ahead])):
        roles[role] += list(names)
        if len(names):
            text = f"Inferred data.{role}=[{listing(names, 12)}], from where they end beside the target."
            tell(notes, "inferred", text)


def _reaching(frame: pd.DataFrame, axis: Axis, time: Any) -> pd.DataFrame:
    """Return the table with blank rows up to a time, in every series."""
    last = frame.iloc[lasts_of(pd.factorize(frame["unique_id"])[0])]
    ends = pd.Index(last["ds"])
    steps = (axis.ordinals(pd.Index([time], dtype=ends.dtype)) - axis.ordinals(ends)) // axis.size
    counts = steps.clip(0, min(MAX_HORIZON, _MOST_ADDED_ROWS // len(last)))
    owner = np.arange(len(last)).repeat(counts)
    ahead = spans(np.ones_like(counts), counts + 1)
    added = pd.DataFrame({"unique_id": last["unique_id"].to_numpy()[owner], "ds": axis.shift(ends[owner], ahead)})
    return regularise(*sort_rows(pd.concat([frame, added], ignore_index=True), []), axis, [])
