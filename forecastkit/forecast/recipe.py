"""From the names and settings that a user gives to an unfitted pipeline. Senseless pairings stop here."""

import logging
from functools import cache
from typing import Any

from forecastkit.errors import ForecastError, Unsuited
from forecastkit.features.aligned import Aligned
from forecastkit.features.encoder import find_season
from forecastkit.features.history import History
from forecastkit.features.years import Years
from forecastkit.forecast.future import steps_supplied
from forecastkit.forecast.pipeline import Pipeline
from forecastkit.models.base import Model
from forecastkit.models.regressor import GivenRegressor
from forecastkit.panel.panel import Panel
from forecastkit.stages.presets import (
    ALIGNED,
    STAGES,
    Choice,
    Estimator,
    clash_notes,
    engine_spec,
    model_in,
    preset_for,
    preset_of_class,
    presets_stage,
    stage_spec,
    takes_aligned,
)
from forecastkit.stages.settings import checked
from forecastkit.stages.stage import Stage, make_stage
from forecastkit.strategy.stacked import Stacked


def build_pipeline(
    model: Choice, stages: dict[str, Choice], seed: int | None, lookback: int | None, **settings: Any
) -> tuple[str, Pipeline]:
    """The label for results, and the pipeline."""
    if isinstance(model, Estimator) and not isinstance(model, Stage):
        model = GivenRegressor.of(model)
    preset = _preset(model, stages, lookback)
    label = preset["name"]
    _warn_of_clashes("model", label)
    core = _model(model, preset, stages["trainer"], seed)
    built = {
        group: stage_of(group, presets_stage(group, preset, core.inputs), stages[group])
        for group in STAGES
        if group != "trainer"
    }
    features = built.pop("features")
    denoise = built.pop("denoise")
    features = features.but(denoise=denoise or features.denoise, lookback=lookback or features.lookback)
    if built["search"] and built["search"].makes_pool and not built["ensemble"] and not stages["ensemble"]:
        built["ensemble"] = make_stage("ensemble", {"name": "sfs_ls"})
    if settings.get("scope") is None:
        settings["scope"] = preset.get("scope", Pipeline.scope)
    pipeline = Pipeline(model=core, features=features, **built, **settings)
    _refuse_nonsense(label, pipeline)
    return label, pipeline


def _preset(model: Choice, stages: dict[str, Choice], lookback: int | None) -> dict[str, Any]:
    if isinstance(model, Model):
        preset = preset_of_class(model)
        return preset | (ALIGNED if takes_aligned(preset, stages, lookback) else {})
    return preset_for(model, stages, lookback)


def _warn_of_clashes(group: str, name: str) -> None:
    for note in clash_notes(group, name):
        _warn_once(note)


@cache
def _warn_once(note: str) -> None:
    logging.getLogger("forecastkit").warning("Warning: %s", note)


def stage_of(group: str, preset: dict[str, Any], choice: Choice) -> Any:
    if isinstance(choice, Stage):
        if choice.group != group:
            raise ForecastError(f"{group} was given a {choice.group} stage.")
        return choice
    spec = stage_spec(group, preset, choice)
    if spec is None:
        return None
    _warn_of_clashes(group, spec["name"])
    return make_stage(group, spec)


def build_engine(choice: Choice) -> Any:
    return stage_of("engine", {}, choice if isinstance(choice, Stage) else engine_spec(choice))


def _model(choice: Choice, preset: dict[str, Any], trainer: Choice, seed: int | None) -> Model:
    if isinstance(choice, Model):
        model = choice.but()
    else:
        kind, settings = model_in(preset)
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
    _refuse_unsuited_inputs(label, pipeline)
    _refuse_impossible_limits(pipeline)
    if not model.learns and (idle := search or ensemble):
        raise Unsuited(f"{idle.group}={idle.name} has nothing to work on: model {label} learns nothing.", idle.group)
    if search and (objection := search.objection(model)):
        raise _unsuited(search, label, objection)
    if ensemble and (objection := ensemble.objection(model, bool(search and search.makes_pool))):
        raise _unsuited(ensemble, label, objection)


def _unsuited(stage: Stage, label: str, reason: str) -> ForecastError:
    """A reason that starts with one of the stage's own settings is a plain mistake in that."""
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
    if isinstance(features, Aligned) or isinstance(pipeline.strategy, Stacked):
        _refuse_unsuited_to_stacking(label, pipeline)
    if is_raw and features.denoise:
        raise _unsuited(features.denoise, label, "it smooths the series' own values. Leave denoise out")


def _refuse_unsuited_to_stacking(label: str, pipeline: Pipeline) -> None:
    features, strategy, model = pipeline.features, pipeline.strategy, pipeline.model
    if not (isinstance(features, Aligned) and isinstance(strategy, Stacked)):
        raise ForecastError(
            f"features={features.name} does not suit strategy={strategy.name}: aligned inputs and the stacked "
            "strategy go together. Name only one of the two."
        )
    if not model.learns or model.one_series_only or not model.takes_covariates:
        raise _unsuited(features, label, "it reads only lags. Leave features out")
    search, ensemble = pipeline.search, pipeline.ensemble
    for stage in (features.denoise, search if search and search.needs_lags else None):
        if stage:
            raise ForecastError(
                f"{stage.group}={stage.name} works on lags, not on features=aligned. Use features=lags."
            )
    if ensemble and ensemble.settings().get("strategies"):
        raise ForecastError("ensemble.strategies work on lags, not on features=aligned. Use features=lags.")


def default_horizon(panel: Panel, season: int | None, gap: int = 0) -> int:
    """The rows supplied for future covariates; else the data set's own task; else a season, if the data can bear it.

    A file of covariates may reach as far as it likes, so it can only shorten the horizon.
    """
    supplied = steps_supplied(panel) - gap
    usual = _usual_horizon(panel, season)
    if supplied <= 0:
        return usual
    return min(supplied, usual) if panel.metadata.has_covariate_files else supplied


def _usual_horizon(panel: Panel, season: int | None) -> int:
    if panel.metadata.horizon:
        return panel.metadata.horizon
    season = season or find_season(panel)
    usual = {1: 12 if panel.axis.unit == "count" else 5, 7: 14, 5: 10, 52: 13}.get(season, min(season, 288))
    return max(1, min(usual, int(panel.lengths.max()) // 5))
