"""The hierarchical extreme learning machine (Tang et al. 2016)."""

from collections.abc import Iterator
from itertools import pairwise
from typing import Any, ClassVar

import torch
from torch import Tensor

from forecastkit.features.samples import Samples
from forecastkit.linalg.lasso import lasso
from forecastkit.linalg.moments import Moments
from forecastkit.models.closed_form import ClosedForm
from forecastkit.models.footprint import FLOAT_BYTES, heads_bytes
from forecastkit.models.random_layer import apply_layer, random_layer, usual_width
from forecastkit.runtime.limits import MAX_COLUMNS
from forecastkit.stages.settings import within
from forecastkit.stages.state import learned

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

    encodings: list[Tensor] = learned(saved_as="encoder", numbered=True)
    layer: Tensor = learned()

    def _head_size(self, inputs: int) -> tuple[int, int]:
        return 1, self.width or 0

    def bytes_to_fit(self, samples: Samples, validation: Samples | None) -> int:
        sizes = [samples.layout.width, *self.encoders]
        encoders = [heads_bytes(1, code, given, len(samples), 1, 0) for given, code in pairwise(sizes)]
        weights = FLOAT_BYTES * sum(given * code for given, code in pairwise(sizes))
        return weights + max([super().bytes_to_fit(samples, validation), *encoders])

    def draw(self, x: Tensor, rows: int) -> None:
        encodings = []
        for depth, size in enumerate(self.encoders):
            probe = random_layer(x, size, 1.0, "dense", None, self.seed, "encoder", depth)
            xx, xy = Moments.of(x @ probe[1:], x).centred()
            encoder = lasso(xx, xy, self.sparsity * len(x), _LASSO_ITERATIONS).T.to(x.dtype)
            codes = x @ encoder
            # Each code is centred and sized for the nearly straight part of tanh.
            gain = 0.3 / codes.std(0, correction=0).clamp_min(1e-6)
            encodings.append(torch.cat([-codes.mean(0, keepdim=True), encoder]).mul(gain).contiguous())
            x = apply_layer(x, encodings[-1], "tanh")
        self.encodings = encodings
        width = self.width or 2 * usual_width(3 * rows)
        self.layer = random_layer(x, width, self.scale, "dense", None, self.seed, "elm")
        if not self.encoders:
            self.no_effect("model.sparsity", "there are no auto-encoders")

    def direct(self, x: Tensor) -> Tensor:
        return x[:, :0]

    def hidden(self, x: Tensor) -> Iterator[Tensor]:
        for encoding in self.encodings:
            x = apply_layer(x, encoding, "tanh")
        yield apply_layer(x, self.layer, "tanh")
