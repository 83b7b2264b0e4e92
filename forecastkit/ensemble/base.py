"""What an ensemble is."""

from typing import TYPE_CHECKING, ClassVar, Self

import torch
from torch import Tensor

from forecastkit.ensemble.pool import Pool
from forecastkit.features.windows import Windows
from forecastkit.models.base import Model
from forecastkit.moved import moved_from
from forecastkit.state import Parts, learned
from forecastkit.strategy.bounds import bounded
from forecastkit.strategy.predictor import Predictor


class Ensemble(Predictor):
    """A weighted sum of fitted members. Subclasses decide which members, and what weights.

    Weights apply to the change from the last value, so whatever they leave short of one goes to persistence.
    """

    group: ClassVar[str] = "ensemble"
    # Whether it makes random draws of its own, beyond those of its members.
    is_random: ClassVar[bool] = False

    fitted: Parts[Predictor] = learned()
    # (1 + ids, members). The first row is common to all series, and any others belong to those in `ids`.
    weights: Tensor = learned()
    ids: list[str] = learned(otherwise=list)

    def objection(self, model: Model, pooled: bool) -> str | None:
        """Why it cannot be used with a model, or with a search that makes a pool of members, if it cannot."""
        return None

    def fit_pool(self, pool: Pool, windows: Windows, validation: Windows | None) -> Self:
        raise NotImplementedError

    def forward(self, windows: Windows) -> Tensor:
        last = windows.history(1)
        return last + torch.einsum("wm,mwh->wh", self.weights_for(windows), self.each(windows) - last)

    def weights_for(self, windows: Windows) -> Tensor:
        rows = {name: at + 1 for at, name in enumerate(self.ids)}
        by_series = windows.series.new_tensor([rows.get(name, 0) for name in windows.data.ids])
        return self.weights[by_series[windows.series]]

    def each(self, windows: Windows) -> Tensor:
        """(members, windows, horizon)."""
        return torch.stack([bounded(windows, member(windows)) for member in self.fitted])

    def update(self, windows: Windows, forget: float) -> None:
        for member in self.fitted:
            member.update(windows, forget)


if not TYPE_CHECKING:
    __getattr__ = moved_from(__name__)
