"""Strategies that forecast every step straight from the window."""

from collections.abc import Sequence
from dataclasses import replace

import torch
from torch import Tensor

from forecastkit.features.samples import Samples
from forecastkit.features.windows import Windows
from forecastkit.models.base import Model
from forecastkit.stages.stage import make_stage
from forecastkit.strategy.base import Strategy, single_steps


class Mimo(Strategy, name="mimo"):
    """All steps from one model.

    A window with any missing target cannot train it. Where gaps would cost most windows, the horizon is cut into as
    few parts as keep half of them, each with its own model.
    """

    def groups(self, windows: Windows) -> list[range]:
        horizon = windows.horizon
        size = windows.horizon
        while size > 1 and has_many_gaps(windows, size):
            size = (size + 1) // 2
        groups = [range(start, min(start + size, horizon)) for start in range(0, horizon, size)]
        if len(groups) > 1:
            text = f"Few windows are free of gaps, so the horizon is fitted in {len(groups)} parts."
            self.note(text, "horizon_in_parts")
        return groups

    def quantiles(self, windows: Windows, levels: Sequence[float]) -> Tensor | None:
        if not self.model.has_quantiles:
            return None
        x, scaling = self.inputs(self.in_precision(windows))
        found = [each for model in self.fitted if (each := model.quantiles(x, levels)) is not None]
        return scaling.to_raw(torch.cat(found, dim=2)) if found else None


class Direct(Mimo, name="direct"):
    """A model for each step. Those that can share their hidden layer and its Gram matrix across steps do."""

    def groups(self, windows: Windows) -> list[range]:
        return super().groups(windows) if self.model.separates else single_steps(windows.horizon)

    def rows_for(self, samples: Samples, windows: Windows, steps: range) -> Samples:
        return replace(super().rows_for(samples, windows, steps), separate=True)


def has_many_gaps(windows: Windows, steps: int | None = None) -> bool:
    """Say whether most windows miss a target among their first `steps`, by default the whole horizon."""
    inside = windows.whole_horizons()
    return len(inside.complete(range(steps or windows.horizon))) < 0.5 * len(inside.complete(range(1)))


def local_member(model: Model, windows: Windows) -> Mimo:
    """Return an unfitted predictor around a model that reads raw history, such as `ets`."""
    return Mimo(model=model, features=make_stage("features", model.inputs | {"lookback": model.own_lookback(windows)}))
