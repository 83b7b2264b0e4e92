"""From the names and settings that a user gives to an unfitted pipeline. Senseless pairings stop here."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import torch
import yaml

from forecastkit.catalog import CATALOG
from forecastkit.ensemble.base import Ensemble
from forecastkit.errors import ForecastError, unknown
from forecastkit.features.encoder import find_season
from forecastkit.forecast.pipeline import Pipeline
from forecastkit.models.base import Model
from forecastkit.panel.panel import Panel
from forecastkit.settings import checked
from forecastkit.stage import Stage, make_stage

Choice = str | Mapping[str, Any] | Stage | None
STAGES = ("features", "denoise", "strategy", "search", "ensemble", "trainer")
_USUAL = {"features": "lags", "strategy": "mimo", "trainer": "lightning"}


def conf_folder() -> Path:
    """A wheel carries `conf` inside the package; a checkout has it beside it."""
    package = Path(__file__).resolve().parents[1]
    return package / "conf" if (package / "conf").is_dir() else package.parent / "conf"


def option_names(group: str) -> list[str]:
    return sorted(path.stem for path in (conf_folder() / group).glob("*.yaml"))


def preset_of(choice: Choice) -> dict[str, Any]:
    """A model's file with the user's settings on top. `kind` is the model itself; `name` labels the results."""
    given = {"name": choice} if isinstance(choice, str) else _plain(choice)
    if not isinstance(given, dict) or "name" not in given:
        raise ForecastError(f"model must be a name, a mapping with a name, or a model object, not {choice!r}.")
    if given["name"] in option_names("model"):
        return _merged(yaml.safe_load((conf_folder() / "model" / f"{given['name']}.yaml").read_text("utf-8")), given)
    if "kind" not in given and given["name"] not in CATALOG["model"]:
        raise unknown("model", given["name"], option_names("model"))
    return given


def _plain(value: Any) -> Any:
    """Configs from OmegaConf and the like as ordinary dicts and lists."""
    if isinstance(value, Mapping):
        return {str(key): _plain(item) for key, item in value.items()}
    return [_plain(item) for item in value] if type(value).__name__ == "ListConfig" else value


def _merged(preset: dict[str, Any], given: dict[str, Any]) -> dict[str, Any]:
    nested = {key: preset[key] | given[key] for key in STAGES if isinstance(given.get(key), dict) and key in preset}
    return preset | given | nested


def _stage(group: str, preset: dict[str, Any], choice: Choice) -> Any:
    """Settings without a name, or under the preset's own name, adjust the preset's stage. Another name replaces it."""
    if isinstance(choice, Stage):
        if choice.group != group:
            raise ForecastError(f"{group} was given a {choice.group} stage.")
        return choice
    given = {"name": choice} if isinstance(choice, str) else checked(group, _plain(choice or {}), dict[str, Any])
    preset = {"name": _USUAL.get(group)} | preset
    name = given.get("name") or preset["name"]
    spec = (preset if name == preset["name"] else {}) | given | {"name": name}
    if name not in (None, "none"):
        return make_stage(group, spec)
    if group in _USUAL:
        raise unknown(group, name, CATALOG[group])
    for key in given.keys() - {"name"}:
        raise ForecastError(f"{group}.{key} is set, but there is no {group} stage. Choose one with {group}=NAME.")
    return None


def build_pipeline(
    model: Choice, stages: dict[str, Choice], seed: int | None, lookback: int | None, **settings: Any
) -> tuple[str, Pipeline]:
    """The label for results, and the pipeline."""
    if isinstance(model, Model):
        label = model.name
        preset = {}
        core = model.but()
    else:
        preset = preset_of(model)
        label = preset["name"]
        own = {key: value for key, value in preset.items() if key not in (*STAGES, "kind")}
        core = make_stage("model", own | {"name": preset.get("kind", label)})
    if seed is not None and "seed" in preset:
        raise ForecastError("Set seed, not model.seed: it seeds the model and every other stage.")
    if seed is not None:
        core = core.but(seed=checked("seed", seed, int))
    preset["features"] = core.inputs | preset.get("features", {})
    if "trainer" in core.setting_names():
        if stages["trainer"] or not isinstance(model, Model):
            core = core.but(trainer=_stage("trainer", preset.get("trainer", {}), stages["trainer"]))
    elif stages["trainer"]:
        raise ForecastError(f"trainer configures networks trained by gradient descent, and model {label} is not one.")
    built = {group: _stage(group, preset.get(group, {}), stages[group]) for group in STAGES if group != "trainer"}
    features = built.pop("features")
    denoise = built.pop("denoise")
    features = features.but(
        denoise=denoise or features.denoise, lookback=features.lookback if lookback is None else lookback
    )
    if built["search"] and built["search"].makes_pool and not built["ensemble"] and not stages["ensemble"]:
        built["ensemble"] = make_stage("ensemble", {"name": "sfs_ls"})
    pipeline = Pipeline(model=core, features=features, **built, **settings)
    _refuse_nonsense(label, pipeline)
    return label, pipeline


def _refuse_nonsense(label: str, pipeline: Pipeline) -> None:
    model = pipeline.model
    search = pipeline.search
    ensemble = pipeline.ensemble
    if not model.learns and (idle := search or ensemble):
        raise ForecastError(f"{idle.group}={idle.name} has nothing to work on: model {label} learns nothing.")
    if search and (objection := search.objection(model)):
        raise ForecastError(f"search={search.name} does not suit model {label}: {objection}.")
    if isinstance(ensemble, Ensemble) and (objection := ensemble.objection(model, bool(search and search.makes_pool))):
        raise ForecastError(f"ensemble={ensemble.name} does not suit model {label}: {objection}.")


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


def resolve_device(name: str | torch.device) -> torch.device:
    """`auto` never picks Apple's MPS, which has no float64."""
    name = str(name)
    if name == "auto":
        return torch.device("cuda" if torch.cuda.is_available() else "cpu")
    kind, _, index = name.partition(":")
    if name != "cpu" and (kind != "cuda" or (index and not index.isdigit())):
        raise ForecastError(f"device must be auto, cpu, cuda or cuda:N, not '{name}'.")
    if kind == "cuda" and int(index or 0) >= (found := torch.cuda.device_count()):
        raise ForecastError(
            f"device={name} was asked for, but PyTorch finds {found or 'no'} CUDA GPU here. Use device=cpu."
        )
    return torch.device(name)
