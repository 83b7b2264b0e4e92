"""The least-squares support vector machine (Suykens and Vandewalle 1999)."""

from typing import Any, ClassVar

import torch
from torch import Tensor

from forecastkit.features.samples import Samples
from forecastkit.linalg.kernel import kernel_fold_errors, solve_kernel, squared_distances
from forecastkit.models.base import Model
from forecastkit.settings import within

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

    def learn(self, samples: Samples, validation: Samples | None) -> None:
        x, y, weight = samples.dense(_SEARCH_ROWS)
        distances = squared_distances(x, x)
        widths = distances.new_tensor(self.bandwidth) * distances.mean().clamp_min(1e-12)
        penalties = self.penalty
        errors = torch.stack(
            [
                kernel_fold_errors(
                    (-distances / width).exp(), y.double(), _ones(weight, y), widths.new_tensor(penalties), _FOLDS
                )
                for width in widths
            ]
        ).flatten(0, 1)
        best = errors.argmin(0) if samples.separate else errors.sum(1).argmin().expand(y.shape[1])
        x, y, weight = self.at_most(samples, self.rows)
        distances = squared_distances(x, x)
        dual = torch.zeros_like(y.double())
        intercept = torch.zeros_like(y[0].double())
        for choice in best.unique().tolist():
            own = best == choice
            kernel = (-distances / widths[choice // len(penalties)]).exp()
            dual[:, own], intercept[own] = solve_kernel(
                kernel, y[:, own].double(), _ones(weight, y), penalties[choice % len(penalties)]
            )
        self.keep(support=x.clone(), dual=dual, intercept=intercept, widths=widths[best // len(penalties)])

    def forward(self, x: Tensor) -> Tensor:
        distances = squared_distances(x, self.support)
        return self.intercept + sum(
            (-distances / width).exp_() @ (self.dual * (self.widths == width)) for width in self.widths.unique()
        )


def _ones(weight: Tensor | None, y: Tensor) -> Tensor:
    return torch.ones_like(y[:, 0].double()) if weight is None else weight.double()
