"""A first stage for aligned inputs: the value that the calendar and the known covariates alone would suggest.

The network works in each window's own units, where a fixed curve, such as load against temperature, looks different
every week. This learns such curves in the series' own units, from every row instead of a sample.
"""

from typing import Self

import torch
from torch import Tensor

from forecastkit.features.aligned_covariates import track_of
from forecastkit.features.calendar import Cycles, calendar_terms
from forecastkit.features.tracks import Track, Tracks
from forecastkit.features.windows import CHUNK_ROWS, Encoded, Windows
from forecastkit.linalg.moments import Moments, total_of
from forecastkit.linalg.ridge import RidgeSystem
from forecastkit.stage import Stage, generator_for
from forecastkit.state import learned

MOST_SERIES = 32
_MOST_UNITS = 250
_ROWS_PER_UNIT = 20
_MOST_ROWS = 60_000
_PENALTY = 0.003
_MEMORY = 0.3
_WILD = 4.0


class Response(Stage, name="response"):
    """g[t] = b + [u, relu(u W)] B for the covariates and calendar u at t, with a ridge head for each series."""

    cycles: Cycles = learned()
    ids: list[str] = learned()
    layer: Tensor = learned()  # (1 + inputs, units), the biases first
    # (1 + ids, 1 + inputs + units), the intercept first. The first row is pooled, for series that are new.
    heads: Tensor = learned()

    def fit(self, windows: Windows, tracks: Tracks, cycles: Cycles) -> Self:
        data = windows.data
        self.cycles = cycles
        present = windows.series.unique().tolist()
        self.ids = [data.ids[series] for series in present]
        rows = [self._training_rows(windows, series, _MOST_ROWS // len(present)) for series in present]
        inputs = self._inputs(data, tracks, rows[0][:1])
        self.layer = _random_layer(inputs, min(_MOST_UNITS, windows.typical_length // _ROWS_PER_UNIT))
        moments = [self._moments(data, tracks, own) for own in rows]
        self.heads = torch.stack([_solved(each) for each in [total_of(moments), *moments]])
        return self

    def _training_rows(self, windows: Windows, series: int, most: int) -> Tensor:
        rows = torch.arange(int(windows.data.starts[series]), int(windows.limits[series]), device=windows.limits.device)
        rows = rows[~windows.data.y[rows].isnan()]
        return rows[torch.randperm(len(rows), generator=generator_for("response"))[:most].sort().values]

    def _moments(self, data: Encoded, tracks: Tracks, rows: Tensor) -> Moments:
        age = (rows[-1] - rows).double() / (rows[-1] - rows[0] + 1)
        weights = (-age / _MEMORY).exp()
        y = tracks.y.values[rows, None].clamp(-_WILD, _WILD)
        chunks = zip(*(each.split(CHUNK_ROWS) for each in (rows, y, weights)))
        return total_of([Moments.of(self._columns(data, tracks, some), *rest) for some, *rest in chunks])

    def _inputs(self, data: Encoded, tracks: Tracks, rows: Tensor) -> Tensor:
        lengths = sorted({1, max(1, tracks.season // 6), tracks.season})
        start = tracks.start[rows]
        known = [track_of(data, tracks, "future", at) for at in range(data.future.shape[1])]
        columns = [track.mean(rows, length, start)[:, None] for track in known for length in lengths]
        terms = calendar_terms(data.clock[rows].double(), self.cycles | {"slots": min(self.cycles["slots"], 7)})
        columns += [values for name, values in terms.items() if name != "slot"]
        return torch.cat([*columns, data.near_holidays[rows].double()], dim=1)

    def _columns(self, data: Encoded, tracks: Tracks, rows: Tensor) -> Tensor:
        inputs = self._inputs(data, tracks, rows)
        return torch.cat([inputs, torch.addmm(self.layer[0], inputs, self.layer[1:]).relu_()], dim=1)

    def track(self, data: Encoded, tracks: Tracks) -> Track:
        def make() -> Tensor:
            places = {name: at + 1 for at, name in enumerate(self.ids)}
            values = []
            for name, rows in zip(data.ids, tracks.rows.tensor_split(data.starts[1:].cpu())):
                head = self.heads[places.get(name, 0)]
                values += [head[0] + self._columns(data, tracks, some) @ head[1:] for some in rows.split(CHUNK_ROWS)]
            return torch.cat(values)

        return tracks.kept(self, make)


def _random_layer(like: Tensor, units: int) -> Tensor:
    """Each unit reads about three inputs, which are all about one in size."""
    random = generator_for("response", "layer")
    count = like.shape[1]
    weights = torch.randn(count, units, generator=random) * (torch.rand(count, units, generator=random) < 3 / count)
    weights /= weights.norm(dim=0).clamp_min(1e-9)
    return torch.cat([0.7 * torch.randn(1, units, generator=random), weights]).to(like)


def _solved(moments: Moments) -> Tensor:
    slopes = RidgeSystem(moments).coefficients(_PENALTY * float(moments.total))
    return torch.cat([moments.intercept(slopes), slopes[:, 0]])
