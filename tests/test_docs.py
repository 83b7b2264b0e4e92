"""The manual's quick examples run as written, and its links lead somewhere."""

import re
import shlex
from pathlib import Path

import pytest

from benchmarks.mornings import archive, until
from forecastkit.datasets.simulated import simulate_load
from forecastkit.presets import option_names
from tests.daily.site import site
from tests.helpers import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    return re.findall(rf"(?s)```{language}\n(.*?)```", page.read_text("utf-8"))


def commands(page):
    return [line for block in blocks(page, "sh") for line in block.splitlines() if line.startswith("forecastkit")]


def write_meters():
    table = simulate_load(days=12)[["ds", "y"]].set_axis(["time", "MW"], axis=1)
    table[:-144].to_csv("meter.csv", index=False)
    table[-144:].to_csv("newer.csv", index=False)


def write_mornings():
    table = site(18, "2024-03-15")
    archive(table).to_csv("weather.csv", index=False)
    meter = table[["ds", "y"]].set_axis(["time", "MW"], axis=1)
    until(meter, "2024-03-29 09:00", "time").to_csv("meter.csv", index=False)
    until(meter, "2024-03-30 09:00", "time").tail(24).to_csv("today.csv", index=False)


@pytest.mark.parametrize(
    "page", [page for page in PAGES if commands(page) or blocks(page, "python")], ids=lambda page: page.name
)
def test_the_examples_run(page, command):
    (write_mornings if page.name == "every-morning.md" else write_meters)()
    for block in blocks(page, "yaml"):
        Path("job.yaml").write_text(block)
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
