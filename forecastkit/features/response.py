"""A first stage for aligned inputs: the value that the calendar and the known covariates alone would suggest.

The network works in each window's own units, where a fixed curve, such as load against temperature, looks different
every week. This learns such curves in the series' own units, from every row instead of a sample.
"""

from typing import Self

import pandas as pd
import torch
from torch import Tensor

from forecastkit.features.aligned_covariates import track_ahead, track_of
from forecastkit.features.calendar import Cycles
from forecastkit.features.editions import Editions
from forecastkit.features.running import pick
from forecastkit.features.tracks import Track, Tracks
from forecastkit.features.windows import CHUNK_ROWS, Encoded, Windows, even_slices
from forecastkit.linalg.moments import Moments, total_of
from forecastkit.linalg.products import product
from forecastkit.linalg.ridge import RidgeSystem
from forecastkit.stage import Stage, generator_for
from forecastkit.state import learned
from forecastkit.threads import do_each, each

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
        inputs = self._inputs(data, tracks, _known(data, tracks), rows[0][:1])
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
        known = _known(data, tracks)

        def moments(some: slice) -> Moments:
            inputs = self._inputs(data, tracks, known, rows[some])
            return Moments.of(torch.cat([inputs, self._hidden(inputs)], dim=1), y[some], weights[some])

        return total_of(list(each(moments, even_slices(0, len(rows), CHUNK_ROWS))))

    def _inputs(
        self, data: Encoded, tracks: Tracks, known: list[Track], cells: Tensor, editions: Editions | None = None
    ) -> Tensor:
        """Cells are rows, or with `editions`, places in those."""
        lengths = sorted({1, max(1, tracks.season // 6), tracks.season})
        rows = cells if editions is None else pick(editions.rows, cells)
        start = pick((editions or tracks).start, cells)
        columns = [track.mean(cells, length, start)[None] for track in known for length in lengths]
        cycles = self.cycles | {"slots": min(self.cycles["slots"], 7)}
        terms = data.calendar(data.clock.index_select(0, rows).double(), cycles)
        columns += [values.T for name, values in terms.items() if name != "slot"]
        return torch.cat([*columns, data.near_holidays[rows].double().T]).T

    def _hidden(self, inputs: Tensor) -> Tensor:
        return product(inputs, self.layer[1:]).add_(self.layer[0]).relu_()

    def track(self, data: Encoded, tracks: Tracks) -> Track:
        def make() -> Tensor:
            known = _known(data, tracks)
            values = torch.empty_like(data.y)

            def fill(some: slice) -> None:
                inputs = self._inputs(data, tracks, known, tracks.rows[some])
                values[some] = self._outputs(data, inputs, tracks.series[some])

            do_each(fill, even_slices(0, len(values), CHUNK_ROWS))
            return values

        return tracks.kept(self, make)

    def at_targets(self, windows: Windows, tracks: Tracks) -> Tensor:
        """(windows, steps), from the covariates as each cutoff knew them."""
        data, targets = windows.data, windows.target_rows
        if data.editions is None:
            return self.track(data, tracks).values[targets]
        known = [track_ahead(data, tracks, at) for at in range(data.future.shape[1])]
        inputs = self._inputs(data, tracks, known, windows.cells(targets).flatten(), data.editions)
        return self._outputs(data, inputs, pick(tracks.series, targets.flatten())).view(targets.shape)

    def _outputs(self, data: Encoded, inputs: Tensor, series: Tensor) -> Tensor:
        head_of = data.starts.new_tensor(pd.Index(self.ids).get_indexer(data.ids) + 1)
        intercepts, linear, random = self.heads.T.tensor_split([1, len(self.layer)])
        by_head = intercepts + product(inputs, linear) + product(self._hidden(inputs), random)
        return by_head.gather(1, pick(head_of, series[:, None]))[:, 0]


def _known(data: Encoded, tracks: Tracks) -> list[Track]:
    return [track_of(data, tracks, "future", at) for at in range(data.future.shape[1])]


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
