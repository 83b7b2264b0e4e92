"""A class's settings as its source declares them. Importing a stage would import torch, and take seconds."""

import ast
import builtins
import inspect
import sys
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import cache
from importlib import import_module
from importlib.util import resolve_name
from typing import Any, NamedTuple, get_type_hints

from forecastkit.errors import unknown
from forecastkit.stages.catalog import CATALOG, source_of
from forecastkit.stages.presets import added_names
from forecastkit.stages.settings import checked, settings_of

_OWN_PACKAGES = ("forecastkit", "baselines")


class Setting(NamedTuple):
    hint: Any
    default: Any
    limits: tuple[float, float] | None


@dataclass
class Declared:
    doc: str = ""
    settings: dict[str, Setting] = field(default_factory=dict)
    constants: dict[str, Any] = field(default_factory=dict)

    def check(self, given: Mapping[str, Any], prefix: str = "") -> None:
        for key, value in given.items():
            checked(prefix + key, value, self.settings[key].hint, self.settings[key].limits)


class _Module(dict[str, Any]):
    """The names of one of our modules, each worked out when it is asked for. Any class reads as `object`."""

    def __init__(self, name: str) -> None:
        self.classes: dict[str, ast.ClassDef] = {}
        self.assigned: dict[str, ast.expr] = {}
        self.imported: dict[str, tuple[str, str]] = {}
        for node in ast.parse(source_of(name).read_text("utf-8")).body:
            match node:
                case ast.ClassDef():
                    self.classes[node.name] = node
                case ast.Assign([ast.Name(target)], value) | ast.AnnAssign(ast.Name(target), _, ast.expr() as value):
                    self.assigned[target] = value
                case ast.ImportFrom(str(written), aliases, dots):
                    home = resolve_name("." * dots + written, name.rpartition(".")[0])
                    self.imported |= {each.asname or each.name: (home, each.name) for each in aliases}

    def __missing__(self, name: str) -> Any:
        if name in self.assigned:
            return self.value_of(self.assigned[name])
        if name in self.imported:
            home, original = self.imported[name]
            if home.startswith(_OWN_PACKAGES):
                inner = f"{home}.{original}"
                return _module(inner) if source_of(inner).is_file() else _module(home)[original]
            return getattr(import_module(home), original) if home.split(".")[0] in sys.stdlib_module_names else object
        return object if name in self.classes else getattr(builtins, name)

    def __getattr__(self, name: str) -> Any:
        return self[name]

    def value_of(self, expression: ast.expr) -> Any:
        return eval(compile(ast.Expression(expression), "<declaration>", "eval"), {}, self)

    def lineage(self, name: str) -> Iterator[tuple["_Module", ast.ClassDef]]:
        """A class and those of ours that it derives from, the most general first."""
        if name in self.classes:
            for base in reversed(self.classes[name].bases):
                yield from self.lineage(ast.unparse(base))
            yield self, self.classes[name]
        elif name in self.imported and self.imported[name][0].startswith(_OWN_PACKAGES):
            home, original = self.imported[name]
            yield from _module(home).lineage(original)

    def setting(self, annotation: ast.expr, value: ast.expr | None) -> Setting | None:
        """None for what a fit learns."""
        match value:
            case ast.Call(ast.Name("within"), [default, *limits]):
                low, high, *_ = (*map(self.value_of, limits), float("inf"))
                return Setting(self.value_of(annotation), self.value_of(default), (low, high))
            case ast.Call(ast.Name("field"), _, [ast.keyword("default_factory", ast.Name("dict"))]):
                return Setting(self.value_of(annotation), {}, None)
            case ast.Call(ast.Name("field"), _, [ast.keyword("default_factory")]) | None:
                return Setting(self.value_of(annotation), None, None)
            case ast.Call(ast.Name("learned" | "field")):
                return None
            case _:
                return Setting(self.value_of(annotation), self.value_of(value), None)


@cache
def _module(name: str) -> _Module:
    return _Module(name)


def declared_class(module: str, name: str, *constants: str) -> Declared:
    """`constants` names the class variables that are wanted too."""
    found = Declared()
    for home, cls in _module(module).lineage(name):
        found.doc = ast.get_docstring(cls) or ""
        for node in cls.body:
            match node:
                case ast.AnnAssign(ast.Name(key), ast.Subscript(ast.Name("ClassVar")), value):
                    if value and key in constants:
                        found.constants[key] = home.value_of(value)
                case ast.AnnAssign(ast.Name(key), annotation, value) if setting := home.setting(annotation, value):
                    found.settings[key] = setting
    return found


def _imported_stage(group: str, name: str, constants: tuple[str, ...]) -> Declared:
    """A plug-in's source could be anything, so its class is asked."""
    from forecastkit.stages.stage import stage_class

    cls = stage_class(group, name)
    hints = get_type_hints(cls)
    defaults = cls.default_settings()
    settings = {
        each.name: Setting(hints[each.name], defaults.get(each.name), each.metadata.get("range"))
        for each in settings_of(cls)
    }
    doc = inspect.getdoc(cls) or ""
    # A dataclass without a docstring is given its signature for one.
    doc = "" if doc.startswith(f"{cls.__name__}(") else doc
    return Declared(doc, settings, {key: getattr(cls, key) for key in constants})


def declared_stage(group: str, name: str, *constants: str) -> Declared:
    if name in added_names(group):
        return _imported_stage(group, name, constants)
    if name not in CATALOG[group]:
        raise unknown(group, name, CATALOG[group])
    module = CATALOG[group][name]
    named = {
        ast.literal_eval(word.value): cls.name for cls in _module(module).classes.values() for word in cls.keywords
    }
    return declared_class(module, named[name], *constants)
