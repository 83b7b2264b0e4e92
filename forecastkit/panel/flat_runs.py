"""Runs of one value that a series has no habit of: a meter that reads zero, or one that is stuck."""

import numpy as np

from forecastkit.panel.readings import Ranked, Readings, Runs
from forecastkit.panel.suspicions import STUCK, ZEROS, Suspicions, habit_from, outage_lengths, suspected
from forecastkit.panel.wild_values import Body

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
_HABIT_SHARE = 0.05
# A stuck value lasts so many times as long as the longest ordinary repeat.
_LONGER = 4
_RUNS_PER_FAULT = 250
_FALLS_OF_A_TOTAL = 0.01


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

    is_stray = has_begun & (runs.stop < readings.known_stops[series]) & ~(is_abrupt & (runs.lengths >= shortest))
    strays = np.bincount(series[is_stray], minlength=len(others))
    gradual = np.bincount(series[is_stray & (runs.lengths >= shortest)], minlength=len(others))
    never_had = (others >= _FEWEST_RUNS) & (strays <= _FEW + _STRAY_ZEROS * others) & (gradual == 0)
    never_had &= (is_clear | (strays == 0)) & (body.median != 0)

    chosen = never_had[series] & is_abrupt & (runs.lengths >= shortest)
    return _outages(readings, runs.take(chosen), ZEROS, shortest[chosen])


def stuck_values(readings: Readings, body: Body) -> Suspicions:
    y = readings.y
    change = np.diff(y, prepend=np.nan)
    change[readings.starts] = np.nan
    repeats = readings.runs_where((change == 0) & (y != 0))
    runs = Runs(repeats.first - 1, repeats.stop)
    series = readings.series[runs.first]
    count = readings.count((change != 0) & (y != 0))

    known = runs.take(readings.is_known[runs.first + 1])
    owner = readings.series[known.first]
    lengths = np.minimum(known.stop, readings.known_stops[owner]) - known.first
    ranked = Ranked.of(lengths, np.bincount(owner, minlength=len(count)))
    # The few longest runs may be the faults themselves, and any value may come twice.
    longest = np.nan_to_num(ranked.at(ranked.counts - 1 - _FEW - count // _RUNS_PER_FAULT), nan=2)
    # In a coarse meter or a set point, repeats are the rule and some last very long.
    repeated = np.bincount(owner, np.minimum(lengths, longest[owner]) - 1, minlength=len(count))
    mean_length = 1 + repeated / np.maximum(count, 1)
    shortest = np.maximum(_LONGER * longest * mean_length, _shortest_flat(readings))[series]
    is_extreme = (y[runs.first] >= body.greatest[series]) | (y[runs.first] <= body.least[series])
    is_extreme |= np.abs(y[runs.first]) <= _SMALL_COUNT * body.is_whole[series]
    shortest = np.where(is_extreme | body.is_price[series], _at_limit(readings, shortest), shortest).astype(int)

    # A running total stands still whenever nothing is used.
    is_judged = (count >= _FEWEST_RUNS) & (readings.count(change < 0) > _FALLS_OF_A_TOTAL * count)
    chosen = is_judged[series] & (runs.first > readings.starts[series]) & (runs.lengths >= shortest)
    return _outages(readings, runs.take(chosen), STUCK, shortest[chosen])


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
    for name in readings.panel.about.future if len(series) else []:
        codes = readings.panel.frame[name].factorize()[0][readings.rows]
        changes = np.diff(codes, prepend=codes[0]) != 0
        changes[readings.starts] = False
        is_seldom = readings.count(changes) <= _HABIT_SHARE * (readings.known_stops - readings.starts)
        is_announced |= changes[runs.first] & is_seldom[series]
    return is_announced
