"""What the reports of a run and of its issued forecasts both say."""

import json
from collections.abc import Iterator, Mapping
from typing import Any

from forecastkit.notes import Note
from forecastkit.report.drawn_columns import a_few
from forecastkit.report.page import Page
from forecastkit.report.result import Result, number


def usual_miss(result: Result) -> str:
    """Return the errors in plain words."""
    own = result.scores[result.name]
    share = "" if own["wape"] is None else f", or {own['wape']:.1f}%"
    sentence = f"Forecasts missed the actual values by {number(own['mae'])} on average (the MAE){share}."
    intervals = a_few(list(own["intervals"].items()))
    bands = [f"{level}% band held {found['coverage']:.0f}%" for level, found in intervals]
    return f"{sentence} The {' and the '.join(bands)}." if bands else sentence


def add_warnings(page: Page, result: Result) -> None:
    page.warnings([note for note in result.notes if Note.of(note).is_warning])


def add_command(page: Page, result: Result) -> None:
    page.heading("Repeat this run")
    page.code(result.command)
    if result.settings:
        page.code("\n".join(_lines(result.settings)), folded_as="All settings")


def _lines(settings: Mapping[str, Any], group: str = "") -> Iterator[str]:
    for key, value in settings.items():
        if isinstance(value, Mapping):
            yield from _lines(value, f"{group}{key}.")
        elif value is not None:
            yield f"{group}{key}={value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)}"
