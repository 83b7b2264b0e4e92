"""The manual's examples run as written, its links lead somewhere, and it lists every key and choice."""

import inspect
import re

import pytest

from forecastkit import read_table
from forecastkit.cli.keys import known_keys
from forecastkit.datasets.named import DATASETS
from forecastkit.stages.presets import option_names
from tests.helpers import ROOT
from tests.manual.files import write_files
from tests.manual.follower import Follower, check_benchmark
from tests.manual.pages import PAGES, anchors, blocks, prose

TEXTS = {page: page.read_text("utf-8") for page in PAGES}


@pytest.fixture
def follower(command, monkeypatch):
    return Follower(command, monkeypatch)


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(TEXTS[page])], ids=lambda page: page.name)
def test_the_examples_run(page, follower):
    write_files(page)
    examples = blocks(TEXTS[page])
    if page.name == "README.md":
        # test_installed.py runs the first from a wheel.
        examples[0] = examples[0]._replace(kind="console")
    for block in examples:
        follower.follow(block)


@pytest.mark.parametrize(
    "text",
    [
        "```bash\nforecastkit\n```",
        "```yaml\nhorizon: 4\n```",
        "```sh\ncurl example\n```",
        "```sh\nforecastkit level=[80]\n```",
        "```text\nNever printed\n```",
        "```console\nforecastkit experiment=eel experiment.runs=many\n```",
        "```console\npython -m benchmarks.kernels no_such_part\n```",
        "- A list\n  ```sh\n  forecastkit\n  ```",
    ],
)
def test_no_wrong_or_untested_block_gets_through(text, follower):
    with pytest.raises(AssertionError):
        for block in blocks(text):
            follower.follow(block)


def test_the_benchmarks_that_are_named_in_passing_exist():
    named = re.findall(r"`python -m (benchmarks\.\w+)([^`]*)`", " ".join(TEXTS.values()))
    assert named
    for module, words in named:
        check_benchmark(module, words.split())


def test_links_lead_to_a_file_and_a_heading():
    broken = []
    for page, text in TEXTS.items():
        for file, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", prose(text)):
            target = (page.parent / file).resolve() if file else page
            if not target.exists() or (anchor and anchor not in anchors(target.read_text("utf-8"))):
                broken.append(f"{page.name}: {file}#{anchor}")
    assert broken == []


def test_the_readme_links_to_every_page():
    assert [page for page in PAGES[1:] if f"]({page.relative_to(ROOT).as_posix()})" not in TEXTS[PAGES[0]]] == []


def test_the_list_of_keys_has_each_key_once_and_no_other():
    readers = [read_table, *(dataset.read for dataset in DATASETS.values())]
    options = {name for reader in readers for name in list(inspect.signature(reader).parameters)[1:]}
    keys = [*known_keys(), *(f"data.{name}" for name in {"path", "rows", *options})]
    first_cells = re.findall(r"(?m)^\| (`.*?) \|", TEXTS[ROOT / "docs/reference/keys.md"])
    assert sorted(re.findall(r"`(.*?)`", " ".join(first_cells))) == sorted(keys)


@pytest.mark.parametrize("group", ["model", "data", "denoise", "strategy", "search", "ensemble", "experiment"])
def test_every_choice_is_in_the_manual(group):
    manual = " ".join(TEXTS.values())
    assert [name for name in option_names(group) if not re.search(rf"[`=]{name}\b", manual)] == []
