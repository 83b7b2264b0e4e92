"""From typed rows in the file's order to the series that the user asked for, on one regular axis."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from forecastkit.errors import ForecastError, listing
from forecastkit.notes import Note, no_effect_notes, warn
from forecastkit.panel.axis.time_axis import Axis, check_same_kind
from forecastkit.panel.bad_series import without_bad_series
from forecastkit.panel.cleaning import KEYS, sort_rows
from forecastkit.panel.metadata import Metadata
from forecastkit.panel.resample.chosen_series import chosen, without_known_bad
from forecastkit.panel.resample.edges import Columns, Edges, as_rows, values_of
from forecastkit.panel.resample.resampler import Resampler
from forecastkit.panel.resample.running_totals import undeclared_total_notes
from forecastkit.reader.habits import Memory

SHAPING_OPTIONS = ("series", "cumulative", "sum", "resample", "aggregate")
# The key under which a model's history reaches `shaped`, beside the habits of its files.
_HISTORY = "the history"
# By the code of a note, the options that it advises.
_ADVISED_KEYS = {
    "step_changes": {"resample", "aggregate"},
    "uneven_times": {"resample", "aggregate"},
    "many_incomplete_steps": {"aggregate"},
    "running_total": {"cumulative"},
    "series_take_turns": {"sum"},
}


def memory_of(history: Metadata) -> Memory:
    """Return what is needed to read a table that continues this history."""
    return history.habits | {_HISTORY: {"edges": history.edges, "left_out": history.left_out, "name": history.target}}


def shaped(
    frame: pd.DataFrame, options: dict[str, Any], axis: Axis | None, metadata: Metadata, notes: list[Note]
) -> tuple[pd.DataFrame, Axis]:
    """Return the table shaped as the options ask.

    axis: a model's, which a few rows cannot show.
    """
    history = metadata.habits.pop(_HISTORY, {})
    if axis:
        check_same_kind(axis, pd.Index(frame["ds"]))
    to_do = _still_to_do(options, metadata, notes if axis is None else [])
    if axis and not history and (to_do.get("sum") or "series" in to_do):
        raise ForecastError("The model's data.series or data.sum needs all series at once. Give a file, not a folder.")
    if history and _is_one_without_id(frame, metadata):
        to_do = {key: value for key, value in to_do.items() if key not in ("series", "sum")}
    if "series" in to_do:
        frame = chosen(frame, to_do["series"], bool(history), notes)
    frame = without_known_bad(frame, history.get("left_out", []), notes)
    frame, series = sort_rows(frame, notes)
    acting = _acting(to_do)
    has_other_edges = metadata.edges not in (None, history.get("edges"))
    earlier = Edges.decode(history.get("edges")) if acting or has_other_edges else None
    resampler = Resampler(acting, options, axis, metadata, history.get("name", metadata.target), earlier)
    if axis is None and "cumulative" not in options and not metadata.freq:
        notes += undeclared_total_notes(frame, series, metadata.target)
    result, left_out = without_bad_series(resampler, frame, series, notes, needs_all="sum" in acting)
    metadata.left_out = [*metadata.left_out, *left_out]
    metadata.shaping = metadata.shaping | to_do
    # What an earlier reading of this frame advised may now have been done.
    heeded = [] if metadata.left_out else [code for code, keys in _ADVISED_KEYS.items() if keys & to_do.keys()]
    metadata.notes = [note for note in metadata.notes if note.code not in heeded]
    result = _joined_to_history(result, resampler, notes)
    assert resampler.found is not None
    return result, resampler.found


def _joined_to_history(frame: pd.DataFrame, resampler: Resampler, notes: list[Note]) -> pd.DataFrame:
    """Shape new rows together with the history's last ones.

    Leaves in the frame's `Metadata` the edges that the next table will continue.
    """
    metadata, earlier = resampler.metadata, resampler.earlier
    if resampler.acting:
        own: Edges | None = replace(resampler.edges, values=values_of(frame))
    else:
        own = earlier and Edges.decode(metadata.edges)
    if own and earlier and earlier.options == own.options:
        if not resampler.acting and own.describes(frame):
            as_if_raw = replace(resampler, acting=own.options, options={}, metadata=replace(metadata, freq=None))
            frame, own = _mended(frame, own, as_if_raw, notes)
        own = earlier.followed_by(own)
    metadata.edges = own.encode() if own else metadata.edges
    return frame


def _still_to_do(options: dict[str, Any], metadata: Metadata, notes: list[Note]) -> dict[str, Any]:
    """Return the options that are yet to be applied.

    A frame that has been read before is not shaped in the same way again.
    """
    asked = {key: options[key] for key in SHAPING_OPTIONS if key in options}
    done = metadata.shaping
    idle = {}
    if "resample" in asked:
        asked.setdefault("aggregate", "sum" if (done | asked).get("cumulative") else "mean")
        if asked["resample"] == done.get("resample"):
            if options.get("aggregate", done["aggregate"]) != done["aggregate"]:
                raise ForecastError(
                    f"This table was resampled with data.aggregate={done['aggregate']} already. "
                    f"Read its file with data.aggregate={options['aggregate']}."
                )
            del asked["aggregate"]
    elif asked.pop("aggregate", None):
        idle["data.aggregate"] = "data.resample is not set"
    for key in [key for key in asked if key in done and key != "aggregate"]:
        is_final = key in ("cumulative", "sum") and done[key]
        if is_final or asked[key] == done[key]:
            del asked[key]
            idle[f"data.{key}"] = "the table has been read with that option before"
    if done.get("sum") and asked.pop("series", None):
        idle["data.series"] = "the table's series have been added up before"
    notes += no_effect_notes(idle)
    return asked


def _acting(options: dict[str, Any]) -> dict[str, Any]:
    """Return the options that change values."""
    return {key: value for key, value in options.items() if value and key != "series"}


def _is_one_without_id(frame: pd.DataFrame, metadata: Metadata) -> bool:
    return frame["unique_id"].iloc[0] == metadata.target and frame["unique_id"].nunique() == 1


def _mended(frame: pd.DataFrame, own: Edges, resampler: Resampler, notes: list[Note]) -> tuple[pd.DataFrame, Edges]:
    """Return a table that was shaped on its own, with its first and last steps as they are beside the history."""
    assert resampler.earlier is not None
    there = set(own.known_until())
    needed = resampler.earlier.needed or {}
    if absent := [name for name, partners in needed.items() if there.isdisjoint([name, *partners])]:
        warn(notes, "sum_lacks_series", f"this table's sum lacks {listing(absent)}, so its values are not taken.")
        return frame.assign(y=np.nan), own

    if "resample" in own.options and (resampler.steps_of(frame["ds"][:1], are_labels=True) != frame["ds"][:1]).any():
        raise ForecastError(
            f"This table's steps of {own.options['resample']} begin at other times than the model's. "
            "Give its file or its raw rows in its place."
        )

    def again(columns: Columns, edge: str | None) -> pd.DataFrame:
        rows, series = sort_rows(as_rows(columns, frame), [])
        result = resampler(rows, series, [])
        if "sum" in own.options:
            result["unique_id"] = frame["unique_id"].iloc[0]
        if edge is None:
            return result
        by_series = rows.dropna(subset="y").groupby("unique_id")["ds"].agg(edge)
        if "sum" in own.options:
            by_series = pd.Series([by_series.agg(edge)], frame["unique_id"].iloc[:1])
        times = resampler.steps_of(by_series).reindex(result["unique_id"]).array
        return result[result["ds"] <= times if edge == "min" else result["ds"] == times]

    parts = [again(own.head, None)] if own.is_whole else [again(own.head, "min"), again(own.tail, "max")]
    mended = pd.concat(parts).drop_duplicates(KEYS, keep="last").set_index(KEYS)
    kept = frame.set_index(KEYS)
    kept = kept.reindex(kept.index.union(mended.index, sort=False))
    kept.loc[mended.index, mended.columns] = mended
    return sort_rows(kept.reset_index()[frame.columns], [])[0].reset_index(drop=True), resampler.edges
