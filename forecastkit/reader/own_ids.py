"""Ids are text inside. Results get the caller's own values back, so that they can be joined to the caller's table."""

import datetime as dt
import json
from collections.abc import Callable, Iterable
from contextlib import suppress
from decimal import Decimal
from typing import Any
from uuid import UUID

import numpy as np
import pandas as pd

from forecastkit.errors import unknown

# By the name of a type, a value of it from its text.
_PARSERS: dict[str, Callable[[str], Any]] = {
    "str": str,
    "int": int,
    "float": float,
    "bool": {"True": True, "False": False}.__getitem__,
    "Decimal": Decimal,
    "UUID": UUID,
    "date": dt.date.fromisoformat,
    "datetime": dt.datetime.fromisoformat,
    "Timestamp": pd.Timestamp,
    "Timedelta": pd.Timedelta,
    "Period": pd.Period,
}
_UNPARSED = (ValueError, TypeError, LookupError, ArithmeticError)
WHOLE_NUMBERS = json.dumps({"type": "int", "dtype": None, "exceptions": {}})


def name_of(value: object) -> str:
    return str(value).strip()


def with_names(frame: pd.DataFrame) -> pd.DataFrame:
    """With the ids as a panel has them."""
    codes, distinct = pd.factorize(frame["unique_id"])
    names = pd.Index([name_of(each) for each in distinct], dtype=str)
    return frame.assign(unique_id=names.array.take(codes, allow_fill=True))


def form_of(column: pd.Series) -> str | None:
    """As JSON, what it takes to get these ids back from their names. None if they are those names."""
    distinct = pd.Index(pd.factorize(column)[1])
    dtype = distinct.categories.dtype if isinstance(distinct, pd.CategoricalIndex) else distinct.dtype
    values = [each.item() if isinstance(each, np.generic) else each for each in distinct]
    types = [type(each).__name__ if type(each).__name__ in _PARSERS else "str" for each in values]
    usual = max(dict.fromkeys(types), key=types.count, default="str")
    exceptions = {
        name_of(value): [kind, str(value)]
        for value, kind in zip(values, types)
        if kind != usual or str(value) != name_of(value)
    }
    if usual == "str" and not exceptions:
        return None
    # Whole numbers of any width join as int64. For these the width, the zone or the step is part of the value.
    keeps_dtype = usual in ("float", "Timestamp", "Period") and dtype != np.dtype(object)
    return json.dumps({"type": usual, "dtype": str(dtype) if keeps_dtype else None, "exceptions": exceptions})


def joined_forms(known: str | None, new: str | None) -> str | None:
    """For the series of two tables. The type is that of the first which has one."""
    if known is None or new is None:
        return known or new
    first = json.loads(known)
    return json.dumps(first | {"exceptions": json.loads(new)["exceptions"] | first["exceptions"]})


def own_values(names: pd.Series | pd.Index, form: str | None) -> Any:
    """They stay as they are if some do not have that form, as the name of a sum of series does not."""
    if form is None:
        return names
    known = json.loads(form)
    codes, distinct = pd.factorize(names)
    try:
        typed = [known["exceptions"].get(name, (known["type"], name)) for name in map(name_of, distinct)]
        values = pd.Index([_PARSERS[kind](text) for kind, text in typed], dtype=known["dtype"])
    except _UNPARSED:
        return names
    return values.take(codes)


def same_numbers(names: Iterable[str], known: Iterable[str]) -> dict[str, str]:
    """For names that are not known, the one known name that is the same number, as 7 is for 7.0 and 007."""
    known = set(known)
    strangers = [name for name in names if name not in known]
    if not strangers:
        return {}
    spellings: dict[Decimal | None, list[str]] = {}
    for name in known:
        spellings.setdefault(_number(name), []).append(name)
    spellings.pop(None, None)
    found = {name: spellings.get(_number(name), []) for name in strangers}
    return {name: twins[0] for name, twins in found.items() if len(twins) == 1}


def chosen_names(asked: Any, known: list[str]) -> list[str]:
    """The names of an id, or of several, that a caller asks for."""
    chosen = list(map(name_of, asked if isinstance(asked, Iterable) and not isinstance(asked, str) else [asked]))
    twins = same_numbers(chosen, known)
    for stranger in sorted(set(chosen) - {*known, *twins}):
        raise unknown("series", stranger, known)
    return [twins.get(name, name) for name in chosen]


def _number(name: str) -> Decimal | None:
    with suppress(ArithmeticError):
        number = Decimal(name)
        return number if number.is_finite() else None
    return None
