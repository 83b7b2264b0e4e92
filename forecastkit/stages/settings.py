"""Checks of plain values against the type annotations and ranges that declare them."""

import dataclasses
import math
import numbers
import types
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import cache
from typing import Any, Literal, Union, get_args, get_origin, get_type_hints

from forecastkit.errors import ForecastError

_WORDS: dict[Any, str] = {
    int: "a whole number",
    float: "a number",
    bool: "true or false",
    str: "text",
    type(None): "null",
}
_hints: Callable[[type], dict[str, Any]] = cache(get_type_hints)


def within(default: Any, low: float, high: float = math.inf) -> Any:
    """Return a dataclass field whose numbers must lie in [low, high]."""
    return dataclasses.field(default=default, metadata={"range": (low, high)})


def settings_of(owner: Any) -> list[dataclasses.Field[Any]]:
    """Return the fields of a dataclass that are its arguments."""
    return [field for field in dataclasses.fields(owner) if field.init]


def check_fields(owner: Any, prefix: str = "") -> None:
    """Refuse fields of the wrong type or out of range, and turn the rest into plain Python values."""
    hints = _hints(type(owner))
    for field in settings_of(owner):
        value = checked(prefix + field.name, getattr(owner, field.name), hints[field.name], field.metadata.get("range"))
        setattr(owner, field.name, value)


def checked(key: str, value: Any, hint: Any, limits: tuple[float, float] | None = None) -> Any:
    """Return `value` as the type `hint`, or an error that names `key`."""
    try:
        value = _convert(value, hint)
    except TypeError:
        raise ForecastError(f"{key} must be {_describe(hint)}, not {value!r}.") from None
    if limits:
        low, high = limits
        for number in value if isinstance(value, tuple) else (value,):
            if isinstance(number, int | float) and not low <= number <= high:
                allowed = f"at least {low:,}" if high == math.inf else f"between {low:,} and {high:,}"
                raise ForecastError(f"{key} must be {allowed}, not {number:,}.")
    return value


def _convert(value: Any, hint: Any) -> Any:
    origin = get_origin(hint)
    options = get_args(hint)
    if hint is Any or (origin is Literal and value in options):
        return value
    if origin in (Union, types.UnionType):
        for option in options:
            try:
                return _convert(value, option)
            except TypeError:
                continue
    elif origin is tuple and value is not None:
        many = isinstance(value, Sequence) and not isinstance(value, str)
        return tuple(_convert(item, options[0]) for item in (value if many else [value]))
    elif origin is dict and isinstance(value, Mapping):
        return {key: _convert(item, options[1]) for key, item in value.items()}
    elif hint in (int, float):
        number = isinstance(value, numbers.Real) and not isinstance(value, bool) and math.isfinite(value)
        if number and (hint is float or value == int(value)):
            return hint(value)
    elif origin is None and isinstance(value, hint):
        return value
    raise TypeError


def _describe(hint: Any) -> str:
    origin = get_origin(hint)
    options = get_args(hint)
    if origin is Literal:
        return "one of " + ", ".join(map(str, options))
    if origin in (Union, types.UnionType):
        return " or ".join(map(_describe, options))
    if origin is tuple:
        return f"a list (each {_describe(options[0])})"
    article = "an" if hint.__name__[0] in "AEIOU" else "a"
    return "a mapping" if origin is dict else _WORDS.get(hint, f"{article} {hint.__name__}")


def offered(names: Iterable[str]) -> list[str]:
    """Return the settings to show to a user. Those by which ensembles nest take objects, and the recipe sets them."""
    return [name for name in names if name not in ("base", "inner")]
