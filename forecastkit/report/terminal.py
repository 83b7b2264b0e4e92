"""What the command prints."""

import sys
from collections.abc import Iterable, Sequence

import pandas as pd
from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from forecastkit.errors import one_line, printable
from forecastkit.notes import Note
from forecastkit.report.result import MEASURES, Result, band_measures, number


def _console() -> Console:
    # Text from the user's file is never markup, and a log is never wrapped.
    return Console(markup=False, highlight=False, emoji=False, width=None if sys.stdout.isatty() else 250)


def say(text: str, style: str | None = None) -> None:
    _console().print(printable(text), style=style, soft_wrap=True)


def _cell(text: str) -> Text:
    return Text(one_line(text))


def print_table(header: Sequence[str], rows: Iterable[Sequence[str]], labels: int = 1, bold: str | None = None) -> None:
    table = Table(box=box.SIMPLE_HEAD, pad_edge=False, show_edge=False)
    for place, name in enumerate(header):
        table.add_column(_cell(name), justify="left" if place < labels else "right", overflow="fold")
    for row in rows:
        table.add_row(*map(_cell, row), style="bold" if row[0] == bold else None)
    console = _console()
    console.print()
    console.print(table)
    console.print()


def cells_of(frame: pd.DataFrame) -> list[list[str]]:
    return [
        [number(cell) if isinstance(cell, float) or cell is None else str(cell) for cell in row]
        for row in frame.astype(object).to_numpy()
    ]


def label_columns(frame: pd.DataFrame) -> int:
    """Return how many columns come before the first one of figures."""
    return next(
        (at for at, dtype in enumerate(frame.dtypes) if pd.api.types.is_numeric_dtype(dtype)), len(frame.columns)
    )


def print_frame(frame: pd.DataFrame) -> None:
    print_table(list(map(str, frame.columns)), cells_of(frame), max(1, label_columns(frame)))


def print_result(result: Result) -> None:
    metadata = result.panel.metadata
    say(result.title + (f". Source: {metadata.credit}" if metadata.credit else ""), "bold")
    say(result.summary)
    say(f"model {result.name}, horizon {result.horizon}, lookback {result.lookback}")
    for role in ("past", "future", "static"):
        if names := getattr(metadata, role):
            say(f"{role} covariates: {', '.join(names)}")
    if metadata.holidays:
        say(f"public holidays: {metadata.holidays}")
    for note in result.notes:
        say(f"- {note}", "yellow" if Note.of(note).is_warning else "dim")
    if result.backtest is None:
        return
    bands = band_measures(result.scores[result.name])
    measures = MEASURES | {key: title for key, title in bands.items() if not key.startswith("coverage")}
    rows = [[name, *(number(scores.get(key)) for key in measures)] for name, scores in result.scores.items()]
    print_table([f"Backtest, {len(result.backtest):,} values", *measures.values()], rows, bold=result.name)
    say(result.verdict, "bold red" if result.loses_to else None)
    for level, found in result.scores[result.name]["intervals"].items():
        say(f"The {level}% interval covered {found['coverage']:.1f}%.")
