"""The DirRec strategy."""

from collections.abc import Iterator
from typing import Literal

import torch
from torch import Tensor

from forecastkit.features.samples import Samples
from forecastkit.features.windows import Windows
from forecastkit.strategy.base import Strategy, outputs_of, single_steps


class DirRec(Strategy, name="dirrec"):
    """A model for each step, which also sees the forecasts of the earlier steps.

    train_on: whether those inputs are the true values or the earlier models' predictions during training.
    """

    train_on: Literal["predicted", "true"] = "predicted"

    def groups(self, windows: Windows) -> list[range]:
        return single_steps(windows.horizon)

    def _each_group(self, samples: Samples, windows: Windows, groups: list[range]) -> Iterator[Samples]:
        earlier = samples.load(slice(0, 1)).y.new_empty(len(samples), 0)
        for steps in groups:
            extended = samples.beside("earlier steps", earlier)
            yield self.rows_for(extended, windows, steps)
            earlier = torch.cat([earlier, self._feed(extended, steps)], dim=1)

    def _feed(self, samples: Samples, steps: range) -> Tensor:
        """Return what later models are trained on for this step. A missing true value is replaced by its prediction."""
        columns = []
        for x, y, _ in samples.chunks():
            with torch.no_grad():
                predicted = self.fitted[steps.start](x).to(x.dtype)
                true = y[:, steps.start : steps.stop]
            columns.append(predicted if self.train_on == "predicted" else torch.where(true.isnan(), predicted, true))
        return torch.cat(columns)

    def forward(self, windows: Windows) -> Tensor:
        x, scaling = self.inputs(windows)
        width = x.shape[1]
        for model in self.fitted:
            x = torch.cat([x, outputs_of(model, x, windows).to(x.dtype)], dim=1)
        return scaling.to_raw(x[:, width:])
