"""Stages as a user of version 0.1.0 wrote them. They stand for code that we cannot change: leave them as they are."""

import torch

from baselines.networks.base import Network
from forecastkit.models.base import Model
from forecastkit.models.closed_form import ClosedForm
from forecastkit.models.random_layer import random_layer


class Ripples(ClosedForm, name="ripples"):
    width: int = 6

    def draw(self, x, rows):
        self.keep(layer=random_layer(x, self.width, 1.0, "dense", None, self.seed))

    def hidden(self, x):
        yield torch.addmm(self.layer[0], x, self.layer[1:]).cos()


class Neighbours(Model, name="neighbours"):
    """The mean target of the nearest training rows."""

    count: int = 3

    def learn(self, samples, validation):
        x, y, _ = samples.dense()
        self.keep(x=x, y=y)
        self.facts["rows"] = len(samples)
        self.note("Looked for neighbours.")

    def forward(self, x):
        nearest = torch.cdist(x, self.x).topk(min(self.count, self.facts["rows"]), largest=False).indices
        return self.y[nearest].mean(1)


class Flat(Network, name="flat"):
    def encoder(self, channels, length):
        layers = torch.nn.Flatten(), torch.nn.Linear(channels * length, self.width), torch.nn.Tanh()
        return torch.nn.Sequential(*layers), self.width
