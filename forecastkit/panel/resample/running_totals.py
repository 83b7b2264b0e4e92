"""Running totals, such as a meter's readings: their increments, and how to tell one that was not declared."""

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from forecastkit.errors import counted, listing
from forecastkit.notes import Note, tell, warn, warning
from forecastkit.panel.axis.spacing import Spacing
from forecastkit.panel.axis.time_axis import DAY, positions_of
from forecastkit.panel.bad_series import BadSeries, names_of
from forecastkit.panel.cleaning import spans, starts_of

# In multiples of a series' high use for the time between two readings.
_ROUNDING, _POSSIBLE, _LEAP = 0.25, 2.0, 20.0
_FEWEST_RISES = 20
_JUDGED_ROWS, _JUDGED_SERIES = 2000, 50
_METER_NAME = re.compile(r"reading|meter|counter|register|cumul|z[aä]e?hler", re.I)


@dataclass(frozen=True)
class Increments:
    """By row: the `use` since an earlier reading, and the row that it counts from (`since`), or -1.

    is_restart: the register began again from 0, so the use is that of one step however far back that row is.
    """

    use: np.ndarray
    since: np.ndarray
    is_restart: np.ndarray
    # By series' name: a high use between two readings, and the usual time between them.
    scales: dict[str, list[float]]


@dataclass(frozen=True)
class _Readings:
    """Only the rows with a value. Each comparison is with the reading before, and is NaN for a series' first."""

    rows: np.ndarray
    values: np.ndarray
    positions: np.ndarray
    series: np.ndarray
    high: np.ndarray
    pace: np.ndarray

    def only(self, is_kept: np.ndarray) -> "_Readings":
        return _Readings(*(column[is_kept] for column in vars(self).values()))

    def rise(self, earlier: np.ndarray, later: np.ndarray) -> np.ndarray:
        """Return the rise from one reading to another, in high uses for that time."""
        is_inside = (earlier >= 0) & (later < len(self.values))
        earlier, later = earlier.clip(min=0), later.clip(max=len(self.values) - 1)
        change = self.values[later] - self.values[earlier]
        steps = np.where(change > 0, (self.positions[later] - self.positions[earlier]) / self.pace[later], 1)
        rise = change / (self.high[later] * np.maximum(steps, 1))
        return np.where(is_inside & (self.series[earlier] == self.series[later]), rise, np.nan)

    def rises(self) -> np.ndarray:
        places = np.arange(len(self.values))
        return self.rise(places - 1, places)

    def is_fall(self) -> np.ndarray:
        """Say whether a reading has fallen by more than rounding."""
        rises, before = self.rises(), np.roll(self.values, 1)
        is_last_digit = (rises >= -1) & (before - self.values <= 1e-5 * before)
        return (rises < 0) & ~is_last_digit & ((rises < -_ROUNDING) | (self.values < before / 2))

    def is_restart(self) -> np.ndarray:
        """Say whether there is a fall from no more than a month's use, or twelve steps', to no more than one step's."""
        before = np.roll(self.values, 1)
        steps = np.maximum(np.where(self.pace >= 1e6, 31 * DAY / self.pace, 0), 12)
        is_low = (self.values >= 0) & (self.values <= _POSSIBLE * self.high) & (self.values < before / 2)
        return (self.rises() < 0) & is_low & (before <= steps * self.high)


def increments(
    frame: pd.DataFrame, series: np.ndarray, known: dict[str, list[float]], keeps_leaps: bool, notes: list[Note]
) -> Increments:
    """Return the increments of sorted rows without repeated times. known: the `scales` of a longer history."""
    use, since, is_restart = np.full(len(frame), np.nan), np.full(len(frame), -1), np.zeros(len(frame), bool)
    if frame["y"].isna().all():
        return Increments(use, since, is_restart, {})
    readings, scales = _scaled_readings(frame, series, known)
    _check_rising(frame, series, readings)
    is_glitch = _glitches(readings)
    glitches, readings = readings.rows[is_glitch], readings.only(~is_glitch)
    rises, falls, restarts = readings.rises(), readings.is_fall(), readings.is_restart()
    is_break = falls | ((rises > _LEAP) & (not keeps_leaps))
    is_first = np.isnan(rises)
    # After a rounding dip, use counts from the highest reading so far, so that none is counted twice.
    level = pd.Series(readings.values).groupby(np.cumsum(is_break | is_first)).cummax().to_numpy()
    before = np.roll(level, 1)
    around = 10 ** np.ceil(np.log10(np.maximum(before, 1))) - before + level
    rolls_over = falls & ~restarts & (level >= 0) & (level < before / 2) & (around <= _POSSIBLE * readings.high)
    is_lost = is_break & ~restarts & ~rolls_over
    use[readings.rows] = np.select([is_first | is_lost, restarts, rolls_over], [np.nan, level, around], level - before)
    since[readings.rows] = np.where(is_first, -1, np.roll(readings.rows, 1))
    is_restart[readings.rows] = restarts
    for say, code, text, where in (
        (
            warn,
            "meter_reset",
            "the meter was reset or replaced {}. The use of that step is unknown, and a gap.",
            is_lost,
        ),
        (tell, "register_restarts", "The register starts again from 0 {}, where its reading is the use.", restarts),
        (tell, "meter_rollover", "The meter rolls over {}.", rolls_over),
    ):
        if where.any():
            say(notes, code, text.format(_places(frame, series, readings.rows[where])))
    if len(glitches):
        said = f"The reading leaves its course and comes back {_places(frame, series, glitches)}; it is ignored."
        tell(notes, "reading_glitch", said)
    return Increments(use, since, is_restart, scales)


def _scaled_readings(
    frame: pd.DataFrame, series: np.ndarray, known: dict[str, list[float]]
) -> tuple[_Readings, dict[str, list[float]]]:
    rows = np.flatnonzero(frame["y"].notna())
    values, owners = frame["y"].to_numpy(float)[rows], series[rows]
    positions = positions_of(pd.Index(frame["ds"]))[rows]
    names = names_of(frame, series)
    spacing = Spacing.of(positions, owners, len(names))
    pace = spacing.usual
    changes = np.diff(values, prepend=values[0], append=values[-1])
    changes[starts_of(owners)] = 0
    after = spacing.rows + 1
    uses = changes[after] / np.maximum(spacing.gaps / pace[spacing.owners], 1)
    # A rise next to a fall may be one side of a glitch, so it counts only in a series that has no other.
    is_calm = (uses > 0) & (changes[after - 1] >= 0) & (changes[after + 1] >= 0)
    is_used = is_calm | ((uses > 0) & (spacing.share(is_calm) == 0)[spacing.owners])
    by_series = pd.Series(uses[is_used]).groupby(spacing.owners[is_used])
    top, upper = (by_series.quantile(share, interpolation="lower") for share in (0.99, 0.9))
    scales = pd.DataFrame({"high": np.minimum(top, 5 * upper), "pace": pd.Series(pace)}).sort_index().set_axis(names)
    earlier = pd.DataFrame.from_dict(known, "index", float, ["high", "pace"]).reindex(names)
    # A day's file may be all night, and a history all winter.
    rises = by_series.size().reindex(range(len(names))).to_numpy()
    is_higher = (rises >= _FEWEST_RISES) & (scales["high"] > earlier["high"])
    scales.loc[earlier["high"].notna() & ~is_higher] = earlier
    # Without a rise to go by, every fall is a large one.
    high, pace = scales["high"].fillna(1e-12).to_numpy()[owners], scales["pace"].fillna(1).to_numpy()[owners]
    scales = scales.dropna()
    return _Readings(rows, values, positions, owners, high, pace), dict(zip(scales.index, scales.to_numpy().tolist()))


def _check_rising(frame: pd.DataFrame, series: np.ndarray, readings: _Readings) -> None:
    rises = readings.rises()
    falls = np.bincount(readings.series, rises < -0.05, series[-1] + 1)
    moves = np.bincount(readings.series, np.abs(rises) > 0, series[-1] + 1)
    # The last digit of an idle meter may flicker.
    is_large = readings.is_fall() & (np.abs(rises) * readings.high > 1e-4 * np.abs(readings.values))
    if (is_bad := (falls > 0.3 * moves) & (np.bincount(readings.series, is_large, len(falls)) >= 4)).any():
        first = is_bad.argmax()
        raise BadSeries(
            f"The target falls in {falls[first]:,.0f} of its {moves[first]:,.0f} changes, so it is no running total. "
            "Set data.cumulative=false.",
            names_of(frame, series, is_bad),
            "the values fall too often for a running total",
        )


def _glitches(readings: _Readings) -> np.ndarray:
    """Return readings below or above a course that the later ones take up again."""
    rises = readings.rises()
    falls = np.flatnonzero(readings.is_fall())
    is_glitch = np.zeros(len(rises), bool)

    def resumes(earlier: np.ndarray, later: np.ndarray) -> np.ndarray:
        rise = readings.rise(earlier, later)
        return (rise >= 0) & (rise <= _LEAP)

    # A register that restarts after a poor day is soon back where it was.
    is_sharp = ~readings.is_restart()[falls] | (rises[falls] < -1)
    is_dip = is_sharp & resumes(falls - 1, falls + 1)
    is_spike = is_sharp & resumes(falls - 2, falls)
    is_glitch[falls[is_dip]] = is_glitch[falls[is_spike] - 1] = True
    falls = falls[~is_dip & ~is_spike]
    jumps = np.append(np.flatnonzero(rises > _POSSIBLE), len(rises))
    back = jumps[np.searchsorted(jumps, falls)]
    is_trough = resumes(falls - 1, back) & (readings.rise(falls - 1, back - 1) < -_POSSIBLE)
    is_trough &= back <= np.append(falls[1:], len(rises))
    leaps = np.append(0, np.flatnonzero(rises > _LEAP))
    away = leaps[np.searchsorted(leaps, falls) - 1]
    is_plateau = resumes(away - 1, falls) & (rises[falls] < -_LEAP) & (away > np.append(0, falls[:-1]))
    is_plateau &= ~np.isin(away, back[is_trough]) & ~is_glitch[away - 1]
    is_glitch[spans(falls[is_trough], back[is_trough])] = is_glitch[spans(away[is_plateau], falls[is_plateau])] = True
    return is_glitch


def _places(frame: pd.DataFrame, series: np.ndarray, rows: np.ndarray) -> str:
    shown = frame.iloc[rows[:3]]
    places = [f"{time} ({name})" if series[-1] else str(time) for name, time in zip(shown["unique_id"], shown["ds"])]
    return f"at {listing(places)}" + (f" and {counted(len(rows) - 3, 'more time')}" if len(rows) > 3 else "")


def undeclared_total_notes(frame: pd.DataFrame, series: np.ndarray, target: str) -> list[Note]:
    """Return a warning, if a fair share of the series look like running totals."""
    y = frame["y"].to_numpy(float)
    stops = np.searchsorted(series, np.arange(series[-1] + 1), "right")
    starts = np.append(0, stops[:-1])
    judged = np.arange(0, len(stops), -(-len(stops) // _JUDGED_SERIES))
    positions = positions_of(pd.Index(frame["ds"]))
    totals = []
    for each in judged:
        latest = slice(max(starts[each], stops[each] - _JUDGED_ROWS), stops[each])
        is_slow = int(np.ptp(positions[latest])) > 20 * DAY * (len(y[latest]) - 1)
        # By the month or year, or by no known step, populations and price levels never fall either.
        needs_sign = (is_slow or frame["ds"].dtype.kind != "M") and not _METER_NAME.search(target)
        if _is_running_total(y[latest], needs_sign):
            totals.append(each)
    if len(totals) < max(1, 0.2 * len(judged)):
        return []
    rows = spans(starts[totals], stops[totals])
    rows = rows[~np.isnan(y[rows])]
    resets = rows[1:][(y[rows[1:]] < 0.9 * y[rows[:-1]]) & (np.diff(series[rows]) == 0)]
    which = f" (as in {listing(names_of(frame, series, np.array(totals)), 3)})" if series[-1] else ""
    reset = f", with a reset {_places(frame, series, resets)}" if len(resets) else ""
    return [
        warning(
            "running_total",
            f"'{target}' looks like a running total{which}{reset}. To forecast the use in each step, set "
            "data.cumulative=true; to forecast the total itself without this warning, data.cumulative=false.",
        )
    ]


def _is_running_total(values: np.ndarray, needs_reset: bool) -> bool:
    values = values[~np.isnan(values)]
    changes = np.diff(values)
    rises = np.count_nonzero(changes > 0)
    if rises < max(_FEWEST_RISES, 0.05 * len(changes)) or np.count_nonzero(changes < 0) > rises / 4:
        return False
    usual = np.median(changes[changes > 0])
    is_reset = (changes < 0) & (values[1:] < values[:-1] / 2)
    is_dip = (changes < 0) & ~is_reset
    # A trend with noise falls now and then by about as much as it rises. A meter falls by a last digit, or by far.
    is_noise = is_dip & (changes < -0.2 * usual) & (changes > -10 * usual)
    if is_noise.sum() > rises // 200 or is_dip.sum() > 1 + rises // 30 or (needs_reset and not is_reset.any()):
        return False
    uses = changes[(changes >= 0) & (changes < 100 * usual)]
    turns = np.diff(uses)
    # A line or a smooth curve has no ups and downs in its increments.
    if uses.std() < 0.1 * uses.mean() or min((turns > 1e-6 * usual).sum(), (turns < -1e-6 * usual).sum()) < rises / 10:
        return False
    # Noise on a steep trend is taken back by the next increment, which makes their correlation -0.5.
    return bool(is_reset.any() or (uses == 0).mean() > 0.1 or np.corrcoef(uses[1:], uses[:-1])[0, 1] > -0.25)
