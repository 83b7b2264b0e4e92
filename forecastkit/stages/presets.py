"""Presets: a model with its settings and the stages that come with it, as the files in `conf/model` give them."""

import copy
import glob
from collections.abc import Mapping
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Any, Protocol, TypeAlias, Union, runtime_checkable

import yaml

from forecastkit.errors import ForecastError, unknown
from forecastkit.stages.catalog import CATALOG
from forecastkit.stages.plugins import plugin_names, plugins_called
from forecastkit.stages.settings import checked

if TYPE_CHECKING:
    from forecastkit.stages.stage import Stage


@runtime_checkable
class Estimator(Protocol):
    """A regressor in the manner of scikit-learn."""

    def fit(self, X: Any, y: Any, /) -> Any: ...
    def predict(self, X: Any, /) -> Any: ...


# This module does not import torch, so that the command can check its arguments at once.
Choice: TypeAlias = Union[str, Mapping[str, Any], "Stage", Estimator, None]
STAGES = ("features", "denoise", "strategy", "search", "ensemble", "trainer")
ALIGNED = {"features": {"name": "aligned"}, "strategy": {"name": "stacked"}}
_USUAL = {"features": "lags", "strategy": "mimo", "trainer": "lightning"}
# A control is only fair with the settings of the stage that it is compared with.
_CONTROLS = {"random": "moead"}


@cache
def conf_folder() -> Path:
    """A wheel carries `conf` inside the package; a checkout has it beside it."""
    package = Path(__file__).resolve().parents[1]
    return package / "conf" if (package / "conf").is_dir() else package.parent / "conf"


def option_names(group: str) -> list[str]:
    """Ours, and then those that other packages add."""
    return [*_file_names(group), *added_names(group)]


def is_built_in(group: str, name: str) -> bool:
    return name in CATALOG.get(group, {}) or name in _file_names(group)


def added_names(group: str) -> list[str]:
    return [name for name in plugin_names(group) if not is_built_in(group, name)]


def clash_notes(group: str, name: str) -> list[str]:
    """For each plug-in that a built-in name hides."""
    return [
        f"{group}={name} is built in, so the one that {plugin.package} offers is not used. It needs another name."
        for plugin in plugins_called(group, name)
        if is_built_in(group, name)
    ]


def _file_names(group: str) -> list[str]:
    return sorted(name.removesuffix(".yaml") for name in glob.glob("*.yaml", root_dir=conf_folder() / group))


@cache
def _parsed(text: str) -> Any:
    return yaml.safe_load(text)


def conf_file(name: str) -> dict[str, Any]:
    return copy.deepcopy(_parsed((conf_folder() / f"{name}.yaml").read_text("utf-8")))


def option_settings(group: str, name: str) -> dict[str, Any]:
    """A plug-in's are only its name. Empty for any other name that has no file."""
    if name in _file_names(group):
        return conf_file(f"{group}/{name}")
    return {"name": name} if name in added_names(group) else {}


def preset_of_class(model: Any) -> dict[str, Any]:
    """For a model that has no file. With an ensemble in its preset, even an empty one, any other leaves it aligned."""
    return {"name": model.name} | ({"aligned": {}, "ensemble": {}} if model.prefers_aligned else {})


def _model_preset(name: str) -> dict[str, Any]:
    if name not in added_names("model"):
        return option_settings("model", name)
    from forecastkit.stages.stage import stage_class

    return preset_of_class(stage_class("model", name))


def preset_of(choice: Choice, aligned: bool = False) -> dict[str, Any]:
    """A model's file with the user's settings on top. `kind` is the model itself; `name` labels the results.

    aligned: with aligned inputs, and with whatever the file holds for those under that key.
    """
    given = {"name": choice} if isinstance(choice, str) else _plain(choice)
    if not isinstance(given, dict) or "name" not in given:
        raise ForecastError(
            f"model must be a name, a mapping with a name, or a model object or scikit-learn regressor, not {choice!r}."
        )
    preset = _model_preset(given["name"])
    if not preset and "kind" not in given and given["name"] not in CATALOG["model"]:
        raise unknown("model", given["name"], option_names("model"))
    if aligned:
        preset = _merged(preset, ALIGNED | (preset | given).get("aligned", {}))
    return _merged(preset, given)


def preset_for(model: Choice, stages: dict[str, Choice], lookback: int | None) -> dict[str, Any]:
    """`preset_of`, with aligned inputs if the rest of the run calls for them."""
    given = preset_of(model)
    own = preset_of({key: given[key] for key in ("name", "kind") if key in given})
    within_model = {group: given[group] for group in STAGES if given.get(group) != own.get(group)}
    chosen = within_model | {group: choice for group, choice in stages.items() if choice}
    return preset_of(model, takes_aligned(own, chosen, lookback))


def takes_aligned(preset: dict[str, Any], chosen: dict[str, Choice], lookback: int | None) -> bool:
    """Whether a run has aligned inputs: if it names them, or its preset has them and nothing given belongs to lags.

    `chosen` holds the user's stages, whether given beside the model or within it.
    """
    names = {group: _name_of(choice) for group, choice in chosen.items() if choice}
    strategy = chosen.get("strategy")
    sets_rows = isinstance(strategy, Mapping) and "rows" in strategy
    if sets_rows or any(names.get(group) == stage["name"] for group, stage in ALIGNED.items()):
        return True
    belongs_to_lags = [
        group
        for group, name in names.items()
        if name != "none" and group not in preset and not (group == "ensemble" and _adjusts_blend(chosen[group]))
    ]
    return "aligned" in preset and lookback is None and not (belongs_to_lags or _adjusts_to_lags(preset, chosen))


def _adjusts_to_lags(preset: dict[str, Any], chosen: dict[str, Choice]) -> bool:
    """Whether the preset's own ensemble or search has been made into one that needs lags."""
    ensemble, search = chosen.get("ensemble"), chosen.get("search")
    if isinstance(ensemble, Mapping) and ensemble.get("strategies"):
        return True
    if not (search and preset.get("search")):
        return False
    if not isinstance(search, str | Mapping):
        return getattr(search, "needs_lags", False)
    spec = stage_spec("search", preset["search"], search)
    return spec is not None and search_needs_lags(spec["name"], spec)


def search_needs_lags(name: str, settings: Mapping[str, Any]) -> bool:
    """Whether a search works on the columns of lag inputs, and so cannot be given aligned ones.

    The rule is here, and `Search.needs_lags` asks it, because the command must know before torch is imported.
    """
    return name != "portfolio" and settings.get("genome") != "blocks"


def _name_of(choice: Choice) -> Any:
    return choice.get("name") if isinstance(choice, Mapping) else getattr(choice, "name", choice)


def _adjusts_blend(choice: Choice) -> bool:
    return _name_of(choice) in (None, "blend")


def model_in(preset: dict[str, Any]) -> tuple[str, dict[str, Any]]:
    """The kind of a preset's model, and that model's own settings."""
    settings = {key: value for key, value in preset.items() if key not in (*STAGES, "name", "kind", "scope", "aligned")}
    return preset.get("kind", preset["name"]), settings


def _plain(value: Any) -> Any:
    """Configs from OmegaConf and the like as ordinary dicts and lists."""
    if isinstance(value, Mapping):
        return {str(key): _plain(item) for key, item in value.items()}
    return [_plain(item) for item in value] if type(value).__name__ == "ListConfig" else value


def _merged(preset: dict[str, Any], given: dict[str, Any]) -> dict[str, Any]:
    nested = {key: preset[key] | given[key] for key in STAGES if isinstance(given.get(key), dict) and key in preset}
    return preset | given | nested


def presets_stage(group: str, preset: dict[str, Any], inputs: dict[str, Any]) -> dict[str, Any]:
    """`inputs` are the settings of the features that the model's class asks for."""
    own = preset.get(group, {})
    return inputs | own if group == "features" and own.get("name") != ALIGNED["features"]["name"] else own


def engine_spec(choice: Choice) -> dict[str, Any] | None:
    """None if no engine is asked for. An address alone asks for Ray."""
    name = "ray" if isinstance(choice, Mapping) and choice.get("address") else "stream"
    return stage_spec("engine", {"name": name}, choice) if choice else None


def stage_spec(group: str, preset: dict[str, Any], choice: Choice) -> dict[str, Any] | None:
    """A stage's name and settings, or None for no stage.

    Settings without a name, or under the preset's own name, adjust the preset's stage. Another name replaces it,
    unless it is that stage's control.
    """
    given = {"name": choice} if isinstance(choice, str) else checked(group, _plain(choice or {}), dict[str, Any])
    preset = {"name": _USUAL.get(group)} | preset
    name = given.get("name") or preset["name"]
    spec = (preset if preset["name"] in (name, _CONTROLS.get(str(name), name)) else {}) | given | {"name": name}
    if name not in (None, "none"):
        return spec
    if group in _USUAL:
        raise unknown(group, name, CATALOG[group])
    for key in given.keys() - {"name"}:
        raise ForecastError(f"{group}.{key} is set, but there is no {group} stage. Choose one with {group}=NAME.")
    return None
