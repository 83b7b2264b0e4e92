"""The rows at either end of a table as the file had them, so that the next file can be shaped as its continuation.

Its first increment needs the last reading, and its first step the rows that the last file had of that step.
"""

import json
import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from forecastkit.panel.axis.spacing import STEADY_RUN
from forecastkit.panel.axis.time_axis import from_nanoseconds, positions_of
from forecastkit.panel.cleaning import KEYS, sort_rows, starts_of
from forecastkit.panel.resample.coverage import Rhythm
from forecastkit.panel.resample.summing import Needed

# Beside a whole step, enough rows to show a new step; of very many series, just enough to show a glitch.
_MOST_ROWS, _FEWEST_ROWS, _ROWS_OF_ALL = STEADY_RUN + 2, 2, 50_000
# A table of so few rows shows little on its own, so all of it is shaped again beside a history.
_FEW_ROWS = 1000
_LATEST_STEPS = 100
# By name, a column of JSON. Times are nanoseconds.
Columns = dict[str, list[Any]]


@dataclass
class Edges:
    """With what only a long table shows. It serves no table that is shaped by other `options`."""

    options: dict[str, Any]
    head: Columns = field(default_factory=dict)
    tail: Columns = field(default_factory=dict)
    # The head is the whole table.
    is_whole: bool = False
    # The count and the sum of the values that came of it, which tell whether a frame has been changed since.
    values: list[float] = field(default_factory=list)
    # The longest time between two values of a series, and the start of a step, in nanoseconds.
    pause: int = 0
    origin: int | None = None
    labels_ends: bool = False
    rhythm: Rhythm | None = None
    scales: dict[str, list[float]] = field(default_factory=dict)
    needed: Needed | None = None
    sums_first: bool | None = None

    @classmethod
    def decode(cls, text: str | None) -> "Edges | None":
        if text is None:
            return None
        fields = json.loads(text)
        return cls(**fields | {"rhythm": fields["rhythm"] and Rhythm(**fields["rhythm"])})

    def encode(self) -> str:
        return json.dumps(vars(self) | {"rhythm": self.rhythm and vars(self.rhythm)})

    def known_until(self) -> dict[str, int]:
        rows = zip(*(self.tail.get(name, []) for name in (*KEYS, "y")))
        return {name: time for name, time, y in rows if not math.isnan(y)}

    def describes(self, frame: pd.DataFrame) -> bool:
        return bool(self.head.get("y")) and np.allclose(self.values, values_of(frame), rtol=1e-12, atol=0)

    def followed_by(self, later: "Edges") -> "Edges":
        """Of both tables as one history. A file that corrects old rows leaves the end as it was."""
        own, theirs = self.known_until(), later.known_until()
        is_newer = {name for name, time in theirs.items() if time >= own.get(name, time)}
        old, new = pd.DataFrame(self.tail), pd.DataFrame(later.tail)
        parts = [old[~old["unique_id"].isin(is_newer)], new[new["unique_id"].isin(is_newer)]]
        tail = pd.concat([part for part in parts if len(part)] or [old]).to_dict("list")
        rhythm = self.rhythm
        if rhythm and later.rhythm and rhythm.unit == later.rhythm.unit:
            steps = {name: step for name, step in later.rhythm.steps.items() if name in is_newer or name not in own}
            # Whether rows are events is settled by the longer table.
            steps = {name: step for name, step in steps.items() if bool(rhythm.steps.get(name, step)) == bool(step)}
            rhythm = Rhythm(rhythm.unit, rhythm.steps | steps, rhythm.closed)
        changes = {"head": {}, "tail": tail, "rhythm": rhythm, "scales": later.scales | self.scales}
        return Edges(**vars(self) | changes)


def values_of(frame: pd.DataFrame) -> list[float]:
    return [float(frame["y"].count()), float(frame["y"].abs().sum())]


def edge_rows(
    frame: pd.DataFrame, series: np.ndarray, steps: np.ndarray, are_added_up: bool
) -> tuple[Columns, Columns, bool]:
    """Each series' first and last step with a value, and a few values more; and whether the head is all the rows.

    Of other columns, only numbers are averaged, and so needed.
    """
    kept = frame[[*KEYS, *frame.select_dtypes("float").columns]].assign(ds=positions_of(pd.Index(frame["ds"])))
    has_value = frame["y"].notna().to_numpy()
    starts = starts_of(series)
    more = np.clip(_ROWS_OF_ALL // len(starts), _FEWEST_ROWS, _MOST_ROWS)
    first = np.minimum.reduceat(np.where(has_value, steps, steps.max() + 1), starts)[series]
    last = np.maximum.reduceat(np.where(has_value, steps, steps.min() - 1), starts)[series]
    after_first = pd.Series(has_value & (steps > first)).groupby(series).cumsum()
    # A sum stays open from where a late meter stops.
    open_from = np.minimum(last, last[last >= last.max() - _LATEST_STEPS].min()) if are_added_up else last
    before_last = pd.Series(has_value & (steps < open_from))[::-1].groupby(series[::-1]).cumsum()[::-1]
    is_within = (first <= steps) & (steps <= last)
    is_whole = len(frame) <= _FEW_ROWS
    head = kept if is_whole else kept[is_within & (after_first <= more).to_numpy()]
    tail = kept[is_within & (before_last <= more).to_numpy()]
    return {name: head[name].tolist() for name in kept}, {name: tail[name].tolist() for name in kept}, is_whole


def as_rows(columns: Columns, like: pd.DataFrame) -> pd.DataFrame:
    """With the time zone of another frame, and no column that it lacks."""
    rows = pd.DataFrame(columns).astype({"ds": np.int64, "y": float})
    times = pd.Index(like["ds"])
    if isinstance(times, pd.DatetimeIndex):
        rows["ds"] = from_nanoseconds(rows["ds"].to_numpy(), times.tz)
    return rows[rows.columns.intersection(like.columns)]


def continued(
    frame: pd.DataFrame, series: np.ndarray, tail: Columns, reach: float, are_added_up: bool
) -> tuple[pd.DataFrame, np.ndarray, pd.Series]:
    """The rows after those of the tail that lead up to them; and by series, the time of the last that does.

    reach: how long a pause may be, before it is rather a file that never came.
    """
    old = as_rows(tail, frame)
    times = pd.Series(positions_of(pd.Index(frame["ds"]))).groupby(frame["unique_id"].to_numpy()).min()
    # Python's integers, as a series that the new table lacks would turn the times into floats and round them.
    firsts = times.to_dict()
    absent = int(positions_of(pd.Index(frame["ds"])).max()) + 1 if are_added_up else -(2**63)
    begins = np.array([firsts.get(name, absent) for name in tail["unique_id"]], np.int64)
    positions = np.array(tail["ds"], np.int64)
    is_earlier = positions < begins
    pauses = (times.min() if are_added_up else begins) - positions
    shortest = pd.Series(pauses[is_earlier]).groupby(old["unique_id"].to_numpy()[is_earlier]).transform("min")
    old = old[is_earlier][(shortest <= reach).to_numpy()]
    if not len(old):
        return frame, series, old.set_index("unique_id")["ds"]
    both = pd.concat([frame, old], ignore_index=True)
    return *sort_rows(both, []), old.groupby("unique_id")["ds"].max()
