"""Putting rows on a coarser step. Each step is labelled by its start, and holds the times up to the next one's."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from forecastkit.errors import ForecastError, counted, listing
from forecastkit.notes import Note, info, tell, warning
from forecastkit.panel import cleaning
from forecastkit.panel.axis.spacing import Spacing, length_of, step_of_length
from forecastkit.panel.bad_series import BadSeries, names_of
from forecastkit.panel.resample.coverage import Rhythm, clock_of, has_holes, row_steps, rowless_times
from forecastkit.panel.resample.doubles import is_repeated
from forecastkit.panel.resample.steps import INSTANT, Steps
from forecastkit.panel.resample.summing import combined

# In high uses. After a pause, no larger one is the use of a single step.
_ORDINARY_RISE = 1.25
_MOST_SKIPS = 0.25
_DONE = {"mean": "averaged", "sum": "added up", "max": "reduced to their highest", "last": "reduced to their last"}


@dataclass(frozen=True)
class Resampled:
    frame: pd.DataFrame
    rhythm: Rhythm


@dataclass(frozen=True)
class Downsampler:
    steps: Steps
    aggregate: str
    # Of the rows that came before these: their rhythm, and by series the time of their last value.
    rhythm: Rhythm | None = None
    known_until: dict[str, int] = field(default_factory=dict)
    # Of running totals, by series: a high use between two readings.
    high_uses: dict[str, float] = field(default_factory=dict)

    def __call__(
        self, frame: pd.DataFrame, series: np.ndarray, since: np.ndarray | None, notes: list[Note]
    ) -> Resampled:
        """Return the rows at the coarser step.

        since: if the values are increments, the nanoseconds that each counts from; else its row's own.
        """
        rows = self._measured(frame, series, since)
        self._check_fine_enough(rows)
        numbers = self.steps.holding(rows.times)
        is_new = np.append(True, (np.diff(numbers) != 0) | (np.diff(series) != 0))
        groups = np.cumsum(is_new) - 1
        owners, numbers = series[is_new], numbers[is_new]
        y, is_partial = self._aggregated(rows, groups, numbers)
        result = combined(frame, groups).assign(ds=self.steps.starts(numbers), y=y)
        tell(notes, "resampled", f"The rows were {_DONE[self.aggregate]} in steps of {self.steps.axis.freq}.")
        is_partial &= rows.is_regular[owners] & ~np.isnan(y)
        is_cut = self._cut_steps(rows, groups, is_partial)
        is_events = ~rows.is_regular & (self.aggregate == "sum")
        if self.aggregate == "sum":
            is_told = is_partial.copy()
            # A later table's first step is the history's, or is left as the history has it.
            is_told[cleaning.starts_of(owners)] &= not self.known_until
            notes += self._partial_notes(result, is_told, rows.rhythm)
            result.loc[is_partial, "y"] = np.nan
        elif len(ends := np.intersect1d(np.flatnonzero(is_partial), _last_with_value(y, owners))):
            text = f"The last step, {result['ds'].iloc[ends[0]]}, has only some of its rows so far."
            tell(notes, "partial_step", text)
        grid = cleaning.regularise(result, owners, self.steps.axis, notes, tells_gaps=not is_events.all())
        if is_events.any():
            grid["y"] = self._between_events(grid, rows, is_events, notes)
        if is_cut.any():
            is_blank = pd.MultiIndex.from_frame(grid[cleaning.KEYS]).isin(
                pd.MultiIndex.from_frame(result[cleaning.KEYS][is_cut])
            )
            grid.loc[is_blank, grid.select_dtypes("float").columns] = np.nan
        return Resampled(grid, rows.rhythm)

    def _measured(self, frame: pd.DataFrame, series: np.ndarray, since: np.ndarray | None) -> "_Rows":
        times = pd.DatetimeIndex(frame["ds"])
        names = names_of(frame, series)
        labels_ends = self.steps.labels_ends
        clock = clock_of(times, series)
        known = np.full(len(names), np.nan)
        if self.rhythm and (self.rhythm.unit == "ns" or clock.unit != "ns" or len(times) == len(names)):
            clock = self.rhythm.clock
            known = np.array([self.rhythm.steps.get(name, np.nan) for name in names], float)
        steps, is_regular = row_steps(clock.ordinals(times), series, known, clock, labels_ends)
        is_regular[series[is_repeated(frame, series)]] = False
        if since is not None:
            # Readings that are often missing are taken as irregular ones, whose use counts where the next one falls.
            skips = times.asi8 - since > 1.5 * np.maximum(steps, np.roll(steps, 1)) * length_of(clock)
            is_regular &= ~np.isnan(known) | (np.bincount(series, skips) <= _MOST_SKIPS * np.bincount(series))
        if clock.unit == "ns":
            times = self._without_wander(times, series, np.where(is_regular[series], steps, 0))
        begins = clock.ordinals(times - INSTANT) + 1 - steps if labels_ends else clock.ordinals(times)
        is_counted = is_regular[series] & (steps > 0)
        if self.rhythm and self.rhythm.unit == clock.unit:
            closed = self.rhythm.closed
        else:
            closed = rowless_times(begins[is_counted], steps[is_counted], clock, times.tz)
        lasts = cleaning.lasts_of(series)
        latest = {name: int(step * ok) for name, step, ok in zip(names, steps[lasts], is_regular) if step or not ok}
        rhythm = Rhythm(clock.unit, latest, closed)
        return _Rows(frame, series, since, times, begins, steps, is_regular, rhythm)

    def _without_wander(self, times: pd.DatetimeIndex, series: np.ndarray, steps: np.ndarray) -> pd.DatetimeIndex:
        """Round times that wander a little. A row that a logger stamped 00:59:58 belongs to the hour from 01:00."""
        steps = np.maximum(steps, 1)
        off = (times.asi8 - self.steps.origin.asi8[0] + steps // 2) % steps - steps // 2
        starts = cleaning.starts_of(series)
        wanders = np.maximum.reduceat(off, starts) > np.minimum.reduceat(off, starts)
        return times - pd.to_timedelta(np.where(wanders[series] & (np.abs(off) <= steps // 10), off, 0))

    def _check_fine_enough(self, rows: "_Rows") -> None:
        axis, series = self.steps.axis, rows.series
        lengths = rows.steps * length_of(rows.rhythm.clock)
        is_coarse = lengths > 1.12 * length_of(axis)
        is_bad = rows.is_regular & (np.bincount(series, lengths * is_coarse) > 0.1 * np.bincount(series, lengths))
        spacing = Spacing.of(rows.times.asi8, series)
        # Events may be rare, and their sum 0. Irregular values and readings say nothing of the steps between them.
        if (self.aggregate != "sum" or rows.since is not None) and not self.rhythm:
            runs = spacing.runs[spacing.runs["step"] > 1.12 * length_of(axis)]
            coarse = np.bincount(runs["series"], runs["step"] * runs["count"], len(is_bad))
            is_coarse = coarse > 0.1 * np.bincount(spacing.owners, spacing.gaps, len(is_bad))
            is_bad |= ~rows.is_regular & (is_coarse | (spacing.usual > 2 * length_of(axis)))
        is_bad &= (spacing.counts >= 3) & (np.bincount(series, rows.frame["y"].notna()) > 0)
        if not is_bad.any():
            return
        first = int(is_bad.argmax())
        if not rows.is_regular[first]:
            apart = str(pd.Timedelta(spacing.quantile(0.75)[first]).round("s"))
            actual = f"rows are often {apart.removeprefix('0 days ').removesuffix(' 00:00:00')} apart"
        elif change := spacing.changes(rows.times).get(first):
            actual = f"step changes {change}"
        else:
            actual = f"step is {step_of_length(lengths[series == first].max()).freq}"
        advice = "Train again on that step" if self.rhythm else f"Set data.resample={spacing.suited_step().freq}"
        raise BadSeries(
            f"data.resample={axis.freq} is finer than the data, whose {actual}; no values are made up. {advice}.",
            names_of(rows.frame, series, is_bad),
            f"the rows are further apart than data.resample={axis.freq}",
        )

    def _aggregated(self, rows: "_Rows", groups: np.ndarray, numbers: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return each group's value, and whether regular rows would leave a part of its step uncovered."""
        clock, zone = rows.rhythm.clock, rows.times.tz
        opens, closes = (clock.ordinals(self.steps.starts(numbers + ahead)) for ahead in (0, 1))
        y = rows.frame["y"].to_numpy(float, copy=True)
        begins, is_regular = rows.begins, rows.is_regular[rows.series]
        if rows.since is not None:
            lasted = (rows.times.asi8 - rows.since) / length_of(clock)
            skipped = np.maximum(np.round(lasted / np.maximum(rows.steps, 1)).astype(np.int64) - 1, 0) * rows.steps
            begins = rows.begins - skipped
            # The use over missing readings is of no one row, but it is of one step if they all lie within that.
            is_spread = is_regular & (skipped > 0) & ((begins < opens[groups]) | (self.aggregate != "sum"))
            is_spread[is_spread] = ~rows.rhythm.is_closed(begins[is_spread], rows.begins[is_spread], zone)
            y[is_spread] = np.nan
        by_group = pd.Series(y).groupby(groups)
        values = by_group.sum(min_count=1) if self.aggregate == "sum" else by_group.agg(self.aggregate)
        # A row that is longer than the step holds more than the step's share.
        fits = rows.steps * length_of(clock) <= 1.12 * length_of(self.steps.axis)
        kept = ~np.isnan(y) & (rows.steps > 0) & fits
        covered = begins[kept], (rows.begins + rows.steps)[kept]
        return values.to_numpy(), has_holes(covered, rows.steps[kept], groups[kept], (opens, closes), rows.rhythm, zone)

    def _cut_steps(self, rows: "_Rows", groups: np.ndarray, is_partial: np.ndarray) -> np.ndarray:
        """Find the steps that the table covers only in part.

        A later table may begin or end within a step of which the history has had more. That value must stand.
        """
        is_cut = np.zeros(len(is_partial), bool)
        valued = np.flatnonzero(rows.frame["y"].notna())
        if not self.known_until or not len(valued):
            return is_cut
        firsts, lasts = valued[cleaning.starts_of(rows.series[valued])], valued[cleaning.lasts_of(rows.series[valued])]
        known = np.array([self.known_until.get(name, -(2**63)) for name in rows.frame["unique_id"].iloc[firsts]])
        is_events = ~rows.is_regular[rows.series[firsts]]
        opens = self.steps.starts(self.steps.holding(rows.times[firsts])).asi8
        is_late = is_events & ((rows.times.asi8[firsts] > opens) | (rows.since is not None))
        is_cut[groups[firsts]] = (is_partial[groups[firsts]] | is_late) & (opens <= known)
        is_cut[groups[lasts]] |= (is_partial[groups[lasts]] | is_events) & (rows.times.asi8[lasts] < known)
        return is_cut

    def _partial_notes(self, result: pd.DataFrame, is_partial: np.ndarray, rhythm: Rhythm) -> list[Note]:
        notes: list[Note] = []
        if rhythm.closed:
            said = "Rows are not missed in a sum at the hours or on the days that regularly have none."
            tell(notes, "regular_absences", said)
        count, steps = int(is_partial.sum()), int(result["y"].count())
        if not count:
            return notes
        text = f"{counted(count, 'step')} with rows missing, where a sum would be too low"
        text = f"{text}: {listing(result['ds'][is_partial].unique(), 3)}"
        if self.rhythm or count < 3 or count <= steps / 2:
            return [*notes, info("incomplete_steps", f"Left blank {text}.")]
        if count == steps:
            raise ForecastError(
                f"No step of {self.steps.axis.freq} has all its rows, so every sum would be too low. "
                "Set data.aggregate=mean, or give the missing rows."
            )
        return [
            *notes,
            warning("many_incomplete_steps", f"left blank {text}. data.aggregate=mean takes the rows that there are."),
        ]

    def _between_events(
        self, grid: pd.DataFrame, rows: "_Rows", is_events: np.ndarray, notes: list[Note]
    ) -> np.ndarray:
        """Return the sums of irregular rows in every step: 0 without an event, and unknown where readings were lost."""
        owners = pd.Index(names_of(rows.frame, rows.series)).get_indexer(grid["unique_id"])
        places = cleaning.starts_of(owners) - self.steps.holding(rows.times[cleaning.starts_of(rows.series)])
        later = places[rows.series] + self.steps.holding(rows.times)
        has_value = grid["y"].notna()
        is_within = has_value.groupby(owners).cummax() & has_value[::-1].groupby(owners[::-1]).cummax()[::-1]
        sums = np.where(is_within & (np.bincount(later, minlength=len(grid)) == 0), 0.0, grid["y"])
        if rows.since is None:
            tell(notes, "irregular_events", "The rows were taken as irregular events, so a step without any is 0.")
        else:
            lasted = pd.to_timedelta(rows.times.asi8 - rows.since)
            earlier = places[rows.series] + self.steps.holding(rows.times - lasted)
            # A sum of series has none of its own.
            high = rows.frame["unique_id"].map(self.high_uses).fillna(sum(self.high_uses.values()))
            is_lost = (later - earlier > 1) & ~(rows.frame["y"] <= _ORDINARY_RISE * high).to_numpy()
            sums[cleaning.spans(earlier[is_lost] + 1, later[is_lost] + 1)] = np.nan
            text = "The readings are irregular, and their use counts in the step of the later one."
            tell(notes, "irregular_readings", text)
        if not self.rhythm:
            tell(notes, "partial_ends", "The first and the last step may hold only a part of their sum.")
        return np.where(is_events[owners], sums, grid["y"])


@dataclass(frozen=True)
class _Rows:
    frame: pd.DataFrame
    series: np.ndarray
    since: np.ndarray | None
    times: pd.DatetimeIndex
    # On the rhythm's clock: where each row's own step begins, and how long it is.
    begins: np.ndarray
    steps: np.ndarray
    # By series.
    is_regular: np.ndarray
    rhythm: Rhythm


def _last_with_value(y: np.ndarray, owners: np.ndarray) -> np.ndarray:
    return np.maximum.reduceat(np.where(np.isnan(y), -1, np.arange(len(y))), cleaning.starts_of(owners))
