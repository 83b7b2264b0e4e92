"""Presets: a model with its settings and the stages that come with it, as the files in `conf/model` give them."""

import copy
import glob
from collections.abc import Callable, Mapping
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Any, Protocol, TypeAlias, Union, runtime_checkable

import yaml

from forecastkit.errors import ForecastError, unknown
from forecastkit.notes import Note, info
from forecastkit.stages.catalog import CATALOG
from forecastkit.stages.plugins import plugin_names, plugins_called
from forecastkit.stages.schema import schema_of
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
_ON_INPUTS = ("aligned", "lags_for")
_USUAL = {"features": "lags", "strategy": "mimo", "trainer": "lightning"}
# A control is only fair with the settings of the stage that it is compared with.
_CONTROLS = {"random": "moead"}
# The settings, and the values of settings, that aligned inputs have no counterpart of.
_FOR_LAGS: dict[str, Callable[[Any], bool]] = {
    **dict.fromkeys(("lookback", "differences", "covariate_lookback", "scale", "level", "train_on"), lambda _: True),
    **dict.fromkeys(("replace", "printed", "strategies"), bool),
    "transform": lambda value: value == "log",
    "anchor": lambda value: value == "none",
    "genome": lambda value: value != "blocks",
}


@cache
def conf_folder() -> Path:
    """Return the folder of presets. A wheel carries `conf` inside the package; a checkout has it beside it."""
    package = Path(__file__).resolve().parents[1]
    return package / "conf" if (package / "conf").is_dir() else package.parent / "conf"


def option_names(group: str) -> list[str]:
    """Return the names of a group's options: ours, and then those that other packages add."""
    return [*_file_names(group), *added_names(group)]


def is_built_in(group: str, name: str) -> bool:
    return name in CATALOG.get(group, {}) or name in _file_names(group)


def added_names(group: str) -> list[str]:
    return [name for name in plugin_names(group) if not is_built_in(group, name)]


def clash_notes(group: str, name: str) -> list[Note]:
    """Return a note for each plug-in that a built-in name hides."""
    return [
        info(
            "name_clash",
            f"{group}={name} is built in, so the one that {plugin.package} offers is not used. It needs another name.",
        )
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
    """Return the settings in an option's file.

    A plug-in's are only its name, and any other name without a file has none.
    """
    if name in _file_names(group):
        return conf_file(f"{group}/{name}")
    return {"name": name} if name in added_names(group) else {}


def preset_of_class(model: Any) -> dict[str, Any]:
    """Return the preset of a model that has no file.

    With an ensemble in its preset, even an empty one, any other leaves it aligned.
    """
    return {"name": model.name} | ({"aligned": {}, "ensemble": {}} if model.prefers_aligned else {})


def _model_preset(name: str) -> dict[str, Any]:
    if name not in added_names("model"):
        return option_settings("model", name)
    from forecastkit.stages.stage import stage_class

    return preset_of_class(stage_class("model", name))


def preset_of(choice: Choice, aligned: bool = False) -> dict[str, Any]:
    """Return a model's file with the user's settings on top. `kind` is the model itself; `name` labels the results.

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
    """Return `preset_of`, with aligned inputs unless the rest of the run calls for lags."""
    given = preset_of(model)
    own = preset_of({key: given[key] for key in ("name", "kind") if key in given})
    within_model = {group: given[group] for group in STAGES if given.get(group) != own.get(group)}
    chosen = within_model | {group: choice for group, choice in stages.items() if choice}
    return preset_of(model, takes_aligned(own, chosen, lookback)) | lags_chosen_by(own, chosen, lookback)


def takes_aligned(preset: dict[str, Any], chosen: dict[str, Choice], lookback: int | None) -> bool:
    """Return whether a run has aligned inputs. `chosen` holds the user's stages, beside the model or within it."""
    return _names_aligned(chosen) or ("aligned" in preset and not lags_chosen_by(preset, chosen, lookback))


def _names_aligned(chosen: dict[str, Choice]) -> bool:
    return any(
        _name_of(chosen.get(group)) == ALIGNED[group]["name"] or key in _settings_of(chosen.get(group))
        for group, key in (("strategy", "rows"), ("features", "blocks"))
    )


def lags_chosen_by(preset: dict[str, Any], chosen: dict[str, Choice], lookback: int | None) -> dict[str, str]:
    """Return the setting that takes a preset from its aligned inputs to lags, if any does, under the key `lags_for`.

    Nothing else changes a preset's inputs.
    """
    if "aligned" not in preset or _names_aligned(chosen):
        return {}
    found = ["lookback"] if lookback else []
    for group, choice in chosen.items():
        # A preset that names an ensemble of its own, even an empty one, can have any other.
        found += lag_settings(group, choice, by_name=group != "ensemble" or group not in preset)
    space = _settings_of(chosen.get("search")).get("space")
    for key, values in space.items() if isinstance(space, Mapping) else ():
        # A bare `scale` is the model's.
        is_for_lags = None if key == "scale" else _FOR_LAGS.get(key.removeprefix("features.").removeprefix("denoise."))
        if is_for_lags and any(map(is_for_lags, values if isinstance(values, list | tuple) else [values])):
            found.append(f"search.space.{key}")
    return {"lags_for": found[0]} if found else {}


def lag_settings(group: str, choice: Choice, by_name: bool = True) -> list[str]:
    """Return what in a choice of stage works on lag inputs alone: its name, or some of its settings."""
    name = _name_of(choice)
    if by_name and group not in ("denoise", "trainer") and name not in (None, "none"):
        is_named = isinstance(choice, str | Mapping)
        constants = schema_of(group, name).constants if is_named else {}
        if not constants.get("takes_aligned", getattr(choice, "takes_aligned", False)):
            return [f"{group}={name}"]
    settings = _settings_of(choice)
    return [f"{group}.{key}" for key in settings if key in _FOR_LAGS and _FOR_LAGS[key](settings[key])]


def _name_of(choice: Choice) -> Any:
    return choice.get("name") if isinstance(choice, Mapping) else getattr(choice, "name", choice)


def _settings_of(choice: Any) -> Mapping[str, Any]:
    return choice if isinstance(choice, Mapping) else choice.settings() if hasattr(choice, "settings") else {}


def model_in(preset: dict[str, Any]) -> tuple[str, dict[str, Any]]:
    """Return the kind of a preset's model, and that model's own settings."""
    settings = {
        key: value for key, value in preset.items() if key not in (*STAGES, "name", "kind", "scope", *_ON_INPUTS)
    }
    return preset.get("kind", preset["name"]), settings


def _plain(value: Any) -> Any:
    """Return configs from OmegaConf and the like as ordinary dicts and lists."""
    if isinstance(value, Mapping):
        return {str(key): _plain(item) for key, item in value.items()}
    return [_plain(item) for item in value] if type(value).__name__ == "ListConfig" else value


def _merged(preset: dict[str, Any], given: dict[str, Any]) -> dict[str, Any]:
    adjusted = [key for key in STAGES if isinstance(given.get(key), dict) and "models" not in given[key]]
    nested = {key: preset[key] | given[key] for key in adjusted if key in preset}
    return preset | given | nested


def presets_stage(group: str, preset: dict[str, Any], inputs: dict[str, Any]) -> dict[str, Any]:
    """Return what a preset has for a stage.

    `inputs` are the settings of the features that the model's class asks for.
    """
    own = preset.get(group, {})
    own = {"name": "mean"} | own if "models" in own else own
    return inputs | own if group == "features" and own.get("name") != ALIGNED["features"]["name"] else own


def engine_spec(choice: Choice) -> dict[str, Any] | None:
    """Return the engine's name and settings, or None if no engine is asked for. An address alone asks for Ray."""
    name = "ray" if isinstance(choice, Mapping) and choice.get("address") else "stream"
    return stage_spec("engine", {"name": name}, choice) if choice else None


def stage_spec(group: str, preset: dict[str, Any], choice: Choice) -> dict[str, Any] | None:
    """Return a stage's name and settings, or None for no stage.

    Settings without a name, or under the preset's own name, adjust the preset's stage. Another name replaces it,
    unless it is that stage's control.
    """
    given = {"name": choice} if isinstance(choice, str) else checked(group, _plain(choice or {}), dict[str, Any])
    preset = {"name": _USUAL.get(group)} | preset
    name = given.get("name") or preset["name"]
    if "models" in given and "name" not in given and not (name and "models" in schema_of(group, name).settings):
        name = "mean"
    spec = (preset if preset["name"] in (name, _CONTROLS.get(str(name), name)) else {}) | given | {"name": name}
    if name not in (None, "none"):
        return spec
    if group in _USUAL:
        raise unknown(group, name, CATALOG[group])
    for key in given.keys() - {"name"}:
        raise ForecastError(f"{group}.{key} is set, but there is no {group} stage. Choose one with {group}=NAME.")
    return None
