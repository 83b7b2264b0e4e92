"""The deep echo state network (Gallicchio et al. 2017)."""

from collections.abc import Iterator
from typing import Any, ClassVar

import torch
from torch import Tensor

from forecastkit.models.closed_form import ClosedForm
from forecastkit.models.random_layer import uniform
from forecastkit.stages.settings import within
from forecastkit.stages.state import learned


class DESN(ClosedForm, name="desn"):
    """s_l[t] = (1 - leak) s_l[t-1] + leak tanh(s_l-1[t] W_in + s_l[t-1] W); one ridge reads X and every last state.

    The reservoirs start from rest in each window and run over its last `steps`, so a forecast moves no hidden state.
    radius: the spectral radius of W. scale: the size of W_in.
    """

    space: ClassVar[dict[str, Any]] = {
        "width": [20, 50, 100, 200],
        "radius": {"low": 0.5, "high": 1.0},
        "scale": {"low": 0.05, "high": 1.0, "log": True},
        "leak": {"low": 0.5, "high": 1.0},
    }

    layers: int = within(3, 1, 20)
    width: int = within(64, 1, 2000)
    radius: float = within(0.9, 0, 2)
    leak: float = within(0.95, 0, 1)
    scale: float = within(0.5, 0)
    steps: int = within(48, 1)

    feeds: list[Tensor] = learned(saved_as="feed", numbered=True)
    reservoirs: list[Tensor] = learned(saved_as="recurrent", numbered=True)

    def _head_size(self, inputs: int) -> tuple[int, int]:
        return 1, inputs + self.layers * self.width

    def draw(self, x: Tensor, rows: int) -> None:
        size = self.layout.channels
        feeds = []
        reservoirs = []
        for layer in range(self.layers):
            recurrent = uniform(x, (self.width, self.width), self.seed, "recurrent", layer)
            largest = float(torch.linalg.eigvals(recurrent.cpu().double()).abs().max())
            feed = uniform(x, (1 + size, self.width), self.seed, "feed", layer) * self.scale
            feed[1:] *= (3 / size) ** 0.5
            feeds.append(feed)
            reservoirs.append(recurrent * (self.radius / largest))
            size = self.width
        self.feeds = feeds
        self.reservoirs = reservoirs
        if min(self.steps, DESN.steps) >= max(block.lags for block in self.layout.blocks):
            self.no_effect("model.steps", "the reservoirs already run over the whole window")

    def hidden(self, x: Tensor) -> Iterator[Tensor]:
        states = [x.new_zeros(len(x), self.width) for _ in range(self.layers)]
        weights = list(zip(self.feeds, self.reservoirs))
        for signal in self.layout.unpack(x)[0][:, -self.steps :].unbind(1):
            for state, (feed, recurrent) in zip(states, weights):
                drive = torch.addmm(feed[0], signal, feed[1:]).addmm_(state, recurrent)
                signal = state.lerp_(drive.tanh_(), self.leak)
        yield torch.cat(states, dim=1)
