"""Telling the user which of their settings did nothing.

Stages record with `no_effect` what they did not use, whoever set it. Here that is held against what the user asked for.
"""

from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from typing import Any

from forecastkit.ensemble.base import Ensemble
from forecastkit.ensemble.blend import Blend
from forecastkit.errors import ForecastError, no_effect_notes
from forecastkit.forecast.pipeline import Pipeline
from forecastkit.forecast.recipe import build_pipeline
from forecastkit.stages.presets import STAGES, option_names, preset_of
from forecastkit.stages.stage import Stage, identity
from forecastkit.strategy.base import Strategy
from forecastkit.strategy.mimo import Mimo
from forecastkit.strategy.per_series import PerSeries
from forecastkit.strategy.predictor import Predictor
from forecastkit.strategy.stacked import Stacked

# The stages that a fit cannot do without.
_ALWAYS = ("model.name", "features.name", "trainer.name")
_CHOOSE_LAGS = ("features", "strategy", "denoise")
_SHORTER = {"features.lookback": "lookback", "model.seed": "seed"}
# The groups whose settings a search may replace in the members that it makes.
_OF_A_MEMBER = ("model", "features", "denoise", "strategy", "trainer")


def idle_notes(fitted: Pipeline, preset: str) -> list[str]:
    """A note for every setting that differs from the preset's, and did nothing in any member that was kept."""
    reasons = {}
    asked = _asked(fitted, preset)
    for key, value in asked.items():
        reason = _recorded(fitted, key) or _reason(fitted.predictor, key, value)
        if reason:
            reasons[_as_typed(key, value)] = reason
    if not isinstance(fitted.strategy, Stacked) and _is_aligned(preset):
        choosers = [_as_typed(key, value) for key, value in asked.items() if key.partition(".")[0] in _CHOOSE_LAGS]
        if choosers and all(each in reasons for each in choosers):
            others = {key: reason for key, reason in reasons.items() if key not in choosers}
            return [f"{', '.join(choosers)} did nothing but give model {preset} lag inputs.", *no_effect_notes(others)]
    return no_effect_notes(reasons)


def _is_aligned(preset: str) -> bool:
    return preset in option_names("model") and "aligned" in preset_of(preset)


def _as_typed(key: str, value: Any) -> str:
    group, _, setting = key.partition(".")
    return f"{group}={value}" if setting == "name" else _SHORTER.get(key, key)


def _asked(pipeline: Pipeline, preset: str) -> dict[str, Any]:
    aligned = isinstance(pipeline.strategy, Stacked)
    usual: dict[str, Any] = {"strategy.name": Stacked.name if aligned else Mimo.name}
    usual |= {f"features.{key}": value for key, value in pipeline.model.inputs.items()}
    usual |= _presets_own(preset, aligned)
    return {
        key: value
        for key, value, default in _settings(pipeline)
        if identity(value) != identity(usual.get(key, default)) and key not in _ALWAYS
    }


@cache
def _presets_own(name: str, aligned: bool) -> dict[str, Any]:
    """What the preset of this name sets, if there is one."""
    with suppress(ForecastError):
        stages = dict.fromkeys(STAGES) | {"strategy": Stacked.name if aligned else {"most_windows": None}}
        _, pipeline = build_pipeline(name, stages, None, None)
        return {key: value for key, value, default in _settings(pipeline) if value != default}
    return {}


def _settings(stage: Stage) -> Iterator[tuple[str, Any, Any]]:
    """The key, value and default of every setting of a stage and of the stages that it is given."""
    prefix = "" if isinstance(stage, Pipeline) else f"{stage.group}."
    if prefix:
        yield f"{prefix}name", stage.name, None
    defaults = stage.default_settings()
    for key, value in stage.settings().items():
        if not isinstance(value, Stage):
            yield prefix + key, value, defaults.get(key)
        # Within a pipeline, a strategy's model and features only hold the place of the pipeline's.
        elif not isinstance(stage, Strategy):
            yield from _settings(value)


def _recorded(stage: Stage, key: str) -> str | None:
    group = key.partition(".")[0]
    return stage.idle_settings.get(key) or stage.idle_settings.get(group)


def _reason(predictor: Predictor, key: str, value: Any) -> str | None:
    if reason := _recorded(predictor, key):
        return reason
    if isinstance(predictor, Blend):
        # The user's settings reach only the first member.
        return _reason(predictor.fitted[0], key, value)
    if isinstance(predictor, Ensemble | PerSeries):
        return _of_all(_reason(member, key, value) for member in predictor.fitted)
    if not isinstance(predictor, Strategy):
        return None
    recorded = _of_all(_recorded(model, key) for model in predictor.fitted) or _recorded(predictor.inputs, key)
    if recorded or key == "model.seed" or key.partition(".")[0] not in _OF_A_MEMBER:
        return recorded
    own = {
        name: each for stage in (predictor, predictor.model, predictor.features) for name, each, _ in _settings(stage)
    }
    return None if key in own and identity(own[key]) == identity(value) else "no member that was kept is made that way"


def _of_all(reasons: Iterator[str | None]) -> str | None:
    """The first, if every part has one. It stops at a part that uses the setting, as there may be thousands."""
    first = next(reasons, None)
    return first if first and all(reasons) else None
