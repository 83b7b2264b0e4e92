"""The dual-stage attention-based recurrent network (Qin et al. 2017)."""

from typing import ClassVar

import torch
from torch import Tensor, nn

from forecastkit.stages.settings import within

from .base import Network


class _Attention(nn.Module):
    """softmax over items of v' tanh(W [h, c] + U item)."""

    def __init__(self, state: int, item: int, size: int) -> None:
        super().__init__()
        self.query = nn.Linear(2 * state, size)
        self.key = nn.Linear(item, size, bias=False)
        self.score = nn.Linear(size, 1, bias=False)

    def forward(self, state: tuple[Tensor, Tensor], keys: Tensor) -> Tensor:
        return self.score(torch.tanh(keys + self.query(torch.cat(state, dim=1))[:, None]))[:, :, 0].softmax(1)


class _DualStage(nn.Module):
    def __init__(self, channels: int, length: int, width: int) -> None:
        super().__init__()
        self.width = width
        self.input_attention = _Attention(width, length, length)
        self.encoder = nn.LSTMCell(channels, width)
        self.temporal_attention = _Attention(width, width, width)
        self.decoder = nn.LSTMCell(1, width)
        self.mix = nn.Linear(width + 1, 1)

    def forward(self, sequence: Tensor) -> Tensor:
        rest = sequence.new_zeros(len(sequence), self.width)
        state = (rest, rest)
        keys = self.input_attention.key(sequence.mT)
        encoded = []
        for values in sequence.unbind(1):
            # Times the number of series, so that equal attention leaves the inputs as they are.
            state = self.encoder(self.input_attention(state, keys) * values.shape[1] * values, state)
            encoded.append(state[0])
        memory = torch.stack(encoded, dim=1)
        state = (rest, rest)
        keys = self.temporal_attention.key(memory)
        for target in sequence[:, :, :1].unbind(1):
            context = (self.temporal_attention(state, keys)[:, None] @ memory)[:, 0]
            state = self.decoder(self.mix(torch.cat([target, context], dim=1)), state)
        return torch.cat([state[0], context], dim=1)


class DARNN(Network, name="darnn"):
    """The encoder attends over the channels at each step, and the decoder over the encoder's steps.

    The target is among the driving series, so that it also runs without covariates.
    """

    longest_lookback: ClassVar[int | None] = 16

    width: int = within(32, 1, 4096)

    def encoder(self, channels: int, length: int) -> tuple[nn.Module, int]:
        return _DualStage(channels, length, self.width), 2 * self.width
