"""`read_table`: from whatever the user has to one tidy frame."""

import inspect
import os
from collections.abc import Sequence
from typing import Any, Literal

import pandas as pd
from pandas.api.types import is_datetime64_any_dtype, is_numeric_dtype

from forecastkit.errors import ForecastError, listing
from forecastkit.notes import Note, no_effect_notes, raise_warnings, tell
from forecastkit.panel.axis.time_axis import Axis
from forecastkit.panel.calendars.closed_days import closed_times
from forecastkit.panel.calendars.public_holidays import calendar_notes
from forecastkit.panel.covariates.files import CovariateFile, Sources, join_files, open_files
from forecastkit.panel.metadata import FILE_OPTIONS, ROLES, Metadata
from forecastkit.panel.resample.shaping import shaped
from forecastkit.reader import columns
from forecastkit.reader.cells import Cells
from forecastkit.reader.columns import Names, as_names, match_columns
from forecastkit.reader.formats.polars_frames import as_pandas
from forecastkit.reader.habits import Habits, Memory
from forecastkit.reader.layouts.across import unfolded
from forecastkit.reader.numbers import NumberReader
from forecastkit.reader.own_ids import form_of
from forecastkit.reader.rows import Columns, tidy_rows
from forecastkit.reader.sources import FileFormat, Source, read_cells
from forecastkit.reader.times.time_search import unread_time_warnings, usual_time_columns
from forecastkit.stages.settings import checked

Aggregate = Literal["mean", "sum", "max", "last"]
OnFaults = Literal["drop", "keep"]
_KINDS = {"aggregate": Aggregate, "faults": OnFaults} | dict.fromkeys(("dayfirst", "header", "cumulative", "sum"), bool)


def read_table(
    source: Source,
    target: Names = None,
    *,
    time: Names = None,
    id: Names = None,
    past: Names = None,
    future: Names = None,
    static: Names = None,
    covariates: Sources | None = None,
    available: str | None = None,
    freq: str | pd.offsets.BaseOffset | None = None,
    resample: str | pd.offsets.BaseOffset | None = None,
    aggregate: Aggregate | None = None,
    cumulative: bool | None = None,
    series: Names = None,
    sum: bool | None = None,
    faults: OnFaults | None = None,
    tz: str | None = None,
    missing: Sequence[float | str] | float | str | None = None,
    holidays: str | None = None,
    dayfirst: bool | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    sep: str | None = None,
    header: bool | None = None,
    sheet: str | None = None,
) -> pd.DataFrame:
    """Read a file, a glob, or a pandas or Polars object as `unique_id, ds, y` and its other columns, on a regular axis.

    Every option is inferred where there is one sensible answer. What was inferred, dropped or merged is listed in
    `frame.attrs["forecastkit"]["notes"]`. The options are those of `data=file`; see docs/reference/keys.md.
    """
    options = {key: value for key, value in locals().items() if key != "source" and value is not None}
    frame, _ = read_on_axis(source, options)
    raise_warnings(Metadata.of(frame).notes, known=Metadata.of(source).notes)
    return Metadata.of(frame).with_own_ids(frame)


READING_OPTIONS = list(inspect.signature(read_table).parameters)[1:]


def columns_in_use(
    some_rows: pd.DataFrame, options: dict[str, Any], notes: list[Note]
) -> tuple[dict[str, Any], dict[str, str]]:
    """Return options that leave no column's role to inference, and the table's own spelling of each column that has
    one.
    """
    options = _plain(options)
    frame = read_cells(some_rows, FileFormat(), [], []).frame
    roles = {role: match_columns(options.get(role), frame.columns) for role in ROLES}
    targets, time, ids = _assign_columns(frame, options, roles, Habits(), notes)
    if len(ids) > 1:
        raise ForecastError("A folder is read in parts by one id column. Give it a column that joins the several.")
    used = {*targets, *time, *ids, *(name for names in roles.values() for name in names)}
    options |= roles | {"target": targets, "time": time or ["none"]} | ({"id": ids[0]} if ids else {})
    return options, {name: stored for name, stored in zip(frame.columns, some_rows.columns) if name in used}


def read_on_axis(
    source: Source, options: dict[str, Any], axis: Axis | None = None, memory: Memory | None = None
) -> tuple[pd.DataFrame, Axis]:
    """Do what `read_table` does, and return the axis too.

    A model passes its axis and habits, which a few rows cannot show.
    """
    metadata = Metadata.of(source)
    metadata.habits = (memory or {}) | metadata.habits
    notes: list[Note] = []
    options = _plain(options)
    form = FileFormat(**{key: options.get(key) for key in ("encoding", "sep", "header", "sheet")})
    cells = read_cells(source, form, options.get("target", []), notes)
    cells = unfolded(cells, options.get("target", []), notes)
    if cells.target and "target" not in options:
        options["target"] = [cells.target]
    habits = Habits.recalled(metadata.habits, "y", cells.separator)
    numbers = NumberReader(cells.frame, cells.separator, options.get("decimal"), options.get("missing", []), habits)
    files = open_files(options, notes)
    roles = _match_roles(options, cells.frame, files)
    own_roles = {role: [name for name in names if name in cells.frame] for role, names in roles.items()}
    targets, time, ids = _assign_columns(cells.frame, options, own_roles, habits, notes)
    identifier = ids[0] if len(ids) == 1 else ids or None
    used = [name for names in own_roles.values() for name in names]
    frame, renamed = tidy_rows(numbers, Columns(targets, time, identifier, used), options, notes)
    habits.keep(metadata.habits, "y")
    notes += _idle_options(cells, options, time, targets + used)
    is_first_reading = axis is None
    # Reading a tidy frame again leaves the options of its first reading in force.
    sets_options = targets != ["y"] or not metadata.options
    if sets_options:
        metadata.target = targets[0] if len(targets) == 1 else "y"
    frame, axis = shaped(frame, options, axis, metadata, notes)
    times = pd.Index(frame["ds"])
    metadata.freq = axis.freq
    metadata.holidays = options.get("holidays", metadata.holidays)
    if is_first_reading:
        metadata.closed = closed_times(frame, axis, options, metadata, notes) or metadata.closed
    if metadata.holidays and axis.unit != "count":
        notes += calendar_notes(metadata.holidays, times.min().year, times.max().year)
    if files:
        metadata.has_covariate_files = True
        named = options | {"id": metadata.options.get("id", identifier)}
        frame, vintages = join_files(frame, axis, files, roles, named, metadata.habits, notes)
        metadata.vintages = metadata.vintages.joined(vintages) if metadata.vintages else vintages
    if metadata.options:
        # The first reading has warned about this target, under the name that the user knows.
        notes = [note for note in notes if (note.code, note.subject) != ("suspected_code", "y")]
    metadata.id_form = form_of(cells.frame[ids[0]]) if len(ids) == 1 and cells.separator is None else None
    metadata.integer_ids = False
    metadata.notes = list(dict.fromkeys(metadata.notes + notes))
    with_role = [name for names in roles.values() for name in names]
    for role in ROLES:
        inherited = [name for name in getattr(metadata, role) if name in frame.columns and name not in with_role]
        given = [renamed.get(name, name) for name in roles[role]]
        setattr(metadata, role, given if role in options else inherited + given)
    if sets_options:
        metadata.options = {key: value for key, value in options.items() if key not in (*ROLES, "holidays", "freq")}
        metadata.options |= {"target": targets} | ({"id": identifier} if identifier else {})
    if "faults" in options:
        metadata.options["faults"] = options["faults"]
    if files:
        metadata.options = {key: value for key, value in metadata.options.items() if key not in FILE_OPTIONS}
        if all(isinstance(each, str) for each in options["covariates"]):
            metadata.options |= {key: options[key] for key in FILE_OPTIONS if key in options}
    return metadata.attach(frame), axis


def _match_roles(options: dict[str, Any], frame: pd.DataFrame, files: list[CovariateFile]) -> dict[str, list[str]]:
    """Find the columns that each role names.

    The table's own spelling comes first. Only it can hold static covariates.
    """
    spellings = list(frame.columns)
    for file in files:
        shared = {file.spelling(name) for name in spellings}
        spellings += [name for name in file.cells.frame.columns if name not in shared]
    roles = {role: match_columns(options.get(role), frame.columns if role == "static" else spellings) for role in ROLES}
    for name in set(roles["past"]) & set(roles["future"]):
        raise _two_roles(name)
    return roles


def _two_roles(name: str) -> ForecastError:
    return ForecastError(f"Column '{name}' is given two roles. It can be the target or one kind of covariate.")


def _idle_options(cells: Cells, options: dict[str, Any], time: list[str], measured: list[str]) -> list[Note]:
    reasons = {}
    if "dayfirst" in options and all(is_datetime64_any_dtype(cells.frame[name]) for name in time):
        reasons["data.dayfirst"] = "no date is written as text"
    if "decimal" in options and not cells.separator and all(is_numeric_dtype(cells.frame[name]) for name in measured):
        reasons["data.decimal"] = "no number is written as text"
    return no_effect_notes(reasons)


def _plain(options: dict[str, Any]) -> dict[str, Any]:
    plain: dict[str, Any] = {}
    for key, value in options.items():
        if key in ("target", "time", "id", "series", "missing", *ROLES):
            plain[key] = as_names(value)
        elif key == "covariates":
            is_list = isinstance(value, Sequence) and not isinstance(value, str)
            sources = value if is_list else [value]
            plain[key] = [os.fspath(each) if isinstance(each, os.PathLike) else as_pandas(each) for each in sources]
        elif isinstance(value, pd.offsets.BaseOffset):
            plain[key] = value if isinstance(value, pd.offsets.CustomBusinessDay) else value.freqstr
        else:
            plain[key] = checked(f"data.{key}", value, _KINDS[key]) if key in _KINDS else str(value)
    return plain


def _assign_columns(
    frame: pd.DataFrame, options: dict[str, Any], roles: dict[str, list[str]], habits: Habits, notes: list[Note]
) -> tuple[list[str], list[str], list[str]]:
    everything = options.get("target") == ["*"]
    targets = [] if everything else match_columns(options.get("target"), frame.columns)
    counted_rows = options.get("time") == ["none"] and "none" not in frame.columns
    time = [] if counted_rows else match_columns(options.get("time"), frame.columns)
    ids = match_columns(options.get("id"), frame.columns)
    # One of several id columns may describe the series too, as a store does its items.
    shared = roles["static"] if len(ids) > 1 else []
    given = [
        *targets,
        *(name for name in ids if name not in shared),
        *(name for each in roles.values() for name in each),
    ]
    for name in given:
        if given.count(name) > 1 or (name in targets and name in time):
            raise _two_roles(name)
    inferred = []
    named_by = []
    if not ids and (identifier := columns.infer_id(frame, {*given, *time}, options.get("series", []))):
        ids = [identifier]
        named_by = [f"the series are named by '{identifier}'"] if identifier != "unique_id" else []
    if not time and not counted_rows:
        time = usual_time_columns(frame, set(targets), ids, set(frame.columns) - set(given), habits)
        inferred += [f"the time is {' + '.join(map(repr, time))}"] if time and time != ["ds"] else []
    if not time:
        tell(notes, "no_time_column", "There is no time column, so steps are counted from 1.")
        notes += [] if counted_rows else unread_time_warnings(frame.drop(columns=given))
    inferred += named_by
    taken = {*given, *time, *ids}
    if not ids and "resample" in options:
        notes += columns.mixed_series_warnings(frame, taken)
    if everything:
        targets = columns.numeric_columns(frame, taken)
    if not targets:
        targets = [columns.infer_target(frame, taken, time)]
        inferred += [f"the target is '{targets[0]}'"] if targets != ["y"] else []
    if inferred:
        tell(notes, "inferred", f"Inferred that {listing(inferred)}.")
    return targets, time, ids
