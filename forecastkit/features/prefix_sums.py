"""Quantities with a value at every row, made once for a panel, whose mean over any span then costs two look-ups."""

import threading
from collections.abc import Callable, Hashable
from typing import Any, NamedTuple, TypeVar
from weakref import WeakKeyDictionary

import pandas as pd
import torch
from torch import Tensor

from forecastkit.features.running import pick
from forecastkit.features.windows import Encoded
from forecastkit.runtime.memory import release_after

Made = TypeVar("Made")
_CARRIED_STEPS = 2


class PrefixSum(NamedTuple):
    values: Tensor  # (rows,)
    sums: Tensor  # (rows,), running within each series, so that not even rounding passes from one to another

    def mean(self, last: Tensor, length: int | Tensor, start: Tensor) -> Tensor:
        """Return the mean over the `length` rows up to `last`, or as many of them as are not before `start`."""
        last = torch.maximum(last, start)
        if isinstance(length, int) and length == 1:
            return pick(self.values, last).double()
        first = (last - (length - 1)).clamp_min_(start)
        total = pick(self.sums, last).sub_(pick(self.sums, first)).add_(pick(self.values, first))
        return total.div_(last.sub_(first).add_(1))


class PrefixSums:
    """The target is in units of each series' spread about its mean. No value depends on a later row of the target."""

    def __init__(self, data: Encoded, season: int) -> None:
        self.season = season
        self.rows = torch.arange(len(data.y), device=data.y.device)
        lengths = data.starts.diff(append=self.rows[-1:] + 1)
        self.series = torch.repeat_interleave(lengths, output_size=len(self.rows))
        self.start = pick(data.starts, self.series)
        self._running = data.running
        self._made: dict[Hashable, Any] = {}
        self._lock = threading.RLock()
        centre, spread = (pick(column, self.series) for column in data.statistics.T[:2].contiguous())
        self.y = self.summed((self._filled(data) - centre).div_(spread))
        self.squares = self.summed(self.y.values.square())
        self._is_missing = data.y.isnan()

    @property
    def missing(self) -> PrefixSum:
        return self.kept("missing", lambda: self._is_missing)

    def summed(self, values: Tensor) -> PrefixSum:
        """Build the prefix sums of some values. Marks stay as they are, in an eighth of the room."""
        numbers = values.double()
        return PrefixSum(values if values.dtype == torch.bool else numbers, self._running.sums(numbers))

    def once(self, key: Hashable, make: Callable[[], Made]) -> Made:
        with self._lock:
            if key not in self._made:
                self._made[key] = make()
                release_after(len(self.rows))
            return self._made[key]

    def kept(self, key: Hashable, make: Callable[[], Tensor]) -> PrefixSum:
        return self.once(key, lambda: self.summed(make()))

    def change(self, values: Tensor, lag: int) -> Tensor:
        """Return values[t] - values[t - lag], and zero where the series had not begun."""
        return values.roll(lag).neg_().add_(values).masked_fill_(self.rows - lag < self.start, 0)

    def movement(self, *lags: int) -> PrefixSum:
        """Return the size of the target's change over a lag, or of the change of that over a second one."""

        def make() -> Tensor:
            values = self.y.values
            for lag in lags:
                values = self.change(values, lag)
            return values.abs()

        return self.kept(("movement", lags), make)

    def _filled(self, data: Encoded) -> Tensor:
        """Fill the gaps.

        A short gap carries the last value on. A longer one would flatten the season, so it repeats that.
        """
        if self.season == 1 or bool(data.observed_before[-1] == data.lengths.sum()):
            return data.filled
        carried = pd.Series(data.y.cpu().numpy()).ffill(limit=_CARRIED_STEPS)
        phase = (self.rows - self.start + data.offsets) % self.season
        repeated = carried.groupby((self.series * self.season + phase).cpu().numpy(), sort=False).ffill()
        return data.y.new_tensor(repeated.ffill().to_numpy())


# An entry lasts as long as its panel does.
_prefix_sums: WeakKeyDictionary[Encoded, dict[int, PrefixSums]] = WeakKeyDictionary()
_lock = threading.Lock()


def prefix_sums_of(data: Encoded, season: int) -> PrefixSums:
    with _lock:
        made = _prefix_sums.setdefault(data, {})
        if season not in made:
            made[season] = PrefixSums(data, season)
        return made[season]
