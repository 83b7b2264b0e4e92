"""Help and mistakes in the arguments are answered without torch."""

import json
import os
import subprocess
import sys

import pytest

from forecastkit.stages.catalog import CATALOG
from forecastkit.stages.schema import SCHEMA_FILE, schema_of, schema_text
from forecastkit.stages.settings import settings_of
from forecastkit.stages.stage import Stage, stage_class
from tests.helpers import ROOT, load

HELP = ["--help", "--version", "model=lstm --help", "model=edrvfl --help", "search=tpe --help", "engine=ray --help"]
MISTAKES = {
    "model=edrvlf": "Did you mean 'edrvfl'",
    "horizn=3": "Did you mean 'horizon'",
    "horizon=0": "horizon must be between",
    "lookback=many": "lookback must be",
    "model.widht=3": "Did you mean 'width'",
    "model.activation=soft": "model.activation must be one of",
    "features.anchor=top": "features.anchor must be one of",
    "model=lstm trainer.epochs=-1": "trainer.epochs must be",
    "denoise.bands=2": "there is no denoise stage",
    "engine.rows=1": "engine.rows must be at least",
    "level=[0.8]": "percent",
    "intervals=wide": "intervals must be",
    "backtest.step=0": "backtest.step must be",
    "device=gpu": "device must be",
    "task=fit": "Unknown task",
    "task=predict": "checkpoint=",
    "task=update checkpoint=nowhere": "no saved model",
    "task=compare": "runs=FOLDER",
    "forget=0.9": "no effect here",
    "experiment=opelm model=lstm": "no effect here",
    "data.region=SA": "Unknown setting of data set",
    "data.path=absent.csv": "No file found",
    "data.path=meter.csv data.target=kW": "Unknown column 'kW'",
    "-m model.widht=3,4": "Did you mean 'width'",
}
PROGRAM = """
import contextlib, io, json, sys
from forecastkit.cli.main import main
from tests.quick_hydra import speed_up_hydra

speed_up_hydra()
for line in sys.argv[1:]:
    sys.argv = ["forecastkit", *line.split()]
    with contextlib.redirect_stdout(text := io.StringIO()), contextlib.redirect_stderr(text):
        with contextlib.suppress(SystemExit):
            main()
    print(json.dumps([text.getvalue(), "torch" in sys.modules]))
import forecastkit
assert forecastkit.models.closed_form.ClosedForm and forecastkit.errors.TooShort
"""


def test_help_and_mistakes_do_not_import_torch():
    load().to_csv("meter.csv", index=False)
    lines = [*HELP, *MISTAKES, "task=inspect data.path=meter.csv model=lstm"]
    environment = os.environ | {"PYTHONPATH": str(ROOT)}
    done = subprocess.run([sys.executable, "-c", PROGRAM, *lines], env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    for line, answer in zip(lines, done.stdout.splitlines(), strict=True):
        printed, imported = json.loads(answer)
        assert not imported and MISTAKES.get(line, "") in printed and ("error:" in printed) == (line in MISTAKES), line


def test_the_schema_is_up_to_date():
    assert SCHEMA_FILE.read_text("utf-8") == schema_text(), "Run `make schema`."


@pytest.mark.parametrize("group", CATALOG)
def test_the_schema_gives_the_types_ranges_and_defaults_of_the_classes(group):
    for name in CATALOG[group]:
        cls, found = stage_class(group, name), schema_of(group, name)
        assert list(found.settings) == cls.setting_names(), name
        assert found.constants.get("inputs") == getattr(cls, "inputs", None) or group != "model"
        defaults = {key: value for key, value in cls.default_settings().items() if not isinstance(value, Stage)}
        assert {key: found.settings[key].default for key in defaults} == json.loads(json.dumps(defaults)), name
        for field in settings_of(cls):
            setting = found.settings[field.name]
            assert setting.limits == field.metadata.get("range")
            assert setting.hint == field.type or setting.hint in (object, object | None), (name, field.name)
