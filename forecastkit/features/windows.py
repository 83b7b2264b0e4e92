"""Windows: cutoffs into an encoded panel. Their values are gathered on demand, so they cost no memory until used."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import Any

import numpy as np
import torch
from torch import Tensor

from forecastkit.features.calendar import Cycles, calendar_terms
from forecastkit.features.running import Running, pick
from forecastkit.features.vintages import EncodedVintages
from forecastkit.notes import Note
from forecastkit.panel.panel import Panel
from forecastkit.stages.stage import derive_seed, generator_for

CHUNK_ROWS = 4096
_MOST_TO_SHUFFLE = 100_000
_FEWEST_INFORMED = 0.02


@dataclass(frozen=True, eq=False)
class Encoded:
    """A panel as tensors. The target stays in its own units and in float64; covariates are standardised."""

    panel: Panel  # what the tensors were made from, without the rows that pad each series
    y: Tensor  # (rows,), NaN where not observed
    filled: Tensor  # (rows,), gaps carried forward
    observed_before: Tensor  # (rows + 1,), a running count
    extremes: Tensor  # (rows, 2), the least and greatest value of the series so far
    margin: float | None  # by how many of those ranges a forecast may leave them
    past: Tensor  # (rows, channels)
    future: Tensor  # (rows, channels)
    clock: Tensor  # (rows, 3)
    offsets: Tensor  # (rows,), the steps by which the local clock is ahead
    changes_clock: bool
    near_holidays: Tensor  # (rows, 3), or no columns
    static: Tensor  # (series, columns)
    statistics: Tensor  # (series, 4): mean, spread, minimum and range in training
    running: Running
    starts: Tensor  # (series,)
    lengths: Tensor  # (series,)
    ids: list[str]
    names: dict[str, list[str]]  # of the past, future and static columns
    season: int
    seasons: list[int]  # that one, then any others that the calendar has
    step_days: float  # 0 without dates
    daily: bool  # whether the season is, or may be, a day, so that seven of them make a cycle too
    cycles_in: Callable[[int], Cycles]  # the calendar terms that a series of so many rows can teach
    precision: str  # the setting `dtype`
    notes: list[Note] = field(default_factory=list)
    # With these, a row of `future` holds only for cutoffs at or after it.
    vintages: EncodedVintages | None = None

    @property
    def future_ahead(self) -> Tensor:
        """The (cells, channels) covariates as seen from before their time. `Windows.cells` says where."""
        return self.future if self.vintages is None else self.vintages.future

    @property
    def dtype(self) -> torch.dtype:
        return dtype_of(self.precision)

    def calendar(self, now: Tensor, cycles: Cycles, dtype: torch.dtype | None = None) -> dict[str, Tensor]:
        """Return `calendar_terms` for rows of `clock`."""
        return calendar_terms(now, cycles, dtype)

    @property
    def reference(self) -> "Encoded":
        """The data from which a window takes its unit and its context."""
        return self


def dtype_of(precision: str) -> torch.dtype:
    return torch.float32 if precision == "float32" else torch.float64


@dataclass(frozen=True, eq=False)
class Windows:
    """Each window is a cutoff: the last row that its forecast may see. Steps are counted from 0, the row after it.

    `times` says when each cutoff is, in steps from an origin that all series share. Per series, only rows before
    `limits` may be targets, and a window counts as complete only if its last target is at or after `since`. `rolled`
    holds forecasts that the recursive strategy has appended to the history. With `step`, each window stands for that
    one step of its horizon.
    """

    data: Encoded
    cutoffs: Tensor
    series: Tensor
    times: Tensor
    horizon: int
    limits: Tensor
    since: Tensor | None = None
    weight: Tensor | None = None
    rolled: Tensor | None = None
    step: Tensor | None = None
    dtype: torch.dtype = torch.float64  # of the inputs that are made from them

    def __len__(self) -> int:
        return len(self.cutoffs)

    def in_float32(self, wanted: bool = True) -> "Windows":
        """Return the windows for a statistic of a sample, whose noise dwarfs the rounding of float32.

        The setting `dtype` has the last word, and is also what they return to unless float32 is `wanted`.
        """
        dtype = torch.float32 if wanted and self.data.precision == "auto" else self.data.dtype
        return self if dtype == self.dtype else self.but(dtype=dtype)

    def but(self, **changes: Any) -> "Windows":
        return replace(self, **changes)

    def take(self, rows: Tensor | slice) -> "Windows":
        if isinstance(rows, Tensor) and rows.dtype == torch.bool:
            rows = _as_run(rows.nonzero()[:, 0])

        def taken(values: Tensor) -> Tensor:
            return values.index_select(0, rows.to(values.device)) if isinstance(rows, Tensor) else values[rows]

        per_window = {key: getattr(self, key) for key in ("cutoffs", "series", "times", "weight", "rolled", "step")}
        return self.but(**{key: taken(value) for key, value in per_window.items() if value is not None})

    def at(self, series: Tensor, cutoffs: Tensor) -> "Windows":
        """Return other windows on the same data."""
        times = series.new_tensor(self.data.panel.first_steps)[series] + cutoffs - self.data.starts[series]
        return self.but(cutoffs=cutoffs, series=series, times=times, weight=None, rolled=None, step=None)

    @property
    def panel_rows(self) -> np.ndarray:
        """The cutoffs as rows of the panel, which has no padding."""
        return (self.cutoffs - self.horizon * self.series).cpu().numpy()

    def each_series(self) -> Iterator[tuple[str, Tensor]]:
        """Return the id of every series that has windows, and their row numbers."""
        owners, counts = self.series.unique(return_counts=True)
        groups = torch.argsort(self.series, stable=True).split(counts.tolist())
        return ((self.data.ids[owner], rows) for owner, rows in zip(owners.tolist(), groups))

    def alone(self) -> "Windows":
        """Return the windows as if the series without windows had no rows either."""
        absent = torch.ones_like(self.limits, dtype=torch.bool).index_fill(0, self.series, False)
        since = None if self.since is None else self.data.starts.where(absent, self.since)
        return self.but(limits=self.data.starts.where(absent, self.limits), since=since)

    def chunks(self, size: int = CHUNK_ROWS) -> Iterator["Windows"]:
        return map(self.take, even_slices(0, len(self), size))

    def thinned(self, most: int) -> "Windows":
        return self if len(self) <= most else self.take(some_rows(len(self), most).to(self.cutoffs.device))

    @property
    def steps(self) -> Tensor:
        """The steps that are forecast, as (windows, 1) or (1, horizon)."""
        return torch.arange(self.horizon, device=self.cutoffs.device)[None] if self.step is None else self.step[:, None]

    @property
    def target_rows(self) -> Tensor:
        """The rows of the targets, as (windows, steps)."""
        return self.cutoffs[:, None] + 1 + self.steps

    @property
    def target_times(self) -> Tensor:
        """The time of each window's first step."""
        return self.times + 1 + self.steps[:, 0]

    # What a forecast may see

    @property
    def ahead(self) -> int:
        return 0 if self.rolled is None else self.rolled.shape[1]

    def _rows(self, first: int, stop: int) -> Tensor:
        """Return row numbers at offsets from the cutoff. A series' first row stands in for those before it."""
        rows = self.cutoffs[:, None] + torch.arange(first, stop, device=self.cutoffs.device)
        return rows.clamp_min_(self.data.starts[self.series, None])

    def history(self, length: int) -> Tensor:
        """Return the latest values of the target, as (windows, length)."""
        real = pick(self.data.filled, self._rows(min(1, 1 + self.ahead - length), 1))
        return real if self.rolled is None else torch.cat([real, self.rolled[:, -length:]], dim=1)

    def past(self, length: int, only: int | None = None) -> Tensor:
        """Return the past covariates, as (windows, channels, length).

        Beyond the cutoff these are unknown, and keep their last value.
        """
        rows = self._rows(1 + self.ahead - length, 1 + self.ahead)
        return _channels(self.data.past, only)[torch.minimum(rows, self.cutoffs[:, None])].mT

    def future(self, length: int, only: int | None = None) -> Tensor:
        """Return the covariates that are known in advance, as (windows, channels, length + horizon)."""
        rows = self._rows(1 + self.ahead - length, 1 + self.ahead + self.horizon)
        values = _channels(self.data.future, only)[rows]
        if self.data.vintages is not None:
            cutoffs = self.cutoffs[:, None]
            ahead = _channels(self.data.future_ahead, only)[self.cells(torch.maximum(rows, cutoffs))]
            values = ahead.where((rows > cutoffs)[:, :, None], values)
        return values.mT

    def cells(self, rows: Tensor) -> Tensor:
        """Return the places in `data.future_ahead` of (windows, any) rows, from a season before each cutoff on."""
        vintages = self.data.vintages
        return rows if vintages is None else rows + pick(vintages.shift, self.cutoffs)[:, None]

    def informed(self) -> "Windows":
        """Return the windows whose future covariates had been issued by their cutoff, unless hardly any had."""
        if self.data.vintages is None:
            return self
        is_informed = pick(self.data.vintages.is_informed, self.cutoffs)
        return self.take(is_informed) if is_informed.sum() > _FEWEST_INFORMED * len(self) else self

    def clock(self) -> Tensor:
        """Return the clock of the first step that is forecast."""
        return self.data.clock[self.cutoffs + self.ahead + 1]

    @property
    def seen(self) -> Tensor:
        """How many rows of history each window has."""
        return self.cutoffs - pick(self.data.starts - 1, self.series)

    @property
    def spread(self) -> Tensor:
        """The (windows, 1) unit in which errors of different series can be added up."""
        return self.data.statistics[self.series, 1:2]

    # What only fitting may see

    @property
    def typical_length(self) -> int:
        """The median length by rows, so that a crowd of stubs does not count for more than the series that matter."""
        lengths = np.sort((self.limits - self.data.starts).cpu().numpy())
        votes = lengths.clip(max=1000).cumsum()
        return int(lengths[votes.searchsorted((votes[-1] + 1) // 2)])

    @property
    def stops(self) -> Tensor:
        """Each window's limit."""
        return pick(self.limits, self.series)

    def with_history(self, length: int) -> "Windows":
        enough = self.seen >= length
        return self if enough.all() else self.take(enough)

    def targets(self) -> Tensor:
        """Return the (windows, steps) targets, which are NaN where they are missing or past the limit."""
        rows = self.target_rows
        return pick(self.data.y, rows).masked_fill_(rows >= self.limits[self.series, None], torch.nan)

    def complete(self, steps: range) -> Tensor:
        """Return the windows whose targets at `steps` are all observed, as row numbers."""
        first = self.cutoffs + 1 + steps.start
        stop = self.cutoffs + 1 + steps.stop
        whole = pick(self.data.observed_before, stop) - pick(self.data.observed_before, first) == len(steps)
        whole &= stop <= self.stops
        if self.since is not None:
            whole &= stop > self.since[self.series]
        return whole.nonzero()[:, 0]

    def whole_horizons(self) -> "Windows":
        """Return the windows whose horizon ends before the limit, though it may hold gaps."""
        return self.take(self.cutoffs + self.horizon < self.stops)


def _as_run(rows: Tensor) -> Tensor | slice:
    """Return rising row numbers as a slice where they have no gap, since that copies nothing."""
    if not (len(rows) and rows.is_cpu):
        return rows
    first, last = int(rows[0]), int(rows[-1])
    return slice(first, last + 1) if last + 1 - first == len(rows) else rows


def _channels(table: Tensor, only: int | None) -> Tensor:
    return table if only is None else table[:, only : only + 1]


def even_slices(first: int, stop: int, most: int) -> list[slice]:
    """Return the fewest slices that hold at most so many rows each.

    They are of nearly one size, so that threads finish together.
    """
    count = -((first - stop) // most)
    starts = [first + (stop - first) * at // count for at in range(count)]
    return [slice(*ends) for ends in pairwise([*starts, stop])]


def some_rows(rows: int, most: int) -> Tensor:
    """Return a fixed random subset, in order. An even stride could fall in step with a season."""
    if rows > max(most, _MOST_TO_SHUFFLE):
        return torch.from_numpy(np.sort(np.random.default_rng(derive_seed("rows")).choice(rows, most, replace=False)))
    return torch.randperm(rows, generator=generator_for("rows"))[:most].sort().values
