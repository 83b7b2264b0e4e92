"""What an ensemble is."""

from typing import ClassVar, Self

import torch
from torch import Tensor

from forecastkit.ensemble.pool import Member, Pool, strategy_of
from forecastkit.features.aligned_windows import is_within_day
from forecastkit.features.history import History
from forecastkit.features.lags import Lags
from forecastkit.features.prefix_sums import prefix_sums_of
from forecastkit.features.shifts import regime_starts
from forecastkit.features.windows import Windows
from forecastkit.models.base import Model
from forecastkit.stages.state import Parts, learned
from forecastkit.strategy.base import Strategy
from forecastkit.strategy.bounds import bounded
from forecastkit.strategy.per_series import PerSeries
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
    # Whether the first member has aligned inputs, and takes the weight of any other where that would be misled.
    is_led: bool = learned(otherwise=bool)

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
        weights = self.weights[by_series[windows.series]]
        for at, member in enumerate(self.fitted if self.is_led else ()):
            if at and isinstance(member, Strategy | PerSeries):
                moved = weights[:, at] * ~_can_serve(member, windows)
                weights[:, 0] += moved
                weights[:, at] -= moved
        return weights

    @property
    def leader(self) -> Predictor:
        return self.fitted[0] if self.is_led else self

    def each(self, windows: Windows) -> Tensor:
        """(members, windows, horizon)."""
        return torch.stack([bounded(windows, member(windows)) for member in self.fitted])

    def update(self, windows: Windows, forget: float) -> None:
        for member in self.fitted:
            member.update(windows, forget)


def _can_serve(member: Member, windows: Windows) -> Tensor:
    """Members that count rows back are misled by a lasting shift or a change of the clocks within their lookback."""
    data = windows.data
    features = strategy_of(member).features
    first = windows.cutoffs + 1 - features.length
    if isinstance(features, History) and is_within_day(data, data.season):
        # Unlike lags, it makes do with a series that is shorter than its lookback.
        first = torch.maximum(first, data.starts[windows.series])
    elif not isinstance(features, Lags):
        return torch.ones_like(first, dtype=torch.bool)
    served = first >= regime_starts(prefix_sums_of(data, data.season))[windows.cutoffs]
    if isinstance(member, PerSeries):
        known = set(member.ids)
        served &= served.new_tensor([name in known for name in data.ids])[windows.series]
    return served & (data.offsets[first.clamp_min(0)] == data.offsets[windows.cutoffs + windows.horizon])
