"""Candidates for an ensemble, and how they are scored on windows that they were not fitted on."""

from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np
import torch
from torch import Tensor

from forecastkit import borders
from forecastkit.features.encoder import encoded_anew
from forecastkit.features.samples import out_of_fold_errors
from forecastkit.features.windows import Windows
from forecastkit.linalg.robust import FLOOR_SHARE, huber_weights
from forecastkit.strategy.base import Strategy
from forecastkit.strategy.bounds import bounded
from forecastkit.strategy.predictor import SCORED_CELLS, Predictor


def strategy_of(member: Predictor) -> Strategy:
    """Return the strategy that a member is, or is made from."""
    return member if isinstance(member, Strategy) else strategy_of(member.settings()["base"])


def seed_of(member: Predictor) -> int:
    if isinstance(member, Strategy):
        return member.model.seed
    base = member.settings().get("base")
    return seed_of(base) if base else getattr(member, "seed", 0)


class HeldOut(NamedTuple):
    """Members' forecasts of targets that they were not fitted on, in time order.

    Values are changes from the last one seen, in units of the series' spread, so that series can be pooled.
    """

    forecasts: Tensor  # (targets, members)
    actual: Tensor  # (targets,)
    series: Tensor  # (targets,)
    times: np.ndarray | None = None  # (targets,), by which they are cut into periods
    last: Tensor | None = None  # (targets,), the value that each change is from, in the same units

    @classmethod
    def of(cls, forecasts: list[Tensor], windows: Windows) -> "HeldOut":
        """Build it from each member's (windows, horizon) forecasts in the target's units."""
        targets = windows.targets()
        last = windows.history(1)
        observed = ~targets.isnan()
        *changes, actual = [((values - last) / windows.spread)[observed] for values in [*forecasts, targets]]
        owners = observed.nonzero()[:, 0]
        times = windows.times[owners].cpu().numpy()
        return cls(
            torch.stack(changes, dim=1), actual, windows.series[owners], times, (last / windows.spread)[owners, 0]
        )

    @classmethod
    def joined(cls, parts: list["HeldOut"]) -> "HeldOut":
        """Join the forecasts of periods that follow each other."""
        forecasts, actual, series, times, last = zip(*parts)
        return cls(torch.cat(forecasts), torch.cat(actual), torch.cat(series), np.concatenate(times), torch.cat(last))

    def as_levels(self) -> "HeldOut":
        """Return a copy with each change added to the value that it is from."""
        assert self.last is not None
        return self._replace(forecasts=self.forecasts + self.last[:, None], actual=self.actual + self.last, last=None)

    def huber_weighted(self) -> "HeldOut":
        """Return a copy with rows scaled so that, near the members' mean, squared errors pull as absolute ones do."""
        sizes = (self.forecasts.mean(1) - self.actual).abs()
        roots = huber_weights(sizes, (FLOOR_SHARE * sizes.median()).clamp_min(1e-12)).sqrt()
        return self._replace(forecasts=self.forecasts * roots[:, None], actual=self.actual * roots)

    def rmse(self) -> Tensor:
        return (self.forecasts - self.actual[:, None]).square().mean(0).sqrt()

    def best_first(self) -> tuple[list[int], "HeldOut"]:
        """Return the members' numbers from the least error to the most, and their forecasts in that order."""
        order = self.rmse().argsort(stable=True).tolist()
        return order, self._replace(forecasts=self.forecasts[:, order])


@dataclass
class Pool:
    """Unfitted members, the best first, with their held-out forecasts if a search has made any.

    `traits` may describe each member: a `description`, and the `channels` and `features` that it uses.
    `idle_settings` are those that did nothing in the search, each with the reason.
    With `has_incumbent`, the first member is the one to keep unless the held-out forecasts speak against it.
    """

    members: list[Predictor]
    held_out: HeldOut | None = None
    traits: list[dict[str, Any]] = field(default_factory=list)
    findings: dict[str, Any] = field(default_factory=dict)
    idle_settings: dict[str, str] = field(default_factory=dict)
    has_incumbent: bool = False

    @property
    def is_searched(self) -> bool:
        """Whether a search has made the members and has a say in their weights. Else they are only to be copied."""
        return self.held_out is not None or self.has_incumbent

    def no_effect(self, keys: str, reason: str) -> None:
        """Record that a setting did nothing.

        A search is never fitted, so what it has to say travels with its result.
        """
        self.idle_settings |= dict.fromkeys(keys.split(), reason)

    def best_first(self) -> "Pool":
        assert self.held_out is not None
        order, held_out = self.held_out.best_first()
        return replace(
            self,
            members=[self.members[at] for at in order],
            held_out=held_out,
            traits=[self.traits[at] for at in order],
        )


def thinned_for_scoring(validation: Windows, parts: int = 1, cells: int = SCORED_CELLS) -> Windows:
    """Return few enough windows that the forecasts of many members can be kept."""
    return validation.thinned(max(500, cells // validation.horizon) // parts)


def validation_split(
    windows: Windows, validation: Windows | None, share: float, cells: int = SCORED_CELLS
) -> tuple[Windows, Windows]:
    """Return the training and the validation windows. The latter are those given, or else the last `share`."""
    if validation is None:
        windows, validation = borders.split(windows, share)
    return windows, thinned_for_scoring(validation, cells=cells)


def try_out(member: Predictor, training: Windows, validation: Windows) -> Tensor:
    """Return a member's forecasts of the validation windows, after a fit to the training ones."""
    with out_of_fold_errors(False):
        return bounded(validation, member.but().fit(training).predict(validation))


class Fold:
    """The two sides of a border, as a forecaster would have had them then. Candidates are compared on it."""

    def __init__(self, training: Windows, validation: Windows) -> None:
        self.training, self.validation = encoded_anew(training, validation)
        # Errors are added up in each series' spread over all the rows, which a quiet start cannot shrink.
        self.scored = validation

    def forecast(self, member: Predictor) -> Tensor:
        return try_out(member, self.training, self.validation)

    def held_out(self, forecasts: list[Tensor]) -> HeldOut:
        return HeldOut.of(forecasts, self.scored)
