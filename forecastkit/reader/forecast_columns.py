"""Which columns of a table of forecasts belong to which model, as Nixtla's libraries and this one name them."""

import re
from collections.abc import Iterable

from forecastkit.errors import listing
from forecastkit.notes import Note, tell

_PERCENT = r"\d+(?:\.\d+)?"
_VIEW = re.compile(rf"(?P<model>.+)-(?P<kind>lo|hi|q)-(?P<number>{_PERCENT})")
_THRESHOLD = re.compile(rf"(?P<model>.+)-above-(?P<number>-?{_PERCENT}(?:e[-+]\d+)?)")
_SHARE = re.compile(r"(?P<model>.+)[-_]ql(?P<number>0?\.\d+)")
_MEDIAN = re.compile(r"(?P<model>.+)-median")
# What neuralforecast adds when it is asked for a distribution's parameters.
_PARAMETER = re.compile(r".+-(loc|scale|df|logits|total_count|log_mu|(mu|std|lambda|weight|probs|total_count)-\d+)")
_POINT = ""


def _parts(column: str) -> tuple[str, str]:
    """Return a column's model, and our own suffix for what it holds."""
    if found := _VIEW.fullmatch(column):
        return found["model"], f"-{found['kind']}-{float(found['number']):g}"
    if found := _THRESHOLD.fullmatch(column):
        return found["model"], f"-above-{found['number']}"
    if found := _SHARE.fullmatch(column):
        return found["model"], f"-q-{100 * float(found['number']):g}"
    if found := _MEDIAN.fullmatch(column):
        return found["model"], "-median"
    return column, _POINT


def is_a_view(column: str) -> bool:
    """Say whether the name is that of a bound, a quantile or a probability."""
    return _parts(column)[1] != _POINT


def columns_by_model(columns: Iterable[str], notes: list[Note]) -> dict[str, dict[str, str]]:
    """Return each model's columns by the names that we would give them. The forecast itself comes first."""
    columns = list(columns)
    suffixes: dict[str, dict[str, str]] = {}
    for column in columns:
        if not _PARAMETER.fullmatch(column):
            model, suffix = _parts(column)
            suffixes.setdefault(model, {}).setdefault(suffix, column)
    models = {}
    for model, own in suffixes.items():
        if point := own.get(_POINT) or own.get("-median") or own.get("-q-50"):
            views = {model + suffix: column for suffix, column in own.items() if _is_usable(suffix, own)}
            models[model] = {model: point} | views
    used = {column for own in models.values() for column in own.values()}
    if unused := [column for column in columns if column not in used]:
        text = f"Not used, being neither a forecast nor a whole band or a quantile of one: {listing(unused)}."
        tell(notes, "unused_columns", text)
    return models


def _is_usable(suffix: str, others: Iterable[str]) -> bool:
    if suffix in (_POINT, "-median"):
        return False
    _, kind, number = suffix.split("-", 2)
    if kind == "above":
        return True
    return 0 < float(number) < 100 and (kind == "q" or {f"-lo-{number}", f"-hi-{number}"} <= set(others))
