"""The model contract."""

from typing import Any, ClassVar, Self

import torch
from torch import Tensor

from forecastkit.features.samples import Batch, Block, Layout, Samples
from forecastkit.features.windows import Windows
from forecastkit.stage import Stage


class Model(Stage):
    """`fit` learns from samples; `forward` maps (rows, columns) to (rows, outputs) and changes nothing.

    Subclasses implement `learn` and `forward`. Every random draw must follow from `seed`.
    """

    group: ClassVar[str] = "model"
    # What the model can do, which decides the stages that it may be paired with.
    learns: ClassVar[bool] = True
    takes_weights: ClassVar[bool] = True
    takes_covariates: ClassVar[bool] = True
    is_random: ClassVar[bool] = True
    updates: ClassVar[bool] = False
    validates: ClassVar[bool] = False
    # True if it honours `Samples.separate`, so that the direct strategy needs only one of it.
    separates: ClassVar[bool] = False
    # Settings of the feature stage that suit it, and a cap on the default lookback.
    inputs: ClassVar[dict[str, Any]] = {}
    longest_lookback: ClassVar[int | None] = None
    # What a search tries by default: a list of choices, or a range such as {"low": 1e-3, "high": 1, "log": True}.
    space: ClassVar[dict[str, Any]] = {}

    seed: int = 0

    def fit(self, samples: Samples, validation: Samples | None = None) -> Self:
        self.laid_out(samples.layout).learn(samples, validation)
        return self.eval()

    def laid_out(self, layout: Layout) -> Self:
        self.facts["layout"] = [list(map(list, layout.blocks)), layout.steps.start, layout.steps.stop, layout.season]
        return self

    def learn(self, samples: Samples, validation: Samples | None) -> None:
        raise NotImplementedError

    def forward(self, x: Tensor) -> Tensor:
        raise NotImplementedError

    def update(self, samples: Samples, decay: float = 1.0) -> None:
        """Take in more rows, after multiplying the weight of all earlier ones by `decay`."""
        raise NotImplementedError

    def at_most(self, samples: Samples, rows: int) -> Batch:
        """For a model that cannot hold many rows: all of them, or a random subset, which is reported."""
        if len(samples) > rows:
            self.note(
                f"model {self.name} was fitted on a random {rows:,} of the training windows; model.rows sets that."
            )
        return samples.dense(rows)

    @property
    def layout(self) -> Layout:
        blocks, first, stop, season = self.facts["layout"]
        return Layout(tuple(Block(*block) for block in blocks), range(first, stop), season)


class Predictor(Stage):
    """Windows in, forecasts in the target's units out: a strategy around a model, or an ensemble of those."""

    def fit(self, windows: Windows, validation: Windows | None = None) -> Self:
        raise NotImplementedError

    def forward(self, windows: Windows) -> Tensor:
        raise NotImplementedError

    def update(self, windows: Windows, forget: float) -> None:
        """Take in the windows that are complete since `windows.since`. Each step of age costs a factor `forget`."""
        raise NotImplementedError

    def predict(self, windows: Windows) -> Tensor:
        """`forward` in chunks."""
        with torch.no_grad():
            return torch.cat([self(chunk) for chunk in windows.chunks()])
