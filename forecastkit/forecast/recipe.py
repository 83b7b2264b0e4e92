"""From the names and settings that a user gives to an unfitted pipeline. Senseless pairings stop here."""

from typing import TYPE_CHECKING, Any

from forecastkit.errors import ForecastError
from forecastkit.features.encoder import find_season
from forecastkit.features.history import History
from forecastkit.forecast.pipeline import Pipeline
from forecastkit.models.base import Model
from forecastkit.moved import moved_from
from forecastkit.panel.panel import Panel
from forecastkit.presets import STAGES, Choice, model_in, preset_of, stage_of
from forecastkit.settings import checked
from forecastkit.stage import make_stage


def build_pipeline(
    model: Choice, stages: dict[str, Choice], seed: int | None, lookback: int | None, **settings: Any
) -> tuple[str, Pipeline]:
    """The label for results, and the pipeline."""
    preset: dict[str, Any] = {"name": model.name} if isinstance(model, Model) else preset_of(model)
    label = preset["name"]
    core = _model(model, preset, stages["trainer"], seed)
    preset["features"] = core.inputs | preset.get("features", {})
    built = {group: stage_of(group, preset.get(group, {}), stages[group]) for group in STAGES if group != "trainer"}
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
            raise ForecastError(
                f"trainer configures networks trained by gradient descent, and model {preset['name']} is not one."
            )
    elif trainer or not isinstance(choice, Model):
        model = model.but(trainer=stage_of("trainer", preset.get("trainer", {}), trainer))
    return model


def _refuse_nonsense(label: str, pipeline: Pipeline) -> None:
    model = pipeline.model
    search = pipeline.search
    ensemble = pipeline.ensemble
    _refuse_unsuited_inputs(label, pipeline)
    if not model.learns and (idle := search or ensemble):
        raise ForecastError(f"{idle.group}={idle.name} has nothing to work on: model {label} learns nothing.")
    if search and (objection := search.objection(model)):
        raise ForecastError(f"search={search.name} does not suit model {label}: {objection}.")
    if ensemble and (objection := ensemble.objection(model, bool(search and search.makes_pool))):
        raise ForecastError(f"ensemble={ensemble.name} does not suit model {label}: {objection}.")


def _refuse_unsuited_inputs(label: str, pipeline: Pipeline) -> None:
    features = pipeline.features
    is_raw = isinstance(features, History)
    if is_raw != pipeline.model.reads_raw_history:
        reason = "it needs scaled inputs without gaps" if is_raw else "it estimates from the series' own values"
        raise ForecastError(f"features={features.name} does not suit model {label}: {reason}. Leave features out.")
    if is_raw and features.denoise:
        raise ForecastError(
            f"denoise={features.denoise.name} does not suit model {label}: it smooths the series' own values. "
            "Leave denoise out."
        )


def default_horizon(panel: Panel, season: int | None) -> int:
    """The rows supplied for future covariates; else the data set's own task; else a season, if the data can bear it."""
    supplied = int((panel.stops - panel.ends).min())
    if panel.about.future and supplied:
        return supplied
    if panel.about.horizon:
        return panel.about.horizon
    season = season or find_season(panel)
    usual = {1: 12 if panel.axis.unit == "count" else 5, 7: 14, 5: 10, 52: 13}.get(season, min(season, 288))
    return max(1, min(usual, int(panel.lengths.max()) // 5))


if not TYPE_CHECKING:
    __getattr__ = moved_from(__name__)
