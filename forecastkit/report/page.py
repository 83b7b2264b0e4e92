"""One HTML file that needs nothing else. All text is escaped; only our own figures are not."""

from pathlib import Path
from typing import Any

import pandas as pd
from jinja2 import Environment, FileSystemLoader
from matplotlib.figure import Figure

from forecastkit.atomic import write_text
from forecastkit.errors import printable
from forecastkit.report.plots import as_svg
from forecastkit.report.terminal import cells_of, label_columns
from forecastkit.version import __version__


class Page:
    def __init__(self, title: str) -> None:
        self.title = title
        self.parts: list[dict[str, Any]] = []

    def _add(self, kind: str, content: Any, style: str = "") -> None:
        self.parts.append({"kind": kind, "content": content, "style": style})

    def heading(self, text: str) -> None:
        self._add("heading", text)

    def text(self, text: str, style: str = "") -> None:
        self._add("text", text, style)

    def code(self, text: str) -> None:
        self._add("code", text)

    def items(self, items: list[str]) -> None:
        self._add("list", items)

    def figure(self, figure: Figure) -> None:
        self._add("figure", as_svg(figure))

    def table(self, frame: pd.DataFrame, highlight: str = "") -> None:
        self._add(
            "table", {"header": frame.columns, "rows": cells_of(frame), "labels": label_columns(frame)}, highlight
        )

    def write(self, path: Path) -> None:
        templates = Environment(
            loader=FileSystemLoader(Path(__file__).parent / "templates"), autoescape=True, trim_blocks=True
        )
        page = templates.get_template("page.html").render(title=self.title, parts=self.parts, version=__version__)
        write_text(path, printable(page))
