"""One HTML file that needs nothing else. All text is escaped; only our own figures and scripts are not."""

from collections.abc import Sequence
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd
from jinja2 import Environment, FileSystemLoader, Template
from markupsafe import Markup

from forecastkit.errors import printable
from forecastkit.report import look
from forecastkit.report.charts import Chart
from forecastkit.report.explorer import Explorer
from forecastkit.report.library import plotly_library, script_digest
from forecastkit.report.packing import as_json
from forecastkit.report.terminal import cells_of, label_columns
from forecastkit.runtime.atomic import write_text
from forecastkit.version import __version__

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# Of a table that could have any number.
MOST_ROWS = 20
# Under 10 MB, with some to spare for the notes on what had to be left out.
_MOST_BYTES = 9_800_000
_HERE = Path(__file__).parent
# They become one script, in which each may use those before it.
_SCRIPTS = ("unpacking", "text", "clock", "chooser", "plotting", "charts", "timeline", "forecast", "cutoffs", "start")


class Page:
    def __init__(self, title: str) -> None:
        self.title = title
        self.parts: list[dict[str, Any]] = []
        self._charts: list[Chart] = []
        self._explorer: Explorer | None = None

    def _add(self, kind: str, content: Any, style: str = "") -> None:
        self.parts.append({"kind": kind, "content": content, "style": style})

    def heading(self, text: str) -> None:
        self._add("heading", text)

    def text(self, text: str, style: str = "") -> None:
        self._add("text", text, style)

    def verdict(self, headline: str, details: list[str], style: str = "") -> None:
        """Add a verdict.

        style: "good" or "bad", if it is either.
        """
        self._add("verdict", {"headline": headline, "details": details}, style)

    def warnings(self, warnings: Sequence[str]) -> None:
        if warnings:
            self._add("warnings", warnings)

    def code(self, text: str, folded_as: str = "") -> None:
        self._add("code", text, folded_as)

    def items(self, items: Sequence[str]) -> None:
        self._add("list", items)

    def figure(self, figure: "Figure") -> None:
        from forecastkit.report.plots import as_svg

        self._add("figure", Markup(printable(as_svg(figure))))

    def table(self, frame: pd.DataFrame, highlight: str = "") -> None:
        self._add("table", _cells(frame), highlight)

    def charts(self, charts: list[Chart]) -> None:
        """Add charts side by side, where there is room."""
        if charts:
            self._add("charts", [chart["title"] for chart in charts])
            self._charts += charts

    def explorer(self, explorer: Explorer) -> None:
        if explorer.series:
            self._add("explorer", explorer)
            self._explorer = explorer

    def write(self, path: Path) -> None:
        content, notes = None, list[str]()
        if self._explorer:
            content, notes = self._explorer.content(room=_MOST_BYTES - len(self._html(None, []).encode()))
        write_text(path, self._html(content, notes))

    def _html(self, explorer_content: dict[str, Any] | None, explorer_notes: list[str]) -> str:
        has_charts = bool(self._charts or self._explorer)
        colours = {"ink": look.INK, "model": look.MODEL, "others": look.OTHERS}
        return _template().render(
            title=self.title,
            parts=self.parts,
            version=__version__,
            has_charts=has_charts,
            library=plotly_library() if has_charts else None,
            data=Markup(as_json({"colours": colours, "charts": self._charts, "explorer": explorer_content})),
            explorer_notes=explorer_notes,
        )


def _cells(frame: pd.DataFrame) -> dict[str, Any]:
    return {"header": frame.columns, "rows": cells_of(frame), "labels": label_columns(frame)}


def _as_printable(value: Any) -> Any:
    return printable(value) if isinstance(value, str) and not isinstance(value, Markup) else value


@cache
def _template() -> Template:
    templates = Environment(
        loader=FileSystemLoader(_HERE / "templates"), autoescape=True, trim_blocks=True, finalize=_as_printable
    )
    script = "\n".join((_HERE / "scripts" / f"{name}.js").read_text("utf-8") for name in _SCRIPTS)
    templates.globals |= {
        "stylesheet": Markup((_HERE / "templates" / "page.css").read_text("utf-8")),
        "script": Markup(script),
        "script_digest": Markup(script_digest(script.encode())),
        "cells": _cells,
    }
    return templates.get_template("page.html")
