"""Random hidden layers."""

from collections.abc import Callable
from typing import Any, Literal

import torch
from torch import Tensor

from forecastkit.features.samples import Layout
from forecastkit.linalg.products import product
from forecastkit.stages.stage import generator_for

Activation = Literal["relu", "sigmoid", "tanh"]
Weights = Literal["focused", "dense", "uniform", "sparse"]
ACTIVATIONS: dict[str, Callable[[Tensor], Tensor]] = {
    "relu": torch.relu_,
    "sigmoid": torch.sigmoid_,
    "tanh": torch.tanh_,
}
_ROWS_TO_SIZE_WEIGHTS = 512


def usual_width(rows: int) -> int:
    """Return the default number of units. More rows can support more units."""
    return min(500, max(16, rows // 12))


def uniform(like: Tensor, shape: tuple[int, ...], *seed: object) -> Tensor:
    """Draw numbers uniform in ±1, on the device and in the dtype of `like`. They are the same for any of those."""
    return torch.rand(shape, generator=generator_for(*seed), dtype=torch.float32).mul_(2).sub_(1).to(like)


def sizing_rows(inputs: Tensor) -> Tensor:
    """Return enough rows to size weights by. An odd stride does not fall in step with a day or a year."""
    return inputs[:: len(inputs) // _ROWS_TO_SIZE_WEIGHTS | 1]


def _spread(sums: Tensor) -> Tensor:
    spread = (sums - sums.mean(0)).square_().mean(0).sqrt()
    return torch.where(spread > 1e-6, spread, 1.0)


def random_layer(
    inputs: Tensor, width: int, scale: float, weights: Weights, layout: Layout | None, *seed: object
) -> Tensor:
    """Draw a (1 + columns, width) layer: a row of biases, and then the weights.

    `uniform` weights lie in ±scale. `dense` ones are resized so that on `inputs` each unit's sum has spread `scale` and
    its bend lies among the data, whatever the number and the size of the columns. `focused` ones are too, after each
    unit has been pointed at a few of the layout's blocks. `sparse` units each read about three inputs of unit size.
    """
    if weights == "sparse":
        return _sparse(inputs, width, *seed) * scale
    layer = uniform(inputs, (1 + inputs.shape[1], width), *seed)
    if weights == "uniform":
        return layer * scale
    inputs = sizing_rows(inputs)
    directions = layer[1:]
    if weights == "focused" and layout is not None:
        directions = _focused(directions, inputs, layout, *seed)
    sums = product(inputs, directions)
    spread = _spread(sums)
    return torch.cat([layer[:1] - sums.mean(0) / spread, directions / spread]) * scale


def _sparse(inputs: Tensor, width: int, *seed: object) -> Tensor:
    how: dict[str, Any] = {"generator": generator_for(*seed), "dtype": torch.float32}
    count = inputs.shape[1]
    weights = torch.randn(count, width, **how) * (torch.rand(count, width, **how) < 3 / count)
    weights /= weights.norm(dim=0).clamp_min(1e-9)
    return torch.cat([0.7 * torch.randn(1, width, **how), weights]).to(inputs)


def _focused(directions: Tensor, inputs: Tensor, layout: Layout, *seed: object) -> Tensor:
    """Focus some units on a few inputs.

    Among hundreds of lags, a dense unit hardly notices the temperature or the last hour.

    So each unit draws its own gain for every block, most of them small, and its own memory for every channel.
    """
    draws = (uniform(inputs, (len(layout.blocks), 2, directions.shape[1]), *seed, "focus") + 1) / 2
    gains, memories = draws.unbind(1)
    sizes = [*(block.width for block in layout.blocks), inputs.shape[1] - layout.width]
    directions = directions.clone()
    own, below = directions.tensor_split([layout.width])
    *columns, hidden = inputs.split(sizes, dim=1)
    parts = own.split(sizes[:-1])
    for block, part, memory in zip(layout.blocks, parts, memories):
        if block.lags:
            age = torch.arange(block.lags - 1, -1, -1, device=inputs.device)[:, None] / (3 * block.lags) ** memory
            # The cap keeps weights from becoming denormal numbers, which processors multiply very slowly.
            part[: block.lags] *= (-age.clamp_max(20)).exp()
    spreads = _spread(torch.stack([product(*pair) for pair in zip(columns, parts)], dim=1))
    widths = inputs.new_tensor(sizes[:-1])
    own *= (gains**3 * widths[:, None] ** 0.35 / spreads).repeat_interleave(widths.long(), 0, output_size=len(own))
    own /= _spread(product(inputs[:, : layout.width], own))
    return torch.cat([own, 0.5 * below / _spread(product(hidden, below))])


def apply_layer(inputs: Tensor, layer: Tensor, activation: str) -> Tensor:
    return ACTIVATIONS[activation](product(inputs, layer[1:]).add_(layer[0].to(inputs.dtype)))
