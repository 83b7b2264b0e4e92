"""What an ensemble is, and the pool of candidates that it starts from."""

from dataclasses import dataclass, field
from typing import Any, ClassVar, NamedTuple, Self

import torch
from torch import Tensor

from forecastkit.features.windows import Windows
from forecastkit.models.base import Model, Predictor

SCORED_CELLS = 400_000


class HeldOut(NamedTuple):
    """Members' forecasts of targets that they were not fitted on, in time order within each series.

    Values are changes from the last one seen, in units of the series' spread, so that series can be pooled.
    """

    forecasts: Tensor  # (targets, members)
    actual: Tensor  # (targets,)
    series: Tensor  # (targets,)

    @classmethod
    def of(cls, forecasts: list[Tensor], windows: Windows) -> "HeldOut":
        """From each member's (windows, horizon) forecasts in the target's units."""
        targets = windows.targets()
        last = windows.history(1)
        observed = ~targets.isnan()
        changes = [((values - last) / windows.spread)[observed] for values in [*forecasts, targets]]
        return cls(torch.stack(changes[:-1], dim=1), changes[-1], windows.series[:, None].expand_as(targets)[observed])

    def rmse(self) -> Tensor:
        return (self.forecasts - self.actual[:, None]).square().mean(0).sqrt()


@dataclass
class Pool:
    """Unfitted strategies, the best first, with their held-out forecasts if a search has made any.

    `traits` may describe each member: a `description`, and the `channels` and `features` that it uses.
    """

    members: list[Predictor]
    held_out: HeldOut | None = None
    traits: list[dict[str, Any]] = field(default_factory=list)
    findings: dict[str, Any] = field(default_factory=dict)

    def best_first(self) -> "Pool":
        assert self.held_out is not None
        order = self.held_out.rmse().argsort(stable=True).tolist()
        held_out = self.held_out._replace(forecasts=self.held_out.forecasts[:, order])
        return Pool([self.members[at] for at in order], held_out, [self.traits[at] for at in order], self.findings)


def thinned_for_scoring(validation: Windows, parts: int = 1) -> Windows:
    """Few enough windows that the forecasts of many members can be kept."""
    return validation.thinned(max(500, SCORED_CELLS // validation.horizon) // parts)


def validation_split(windows: Windows, validation: Windows | None, share: float) -> tuple[Windows, Windows]:
    """The validation windows given, or else the last `share`."""
    if validation is None:
        windows, validation = windows.split(share)
    return windows, thinned_for_scoring(validation)


def try_out(member: Predictor, training: Windows, validation: Windows) -> Tensor:
    """A member's forecasts of the validation windows, after a fit to the training ones."""
    return validation.bounded(member.but().fit(training).predict(validation))


class Ensemble(Predictor):
    """A weighted sum of fitted members. Subclasses decide which members, and what weights.

    Weights apply to the change from the last value, so whatever they leave short of one goes to persistence.
    """

    group: ClassVar[str] = "ensemble"

    def objection(self, model: Model, pooled: bool) -> str | None:
        """Why it cannot be used with a model, or with a search that makes a pool of members, if it cannot."""
        return None

    def fit_pool(self, pool: Pool, windows: Windows, validation: Windows | None) -> Self:
        raise NotImplementedError

    def forward(self, windows: Windows) -> Tensor:
        last = windows.history(1)
        return last + torch.einsum("wm,mwh->wh", self.weights_for(windows), self.each(windows) - last)

    def weights_for(self, windows: Windows) -> Tensor:
        """The first row of `weights` is common to all series. Any others belong to the series in `facts["ids"]`."""
        rows = {name: at + 1 for at, name in enumerate(self.facts.get("ids", []))}
        return self.weights[windows.series.new_tensor([rows.get(name, 0) for name in windows.data.ids])[windows.series]]

    def each(self, windows: Windows) -> Tensor:
        """(members, windows, horizon)."""
        return torch.stack([windows.bounded(member(windows)) for member in self.fitted])

    def update(self, windows: Windows, forget: float) -> None:
        for member in self.fitted:
            member.update(windows, forget)
