"""The pages of --help."""

import re

import pytest

from forecastkit.cli.help import help_text
from forecastkit.cli.keys import GROUPS, known_keys
from forecastkit.errors import ForecastError
from forecastkit.panel.table import READING_OPTIONS
from forecastkit.stages.presets import option_names

KEYS = {*known_keys(), "data.path", *(f"data.{key}" for key in READING_OPTIONS)} - set(GROUPS)


def names_in(page):
    return re.findall(r"(?m)^  (\S+) ", page)


def test_the_first_page_names_every_key_and_choice_within_two_screens():
    page = help_text(["--help"])
    choices = {name for group in GROUPS for name in option_names(group)}
    assert KEYS | choices <= set(page.split())
    assert len(page.splitlines()) <= 70 and max(map(len, page.splitlines())) <= 100


def test_the_page_of_keys_describes_each_once_with_any_default():
    page = help_text(["--help", "keys"])
    assert sorted(names_in(page)) == sorted([*KEYS, "model"])
    assert re.search(r"\n  seed +the same seed .* \(default 0\)", page)
    assert re.search(r"\n  schedule.gap +steps between", page)


@pytest.mark.parametrize("group", GROUPS)
def test_a_groups_page_has_a_line_on_each_choice(group):
    page = help_text(["--help", group])
    assert names_in(page) == option_names(group)
    assert help_text([f"{group}=", "-h"]) == page


def test_a_choice_of_data_shows_the_page_that_has_its_settings():
    assert "data.region" in help_text(["data=aemo", "--help"])
    assert "a file of covariates" in help_text(["data=file", "--help"])


def test_other_words_leave_the_first_page_and_a_misspelt_topic_is_refused():
    assert help_text(["--config-name", "job", "--help", "horizon=3"]) == help_text(["--help"])
    with pytest.raises(ForecastError, match="Did you mean 'model'"):
        help_text(["--help", "models"])
