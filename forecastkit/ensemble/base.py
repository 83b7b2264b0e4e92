"""The ensemble contract."""

from collections.abc import Sequence
from contextlib import AbstractContextManager
from typing import ClassVar, Self

import torch
from torch import Tensor

from forecastkit.ensemble.pool import Pool
from forecastkit.errors import ForecastError
from forecastkit.features.base import Features
from forecastkit.features.windows import Windows
from forecastkit.models.base import Model
from forecastkit.notes import Note, info
from forecastkit.stages.state import Parts, learned
from forecastkit.strategy.base import Strategy
from forecastkit.strategy.bounds import bounded
from forecastkit.strategy.predictor import Predictor, Traits, members_out_of_fold


class Ensemble(Predictor):
    """An ensemble is a weighted sum of fitted members. Subclasses decide which members, and what weights.

    Weights apply to the change from the last value, so whatever they leave short of one goes to persistence.
    """

    group: ClassVar[str] = "ensemble"
    # Whether it makes random draws of its own, beyond those of its members.
    is_random: ClassVar[bool] = False
    takes_aligned: ClassVar[bool] = False

    # What `fit` makes the members from. A pipeline hands its own strategy to `fit_pool` instead.
    base: Predictor | None = None
    # The ensemble that each member is in turn, as the default's mixture is under `ensemble=mean`.
    inner: "Ensemble | None" = None

    fitted: Parts[Predictor] = learned()
    # (1 + ids, members). The first row is common to all series, and any others belong to those in `ids`.
    weights: Tensor = learned()
    ids: list[str] = learned(otherwise=list)
    # Whether the first member takes the weight of any other for the windows which that one does not serve.
    has_fallback: bool = learned(saved_as="is_led", otherwise=bool)

    def objection(self, model: Model, pooled: bool) -> str | None:
        """Return why it cannot be used with a model, or with a search that makes a pool of members, if it cannot."""
        return None

    @property
    def given(self) -> list[Predictor]:
        """The unfitted predictors that it was given, as opposed to the members that it makes of them."""
        return [] if self.base is None else [self.base]

    @property
    def replaces_model(self) -> bool:
        """Whether it brings all of its members, and so has no use for a pipeline's model or search."""
        return False

    @property
    def traits(self) -> Traits:
        return Traits.joined(self.given)

    def fewest_rows(self, horizon: int) -> int:
        return max(member.fewest_rows(horizon) for member in self.given)

    @property
    def scored_cells(self) -> int:
        return min(member.scored_cells for member in self.given)

    def pooled(self, device: torch.device) -> AbstractContextManager[None]:
        return self.given[0].pooled(device)

    def fit(self, windows: Windows, validation: Windows | None = None) -> Self:
        if not self.given:
            raise ForecastError(f"ensemble={self.name} has no members. Give it a base, or models.")
        return self.fit_pool(Pool(self.given[:1]), windows, validation)

    def fit_pool(self, pool: Pool, windows: Windows, validation: Windows | None) -> Self:
        raise NotImplementedError

    def member_from(self, strategy: Strategy) -> Predictor:
        return self.inner.but(base=strategy) if self.inner else strategy

    def forward(self, windows: Windows) -> Tensor:
        last = windows.history(1)
        return last + torch.einsum("wm,mwh->wh", self.weights_for(windows), self.each(windows) - last)

    def quantiles(self, windows: Windows, levels: Sequence[float]) -> Tensor | None:
        """Return its forecast plus the weighted mean distance of members' quantiles from their own forecasts."""
        found = {at: member.quantiles(windows, levels) for at, member in enumerate(self.fitted)}
        offsets = {at: each - self.fitted[at](windows) for at, each in found.items() if each is not None}
        if not offsets:
            return None
        weights = self.weights_for(windows)[:, list(offsets)].abs() + 1e-12
        weights /= weights.sum(1, keepdim=True)
        return self(windows) + torch.einsum("wm,mlwh->lwh", weights, torch.stack(list(offsets.values())).double())

    def weights_for(self, windows: Windows) -> Tensor:
        rows = {name: at + 1 for at, name in enumerate(self.ids)}
        by_series = windows.series.new_tensor([rows.get(name, 0) for name in windows.data.ids])
        weights = self.weights[by_series[windows.series]]
        for at in range(1, len(self.fitted) if self.has_fallback else 0):
            moved = weights[:, at] * ~self.fitted[at].serves(windows)
            weights[:, 0] += moved
            weights[:, at] -= moved
        return weights

    def each(self, windows: Windows) -> Tensor:
        """Return the (members, windows, horizon) forecasts of the members."""
        return torch.stack([bounded(windows, member(windows)) for member in self.fitted])

    def update(self, windows: Windows, forget: float) -> None:
        for member in self.fitted:
            member.update(windows, forget)

    def out_of_fold(self) -> Self | None:
        return members_out_of_fold(self, self.fitted)

    @property
    def _leaders(self) -> list[Predictor]:
        return list(self.fitted)[: 1 if self.has_fallback else None]

    def serves(self, windows: Windows) -> Tensor:
        return torch.stack([member.serves(windows) for member in self._leaders]).all(0)

    def notes_on(self, windows: Windows) -> list[Note]:
        return [note for member in self._leaders for note in member.notes_on(windows)]

    def leading_features(self) -> list[Features]:
        return [features for member in self._leaders for features in member.leading_features()]


def fitted_from(pool: Pool, ensemble: Ensemble | None, windows: Windows, validation: Windows | None) -> Predictor:
    """Return the fitted ensemble of a pool, or without one its best member, with all that the search has found."""
    predictor: Predictor
    # A search that was written against a release may have set other pools beside this one.
    if ensemble and (released := getattr(pool, "fit_as_released", None)):
        predictor = released(ensemble, windows, validation)
    elif ensemble:
        predictor = ensemble.but().fit_pool(pool, windows, validation)
    else:
        predictor = pool.members[0].but().fit(windows, validation)
    predictor.findings = pool.findings | predictor.findings
    predictor.idle_settings |= pool.idle_settings
    if "summary" in pool.findings:
        predictor.own_notes.insert(0, info("search_result", pool.findings["summary"]))
    return predictor
