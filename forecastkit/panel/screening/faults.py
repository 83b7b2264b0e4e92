"""Meter faults: which rows of a panel count as such at a cutoff, the panel without them, and the warning."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from forecastkit.errors import counted, listing
from forecastkit.notes import Note, tell, warning
from forecastkit.panel.cleaning import spans
from forecastkit.panel.issuing import history_lengths, timetable_of
from forecastkit.panel.panel import Panel
from forecastkit.panel.screening.flat_runs import stuck_values, zero_runs
from forecastkit.panel.screening.readings import Readings
from forecastkit.panel.screening.suspicions import NEVER, SPIKE, STUCK, ZEROS, Suspicions
from forecastkit.panel.screening.wild_values import body_of, spikes

# A series' number, a row's place in it, and the value that was read there.
KeptOut = list[tuple[int, int, float]]
_MOST_NAMED = 5


class Verdict(NamedTuple):
    """The rows of a panel that count as faults, in order."""

    panel: Panel
    rows: np.ndarray
    kinds: np.ndarray
    # The first rows of flat runs that still go on, and have lasted too long for faults.
    lasting: np.ndarray

    def cleaned(self) -> Panel:
        """Return the panel with blanks for the faults.

        Each series ends where it did, so a forecast still follows its last row.
        """
        return _blanked(self.panel, self.rows)

    def told(self, among: np.ndarray | None = None) -> Panel:
        """Return `cleaned`, with the `notes` after its own."""
        notes = self.notes(among)
        return self.cleaned().with_notes(notes) if notes else self.cleaned()

    def history(self, among: np.ndarray | None = None) -> Panel:
        """Return `told`, as a model keeps it: each series ends with its last sound value."""
        panel = self.told(among)
        return panel.with_target(panel.y) if len(self.rows) else panel

    def kept_out(self) -> KeptOut:
        series = self.panel.series[self.rows]
        places = self.rows - self.panel.starts[series]
        return list(zip(series.tolist(), places.tolist(), self.panel.y[self.rows].tolist()))

    def notes(self, among: np.ndarray | None = None) -> list[Note]:
        """Return the notes on the faults.

        among: a mask of the rows; a fault that has none of those is not told of.
        """
        panel = self.panel
        notes = self._warnings(among) if len(self.rows) else []
        if len(self.lasting):
            runs = [f"{panel.y[row]:.10g} since {panel.times[row]}{self._whose(row)}" for row in self.lasting[:3]]
            rest = f", and {len(self.lasting) - len(runs):,} more" if len(self.lasting) > len(runs) else ""
            text = f"Learned as real, having lasted too long for a meter fault: {listing(runs)}{rest}."
            tell(notes, "fault_lasted", text)
        return notes

    def _warnings(self, among: np.ndarray | None) -> list[Note]:
        panel, rows = self.panel, self.rows
        places = (~np.isnan(panel.y)).cumsum()[rows]
        begins = (np.diff(places, prepend=-2) > 1) | (np.diff(self.kinds, prepend=-1) != 0)
        begins |= np.isin(rows, panel.starts)
        firsts = np.flatnonzero(begins)
        lengths = np.diff(firsts, append=len(rows))
        if among is not None:
            is_told = np.logical_or.reduceat(among, firsts)
            firsts, lengths = firsts[is_told], lengths[is_told]
        if not len(firsts):
            return []
        # The latest matter most to the forecast.
        named = np.sort(panel.times[rows[firsts]].argsort(kind="stable")[-_MOST_NAMED:])
        words = [self._spelt_out(rows[at : at + n], self.kinds[at]) for at, n in zip(firsts[named], lengths[named])]
        rest = f", and {len(firsts) - len(named):,} more" if len(firsts) > len(named) else ""
        look = "it looks like a meter fault" if lengths.sum() == 1 else "they look like meter faults"
        return [
            warning(
                "meter_faults",
                f"kept {counted(int(lengths.sum()), 'value')} out of the model, as {look}: "
                f"{listing(words)}{rest}. To learn from such values, train with data.faults=keep.",
            )
        ]

    def _spelt_out(self, rows: np.ndarray, kind: int) -> str:
        panel = self.panel
        first, last = panel.times[rows[0]], panel.times[rows[-1]]
        value = f"{panel.y[rows[np.abs(panel.y[rows]).argmax()]]:.10g}"
        what = {
            SPIKE: f"a spike of {value} at {first}" + (f" lasting until {last}" if len(rows) > 1 else ""),
            ZEROS: f"{counted(len(rows), 'zero')} from {first} to {last}",
            STUCK: f"{counted(len(rows), 'value')} stuck at {value} from {first} to {last}",
        }[kind]
        return what + self._whose(rows[0])

    def _whose(self, row: int) -> str:
        return "" if len(self.panel.starts) == 1 else f" ({self.panel.ids[self.panel.series[row]]})"


@dataclass(frozen=True)
class Faults:
    """All that ever looks like a fault, as rows of the panel. What counts at a cutoff depends on no later row."""

    panel: Panel
    suspicions: Suspicions

    @classmethod
    def of(cls, panel: Panel, stops: np.ndarray) -> "Faults":
        """Screen a panel by what is usual in each series before its row in `stops`. Ask about no earlier cutoff."""
        if panel.metadata.keeps_faults:
            return cls(panel, Suspicions(*np.zeros((len(Suspicions._fields), 0), int)))
        readings = Readings.of(panel, stops)
        body = body_of(readings)
        found = Suspicions.joined(*(rule(readings, body) for rule in (spikes, zero_runs, stuck_values)))
        rows = readings.rows
        until = np.where(found.until == NEVER, NEVER, rows[found.until.clip(max=len(rows) - 1)])
        return cls(panel, Suspicions(rows[found.first], rows[found.stop - 1] + 1, rows[found.since], until, found.kind))

    def before(self, stops: np.ndarray) -> Verdict:
        """Return the verdict as it stands when each series is known up to its row in `stops`."""
        panel, found = self.panel, self.suspicions
        now = stops[panel.series[found.first]]
        holds = (found.since < now) & (now <= found.until)
        first, stop = found.first[holds], np.minimum(found.stop, now)[holds]
        rows, places = np.unique(spans(first, stop), return_index=True)
        is_observed = ~np.isnan(panel.y[rows])
        kinds = found.kind[holds].repeat(stop - first)[places]
        lasts = (found.until < now) & (now <= found.stop) & (found.kind != SPIKE)
        return Verdict(panel, rows[is_observed], kinds[is_observed], found.first[lasts])

    def views(self, cutoffs: np.ndarray) -> Iterator[tuple[Panel, np.ndarray]]:
        """Give rising cutoffs in as few groups as will do, each with a panel that lacks just the faults evident by
        then.

        A series needs another group only where the verdict changes on a row that an earlier cutoff has seen.
        """
        panel, found = self.panel, self.suspicions
        series = panel.series[cutoffs]
        changes = np.concatenate([found.since, found.until])
        firsts = np.tile(found.first, 2)
        after = cutoffs.searchsorted(changes)
        is_between = (after > 0) & (after < len(cutoffs))
        after, firsts = after[is_between], firsts[is_between]
        begins = np.zeros(len(cutoffs), int)
        begins[after[(cutoffs[after - 1] >= firsts) & (series[after] == panel.series[firsts])]] = 1
        groups = begins.cumsum()
        groups -= groups[series.searchsorted(series)]
        final = self.before(panel.stops).rows
        for group in range(groups.max() + 1):
            stops = panel.starts.copy()
            np.maximum.at(stops, series[groups <= group], cutoffs[groups <= group] + 1)
            verdict = self.before(stops)
            # These cutoffs do not see the later faults, but others that are forecast along with them would.
            rows = np.union1d(verdict.rows, final[final >= stops[panel.series[final]]])
            yield _blanked(panel, rows), cutoffs[groups == group]


def _blanked(panel: Panel, rows: np.ndarray) -> Panel:
    if not len(rows):
        return panel
    y = panel.y.copy()
    y[rows] = np.nan
    # Every series starts with a value, so the first sound one stands in.
    if len(firsts := np.intersect1d(panel.starts, rows)):
        sound = np.flatnonzero(~np.isnan(y))
        y[firsts] = y[sound[sound.searchsorted(firsts)]]
    return panel.with_columns({"y": y})


def faults_before(panel: Panel, stops: np.ndarray) -> Verdict:
    return Faults.of(panel, stops).before(stops)


def faults_at_issue(panel: Panel) -> Verdict:
    """Find the faults, by the rows that the forecast which is due may see."""
    lengths = history_lengths(panel, timetable_of(panel, 1))
    return faults_before(panel, np.minimum(panel.starts + lengths, panel.ends))


def history_and_faults(panel: Panel) -> tuple[Panel, KeptOut]:
    """Return what a fit learns from, with any warning among its notes, and the values that it does not."""
    faults = faults_at_issue(panel)
    return faults.history(), faults.kept_out()
