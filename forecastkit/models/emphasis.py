"""Making blocks of inputs count for more, for less or for nothing."""

import numpy as np
import torch
from torch import Tensor

from forecastkit.errors import ForecastError, unknown
from forecastkit.features.samples import Layout

Emphasis = dict[str, float]


def check_emphasis(emphasis: Emphasis, layout: Layout) -> None:
    names = [block.name for block in layout.blocks]
    for name, factor in emphasis.items():
        if name not in names:
            raise unknown("block in model.emphasis", name, names)
        if factor < 0:
            raise ForecastError(f"model.emphasis must be zero or more, and for {name} it is {factor:g}.")


def _column_factors(emphasis: Emphasis, layout: Layout) -> np.ndarray:
    factors = [float(emphasis.get(block.name, 1)) for block in layout.blocks]
    return np.repeat(factors, [block.width for block in layout.blocks])


def emphasised(x: Tensor, emphasis: Emphasis, layout: Layout) -> Tensor:
    """Return the layout's first columns, as many as x has, each times the factor of its block."""
    return x * x.new_tensor(_column_factors(emphasis, layout)[: x.shape[1]])


def without_silent(x: Tensor, emphasis: Emphasis, layout: Layout) -> Tensor:
    """Return `emphasised`, less the columns that come to zero, which would only make a head larger."""
    factors = _column_factors(emphasis, layout)
    heard = factors.nonzero()[0]
    return x.index_select(1, torch.as_tensor(heard, device=x.device)).mul_(x.new_tensor(factors[heard]))
