"""The ensemble deep random vector functional link network (Gao et al. 2022)."""

from collections.abc import Iterator
from dataclasses import field
from typing import Any, ClassVar

import torch
from torch import Tensor

from forecastkit.models.closed_form import ClosedForm, of_layer
from forecastkit.models.emphasis import Emphasis, check_emphasis, emphasised, without_silent
from forecastkit.models.random_layer import Activation, Weights, apply_layer, random_layer, sizing_rows, usual_width
from forecastkit.runtime.limits import MAX_COLUMNS
from forecastkit.stages.settings import within
from forecastkit.stages.state import learned


class EdRVFL(ClosedForm, name="edrvfl"):
    """H_1 = g(X W_1), H_l = g([X, H_l-1] W_l); head l is a ridge on [X, H_l]; the forecast is the heads' median.

    width: units a layer; by default it grows with the number of training rows.
    scale: the size of the random weights, for all layers or for each. The smaller it is, the more the penalty favours
        the direct link, which is what extrapolates.
    weights: `focused` points each unit at a few inputs, `dense` at all alike, and both are sized to the data;
        `uniform` draws them in ±scale, as the paper does; `sparse` gives each unit about three inputs.
    emphasis: a factor for blocks of inputs, by name, such as {calendar: 0, temperature: 3}. 0 leaves one out, and a
        larger one is penalised less.
    """

    mixes_dtypes: ClassVar[bool] = True
    space: ClassVar[dict[str, Any]] = {"width": [50, 150, 400], "scale": {"low": 0.1, "high": 3.0, "log": True}}

    layers: int = within(4, 1, 100)
    width: int | None = within(None, 1, MAX_COLUMNS)
    activation: Activation = "relu"
    scale: float | tuple[float, ...] = within(0.7, 0)
    weights: Weights = "focused"
    emphasis: Emphasis = field(default_factory=dict)

    random_layers: list[Tensor] = learned(saved_as="layer", numbered=True)

    def units(self, rows: int) -> int:
        return self.width or usual_width(rows)

    def draw_layer(self, layer: int, inputs: Tensor, width: int, scale: float) -> Tensor:
        """Draw a layer's weights, given a sample of its inputs. They are proportional to `scale`."""
        layout = self.layout.without_direct_columns()
        return random_layer(inputs, width, scale, self.weights, layout, self.seed, "layer", layer)

    def read_by_units(self, x: Tensor) -> Tensor:
        x = x[:, : x.shape[1] - self.direct_columns]
        return emphasised(x, self.emphasis, self.layout) if self.emphasis else x

    def direct(self, x: Tensor) -> Tensor:
        return without_silent(x, self.emphasis, self.layout) if self.emphasis else x

    def draw(self, x: Tensor, rows: int) -> None:
        if self.emphasis:
            check_emphasis(self.emphasis, self.layout)
        x = self.read_by_units(sizing_rows(x))
        hidden = x[:, :0]
        drawn = []
        for layer in range(self.layers):
            inputs = torch.cat([x, hidden], dim=1)
            weights = self.draw_layer(layer, inputs, self.units(rows), of_layer(self.scale, layer))
            drawn.append(weights)
            hidden = apply_layer(inputs, weights, self.activation)
        self.random_layers = drawn

    def hidden(self, x: Tensor) -> Iterator[Tensor]:
        x = self.read_by_units(x)
        hidden = None
        for weights in self.random_layers:
            inputs = x if hidden is None else torch.cat([x, hidden], dim=1)
            hidden = apply_layer(inputs, weights, self.activation)
            yield hidden
