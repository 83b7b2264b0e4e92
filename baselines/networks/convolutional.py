"""Convolutional networks."""

import math

from torch import Tensor, nn
from torch.nn.functional import pad

from forecastkit.stages.settings import within

from .base import Network, Transpose


class CNN(Network, name="cnn"):
    """Two convolutions with max pooling, of width / 2 and then `width` filters, and a dense layer."""

    width: int = within(24, 2, 4096)

    def encoder(self, channels: int, length: int) -> tuple[nn.Module, int]:
        layers: list[nn.Module] = [Transpose()]
        for inputs, outputs in ((channels, self.width // 2), (self.width // 2, self.width)):
            layers += [nn.Conv1d(inputs, outputs, 3, padding=1), nn.ReLU(), nn.MaxPool1d(2, ceil_mode=True)]
            length = math.ceil(length / 2)
        return nn.Sequential(*layers, nn.Flatten(), nn.Linear(length * self.width, self.width), nn.ReLU()), self.width


class _Dilated(nn.Module):
    """Residual causal convolutions of kernel 2, whose dilation doubles until they see the whole window.

    Only the last step is read, so each layer computes just the positions that it depends on: half of the one before.
    """

    def __init__(self, channels: int, width: int, length: int) -> None:
        super().__init__()
        self.entry = nn.Linear(channels, width)
        depth = max(1, math.ceil(math.log2(length)))
        self.blocks = nn.ModuleList(
            nn.Sequential(nn.Linear(2 * width, width), nn.ReLU(), nn.Linear(width, width)) for _ in range(depth)
        )

    def forward(self, sequence: Tensor) -> Tensor:
        states = self.entry(sequence)
        for block in self.blocks:
            pairs = pad(states, (0, 0, states.shape[1] % 2, 0)).unflatten(1, (-1, 2))
            states = pairs[:, :, 1] + block(pairs.flatten(2))
        return states[:, -1]


class TCN(Network, name="tcn"):
    """A temporal convolutional network (Bai et al. 2018) of `width` filters."""

    width: int = within(32, 1, 4096)

    def encoder(self, channels: int, length: int) -> tuple[nn.Module, int]:
        return _Dilated(channels, self.width, length), self.width
