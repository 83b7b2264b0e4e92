"""The manual's pages, and the code blocks in them."""

import re
from pathlib import Path
from typing import NamedTuple

from tests.helpers import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
_FENCED = re.compile(r"(?ms)^```([^\n]*)\n(.*?)^```$")


class Block(NamedTuple):
    kind: str
    text: str

    @property
    def lines(self) -> list[str]:
        return [line for line in self.text.splitlines() if line.strip()]

    @property
    def file(self) -> Path | None:
        """The one that a comment on the first line names."""
        named = re.match(r"# ([\w/]+\.\w+)\n", self.text)
        return named and Path(named[1])


def blocks(text: str) -> list[Block]:
    assert not re.search(r"```|~~~|<pre|\n\n(    |\t)", prose(text)), "A code block is indented, or not fenced by ```."
    return [Block(*found) for found in _FENCED.findall(text)]


def prose(text: str) -> str:
    return _FENCED.sub("", text)


def anchors(text: str) -> list[str]:
    headings = re.findall(r"(?m)^#+ (.*)", prose(text))
    return [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings]
