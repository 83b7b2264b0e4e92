"""Joining new rows to the history that a fitted model keeps."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from forecastkit.errors import ForecastError, listing
from forecastkit.notes import tell, warn
from forecastkit.panel.axis.spacing import length_of
from forecastkit.panel.cleaning import KEYS, regularise, sort_rows
from forecastkit.panel.covariates.vintages import Vintages
from forecastkit.panel.issuing import with_latest_hours
from forecastkit.panel.metadata import FILE_OPTIONS, ROLES, Metadata
from forecastkit.panel.panel import Panel
from forecastkit.panel.resample.shaping import memory_of
from forecastkit.panel.revisions import revised
from forecastkit.panel.table import read_on_axis
from forecastkit.reader.columns import as_names
from forecastkit.reader.formats.polars_frames import as_pandas
from forecastkit.reader.own_ids import joined_forms, same_numbers
from forecastkit.reader.sources import Source

_BRIDGED_STEPS = 24
_CHANCE_VALUES = 3


def read_like(history: Panel, source: Source, options: dict[str, Any] | None = None) -> pd.DataFrame:
    """Read a table the way that the history was read, with the same covariates and time zone."""
    source = as_pandas(source)
    known = history.metadata
    given = dict(options or {})
    tidy = isinstance(source, pd.Series | np.ndarray) or (isinstance(source, pd.DataFrame) and "y" in source.columns)
    targets = {"y", known.target, *known.options.get("target", [])}
    if isinstance(source, pd.DataFrame) and "ds" in source.columns and not targets & set(source.columns):
        source = source.assign(y=np.nan)
        tidy = True
    options = dict(given) if tidy else known.options | given
    if not tidy or _may_need_shaping(source, history):
        options = known.shaping | options
    if "aggregate" in known.shaping and options.get("aggregate") not in (None, known.shaping["aggregate"]):
        raise ForecastError(
            f"The model was fitted with aggregate={known.shaping['aggregate']}. "
            "Leave data.aggregate out, or train again."
        )
    for role in (*ROLES, "holidays"):
        if role in given and as_names(given[role]) != as_names(getattr(known, role)):
            raise ForecastError(
                f"The model was fitted with {role}={getattr(known, role)}. Leave data.{role} out, or train again."
            )
    options |= {"past": known.past, "future": known.future}
    if isinstance(source, pd.DataFrame) and tidy and source["y"].isna().all():
        source = source.assign(**{name: np.nan for name in known.past if name not in source.columns})
    lacks_columns = isinstance(source, pd.DataFrame) and not {*known.past, *known.future} <= set(source.columns)
    if tidy and (lacks_columns or "covariates" in given):
        options = {key: known.options[key] for key in FILE_OPTIONS if key in known.options} | options
    frame, _ = read_on_axis(source, options, history.axis, memory_of(known))
    metadata = Metadata.of(frame)
    _check_vintages(history, frame, metadata)
    # The new table may spell a name in another case, and the model knows it by the old spelling.
    spelling = dict(zip(metadata.past + metadata.future, known.past + known.future))
    frame = frame.rename(columns=spelling)
    if history.ids == [known.target] and metadata.target.casefold() == known.target.casefold():
        frame["unique_id"] = frame["unique_id"].replace(metadata.target, known.target)
    if (metadata.id_form or known.id_form) and (twins := same_numbers(frame["unique_id"].unique(), history.ids)):
        frame = _renamed(frame, metadata, twins)
    else:
        known = replace(known, id_form=joined_forms(known.id_form, metadata.id_form))
    for name in known.static:
        if name not in frame.columns:
            frame[name] = history.frame.groupby("unique_id")[name].first().reindex(frame["unique_id"]).to_numpy()
    if len(history.ids) == 1 and (frame["unique_id"] == "y").all():
        frame["unique_id"] = history.ids[0]
    if history.axis.unit == "count" and any(note.code == "no_time_column" for note in metadata.notes):
        frame["ds"] = _counted_on(history, frame, metadata)
    elif history.axis.unit != "count":
        frame["ds"] = _in_zone(history.times.tz, pd.DatetimeIndex(frame["ds"]))
    roles = {role: getattr(known, role) for role in ROLES}
    known = replace(known, habits=metadata.habits, edges=metadata.edges or known.edges)
    if "faults" in metadata.options:
        known = replace(known, options=known.options | {"faults": metadata.options["faults"]})
    return replace(known, notes=metadata.notes, vintages=metadata.vintages, **roles).attach(frame)


def _renamed(frame: pd.DataFrame, metadata: Metadata, names: dict[str, str]) -> pd.DataFrame:
    if metadata.vintages:
        metadata.vintages = Vintages(metadata.vintages.records.replace({"unique_id": names}))
    return frame.assign(unique_id=frame["unique_id"].map(lambda name: names.get(name, name)))


def _may_need_shaping(source: Source, history: Panel) -> bool:
    """Say whether shaping may be needed for a table in memory whose target is `y`, or has no name.

    One that has been read says what was done to it.

    Any other is like the history's files if it has their target, and else the user has made it in the model's terms.
    """
    known = history.metadata
    if Metadata.of(source).freq:
        return True
    if isinstance(source, pd.DataFrame) and source["y"].isna().all():
        # Rows of future covariates come at the model's step, or at the finer one of its files.
        step = pd.Timedelta(length_of(history.axis))
        times = source.get("ds", source["y"])
        return times.dtype.kind == "M" and times.drop_duplicates().sort_values().diff().min() < 0.9 * step
    if isinstance(source, pd.DataFrame):
        return known.options.get("target") == ["y"]
    return known.target == "y" or getattr(source, "name", None) != "y"


def _check_vintages(history: Panel, frame: pd.DataFrame, metadata: Metadata) -> None:
    """Refuse a table that differs from the history in having times of issue.

    Values with times of issue and values without cannot stand in for each other.
    """
    had = history.metadata.vintages
    if metadata.vintages and not had:
        raise ForecastError("The model was fitted without data.available. Leave it out, or train again.")
    if had and not metadata.vintages and frame[frame.columns.intersection(had.names)].notna().any(axis=None):
        raise ForecastError(
            f"The model was fitted on {listing(had.names)} with times of issue. "
            "Give data.covariates and data.available."
        )


def _in_zone(zone: object, times: pd.DatetimeIndex) -> pd.DatetimeIndex:
    if (zone is None) != (times.tz is None):
        have = "have no time zone" if zone is None else f"are in {zone}"
        raise ForecastError(f"The model's times {have}, and the new ones differ. Read both alike, with data.tz.")
    return times if zone is None else times.tz_convert(zone)


def _counted_on(history: Panel, frame: pd.DataFrame, metadata: Metadata) -> pd.Series:
    """Number new rows that have no times.

    Rows without times follow the history, unless they are that history again, or its last rows.
    """
    known = {name: series for series, name in enumerate(history.ids)}
    values = frame["y"].to_numpy()
    shifts = np.zeros(len(frame), dtype=np.int64)
    for name, rows in frame.groupby("unique_id", sort=False).indices.items():
        if name not in known:
            continue
        own = slice(history.starts[known[name]], history.ends[known[name]])
        steps = history.ordinals[own]
        again = values[rows][steps[0] - 1 : steps[-1]]
        if len(again) > 1 and np.array_equal(again, history.y[own][: len(again)], equal_nan=True):
            continue
        # A few values, or one throughout, may well come twice in a row.
        is_telling = len(set(values[rows])) > _CHANCE_VALUES
        is_last = is_telling and np.array_equal(values[rows], history.y[own][-len(rows) :], equal_nan=True)
        shifts[rows] = steps[-1] - is_last * len(rows)
    if shifts.any():
        text = "The new rows have no times, so they were taken to follow the ones already seen."
        tell(metadata.notes, "rows_follow", text)
    return frame["ds"] + shifts


def joined(history: Panel, new: pd.DataFrame, *, prefer_new: bool) -> Panel:
    """Return one panel of both.

    To forecast (`prefer_new`), the new table is the truth about its own series and the history only reaches further
    back. Otherwise the history is `revised`.
    """
    if not prefer_new:
        return revised(history, new).panel
    metadata = Metadata.of(new)
    old = history.frame
    blank = new["y"].isna().groupby(new["unique_id"]).transform("all")
    begins = new.groupby("unique_id")["ds"].min()
    # Across a long gap, old values carried forward would be worse than none.
    reach = pd.Series(
        history.axis.shift(history.times[history.ends - 1], np.full(len(history.ids), _BRIDGED_STEPS)), history.ids
    )
    begins = begins[begins <= reach.reindex(begins.index)]
    final = new[~blank].groupby("unique_id")["ds"].max()
    names = old["unique_id"]
    only_covariates = names.isin(new["unique_id"][blank].unique())
    old = old[names.isin(begins.index) & (only_covariates | (old["ds"] < begins.reindex(names).array))]
    seen = pd.Series(history.times[history.ends - 1], history.ids)
    if (final < seen.reindex(final.index)).any():
        warn(metadata.notes, "older_table", "this table ends before the data that the model was fitted on does.")
    new = new[~blank | ~(new["ds"] <= seen.reindex(new["unique_id"]).array)]
    frame = pd.concat([part for part in (old, new) if len(part)], ignore_index=True)
    frame, series = sort_rows(frame[~frame.duplicated(KEYS, keep="last")], [])
    known = set(history.ids)
    if strangers := [name for name in frame["unique_id"].unique() if name not in known]:
        tell(metadata.notes, "new_series", f"New to the model: {listing(strangers)}.")
    metadata.vintages = history.metadata.vintages and history.metadata.vintages.joined(metadata.vintages)
    return Panel.of(metadata.attach(regularise(frame, series, history.axis, metadata.notes)), history.axis)


def on_timetable(panel: Panel, history: Panel, keeps_date: bool) -> Panel:
    """Put a newer panel on the timetable of the history.

    Unless kept, a date of issue lasts until the rows call for a later one.
    """
    timetable = history.timetable
    if timetable and not keeps_date and panel.last_time != history.last_time:
        end = pd.Index([panel.last_time])
        if end[0] < history.last_time or timetable.daily().steps_to_cutoff(end) >= timetable.steps_to_cutoff(end):
            timetable = timetable.daily()
    return with_latest_hours(replace(panel, timetable=timetable))
