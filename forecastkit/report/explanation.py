"""From the parts of a forecast to a chart's data, and to words that say why it is high or low."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from forecastkit.errors import one_line
from forecastkit.report.clock import Clock
from forecastkit.report.packing import exponent_for, packed_times, packed_values
from forecastkit.report.result import Result, number

# Explaining this much takes a few seconds. Each covariate adds about twice that.
_MOST_SERIES = 1000
_MOST_STEPS = 24_000
_MOST_HISTORY = 4_000_000
_MOST_PARTS = 7
_PARTS_NAMED = 4
_DIGITS = 6
# A part that is smaller than this share of the largest is not worth a word.
_SLIGHT = 0.01
# However small the parts are, they are told no more finely than if one were this share of the base.
_FINEST = 1e-3


def series_to_explain(result: Result) -> list[str]:
    metadata = result.panel.metadata
    cost = 1 + 2 * len([*metadata.past, *metadata.future, *metadata.static])
    affordable = min(_MOST_STEPS / result.horizon, _MOST_HISTORY / result.panel.lengths.mean()) / cost
    return result.worst_first[: int(np.clip(affordable, 1, _MOST_SERIES))]


def explained(rows: pd.DataFrame, clock: Clock) -> dict[str, Any]:
    """For one series' rows of `Forecaster.explain`. The columns are the base and then the parts."""
    base = rows["base"].to_numpy(dtype=float)
    names, parts = _largest_parts(rows.iloc[:, list(rows.columns).index("base") + 1 :])
    exponent = exponent_for(base + parts.sum(axis=1), _DIGITS)
    return {
        "names": names,
        "times": packed_times(clock.positions(rows["ds"])),
        "columns": [packed_values(column, exponent) for column in (base, *parts.T)],
        "sentences": _sentences(rows["ds"], base, names, parts, clock),
    }


def _largest_parts(frame: pd.DataFrame) -> tuple[list[str], np.ndarray]:
    """In their own order. If there are too many to tell apart, the smallest are added up."""
    names = [one_line(str(name)) for name in frame.columns]
    names = ["recent past" if name == "recent_past" else name for name in names]
    parts = frame.to_numpy(dtype=float)
    if len(names) <= _MOST_PARTS:
        return names, parts
    by_size = np.argsort(-np.abs(parts).sum(axis=0), kind="stable")
    kept, rest = np.sort(by_size[: _MOST_PARTS - 1]), by_size[_MOST_PARTS - 1 :]
    names = [*(names[place] for place in kept), f"{len(rest)} smaller parts"]
    return names, np.column_stack([parts[:, kept], parts[:, rest].sum(axis=1)])


def _sentences(times: pd.Series, base: np.ndarray, names: list[str], parts: np.ndarray, clock: Clock) -> list[str]:
    forecast = base + parts.sum(axis=1)
    known = np.flatnonzero(np.isfinite(forecast))
    if not len(known):
        return []
    largest = max(np.abs(parts[known]).max(), _FINEST * np.abs(base[known]).max())
    mean = _account(base[known].mean(), names, parts[known].mean(axis=0), largest)
    if len(forecast) == 1:
        return [f"The forecast is {mean}"]
    sentences = [f"On average the forecast is {mean}"]
    if np.ptp(forecast[known]) > _SLIGHT * largest:
        extremes = {"highest": known[forecast[known].argmax()], "lowest": known[forecast[known].argmin()]}
        for word, step in extremes.items():
            account = _account(base[step], names, parts[step], largest)
            sentences.append(f"At its {word}, {clock.label(times.iloc[step])}, it is {account}")
    return sentences


def _account(base: float, names: list[str], parts: np.ndarray, largest: float) -> str:
    """Such as `120, which is 20 above the base of 100: season adds 25, heat takes off 5.`

    largest: the size of the largest part at any step, which says what is slight and how many decimals matter.
    """
    written = _with_decimals_for(largest)
    total = parts.sum()
    named = [place for place in np.argsort(-np.abs(parts))[:_PARTS_NAMED] if abs(parts[place]) > _SLIGHT * largest]
    if not named:
        return f"{written(base + total)}, which is about the base."
    amounts = [(names[place], parts[place]) for place in named]
    rest = np.delete(parts, named).sum()
    if abs(rest) > _SLIGHT * largest:
        amounts.append(("the rest", rest))
    reasons = [f"{name} {'adds' if amount > 0 else 'takes off'} {written(abs(amount))}" for name, amount in amounts]
    distance = f"{written(abs(total))} {'above' if total >= 0 else 'below'} the base of {written(base)}"
    return f"{written(base + total)}, which is {distance}: {', '.join(reasons)}."


def _with_decimals_for(size: float) -> Callable[[float], str]:
    """Amounts are easier to add up if all have the same decimals: those that give this size three digits."""
    if not 1e-4 < size < 1e9:
        return number
    return f"{{:,.{max(0, 2 - math.floor(math.log10(size)))}f}}".format
