"""Evolving each of the default's networks, with the default itself kept beside them."""

from collections.abc import Callable
from contextlib import suppress

from forecastkit.ensemble.blend import Blend, Share
from forecastkit.ensemble.pool import Pool
from forecastkit.errors import TooShort
from forecastkit.features.lags import Lags
from forecastkit.features.windows import Windows
from forecastkit.strategy.base import Strategy

# Of each network's weight, this stays with it as it was, against a search that has fitted the folds' noise.
_UNCHANGED = 0.3


def around_default(base: Strategy, windows: Windows, evolved: Callable[[Strategy, float], Pool]) -> Pool:
    """`evolved` searches from one network with a share of the budget, which is that of its weight.

    The default's weights stay. Learned ones would favour lags, which tell least once the season has turned.
    """
    usual = base.but(model=base.model.but(width=None, selection="auto"))
    main, *others = Blend().shares(usual, windows)
    if not main.weight:
        pool = _alone(main)
        pool.beside = [(each.weight, _alone(each)) for each in others]
        pool.no_effect("search", "the series has no noise, and a ridge continues it exactly")
        return pool
    beside = []
    spent = 0.0
    for each in others:
        if not isinstance(each.member.features, Lags):
            beside.append((each.weight, _alone(each)))
            continue
        with suppress(TooShort):
            beside.append(((1 - _UNCHANGED) * each.weight, evolved(_on_lags(base, each.member), each.weight)))
            beside.append((_UNCHANGED * each.weight, _alone(each)))
            spent += each.weight
    pool = evolved(base, 1 - spent)
    left = 1 - sum(weight for weight, _ in beside)
    pool.beside = [(_UNCHANGED * left, _alone(main)), *beside]
    return pool


def _on_lags(base: Strategy, defaults: Strategy) -> Strategy:
    """The run's kind of network on plain lags. Any blocks that the user has named are those of aligned inputs."""
    return defaults.but(model=base.model.but(emphasis={}), features=Lags(lookback=defaults.features.lookback))


def _alone(share: Share) -> Pool:
    return Pool([share.member], traits=[{"description": f"{share.description}, not evolved"}])
