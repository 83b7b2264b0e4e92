"""What can be seen from a cutoff when looking at one step ahead, in that window's own units."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import NamedTuple

import torch
from torch import Tensor

from forecastkit.features.calendar import Cycles
from forecastkit.features.prefix_sums import PrefixSum, prefix_sums_of
from forecastkit.features.running import pick
from forecastkit.features.scaling import Scaling
from forecastkit.features.shifts import regime_starts
from forecastkit.features.windows import Encoded, Windows
from forecastkit.linalg.asinh import asinh

# The long past is this many lookbacks.
LONG = 8
_LONG_SHARE = 0.3
# Shares of the spread of all values so far, and of that in training: a flat spell must not make noise look large.
_LEAST_UNIT = 0.02
_LEAST_UNIT_OF_TRAINING = 1e-4
_KNEE = 2.0
_UNWARPED_LIMIT = 20.0


def is_within_day(data: Encoded, season: int) -> bool:
    """Say whether a season is a day. Without dates, a long one is taken for that."""
    return season > 1 and (season * data.step_days < 2 if data.step_days else season >= 24)


class Phases(NamedTuple):
    """The latest rows at the target's place in a season, the latest first. Too few of them are repeated in turn."""

    rows: Tensor  # (cycles, windows, steps)
    ends: Tensor  # broadcasts to that: the last row of each one's cycle, which has the cutoff's place in the season
    exist: Tensor  # (windows, steps): whether there is any


class AlignedWindows:
    """Windows as a block of inputs reads them. Tensors are (windows, 1) where only the cutoff matters, and
    (windows, steps) where the target does.

    level_steps: the latest values whose mean is the window's zero. warped: whether to damp values far from it.
    seasons, calendar_cycles: the seasons and the calendar terms that the training history was long enough to teach.
    """

    def __init__(
        self,
        windows: Windows,
        season: int,
        lookback: int,
        level_steps: int,
        warped: bool,
        seasons: Sequence[int] = (),
        calendar_cycles: Cycles | None = None,
    ) -> None:
        self.seasons = list(seasons)
        self.calendar_cycles = calendar_cycles or Cycles(slots=0, week=0, year=0)
        # By the block's name, the columns that have been made so far.
        self.made: dict[str, dict[str, Tensor]] = {}
        self.windows = windows
        self.data = windows.data
        self.dtype = windows.dtype
        self.sums = prefix_sums_of(self.data, season)
        self.season = season
        self.lookback = lookback
        self.level_steps = level_steps
        self.warped = warped
        self.is_within_day = is_within_day(self.data, season)
        self.cutoff = windows.cutoffs[:, None]
        self.step = windows.steps
        self.target = self.cutoff + 1 + self.step
        self.first = self.data.starts[windows.series, None]
        self.start = pick(regime_starts(self.sums), self.cutoff)
        self._phases: dict[int, Phases] = {}
        self._means: dict[tuple[int, int], tuple[PrefixSum, Tensor]] = {}
        self.level = self.mean(self.sums.y, level_steps)
        self.unaltered: AlignedWindows | None = None
        if self.data.reference is not self.data:
            self.unaltered = AlignedWindows(
                windows.but(data=self.data.reference), season, lookback, level_steps, warped
            )
        self.unit: Tensor = self.unaltered.unit if self.unaltered else self._unit()
        self._gain = (1 / (_KNEE * self.unit if warped else self.unit)).to(self.dtype)

    def _unit(self) -> Tensor:
        unit = (1 - _LONG_SHARE) * self.spread(self.lookback) + _LONG_SHARE * self.spread(LONG * self.lookback)
        return unit + _LEAST_UNIT * self.spread(len(self.data.y)) + _LEAST_UNIT_OF_TRAINING

    def mean(self, summed: PrefixSum, length: int, last: Tensor | None = None) -> Tensor:
        """Return a mean over the rows up to the cutoff, or up to `last` if that is given."""
        if last is not None:
            return summed.mean(last, length, self.start)
        if (id(summed), length) not in self._means:
            # Holding the track keeps its id from passing to another.
            self._means[id(summed), length] = summed, summed.mean(self.cutoff, length, self.start)
        return self._means[id(summed), length][1]

    def at(self, values: Tensor, rows: Tensor) -> Tensor:
        return pick(values, torch.maximum(rows, self.start))

    def spread(self, length: int) -> Tensor:
        variance = self.mean(self.sums.squares, length) - self.mean(self.sums.y, length).square()
        return variance.clamp_min(0).sqrt()

    def sized(self, change: Tensor) -> Tensor:
        """Return a difference between values of the target, in the model's units."""
        change = change.to(self.dtype) * self._gain
        return asinh(change).mul_(_KNEE) if self.warped else change.clamp_(-_UNWARPED_LIMIT, _UNWARPED_LIMIT)

    def placed(self, value: Tensor) -> Tensor:
        """Return a value of the target, in the model's units."""
        return self.sized(value - self.level)

    def stacked(self, columns: Iterable[Tensor], dtype: torch.dtype | None = None) -> Tensor:
        """Stack columns as (columns, windows, steps)."""
        shape = self.target.shape
        whole = [each if each.shape == shape else each.expand(shape) for each in columns]
        dtype = dtype or self.dtype
        return torch.stack([each if each.dtype == dtype else each.to(dtype) for each in whole])

    def calendar(self, cycles: Cycles, dtype: torch.dtype | None = None) -> dict[str, Tensor]:
        """Return the calendar at the targets' times, in blocks of (columns, windows, steps)."""
        now = self.data.clock.index_select(0, self.target.flatten())
        terms = self.data.calendar(now, cycles, dtype or self.dtype)
        return {name: block.T.unflatten(1, self.target.shape) for name, block in terms.items()}

    def scaling(self) -> Scaling:
        """Return the map to the model's units, starting from the target's own."""
        centre, spread = self.data.statistics[self.windows.series, :2].T[:, :, None]
        level = centre + spread * self.level
        unit = spread * self.unit
        scaling = Scaling("asinh", centre=level, spread=_KNEE * unit, shift=0 * level, anchor=level, unit=unit)
        return scaling if self.warped else replace(scaling, transform="none", limit=_UNWARPED_LIMIT)

    def cycles(self, season: int) -> int:
        """Return how many earlier cycles are looked at: a fortnight of days, four years, and six of anything else."""
        if season == self.season and self.is_within_day:
            return 14
        return 4 if season >= 52 and self.data.step_days >= 1 else 6

    @property
    def seasonal_reach(self) -> int:
        """The most rows back that the earlier cycles lie, with the means before them and room for a clock change."""
        cycles = max((self.cycles(season) + 1) * season for season in [self.season, *self.seasons])
        return cycles + self.windows.horizon + max(self.level_steps, self.season, 2)

    def phases(self, season: int) -> Phases:
        """Return the rows at the targets' places in earlier cycles.

        They go by the local clock: across a change of the clocks, yesterday's 18:00 is 23 or 25 hours before today's.
        """
        if season not in self._phases:
            latest = self.target - (self.step // season + 1) * season
            count = (latest - self.start) // season + 1
            back = self.back(season, count)
            self._phases[season] = Phases(self.like(self.target, latest - back), self.cutoff - back, count > 0)
        return self._phases[season]

    def back(self, season: int, count: Tensor) -> Tensor:
        """Return the steps back to each of the cycles that are looked at.

        If there are only `count`, they repeat in turn.
        """
        cycles = torch.arange(self.cycles(season), device=count.device)[:, None, None]
        # Asking a GPU whether the slow remainder is needed would cost more than the remainder does.
        has_all = count.is_cpu and int(count.min()) >= len(cycles)
        return season * (cycles if has_all else cycles % count.clamp_min(1))

    def like(self, now: Tensor, rows: Tensor) -> Tensor:
        """Return earlier rows, moved to the local time of day of the rows `now`, and kept to those that can be seen."""
        rows = torch.maximum(rows, self.start)
        if self.data.changes_clock:
            rows = (rows + pick(self.data.offsets, now) - pick(self.data.offsets, rows)).clamp_min_(self.start)
        return rows.clamp_max_(self.cutoff)
