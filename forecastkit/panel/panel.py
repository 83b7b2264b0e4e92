"""Many series, end to end in one frame. One series is a panel of one."""

import hashlib
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from forecastkit.errors import ForecastError, counted, listing
from forecastkit.notes import Note, info, tell
from forecastkit.panel.axis.time_axis import Axis
from forecastkit.panel.calendars.opening_calendar import OpeningCalendar
from forecastkit.panel.cleaning import KEYS, spans
from forecastkit.panel.metadata import Metadata
from forecastkit.panel.timetable import Timetable


def unused_note(columns: list[str]) -> Note:
    text = f"Not used: {listing(columns, 12)}. Name covariates in data.past, data.future or data.static."
    return info("unused_columns", text)


@dataclass(frozen=True)
class Panel:
    """A regular tidy frame with only the columns in use. Every series starts at its first observed value.

    Rows are addressed by position. Series i has the rows `starts[i]:stops[i]`; its history ends before `ends[i]`, and
    any rows from there on carry future covariates.
    """

    frame: pd.DataFrame
    axis: Axis
    metadata: Metadata
    # The folder that the series are only a sample of, if they are.
    sample_of: str | None = None
    # When its forecasts are made and what they cover. Without one, each follows its cutoff at once.
    timetable: Timetable | None = None
    # The table's other columns.
    unused: tuple[str, ...] = ()

    @classmethod
    def of(cls, tidy: pd.DataFrame, axis: Axis) -> "Panel":
        metadata = Metadata.of(tidy)
        used = [*KEYS, "y", *metadata.past, *metadata.future, *metadata.static]
        frame = tidy[used]
        frame.attrs = {}
        notes = metadata.notes = list(metadata.notes)
        if ignored := [name for name in tidy.columns if name not in used]:
            notes.append(unused_note(ignored))
        panel = cls(frame.reset_index(drop=True), axis, metadata, unused=tuple(ignored))
        if np.isnan(panel.y).all():
            raise ForecastError(f"The target '{metadata.target}' holds no values.")
        if np.isnan(panel.y[panel.starts]).any():
            begun = frame["y"].notna().groupby(panel.series).cummax()
            if empty := sorted(set(frame["unique_id"].unique()) - set(frame["unique_id"][begun].unique())):
                tell(notes, "empty_series", f"Left out, having no values: {listing(empty)}.")
            tell(notes, "leading_blanks", f"Skipped {counted(int((~begun).sum()), 'row')} before the first value.")
            panel = replace(panel, frame=frame[begun].reset_index(drop=True))
        notes += panel._gaps()
        return panel

    def _gaps(self) -> list[Note]:
        history = self.before(self.ends).frame
        notes: list[Note] = []
        if (closed := OpeningCalendar.of(self.metadata.closed)).hours:
            history = history[closed.is_open(pd.Index(history["ds"]), history["unique_id"])]
        if missing := int(history["y"].isna().sum()):
            tell(
                notes,
                "missing_values",
                f"{missing:,} of {len(history):,} target values are missing. As inputs they are filled from the past; "
                "they are never trained on or scored.",
            )
        is_latest = self.first_steps + self.lengths == (self.first_steps + self.lengths).max()
        if not self.metadata.future and (blank := int((self.stops - self.ends)[is_latest].sum())):
            text = f"{counted(blank, 'row')} at the end without a target: the forecast starts after the last value."
            tell(notes, "trailing_blanks", text)
        gaps = history[self.metadata.past + self.metadata.future].isna().sum()
        if gaps.any():
            columns = listing(f"{name} ({count:,})" for name, count in gaps[gaps > 0].items())
            tell(notes, "covariates_filled", f"Missing covariate values are filled from the past: {columns}.")
        return notes

    @cached_property
    def series(self) -> np.ndarray:
        """Each row's series number."""
        return np.arange(len(self.starts)).repeat(self.stops - self.starts)

    @cached_property
    def starts(self) -> np.ndarray:
        ids = self.frame["unique_id"].array
        return np.flatnonzero(np.r_[True, ids[1:] != ids[:-1]])

    @cached_property
    def stops(self) -> np.ndarray:
        return np.append(self.starts[1:], len(self.frame))

    @cached_property
    def ends(self) -> np.ndarray:
        return np.maximum.reduceat(np.where(np.isnan(self.y), 0, np.arange(1, len(self.y) + 1)), self.starts)

    def stops_at(self, cutoffs: np.ndarray) -> np.ndarray:
        """Return, for each series, the row after its first cutoff, or the end of its history if it has none."""
        stops = self.ends.copy()
        np.minimum.at(stops, self.series[cutoffs], cutoffs + 1)
        return stops

    @property
    def lengths(self) -> np.ndarray:
        return self.ends - self.starts

    @property
    def model_steps(self) -> int:
        """The horizon of a model on its timetable, which reaches over any gap."""
        assert self.timetable is not None
        return self.timetable.steps

    @cached_property
    def ids(self) -> list[str]:
        return list(self.frame["unique_id"].iloc[self.starts])

    @cached_property
    def y(self) -> np.ndarray:
        return self.frame["y"].to_numpy(dtype=float)

    @cached_property
    def times(self) -> pd.Index:
        return pd.Index(self.frame["ds"])

    @cached_property
    def ordinals(self) -> np.ndarray:
        return self.axis.ordinals(self.times)

    @cached_property
    def first_steps(self) -> np.ndarray:
        """When each series starts, in whole steps from an origin that all of them share."""
        return self.axis.ordinals(self.times[self.starts]) // self.axis.size

    def rows_after(self, ordinals: np.ndarray) -> np.ndarray:
        """Return, for each series, the first row later than a time (in the axis's units)."""
        steps = (ordinals - self.ordinals[self.starts]) // self.axis.size + 1
        return np.clip(self.starts + steps, self.starts, self.stops)

    def before(self, stops: np.ndarray) -> "Panel":
        """Return only the rows before `stops`, per series.

        Nothing later can reach a model that is fitted on the result.
        """
        if (stops == self.stops).all():
            return self
        return self._of_runs(self.frame.iloc[spans(self.starts, stops)], np.maximum(stops - self.starts, 0))

    @property
    def last_time(self) -> Any:
        """Of the latest value in any series."""
        return self.times[self.ends - 1].max()

    def observed_within(self, lengths: np.ndarray) -> np.ndarray:
        """Count, for each series, how many of so many first rows are left without the blank ones at their end."""
        if (lengths >= self.lengths).all():
            return self.lengths
        reached = np.maximum.accumulate(np.where(np.isnan(self.y), 0, np.arange(1, len(self.y) + 1)))
        return np.where(lengths > 0, reached[np.minimum(self.starts + lengths, self.stops) - 1] - self.starts, 0)

    def known_until(self, lengths: np.ndarray) -> "Panel":
        """Return the panel as it stood when each series had so many rows: later ones hold only covariates that are
        known in advance.
        """
        if (self.starts + lengths >= self.ends).all():
            return self
        is_known = np.arange(len(self.y)) < (self.starts + lengths)[self.series]
        frame = self.frame.assign(**{name: self.frame[name].where(is_known) for name in ("y", *self.metadata.past)})
        return self._of_runs(frame, self.stops - self.starts).before(np.where(lengths > 0, self.stops, self.starts))

    def cut_off_at(self, lengths: np.ndarray) -> "Panel":
        """Return `known_until`, with a history of just these lengths even if its last rows are blank or absent."""
        if (lengths == self.lengths).all():
            return self
        panel = self.known_until(lengths)
        lengths = lengths[lengths > 0]
        rows = np.maximum(panel.stops - panel.starts, lengths)
        panel = panel.padded(int((rows - (panel.stops - panel.starts)).max()))
        panel = panel.before(panel.starts + rows)
        vars(panel)["ends"] = panel.starts + lengths
        return panel

    def with_columns(self, columns: Mapping[str, pd.Series | np.ndarray]) -> "Panel":
        """Return the panel with other values in some columns. Each series' history ends where it did."""
        panel = self._of_runs(self.frame.assign(**columns), self.stops - self.starts)
        vars(panel)["ends"] = self.ends
        return panel

    def with_notes(self, notes: list[Note]) -> "Panel":
        """Return the panel with these notes after its own."""
        panel = replace(self, metadata=replace(self.metadata, notes=[*self.metadata.notes, *notes]))
        vars(panel).update(starts=self.starts, ends=self.ends)
        return panel

    def with_target(self, y: np.ndarray) -> "Panel":
        return self._of_runs(self.frame.assign(y=y), self.stops - self.starts)

    def _of_runs(self, frame: pd.DataFrame, lengths: np.ndarray) -> "Panel":
        """Return the panel with other rows, whose series have these lengths.

        Finding those from the ids would take longer than most work on them.
        """
        panel = replace(self, frame=frame.reset_index(drop=True))
        lengths = lengths[lengths > 0]
        vars(panel)["starts"] = lengths.cumsum() - lengths
        return panel

    def only(self, series: int | np.ndarray) -> "Panel":
        chosen = np.atleast_1d(series)
        rows = spans(self.starts[chosen], self.stops[chosen])
        return self._of_runs(self.frame.iloc[rows], (self.stops - self.starts)[chosen])

    def padded(self, steps: int) -> "Panel":
        """Return the panel with `steps` blank rows added to every series, so that a row's number grows by `steps` x its
        series'.
        """
        lengths = self.stops - self.starts + steps
        owner = np.repeat(np.arange(len(lengths)), lengths)
        place = spans(np.zeros_like(lengths), lengths)
        rows = np.full(len(owner), -1)
        rows[np.arange(len(self.frame)) + steps * self.series] = np.arange(len(self.frame))
        columns = {
            "unique_id": pd.Categorical.from_codes(owner, self.ids, validate=False),
            "ds": self.axis.shift(self.times[self.starts][owner], place),
        }
        columns |= {name: self.frame[name].array.take(rows, allow_fill=True) for name in self.frame.columns.drop(KEYS)}
        return self._of_runs(pd.DataFrame(columns, copy=False), lengths)

    def typical_change(self, stops: np.ndarray, lag: int = 1) -> np.ndarray:
        """Return, for each series, the mean of |y[t] - y[t - lag]| before `stops`; NaN if no such pair is observed."""
        rows = spans(self.starts + lag, stops)
        changes = pd.Series(np.abs(self.y[rows] - self.y[rows - lag]))
        return changes.groupby(self.series[rows]).mean().reindex(range(len(self.ids))).to_numpy()

    def table(self) -> pd.DataFrame:
        """Return the panel as `read_table` would give it."""
        return self.metadata.attach(self.frame.copy(deep=False))

    def checksum(self) -> str:
        vintages = self.metadata.vintages
        return checksum_of(self.frame, *([vintages.records] if vintages else []))


def checksum_of(*frames: pd.DataFrame) -> str:
    hashes = (pd.util.hash_pandas_object(frame, index=False).to_numpy().tobytes() for frame in frames)
    return hashlib.sha256(b"".join(hashes)).hexdigest()
