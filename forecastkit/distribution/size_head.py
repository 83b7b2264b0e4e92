"""A closed-form head for a positive quantity, such as the size of an error."""

from dataclasses import replace
from typing import NamedTuple

import torch
from torch import Tensor

from forecastkit.distribution.inputs import ErrorRows
from forecastkit.distribution.points import Outcomes
from forecastkit.features.samples import Layout, Samples
from forecastkit.features.windows import CHUNK_ROWS, even_slices
from forecastkit.models.edrvfl import EdRVFL
from forecastkit.runtime.threads import each
from forecastkit.stages.stage import Stage
from forecastkit.stages.state import learned

# The window and the step of each of some cells.
Places = tuple[Tensor, Tensor]
_ROWS_PER_UNIT = 100
_FEWEST_ROWS = 60
_TAIL = 0.005
# How far, in logs, it may go beyond what it gave in training.
_ROOM = 0.25


class ErrorSamples(NamedTuple):
    """Rows of inputs in the order of their targets' times."""

    x: Tensor
    layout: Layout
    times: Tensor
    weights: Tensor

    def take(self, rows: Tensor) -> "ErrorSamples":
        """Return the samples that a mask selects."""
        return ErrorSamples(
            self.x.index_select(0, rows.nonzero()[:, 0]), self.layout, self.times[rows], self.weights[rows]
        )

    def samples(self, logs: Tensor) -> Samples:
        rows = Samples.of(self.x, logs[:, None].to(self.x.dtype), self.weights, self.layout, self.times.cpu().numpy())
        return replace(rows, stacked=True)


def error_samples(outcomes: Outcomes, rows: ErrorRows, weights: Tensor, usable: Tensor) -> tuple[ErrorSamples, Places]:
    """Return the errors that are `usable`, with their places. `weights` are (windows, 1)."""
    window, step = usable.nonzero(as_tuple=True)
    times, order = (outcomes.windows.times[window] + 1 + step).sort(stable=True)
    window, step = window[order], step[order]
    x = rows.x.flatten(0, 1).index_select(0, window * usable.shape[1] + step)
    return ErrorSamples(x, rows.layout, times, weights[window, 0]), (window, step)


def distinct_targets(outcomes: Outcomes, at: Places) -> int:
    return len(outcomes.windows.target_rows[at].unique())


class SizeHead(Stage, name="size_head"):
    """The log of a factor, by a small RVFL. From a few rows it learns nothing, and gives zero."""

    units: int = 0
    seed: int = 0

    network: EdRVFL | None = learned(otherwise=lambda: None)
    limits: list[float] = learned()

    def fit(self, cells: ErrorSamples, logs: Tensor) -> Tensor:
        """Fit the head, and return its out-of-fold values, which err as it will on new rows."""
        if len(logs) < _FEWEST_ROWS:
            return torch.zeros_like(logs)
        width = max(1, min(self.units, len(logs) // _ROWS_PER_UNIT))
        network = EdRVFL(layers=1, width=width, scale=0.7 if self.units else 0.0, seed=self.seed)
        self.network = network.fit(cells.samples(logs))

        def unseen(rows: slice) -> Tensor:
            x = cells.x[rows]
            return network.out_of_fold(x, cells.times[rows]) if network.has_out_of_fold else network(x)

        values = torch.cat(list(each(unseen, even_slices(0, len(logs), CHUNK_ROWS))))[:, 0]
        network.left_out = None
        low, high = values.quantile(values.new_tensor([_TAIL, 1 - _TAIL])).tolist()
        self.limits = [low - _ROOM, high + _ROOM]
        return values.clamp(*self.limits)

    def absorb(self, cells: ErrorSamples, logs: Tensor, decay: float) -> None:
        if self.network is not None and len(logs):
            self.network.update(cells.samples(logs), decay)

    def forward(self, x: Tensor) -> Tensor:
        """Return the head's values for inputs of any shape, with the columns last."""
        if self.network is None:
            return x.new_zeros(x.shape[:-1], dtype=torch.float64)
        return self.network(x.reshape(-1, x.shape[-1])).view(x.shape[:-1]).clamp(*self.limits)
