"""The multilayer perceptron."""

from typing import ClassVar

from torch import nn

from forecastkit.stages.settings import within

from .base import Network


class MLP(Network, name="mlp"):
    """`layers` ReLU layers on the flattened window."""

    longest_lookback: ClassVar[int | None] = None

    layers: int = within(2, 1, 20)

    def encoder(self, channels: int, length: int) -> tuple[nn.Module, int]:
        sizes = [channels * length] + [self.width] * self.layers
        layers = [part for pair in zip(sizes, sizes[1:]) for part in (nn.Linear(*pair), nn.ReLU())]
        return nn.Sequential(nn.Flatten(), *layers), self.width
