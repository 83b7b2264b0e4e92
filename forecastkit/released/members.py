"""Stand-ins for released classes, members and keywords that have no exact successor. `paths.toml` attaches them."""

from collections import namedtuple
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from types import SimpleNamespace
from typing import Any, cast

import torch

from forecastkit.ensemble.base import Ensemble, fitted_from
from forecastkit.ensemble.blend import Blend, Share
from forecastkit.ensemble.pool import Pool
from forecastkit.explain.scenes import Altered
from forecastkit.features.windows import Encoded, Windows
from forecastkit.forecast.fitted import FittedModel
from forecastkit.forecast.journal import Journal
from forecastkit.forecast.records import decode_model, encode_model
from forecastkit.search.evolved_mixture import evolved_shares
from forecastkit.strategy.base import Strategy

itself = property(lambda owner: owner)
leader = property(lambda ensemble: ensemble.fitted[0] if ensemble.has_fallback else ensemble)
has_out_of_fold = property(lambda pipeline: pipeline.out_of_fold() is not None)
has_gaps = property(lambda aligned: _block(aligned, "context").has_gaps)
context_statistics = property(lambda aligned: _block(aligned, "context").statistics)
responses = property(lambda aligned: list(_block(aligned, "first_stage").children()))
rough = property(lambda windows: windows.dtype != windows.data.dtype)
out_of_fold = property(lambda windows: isinstance(windows, _OutOfFold))
wants_errors = property(lambda windows: True)
averaged_terms = property(lambda data: frozenset())
unaltered = property(lambda data: None)


def _block(aligned: Any, name: str) -> Any:
    return next(block for block in aligned.fitted if block.name == name)


class _OutOfFold(Windows):
    pass


# These finish a constructor's work, so they may still change what is frozen.
def ask_out_of_fold(windows: Windows, wanted: bool) -> None:
    object.__setattr__(windows, "__class__", _OutOfFold if wanted else Windows)


def ask_float32(windows: Windows, wanted: bool) -> None:
    vars(windows)["dtype"] = windows.in_float32(wanted).dtype


def ignore(windows: Windows, wanted: bool) -> None:
    """Stand in for a keyword that only saved time."""


def _alter(key: str, data: Encoded, value: Any) -> None:
    object.__setattr__(data, "__class__", Altered)
    vars(data)[key] = value


average_terms, keep_unaltered = partial(_alter, "averaged_terms"), partial(_alter, "unaltered")
Errors = namedtuple("Errors", ["marginals", "dependence", "require"])


class Fitted(FittedModel):
    def __init__(self, pipeline: Any, conformal: Any = None, history: Any = None, journal: Any = None, **rest: Any):
        super().__init__(**{"calibrator": conformal} | rest, pipeline=pipeline, history=history, journal=journal)


def fitted_updated(self: FittedModel, panel: Any, since: Any, forget: float) -> FittedModel:
    return self.at(self.checkpoint.updated(panel, since, forget))


def fitted_advanced(self: FittedModel, panel: Any, known: Any, lengths: Any, forget: float) -> FittedModel:
    return self.at(self.checkpoint.advanced(panel, known, lengths, forget))


def encode(self: FittedModel, tensors: Any) -> dict[str, Any]:
    return encode_model(self, tensors)


class Trained(FittedModel):
    decode = staticmethod(decode_model)

    def __new__(
        cls, fitted: FittedModel, history: Any, journal: Journal, issued: Any = None, promise: Any = None
    ) -> Any:
        return replace(fitted, history=history, journal=journal, issued=issued, promise=promise or {})


def _stated(key: str, usual: Callable[[], Any]) -> property:
    """Return a field that a pool once had. Setting it has the pool fitted as it was then."""

    def state(pool: Pool, value: Any) -> None:
        vars(pool).update({key: value, "fit_as_released": partial(_fit_as_released, pool)})

    return property(lambda pool: vars(pool).get(key, usual()), state)


start, beside = _stated("start", lambda: None), _stated("beside", list)


def _fit_as_released(pool: Any, ensemble: Ensemble, windows: Windows, validation: Windows | None) -> Ensemble:
    own = replace(pool)
    if (weights := pool.start) is not None:
        first, *others = pool.members
        mixture = Blend(
            base=first, lags=0, smoothing=0, climatology=0, extra=tuple(others), extra_weights=weights[1:].tolist()
        )
        own = Pool([mixture, *pool.members], None, [{"description": "the start"}, *pool.traits], has_incumbent=True)
        if held_out := pool.held_out:
            own.held_out = held_out._replace(
                forecasts=torch.cat([held_out.forecasts @ weights[:, None], held_out.forecasts], 1)
            )
    parts = [(1 - sum(weight for weight, _ in pool.beside), own), *pool.beside]
    shares = [
        Share("a pool", SimpleNamespace(fit=partial(fitted_from, each, ensemble)), weight) for weight, each in parts
    ]
    return Blend().fit_shares(shares, True, windows, validation)


def around_default(base: Strategy, windows: Windows, evolved: Callable[[Strategy, float], Pool]) -> Pool:
    def pool_of(share: Share) -> Pool:
        if isinstance(share.member, Pool):
            return share.member
        return Pool([cast(Strategy, share.member)], traits=[{"description": share.description}], has_incumbent=True)

    first, *others = evolved_shares(Blend(), base, windows, evolved)
    beside.__set__(pool := pool_of(first), [(each.weight, pool_of(each)) for each in others])
    return pool
