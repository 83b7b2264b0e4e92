"""Search spaces: for each setting, a list of choices or a range such as {"low": 1e-3, "high": 1, "log": True}."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

import numpy as np

from forecastkit.errors import ForecastError, unknown
from forecastkit.strategy.base import Strategy

if TYPE_CHECKING:
    import optuna

Space = dict[str, Any]
_GRID_POINTS = 5


def default_space(base: Strategy) -> Space:
    return base.model.space | (base.features.denoise.space if base.features.denoise else {})


def paths_of(base: Strategy, space: Space) -> dict[str, str]:
    """Return where each setting lives in a strategy.

    A bare name is looked for in the model, the features, then the denoiser.
    """
    known = searchable(base)
    for key, values in space.items():
        if key not in known:
            raise unknown("setting in search.space", key, [name for name in known if "." not in name])
        if not _is_range(values) and not (isinstance(values, list | tuple) and values):
            raise ForecastError(
                f"search.space.{key} must be a list, or a range like {{low:0.1,high:10,log:true}}; not {values}."
            )
    return {key: known[key] for key in space}


def searchable(base: Strategy) -> dict[str, str]:
    """Return the path of every setting that a space may name."""
    owners = {"features.denoise": base.features.denoise, "features": base.features, "model": base.model}
    known: dict[str, str] = {}
    for path, owner in owners.items():
        if owner is None:
            continue
        for name, value in owner.settings().items():
            known[name] = known[f"{owner.group}.{name}"] = f"{path}.{name}"
            if name == "trainer":
                known |= {inner: f"{path}.trainer.{inner}" for inner in value.setting_names()}
    # It has been turned into a lookback before a search starts.
    return {key: path for key, path in known.items() if path != "features.reach"}


def _is_range(values: Any) -> bool:
    if not isinstance(values, dict) or not {"low", "high"} <= values.keys() <= {"low", "high", "log"}:
        return False
    if not all(isinstance(values[end], int | float) for end in ("low", "high")):
        return False
    return values["low"] <= values["high"] and (values["low"] > 0 or not values.get("log"))


def applied(base: Strategy, values: dict[str, Any]) -> Strategy:
    """Return a copy of the strategy with the values that a trial has drawn from a space."""
    paths = searchable(base)
    return base.but(**{paths[key]: value for key, value in values.items()})


def _whole(values: dict[str, Any]) -> bool:
    return isinstance(values["low"], int) and isinstance(values["high"], int)


def grid_points(values: Any) -> list[Any]:
    if not isinstance(values, dict):
        return list(values)
    points = (np.geomspace if values.get("log") else np.linspace)(values["low"], values["high"], _GRID_POINTS)
    return sorted(set(points.round().astype(int).tolist())) if _whole(values) else points.tolist()


def suggest(trial: "optuna.Trial", space: Space) -> dict[str, Any]:
    chosen = {}
    for key, values in space.items():
        if isinstance(values, dict):
            ask = trial.suggest_int if _whole(values) else trial.suggest_float
            chosen[key] = ask(key, values["low"], values["high"], log=bool(values.get("log")))
        else:
            chosen[key] = values[trial.suggest_categorical(key, range(len(values)))]
    return chosen


@contextmanager
def tpe_study(seed: int) -> Iterator["optuna.Study"]:
    import optuna

    verbosity = optuna.logging.get_verbosity()
    optuna.logging.set_verbosity(optuna.logging.ERROR)
    try:
        yield optuna.create_study(sampler=optuna.samplers.TPESampler(seed=seed))
    finally:
        optuna.logging.set_verbosity(verbosity)
