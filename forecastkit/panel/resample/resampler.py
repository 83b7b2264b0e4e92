"""The order in which sorted rows are shaped: increments, then the sum of series, then resampling.

Series whose times differ are added up last.
"""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from forecastkit.errors import ForecastError
from forecastkit.notes import Note, no_effect_notes, tell
from forecastkit.panel.axis import time_axis
from forecastkit.panel.axis.spacing import Spacing, length_of
from forecastkit.panel.axis.time_axis import Axis
from forecastkit.panel.calendars.closed_days import step_asked
from forecastkit.panel.cleaning import regularise, sort_rows, starts_of
from forecastkit.panel.metadata import Metadata
from forecastkit.panel.resample import own_step, summing
from forecastkit.panel.resample.doubles import without_doubles
from forecastkit.panel.resample.downsampling import Downsampler
from forecastkit.panel.resample.edges import Edges, as_rows, continued, edge_rows
from forecastkit.panel.resample.running_totals import Increments, increments
from forecastkit.panel.resample.steps import Steps
from forecastkit.panel.resample.summing import Presence

# Over so many steps without a file, a new reading still counts from the last one of the history.
_BRIDGED_STEPS = 48


@dataclass
class Resampler:
    """Shapes sorted rows. A call leaves the axis in `found`, and what the next file will need in `edges`."""

    acting: dict[str, Any]
    options: dict[str, Any]
    axis: Axis | None
    metadata: Metadata
    total_name: str
    earlier: Edges | None
    found: Axis | None = None
    # Where the table's own rows begin, after any of the history's.
    new_from: int = np.iinfo(np.int64).min
    edges: Edges = field(default_factory=lambda: Edges({}))

    @property
    def _known(self) -> Edges:
        return self.earlier if self.earlier and self.earlier.options == self.acting else Edges(self.acting)

    def __call__(self, frame: pd.DataFrame, series: np.ndarray, notes: list[Note]) -> pd.DataFrame:
        self.edges = Edges(self.acting)
        steps = self._steps(frame) if "resample" in self.acting else None
        firsts = leading = frame["ds"][:0]
        if self._known.tail:
            firsts = frame.iloc[starts_of(series)].set_index("unique_id")["ds"]
            self.new_from = int(time_axis.positions_of(pd.Index(firsts)).min())
            frame, series, leading = continued(frame, series, self._known.tail, self._reach(), "sum" in self.acting)
        if not self.metadata.freq and (steps or not self.options.get("freq")):
            frame, series = own_step.at_step_of_values(frame, series, self._step_of_values(frame, steps), notes)
        if not self.acting:
            return self._on_own_step(frame, series, notes)
        if steps:
            frame, series = without_doubles(frame, series, self._known.rhythm, "cumulative" in self.acting, notes)
            self._keep_edges(frame, series, steps.holding(pd.Index(frame["ds"])))
            result = self._resampled(frame, series, steps, notes)
        else:
            frame = self._on_own_step(frame, series, notes)
            frame, series = sort_rows(frame, [])
            assert self.found is not None
            self._keep_edges(frame, series, self.found.ordinals(pd.Index(frame["ds"])) // self.found.size)
            result = self._on_one_axis(frame, series, notes)
        return self._from_new_rows(result, firsts, leading) if len(leading) else result

    # Rows that keep their step

    def _on_own_step(self, frame: pd.DataFrame, series: np.ndarray, notes: list[Note]) -> pd.DataFrame:
        times = pd.Index(frame["ds"])
        freq = step_asked(self.options.get("freq")) or _still_true(self.metadata.freq, len(frame))
        is_telling = self.axis is None or len(times) >= own_step.FEWEST_TO_SHOW_A_STEP * (series[-1] + 1)
        shown = own_step.usual_axis(times, series) if is_telling else None
        if self.axis:
            time_axis.check_same_axis(self.axis, shown)
        elif freq and shown and time_axis.parse_freq(freq, times) not in (None, shown):
            # Uneven rows have no step to hold against freq, and their own refusal says more.
            regularise(frame, series, shown, [])
        self.found = self.axis or time_axis.settled_axis(times, shown, freq)
        if "cumulative" in self.acting:
            own_step.check_readings_even(frame, series, self.found)
        grid = regularise(frame, series, self.found, notes, tells_gaps="sum" not in self.acting or not series[-1])
        is_clean = len(grid) == len(frame) and not np.isnan(frame["y"].to_numpy()).any()
        if not (is_clean or self.metadata.freq or self.found.unit == "count"):
            own_step.check_steps(frame, series, self.found, notes)
            if series[-1] and "sum" not in self.options and self.axis is None:
                notes += summing.turn_taking_notes(*sort_rows(grid, []))
        return grid

    def _on_one_axis(self, frame: pd.DataFrame, series: np.ndarray, notes: list[Note]) -> pd.DataFrame:
        """Put rows that are regular already on one axis."""
        assert self.found is not None
        come_and_go = self._settle_needed(frame, series, notes)
        if "cumulative" in self.acting:
            found = self._increments(frame, series, notes)
            frame = self._of_one_step(frame, series, found, found.since == np.arange(len(frame)) - 1, notes)
        if "sum" not in self.acting:
            return frame
        if not self.axis and len(set(self.found.ordinals(pd.Index(frame["ds"])) % self.found.size)) > 1:
            raise ForecastError(
                f"The series are not measured at the same times, so they cannot be added up as they are. "
                f"Set data.resample={self.found.freq} too."
            )
        total = self._summed(frame, series, come_and_go, notes)
        return regularise(total, np.zeros(len(total), np.intp), self.found, notes)

    def _step_of_values(self, frame: pd.DataFrame, steps: Steps | None) -> Axis | None:
        if steps is None:
            return self.axis
        rhythm = self._known.rhythm
        step = rhythm and rhythm.steps.get(self.total_name if self._known.sums_first else frame["unique_id"].iloc[0])
        return replace(rhythm.clock, size=int(step)) if rhythm and step else None

    # Resampling

    def _steps(self, frame: pd.DataFrame) -> Steps:
        times = pd.Index(frame["ds"])
        # Steps that have been made here before are labelled by their start.
        labels_ends = bool(self.metadata.habits.get("y", {}).get("ends")) and "resample" not in self.metadata.shaping
        steps = Steps.named(self.acting["resample"], times, labels_ends or self._known.labels_ends)
        if self._known.origin is not None:
            origin = as_rows({"ds": [self._known.origin], "y": [0]}, frame)["ds"]
            steps = replace(steps, origin=pd.DatetimeIndex(origin))
        if self.axis and self.axis != steps.axis:
            raise ForecastError(
                f"The model's step is {self.axis.freq}, and data.resample={self.acting['resample']} gives other times. "
                "Leave data.resample out, or train again."
            )
        self.found = steps.axis
        self.edges.origin, self.edges.labels_ends = int(steps.origin.asi8[0]), steps.labels_ends
        return steps

    def steps_of(self, times: pd.Series, are_labels: bool = False) -> pd.Series:
        """Return the labels of the steps that hold these rows."""
        if "resample" not in self.acting:
            return times
        steps = self._steps(times.to_frame("ds"))
        steps = replace(steps, labels_ends=False) if are_labels else steps
        return pd.Series(steps.starts(steps.holding(pd.Index(times))), times.index)

    def _resampled(self, frame: pd.DataFrame, series: np.ndarray, steps: Steps, notes: list[Note]) -> pd.DataFrame:
        times = pd.Index(frame["ds"])
        freq = step_asked(self.options.get("freq"))
        if freq and time_axis.parse_freq(freq, times) != time_axis.parse_freq(self.acting["resample"], times):
            time_axis.settled_axis(times, own_step.usual_axis(times, series), freq)
        known = self._known
        # The peak of a total is not the total of the peaks, and a register alone covers no day.
        sums_first = "sum" in self.acting and (
            summing.have_same_times(frame, series) if known.sums_first is None else known.sums_first
        )
        self.edges.sums_first = sums_first
        come_and_go = sums_first and self._settle_needed(frame, series, notes)
        known_until = known.known_until()
        since = None
        if "cumulative" in self.acting:
            frame, since = self._with_use(frame, series, sums_first, notes)
        if sums_first:
            frame = self._summed(frame, series, come_and_go, notes)
            series = np.zeros(len(frame), np.intp)
            known_until = {self.total_name: max(known_until.values())} if known_until else {}
            if "cumulative" in self.acting:
                positions = pd.Index(frame["ds"]).asi8
                since = np.append(positions[0], positions[:-1])
        high_uses = {name: high for name, (high, _) in self.edges.scales.items()}
        downsampler = Downsampler(steps, self.acting["aggregate"], known.rhythm, known_until, high_uses)
        resampled = downsampler(frame, series, since, notes)
        self.edges.rhythm = resampled.rhythm
        if sums_first or "sum" not in self.acting:
            return resampled.frame
        frame, series = sort_rows(resampled.frame, [])
        come_and_go = self._settle_needed(frame, series, notes)
        total = self._summed(frame, series, come_and_go, notes)
        return regularise(total, np.zeros(len(total), np.intp), steps.axis, [])

    def _with_use(
        self, frame: pd.DataFrame, series: np.ndarray, sums_first: bool, notes: list[Note]
    ) -> tuple[pd.DataFrame, np.ndarray | None]:
        """Return the rows with increments for readings, and the nanoseconds that each counts from, unless they are to
        be added up.
        """
        found = self._increments(frame, series, notes)
        if sums_first:
            moments = Presence.of(frame, series).moments
            return self._of_one_step(frame, series, found, moments[found.since] == moments - 1, []), None
        times = pd.Index(frame["ds"]).asi8
        return frame.assign(y=found.use), np.where((found.since < 0) | found.is_restart, times, times[found.since])

    # Increments and sums

    def _increments(self, frame: pd.DataFrame, series: np.ndarray, notes: list[Note]) -> Increments:
        tell(notes, "increments", "The target is the rise of the running total since the reading before.")
        keeps_leaps = self.options.get("faults") == "keep" or self.metadata.keeps_faults
        found = increments(frame, series, self._known.scales, keeps_leaps, notes)
        self.edges.scales = found.scales
        return found

    def _of_one_step(
        self, frame: pd.DataFrame, series: np.ndarray, found: Increments, follows: np.ndarray, notes: list[Note]
    ) -> pd.DataFrame:
        """Return the rows with the increments as the target, but for those over a gap. follows: the reading before is a
        step back.
        """
        is_kept = follows | found.is_restart
        if self.edges.needed:
            is_kept |= summing.bridged_turns(found.since, Presence.of(frame, series), self.edges.needed)
        if (found.use[~is_kept] > 0).any():
            text = "The use over missing readings is of no one step, so the step after them is a gap too."
            tell(notes, "missing_readings", text)
        return frame.assign(y=np.where(is_kept, found.use, np.nan))

    def _settle_needed(self, frame: pd.DataFrame, series: np.ndarray, notes: list[Note]) -> bool:
        """Find the series that a sum needs. Return True if it needs each only while that runs."""
        if "sum" not in self.acting:
            return False
        if self._known.needed is not None or frame["y"].isna().all():
            self.edges.needed = self._known.needed or {}
            return False
        self.edges.needed, come_and_go = summing.needed_series(Presence.of(frame, series), notes)
        return come_and_go

    def _summed(self, frame: pd.DataFrame, series: np.ndarray, come_and_go: bool, notes: list[Note]) -> pd.DataFrame:
        needed = self.edges.needed or {}
        if series[-1] == 0 and self.axis is None:
            notes += no_effect_notes({"data.sum": "there is only one series"})
        if come_and_go:
            self.edges.needed = summing.still_running(needed, Presence.of(frame, series))
        return summing.summed(
            frame, series, needed, come_and_go, self.total_name, self.new_from, notes if series[-1] or self.axis else []
        )

    # From one file to the next

    def _keep_edges(self, frame: pd.DataFrame, series: np.ndarray, steps: np.ndarray) -> None:
        self.edges.head, self.edges.tail, self.edges.is_whole = edge_rows(frame, series, steps, "sum" in self.acting)
        has_value = frame["y"].notna().to_numpy()
        spacing = Spacing.of(
            time_axis.positions_of(pd.Index(frame["ds"]))[has_value], series[has_value], int(series[-1]) + 1
        )
        self.edges.pause = int(spacing.gaps.max(initial=0))

    def _reach(self) -> float:
        assert self.axis is not None
        steps = _BRIDGED_STEPS if "cumulative" in self.acting else 1.5
        return max(1.5 * self._known.pause, steps * length_of(self.axis))

    def _from_new_rows(self, result: pd.DataFrame, firsts: pd.Series, leading: pd.Series) -> pd.DataFrame:
        """Leave out the steps that only the history's rows are in. Irregular rows add to sums from their last on."""
        rhythm = self.edges.rhythm
        if rhythm and self.acting["aggregate"] == "sum" and 0 in rhythm.steps.values():
            firsts = pd.concat([firsts, leading.reindex(firsts.index).dropna()]).groupby(level=0).min()
        firsts = self.steps_of(firsts)
        if "resample" not in self.acting:
            assert self.found is not None
            # A row's time may since have been rounded to its step.
            slack = length_of(self.found) / 2
            firsts = firsts - (slack if self.found.unit == "count" else pd.Timedelta(slack))
        begins = firsts.min() if "sum" in self.acting else firsts.reindex(result["unique_id"]).array
        is_new = result["ds"] >= begins
        # Blank rows between steps leave nothing new, and a table has at least one row.
        return (result[is_new] if is_new.any() else result[-1:].assign(y=np.nan)).reset_index(drop=True)


def _still_true(freq: str | None, rows: int) -> str | None:
    """Return the recorded step, if it still holds.

    A frame may have been resampled since it was read, so its recorded step counts only if it can show none.
    """
    return freq if rows < 2 else None
