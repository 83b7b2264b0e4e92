"""Signals, commands that run at once, and failures of the machine."""

import argparse
import os
import signal
import subprocess
import sys
import threading
import time
from pathlib import Path

import pytest
import torch

from forecastkit import Forecaster
from forecastkit.runtime.atomic import locked
from tests.helpers import ROOT, load

TRAIN = ["data.path=old.csv", "horizon=2", "report=false", "backtest.test=0", "out=run"]
SIGNALS = [(signal.SIGTERM, 143, "error: Terminated.\n"), (signal.SIGINT, 130, "error: Interrupted.\n")]
SIGNAL_ON_IMPORT = """
import runpy, signal, sys

class Finder:
    def find_spec(self, name, *_):
        if name == "hydra":
            signal.raise_signal({number})

sys.meta_path.insert(0, Finder())
runpy.run_path({script!r}, run_name="__main__")
"""


@pytest.fixture(autouse=True)
def table(isolated):
    load(100)[:60].to_csv("old.csv", index=False)


@pytest.mark.parametrize(("number", "status", "line"), SIGNALS)
def test_a_signal_during_the_imports(number, status, line):
    program = SIGNAL_ON_IMPORT.format(number=int(number), script=str(ROOT / "train.py"))
    environment = os.environ | {"PYTHONPATH": str(ROOT)}
    done = subprocess.run([sys.executable, "-c", program, "task=fit"], env=environment, capture_output=True, text=True)
    assert (done.returncode, done.stderr.splitlines(keepends=True)) == (status, [line])


@pytest.mark.parametrize(("number", "status", "line"), SIGNALS)
def test_a_signal_while_a_network_trains_ends_the_whole_sweep(number, status, line, command, monkeypatch):
    from baselines.networks import adapter

    monkeypatch.setattr(adapter._Learner, "training_step", lambda self, batch: signal.raise_signal(number))
    handler = signal.getsignal(number)
    found, printed = command("-m", "model=mlp,ridge", *TRAIN)
    assert found == status and printed.endswith(line) and printed.count("error") == 1
    assert os.listdir("run/0") == ["job.json"] and not Path("run/1").exists() and signal.getsignal(number) == handler


def test_a_signal_that_a_library_takes_for_itself_still_stops_the_run(command, monkeypatch):
    def deaf(self, data):
        signal.signal(signal.SIGTERM, lambda *_: None)
        signal.raise_signal(signal.SIGTERM)
        while True:
            time.sleep(0.01)

    monkeypatch.setattr(Forecaster, "fit", deaf)
    assert command("model=ridge", *TRAIN) == (143, "error: Terminated.\n")


def test_an_update_waits_its_turn_before_it_loads_the_model(command, monkeypatch):
    model = Forecaster("ridge", 2).fit(load(100)[:60]).save("run/model")
    load(100)[80:].to_csv("new.csv", index=False)
    holds, is_awaited = threading.Event(), threading.Event()

    def other_update():
        with locked(Path("run")):
            holds.set()
            is_awaited.wait(60)
            model.update(load(100)[60:80]).save("run/model")

    monkeypatch.setattr("forecastkit.cli.publishing.print", lambda *_, file: is_awaited.set(), raising=False)
    other = threading.Thread(target=other_update)
    other.start()
    holds.wait()
    assert command("task=update", "data.path=new.csv", "report=false", "out=run")[0] == 0
    other.join()
    assert Forecaster.load("run").context().table()["y"].count() == 100


def test_an_allocation_that_fails_in_torch_gets_the_plain_message(command, monkeypatch):
    monkeypatch.setattr(Forecaster, "fit", lambda self, data: torch.empty(2**60, dtype=torch.uint8))
    status, printed = command("model=ridge", *TRAIN)
    assert status == 1 and "Out of memory" in printed and "Traceback" not in printed


def test_the_command_runs_where_argparse_checks_help_as_python_3_14_does(command, monkeypatch):
    add_argument = argparse._ActionsContainer.add_argument

    def checking(self, *names, **options):
        action = add_argument(self, *names, **options)
        if action.help and "%" in action.help:
            self._get_formatter()._expand_help(action)
        return action

    monkeypatch.setattr(argparse._ActionsContainer, "add_argument", checking)
    status, printed = command("--cfg", "job", "horizon=7")
    assert status == 0 and "horizon: 7" in printed
