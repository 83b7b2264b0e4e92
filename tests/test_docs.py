"""The manual's quick examples run as written, and its links lead somewhere."""

import re
import shlex

import pytest

from forecastkit.datasets.simulated import simulate_load
from forecastkit.presets import option_names
from tests.helpers import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    return re.findall(rf"(?s)```{language}\n(.*?)```", page.read_text("utf-8"))


def commands(page):
    return [line for block in blocks(page, "sh") for line in block.splitlines() if line.startswith("forecastkit")]


@pytest.mark.parametrize(
    "page", [page for page in PAGES if commands(page) or blocks(page, "python")], ids=lambda page: page.name
)
def test_the_examples_run(page, command):
    table = simulate_load(days=12)[["ds", "y"]].set_axis(["time", "MW"], axis=1)
    table[:-144].to_csv("meter.csv", index=False)
    table[-144:].to_csv("newer.csv", index=False)
    for line in commands(page):
        status, printed = command(*shlex.split(line, comments=True)[1:])
        assert status == 0, printed
    for block in blocks(page, "python"):
        exec(block, {"__name__": __name__})


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_to_a_file_and_a_heading(page):
    for file, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        target = page.parent / file if file else page
        assert target.exists(), file
        if anchor:
            headings = re.findall(r"(?m)^#+ (.*)", target.read_text("utf-8"))
            assert anchor in [re.sub(r"[^\w -]", "", each.lower()).replace(" ", "-") for each in headings]


@pytest.mark.parametrize("group", ["model", "data", "denoise", "strategy", "search", "ensemble", "experiment"])
def test_every_choice_is_in_the_manual(group):
    manual = " ".join(page.read_text("utf-8") for page in PAGES)
    assert [name for name in option_names(group) if not re.search(rf"[`=]{name}\b", manual)] == []
