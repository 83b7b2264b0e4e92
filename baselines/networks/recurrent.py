"""Recurrent networks."""

from typing import ClassVar

from torch import nn

from forecastkit.stages.settings import within

from .base import LastState, Network


class LSTM(Network, name="lstm"):
    """`layers` of long short-term memory (Hochreiter and Schmidhuber 1997), read at the last step."""

    cell: ClassVar[type[nn.LSTM] | type[nn.GRU]] = nn.LSTM

    layers: int = within(1, 1, 10)

    def encoder(self, channels: int, length: int) -> tuple[nn.Module, int]:
        return LastState(self.cell(channels, self.width, self.layers, batch_first=True)), self.width


class GRU(LSTM, name="gru"):
    """`layers` of gated recurrent units (Cho et al. 2014), read at the last step."""

    cell: ClassVar[type[nn.LSTM] | type[nn.GRU]] = nn.GRU
