"""A package that is built and installed here adds stages through its entry points."""

import json
import os
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

from forecastkit import Forecaster, ForecastError
from forecastkit.forecast.saving import write_model
from tests.helpers import ROOT, load

FILES = {
    "pyproject.toml": """
[build-system]
requires = ["hatchling"]
build-backend = "hatchling.build"

[project]
name = "acme"
version = "1.2"

[project.entry-points."forecastkit.model"]
nearest = "acme.stages:Nearest"
tree = "acme.stages:Tree"
ridge = "acme.stages:Impostor"
misnamed = "acme.stages:Nearest"
broken = "acme.broken:Broken"

[project.entry-points."forecastkit.ensemble"]
middle = "acme.stages:Middle"
""",
    "acme/__init__.py": "",
    "acme/broken.py": "import a_package_that_is_missing",
    "acme/stages.py": '''
import torch

from forecastkit.ensemble.pooled import Median
from forecastkit.models.base import Model
from forecastkit.models.regressor import Regressor
from forecastkit.stages.settings import within
from forecastkit.stages.state import learned


class Nearest(Model, name="nearest"):
    """The mean target of the nearest rows."""

    count: int = within(5, 1)
    x: torch.Tensor = learned()
    y: torch.Tensor = learned()

    def learn(self, samples, validation):
        self.x, self.y, _ = samples.dense()

    def forward(self, x):
        return self.y[torch.cdist(x, self.x).topk(self.count, largest=False).indices].mean(1)


class Tree(Regressor, name="tree"):
    depth: int = 3

    def unfitted(self):
        from sklearn.tree import DecisionTreeRegressor

        return DecisionTreeRegressor(max_depth=self.depth)


class Impostor(Nearest, name="ridge"):
    pass


class Middle(Median, name="middle"):
    pass
''',
}
LATER = """
import gc, sys
from forecastkit.cli.main import main

def run(line):
    sys.argv = ["forecastkit", *line.split()]
    main()

run("--help")
run("model=ridge --help")
assert not {"torch", "acme"} & set(sys.modules)
gc.disable()  # It only slows the import of torch.
run("task=predict checkpoint=first report=false out=again")
run("task=update checkpoint=first data.path=later.csv report=false out=updated")
assert "acme.stages" in sys.modules and "acme.broken" not in sys.modules
"""
QUICK = ["data.path=meter.csv", "horizon=3", "backtest.test=0", "intervals=none", "report=false"]


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    source, target = tmp_path_factory.mktemp("source"), tmp_path_factory.mktemp("site")
    for name, text in FILES.items():
        (source / name).parent.mkdir(exist_ok=True)
        (source / name).write_text(text)
    offline = ["--no-build-isolation", "--no-deps", "--no-index", "--no-cache-dir", "--disable-pip-version-check"]
    pip = [sys.executable, "-m", "pip", "install", *offline, "--no-compile", "--target", target, source]
    done = subprocess.run(pip, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return target


@pytest.fixture(autouse=True)
def meter(isolated):
    table = load(130)[["ds", "y"]]
    table[:120].to_csv("meter.csv", index=False)
    table[120:].to_csv("later.csv", index=False)


def add_metadata(monkeypatch, package, entry_points):
    folder = Path(package, f"{package}-1.0.dist-info")
    folder.mkdir(parents=True)
    (folder / "METADATA").write_text(f"Name: {package}\nVersion: 1.0\n")
    (folder / "entry_points.txt").write_text(entry_points)
    monkeypatch.syspath_prepend(folder.parent.resolve())


def test_an_installed_package_adds_stages(site, command, monkeypatch, caplog):
    """One test, so that the package is built once however the tests are spread over workers."""
    monkeypatch.syspath_prepend(site)
    runs_from_the_command_and_in_a_new_process(command, site)
    has_help_checks_and_sweeps(command)
    forecasts_though_it_cannot_be_saved(command)
    leaves_built_in_names_alone(caplog)
    fails_alone_if_it_is_broken(command, monkeypatch)


def runs_from_the_command_and_in_a_new_process(command, site):
    status, printed = command("model=nearest", "model.count=3", "ensemble=middle", *QUICK, "out=first")
    assert status == 0, printed
    model = Forecaster({"name": "nearest", "count": 3}, 3, ensemble="middle", intervals="none").fit("meter.csv")
    assert pd.read_csv("first/forecast.csv")["nearest"].tolist() == pytest.approx(model.predict()["nearest"].tolist())

    environment = os.environ | {"PYTHONPATH": os.pathsep.join(map(str, [ROOT, site]))}
    done = subprocess.run([sys.executable, "-c", LATER], env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert "nearest           From acme 1.2" in done.stdout and "model=ridge is built in" in done.stdout
    assert Path("again/forecast.csv").read_text() == Path("first/forecast.csv").read_text()
    updated = model.update("later.csv").predict()["nearest"]
    assert pd.read_csv("updated/forecast.csv")["nearest"].tolist() == pytest.approx(updated.tolist())


def has_help_checks_and_sweeps(command):
    assert "nearest rows.\n\n  model.count=5" in command("model=nearest", "--help")[1]
    assert "Did you mean 'nearest'" in command("model=neerest")[1]
    assert "Did you mean 'count'" in command("model=nearest", "model.cuont=2")[1]
    assert "model.count must be at least 1" in command("model=nearest", "model.count=0")[1]
    status, printed = command("-m", "model=nearest", "model.count=2,9", *QUICK, "out=sweep")
    assert status == 0, printed
    assert len({path.read_text() for path in Path("sweep").glob("*/forecast.csv")}) == 2


def forecasts_though_it_cannot_be_saved(command):
    status, printed = command("model=tree", "model.depth=2", *QUICK, "out=first")
    metrics = json.loads(Path("first/metrics.json").read_text())
    assert status == 0 and "was not saved" in printed and "tree" in pd.read_csv("first/forecast.csv")
    assert "is that of an earlier run" in " ".join(metrics["notes"])
    assert metrics["pipeline"]["settings"]["features"]["stage"] == ["features", "aligned"]
    assert Forecaster.load("first").name == "nearest"


def leaves_built_in_names_alone(caplog):
    assert type(Forecaster("ridge").pipeline.model).__module__ == "forecastkit.models.ridge"
    assert "model=ridge is built in, so the one that acme 1.2 offers is not used" in caplog.text


def fails_alone_if_it_is_broken(command, monkeypatch):
    status, printed = command("model=broken")
    assert status == 1 and len(printed.splitlines()) == 1
    assert "model=broken, from acme 1.2, cannot be used" in printed and "a_package_that_is_missing" in printed
    with pytest.raises(ForecastError, match='name="misnamed"'):
        Forecaster("misnamed")
    add_metadata(monkeypatch, "garbled", "[forecastkit.model]\nno equals sign\n")
    add_metadata(monkeypatch, "rival", "[forecastkit.model]\ntree = rival:Tree\ntext = json:dumps\n")
    with pytest.raises(ForecastError, match="offered by acme 1.2 and rival 1.0"):
        Forecaster("tree")
    with pytest.raises(ForecastError, match="json:dumps is not a subclass"):
        Forecaster("text")
    assert Forecaster("nearest").name == "nearest"


@pytest.mark.parametrize("name", ["absent", "marker", "marker:Model"])
def test_a_saved_model_can_name_nothing_that_is_not_installed(name, monkeypatch):
    Path("marker.py").write_text("")
    monkeypatch.syspath_prepend(Path.cwd())
    write_model("model", {"pipeline": {"stage": ["model", name], "settings": {}}}, {})
    with pytest.raises(ForecastError, match="Install the package that adds it"):
        Forecaster.load("model")
    assert "marker" not in sys.modules
