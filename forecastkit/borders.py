"""Every border in time: what a fit may learn from, and what it is then scored on.

A border is a time that all series share, never a row number or a share of each series' own length. Series move
together, so a fit that has seen one series' later rows has seen part of another's future.

    backtest_rounds   the backtest
    calibration       the errors behind intervals, where a model has none out of fold
    split, rolling    `holdout`, tuning, ensemble weights, V-AdaBoost; the candidates of `auto`
    halves            a search for the least pinball loss
    early_stopping    a network's best epoch
    blocks            folds: a penalty, OP-ELM's pruning, an evolved member's error, selection among members,
                      and the errors behind a closed-form model's intervals

All but `blocks` score only what is later than everything that was fitted on. Folds also learn from the blocks after
the one that they leave out, so they serve within the training rows and are never reported as an error.
"""

import datetime as dt
from bisect import bisect_left
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import pandas as pd
import torch

from forecastkit.errors import ForecastError, TooShort
from forecastkit.features.samples import Samples
from forecastkit.features.windows import Windows
from forecastkit.panel.axis.duration import Duration, steps_until, time_in
from forecastkit.panel.issuing import history_lengths, timetable_of
from forecastkit.panel.panel import Panel, spans
from forecastkit.panel.timetable import Timetable
from forecastkit.stages.settings import check_fields, within
from forecastkit.stages.stage import generator_for

# The backtest and calibration hold out the same share, so that one fit can serve both.
SHARE = 0.2
WANTED_ERRORS = 40
# A backtest's fit serves later cutoffs of other series until this much more data would be available to a new one.
_GROWTH = 1.25
_DRAWS = 2**24
# Beside opening hours, the steps that a backtest forecasts by default, closed ones included.
_CELLS_PER_ROW, _FEWEST_CELLS = 4, 100_000


class Sides(NamedTuple):
    """Per series, how many of its first rows may be fitted on, and how many come before the first that is scored."""

    fitted: np.ndarray
    unscored: np.ndarray


@dataclass(frozen=True)
class Timeline:
    """When the series have rows: series i at each of `lengths[i]` steps from `first[i]`."""

    first: np.ndarray
    lengths: np.ndarray

    @classmethod
    def of(cls, windows: Windows, limits: torch.Tensor | None = None) -> "Timeline":
        lengths = (windows.limits if limits is None else limits) - windows.data.starts
        return cls(windows.data.panel.first_steps, lengths.cpu().numpy())

    @property
    def end(self) -> int:
        """The time after the latest row."""
        return int((self.first + self.lengths)[self.lengths > 0].max())

    def rows_before(self, border: int) -> np.ndarray:
        return np.clip(border - self.first, 0, self.lengths)

    def rows_from(self, border: int) -> int:
        return int((self.lengths - self.rows_before(border)).sum())

    def leaving_rows(self, most: int) -> int:
        """Return the earliest border that has at most so many rows of all series after it."""
        times = range(int(self.first.min()), self.end + 1)
        return times[bisect_left(times, True, key=lambda border: self.rows_from(border) <= most)]

    def leaving_share(self, share: float) -> int:
        return self.leaving_rows(int(share * self.lengths.sum()))

    def leaving_steps(self, steps: int) -> int:
        """Return the latest border that some series outlasts by so many steps.

        One too short to spare them does not count.
        """
        long_enough = self.lengths >= min(2 * steps, self.lengths.max())
        return int((self.first + self.lengths)[long_enough].max()) - steps

    def sides(self, border: int) -> Sides:
        """Return the border's two sides.

        A series that has hardly begun at the border would be scaled by a few rows and forecast from padding. It is not
        fitted on, and is scored once it has half of its own rows, or half as many as the others had.
        """
        before = self.rows_before(border)
        ordered = np.sort(before)
        typical = ordered[np.searchsorted(ordered.cumsum(), ordered.sum() / 2)]
        settled = (np.minimum(self.lengths, typical) + 1) // 2
        return Sides(np.where(before >= settled, before, 0), np.maximum(before, settled))


# The backtest


@dataclass
class Split:
    """test: the held-out end of each series, as a fraction, a count or a duration. By default a fifth, and at least one
        horizon.
    step: between cutoffs; by default the horizon, or a day if forecasts are issued daily.
    refit: fit again every so many cutoffs; by default never.
    start: in place of `test`, the first time that is held out.
    update: learn from the new rows at every cutoff.
    """

    test: float | str | None = within(None, 0)
    step: int | str | None = within(None, 1)
    refit: int | None = within(None, 0)
    start: int | str | None = None
    update: bool = False

    def __post_init__(self) -> None:
        if isinstance(self.start, dt.date | np.datetime64):
            self.start = str(self.start)
        check_fields(self, "backtest.")
        if isinstance(self.test, str):
            self.test = Duration.of("backtest.test", self.test).plain
        elif self.test is not None and self.test > 1 and self.test % 1:
            raise ForecastError(f"backtest.test must be a fraction below 1 or a whole count, not {self.test}.")
        if self.step is not None:
            self.step = Duration.of("backtest.step", self.step).plain
        if self.start is not None and self.test:
            raise ForecastError("backtest.start and backtest.test both say what is held out. Give one of them.")

    @property
    def is_default(self) -> bool:
        return self.test is None and self.start is None

    def held_out(self, lengths: np.ndarray, horizon: int) -> np.ndarray:
        """Return the held-out part for a `test` that is no duration."""
        assert not isinstance(self.test, str)
        if self.test is None:
            fifths = (SHARE * lengths).astype(int)
            return fifths if fifths.max() >= horizon else np.full(len(lengths), horizon)
        return (self.test * lengths).astype(int) if self.test < 1 else np.full(len(lengths), int(self.test))

    def _kept(self, panel: Panel) -> np.ndarray:
        """Count, for each series, how many rows come before the held-out part."""
        axis, lengths = panel.axis, panel.lengths
        if self.start is not None:
            if axis.unit == "count":
                start = pd.Index([Duration.of("backtest.start", self.start).steps(axis, "backtest.start")])
            else:
                start = time_in("backtest.start", self.start, panel.times.tz)
            return steps_until(panel.times[panel.starts], start, axis)
        if isinstance(self.test, str):
            test = Duration.of("backtest.test", self.test)
            test.steps(axis, "backtest.test")
            return lengths + test.steps_from(axis.shift(panel.times[panel.starts], lengths), axis, -1)
        return lengths - self.held_out(lengths, 0)

    def cutoffs(self, panel: Panel, horizon: int) -> np.ndarray:
        """Return rows of the panel, each followed by a whole forecast.

        They keep step with the cutoff of the forecast itself. Only `test` or `start`, without a schedule, puts the
        first one just before the held-out part instead.
        """
        timetable = timetable_of(panel, horizon).daily()
        interval = timetable.interval if self.step is None else Duration.of("backtest.step", self.step)
        stride = interval.steps(panel.axis, "backtest.step")
        kept = self._kept(panel).clip(0, panel.lengths)
        if timetable.closed.hours and not (self.is_default or timetable.schedule.issue):
            kept = _from_closing_time(panel, timetable, kept)
        anchors = history_lengths(panel, timetable) if self.is_default or timetable.schedule else kept
        earliest = (np.minimum(kept, panel.lengths - stride) - 2 * timetable.steps).clip(min=0)
        if timetable.closed.hours and not timetable.schedule.issue:
            series, places = _open_cutoffs(panel, timetable, interval, anchors, earliest)
            if self.step is None:
                series, places = _affordable(series, places, timetable.steps, int((panel.lengths - earliest).sum()))
        else:
            series, places = _spaced_cutoffs(panel, timetable, interval, anchors, earliest)
        times = panel.axis.shift(panel.times[panel.starts][series], places)
        nearest, furthest = timetable.leads(times, np.array(panel.ids)[series] if timetable.closed else None)
        is_whole = (places >= 0) & (places + furthest < panel.lengths[series]) & (kept[series] > 0)
        # A date is that of the first value scored, and a share or a count is all that comes after the first cutoff.
        chosen = is_whole & (places + (1 if self.start is None else nearest) >= kept[series])
        if self.is_default and not chosen.any():
            chosen = is_whole & ~np.append(is_whole[1:] & (np.diff(series) == 0), False)
        return (panel.starts[series] + places)[chosen]

    def stops(self, panel: Panel, horizon: int) -> np.ndarray:
        """Return, for each series, the row after its first cutoff.

        A series that cannot spare a whole horizon holds out nothing.
        """
        return panel.stops_at(self.cutoffs(panel, horizon))

    def fewest_rows(self, horizon: int, to_fit: int) -> int | None:
        """Return the shortest series that can be backtested, if any can."""
        assert not isinstance(self.test, str)
        for length in range(to_fit + horizon, 200 * (to_fit + horizon) + int(self.test or 0)):
            held = int(self.held_out(np.array([length]), horizon)[0])
            if held >= horizon and length - held >= to_fit:
                return length
        return None


def _spaced_cutoffs(
    panel: Panel, timetable: Timetable, interval: Duration, anchors: np.ndarray, earliest: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Return the series and the place in it of each cutoff that is whole intervals from the end of `anchors` rows."""
    stride = interval.steps(panel.axis)
    first, stop = (earliest - anchors) // stride - 1, (panel.lengths - anchors) // stride + 2
    series = np.arange(len(anchors)).repeat(stop - first)
    places = anchors[series] - 1
    times = panel.axis.shift(panel.times[panel.starts][series], places)
    return series, places + timetable.steps_to_others(times, interval, spans(first, stop))


def _from_closing_time(panel: Panel, timetable: Timetable, kept: np.ndarray) -> np.ndarray:
    """Return, for each series, so many rows less the closed ones at their end.

    A held-out Monday is forecast from the Friday.
    """
    rows = np.flatnonzero(timetable.closed.is_open(panel.times, panel.frame["unique_id"]))
    latest = np.append(-1, rows)[rows.searchsorted(panel.starts + kept)]
    return (latest + 1 - panel.starts).clip(min=0)


def _open_cutoffs(
    panel: Panel, timetable: Timetable, interval: Duration, anchors: np.ndarray, earliest: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Return spaced cutoffs beside opening hours.

    A forecast starts from a last value, so no cutoff is at a closed step.
    """
    rows = spans(panel.starts + earliest, panel.ends)
    rows = rows[timetable.closed.is_open(panel.times[rows], panel.frame["unique_id"].iloc[rows])]
    if interval.unit:
        series, places = _spaced_cutoffs(panel, timetable, interval, anchors, earliest)
        is_inside = (places >= earliest[series]) & (places < panel.lengths[series])
        latest = rows.searchsorted((panel.starts[series] + places)[is_inside], side="right") - 1
        rows = rows[np.unique(latest[latest >= 0])]
    else:
        anchor = rows.searchsorted(panel.starts + np.minimum(anchors, panel.lengths)) - 1
        rows = rows[(np.arange(len(rows)) - anchor[panel.series[rows]]) % interval.count == 0]
    return panel.series[rows], rows - panel.starts[panel.series[rows]]


def _affordable(series: np.ndarray, places: np.ndarray, steps: int, rows: int) -> tuple[np.ndarray, np.ndarray]:
    """Thin the cutoffs.

    Each forecast costs all the model's steps, however few of them are open, so not every cutoff can be afforded.

    They are thinned at random, since an even stride could fall in step with the day. Each series keeps its last two.
    """
    most = max(_FEWEST_CELLS, _CELLS_PER_ROW * rows) // steps
    if len(series) <= most:
        return series, places
    from_end = series.searchsorted(series, side="right") - np.arange(len(series))
    draws = torch.rand(int(from_end.max()) + 1, generator=generator_for("cutoffs"), dtype=torch.float32).numpy()
    is_kept = (from_end <= 2) | (draws[from_end] * len(series) < most)
    return series[is_kept], places[is_kept]


class Round(NamedTuple):
    """Cutoffs that share a fit, and per series the row before which that fit sees it."""

    cutoffs: np.ndarray
    stops: np.ndarray


def backtest_rounds(panel: Panel, horizon: int, split: Split) -> list[Round]:
    """Plan a backtest's rounds.

    What is scored counts from each series' own end. What is fitted on stops at one time for all of them.
    """
    cutoffs = split.cutoffs(panel, horizon)
    series = panel.series[cutoffs]
    turn = np.arange(len(cutoffs)) - np.searchsorted(series, series)
    refits = turn // split.refit if split.refit else np.zeros_like(turn)
    rounds = [each for refit in np.unique(refits) for each in _sharing_fits(panel, cutoffs[refits == refit])]
    is_one_span = not (np.ptp(panel.first_steps) or np.ptp(panel.lengths))
    timetable = timetable_of(panel, horizon)
    is_plain = not (split.update or timetable.schedule or timetable.closed.hours)
    if rounds and is_one_span and split.is_default and is_plain:
        # The first cutoff may be a few rows after calibration's border, and one fit to that border serves both.
        border = panel.ends - split.held_out(panel.lengths, horizon)
        rounds[0] = Round(rounds[0].cutoffs, np.minimum(rounds[0].stops, border))
    return rounds


def _sharing_fits(panel: Panel, cutoffs: np.ndarray) -> Iterator[Round]:
    """Group the series into fits.

    Series whose first cutoffs are close in time share a fit, to the rows up to the earliest of those.
    """
    series, first, owner = np.unique(panel.series[cutoffs], return_index=True, return_inverse=True)
    times = panel.ordinals[cutoffs[first]]
    fit_of = np.zeros(len(series), dtype=int)
    fits: list[np.ndarray] = []
    for time in np.unique(times):
        known = np.minimum(panel.rows_after(np.full(len(panel.ids), time)), panel.ends) - panel.starts
        due = series[times == time]
        if not fits or known.sum() > _GROWTH * fits[-1].sum() or (known[due] > 2 * fits[-1][due]).any():
            fits.append(known)
        fit_of[times == time] = len(fits) - 1
    for at, known in enumerate(fits):
        yield Round(cutoffs[fit_of[owner] == at], panel.starts + known)


# Within the training rows


def calibration(timeline: Timeline, horizon: int) -> list[Sides]:
    """Return the border to calibrate at, and any second one to try if that gives too few errors.

    The first holds out the latest fifth of all rows, or up to half of short series. Among a few short and scattered
    series it may leave none that can be fitted and scored, so the second is the one that the longest would have alone.
    """
    longest = timeline.lengths == timeline.lengths.max()
    at = np.flatnonzero(longest)[timeline.first[longest].argmax(keepdims=True)]
    alone = Timeline(timeline.first[at], timeline.lengths[at])
    times = dict.fromkeys(_calibration_border(each, horizon) for each in (timeline, alone))
    return [timeline.sides(time) for time in times]


def _calibration_border(timeline: Timeline, horizon: int) -> int:
    enough = timeline.leaving_steps(horizon + WANTED_ERRORS - 1)
    return min(timeline.leaving_share(SHARE), max(enough, timeline.leaving_share(0.5)))


def split(windows: Windows, share: float) -> tuple[Windows, Windows]:
    """Return training and validation windows.

    The latest `share` of all rows, and at least a horizon, is validated on.
    """
    timeline = Timeline.of(windows)
    border = min(timeline.leaving_share(share), timeline.leaving_steps(windows.horizon))
    training, later = _either_side(windows, timeline.sides(border))
    validation = later.whole_horizons()
    if not len(training.whole_horizons()) or not len(validation) or validation.targets().isnan().all():
        raise TooShort(
            f"There are too few rows to set {share:.0%} aside for validation at a horizon of {windows.horizon}. "
            "Add rows, or shorten the lookback or the horizon."
        )
    return training, validation


def rolling(windows: Windows, share: float, folds: int) -> list[tuple[Windows, Windows]]:
    """Return the latest `share` of all rows in `folds` periods, each with the windows before it.

    Empty ones are left out.

    Forecasts may run past a period's end, so that even a series little longer than the horizon can be scored.
    """
    timeline = Timeline.of(windows)
    latest = min(timeline.leaving_share(share / folds), timeline.end - 1)
    size = timeline.rows_from(latest)
    borders = [timeline.leaving_rows(fold * size) for fold in range(folds, -1, -1)]
    found = []
    for border, following in pairwise(borders):
        training, later = _either_side(windows, timeline.sides(border))
        validation = later.take(later.times + 1 < following)
        if len(training) and len(validation.complete(range(1))):
            found.append((training, validation))
    return found


def halves(validation: Windows) -> tuple[Windows, Windows]:
    """Return validation windows before and after their middle time: errors to learn bands from, and rows to score them
    on.
    """
    border = int(validation.times.median()) + 1
    earlier, later = _either_side(validation, Timeline.of(validation).sides(border))
    if not (len(earlier) and len(later)):
        raise TooShort("There are too few validation rows to score quantiles on. Add rows, or raise search.validation.")
    return earlier, later


def _either_side(windows: Windows, sides: Sides) -> tuple[Windows, Windows]:
    fitted, unscored = map(windows.limits.new_tensor, sides)
    training = windows.take(windows.seen < fitted[windows.series]).but(limits=windows.data.starts + fitted)
    return training, windows.take(windows.seen >= unscored[windows.series])


# Among the rows of a design matrix


def in_time_order(windows: Windows) -> Windows:
    """Sort the windows by time, so that a period is a run of rows.

    The order does not depend on that of the table's series.

    Windows of one time are shuffled, or a stride through the rows could fall in step with the number of series.
    """
    data = windows.data
    if len(data.ids) == 1:
        return windows
    rank = np.lexsort((np.array(data.ids), data.panel.y[data.panel.starts], data.panel.first_steps)).argsort()
    times = windows.times.cpu().numpy() - data.panel.first_steps.min()
    # One whole number sorts several times faster than a pair of keys.
    canonical = (times * len(rank) + rank[windows.series.cpu().numpy()]).argsort(kind="stable")
    draws = (torch.rand(len(times), generator=generator_for("order"), dtype=torch.float32) * _DRAWS).long().numpy()
    return windows.take(torch.from_numpy(canonical[(times[canonical] * _DRAWS + draws).argsort(kind="stable")]))


def share_times(samples: Samples) -> bool:
    """Say whether leaving a row out could leave another series' row of the same time in."""
    return samples.times is not None and bool((np.diff(samples.times) == 0).any())


def spans_time(samples: Samples) -> bool:
    """Say whether `blocks` are periods of time, and not just runs of rows."""
    return samples.times is not None and bool(samples.times[0] < samples.times[-1])


def blocks(rows: int, times: np.ndarray | None, count: int) -> list[slice]:
    """Return up to `count` periods with nearly as many rows each. Two or more rows always give two or more periods."""
    times = _ordered(rows, times)
    starts = np.unique(np.searchsorted(times, times[rows * np.arange(count) // count]))
    if len(starts) == 1 and min(rows, count) > 1:
        starts = np.append(starts, np.searchsorted(times, times[0], side="right"))
    return [slice(start, stop) for start, stop in pairwise([*starts.tolist(), rows])]


def early_stopping(samples: Samples, share: float) -> tuple[Samples, Samples]:
    """Return training and validation rows: the latest `share`, after a gap that keeps its targets out of training.

    On a history of a few horizons the gap is cut short, so that it takes no more than a quarter of what is left.
    """
    times = _ordered(len(samples), samples.times)
    held = max(1, int(share * len(samples)))
    border = max(times[-held], times[0] + 1)
    gap = min(samples.layout.steps.stop - 1, (border - times[0]) // 4)
    rows = torch.arange(len(samples))
    return samples.take(rows[times < border - gap]), samples.take(rows[times >= border])


def latest(samples: Samples, most: int) -> Samples:
    """Return the latest rows, for a model that can hold only some rows, and needs them to follow on from each other."""
    times = _ordered(len(samples), samples.times)
    return samples.take(torch.arange(len(samples))[times >= times[-min(most, len(samples))]])


def _ordered(rows: int, times: np.ndarray | None) -> np.ndarray:
    """Return the rows' times.

    Rows without times, or all of one time, are a plain table whose rows count as following each other.
    """
    if times is None or times[0] == times[-1]:
        return np.arange(rows)
    assert (np.diff(times) >= 0).all(), "a pipeline puts its training windows in time order"
    return times
