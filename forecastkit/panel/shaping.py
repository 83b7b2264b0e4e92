"""From typed rows in the file's order to the series that the user asked for, on one regular axis.

In order: choose series, take increments, add series up, resample. Series whose times differ are added up last.
"""

import unicodedata
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from forecastkit.errors import ForecastError, listing, no_effect_notes, unknown
from forecastkit.panel.about import About
from forecastkit.panel.bad_series import without_bad_series
from forecastkit.panel.cleaning import KEYS, regularise, sort_rows, starts_of
from forecastkit.panel.closed_days import step_asked
from forecastkit.panel.edges import Columns, Edges, as_rows, continued, edge_rows
from forecastkit.panel.own_step import FEWEST_TO_SHOW_A_STEP, at_step_of_values, check_steps, usual_axis
from forecastkit.panel.resampling import Resampler, Steps, without_doubles
from forecastkit.panel.running_totals import Increments, increments, undeclared_total_notes
from forecastkit.panel.spacing import Spacing, length_of
from forecastkit.panel.summing import (
    Presence,
    bridged_turns,
    have_same_times,
    needed_series,
    still_running,
    summed,
    turn_taking_notes,
)
from forecastkit.panel.time_axis import (
    Axis,
    check_same_kind,
    check_same_step,
    choose_axis,
    parse_freq,
    positions_of,
)
from forecastkit.reader.habits import Memory

SHAPING_OPTIONS = ("series", "cumulative", "sum", "resample", "aggregate")
# The key under which a model's history reaches `shaped`, beside the habits of its files.
_HISTORY = "the history"
_BRIDGED_STEPS = 48


def memory_of(history: About) -> Memory:
    """For reading a table that continues this history."""
    return history.habits | {_HISTORY: {"edges": history.edges, "left_out": history.left_out, "name": history.target}}


def shaped(
    frame: pd.DataFrame, options: dict[str, Any], axis: Axis | None, about: About, notes: list[str]
) -> tuple[pd.DataFrame, Axis]:
    """axis: a model's, which a few rows cannot show."""
    history = about.habits.pop(_HISTORY, {})
    if axis:
        check_same_kind(axis, pd.Index(frame["ds"]))
    to_do = _still_to_do(options, about, notes if axis is None else [])
    if to_do.get("sum") and axis and not history:
        raise ForecastError("The model forecasts the sum of its series, and a folder is read in parts. Give one file.")
    if history and _is_one_without_id(frame, about):
        to_do = {key: value for key, value in to_do.items() if key not in ("series", "sum")}
    if "series" in to_do:
        frame = _chosen(frame, to_do["series"], bool(history), notes)
    frame = _without_known_bad(frame, history.get("left_out", []), notes)
    frame, series = sort_rows(frame, notes)
    acting = _acting(to_do)
    earlier = Edges.decode(history.get("edges")) if acting or about.edges not in (None, history.get("edges")) else None
    shaper = _Shaper(acting, options, axis, about, history.get("name", about.target), earlier)
    if axis is None and "cumulative" not in options | about.shaping and not about.freq:
        notes += undeclared_total_notes(frame, series, about.target)
    result, left_out = without_bad_series(shaper, frame, series, notes, needs_all="sum" in acting)
    about.left_out = [*about.left_out, *left_out]
    about.shaping = about.shaping | to_do
    own = shaper.edges if acting else earlier and Edges.decode(about.edges)
    if own and shaper.continues(own):
        assert earlier is not None
        result = result if acting else shaper.mended(result, own, notes)
        own = earlier.followed_by(own)
    about.edges = own.encode() if own else about.edges
    assert shaper.found is not None
    return result, shaper.found


def _still_to_do(options: dict[str, Any], about: About, notes: list[str]) -> dict[str, Any]:
    """A frame that has been read before is not shaped in the same way again."""
    asked = {key: options[key] for key in SHAPING_OPTIONS if key in options}
    done = about.shaping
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
    """The options that change values."""
    return {key: value for key, value in options.items() if value and key != "series"}


def _is_one_without_id(frame: pd.DataFrame, about: About) -> bool:
    return frame["unique_id"].iloc[0] == about.target and frame["unique_id"].nunique() == 1


def _folded(name: str) -> str:
    return "".join(unicodedata.normalize("NFKC", name).casefold().split())


def _chosen(frame: pd.DataFrame, asked: list[str], may_lack_some: bool, notes: list[str]) -> pd.DataFrame:
    names = list(frame["unique_id"].unique())
    spellings: dict[str, list[str]] = {}
    for name in names:
        spellings.setdefault(_folded(name), []).append(name)
    chosen, absent = [], []
    for name in asked:
        found = spellings.get(_folded(name), [])
        if len(found) > 1 and name not in found:
            raise ForecastError(f"data.series: '{name}' could be any of {listing(found)}. Spell it as the table does.")
        chosen += [name] if name in found else found
        absent += [] if found else [name]
    if not asked:
        raise ForecastError(f"data.series is empty. Leave it out, or choose from: {listing(names, 60)}.")
    if absent and not (may_lack_some and chosen):
        raise unknown("series", absent[0], names)
    if absent:
        notes.append(f"This table has no rows of {listing(absent)}.")
    if len(set(chosen)) < len(names):
        notes.append(f"Kept {len(set(chosen)):,} of {len(names):,} series, as data.series says.")
    return frame[frame["unique_id"].isin(chosen)]


def _without_known_bad(frame: pd.DataFrame, names: list[str], notes: list[str]) -> pd.DataFrame:
    """A day's rows may be too few to show what is wrong with a series."""
    if not names or not (is_bad := frame["unique_id"].isin(names)).any():
        return frame
    found = listing(frame["unique_id"][is_bad].unique(), 20)
    if is_bad.all():
        raise ForecastError(f"This table has only {found}, which training left out. If that is mended, train again.")
    notes.append(f"Warning: left out the series {found}, as in training. If that is mended, train again.")
    return frame[~is_bad]


@dataclass
class _Shaper:
    """Shapes sorted rows. A call leaves the axis in `found`, and what the next file will need in `edges`."""

    acting: dict[str, Any]
    options: dict[str, Any]
    axis: Axis | None
    about: About
    total_name: str
    earlier: Edges | None
    found: Axis | None = None
    edges: Edges = field(default_factory=lambda: Edges({}))

    def continues(self, edges: Edges) -> bool:
        return self.earlier is not None and self.earlier.options == edges.options

    @property
    def _known(self) -> Edges:
        return self.earlier if self.earlier and self.continues(self.edges) else Edges(self.acting)

    def __call__(self, frame: pd.DataFrame, series: np.ndarray, notes: list[str]) -> pd.DataFrame:
        self.edges = Edges(self.acting)
        steps = self._steps(frame) if "resample" in self.acting else None
        if not self.about.freq and (steps or not self.options.get("freq")):
            frame, series = at_step_of_values(frame, series, self._step_of_values(frame, steps), notes)
        if not self.acting:
            return self._on_own_step(frame, series, notes)
        firsts = frame.iloc[starts_of(series)].set_index("unique_id")["ds"]
        leading = firsts[:0]
        if self._known.tail:
            frame, series, leading = continued(frame, series, self._known.tail, self._reach(), "sum" in self.acting)
        if steps:
            frame, series = without_doubles(frame, series, self._known.rhythm, "cumulative" in self.acting, notes)
            self._keep_edges(frame, series, steps.holding(pd.Index(frame["ds"])))
            result = self._resampled(frame, series, steps, notes)
        else:
            frame = self._on_own_step(frame, series, notes)
            frame, series = sort_rows(frame, [])
            self._keep_edges(frame, series, np.arange(len(frame)))
            result = self._on_one_axis(frame, series, notes)
        return self._from_new_rows(result, firsts, leading, steps) if len(leading) else result

    # Rows that keep their step

    def _on_own_step(self, frame: pd.DataFrame, series: np.ndarray, notes: list[str]) -> pd.DataFrame:
        times = pd.Index(frame["ds"])
        freq = step_asked(self.options.get("freq")) or _still_true(self.about.freq, len(frame))
        is_telling = self.axis is None or len(times) >= FEWEST_TO_SHOW_A_STEP * (series[-1] + 1)
        shown = usual_axis(times, series) if is_telling else None
        if self.axis:
            check_same_step(self.axis, shown)
        elif freq and shown and parse_freq(freq, times) not in (None, shown):
            # Uneven rows have no step to hold against freq, and their own refusal says more.
            regularise(frame, series, shown, [])
        self.found = self.axis or choose_axis(times, shown, freq)
        grid = regularise(frame, series, self.found, notes, tells_gaps="sum" not in self.acting or not series[-1])
        is_clean = len(grid) == len(frame) and not np.isnan(frame["y"].to_numpy()).any()
        if not (is_clean or self.about.freq or self.found.unit == "count"):
            check_steps(frame, series, self.found, notes)
            if series[-1] and "sum" not in self.options and self.axis is None:
                notes += turn_taking_notes(*sort_rows(grid, []))
        return grid

    def _on_one_axis(self, frame: pd.DataFrame, series: np.ndarray, notes: list[str]) -> pd.DataFrame:
        """Of rows that are regular already."""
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
        labels_ends = bool(self.about.habits.get("y", {}).get("ends")) and "resample" not in self.about.shaping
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

    def _resampled(self, frame: pd.DataFrame, series: np.ndarray, steps: Steps, notes: list[str]) -> pd.DataFrame:
        times = pd.Index(frame["ds"])
        freq = step_asked(self.options.get("freq"))
        if freq and parse_freq(freq, times) != parse_freq(self.acting["resample"], times):
            choose_axis(times, usual_axis(times, series), freq)
        known = self._known
        # The peak of a total is not the total of the peaks, and a register alone covers no day.
        sums_first = "sum" in self.acting and (
            have_same_times(frame, series) if known.sums_first is None else known.sums_first
        )
        self.edges.sums_first = sums_first
        come_and_go = sums_first and self._settle_needed(frame, series, notes)
        known_until = known.known_until()
        since = None
        if "cumulative" in self.acting:
            found = self._increments(frame, series, notes)
            if sums_first:
                moments = Presence.of(frame, series).moments
                frame = self._of_one_step(frame, series, found, moments[found.since] == moments - 1, [])
            else:
                frame = frame.assign(y=found.use)
                since = np.where((found.since < 0) | found.is_restart, times.asi8, times.asi8[found.since])
        if sums_first:
            frame = self._summed(frame, series, come_and_go, notes)
            series = np.zeros(len(frame), np.intp)
            known_until = {self.total_name: max(known_until.values())} if known_until else {}
            if "cumulative" in self.acting:
                positions = pd.Index(frame["ds"]).asi8
                since = np.append(positions[0], positions[:-1])
        resampled = Resampler(steps, self.acting["aggregate"], known.rhythm, known_until)(frame, series, since, notes)
        self.edges.rhythm = resampled.rhythm
        if sums_first or "sum" not in self.acting:
            return resampled.frame
        frame, series = sort_rows(resampled.frame, [])
        come_and_go = self._settle_needed(frame, series, notes)
        total = self._summed(frame, series, come_and_go, notes)
        return regularise(total, np.zeros(len(total), np.intp), steps.axis, [])

    # Increments and sums

    def _increments(self, frame: pd.DataFrame, series: np.ndarray, notes: list[str]) -> Increments:
        notes.append("The target is the rise of the running total since the reading before.")
        keeps_leaps = self.options.get("faults") == "keep" or self.about.keeps_faults
        found = increments(frame, series, self._known.scales, keeps_leaps, notes)
        self.edges.scales = found.scales
        return found

    def _of_one_step(
        self, frame: pd.DataFrame, series: np.ndarray, found: Increments, follows: np.ndarray, notes: list[str]
    ) -> pd.DataFrame:
        """With the increments as the target, but for those over a gap. follows: the reading before is a step back."""
        is_kept = follows | found.is_restart
        if self.edges.needed:
            is_kept |= bridged_turns(found.since, Presence.of(frame, series), self.edges.needed)
        if (found.use[~is_kept] > 0).any():
            notes.append("The use over missing readings is of no one step, so the step after them is a gap too.")
        return frame.assign(y=np.where(is_kept, found.use, np.nan))

    def _settle_needed(self, frame: pd.DataFrame, series: np.ndarray, notes: list[str]) -> bool:
        """Finds the series that a sum needs. True if it needs each only while that runs."""
        if "sum" not in self.acting:
            return False
        if self._known.needed is not None or frame["y"].isna().all():
            self.edges.needed = self._known.needed or {}
            return False
        self.edges.needed, come_and_go = needed_series(Presence.of(frame, series), notes)
        return come_and_go

    def _summed(self, frame: pd.DataFrame, series: np.ndarray, come_and_go: bool, notes: list[str]) -> pd.DataFrame:
        needed = self.edges.needed or {}
        if series[-1] == 0 and self.axis is None:
            notes += no_effect_notes({"data.sum": "there is only one series"})
        if come_and_go:
            self.edges.needed = still_running(needed, Presence.of(frame, series))
        return summed(frame, series, needed, come_and_go, self.total_name, notes if series[-1] or self.axis else [])

    # From one file to the next

    def _keep_edges(self, frame: pd.DataFrame, series: np.ndarray, steps: np.ndarray) -> None:
        self.edges.head, self.edges.tail = edge_rows(frame, series, steps)
        has_value = frame["y"].notna().to_numpy()
        spacing = Spacing.of(positions_of(pd.Index(frame["ds"]))[has_value], series[has_value], int(series[-1]) + 1)
        self.edges.pause = int(spacing.gaps.max(initial=0))

    def _reach(self) -> float:
        assert self.axis is not None
        steps = _BRIDGED_STEPS if "cumulative" in self.acting else 1.5
        return max(1.5 * self._known.pause, steps * length_of(self.axis))

    def _from_new_rows(
        self, result: pd.DataFrame, firsts: pd.Series, leading: pd.Series, steps: Steps | None
    ) -> pd.DataFrame:
        """Without the steps that only the history's rows are in. Irregular rows add to sums from their last on."""
        rhythm = self.edges.rhythm
        if rhythm and self.acting["aggregate"] == "sum" and 0 in rhythm.steps.values():
            firsts = pd.concat([firsts, leading.reindex(firsts.index).dropna()]).groupby(level=0).min()
        if steps:
            firsts = pd.Series(steps.starts(steps.holding(pd.Index(firsts))), firsts.index)
        else:
            assert self.found is not None
            # A row's time may since have been rounded to its step.
            slack = length_of(self.found) / 2
            firsts = firsts - (slack if self.found.unit == "count" else pd.Timedelta(slack))
        begins = firsts.min() if "sum" in self.acting else firsts.reindex(result["unique_id"]).array
        return result[result["ds"] >= begins].reset_index(drop=True)

    def mended(self, frame: pd.DataFrame, own: Edges, notes: list[str]) -> pd.DataFrame:
        """A table that was shaped on its own, with its first and last steps as they are beside the history."""
        if not own.head.get("y"):
            return frame
        shaper = replace(self, acting=own.options, options={})
        frame = _with_edge(frame, shaper, own.head, "min")
        known = shaper._known.known_until()
        if "resample" in own.options and any(time < known.get(name, time) for name, time in own.known_until().items()):
            frame = _with_edge(frame, shaper, own.tail, "max")
        there = set(own.known_until())
        needed = shaper._known.needed or {}
        if absent := [name for name, partners in needed.items() if there.isdisjoint([name, *partners])]:
            notes.append(f"Warning: this table's sum lacks {listing(absent)}, so its values are not taken.")
            return frame.assign(y=np.nan)
        return frame


def _with_edge(frame: pd.DataFrame, shaper: _Shaper, columns: Columns, end: str) -> pd.DataFrame:
    rows, series = sort_rows(as_rows(columns, frame), [])
    again = shaper(rows, series, [])
    if "sum" in shaper.acting:
        again["unique_id"] = frame["unique_id"].iloc[0]
    own = rows.groupby("unique_id")["ds"].agg(end)
    own = pd.Series([own.agg(end)], frame["unique_id"].iloc[:1]) if "sum" in shaper.acting else own
    if "resample" in shaper.acting:
        steps = shaper._steps(rows)
        own = pd.Series(steps.starts(steps.holding(pd.Index(own))), own.index)
    # The user may have cut the frame since, and then its edge is no longer in it.
    has_edge = pd.MultiIndex.from_arrays([own.index, own]).isin(pd.MultiIndex.from_frame(frame[KEYS]))
    edge = own[has_edge].reindex(again["unique_id"]).array
    again = again[again["ds"] <= edge if end == "min" else again["ds"] == edge]
    merged = frame.set_index(KEYS)
    again = again.set_index(KEYS)
    is_there = again.index.isin(merged.index)
    merged.loc[again.index[is_there], again.columns] = again[is_there]
    merged = pd.concat([merged, again[~is_there]]) if not is_there.all() else merged
    return sort_rows(merged.reset_index()[frame.columns], [])[0].reset_index(drop=True)


def _still_true(freq: str | None, rows: int) -> str | None:
    """A frame may have been resampled since it was read, so its recorded step counts only if it can show none."""
    return freq if rows < 2 else None
