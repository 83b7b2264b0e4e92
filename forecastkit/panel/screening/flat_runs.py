"""Runs of one value that a series has no habit of: a meter that reads zero, or one that is stuck."""

import numpy as np

from forecastkit.panel.screening.readings import Ranked, Readings, Runs
from forecastkit.panel.screening.suspicions import STUCK, ZEROS, Suspicions, habit_from, outage_lengths, suspected
from forecastkit.panel.screening.wild_values import Body

_FEWEST_RUNS = 24
_SHORTEST_ZEROS, _SHORTEST_FLAT = 3, 6
_SHORTEST_DAYS = 2 / 24
# As shares of the median: a series that stays above the first is clear of zero, and a fall from the second is abrupt.
_CLEAR, _ABRUPT = 0.1, 0.25
# A count this small repeats, and falls to zero, by chance.
_SMALL_COUNT = 2
# A series has zeros of its own if they come singly or gradually more often than this, per reading.
_STRAY_ZEROS = 0.002
_FEW = 3
# Or if, in several runs, they come to more than this share of its other values.
_IDLE = 0.25
_HABIT_SHARE = 0.05
# A stuck value lasts so many times as long as the longest ordinary repeat.
_LONGER = 4
_RUNS_PER_FAULT = 250
_FALLS_OF_A_TOTAL = 0.01
# Within this share of its range from either end, a series may be at full load or on standby.
_NEAR_LIMIT = 0.02


def zero_runs(readings: Readings, body: Body) -> Suspicions:
    y = readings.y
    runs = readings.runs_where(y == 0)
    series = readings.series[runs.first]
    has_begun = runs.first > readings.starts[series]
    is_other = (y != 0) & (y >= body.least[readings.series])
    others = readings.count(is_other)
    small = _SMALL_COUNT * body.is_whole
    is_clear = (readings.extremes(is_other)[0] > np.maximum(_CLEAR * body.median, small)) & (body.median > 0)
    far = np.maximum(_ABRUPT * np.maximum(np.abs(body.median), _ABRUPT * body.reach), small)
    is_abrupt = has_begun & (is_clear[series] | (np.abs(y[runs.first - 1]) > far[series]))
    shortest = np.where(is_clear, _SHORTEST_ZEROS, _shortest_flat(readings))
    shortest = np.where(body.is_price, _at_limit(readings, shortest), shortest)[series]
    is_outage = is_abrupt & (runs.lengths >= shortest)
    never_had = _never_had_zeros(readings, runs, is_outage, shortest, others, is_clear) & (body.median != 0)
    chosen = is_outage & never_had[series]
    return _outages(readings, runs.take(chosen), ZEROS, shortest[chosen])


def _never_had_zeros(
    readings: Readings,
    runs: Runs,
    is_outage: np.ndarray,
    shortest: np.ndarray,
    others: np.ndarray,
    is_clear: np.ndarray,
) -> np.ndarray:
    """Per series, but for those that it began with, for outages, and for a few single ones if it is clear of zero.

    others: how many of its values are not zero.
    """
    series = readings.series[runs.first]
    known_stops = readings.known_stops[series]

    def total(values: np.ndarray) -> np.ndarray:
        is_counted = (runs.first > readings.starts[series]) & (runs.first < known_stops)
        return np.bincount(series, values * is_counted, minlength=len(others))

    is_stray = ~is_outage & (runs.stop < known_stops)
    has_strays = total(is_stray) > is_clear * (_FEW + _STRAY_ZEROS * others)
    has_faded = total(is_stray & (runs.lengths >= shortest)) > 0
    zeros = total(np.minimum(runs.stop, known_stops) - runs.first)
    is_often_idle = (total(np.ones(len(series))) > 1) & (zeros > _IDLE * others)
    return (others >= _FEWEST_RUNS) & ~(has_strays | has_faded | is_often_idle)


def stuck_values(readings: Readings, body: Body) -> Suspicions:
    y = readings.y
    change = np.diff(y, prepend=np.nan)
    change[readings.starts] = np.nan
    repeats = readings.runs_where((change == 0) & (y != 0))
    runs = Runs(repeats.first - 1, repeats.stop)
    series, value = readings.series[runs.first], y[runs.first]
    moves = readings.count((change != 0) & (y != 0))

    shortest = _shortest_stuck(readings, runs, moves)[series]
    may_hold = body.is_price[series] | (np.abs(value) <= _SMALL_COUNT * body.is_whole[series])
    near = _NEAR_LIMIT * (body.greatest - body.least)
    may_hold |= (value >= (body.greatest - near)[series]) | (value <= (body.least + near)[series])
    shortest = np.where(may_hold, _at_limit(readings, shortest), shortest).astype(int)

    # A running total stands still whenever nothing is used.
    is_judged = (moves >= _FEWEST_RUNS) & (readings.count(change < 0) > _FALLS_OF_A_TOTAL * moves)
    chosen = is_judged[series] & (runs.first > readings.starts[series]) & (runs.lengths >= shortest)
    # At a limit that it often meets, a turbine may stay for as long as the wind blows.
    for limit in (body.least, body.greatest):
        arrivals = readings.count((y == limit[readings.series]) & (change != 0))
        chosen &= (value != limit[series]) | (arrivals[series] <= _FEW)
    return _outages(readings, runs.take(chosen), STUCK, shortest[chosen])


def _shortest_stuck(readings: Readings, runs: Runs, moves: np.ndarray) -> np.ndarray:
    """Per series, from its known runs of a repeated value, and how often it has moved to another."""
    known = runs.take(readings.is_known[runs.first + 1])
    series = readings.series[known.first]
    lengths = np.minimum(known.stop, readings.known_stops[series]) - known.first
    ranked = Ranked.of(lengths, np.bincount(series, minlength=len(moves)))
    # The few longest runs may be the faults themselves, and any value may come twice.
    longest = np.nan_to_num(ranked.at(ranked.counts - 1 - _FEW - moves // _RUNS_PER_FAULT), nan=2)
    # In a coarse meter or a set point, repeats are the rule and some last very long.
    repeated = np.bincount(series, np.minimum(lengths, longest[series]) - 1, minlength=len(moves))
    mean_length = 1 + repeated / np.maximum(moves, 1)
    return np.maximum(_LONGER * longest * mean_length, _shortest_flat(readings))


def _shortest_flat(readings: Readings) -> int:
    days = readings.panel.axis.days
    return max(_SHORTEST_FLAT, round(_SHORTEST_DAYS / days) if days else 0)


def _at_limit(readings: Readings, shortest: np.ndarray) -> np.ndarray:
    """An inverter stays at its limit for hours, and so does a price at one bid."""
    days = readings.panel.axis.days
    return np.maximum(2 * shortest, round(1 / days) if days else 0)


def _outages(readings: Readings, runs: Runs, kind: int, shortest: np.ndarray) -> Suspicions:
    is_unexplained = ~_is_announced(readings, runs)
    runs, shortest = runs.take(is_unexplained), shortest[is_unexplained]
    habit = habit_from(readings, runs, _HABIT_SHARE, shortest)
    return suspected(readings, runs, kind, shortest, *outage_lengths(readings, runs), habit)


def _is_announced(readings: Readings, runs: Runs) -> np.ndarray:
    """Whether a future covariate that seldom changes, such as a flag for closed days, does so as the run begins."""
    is_announced = np.zeros(len(runs.first), bool)
    series = readings.series[runs.first]
    for name in readings.panel.metadata.future if len(series) else []:
        codes = readings.panel.frame[name].factorize()[0][readings.rows]
        changes = np.diff(codes, prepend=codes[0]) != 0
        changes[readings.starts] = False
        is_seldom = readings.count(changes) <= _HABIT_SHARE * (readings.known_stops - readings.starts)
        is_announced |= changes[runs.first] & is_seldom[series]
    return is_announced
