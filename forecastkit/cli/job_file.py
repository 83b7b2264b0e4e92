"""A job file: a YAML of the command's keys, which stands in for typing them."""

import os
import re
from dataclasses import dataclass
from difflib import get_close_matches
from pathlib import Path
from typing import Any

import yaml

from forecastkit.cli.keys import GROUPS, TEXT_KEYS, check_choice, default_settings, known_keys
from forecastkit.errors import ForecastError, unknown
from forecastkit.stages.presets import option_names

_FOLDER_FLAGS = ("-cd", "--config-dir")
_PATH_FLAGS = ("-cp", "--config-path")
_NAME_FLAGS = ("-cn", "--config-name")
CONFIG_FLAGS = (*_FOLDER_FLAGS, *_PATH_FLAGS, *_NAME_FLAGS)
_SWEPT = "hydra.sweeper.params"
_NULL = re.compile(r"|~|null|Null|NULL")
_INTEGER = re.compile(r"[-+]?(0|[1-9][\d_]*)")
_REAL = re.compile(r"[-+]?(\d+\.\d*|\.\d+|\d+(?=[eE]))([eE][-+]?\d+)?")
_TRUTHS = {"true": True, "false": False}
_ANSWERS = {"yes": True, "on": True, "no": False, "off": False}


@dataclass(frozen=True)
class JobFile:
    path: Path
    # By dotted key. A group's own key holds the name of its choice.
    values: dict[str, Any]
    # One with a defaults list is Hydra's to compose. `values` is then what Hydra alone would misread.
    has_defaults: bool

    def choice(self, group: str) -> str | None:
        """The choice that the file's settings of this group are meant for, if it names one."""
        implies_file = group == "data" and self.values.get("data.path") and not self.has_defaults
        return self.values.get(group) or ("file" if implies_file else None)

    @property
    def may_choose_own_data(self) -> bool:
        """A choice from the user's own folder holds reading options, which data=file would displace."""
        return self.has_defaults or self.choice("data") not in (None, *option_names("data"))


def find_job_file(flags: list[str]) -> tuple[JobFile | None, list[str]]:
    """The file that the flags name, and the flags that are left for Hydra."""
    folder = _value_of(flags, _FOLDER_FLAGS) or _value_of(flags, _PATH_FLAGS)
    name = _value_of(flags, _NAME_FLAGS)
    if name is None or (name == "config" and folder is None):
        return None, flags
    stem = Path(os.path.expanduser(folder or "."), os.path.expanduser(name))
    path = next((each for each in (Path(f"{stem}.yaml"), stem, Path(f"{stem}.yml")) if each.is_file()), None)
    if path is None:
        if name in ("config", "config.yaml") or _value_of(flags, _PATH_FLAGS):
            return None, flags
        raise ForecastError(f"There is no job file {stem if stem.suffix else f'{stem}.yaml'}. Check --config-name.")
    job_file = _read(path)
    if not job_file.has_defaults:
        own_choices = ["--config-dir", os.path.expanduser(folder)] if folder else []
        return job_file, _without(flags, CONFIG_FLAGS) + own_choices
    if folder and not os.path.isabs(name) and not folder.startswith("~"):
        return job_file, flags
    return job_file, [*_without(flags, CONFIG_FLAGS), "--config-dir", str(path.parent), "--config-name", path.name]


def _value_of(flags: list[str], names: tuple[str, ...]) -> str | None:
    return next((value for flag, value in reversed(list(zip(flags, flags[1:]))) if flag in names), None)


def _without(flags: list[str], names: tuple[str, ...]) -> list[str]:
    return [flag for before, flag in zip(["", *flags], flags) if flag not in names and before not in names]


def _read(path: Path) -> JobFile:
    try:
        # Nodes, and not values: YAML 1.1 would make 600 of 10:00, and false of Norway's NO.
        root = yaml.compose(path.read_bytes(), yaml.SafeLoader)
        if root is not None and not isinstance(root, yaml.MappingNode):
            raise ForecastError("A job file holds lines of key: value, such as horizon: 48.")
        entries = _entries(root) if root else {}
        if "defaults" in entries:
            return JobFile(path, _misread_by_hydra(entries, path.read_text("utf-8", "replace")), True)
        values = _flat(entries)
        for key, value in values.items():
            _check(key, value, path.parent)
        return JobFile(path, values, False)
    except yaml.MarkedYAMLError as error:
        line = f", line {error.problem_mark.line + 1}" if error.problem_mark else ""
        raise ForecastError(f"{path}{line}: This is not valid YAML: {error.problem}.") from None
    except (yaml.YAMLError, RecursionError):
        raise ForecastError(f"{path}: This is not YAML in UTF-8.") from None
    except ForecastError as error:
        raise ForecastError(f"{path}: {error}") from None


def _entries(mapping: yaml.MappingNode) -> dict[str, yaml.Node]:
    own = [str(key.value) for key, _ in mapping.value]
    _refuse_repeats(own)
    yaml.SafeLoader("").flatten_mapping(mapping)
    return {str(key.value): node for key, node in mapping.value}


def _refuse_repeats(keys: list[str]) -> None:
    for key in keys:
        if keys.count(key) > 1:
            raise ForecastError(f"{key} is given twice. Keep one.")


def _flat(entries: dict[str, yaml.Node], prefix: str = "") -> dict[str, Any]:
    """Down to the keys that one would type. A mapping below those, such as a search's space, is one value."""
    pairs: list[tuple[str, Any]] = []
    for name, node in entries.items():
        key = prefix + name
        if isinstance(node, yaml.MappingNode) and key.count(".") < (2 if key.startswith("hydra") else 1):
            pairs += _flat(_entries(node), f"{key}.").items()
        else:
            group = key.removesuffix(".name")
            pairs.append((group if group in GROUPS else key, _value(node, key in TEXT_KEYS or group in GROUPS, True)))
    _refuse_repeats([key for key, _ in pairs])
    # A heading with nothing under it says nothing.
    sections = [*GROUPS, *(key for key, value in default_settings().items() if isinstance(value, dict))]
    return {key: value for key, value in pairs if value is not None or key not in sections}


def _value(node: yaml.Node, is_text: bool, is_alone: bool = False) -> Any:
    if isinstance(node, yaml.MappingNode):
        return {key: _value(each, is_text) for key, each in _entries(node).items()}
    if isinstance(node, yaml.SequenceNode):
        return [_value(each, is_text) for each in node.value]
    text = node.value
    if getattr(node, "style", None):
        return text
    if _NULL.fullmatch(text):
        return None
    if is_text:
        return text
    if _INTEGER.fullmatch(text):
        return int(text.replace("_", ""))
    if _REAL.fullmatch(text):
        return float(text)
    # In capitals or in a list, NO and ON are more likely places than answers.
    words = _TRUTHS | _ANSWERS if is_alone and not text.isupper() else _TRUTHS
    return words.get(text.lower(), text)


def _check(key: str, value: Any, folder: Path) -> None:
    if not re.fullmatch(r"[\w./-]+", key):
        raise unknown("key", key, known_keys())
    if key.startswith(_SWEPT):
        raise ForecastError(f"{_SWEPT} needs a defaults list, such as [config, _self_]. Or add -m KEY=A,B.")
    if key in GROUPS:
        if not isinstance(value, str):
            raise ForecastError(f"{key} takes one name. To try several, add -m {key}=A,B to the command.")
        if not (folder / key / f"{value}.yaml").is_file():
            check_choice(key, value)
    elif key not in known_keys() and re.split(r"[./]", key)[0] not in (*GROUPS, "hydra"):
        if within := [each for each in known_keys() if each.startswith(f"{key}.")]:
            raise ForecastError(f"{key} holds settings, such as {within[0]}, and no value of its own.")
        raise unknown("key", key, known_keys())
    elif key in ("out", "checkpoint", "runs", "data.path") and isinstance(value, list | dict):
        raise ForecastError(f"{key} takes one path.")


def _misread_by_hydra(entries: dict[str, yaml.Node], text: str) -> dict[str, Any]:
    """Text and dotted keys. Keys of the file's own are allowed, since its values may refer to them."""
    settings = default_settings()
    for name in entries:
        is_own = name.partition(".")[0] not in (*settings, "defaults", "hydra")
        if is_own and f"${{{name}" not in text and get_close_matches(name, settings, cutoff=0.8):
            raise unknown("key", name, known_keys())
    values = {}
    for name in (name for name in entries if name.partition(".")[0] in settings):
        for key, value in _flat({name: entries[name]}).items():
            has_text = isinstance(value, str) or (key in TEXT_KEYS and value is not None)
            if key not in GROUPS and "${" not in str(value) and value != "???" and (has_text or "." in name):
                values[key] = value
    hydra = _flat({"hydra": entries["hydra"]}) if "hydra" in entries else {}
    # As an override, a key would cancel the file's own sweep over it.
    swept = {key.lstrip("+") for key in hydra.get(_SWEPT) or {}}
    mode = {"hydra.mode": "MULTIRUN"} if hydra.get("hydra.mode") == "MULTIRUN" else {}
    return {key: value for key, value in values.items() if key not in swept} | mode
