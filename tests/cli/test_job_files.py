import json
import shlex
import shutil
from pathlib import Path

import pytest

from forecastkit import Forecaster
from forecastkit.cli.arguments import as_typed, prepare
from tests.helpers import load

JOB = """
data: {path: "old, 1.csv", past: [heat], holidays: NO}
model: {name: rvfl, width: 5}
backtest.test: 0
horizon: 2
forget: 0.99
report: no
out: run
"""
WITH_DEFAULTS = """
defaults: [config, override model: mine, override data: file, _self_]
steps: 2
horizon: ${steps}
data: {path: "old, 1.csv", holidays: NO}
backtest: {test: 0}
forget: 0.99
report: false
out: run
"""


@pytest.fixture(autouse=True)
def files(isolated):
    load(80)[:60].to_csv("old, 1.csv", index=False)
    load(80)[60:].to_csv("new.csv", index=False)
    Path("jobs/model").mkdir(parents=True)
    Path("jobs/model/mine.yaml").write_text("{name: mine, kind: rvfl, width: 5}")
    Path("jobs/job.yaml").write_text(JOB)


def metrics(folder):
    return json.loads(Path(folder, "metrics.json").read_text())


@pytest.mark.parametrize("text", [JOB, WITH_DEFAULTS], ids=["plain", "defaults"])
def test_one_file_serves_every_task_and_the_run_repeats_without_it(text, command):
    Path("jobs/job.yaml").write_text(text)
    job = ["--config-dir", "jobs", "--config-name", "job"]
    status, printed = command(*job, "seed=3")
    assert status == 0 and "public holidays: NO" in printed, printed
    first, forecast = metrics("run"), Path("run/forecast.csv").read_text()
    assert (first["horizon"], first["settings"]["model"]["width"], first["settings"]["forget"]) == (2, 5, 1)
    assert "20 new rows" in command(*job, "task=update", "data.path=new.csv")[1]
    assert "forget has no effect" in command(*job, "task=predict", "forget=0.9")[1]
    shutil.rmtree("jobs")
    assert command(*shlex.split(first["command"])[1:], "out=again")[0] == 0
    assert Path("again/forecast.csv").read_text() == forecast and metrics("again")["settings"] == first["settings"]


@pytest.mark.parametrize(
    "flags", ["-cd jobs -cn job.yaml", "--config-dir=jobs --config-name=job", "-cn jobs/job.yaml", "-cn jobs/job"]
)
def test_the_file_is_found_however_it_is_named(flags):
    assert "horizon=2" in prepare(flags.split()).overrides


def test_values_mean_what_they_would_if_typed():
    Path("job.yaml").write_text(
        "data: {start: 2024-03-01, end: 10:00, id: 007, target: [NO, 1.10], sheet: 'null', path: '${a}'}\n"
        "limits: [~, 1e3]\ntotals: 1D\nsearch: {name: grid, space: {model.width: [4, 8]}}\nstrategy:\n"
    )
    assert [shlex.split(as_typed(each))[0] for each in prepare(["-cn", "job"]).overrides] == [
        "data=file",
        "data.start=2024-03-01",
        "data.end=10:00",
        "data.id=007",
        "data.target=[NO,1.10]",
        "data.sheet='null'",
        "data.path=${a}",
        "limits=[null,1000.0]",
        "totals='1D'",
        "search=grid",
        "search.space={model.width:[4,8]}",
    ]


def test_a_sweep_overrides_the_file_and_each_job_goes_on_with_its_own_model(command):
    job = ["-m", "-cn", "jobs/job"]
    assert command(*job, "model=ridge,rvfl", "horizon=3")[0] == 0
    assert [metrics(f"run/{at}")["settings"]["model"].get("width") for at in (0, 1)] == [None, 5]
    status, printed = command(*job, "model=rvfl", "task=update", "data.path=new.csv")
    assert status == 0 and "horizon=3, not 2 as in the job file" in printed, printed
    assert [Forecaster.load(f"run/{at}").context().lengths.sum() for at in (0, 1)] == [60, 80]


def test_a_file_with_a_defaults_list_may_hold_its_own_sweep(command):
    sweep = "intervals: scaled\nhydra: {mode: MULTIRUN, sweeper: {params: {intervals: none}}}"
    Path("jobs/job.yaml").write_text(WITH_DEFAULTS + sweep)
    assert command("-cd", "jobs", "-cn", "job")[0] == 0
    assert metrics("run/0")["settings"]["intervals"] == "none"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("horizn: 3", "'horizn'. Did you mean 'horizon'"),
        ("backtest: {tset: 3}", "'backtest.tset'"),
        ("backtest: 3", "backtest holds settings"),
        ("horizon: 0", "horizon must be"),
        ("model: rigde", "Did you mean 'ridge'"),
        ("model: [ridge, rvfl]", "model takes one name"),
        ("model: {name: rvfl, widht: 3}", "model.widht"),
        ("data: {path: new.csv, target: kW}", "data.target"),
        ("data: {path: a}\ndata.path: b", "data.path is given twice"),
        ("hydra: {sweeper: {params: {seed: '0,1'}}}", "needs a defaults list"),
        ("horizon: [3", "line 1"),
        ("- horizon", "key: value"),
        ("defaults: [config, _self_]\nhorizn: 3", "'horizn'"),
        ("defaults: [config, absent]", "absent"),
    ],
)
def test_a_mistake_names_the_file_and_the_key(text, message, command):
    Path("job.yaml").write_text(text)
    status, printed = command("-cd", ".", "-cn", "job")
    assert status == 1 and "job.yaml" in printed and message in printed and len(printed.splitlines()) == 1, printed
