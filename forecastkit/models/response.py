"""A first stage for aligned inputs: the value that the calendar and the known covariates alone would suggest.

The network works in each window's own units, where a fixed curve, such as load against temperature, looks different
every week. This learns such curves in the series' own units, from every row instead of a sample.
"""

from typing import Self

import pandas as pd
import torch
from torch import Tensor

from forecastkit.features.aligned_windows import AlignedWindows
from forecastkit.features.blocks.base import Columns, Group, InputBlock
from forecastkit.features.blocks.covariates import summed_ahead, summed_covariate
from forecastkit.features.calendar import Cycles
from forecastkit.features.prefix_sums import PrefixSum, PrefixSums
from forecastkit.features.running import pick
from forecastkit.features.vintages import EncodedVintages
from forecastkit.features.windows import CHUNK_ROWS, Encoded, Windows, even_slices
from forecastkit.linalg.moments import Moments, total_of
from forecastkit.linalg.products import product
from forecastkit.models.head import Head
from forecastkit.models.random_layer import apply_layer, random_layer
from forecastkit.runtime.threads import do_each, each
from forecastkit.stages.stage import Stage, generator_for
from forecastkit.stages.state import learned

MOST_SERIES = 32
_MOST_UNITS = 250
_ROWS_PER_UNIT = 20
_MOST_ROWS = 60_000
_PENALTY = 0.003
_MEMORY = 0.3
_WILD = 4.0
_DAYS_FOR_YEARS = 730
_LONGEST_STEP_DAYS = 20


class Response(Stage, name="response"):
    """An RVFL, g[t] = b + [u, relu(u W)] B, for the covariates and calendar u at t, with a head for each series."""

    cycles: Cycles = learned()
    ids: list[str] = learned()
    layer: Tensor = learned()  # (1 + inputs, units), the biases first
    # (1 + ids, 1 + inputs + units), the intercept first. The first row is pooled, for series that are new.
    heads: Tensor = learned()

    def fit(self, windows: Windows, sums: PrefixSums, cycles: Cycles) -> Self:
        data = windows.data
        self.cycles = cycles
        present = windows.series.unique().tolist()
        self.ids = [data.ids[series] for series in present]
        rows = [self._training_rows(windows, series, _MOST_ROWS // len(present)) for series in present]
        inputs = self._inputs(data, sums, _known(data, sums), rows[0][:1])
        units = min(_MOST_UNITS, windows.typical_length // _ROWS_PER_UNIT)
        self.layer = random_layer(inputs, units, 1.0, "sparse", None, "response", "layer")
        moments = [self._moments(data, sums, own) for own in rows]
        self.heads = torch.stack([_solved(each) for each in [total_of(moments), *moments]])
        return self

    def _training_rows(self, windows: Windows, series: int, most: int) -> Tensor:
        rows = torch.arange(int(windows.data.starts[series]), int(windows.limits[series]), device=windows.limits.device)
        rows = rows[~windows.data.y[rows].isnan()]
        return rows[torch.randperm(len(rows), generator=generator_for("response"))[:most].sort().values]

    def _moments(self, data: Encoded, sums: PrefixSums, rows: Tensor) -> Moments:
        age = (rows[-1] - rows).double() / (rows[-1] - rows[0] + 1)
        weights = (-age / _MEMORY).exp()
        y = sums.y.values[rows, None].clamp(-_WILD, _WILD)
        known = _known(data, sums)

        def moments(some: slice) -> Moments:
            inputs = self._inputs(data, sums, known, rows[some])
            return Moments.of(torch.cat([inputs, self._hidden(inputs)], dim=1), y[some], weights[some])

        return total_of(list(each(moments, even_slices(0, len(rows), CHUNK_ROWS))))

    def _inputs(
        self,
        data: Encoded,
        sums: PrefixSums,
        known: list[PrefixSum],
        cells: Tensor,
        vintages: EncodedVintages | None = None,
    ) -> Tensor:
        """Return the inputs at some cells. Cells are rows, or with `vintages`, places in those."""
        lengths = sorted({1, max(1, sums.season // 6), sums.season})
        rows = cells if vintages is None else pick(vintages.rows, cells)
        start = pick((vintages or sums).start, cells)
        columns = [summed.mean(cells, length, start)[None] for summed in known for length in lengths]
        cycles = self.cycles | {"slots": min(self.cycles["slots"], 7)}
        terms = data.calendar(data.clock.index_select(0, rows).double(), cycles)
        columns += [values.T for name, values in terms.items() if name != "slot"]
        return torch.cat([*columns, data.near_holidays[rows].double().T]).T

    def _hidden(self, inputs: Tensor) -> Tensor:
        return apply_layer(inputs, self.layer, "relu")

    def summed(self, data: Encoded, sums: PrefixSums) -> PrefixSum:
        def make() -> Tensor:
            known = _known(data, sums)
            values = torch.empty_like(data.y)

            def fill(some: slice) -> None:
                inputs = self._inputs(data, sums, known, sums.rows[some])
                values[some] = self._outputs(data, inputs, sums.series[some])

            do_each(fill, even_slices(0, len(values), CHUNK_ROWS))
            return values

        return sums.kept(self, make)

    def at_targets(self, windows: Windows, sums: PrefixSums) -> Tensor:
        """Return the (windows, steps) response, from the covariates as each cutoff knew them."""
        data, targets = windows.data, windows.target_rows
        if data.vintages is None:
            return self.summed(data, sums).values[targets]
        known = [summed_ahead(data, sums, at) for at in range(data.future.shape[1])]
        inputs = self._inputs(data, sums, known, windows.cells(targets).flatten(), data.vintages)
        return self._outputs(data, inputs, pick(sums.series, targets.flatten())).view(targets.shape)

    def _outputs(self, data: Encoded, inputs: Tensor, series: Tensor) -> Tensor:
        head_of = data.starts.new_tensor(pd.Index(self.ids).get_indexer(data.ids) + 1)
        intercepts, linear, random = self.heads.T.tensor_split([1, len(self.layer)])
        by_head = intercepts + product(inputs, linear) + product(self._hidden(inputs), random)
        return by_head.gather(1, pick(head_of, series[:, None]))[:, 0]


def _known(data: Encoded, sums: PrefixSums) -> list[PrefixSum]:
    return [summed_covariate(data, sums, "future", at) for at in range(data.future.shape[1])]


def _solved(moments: Moments) -> Tensor:
    head = Head().solve(moments, _PENALTY * moments.total)
    return torch.cat([head.intercept, head.coefficients[:, 0]])


class FirstStage(InputBlock, name="first_stage"):
    """What a `Response` expects at the target's time, and how much more that is than at the times shown."""

    response: Response | None = learned(otherwise=lambda: None)

    def fit(self, windows: Windows, sample: AlignedWindows) -> Self:
        data, cycles = windows.data, sample.calendar_cycles
        has_years = windows.typical_length * data.step_days > _DAYS_FOR_YEARS and data.step_days < _LONGEST_STEP_DAYS
        has_few_series = len(data.ids) <= MOST_SERIES and not data.panel.sample_of
        if has_few_series and (data.names["future"] or (has_years and cycles["year"])):
            self.response = Response().fit(windows, sample.sums, cycles)
        return self

    def reach(self, view: AlignedWindows) -> int:
        return max(view.lookback, view.seasonal_reach) + view.season

    def groups(self, view: AlignedWindows) -> list[Group]:
        if self.response is None:
            return []
        shown, now = self.response.summed(view.data, view.sums), self.response.at_targets(view.windows, view.sums)
        return [("response", response_columns(view, shown, now))]


def response_columns(view: AlignedWindows, shown: PrefixSum, now: Tensor) -> Columns:
    y = view.sums.y
    columns = {"response": view.placed(now)}
    for name, length in (("lately", view.season), ("lookback", view.lookback)):
        columns[f"response from {name}"] = view.placed(now - view.mean(shown, length) + view.mean(y, length))
    columns["response from cutoff"] = view.sized(now - shown.values[view.cutoff])
    for season in view.seasons:
        rows, _, exist = view.phases(season)
        columns[f"response from season {season} lag 1"] = view.sized(now - shown.values[rows[0]]) * exist
        columns[f"response from season {season} mean"] = view.sized(now - shown.values[rows].mean(0)) * exist
    return columns
