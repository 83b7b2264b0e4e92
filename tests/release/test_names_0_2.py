"""Every name of version 0.2.0 is still there, and takes the arguments that it did."""

import inspect
from functools import reduce
from importlib import import_module
from pathlib import Path

import pytest
import yaml

NAMES = yaml.safe_load((Path(__file__).parent / "names_0_2.yaml").read_text("utf-8"))


def is_declared(cls, name):
    return any(name in vars(each).get("__annotations__", {}) for each in cls.__mro__)


def takes(function, arguments):
    """Whether the arguments that could be given by position still can, and each of them by its keyword."""
    parameters = {key: each for key, each in inspect.signature(function).parameters.items() if key != "self"}
    renamed = getattr(function, "released_keywords", {})
    by_position, _, by_keyword = " ".join(arguments).partition("*")
    by_position, by_keyword = ([renamed.get(key, key) for key in keys.split()] for keys in (by_position, by_keyword))
    needed = [key for key, each in parameters.items() if each.default is each.empty and "VAR" not in each.kind.name]
    given = {*by_position, *by_keyword}
    return list(parameters)[: len(by_position)] == by_position and set(needed) <= given <= set(parameters)


def is_kept(module, entry):
    path, has_arguments, arguments = entry.removesuffix(")").partition("(")
    *owners, name = path.split(".")
    try:
        owner = reduce(getattr, owners, module)
        if owners and is_declared(owner, name):
            return True
        found = getattr(owner, name)
    except AttributeError:
        return False
    return not has_arguments or takes(found, arguments.split(","))


@pytest.mark.parametrize("package", sorted({".".join(module.split(".")[:2]) for module in NAMES}))
def test_every_function_class_member_and_argument_is_kept(package):
    modules = {name: import_module(name) for name in NAMES if ".".join(name.split(".")[:2]) == package}
    lost = [f"{name}:{each}" for name in modules for each in NAMES[name].split() if not is_kept(modules[name], each)]
    assert lost == []
