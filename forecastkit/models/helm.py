"""The hierarchical extreme learning machine (Tang et al. 2016)."""

from collections.abc import Iterator
from typing import Any, ClassVar

import torch
from torch import Tensor

from forecastkit.limits import MAX_COLUMNS
from forecastkit.linalg.lasso import lasso
from forecastkit.linalg.moments import Moments
from forecastkit.models.closed_form import ClosedForm
from forecastkit.models.random_layer import apply_layer, random_layer, usual_width
from forecastkit.settings import within

_LASSO_ITERATIONS = 100


class HELM(ClosedForm, name="helm"):
    """Each auto-encoder solves (H W) B = H with an L1 penalty and encodes by H B'; an ELM reads the last code.

    encoders: the size of each code. width: the ELM's units. sparsity: the L1 penalty, per row.
    """

    space: ClassVar[dict[str, Any]] = {
        "width": [100, 300, 800],
        "scale": [0.2, 0.5, 1.0],
        "sparsity": [1e-4, 1e-3, 1e-2],
    }

    encoders: tuple[int, ...] = within((300, 300), 1, 4000)
    width: int | None = within(None, 1, MAX_COLUMNS)
    scale: float = within(0.5, 0)
    sparsity: float = within(1e-3, 0)

    def draw(self, x: Tensor, rows: int) -> None:
        for depth, size in enumerate(self.encoders):
            probe = random_layer(x, size, 1.0, "dense", None, self.seed, "encoder", depth)
            xx, xy = Moments.of(x @ probe[1:], x).centred()
            encoder = lasso(xx, xy, self.sparsity * len(x), _LASSO_ITERATIONS).T.to(x.dtype)
            codes = x @ encoder
            # Each code is centred and sized for the nearly straight part of tanh.
            gain = 0.3 / codes.std(0, correction=0).clamp_min(1e-6)
            self.keep(**{f"encoder_{depth}": torch.cat([-codes.mean(0, keepdim=True), encoder]) * gain})
            x = apply_layer(x, self.get_buffer(f"encoder_{depth}"), "tanh")
        self.keep(
            layer=random_layer(x, self.width or 2 * usual_width(3 * rows), self.scale, "dense", None, self.seed, "elm")
        )

    def direct(self, x: Tensor) -> Tensor:
        return x[:, :0]

    def hidden(self, x: Tensor) -> Iterator[Tensor]:
        for depth in range(len(self.encoders)):
            x = apply_layer(x, self.get_buffer(f"encoder_{depth}"), "tanh")
        yield apply_layer(x, self.layer, "tanh")
