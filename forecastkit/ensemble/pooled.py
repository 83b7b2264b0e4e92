"""Ensembles whose members are fitted independently: over seeds, resamples, strategies, or a search's pool."""

from collections import Counter
from textwrap import shorten
from typing import Any, ClassVar, Literal, Self

import torch
from torch import Tensor, nn

from forecastkit.ensemble import weights
from forecastkit.ensemble.base import Ensemble, HeldOut, Pool, try_out, validation_split
from forecastkit.features.windows import Windows
from forecastkit.models.base import Model, Predictor
from forecastkit.models.closed_form import median
from forecastkit.progress import track
from forecastkit.settings import within
from forecastkit.stage import derive_seed, generator_for


def seed_of(member: Predictor) -> int:
    return getattr(member, "base", member).model.seed


class Mean(Ensemble, name="mean"):
    """The mean of the members.

    members: how many seeds, unless a search supplies the pool.
    strategies: spread the members over these, such as [recursive,direct,dirrec].
    """

    # Whether the weights are learned, on the last `validation` share unless a search has already scored the pool.
    learns_weights: ClassVar[bool] = False

    members: int = within(10, 1, 10_000)
    strategies: tuple[Literal["mimo", "direct", "recursive", "dirrec"], ...] = ()

    def objection(self, model: Model, pooled: bool) -> str | None:
        if pooled and self.strategies:
            return "its search supplies the members, so they cannot be spread over strategies too"
        return None

    def weigh(self, held_out: HeldOut, seed: int) -> Tensor:
        return torch.full_like(held_out.forecasts[0], 1 / held_out.forecasts.shape[1])

    def training_for(self, member: Predictor, windows: Windows) -> Windows:
        return windows

    def _seeded(self, pool: Pool) -> Pool:
        varied = pool.members[0].model.is_random or isinstance(self, Bagging)
        if not varied and len(pool.members) == 1:
            self.note(
                f"model {pool.members[0].model.name} has no random weights, so ensemble={self.name} is just that "
                "one model."
            )
        members = [
            (base := pool.members[at % len(pool.members)]).but(
                **{"model.seed": derive_seed(base.model.seed, "member", at)}
            )
            for at in range(max(self.members if varied else 1, len(pool.members)))
        ]
        return Pool(
            members,
            traits=[{"description": f"{each.model.name} {at + 1}, {each.name}"} for at, each in enumerate(members)],
        )

    def fit_pool(self, pool: Pool, windows: Windows, validation: Windows | None) -> Self:
        pool = pool if pool.held_out else self._seeded(pool)
        shares = windows.data.y.new_full((1, len(pool.members)), 1 / len(pool.members))
        if self.learns_weights:
            shares = self._learn(
                pool.held_out or self._score(pool, windows, validation), seed_of(pool.members[0]), windows
            )
        chosen = shares.any(0).nonzero()[:, 0].tolist() or [0]
        members = [pool.members[at] for at in chosen]
        self.fitted = nn.ModuleList(
            each.but().fit(self.training_for(each, windows), validation) for each in track(members, "Members")
        )
        self.keep(weights=shares[:, chosen].double())
        if self.learns_weights:
            self._report(chosen, [pool.traits[at] for at in chosen], len(pool.members))
        return self

    def _learn(self, held_out: HeldOut, seed: int, windows: Windows) -> Tensor:
        """Rows of weights, as `Ensemble.weights` has them."""
        return self.weigh(held_out, seed)[None]

    def _score(self, pool: Pool, windows: Windows, validation: Windows | None) -> HeldOut:
        training, validation = validation_split(windows, validation, self.validation)
        return HeldOut.of([try_out(each, training, validation) for each in track(pool.members, "Scoring")], validation)

    def _report(self, chosen: list[int], traits: list[dict[str, Any]], offered: int) -> None:
        shares = self.weights.mean(0).tolist()
        members = [
            {"member": at, "description": each["description"], "weight": share}
            for at, each, share in zip(chosen, traits, shares)
        ]
        self.facts["findings"] = {"members": members}
        total = sum(map(abs, shares)) or 1
        for kind in ("channels", "features"):
            use: Counter[str] = Counter()
            for each, share in zip(traits, shares):
                use.update(dict.fromkeys(each.get(kind, ()), abs(share) / total))
            self.facts["findings"][kind] = dict(use.most_common())
        leading = sorted(members, key=lambda member: -abs(member["weight"]))[: 1 if len(members) > 8 else 3]
        shown = "; ".join(
            f"{member['weight']:.2f} x {shorten(member['description'], 110, placeholder=' ...')}" for member in leading
        )
        self.note(
            f"Kept {len(chosen)} of {offered} members{', led by' if len(leading) < len(chosen) else ''}: {shown}."
        )


class Median(Mean, name="median"):
    """The median of the members, at each step. Its settings are those of `mean`."""

    def forward(self, windows: Windows) -> Tensor:
        return median(self.each(windows))


class Bagging(Mean, name="bagging"):
    """The mean of members that each see a bootstrap sample of the windows, given as weights."""

    def objection(self, model: Model, pooled: bool) -> str | None:
        return None if model.takes_weights else "it takes no sample weights"

    def training_for(self, member: Predictor, windows: Windows) -> Windows:
        draws = torch.randint(len(windows), (len(windows),), generator=generator_for(seed_of(member), "bag"))
        # A floor, since a short series can leave a whole fold undrawn.
        return windows.but(weight=draws.bincount(minlength=len(windows)).to(windows.data.y).clamp_min(1e-6))


class Weighted(Mean):
    learns_weights: ClassVar[bool] = True

    validation: float = within(0.2, 0.01, 0.9)


class LeastSquares(Weighted, name="ls"):
    """Least-squares weights on held-out forecasts, shrunk so that they cannot blow up."""

    sum_to_one: bool = True

    def weigh(self, held_out: HeldOut, seed: int) -> Tensor:
        return weights.least_squares(held_out.forecasts, held_out.actual, self.sum_to_one)


class ForwardSelection(LeastSquares, name="sfs_ls"):
    """Least squares over members added one at a time, while the held-out error falls."""

    def weigh(self, held_out: HeldOut, seed: int) -> Tensor:
        return weights.forward_selection(held_out.forecasts, held_out.actual, self.sum_to_one)


class BackwardSelection(LeastSquares, name="sbs_ls"):
    """Least squares over the members left after dropping one at a time, while the held-out error falls."""

    def weigh(self, held_out: HeldOut, seed: int) -> Tensor:
        return weights.backward_selection(held_out.forecasts, held_out.actual, self.sum_to_one)


class DifferentialEvolution(Weighted, name="de"):
    """Non-negative weights that sum to one, found by differential evolution."""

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

    rounds: int = within(12, 1, 1000)
    loss: Literal["mae", "mse"] = "mae"

    def weigh(self, held_out: HeldOut, seed: int) -> Tensor:
        return weights.greedy_average(held_out.forecasts, held_out.actual, self.rounds, self._power)

    @property
    def _power(self) -> int:
        return 1 if self.loss == "mae" else 2

    def _learn(self, held_out: HeldOut, seed: int, windows: Windows) -> Tensor:
        rows = [self.weigh(held_out, seed)]
        owners = held_out.series.unique().tolist()
        self.facts["ids"] = [windows.data.ids[owner] for owner in owners] if len(owners) > 1 else []
        for owner in owners if len(owners) > 1 else []:
            own = held_out.series == owner
            alone = weights.greedy_average(held_out.forecasts[own], held_out.actual[own], self.rounds, self._power)
            rows.append((rows[0] + alone) / 2)
        return torch.stack(rows)
