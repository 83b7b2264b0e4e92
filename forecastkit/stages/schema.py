"""A description of every stage's settings, which help and checks can read without the seconds that torch takes.

`make schema` writes `schema.json` from the classes, and a test keeps it true. Other stages are asked themselves.
"""

import inspect
import json
import math
import operator
import types
from collections.abc import Mapping
from dataclasses import MISSING, dataclass, field
from functools import cache, reduce
from importlib import import_module
from pathlib import Path
from typing import Any, Literal, NamedTuple, Union, get_args, get_origin, get_type_hints

from forecastkit.stages.catalog import CATALOG
from forecastkit.stages.settings import checked, settings_of

SCHEMA_FILE = Path(__file__).with_suffix(".json")
_CONSTANTS = ("inputs", "takes_any_data", "takes_aligned")
_PLAIN_TYPES: dict[str, Any] = {each.__name__: each for each in (int, float, bool, str, type(None), Any, object)}


class Setting(NamedTuple):
    hint: Any
    default: Any
    limits: tuple[float, float] | None


@dataclass
class Declared:
    """A class's docstring, its settings, and the class variables that say what it can be paired with."""

    doc: str = ""
    settings: dict[str, Setting] = field(default_factory=dict)
    constants: dict[str, Any] = field(default_factory=dict)

    @classmethod
    def of(cls, record: dict[str, Any]) -> "Declared":
        settings = {
            key: Setting(_hint(hint), default, limits and (limits[0], math.inf if limits[1] is None else limits[1]))
            for key, (hint, default, limits) in record["settings"].items()
        }
        return cls(record["doc"], settings, record["constants"])

    def check(self, given: Mapping[str, Any], prefix: str = "") -> None:
        for key, value in given.items():
            checked(prefix + key, value, self.settings[key].hint, self.settings[key].limits)


def schema_of(group: str, name: str) -> Declared:
    """Return the description of a stage, or with the group "backtest" and the name "split", of those settings."""
    return Declared.of(_saved().get(group, {}).get(name) or record_of(_class_of(group, name)))


@cache
def _saved() -> dict[str, dict[str, Any]]:
    return json.loads(SCHEMA_FILE.read_text("utf-8"))


def _class_of(group: str, name: str) -> type:
    if group == "backtest":
        return import_module("forecastkit.borders").Split
    return import_module("forecastkit.stages.stage").stage_class(group, name)


def record_of(cls: type) -> dict[str, Any]:
    hints = get_type_hints(cls)
    settings = {}
    for each in settings_of(cls):
        default = {} if each.default_factory is dict else None if each.default is MISSING else each.default
        limits = [None if end == math.inf else end for end in each.metadata.get("range", ())]
        settings[each.name] = [_plain_hint(hints[each.name]), default, limits or None]
    doc = inspect.getdoc(cls) or ""
    constants = {key: vars(base)[key] for base in reversed(cls.__mro__) for key in _CONSTANTS if key in vars(base)}
    # A dataclass without a docstring is given its signature for one.
    return {"doc": "" if doc.startswith(f"{cls.__name__}(") else doc, "settings": settings, "constants": constants}


def _plain_hint(hint: Any) -> Any:
    origin, options = get_origin(hint), get_args(hint)
    if origin is Literal:
        return ["literal", *options]
    if origin in (Union, types.UnionType):
        return ["union", *map(_plain_hint, options)]
    if origin in (tuple, dict):
        return [origin.__name__, _plain_hint(options[origin is dict])]
    return hint.__name__ if hint in _PLAIN_TYPES.values() else "object"


def _hint(plain: Any) -> Any:
    match plain:
        case ["literal", *options]:
            return Literal[*options]
        case ["union", *options]:
            return reduce(operator.or_, map(_hint, options))
        case [kind, item]:
            return types.GenericAlias(*((tuple, (_hint(item), ...)) if kind == "tuple" else (dict, (str, _hint(item)))))
    return _PLAIN_TYPES[plain]


def schema_text() -> str:
    """Return what `schema.json` should hold, with a line for each stage."""
    groups = []
    for group, names in (CATALOG | {"backtest": {"split": ""}}).items():
        lines = (f'"{name}": {json.dumps(record_of(_class_of(group, name)))}' for name in names)
        groups.append(f'"{group}": {{\n' + ",\n".join(lines) + "\n}")
    return "{\n" + ",\n".join(groups) + "\n}\n"


if __name__ == "__main__":
    SCHEMA_FILE.write_text(schema_text(), "utf-8")
