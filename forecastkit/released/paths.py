"""An import hook that gives every released module, name, member and keyword the place that `paths.toml` lists.

The type checker cannot see these, so our own code cannot lean on them.
"""

import sys
import tomllib
from collections.abc import Sequence
from functools import partial, reduce, wraps
from importlib import import_module
from importlib.abc import Loader
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from pathlib import Path
from types import ModuleType
from typing import Any

_PACKAGE = "forecastkit."
_TABLE = tomllib.loads(Path(__file__).with_suffix(".toml").read_text("utf-8"))
_MOVED: dict[str, str] = _TABLE.pop("modules")
_AMENDED = {*_TABLE, *(old.rpartition(".")[0] for old in _MOVED)}


def keep_released_paths() -> None:
    sys.meta_path.insert(0, _Finder())
    for name in _AMENDED:
        if module := sys.modules.get(_PACKAGE + name):
            _amend(module)


class _Finder:
    def find_spec(self, name: str, path: Sequence[str] | None, target: ModuleType | None = None) -> ModuleSpec | None:
        inner = name.removeprefix(_PACKAGE)
        if inner == name:
            return None
        if inner in _MOVED:
            return ModuleSpec(name, _Gone(), is_package=not _MOVED[inner])
        spec = PathFinder.find_spec(name, path) if inner in _AMENDED else None
        if spec and spec.origin:
            spec.loader = _Amended(name, spec.origin)
        return spec


class _Gone(Loader):
    def exec_module(self, module: ModuleType) -> None:
        """Make an old path the very module that replaced it, so that a constant which a program sets still acts."""
        if successor := _MOVED[module.__name__.removeprefix(_PACKAGE)]:
            sys.modules[module.__name__] = import_module(_PACKAGE + successor)
        else:
            _amend(module)


class _Amended(SourceFileLoader):
    def exec_module(self, module: ModuleType) -> None:
        super().exec_module(module)
        _amend(module)


def _amend(module: ModuleType) -> None:
    vars(module)["__getattr__"] = partial(_released_name, module)
    for path, place in _TABLE.get(module.__name__.removeprefix(_PACKAGE), {}).items():
        *owners, name = path.split(".")
        owner = reduce(getattr, owners, module)
        if isinstance(place, dict):
            setattr(owner, name, _with_keywords(getattr(owner, name), place))
        elif owners:
            setattr(owner, name, _Member(place))


def _released_name(module: ModuleType, name: str) -> Any:
    inner = module.__name__.removeprefix(_PACKAGE)
    if f"{inner}.{name}" in _MOVED:
        return import_module(f"{module.__name__}.{name}")
    for names, place in _TABLE.get(inner, {}).items():
        if name in names.split():
            return _found(place + name if place.endswith(":") else place, module)
    raise AttributeError(f"module '{module.__name__}' has no attribute '{name}'")


def _found(place: str, near: object) -> Any:
    home, _, name = place.rpartition(":")
    return reduce(getattr, name.split("."), import_module(_PACKAGE + home) if home else near)


class _Member:
    """An attribute of a class under its released name."""

    def __init__(self, place: str) -> None:
        self.place = place

    def __get__(self, instance: object, owner: type) -> Any:
        if ":" in self.place:
            return _found(self.place, None).__get__(instance, owner)
        return getattr(owner, self.place, self) if instance is None else _found(self.place, instance)

    def __set__(self, instance: object, value: Any) -> None:
        if ":" in self.place:
            _found(self.place, None).__set__(instance, value)
        else:
            setattr(instance, self.place, value)


def _with_keywords(function: Any, renamed: dict[str, str]) -> Any:
    @wraps(function)
    def accepting_both(*arguments: Any, **keywords: Any) -> Any:
        if renamed.keys().isdisjoint(keywords):
            return function(*arguments, **keywords)
        given = {renamed[key]: keywords.pop(key) for key in renamed.keys() & keywords.keys()}
        result = function(*arguments, **keywords | {key: value for key, value in given.items() if ":" not in key})
        for place in (key for key in given if ":" in key):
            result = _found(place, None)(arguments[0] if result is None else result, given[place])
        return result

    vars(accepting_both)["released_keywords"] = renamed
    return accepting_both
