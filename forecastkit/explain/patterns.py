"""What is regular in a history: its level, its season, and the longer cycles of the calendar."""

import math
from typing import NamedTuple

import pandas as pd
import torch
from torch import Tensor

from forecastkit.features.calendar import harmonics
from forecastkit.features.prefix_sums import prefix_sums_of
from forecastkit.features.windows import Windows
from forecastkit.features.years import YEAR

# A cycle's shape changes, so only the latest ones tell it: those of a year, within these numbers.
_CYCLES = 28
_FEWEST_CYCLES = 4
_FEWEST_USUAL_ROWS = 12
# As for the models' own yearly terms.
_DAYS_TO_SEE_A_YEAR = 600
_YEARS = 5
_YEAR_HARMONICS = 2


class Pattern(NamedTuple):
    """The regular layers of a history, (rows,) each. Their sum is the history without its recent past."""

    level: Tensor
    season: Tensor
    calendar: Tensor

    def plus(self, other: "Pattern", times: Tensor) -> "Pattern":
        return Pattern(*(own + times * added for own, added in zip(self, other)))

    def first(self, layers: int = 3) -> Tensor:
        return torch.stack(self[:layers]).sum(0)


class Past:
    """The rows up to each series' cutoff, for windows that are one to a series."""

    def __init__(self, windows: Windows) -> None:
        self.windows = windows
        self.data = windows.data
        self.sums = prefix_sums_of(self.data, self.data.season)
        self.series = self.sums.series
        self.age = windows.cutoffs[self.series] - self.sums.rows
        self.is_usual = self._latest(max(self._steps_in(YEAR), _FEWEST_USUAL_ROWS))

    def is_within_season(self, days: float) -> bool:
        """Say whether the season spans a cycle of so many days, give or take a leap day or a week."""
        return self.data.season * self.data.step_days > 0.9 * days

    def mean(self, values: Tensor, counted: Tensor | None = None) -> Tensor:
        """Return, for each row, the mean over the latest year of each row's series, or over all of it without dates."""
        counted = self.is_usual if counted is None else counted
        return (self._by_series(values.where(counted, 0)) / self._by_series(counted).clamp_min(1))[self.series]

    def median(self, values: Tensor) -> Tensor:
        """Return, for each row, the median over the same rows as `mean`.

        It is one of the values, so a flag is either set or not.
        """
        usual = pd.Series(values[self.is_usual].cpu().numpy())
        by_series = usual.groupby(self.series[self.is_usual].cpu().numpy())
        return values.new_tensor(by_series.quantile(0.5, interpolation="lower").to_numpy())[self.series]

    def within_usual(self, values: Tensor, real: Tensor) -> Tensor:
        """Keep each row's value between the least and the greatest real value of the same rows as `mean`."""
        series, usual = self.series[self.is_usual], real[self.is_usual]
        least, greatest = (
            usual.new_zeros(len(self.windows)).scatter_reduce_(0, series, usual, extreme, include_self=False)
            for extreme in ("amin", "amax")
        )
        return values.to(real).clamp(least[self.series], greatest[self.series])

    def pattern(self, values: Tensor) -> Pattern:
        """Return the regular pattern of a column that has a value in every row."""
        rest = values.double()
        year = self._year(rest)
        rest = rest - year
        cycles = []
        for length in self.data.seasons:
            cycles.append(self._cycle(rest, length))
            rest = rest - cycles[-1]
        season = cycles[0] if cycles else torch.zeros_like(rest)
        return Pattern(self.mean(rest), season, sum(cycles[1:], year))

    def slopes(self, columns: Tensor, values: Tensor) -> Tensor:
        """Return the (series, columns) slopes of the values on the columns at the same time, by a ridge regression for
        each series.
        """
        counted = self._latest(self._steps_in(_YEARS * YEAR)) & self.data.y.isfinite()
        sizes = self._by_series(counted).long().tolist()
        penalty = torch.eye(columns.shape[1], dtype=columns.dtype, device=columns.device)
        slopes = []
        for own, target in zip(columns[counted].split(sizes), values[counted].split(sizes)):
            own = own - own.mean(0)
            slopes.append(torch.linalg.solve(own.T @ own + penalty, own.T @ target))
        return torch.stack(slopes)

    def _steps_in(self, days: float) -> float:
        return days / self.data.step_days if self.data.step_days else math.inf

    def _latest(self, rows: float) -> Tensor:
        return (self.age >= 0) & (self.age < rows)

    def _by_series(self, values: Tensor) -> Tensor:
        return self.data.y.new_zeros(len(self.windows)).index_add_(0, self.series, values.double())

    def _cycle(self, values: Tensor, length: int) -> Tensor:
        """Return the mean at each place in a cycle, by the local clock, shrunk by as much as noise alone would give."""
        sums = self.sums
        cycle_ends = torch.maximum(sums.rows, sums.start + length - 1).minimum(sums.rows + self.age)
        swing = values - sums.summed(values).mean(cycle_ends, length, sums.start)
        rows = min(_CYCLES * length, max(_FEWEST_CYCLES * length, self._steps_in(YEAR)))
        counted = self._latest(rows) & self.data.y.isfinite()
        swing = (swing - self.mean(swing, counted)).where(counted, 0)
        place = (sums.rows - sums.start + self.data.offsets) % length
        cells = self.series * length + place
        empty = swing.new_zeros(len(self.windows) * length)
        counts = empty.index_add(0, cells, counted.double())
        means = (empty.index_add(0, cells, swing) / counts.clamp_min(1))[cells]
        places = (counts > 0).view(-1, length).sum(1)
        repeats = self._by_series(counted) - places
        between = self._by_series(means.square() * counted) / (places - 1).clamp_min(1)
        within = self._by_series((swing - means).square() * counted) / repeats.clamp_min(1)
        trust = (1 - within / between).nan_to_num().clamp_min(0) * (repeats > 0)
        return means * trust[self.series]

    def _year(self, values: Tensor) -> Tensor:
        """Return a smooth yearly wave, fitted beside a straight line so that growth is not taken for one."""
        has_years = self.windows.seen.float() * self.data.step_days >= _DAYS_TO_SEE_A_YEAR
        if self.is_within_season(YEAR) or not has_years.any():
            return torch.zeros_like(values)
        terms = harmonics(self.data.clock[:, 2].double(), _YEAR_HARMONICS)
        years = self.age[:, None].double() / self._steps_in(YEAR)
        slopes = self.slopes(torch.cat([terms, years], dim=1), values)[:, :-1] * has_years[:, None]
        return (terms * slopes[self.series]).sum(1)
