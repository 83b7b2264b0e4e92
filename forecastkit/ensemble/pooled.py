"""Ensembles whose members are fitted independently: over seeds, resamples, strategies, presets or a search's pool."""

from collections import Counter
from dataclasses import replace
from itertools import cycle
from textwrap import shorten
from typing import Any, ClassVar, Literal, Self

import torch
from torch import Tensor

from forecastkit.ensemble import evidence, weights
from forecastkit.ensemble.base import Ensemble
from forecastkit.ensemble.pool import Fold, HeldOut, Pool, seed_of, strategy_of, validation_split
from forecastkit.features.windows import Windows
from forecastkit.linalg.median import median
from forecastkit.models.base import Model
from forecastkit.models.footprint import FLOAT_BYTES, require_room_for
from forecastkit.runtime.memory import Room
from forecastkit.runtime.progress import track
from forecastkit.stages.settings import within
from forecastkit.stages.stage import derive_seed, generator_for, recast, stage_class
from forecastkit.stages.state import Parts
from forecastkit.strategy.base import Strategy
from forecastkit.strategy.predictor import Predictor, Traits, label_of

# Beside so many members one more fit costs little, and tells their size before any time is spent on them.
_MANY_MEMBERS = 100
_FEWER_MEMBERS = "Lower ensemble.members, or make the model smaller."
_COPIES_OF_FORECASTS = 4


def _require_room_for_forecasts(members: int, cells: int) -> None:
    size = _COPIES_OF_FORECASTS * FLOAT_BYTES * members * cells
    Room().require(
        size, f"The forecasts of {members:,} members would take about", "Lower ensemble.members or the horizon."
    )


class Mean(Ensemble, name="mean"):
    """The mean of the members.

    members: how many seeds, unless a search supplies the pool.
    strategies: spread the members over these, such as [recursive,direct,dirrec].
    models: presets to take as the members instead, such as [edrvfl,ets], each as it would run alone.
    """

    # Whether the weights leave out all but a few of the members, which are then the only ones to be kept.
    selects: ClassVar[bool] = False
    takes_aligned: ClassVar[bool] = True

    members: int = within(10, 1, 10_000)
    strategies: tuple[Literal["mimo", "direct", "recursive", "dirrec"], ...] = ()
    models: tuple[Any, ...] = ()

    @property
    def given(self) -> list[Predictor]:
        return list(self.models) or super().given

    @property
    def replaces_model(self) -> bool:
        return bool(self.models)

    def objection(self, model: Model, pooled: bool) -> str | None:
        if self.models and self.strategies:
            return "ensemble.models and ensemble.strategies both choose the members. Give one of them"
        if pooled and self.strategies:
            return "its search supplies the members, so they cannot be spread over strategies too"
        return None

    def weigh(self, held_out: HeldOut, seed: int) -> Tensor:
        return torch.full_like(held_out.forecasts[0], 1 / held_out.forecasts.shape[1])

    def training_for(self, member: Predictor, windows: Windows) -> Windows:
        return windows

    def fit_pool(self, pool: Pool, windows: Windows, validation: Windows | None) -> Self:
        if self.models:
            self.no_effect("ensemble.members", "ensemble.models names the members")
            pool = Pool(self.given, traits=[{"description": label_of(member)} for member in self.given])
        elif pool.is_searched and not self.strategies:
            self.no_effect("ensemble.members", "the search supplies the members")
        else:
            bases = self._across_strategies(pool)
            count = self._count(bases)
            pool = self._seeded(bases, count)
            self._require_room(count, pool.members[0], windows, validation)
        self.has_fallback = pool.has_incumbent
        pool = self._scored(pool, windows, validation)
        shares = self._shares(pool, windows)
        is_chosen = shares.any(0)
        is_chosen[0] |= self.has_fallback or not is_chosen.any()
        chosen = is_chosen.nonzero()[:, 0].tolist()
        members = track([pool.members[at] for at in chosen], "Members")
        self.fitted = Parts()
        for member in members:
            self.fitted.append(member.but().fit(self.training_for(member, windows), validation))
            if len(self.fitted) == 1 and not self.models:
                require_room_for(len(chosen), self.fitted[0], "members", _FEWER_MEMBERS)
        self.weights = shares[:, chosen].double()
        # Equal weights on copies leave nothing to say.
        if self.models or isinstance(self, Weighted):
            self._report(pool, chosen)
        return self

    def _scored(self, pool: Pool, windows: Windows, validation: Windows | None) -> Pool:
        """Return the pool with whatever its weights are to be learned from."""
        return pool

    def _seeded(self, bases: list[Strategy], count: int) -> Pool:
        pool = Pool([])
        for at, base in zip(range(count), cycle(bases)):
            pool.members.append(
                self.member_from(base.but(**{"model.seed": derive_seed(base.model.seed, "member", at)}))
            )
            pool.traits.append({"description": f"{base.model.name} {at + 1}, {base.name}"})
        return pool

    def _common(self, pool: Pool, windows: Windows) -> Tensor:
        """Return one weight for each member, whatever the series."""
        return windows.data.y.new_full((len(pool.members),), 1 / len(pool.members))

    def _across_strategies(self, pool: Pool) -> list[Strategy]:
        if not self.strategies:
            return list(map(strategy_of, pool.members))
        best = strategy_of(pool.members[0])
        # Naming a strategy is also the way to give it settings of its own.
        if best.setting_names() == Strategy.setting_names():
            self.no_effect("strategy.name", "ensemble.strategies chooses the strategies")
        return [recast(best, stage_class("strategy", name)) for name in self.strategies]

    def _count(self, bases: list[Strategy]) -> int:
        count = max(self.members, len(bases))
        if not (bases[0].model.is_random or isinstance(self, Bagging)):
            count = len(bases)
            idle = "ensemble" if count == 1 and self.settings().get("sum_to_one", True) else "ensemble.members"
            self.no_effect(idle, f"model {bases[0].model.name} has no random weights, so its copies would be the same")
        return count

    def _require_room(self, count: int, base: Predictor, windows: Windows, validation: Windows | None) -> None:
        if count >= _MANY_MEMBERS and not self.selects:
            require_room_for(count, base.but().fit(windows, validation), "members", _FEWER_MEMBERS)
            _require_room_for_forecasts(count, len(next(iter(windows.chunks()))) * windows.horizon)

    def _shares(self, pool: Pool, windows: Windows) -> Tensor:
        """Return rows of weights for the whole pool, as `Ensemble.weights` has them."""
        return self._common(pool, windows)[None]

    def _report(self, pool: Pool, chosen: list[int]) -> None:
        shares = self.weights.mean(0).tolist()
        traits = [pool.traits[at] for at in chosen]
        members = [
            {"member": at, "description": each["description"], "weight": share}
            for at, each, share in zip(chosen, traits, shares)
            if share or not self.has_fallback
        ]
        self.findings = {"members": members} | {
            kind: _use_of(kind, traits, shares) for kind in ("channels", "features")
        }
        by_weight = sorted(members, key=lambda member: -abs(member["weight"]))
        leading = by_weight[: 1 if len(members) > 8 else 3]
        shown = [f"{each['weight']:.2f} x {shorten(each['description'], 110, placeholder=' ...')}" for each in leading]
        led_by = ", led by" if len(leading) < len(members) else ""
        self.note(f"Kept {len(members)} of {len(pool.members)} members{led_by}: {'; '.join(shown)}.", "members_kept")


class Median(Mean, name="median"):
    """The median of the members, at each step. Its settings are those of `mean`."""

    def forward(self, windows: Windows) -> Tensor:
        return median(self.each(windows))


class Bagging(Mean, name="bagging"):
    """The mean of members that each see a bootstrap sample of the windows, given as weights."""

    is_random: ClassVar[bool] = True

    def objection(self, model: Model, pooled: bool) -> str | None:
        if self.models:
            return "ensemble.models needs an ensemble that averages or weighs its members, such as mean or ls"
        return None if model.takes_weights else "it takes no sample weights"

    def training_for(self, member: Predictor, windows: Windows) -> Windows:
        draws = torch.randint(len(windows), (len(windows),), generator=generator_for(seed_of(member), "bag"))
        # A floor, since a short series can leave a whole fold undrawn.
        return windows.but(weight=draws.bincount(minlength=len(windows)).to(windows.data.y).clamp_min(1e-6))


class Weighted(Mean):
    """An ensemble whose weights are learned on the last `validation` share, unless a search has scored the pool."""

    validation: float = within(0.2, 0.01, 0.9)

    @property
    def traits(self) -> Traits:
        return super().traits._replace(learns=True)

    def _scored(self, pool: Pool, windows: Windows, validation: Windows | None) -> Pool:
        if pool.held_out:
            self.no_effect("ensemble.validation", "the search supplies the rows that weights are learned on")
        if pool.is_searched:
            return pool
        if validation:
            self.no_effect("ensemble.validation", "the holdout supplies the rows that weights are learned on")
        fold = Fold(*validation_split(windows, validation, self.validation, pool.members[0].scored_cells))
        members = len(pool.members)
        # Weights are solved from the products of each member's forecasts with every other's.
        _require_room_for_forecasts(members, len(fold.scored) * windows.horizon + members)
        forecasts = [fold.forecast(each) for each in track(pool.members, "Scoring")]
        return replace(pool, held_out=fold.held_out(forecasts))

    def _common(self, pool: Pool, windows: Windows) -> Tensor:
        if pool.held_out is None:
            return _first_alone(pool, windows) if pool.has_incumbent else super()._common(pool, windows)
        first = pool.members[0]
        return self.weigh(self._to_weigh(pool.held_out, first.traits), seed_of(first))

    def _to_weigh(self, held_out: HeldOut, traits: Traits) -> HeldOut:
        """Return the forecasts to weigh.

        Weights for the least squared error would pull members that aim at the median away from it.
        """
        return held_out.huber_weighted() if traits.aims_at_median else held_out


def _first_alone(pool: Pool, windows: Windows) -> Tensor:
    return windows.data.y.new_tensor([1.0] + [0.0] * (len(pool.members) - 1))


def _use_of(kind: str, traits: list[dict[str, Any]], shares: list[float]) -> dict[str, float]:
    """Return, for each channel or feature, the share of all weight that is on members which use it."""
    total = sum(map(abs, shares)) or 1
    use: Counter[str] = Counter()
    for each, share in zip(traits, shares):
        use.update(dict.fromkeys(each.get(kind, ()), abs(share) / total))
    return dict(use.most_common())


class LeastSquares(Weighted, name="ls"):
    """Least-squares weights on held-out forecasts, shrunk so that they cannot blow up."""

    sum_to_one: bool = True

    def weigh(self, held_out: HeldOut, seed: int) -> Tensor:
        return weights.least_squares(held_out.forecasts, held_out.actual, self.sum_to_one, held_out.times)


class ForwardSelection(LeastSquares, name="sfs_ls"):
    """Least squares over members added one at a time, while the held-out error falls."""

    selects: ClassVar[bool] = True

    def weigh(self, held_out: HeldOut, seed: int) -> Tensor:
        return weights.forward_selection(held_out.forecasts, held_out.actual, self.sum_to_one, held_out.times)


class BackwardSelection(LeastSquares, name="sbs_ls"):
    """Least squares over the members left after dropping one at a time, while the held-out error falls."""

    def weigh(self, held_out: HeldOut, seed: int) -> Tensor:
        return weights.backward_selection(held_out.forecasts, held_out.actual, self.sum_to_one, held_out.times)


class DifferentialEvolution(Weighted, name="de"):
    """Non-negative weights that sum to one, found by differential evolution."""

    is_random: ClassVar[bool] = True

    population: int = within(100, 4, 5000)
    evaluations: int = within(200_000, 1)

    def weigh(self, held_out: HeldOut, seed: int) -> Tensor:
        random = generator_for(seed, "de")
        return weights.differential_evolution(
            held_out.forecasts, held_out.actual, self.population, self.evaluations, random
        )


class Greedy(Weighted, name="greedy"):
    """An average grown by picking members with replacement, for the least held-out `loss`.

    With several series, each one's weights are midway between its own best and those common to all.
    """

    selects: ClassVar[bool] = True

    rounds: int = within(12, 1, 1000)
    loss: Literal["mae", "mse"] = "mae"

    def weigh(self, held_out: HeldOut, seed: int) -> Tensor:
        return weights.greedy_average(held_out.forecasts, held_out.actual, self.rounds, self._power)

    @property
    def _power(self) -> int:
        return 1 if self.loss == "mae" else 2

    def _to_weigh(self, held_out: HeldOut, traits: Traits) -> HeldOut:
        """Return the forecasts as they are, since `loss` says what the weights aim at."""
        return held_out

    def _shares(self, pool: Pool, windows: Windows) -> Tensor:
        if pool.held_out is None:
            return super()._shares(pool, windows)
        if not pool.has_incumbent:
            return self._midway(self._common(pool, windows), pool.held_out, windows)
        start = _first_alone(pool, windows)
        found = evidence.weights_from(start, pool.held_out, windows.horizon, self.rounds, self._power)
        self.ids = [windows.data.ids[owner] for owner in found.series]
        self.note(found.summary, "validation_result")
        return found.weights

    def _midway(self, common: Tensor, held_out: HeldOut, windows: Windows) -> Tensor:
        """Return the common weights, and then each series' own."""
        owners, counts = held_out.series.unique(return_counts=True)
        if len(owners) == 1:
            return common[None]
        self.ids = [windows.data.ids[owner] for owner in owners.tolist()]
        rows = [common]
        for own in held_out.series.argsort(stable=True).split(counts.tolist()):
            alone = weights.greedy_average(held_out.forecasts[own], held_out.actual[own], self.rounds, self._power)
            rows.append((common + alone) / 2)
        return torch.stack(rows)
