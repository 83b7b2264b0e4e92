"""At which steps of its latest weeks one series had values, and which of its absences are too regular for chance."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from forecastkit.panel.calendars.opening_calendar import edges_of

# Hours change with the season, so only the latest weeks count. Daily steps have less to show in each.
_WEEKS, WEEKS_OF_DAYS = 8, 16
_DAYS = 21
# One value among so many weeks, or days, is a stray.
_WEEKS_FOR_A_STRAY, _DAYS_FOR_A_STRAY = 4, 8
_FEWEST_REPEATS = 3
# A meter that calibrates itself for an hour every night is not closed then.
SHORTEST_CLOSURE_DAYS = 1 / 8
# Closed weekends are expected: the chance allowed them beside a closed night, or else the tries that they count as.
_WEEKEND_CHANCE, _WEEKEND_PLACES = 0.1, 0.2
# A few scattered values would fit some hours by luck.
_LEAST_FILLED, _MANY_VALUES = 0.4, 150
_MOST_OUTSIDE = 0.05


@dataclass(frozen=True)
class ObservedHours:
    """due, seen: (weeks, steps of a week), whether there was a step and whether it had a value. The last is the latest
    value's, so a row is not a calendar week. shift: the step of the calendar week that the first column is.
    """

    due: np.ndarray
    seen: np.ndarray
    shift: int

    @classmethod
    def of(cls, steps: np.ndarray, has_value: np.ndarray, per_day: int) -> "ObservedHours":
        """steps: counted by the local clock from a Monday's midnight."""
        width = 7 * per_day
        first, last = steps[has_value].min(), steps[has_value].max()
        is_inside = (first <= steps) & (steps <= last)
        weeks = (last - first) // width + 1
        cells = steps - (last + 1 - weeks * width)
        due, seen = np.zeros((2, weeks, width), bool)
        due.flat[cells[is_inside]] = True
        seen.flat[cells[has_value]] = True
        # A gap of a week or more is no weekly closure, and hides those that it covers.
        gaps = edges_of(~seen.ravel()).reshape(-1, 2)
        for start, stop in gaps[gaps[:, 1] - gaps[:, 0] >= width]:
            due.flat[start:stop] = False
        kept = np.flatnonzero(seen.any(1))[-(_WEEKS if per_day > 1 else WEEKS_OF_DAYS) :]
        return cls(due[kept], seen[kept], int(last + 1) % width)

    @property
    def _per_day(self) -> int:
        return self.due.shape[1] // 7

    @cached_property
    def _chances(self) -> np.ndarray:
        return self.due.sum(0)

    @cached_property
    def _values(self) -> np.ndarray:
        return self.seen.sum(0)

    @cached_property
    def _is_rare(self) -> np.ndarray:
        """Never seen, or once in many weeks. A time of day that has just begun to have values is not rare."""
        is_once = self._values == 1
        newly = (is_once & self.seen[-1]).reshape(7, -1).sum(0) >= _FEWEST_REPEATS
        is_stray = is_once & (self._chances >= _WEEKS_FOR_A_STRAY) & ~np.tile(newly & (self._per_day > 1), 7)
        return (self._values == 0) | is_stray

    def closed(self, risk: float) -> np.ndarray:
        """For each step of the calendar week. risk: the chance that random gaps are allowed to have of passing."""
        nights = self._nights(risk)
        closed = nights | self._weekly(nights, risk)
        longest = max(map(len, _runs(closed)), default=0)
        values = self._values[~closed].sum()
        is_scant = values < min(_LEAST_FILLED * self._chances[~closed].sum(), _MANY_VALUES)
        if closed.all() or is_scant or longest < SHORTEST_CLOSURE_DAYS * self._per_day:
            return np.zeros_like(closed)
        return np.roll(closed, self.shift)

    def borne_out(self, closed: np.ndarray) -> np.ndarray:
        """Of steps of the calendar week that are closed by other evidence, those that these values do not refute."""
        closed = np.roll(closed, -self.shift)
        fits = self._values[closed].sum() <= _MOST_OUTSIDE * self._values.sum()
        return np.roll(closed & self._is_rare & fits, self.shift)

    def _nights(self, risk: float) -> np.ndarray:
        """Times of day that are closed on all days. These repeat often enough to show within one week."""
        due, seen = (each.reshape(-1, self._per_day) for each in (self.due, self.seen))
        days = np.flatnonzero(seen.any(1))[-_DAYS:]
        due, seen = due[days], seen[days]
        chances, values = due.sum(0), seen.sum(0)
        closed = (values <= (chances >= _DAYS_FOR_A_STRAY)) & (chances >= _FEWEST_REPEATS)
        while closed.any():
            gaps = _Gaps(seen[due & ~closed])
            doubtful = [
                run
                for run in _runs(closed)
                if _by_chance(gaps.share(_empty_length(values[run])), chances[run], values[run]) * self._per_day > risk
            ]
            if not doubtful:
                break
            # Their gaps now count as random ones, which casts doubt on the rest.
            closed[np.concatenate(doubtful)] = False
        return np.tile(closed, 7)

    def _weekly(self, nights: np.ndarray, risk: float) -> np.ndarray:
        """Steps that are closed on some weekdays only."""
        closed = self._is_rare & ~nights
        while closed.any():
            is_open = ~(closed | nights)
            gaps = _Gaps(self.seen[self.due & is_open])
            chances, values = ((each * is_open).reshape(7, -1).sum(0) for each in (self._chances, self._values))
            # Values thin out towards dusk on every day, so their lack there says little about one weekday.
            missed = np.tile((chances - values) / np.maximum(chances, 1), 7) - gaps.share(1)
            doubtful = []
            for run in _runs(closed):
                usual = max(gaps.share(_empty_length(self._values[run])), missed[run].min())
                if not self._is_regular(run, usual, nights, risk):
                    doubtful.append(run)
            if not doubtful:
                break
            closed[np.concatenate(doubtful)] = False
        return closed

    def _is_regular(self, run: np.ndarray, missed: float, nights: np.ndarray, risk: float) -> bool:
        """missed: how often so many steps in a row lack a value for no reason. Likely closures need fewer weeks."""
        width = len(nights)
        chances = self._chances[run]
        days = (run + self.shift) % width / self._per_day
        is_weekend = bool((days >= 5).all())
        adjoins_night = nights[run[0] - 1] or nights[(run[-1] + 1) % width]
        if not chances.any():
            # Less than a week, which lacks just the weekend. Business days have no steps there at all.
            unseen = (np.flatnonzero((self._chances == 0) & ~nights) + self.shift) % width
            return bool(adjoins_night and (unseen >= 5 * self._per_day).all())
        chances = chances[chances > 0]
        chance = _by_chance(missed, chances, self._values[run])
        if is_weekend and adjoins_night and chances.min() < _FEWEST_REPEATS:
            return chance <= _WEEKEND_CHANCE
        is_likely = adjoins_night or len(run) >= self._per_day
        places = _WEEKEND_PLACES if is_likely and is_weekend and not self._values[run].any() else width
        return chances.min() >= _FEWEST_REPEATS - int(is_likely) and chance * places <= risk


class _Gaps:
    """The runs without a value among steps that are taken to be open."""

    def __init__(self, seen: np.ndarray) -> None:
        edges = edges_of(~seen)
        self._lengths = edges[1::2] - edges[::2]
        self._steps = len(seen)

    def share(self, length: int) -> float:
        """Of the steps, those that begin so many without a value. One more is assumed than was met."""
        return float((np.maximum(self._lengths - length + 1, 0).sum() + 1) / (self._steps + 1))


def _empty_length(values: np.ndarray) -> int:
    """Strays cut a run into shorter stretches, which are more easily empty."""
    return max(1, len(values) // (int(values.sum()) + 1))


def _by_chance(missed: float, chances: np.ndarray, values: np.ndarray) -> float:
    """That a run is missed every time, or all times but one if it has a value.

    Outages are long, so only repeats count as independent evidence, and not the steps within a run.
    """
    repeats = int(chances.min())
    return repeats * missed ** (repeats - 1) if values.any() else missed**repeats


def _runs(marks: np.ndarray) -> list[np.ndarray]:
    """The places of each run of marks, where the last place is followed by the first."""
    start = int(marks.argmin())
    edges = edges_of(np.roll(marks, -start)) + start
    return [np.arange(begin, stop) % len(marks) for begin, stop in edges.reshape(-1, 2)]
