"""Channels and targets of zero mean and unit spread, whatever units the features are in."""

from typing import Self

import torch
from torch import Tensor, nn

from forecastkit.features.samples import Layout

# A rare category or a faint band is scaled up no further than from this.
_LEAST_SPREAD = 0.05


class Standardiser(nn.Module):
    """A channel's lags share one centre and spread, so a window keeps its shape. Other columns pass unchanged."""

    centre: Tensor
    spread: Tensor
    target_centre: Tensor

    def __init__(self, layout: Layout) -> None:
        super().__init__()
        self.layout = layout
        self.register_buffer("centre", torch.zeros(layout.width, dtype=torch.float32))
        self.register_buffer("spread", torch.ones(layout.width, dtype=torch.float32))
        self.register_buffer("target_centre", torch.zeros((), dtype=torch.float32))

    def fit(self, x: Tensor, y: Tensor) -> Self:
        start = 0
        for block in self.layout.blocks:
            if block.lags:
                lags = slice(start, start + block.lags)
                self.centre[lags] = float(x[:, lags].mean())
                self.spread[lags] = max(float(x[:, lags].std(correction=0)), _LEAST_SPREAD)
            start += block.width
        self.target_centre.fill_(float(y.mean()))
        return self.to(x.device)

    def forward(self, x: Tensor) -> Tensor:
        return (x - self.centre) / self.spread
