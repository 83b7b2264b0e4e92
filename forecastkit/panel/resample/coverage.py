"""What time each row of a table stands for, so that a sum over part of a step does not pass for a whole one."""

import datetime as dt
from dataclasses import dataclass

import numpy as np
import pandas as pd

from forecastkit.panel.axis.spacing import Spacing, is_like, is_multiple, length_of
from forecastkit.panel.axis.time_axis import DAY, Axis, aimed_at, from_nanoseconds, infer_axis, wall_clock
from forecastkit.panel.calendars.opening_calendar import WEEK
from forecastkit.panel.cleaning import lasts_of, spans, starts_of

_WEEKDAYS = range(0, WEEK, DAY)


@dataclass(frozen=True)
class Rhythm:
    """How an export spaces its rows. A long file shows that, and one day's file often cannot."""

    # The unit in which rows are evenly spaced: ns, or day or month, which differ in length.
    unit: str
    # By series' name, the latest step in that unit, or 0 for irregular events.
    steps: dict[str, int]
    # From and until when in the week, in nanoseconds, there has never been a row: weekends, or a shop's nights.
    closed: list[list[int]]

    @property
    def clock(self) -> Axis:
        return {"ns": Axis("ns"), "day": Axis("day"), "month": Axis("month")}[self.unit]

    def is_closed(self, begins: np.ndarray, ends: np.ndarray, zone: dt.tzinfo | None) -> np.ndarray:
        """Whether no row is to be expected from each position on the clock until the other."""
        if not self.closed:
            return np.zeros(len(begins), bool)
        begins, ends = (_local(each, self.unit, zone) for each in (begins, ends))
        since, until = np.array(self.closed).T
        at = np.searchsorted(since, begins % WEEK, "right") - 1
        # Before the week's first closing, it is last week's last that may still go on.
        return begins % WEEK + (ends - begins) <= until[at] - WEEK * (at < 0)


def _local(positions: np.ndarray, unit: str, zone: dt.tzinfo | None) -> np.ndarray:
    if unit == "day":
        return positions.astype(np.int64) * DAY
    return wall_clock(from_nanoseconds(positions.astype(np.int64), zone)).view(np.int64)


def clock_of(times: pd.DatetimeIndex, series: np.ndarray) -> Axis:
    time_of_day = wall_clock(times).view(np.int64) % DAY
    if (time_of_day != time_of_day[0]).any():
        return Axis("ns")
    found = infer_axis(times, series)
    if found and found.unit == "month":
        is_on_its_day = found.shift(times, np.zeros(len(times), int)) == times
        return Axis("month" if is_on_its_day.mean() >= 0.9 else "day")
    return Axis("day" if found else "ns")


def row_steps(
    positions: np.ndarray, series: np.ndarray, known: np.ndarray, clock: Axis, labels_ends: bool
) -> tuple[np.ndarray, np.ndarray]:
    """Each row's own step, which may change on the way; and per series, whether it has steps at all.

    known: per series, as in `Rhythm.steps`, or NaN. A lone row's step is 0, for unknown.
    """
    spacing = Spacing.of(positions, series)
    gaps, owners, runs = spacing.gaps, spacing.owners, spacing.runs
    # A series of a few rows is taken to be like the others.
    is_shown = spacing.counts >= min(3, max(1, spacing.counts.max()))
    usual = np.where(is_shown, spacing.usual, np.median(spacing.usual[is_shown]) if is_shown.any() else 0)
    steady = np.full(len(gaps), np.nan)
    firsts, counts = runs["first"].to_numpy(), runs["count"].to_numpy()
    steady[spans(firsts, firsts + counts)] = runs["step"].repeat(counts)
    steps = pd.Series(steady).groupby(owners).ffill().fillna(pd.Series(np.where(known > 0, known, np.nan)[owners]))
    steps = steps.groupby(owners).bfill().fillna(pd.Series(usual[owners])).to_numpy()
    usual = np.where(known > 0, known, usual)
    # Unless the clock wanders, a row lasts just as long as its own month, or its day of 23 hours.
    keeps_time = spacing.share(gaps % (60 * 10**9) > 0) == 0 if clock.unit == "ns" else np.ones(len(usual), bool)
    steps = np.where(is_like(gaps, steps) & keeps_time[owners] & (steps * length_of(clock) > 0.9 * DAY), gaps, steps)
    if clock.unit == "ns":
        is_exact = (spacing.share(gaps == steps) >= 0.5)[owners]
        distinct, which = np.unique(steps[~is_exact], return_inverse=True)
        steps[~is_exact] = np.array([aimed_at(step) for step in distinct])[which]
    is_regular = (spacing.share(is_like(gaps, steps)) >= 0.5) & (spacing.share(is_multiple(gaps, steps)) >= 0.9)
    is_regular[~is_shown] = not is_shown.any() or is_regular[is_shown].mean() >= 0.5
    is_regular = np.where(np.isnan(known), is_regular, known > 0)
    # A finer step counts from its first gap on, before it has been steady for long.
    shorter = np.minimum(gaps, np.where(owners == np.roll(owners, 1), np.roll(gaps, 1), gaps))
    shorter[:1] = gaps[:1]
    steps = np.where(np.isnan(steady) & (shorter < 0.8 * steps), shorter, steps)
    by_row = np.full(len(series), np.nan)
    by_row[spacing.rows + labels_ends] = steps
    filled = pd.Series(by_row).groupby(series).ffill().groupby(series).bfill().to_numpy()
    return np.where(np.isnan(filled), usual[series], filled).round().astype(np.int64), is_regular


def rowless_times(begins: np.ndarray, steps: np.ndarray, clock: Axis, zone: dt.tzinfo | None) -> list[list[int]]:
    """The `Rhythm.closed` of regular rows: times that no row of the whole file covers, before there is an axis.

    Opening hours are another matter. `ObservedHours` finds them on the axis, from one series' latest weeks.
    """
    if clock.unit == "month" or not len(begins):
        return []
    local, lengths = _local(begins, clock.unit, zone), steps * int(length_of(clock))
    if clock.unit == "ns" and np.ptp(local) >= 10 * DAY:
        is_sure = ~_is_twilight(local, lengths)
        local, lengths = local[is_sure], lengths[is_sure]
    weekly = _never_covered(local, lengths, WEEK, 8)
    daily = [(begin + day, length) for begin, length in _never_covered(local, lengths, DAY, 4) for day in _WEEKDAYS]
    daily = [(at, length) for at, length in daily if all((at - begin) % WEEK >= span for begin, span in weekly)]
    return sorted([begin, begin + length] for begin, length in weekly + daily)


def _never_covered(local: np.ndarray, lengths: np.ndarray, cycle: int, beyond_chance: int) -> list[tuple[int, int]]:
    """Beginnings in the cycle, and lengths. A long time must have come twice, and a short one `beyond_chance` times."""
    if lengths.max() >= cycle:
        return []
    reach = pd.Series(lengths).groupby(local % cycle).max()
    since = np.maximum.accumulate(reach.index.to_numpy() + reach.to_numpy())
    pauses = np.append(reach.index[1:], reach.index[0] + cycle) - since
    times = (local.max() - since) // cycle - (local.min() - since) // cycle
    is_closed = (pauses >= reach.to_numpy() / 2) & (times >= np.where(pauses >= DAY / 4, 2, beyond_chance))
    return list(zip((since[is_closed] % cycle).tolist(), pauses[is_closed].tolist()))


def _is_twilight(local: np.ndarray, lengths: np.ndarray) -> np.ndarray:
    """Rows that only some days have, next to hours that none has: an inverter logs from sunrise to sunset."""
    counts = pd.Series(local % DAY).value_counts().sort_index()
    slots = counts.index.to_numpy()
    pauses = np.diff(slots, append=slots[0] + DAY)
    if pauses.max() < 2 * lengths.max():
        return np.zeros(len(local), bool)
    morning = pauses.argmax() + 1
    is_daily = np.roll(counts.to_numpy() >= min(0.95 * counts.max(), counts.max() - 2), -morning)
    is_day = np.maximum.accumulate(is_daily) & np.maximum.accumulate(is_daily[::-1])[::-1]
    return np.isin(local % DAY, np.roll(slots, -morning)[~is_day])


def has_holes(
    covered: tuple[np.ndarray, np.ndarray],
    steps: np.ndarray,
    groups: np.ndarray,
    borders: tuple[np.ndarray, np.ndarray],
    rhythm: Rhythm,
    zone: dt.tzinfo | None,
) -> np.ndarray:
    """For each of the groups, whether a row is missing between its borders.

    covered: from and until where each row with a value reaches. steps, groups: its own step, and its group.
    """
    holes = np.ones(len(borders[0]), bool)
    if not len(groups):
        return holes
    begins, ends = covered
    firsts = starts_of(groups)
    lasts = lasts_of(groups)
    before = np.roll(ends, 1)
    before[firsts] = borders[0][groups[firsts]]
    is_hole = begins - before > steps / 2
    # Rows need not lie on the borders, so there is a hole at the beginning only if a whole row would fit.
    is_hole[firsts] = (begins - before >= steps)[firsts]
    is_hole[is_hole] = ~rhythm.is_closed(before[is_hole], begins[is_hole], zone)
    until = borders[1][groups[lasts]]
    is_cut = ends[lasts] < until
    is_cut[is_cut] = ~rhythm.is_closed(ends[lasts][is_cut], until[is_cut], zone)
    holes[groups[firsts]] = np.logical_or.reduceat(is_hole, firsts) | is_cut
    return holes
