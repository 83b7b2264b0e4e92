"""The wheel, installed away from the checkout, runs the README's first command."""

import json
import os
import re
import shlex
import subprocess
import sys
from pathlib import Path

import pandas as pd

from forecastkit import __version__
from forecastkit.datasets.simulated import simulate_load
from tests.helpers import ROOT

OFFLINE = ["--no-build-isolation", "--no-deps", "--no-index", "--no-cache-dir", "--disable-pip-version-check"]


def python(*words, **variables):
    done = subprocess.run([sys.executable, *words], env=os.environ | variables, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def files_in(folder):
    paths = (path.relative_to(folder) for path in folder.rglob("*") if path.is_file())
    return {path for path in paths if "__pycache__" not in path.parts and not path.name.startswith(".")}


def first_command():
    line = re.search(r"(?m)^forecastkit( \S+=.*)?$", (ROOT / "README.md").read_text("utf-8"))[0]
    return shlex.split(line, comments=True)[1:]


def test_the_installed_wheel_is_whole_and_runs_the_first_command_of_the_readme(tmp_path):
    site = tmp_path / "site"
    python("-m", "pip", "install", *OFFLINE, "--no-compile", "--target", site, ROOT)
    conf = {"conf" / path for path in files_in(ROOT / "conf")}
    assert files_in(site / "forecastkit") == files_in(ROOT / "forecastkit") | conf
    assert files_in(site / "baselines") == files_in(ROOT / "baselines")
    assert (site / "forecastkit" / "py.typed").is_file()

    installed = {"PYTHONPATH": str(site)}
    home = python("-c", "import forecastkit; print(forecastkit.__file__)", **installed)
    assert Path(home.strip()).is_relative_to(site)
    assert python(site / "bin" / "forecastkit", "--version", **installed) == f"forecastkit {__version__}\n"

    simulate_load(days=12)[["ds", "y"]].set_axis(["time", "MW"], axis=1).to_csv("meter.csv", index=False)
    # The command does not import from the working folder, and neither does `python -m`.
    Path("hydra.py").write_text("raise SystemExit('A file of the user was imported.')")
    python("-m", "forecastkit", *first_command(), **installed)
    (forecast,) = tmp_path.rglob("forecast.csv")
    assert pd.read_csv(forecast)["edrvfl"].notna().all()
    assert forecast.with_name("report.html").is_file()
    assert json.loads(forecast.with_name("metrics.json").read_text())["command"].startswith("forecastkit")
