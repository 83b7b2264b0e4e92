"""The predictor contract."""

from typing import Any, Self

import torch
from torch import Tensor

from forecastkit.features.windows import Windows
from forecastkit.stages.stage import Stage
from forecastkit.stages.state import learned


class Predictor(Stage):
    """Windows in, forecasts in the target's units out: a strategy around a model, or an ensemble of those."""

    # What a search chose and an ensemble kept, as `Forecaster.findings` gives it.
    findings: dict[str, Any] = learned(otherwise=dict)

    def fit(self, windows: Windows, validation: Windows | None = None) -> Self:
        raise NotImplementedError

    def forward(self, windows: Windows) -> Tensor:
        raise NotImplementedError

    def update(self, windows: Windows, forget: float) -> None:
        """Take in the windows that are complete since `windows.since`. Each step of age costs a factor `forget`."""
        raise NotImplementedError

    @property
    def leader(self) -> "Predictor":
        """The part whose need for history is that of the whole."""
        return self

    def predict(self, windows: Windows) -> Tensor:
        """`forward` in chunks."""
        with torch.no_grad():
            return torch.cat([self(chunk) for chunk in windows.chunks()])
