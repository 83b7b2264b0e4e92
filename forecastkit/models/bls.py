"""The broad learning system (Chen and Liu 2018)."""

import math
from collections.abc import Iterator
from dataclasses import field
from typing import Any, ClassVar

import torch
from torch import Tensor

from forecastkit.linalg.products import product
from forecastkit.models.closed_form import ClosedForm
from forecastkit.models.emphasis import Emphasis, check_emphasis, emphasised
from forecastkit.models.random_layer import Activation, apply_layer, random_layer, uniform, usual_width
from forecastkit.runtime.limits import MAX_COLUMNS
from forecastkit.stages.settings import within
from forecastkit.stages.state import learned


class BLS(ClosedForm, name="bls"):
    """Z = [X W_1, ..., X W_groups], H = g(Z W_h), y = b + [Z, H] B.

    groups, nodes: how many groups of mapped features, and how many in each; by default enough to span the inputs.
    width: enhancement nodes; by default it grows with the number of training rows.
    emphasis: a factor for blocks of inputs, by name, as for `edrvfl`.
    """

    mixes_dtypes: ClassVar[bool] = True
    space: ClassVar[dict[str, Any]] = {"groups": [5, 10, 20], "width": [50, 200, 600], "scale": [0.3, 1.0, 2.0]}

    groups: int = within(10, 1, 1000)
    nodes: int | None = within(None, 1, 1000)
    width: int | None = within(None, 1, MAX_COLUMNS)
    activation: Activation = "tanh"
    scale: float = within(1.0, 0)
    emphasis: Emphasis = field(default_factory=dict)

    maps: Tensor = learned()
    layer: Tensor = learned()

    def _nodes(self, inputs: int) -> int:
        return self.nodes or math.ceil(1.5 * inputs / self.groups)

    def _head_size(self, inputs: int) -> tuple[int, int]:
        return 1, self.groups * self._nodes(inputs) + (self.width or 0)

    def draw(self, x: Tensor, rows: int) -> None:
        nodes = self._nodes(x.shape[1])
        maps = torch.cat(
            [uniform(x, (x.shape[1], nodes), self.seed, "map", group) for group in range(self.groups)], dim=1
        )
        if self.emphasis:
            check_emphasis(self.emphasis, self.layout)
            maps = emphasised(maps.T, self.emphasis, self.layout).T
        # This size keeps the inputs' total variance, so that a penalty means what it does for the other models.
        self.maps = maps * math.sqrt(3 / maps.shape[1])
        width = self.width or 2 * usual_width(rows)
        layer = random_layer(self.direct(x), width, self.scale, "dense", None, self.seed, "enhancement")
        # The maps are linear, so the enhancement nodes can be reached from the inputs in one product.
        self.layer = torch.cat([layer[:1], self.maps @ layer[1:]])

    def direct(self, x: Tensor) -> Tensor:
        return product(x, self.maps)

    def hidden(self, x: Tensor) -> Iterator[Tensor]:
        yield apply_layer(x, self.layer, self.activation)
