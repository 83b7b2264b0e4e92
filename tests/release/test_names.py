"""Every released name is still there."""

from importlib import import_module
from pathlib import Path

import pytest
import yaml

from forecastkit.forecast.recipe import option_names
from forecastkit.stage import stage_class

NAMES = yaml.safe_load((Path(__file__).parent / "names.yaml").read_text("utf-8"))


def test_every_function_and_class_imports_from_where_it_did():
    missing = [
        f"{module}.{name}"
        for module, names in NAMES["imports"].items()
        for name in ["__name__", *names.split()]
        if not hasattr(import_module(module), name)
    ]
    assert missing == []


@pytest.mark.parametrize("group", NAMES["choices"])
def test_every_choice_is_still_offered(group):
    assert set(NAMES["choices"][group].split()) <= set(option_names(group))


@pytest.mark.parametrize("group", NAMES["settings"])
def test_every_stage_still_has_its_settings(group):
    for name, settings in NAMES["settings"][group].items():
        assert set(settings.split()) <= set(stage_class(group, name).setting_names()), name
