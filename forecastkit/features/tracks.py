"""Quantities with a value at every row, made once for a panel, whose mean over any span then costs two look-ups."""

from collections.abc import Callable, Hashable
from typing import NamedTuple
from weakref import WeakKeyDictionary

import pandas as pd
import torch
from torch import Tensor

from forecastkit.features.windows import Encoded

_CARRIED_STEPS = 2


class Track(NamedTuple):
    values: Tensor  # (rows,)
    sums: Tensor  # (rows,), running within each series, so that not even rounding passes from one to another

    def mean(self, last: Tensor, length: int | Tensor, start: Tensor) -> Tensor:
        """Over the `length` rows up to `last`, or as many of them as are not before `start`."""
        last = torch.maximum(last, start)
        first = torch.maximum(last - (length - 1), start)
        return (self.sums[last] - self.sums[first] + self.values[first]) / (last - first + 1)


class Tracks:
    """The target is in units of each series' spread about its mean. No value depends on a later row of the target."""

    def __init__(self, data: Encoded, season: int) -> None:
        self.season = season
        self.rows = torch.arange(len(data.y), device=data.y.device)
        self.series = torch.bucketize(self.rows, data.starts, right=True) - 1
        self.start = data.starts[self.series]
        self._groups = self.series.cpu().numpy()
        self._made: dict[Hashable, Track] = {}
        centre, spread = data.statistics[self.series, :2].T
        self.y = self.track((self._filled(data) - centre) / spread)
        self.squares = self.track(self.y.values.square())
        self.missing = self.track(data.y.isnan().double())

    def track(self, values: Tensor) -> Track:
        values = values.double()
        sums = pd.Series(values.cpu().numpy()).groupby(self._groups, sort=False).cumsum()
        return Track(values, values.new_tensor(sums.to_numpy()))

    def kept(self, key: Hashable, make: Callable[[], Tensor]) -> Track:
        if key not in self._made:
            self._made[key] = self.track(make())
        return self._made[key]

    def change(self, values: Tensor, lag: int) -> Tensor:
        """values[t] - values[t - lag], and zero where the series had not begun."""
        earlier = self.rows - lag
        return (values - values[earlier.clamp_min(0)]).where(earlier >= self.start, 0)

    def movement(self, *lags: int) -> Track:
        """The size of the target's change over a lag, or of the change of that over a second one."""

        def make() -> Tensor:
            values = self.y.values
            for lag in lags:
                values = self.change(values, lag)
            return values.abs()

        return self.kept(("movement", lags), make)

    def _filled(self, data: Encoded) -> Tensor:
        """A short gap carries the last value on. A longer one would flatten the season, so it repeats that."""
        if self.season == 1 or bool(data.observed_before[-1] == data.lengths.sum()):
            return data.filled
        carried = pd.Series(data.y.cpu().numpy()).ffill(limit=_CARRIED_STEPS)
        phase = (self.rows - self.start + data.offsets) % self.season
        repeated = carried.groupby((self.series * self.season + phase).cpu().numpy(), sort=False).ffill()
        return data.y.new_tensor(repeated.ffill().to_numpy())


# An entry lasts as long as its panel does.
_tracks: WeakKeyDictionary[Encoded, dict[int, Tracks]] = WeakKeyDictionary()


def tracks_of(data: Encoded, season: int) -> Tracks:
    made = _tracks.setdefault(data, {})
    if season not in made:
        made[season] = Tracks(data, season)
    return made[season]
