"""Runs of readings that look like meter faults, each with the span of time in which it does.

A verdict may change as rows arrive: three zeros are no outage until the third has come, a jump that lasts is a shift,
and what happens every week is a habit.
"""

from typing import NamedTuple

import numpy as np

from forecastkit.panel.screening.readings import Readings, Runs

SPIKE, ZEROS, STUCK = range(3)
NEVER = np.iinfo(np.int64).max
# A run that still goes on after so many days or steps, whichever is longer, is the series' new state.
_LONGEST_DAYS, _LONGEST_STEPS = 21, 6
_LONGEST_SHARE = 1 / 3
_MOST_BY_CHANCE = 5
# In days, each with its tolerance: a day and a week; a month, a quarter and a year.
_EXACT_PERIODS = ((1, 0.05), (7, 0.05))
_APPROXIMATE_PERIODS = ((30, 2), (91, 2), (365, 7))


class Suspicions(NamedTuple):
    """The readings `first:stop` count as faults once the reading `since` is known, and until the reading `until` is."""

    first: np.ndarray
    stop: np.ndarray
    since: np.ndarray
    until: np.ndarray
    kind: np.ndarray

    @classmethod
    def joined(cls, *parts: "Suspicions") -> "Suspicions":
        whole = cls(*map(np.concatenate, zip(*parts)))
        return cls(*(each[whole.since < whole.until] for each in whole))


def suspected(
    readings: Readings,
    runs: Runs,
    kind: int,
    shortest: np.ndarray | int,
    longest_open: np.ndarray | int,
    longest_closed: np.ndarray | int,
    habit_from: np.ndarray,
) -> Suspicions:
    """A run is a fault while it has `shortest` to `longest_open` readings, and again if it ends within
    `longest_closed`, unless its series has shown by then that such runs are a habit.
    """
    first, stop = runs
    series = readings.series[first]
    until = habit_from[series]
    kinds = np.full(len(first), kind)
    outlasts = runs.lengths > longest_open
    since = np.where(runs.lengths >= shortest, first + shortest - 1, NEVER)
    while_open = Suspicions(
        first, stop, since, np.where(outlasts, np.minimum(first + longest_open, until), until), kinds
    )
    has_ended = outlasts & (since < NEVER) & (runs.lengths <= longest_closed) & (stop < readings.stops[series])
    return Suspicions.joined(while_open, Suspicions(first, stop, np.where(has_ended, stop, NEVER), until, kinds))


def outage_lengths(readings: Readings, runs: Runs) -> tuple[np.ndarray, np.ndarray]:
    """The longest that each run may be as a fault: while it goes on, and once it has ended."""
    series = readings.series[runs.first]
    known = np.maximum(runs.first, readings.known_stops[series]) - readings.starts[series]
    days = readings.panel.axis.days
    longest = _LONGEST_SHARE * (runs.first - readings.starts[series])
    if days:
        longest = np.minimum(longest, _LONGEST_DAYS / days)
    return np.maximum(longest, _LONGEST_STEPS).astype(int), known // 2


def habit_from(readings: Readings, runs: Runs, share: float, shortest: np.ndarray | int = 1) -> np.ndarray:
    """Per series, the reading with which such runs become too many or too regular for faults, if they ever do.

    share: of all readings so far, or the known ones if those are more.
    """
    series = readings.series[runs.first]
    opening = series.searchsorted(series)

    def earlier(values: np.ndarray) -> np.ndarray:
        """The sum over the runs before each one in its series."""
        sums = values.cumsum() - values
        return sums - sums[opening]

    count = np.arange(len(series)) - opening
    seen = np.maximum(runs.first, readings.known_stops[series]) - readings.starts[series]
    is_common = (count >= _MOST_BY_CHANCE) & (earlier(runs.lengths) > share * seen)
    days = np.diff(readings.rows[runs.first], prepend=0) * readings.panel.axis.days * (count > 0)
    is_exact, is_approximate = (
        np.any([np.abs(days - period) <= near for period, near in periods], axis=0)
        for periods in (_EXACT_PERIODS, _APPROXIMATE_PERIODS)
    )
    regular = earlier(is_exact | is_approximate) + (is_exact | is_approximate)
    # The second night or weekend settles it, but two spikes may be a day apart by chance.
    is_regular = (2 * regular >= count) & ((regular >= 2) | (is_exact & (shortest > 1)))
    found = np.full(len(readings.starts), NEVER)
    is_habit = is_common | is_regular
    np.minimum.at(found, series[is_habit], (runs.first + shortest - 1)[is_habit])
    return found
