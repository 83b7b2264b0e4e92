"""From the names and settings that a user gives to an unfitted pipeline. Senseless pairings stop here."""

import logging
from collections.abc import Mapping
from contextlib import suppress
from functools import cache
from typing import Any

from forecastkit.ensemble.base import Ensemble
from forecastkit.ensemble.blend import Blend
from forecastkit.errors import ForecastError, Unsuited
from forecastkit.features.history import History
from forecastkit.features.years import Years
from forecastkit.forecast.members import Preset
from forecastkit.forecast.pipeline import Pipeline
from forecastkit.models.base import Model
from forecastkit.models.regressor import GivenRegressor
from forecastkit.search.base import Search
from forecastkit.stages import presets
from forecastkit.stages.presets import Choice, Estimator
from forecastkit.stages.settings import checked
from forecastkit.stages.stage import Stage, make_stage, stage_class
from forecastkit.strategy.predictor import Predictor
from forecastkit.strategy.stacked import Stacked


def build_pipeline(
    model: Choice, stages: dict[str, Choice], seed: int | None, lookback: int | None, **settings: Any
) -> tuple[str, Pipeline]:
    """Return the label for results, and the pipeline."""
    if isinstance(model, Estimator) and not isinstance(model, Stage):
        model = GivenRegressor.of(model)
    preset = _preset(model, stages, lookback)
    label = preset["name"]
    _warn_of_clashes("model", label)
    core = _model(model, preset, stages["trainer"], seed)
    aligned_model = core if preset.get("strategy") and preset["strategy"]["name"] == Stacked.name else None
    built = {
        group: stage_of(group, presets.presets_stage(group, preset, core.inputs), stages[group], aligned_model)
        for group in presets.STAGES
        if group != "trainer"
    }
    features = built.pop("features")
    denoise = built.pop("denoise")
    features = features.but(denoise=denoise or features.denoise, lookback=lookback or features.lookback)
    if settings.get("scope") is None:
        settings["scope"] = preset.get("scope", Pipeline.scope)
    ensemble = built.pop("ensemble")
    shared = {key: settings.get(key) for key in ("nonnegative", "limits")}
    if ensemble and ensemble.replaces_model:
        alone = (
            {key: value for key, value in model.items() if key != "ensemble"} if isinstance(model, Mapping) else model
        )
        chosen = [alone if each == label else each for each in ensemble.models]
        members = [_member(each, stages, seed, lookback, scope=settings["scope"], **shared) for each in chosen]
        ensemble = ensemble.but(models=members)
    else:
        if isinstance(ensemble, Blend):
            ensemble = ensemble.but(extra=[_member(each, {}, seed, None, **shared) for each in ensemble.extra])
        ensemble = _around_mixture(ensemble, preset, built["search"], bool(stages["ensemble"]), bool(aligned_model))
        settings["lags_for"] = preset.get("lags_for")
    pipeline = Pipeline(model=core, features=features, ensemble=ensemble, **built, **settings)
    _refuse_nonsense(label, pipeline)
    return label, pipeline


def _preset(model: Choice, stages: dict[str, Choice], lookback: int | None) -> dict[str, Any]:
    if isinstance(model, Model):
        preset = presets.preset_of_class(model)
        return preset | (
            presets.ALIGNED
            if presets.takes_aligned(preset, stages, lookback)
            else presets.lags_chosen_by(preset, stages, lookback)
        )
    return presets.preset_for(model, stages, lookback)


def _around_mixture(
    ensemble: Ensemble | None, preset: dict[str, Any], search: Search | None, is_chosen: bool, is_aligned: bool
) -> Ensemble | None:
    """Return the run's ensemble. A preset's mixture stays within any other, and a search's pool gets a combiner."""
    mixes = preset.get("ensemble", {}).get("name") == Blend.name
    if search and search.makes_pool and is_aligned and isinstance(ensemble, Blend):
        own = {} if mixes else preset.get("ensemble", {})
        return make_stage("ensemble", {"name": search.combiner} | own | {"inner": ensemble})
    if search and search.makes_pool and not (ensemble or is_chosen):
        return make_stage("ensemble", {"name": Search.combiner})
    if ensemble and mixes and not isinstance(ensemble, Blend):
        return ensemble.but(inner=ensemble.inner or make_stage("ensemble", preset["ensemble"]))
    return ensemble


def _member(
    choice: Any, stages: dict[str, Choice], seed: int | None, lookback: int | None, **settings: Any
) -> Predictor:
    """Return a predictor as it is, and for a preset, what it would be alone with those of the stages that suit it."""
    if isinstance(choice, Predictor):
        return choice
    taken: dict[str, Choice] = dict.fromkeys(presets.STAGES)
    label, pipeline = build_pipeline(choice, taken, seed, lookback, **settings)
    for group in (group for group in presets.STAGES if stages.get(group) and group != "ensemble"):
        with suppress(ForecastError):
            _, pipeline = build_pipeline(choice, taken | {group: stages[group]}, seed, lookback, **settings)
            taken[group] = stages[group]
    return Preset(label=label, pipeline=pipeline)


def _warn_of_clashes(group: str, name: str) -> None:
    for note in presets.clash_notes(group, name):
        _warn_once(note)


@cache
def _warn_once(note: str) -> None:
    logging.getLogger("forecastkit").warning("Warning: %s", note)


def stage_of(group: str, preset: dict[str, Any], choice: Choice, aligned_model: Model | None = None) -> Any:
    """Return the stage that is chosen, or None. `aligned_model` is the run's model, if it has aligned inputs."""
    if isinstance(choice, Stage):
        if choice.group != group:
            raise ForecastError(f"{group} was given a {choice.group} stage.")
        return choice
    spec = presets.stage_spec(group, preset, choice)
    if spec is None:
        return None
    _warn_of_clashes(group, spec["name"])
    if aligned_model and group == "search":
        spec = stage_class(group, spec["name"]).aligned_defaults(aligned_model) | spec
    return make_stage(group, spec)


def build_engine(choice: Choice) -> Any:
    return stage_of("engine", {}, choice if isinstance(choice, Stage) else presets.engine_spec(choice))


def _model(choice: Choice, preset: dict[str, Any], trainer: Choice, seed: int | None) -> Model:
    if isinstance(choice, Model):
        model = choice.but()
    else:
        kind, settings = presets.model_in(preset)
        model = make_stage("model", settings | {"name": kind})
    if seed is not None and "seed" in preset:
        raise ForecastError("Set seed, not model.seed: it seeds the model and every other stage.")
    if seed is not None:
        model = model.but(seed=checked("seed", seed, int))
    if "trainer" not in model.setting_names():
        if trainer:
            raise Unsuited(
                f"trainer configures networks trained by gradient descent, and model {preset['name']} is not one.",
                "trainer",
            )
    elif trainer or not isinstance(choice, Model):
        model = model.but(trainer=stage_of("trainer", preset.get("trainer", {}), trainer))
    return model


def _refuse_nonsense(label: str, pipeline: Pipeline) -> None:
    model = pipeline.model
    search = pipeline.search
    ensemble = pipeline.ensemble
    _refuse_impossible_limits(pipeline)
    if pipeline.uses_model:
        _refuse_unsuited_inputs(label, pipeline)
    else:
        search = None
    if pipeline.uses_model and not model.learns and (idle := search or ensemble):
        raise Unsuited(f"{idle.group}={idle.name} has nothing to work on: model {label} learns nothing.", idle.group)
    if search and (objection := search.objection(model)):
        raise _unsuited(search, label, objection)
    if ensemble and (objection := ensemble.objection(model, bool(search and search.makes_pool))):
        raise _unsuited(ensemble, label, objection)
    if ensemble and ensemble.inner and (objection := ensemble.inner.objection(model, False)):
        raise _unsuited(ensemble.inner, label, objection)


def _unsuited(stage: Stage, label: str, reason: str) -> ForecastError:
    """Return the error for a stage that does not suit the model.

    A reason that starts with one of the stage's own settings is a plain mistake in that.
    """
    message = f"{stage.group}={stage.name} does not suit model {label}: {reason}."
    return ForecastError(message) if reason.startswith(f"{stage.group}.") else Unsuited(message, stage.group)


def _refuse_impossible_limits(pipeline: Pipeline) -> None:
    if pipeline.limits is None:
        return
    if len(pipeline.limits) != 2:
        raise ForecastError("limits are the least and the greatest value, such as [0,3600] or [null,3600].")
    low, high = pipeline.limits
    if low is not None and high is not None and low >= high:
        raise ForecastError(f"limits=[{low:g},{high:g}] must have the lower one first, and leave room between them.")
    if pipeline.nonnegative and high is not None and high < 0:
        raise ForecastError(f"nonnegative=true contradicts an upper limit of {high:g}. Leave one of them out.")


def _refuse_unsuited_inputs(label: str, pipeline: Pipeline) -> None:
    features = pipeline.features
    is_raw = isinstance(features, History)
    if is_raw != pipeline.model.reads_raw_history:
        reason = "it needs scaled inputs without gaps" if is_raw else "it estimates from the series' own values"
        raise _unsuited(features, label, f"{reason}. Leave features out")
    if isinstance(features, Years) != (pipeline.model.inputs.get("name") == Years.name):
        raise _unsuited(features, label, "years and climatology go together")
    if features.takes_aligned or pipeline.strategy.takes_aligned:
        _refuse_unsuited_to_stacking(label, pipeline)
    if is_raw and features.denoise:
        raise _unsuited(features.denoise, label, "it smooths the series' own values. Leave denoise out")


def _refuse_unsuited_to_stacking(label: str, pipeline: Pipeline) -> None:
    features, strategy, model = pipeline.features, pipeline.strategy, pipeline.model
    if features.takes_aligned != strategy.takes_aligned:
        raise ForecastError(
            f"features={features.name} does not suit strategy={strategy.name}: aligned inputs and the stacked "
            "strategy go together. Name only one of the two."
        )
    if not model.learns or model.one_series_only or not model.takes_covariates:
        raise _unsuited(features, label, "it reads only lags. Leave features out")
    for stage in filter(None, (features.denoise, pipeline.search, pipeline.ensemble)):
        for setting in presets.lag_settings(stage.group, stage, by_name=stage.group == "search"):
            raise ForecastError(f"{setting} works on lags, not on features=aligned. Use features=lags.")
