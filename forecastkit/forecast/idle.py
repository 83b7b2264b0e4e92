"""Telling the user which of their settings did nothing.

Stages record with `no_effect` what they did not use, whoever set it. Here that is held against what the user asked for.
"""

from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from typing import Any

from forecastkit.ensemble.base import Ensemble
from forecastkit.ensemble.blend import Blend
from forecastkit.errors import ForecastError
from forecastkit.forecast.members import Preset
from forecastkit.forecast.pipeline import Pipeline
from forecastkit.forecast.recipe import build_pipeline
from forecastkit.models.edrvfl import EdRVFL
from forecastkit.notes import Note, info, no_effect_notes
from forecastkit.stages.presets import STAGES
from forecastkit.stages.stage import Stage, identity
from forecastkit.strategy.base import Strategy
from forecastkit.strategy.mimo import Mimo
from forecastkit.strategy.per_series import PerSeries
from forecastkit.strategy.predictor import Predictor
from forecastkit.strategy.stacked import Stacked

# The stages that a fit cannot do without.
_ALWAYS = ("model.name", "features.name", "trainer.name", "lags_for")
_SHORTER = {"features.lookback": "lookback", "model.seed": "seed"}
# The groups whose settings a search may replace in the members that it makes.
_OF_A_MEMBER = ("model", "features", "denoise", "strategy", "trainer")


def idle_notes(fitted: Pipeline, preset: str) -> list[Note]:
    """Return a note for every setting that differs from the preset's, and did nothing in any member that was kept."""
    notes = no_effect_notes(_idle(fitted, preset))
    if fitted.lags_for:
        model = fitted.model
        own = (
            f", with {model.settings()['layers']} layers and a {model.settings()['loss']} loss"
            if isinstance(model, EdRVFL)
            else ""
        )
        text = f"{fitted.lags_for} selects lag inputs, so model {preset} runs on those in place of aligned ones{own}"
        notes.insert(0, info("lag_inputs", f"{text}{'' if fitted.ensemble else ', and mixes nothing in'}."))
    for member in fitted.predictor.fitted if isinstance(fitted.predictor, Ensemble) else ():
        if isinstance(member, Preset):
            # What the run's own settings did in all the members together has been said.
            asked = {_as_typed(*each) for each in _asked(fitted, preset).items()}
            own_notes = idle_notes(member.fitted, member.label)
            notes += [note.within(member.label) for note in own_notes if not asked >= set(note.subject.split(", "))]
    return notes


def _idle(fitted: Pipeline, preset: str) -> dict[str, str]:
    """Return the idle settings as they are typed, each with the reason. One that has selected lags has acted."""
    reasons = {}
    for key, value in _asked(fitted, preset).items():
        reason = _recorded(fitted, key) or _reason(fitted.predictor, key, value)
        if reason and _as_typed(key, value) != fitted.lags_for:
            reasons[_as_typed(key, value)] = reason
    return reasons


def _as_typed(key: str, value: Any) -> str:
    group, _, setting = key.partition(".")
    return f"{group}={value}" if setting == "name" else _SHORTER.get(key, key)


def _asked(pipeline: Pipeline, preset: str) -> dict[str, Any]:
    aligned = pipeline.strategy.takes_aligned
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
    """Return what the preset of this name sets, if there is one."""
    with suppress(ForecastError):
        stages = dict.fromkeys(STAGES) | {"strategy": Stacked.name if aligned else Mimo.name}
        _, pipeline = build_pipeline(name, stages, None, None)
        return {key: value for key, value, default in _settings(pipeline) if value != default}
    return {}


def _settings(stage: Stage) -> Iterator[tuple[str, Any, Any]]:
    """Return the key, value and default of every setting of a stage and of the stages that it is given."""
    prefix = "" if isinstance(stage, Pipeline) else f"{stage.group}."
    if prefix:
        yield f"{prefix}name", stage.name, None
    defaults = stage.default_settings()
    for key, value in stage.settings().items():
        if not isinstance(value, Stage):
            yield prefix + key, value, defaults.get(key)
        # Within a pipeline, a strategy's model and features only hold the place of the pipeline's.
        elif not isinstance(stage, Predictor):
            yield from _settings(value)


def _recorded(stage: Stage, key: str) -> str | None:
    group = key.partition(".")[0]
    return stage.idle_settings.get(key) or stage.idle_settings.get(group)


def _reason(predictor: Predictor, key: str, value: Any) -> str | None:
    if reason := _recorded(predictor, key):
        return reason
    if isinstance(predictor, Preset):
        inner = predictor.fitted
        if key.partition(".")[0] == "search" and inner.search is None:
            return "no member of ensemble.models takes it"
        is_members = key.partition(".")[0] != "ensemble"
        return (_recorded(inner, key) or _reason(inner.predictor, key, value)) if is_members else None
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
    """Return the first reason, if every part has one.

    It stops at a part that uses the setting, as there may be thousands.
    """
    first = next(reasons, None)
    return first if first and all(reasons) else None
