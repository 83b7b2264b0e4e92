"""The least-squares support vector machine (Suykens and Vandewalle 1999)."""

from typing import Any, ClassVar

import torch
from torch import Tensor

from forecastkit import borders
from forecastkit.features.samples import Samples
from forecastkit.linalg.kernel import held_out_errors, solve_kernel, squared_distances
from forecastkit.models.base import Model
from forecastkit.models.footprint import kernel_bytes
from forecastkit.stages.settings import within
from forecastkit.stages.state import learned

_SEARCH_ROWS = 700
_FOLDS = 10


class LSSVM(Model, name="lssvm"):
    """y = b + sum_i a_i exp(-|x - x_i|^2 / (bandwidth d)), where d is the mean squared distance between rows.

    bandwidth, penalty: the grid that is searched, by ten-fold error on blocks of time.
    rows: the most that it holds, as memory grows with their square and time with their cube.
    """

    is_random: ClassVar[bool] = False
    separates: ClassVar[bool] = True
    space: ClassVar[dict[str, Any]] = {"bandwidth": {"low": 0.1, "high": 100.0, "log": True}}

    bandwidth: tuple[float, ...] = within((0.1, 0.3, 1.0, 3.0, 10.0, 50.0), 1e-6)
    penalty: tuple[float, ...] = within((1e-4, 1e-3, 1e-2, 0.1, 1.0, 10.0), 1e-8)
    rows: int = within(3000, 3, 15_000)

    support: Tensor = learned()  # (rows, columns)
    dual: Tensor = learned()  # (rows, outputs)
    intercept: Tensor = learned()  # (outputs,)
    widths: Tensor = learned()  # (outputs,), of each one's kernel

    def bytes_to_fit(self, samples: Samples, validation: Samples | None) -> int:
        return kernel_bytes(samples, self.rows, matrices=4)

    def learn(self, samples: Samples, validation: Samples | None) -> None:
        widths, best = self._search(samples.thinned(_SEARCH_ROWS))
        x, y, weight = self.at_most(samples, self.rows)
        distances = squared_distances(x, x)
        dual = torch.zeros_like(y.double())
        intercept = torch.zeros_like(dual[0])
        for choice in best.unique().tolist():
            own = best == choice
            width, penalty = divmod(choice, len(self.penalty))
            kernel = (-distances / widths[width]).exp()
            dual[:, own], intercept[own] = solve_kernel(
                kernel, y[:, own].double(), _ones(weight, y), self.penalty[penalty]
            )
        self.support = x.clone()
        self.dual = dual
        self.intercept = intercept
        self.widths = widths[best // len(self.penalty)]
        if len(best.unique()) == 1:
            self.steps_are_alike(samples)

    def _search(self, samples: Samples) -> tuple[Tensor, Tensor]:
        """Return the kernels' widths, and for each output its place in the grid of widths by penalties."""
        x, y, weight = samples.dense()
        distances = squared_distances(x, x)
        widths = distances.new_tensor(self.bandwidth) * distances.mean().clamp_min(1e-12)
        penalties = widths.new_tensor(self.penalty)
        blocks = borders.blocks(len(samples), samples.times, _FOLDS)
        kernels = ((-distances / width).exp() for width in widths)
        errors = torch.cat([held_out_errors(each, y.double(), _ones(weight, y), penalties, blocks) for each in kernels])
        best = errors.argmin(0) if samples.separate else errors.sum(1).argmin().expand(y.shape[1])
        return widths, best

    def forward(self, x: Tensor) -> Tensor:
        distances = squared_distances(x, self.support)
        return self.intercept + sum(
            (-distances / width).exp_() @ (self.dual * (self.widths == width)) for width in self.widths.unique()
        )


def _ones(weight: Tensor | None, y: Tensor) -> Tensor:
    return torch.ones_like(y[:, 0].double()) if weight is None else weight.double()
