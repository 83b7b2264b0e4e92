"""A run touches only what a run wrote, and leaves one run's results."""

import json
import os
import shutil
from pathlib import Path

import pandas as pd
import pytest

from forecastkit import Forecaster
from forecastkit.cli.job import Job
from forecastkit.cli.publishing import claimed, publish_files
from forecastkit.errors import ForecastError
from forecastkit.forecast import saving
from tests.helpers import load

TRAIN = ["data.path=old.csv", "model=persistence", "horizon=2", "report=false"]
UPDATE = ["task=update", "data.path=new.csv", "report=false", "out=run"]
OUR_REPORT = '<body>\n{}<p class="quiet">forecastkit 0.1.0</p>\n</body>\n'


@pytest.fixture(autouse=True)
def tables(isolated):
    load(80)[:60].to_csv("old.csv", index=False)
    load(80)[60:].to_csv("new.csv", index=False)


@pytest.fixture(scope="module")
def trained_once(tmp_path_factory):
    return tmp_path_factory.mktemp("trained") / "run"


@pytest.fixture
def run(command, trained_once):
    if not trained_once.exists():
        assert command(*TRAIN, f"out={trained_once}")[0] == 0
    shutil.copytree(trained_once, "run")
    Path("run/report.html").write_text(OUR_REPORT.format(""))


def contents(folder="run"):
    return {
        path.relative_to(folder).as_posix(): path.read_bytes() for path in Path(folder).rglob("*") if path.is_file()
    }


def plain_job(**data):
    return Job({"data": data}, Path("run").absolute(), [])


def text(content):
    return lambda path: path.write_text(content)


@pytest.mark.parametrize("name", ["forecast.csv", "report.html", "model/model.json"])
def test_a_file_of_the_users_is_refused_before_any_work(name, command, monkeypatch):
    Path("run", name).parent.mkdir(parents=True)
    Path("run", name).write_text("unique_id,ds,budget\n")
    monkeypatch.setattr(Forecaster, "panel", None)
    status, printed = command(*TRAIN[:-1], "out=run")
    assert status == 1 and "was not written by a run" in printed and len(printed.splitlines()) == 1
    assert contents() == {name: b"unique_id,ds,budget\n"}


def test_a_file_of_the_users_that_is_not_in_the_way_stays(run, command):
    theirs = {"report.html": b"mine", "totals.csv": b"a,b", "checkpoints/lightning-best.ckpt": b"1", "model/a.txt": b""}
    Path("run/checkpoints").mkdir()
    for name, content in theirs.items():
        Path("run", name).write_bytes(content)
    assert command(*TRAIN, "out=run")[0] == 0
    assert theirs.items() <= contents().items()


@pytest.mark.parametrize("key", ["path", "covariates"])
@pytest.mark.parametrize("source", ["run/forecast.csv", "link.csv", "r*/*.csv", ["old.csv", "run/../run/forecast.csv"]])
def test_an_input_is_neither_replaced_nor_removed(key, source):
    publish_files(plain_job(), {"forecast.csv": text("rows")})
    Path("link.csv").symlink_to("run/forecast.csv")
    job = plain_job(**{key: source})
    with pytest.raises(ForecastError, match=f"data.{key}"), claimed(job, ["forecast.csv"]):
        pass
    publish_files(job, {"notes.txt": text("")})
    assert contents()["forecast.csv"] == b"rows"


def test_later_tasks_leave_only_their_own_results_and_the_model(run, command):
    model = contents("run/model")
    assert command("task=predict", "report=false", "totals=2", "out=run")[0] == 0
    assert set(os.listdir("run")) - {".forecastkit.json"} == {"forecast.csv", "totals.csv", "model"}
    assert contents("run/model") == model
    assert command(*UPDATE)[0] == 0
    assert set(os.listdir("run")) == {"forecast.csv", "model"} and len(os.listdir("run/model")) == 2


def test_files_can_stand_beside_a_runs_results_until_the_next_run(run, command):
    before = contents()
    publish_files(plain_job(), {"scores.csv": text("1")}, beside=True)
    publish_files(plain_job(), {"scores.csv": text("2")}, beside=True)
    assert (before | {"scores.csv": b"2"}).items() <= contents().items()
    assert command(*UPDATE)[0] == 0 and "scores.csv" not in contents()


def test_an_experiments_tables_are_known_by_its_report_in_a_folder_without_a_record():
    Path("run").mkdir()
    table = '<h2>{}: more</h2>\n<tr><th class="label">a &amp; b</th><th class="">c</th></tr>\n'
    Path("run/report.html").write_text(OUR_REPORT.format(table.format("Table 2") + table.format("Table 3")))
    Path("run/table_2.csv").write_text("a & b,c\n1,2\n")
    Path("run/table_3.csv").write_text("my,own\n1,2\n")
    publish_files(plain_job(), {"report.html": text("new")})
    assert set(contents()) == {".forecastkit.json", "report.html", "table_3.csv"}


@pytest.mark.parametrize("name", ["forecast.csv", "totals.csv", "model.json"])
def test_a_file_that_cannot_be_replaced_is_named_and_nothing_is_lost(name, run, command, monkeypatch):
    before, replace = contents(), os.replace

    def held_open(source, target):
        if name in (Path(source).name, Path(target).name) and "part" not in Path(target).parent.parent.name:
            raise PermissionError(13, "Access is denied", str(source))
        replace(source, target)

    monkeypatch.setattr(os, "replace", held_open)
    status, printed = command(*UPDATE, "totals=2")
    assert status == 1 and f"run{os.sep}{name.removesuffix('.json')}" in printed and ".part" not in printed
    assert before.items() <= contents().items() and set(os.listdir("run")) == {each.split("/")[0] for each in before}


def test_a_run_cut_short_at_any_step_is_whole_or_says_so_and_the_next_one_mends_it(run, command, monkeypatch):
    replace, old = os.replace, contents()

    def after_a_snapshot(source, target):
        replace(source, target)
        shutil.copytree("run", f"cut/{len(list(Path('cut').glob('*'))):02}")

    with monkeypatch.context() as patch:
        patch.setattr(os, "replace", after_a_snapshot)
        assert command("data.path=old.csv", "model=ridge", "horizon=3", "report=false", "out=run")[0] == 0
    cuts = [folder for folder in sorted(Path("cut").iterdir()) if (folder / ".forecastkit.json").exists()]
    for folder in Path("cut").iterdir():
        found = contents(folder)
        ages = {found[name] == old[name] for name in old if name in found and "/" not in name}
        assert len(ages) == 1 or found["forecast.csv"] == old["forecast.csv"]
        assert folder in cuts or old.items() <= found.items()
        assert saving.read_model(folder, lambda content, tensors: content["name"]) in ("persistence", "ridge")
    status, printed = command("task=compare", f"runs={cuts[-3]}")
    assert status == 1 and "It is incomplete" in printed
    assert command(*TRAIN, f"out={cuts[-3]}")[0] == 0 and contents(cuts[-3]).keys() == old.keys() - {"report.html"}


def test_a_backtest_from_another_run_is_reported_by_compare(run, command):
    pd.read_csv("run/backtest.csv").rename(columns={"persistence": "ridge"}).to_csv("run/backtest.csv", index=False)
    status, printed = command("task=compare", "runs=run")
    assert status == 1 and "It is incomplete" in printed


@pytest.mark.parametrize("sweep", [[], ["-m"]])
def test_out_may_start_at_home_and_is_otherwise_text(sweep, command, monkeypatch, tmp_path):
    monkeypatch.setenv("HOME", str(tmp_path / "home"))
    assert command(*sweep, *TRAIN, "backtest.test=0", "out=~/${oc.env:HOME}")[0] == 0
    assert sorted(os.listdir()) == ["home", "new.csv", "old.csv"] and os.listdir("home") == ["${oc.env:HOME}"]
    assert len(list(Path("home").rglob("forecast.csv"))) == 1


def test_names_that_are_not_utf8_work(command):
    name = os.fsdecode(b"z\xe4hler")
    try:
        shutil.copy("old.csv", f"{name}.csv")
    except OSError:
        pytest.skip("this disk takes only UTF-8 names")
    status, printed = command(f"data.path={name}.csv", *TRAIN[1:], "backtest.test=0", f"out={name}")
    assert status == 0, printed
    assert name in json.loads(Path(name, "metrics.json").read_text("utf-8"))["command"]
