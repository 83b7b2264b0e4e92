"""plotly.js, from the installed Python package. That is not imported: only this one file of it is needed."""

import base64
import hashlib
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from typing import NamedTuple

from forecastkit.report.packing import packed


class Library(NamedTuple):
    licence: str
    packed: str
    digest: str


def script_digest(source: bytes) -> str:
    """How a Content-Security-Policy names a script that may run."""
    return f"'sha256-{base64.b64encode(hashlib.sha256(source).digest()).decode()}'"


@cache
def plotly_library() -> Library | None:
    """None if the installation lacks it, which should cost a run its charts and not its results."""
    package = find_spec("plotly")
    path = Path(package.origin).parent / "package_data" / "plotly.min.js" if package and package.origin else None
    if path is None or not path.is_file():
        return None
    source = path.read_bytes()
    licence = source[: source.find(b"*/") + 2].decode()
    return Library(licence, packed(source), script_digest(source))
