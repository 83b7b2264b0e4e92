"""Evolution as a stage of a mixture: each of its networks shares its weight with an ensemble evolved from it."""

import math
from collections.abc import Callable, Iterator
from itertools import count
from typing import Any, NamedTuple

from forecastkit.ensemble.base import Ensemble, fitted_from
from forecastkit.ensemble.blend import Blend, Share
from forecastkit.features.lags import Lags
from forecastkit.features.windows import Windows
from forecastkit.search.base import Search
from forecastkit.strategy.base import Strategy
from forecastkit.strategy.predictor import Predictor

# Of each network's weight, this stays with it as it was, against a search that has fitted the folds' noise.
_UNCHANGED = 0.3


class _Evolved(NamedTuple):
    search: Search
    combiner: Ensemble
    network: Strategy

    def fit(self, windows: Windows, validation: Windows | None = None) -> Predictor:
        windows = windows.in_float32(False)
        return fitted_from(self.search.run(self.network, windows, validation), self.combiner, windows, validation)


def evolved_shares(
    mixture: Blend, base: Strategy, windows: Windows, evolved: Callable[[Strategy, float], Any]
) -> list[Share]:
    """Return the mixture's members, with each network split into itself and what `evolved` makes of it.

    That is given the network and its share of the budget, which is that of its weight. The mixture's weights stay:
    learned ones would favour lags, which tell least once the season has turned.
    """

    def split(share: Share, network: Strategy, budget: float) -> list[Share]:
        return [
            Share(f"evolved from {share.description}", evolved(network, budget), (1 - _UNCHANGED) * share.weight),
            Share(f"{share.description}, not evolved", share.member, _UNCHANGED * share.weight),
        ]

    main, *others = mixture.shares(base.but(model=base.model.but(width=None, selection="auto")), windows)
    if not main.weight:
        return [main, *others]
    shares = []
    budget = 1.0
    for share in others:
        if isinstance(member := share.member, Strategy) and isinstance(member.features, Lags):
            # Any blocks that the user has named are those of aligned inputs.
            on_lags = member.but(model=base.model.but(emphasis={}), features=Lags(lookback=member.features.lookback))
            shares += split(share, on_lags, share.weight)
            budget -= share.weight
        else:
            shares.append(share)
    return [*split(main, base, budget), *shares]


def evolved_mixture(
    search: Search, combiner: Ensemble, mixture: Blend, base: Strategy, windows: Windows, validation: Windows | None
) -> Blend:
    """Return the fitted mixture, in which the `combiner` weighs what the search makes of each network."""

    def evolved(network: Strategy, budget: float) -> _Evolved:
        evaluations = math.ceil(budget * search.settings()["evaluations"])
        own = search.but(evaluations=evaluations, seconds=search.seconds and budget * search.seconds)
        return _Evolved(own, combiner.but(inner=None), network)

    fitted = mixture.but().fit_shares(evolved_shares(mixture, base, windows, evolved), True, windows, validation)
    if "fronts" not in fitted.fitted[0].findings:
        fitted.no_effect("search", "the network that it would evolve has no weight in the mixture")
        return fitted
    for member in list(fitted.fitted)[1:]:
        member.own_notes[:] = [note for note in member.own_notes if note.code != "members_kept"]
    fitted.findings = fitted.fitted[0].findings | {"members": list(_members_of(fitted))}
    return fitted


def _members_of(mixture: Blend) -> Iterator[dict[str, Any]]:
    """Yield those of the evolved ensembles in their place. The first one's keep the numbers that its fronts have."""
    numbers = count(
        1 + max(point["member"] for front in mixture.fitted[0].findings["fronts"] for point in front["points"])
    )
    for share, member in zip(mixture.findings["members"], mixture.fitted):
        for each in member.findings.get("members", [share | {"weight": 1.0}]):
            number = each["member"] if member is mixture.fitted[0] else next(numbers)
            yield each | {"member": number, "weight": each["weight"] * share["weight"]}
