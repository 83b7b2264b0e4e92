import json
import shlex
import subprocess
import sys
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hydra import compose, initialize_config_dir
from utilsforecast.evaluation import evaluate
from utilsforecast.losses import mae, rmse

from forecastkit import Forecaster, read_table
from forecastkit.stages.catalog import CATALOG
from forecastkit.stages.presets import option_names
from tests.helpers import ROOT, load

FILE = ["data=file", "data.path=meter.csv", "data.target=MW"]


@pytest.fixture(autouse=True)
def meter(isolated):
    table = load().drop(columns="unique_id").rename(columns={"ds": "time", "y": "MW"})
    table.to_csv("meter.csv", index=False)
    return table


def exact_csv(path):
    frame = pd.read_csv(path, float_precision="round_trip")
    return frame.assign(**{name: pd.to_datetime(frame[name]) for name in ("ds", "cutoff") if name in frame})


def assert_same(path, frame):
    pd.testing.assert_frame_equal(exact_csv(path), frame, check_exact=True, check_dtype=False)


def test_a_run_writes_what_the_python_api_returns(command):
    status, printed = command(*FILE, "horizon=6", "level=[80,95]", "out=run")
    assert status == 0 and all(
        word in printed
        for word in ("horizon 6", "lookback 336", "persistence", "seasonal_naive", "ridge", "Not used: heat")
    )
    assert {path.name for path in Path("run").iterdir()} == {
        "forecast.csv",
        "backtest.csv",
        "metrics.json",
        "report.html",
        "model",
    }
    table = read_table("meter.csv", "MW")
    assert_same("run/backtest.csv", Forecaster("edrvfl", 6).backtest(table, level=[80, 95]))
    assert_same("run/forecast.csv", Forecaster("edrvfl", 6).fit(table).predict(level=[80, 95]))
    metrics = json.loads(Path("run/metrics.json").read_text())
    assert len(metrics["per_step"]) == 6
    assert list(metrics["references"]) == ["persistence", "seasonal_naive", "last_week", "ridge"]
    theirs = evaluate(exact_csv("run/backtest.csv").drop(columns="cutoff"), [mae, rmse], ["edrvfl"])
    assert theirs["edrvfl"].tolist() == pytest.approx([metrics["mae"], metrics["rmse"]])


def test_a_choice_that_is_spelt_true_stays_a_word(command):
    status, printed = command(*FILE, "model=ridge", "horizon=2", "strategy=dirrec", "strategy.train_on=true", "out=run")
    assert status == 0, printed
    model = Forecaster("ridge", 2, strategy={"name": "dirrec", "train_on": "true"})
    assert_same("run/forecast.csv", model.fit(read_table("meter.csv", "MW")).predict())


def test_with_no_arguments_it_runs_on_a_load_labelled_as_simulated(command):
    status, printed = command()
    assert status == 0 and "not real data" in printed and len(list(Path("outputs").glob("*/*/forecast.csv"))) == 1


def test_predict_and_update_read_a_new_file_as_the_first_was_read(command, meter):
    meter[:300].to_csv("old.csv", index=False)
    meter[280:].rename(columns=str.swapcase).to_csv("new.csv", index=False)
    command("data.path=old.csv", "data.target=MW", "data.past=heat", "horizon=3", "backtest.test=0", "out=one")
    before = {path: path.read_bytes() for path in Path("one/model").iterdir()}
    assert command("task=predict", "checkpoint=one/model", "data=file", "data.path=new.csv", "out=two")[0] == 0
    status, printed = command("task=update", "checkpoint=one/model", "data.path=new.csv", "forget=0.99", "out=three")
    assert status == 0 and "100 new rows" in printed and "20 rows already seen" in printed
    assert before == {path: path.read_bytes() for path in Path("one/model").iterdir()}
    assert_same("two/forecast.csv", Forecaster.load("one/model").predict("new.csv"))
    assert_same("three/forecast.csv", Forecaster.load("one/model").update("new.csv", 0.99).predict())
    assert command("task=predict", "checkpoint=three", "out=four")[0] == 0
    assert Path("four/forecast.csv").read_text() == Path("three/forecast.csv").read_text()


@pytest.mark.parametrize(
    "name",
    [
        "Load (MW)",
        "température",
        "2020",
        "a=b, c",
        "it's #1",
        "[MW] load [CH]",
        "${HOME}",
        "null",
        "true",
        "1e3",
        "~x\\",
    ],
)
def test_any_name_works_with_ordinary_quoting_and_the_run_can_be_repeated(name, command, meter):
    path = f"{name.replace(chr(92), '')} data.csv"
    meter.rename(columns={"MW": name, "heat": "Temp (°C)"}).to_csv(path, index=False)
    target = "'null'" if name == "null" else name
    words = [
        f"data.path={path}",
        f"data.target={target}",
        "data.past=[Temp (°C)]",
        "model=ridge",
        "horizon=1",
        "backtest.test=0",
        "intervals=none",
        "report=false",
    ]
    status, printed = command(*words, "out=my run (1)")
    assert status == 0, printed
    repeat = shlex.split(json.loads(Path("my run (1)/metrics.json").read_text())["command"])
    assert command(*repeat[1:], "out=again")[0] == 0
    assert pd.read_csv("again/forecast.csv", dtype=str, keep_default_na=False)["unique_id"][0] == name
    assert Path("again/forecast.csv").read_text() == Path("my run (1)/forecast.csv").read_text()


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["model=edrvlf"], "Did you mean 'edrvfl'"),
        (["data=nowhere"], "Unknown data set"),
        (["horizn=3"], "Did you mean 'horizon'"),
        (["backtest.tset=3"], "backtest.test"),
        (["model.depth=3"], "Unknown setting of model edrvfl 'depth'"),
        (["data.region=SA"], "Unknown setting of data set simulated"),
        (["meter.csv"], "data.path=meter.csv"),
        (["data=file"], "data.path"),
        (["data.path=absent.csv"], "No file found"),
        ([*FILE, "data.taget=x"], "Did you mean 'target'"),
        (["data.path=meter.csv", "data.target=kW"], "time, MW, heat"),
        ([*FILE, "horizon=390"], "needs at least"),
        ([*FILE, "horizon=abc"], "horizon must be"),
        ([*FILE, "horizon=(3"], "Cannot parse"),
        ([*FILE, "level=80,95"], "[a,b]"),
        ([*FILE, "level=[0.8]"], "percent"),
        ([*FILE, "data.future=heat"], "are needed for"),
        ([*FILE, "out=meter.csv"], "meter.csv"),
        (["device=cuda:9"], "device=cpu"),
        (["task=fit"], "Unknown task"),
        (["task=predict"], "checkpoint="),
        (["task=predict", "checkpoint=."], "no saved model"),
        (["checkpoint=run/model"], "no effect here"),
        (["task=compare", "runs=."], "no finished run"),
        (["experiment=opelm", "model=lstm"], "no effect here"),
    ],
    ids=lambda value: " ".join(value) if isinstance(value, list) else "",
)
def test_a_mistake_gets_a_line_or_two_and_leaves_no_folder(words, message, command, tmp_path):
    status, printed = command(*words)
    assert status == 1 and message in printed and len(printed.splitlines()) <= 2
    assert [path.name for path in tmp_path.iterdir()] == ["meter.csv"]


def test_help_lists_the_models_and_data_sets_and_a_stages_settings(command):
    status, printed = command("--help")
    assert status == 0 and all(name in printed for group in ("model", "data") for name in option_names(group))
    assert "model.layers=4" in command("model=ewt_edrvfl", "--help")[1]
    assert "trainer.epochs=5" in command("trainer=quick", "--help")[1]


@pytest.mark.parametrize("group", ["denoise", "strategy", "search", "ensemble", "engine", "experiment"])
def test_every_stage_has_a_config_file_and_help(group, command):
    assert set(option_names(group)) - {"none"} == set(CATALOG[group])
    assert all(command(f"{group}={name}", "--help")[0] == 0 for name in option_names(group))


def test_stages_recombine_and_a_presets_stage_can_be_adjusted_or_removed(command):
    assert command(*FILE, "model=bls", "denoise=ewt", "strategy=dirrec", "horizon=2", "report=false", "out=a")[0] == 0
    assert (
        command(*FILE, "model=ewt_rvfl", "denoise.bands=2", "search=none", "horizon=2", "report=false", "out=b")[0] == 0
    )
    first, second = (Forecaster.load(name).pipeline for name in "ab")
    assert (first.features.denoise.name, first.strategy.name, second.features.denoise.bands, second.search) == (
        "ewt",
        "dirrec",
        2,
        None,
    )


def test_the_api_works_inside_another_hydra_application(tmp_path):
    (tmp_path / "theirs.yaml").write_text(
        "forecaster: {model: {name: edrvfl, scale: [0.5, 1]}, horizon: 2, past: [heat]}\nlevel: [80]"
    )
    with initialize_config_dir(str(tmp_path), version_base="1.3"):
        config = compose("theirs")
        forecast = Forecaster(**config.forecaster).fit(load()).save("model").predict(level=config.level)
    assert np.isfinite(forecast["edrvfl-hi-80"]).all()


def test_the_wheel_runs_from_any_folder_without_the_heavy_libraries(tmp_path):
    subprocess.run(
        [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path],
        cwd=ROOT,
        check=True,
        capture_output=True,
    )
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        wheel.extractall("site")
    assert "forecastkit = forecastkit.cli.main:main" in next(Path("site").glob("*/entry_points.txt")).read_text()
    script = """
import sys
sys.path.insert(0, "site")
from forecastkit.cli import main
main.main()
assert "site" in main.__file__.replace("site-packages", "")
assert not {"lightning", "statsmodels", "sklearn", "optuna", "numba", "baselines"} & set(sys.modules)
"""
    result = subprocess.run(
        [sys.executable, "-c", script, *FILE, "level=80", "out=run"], capture_output=True, text=True
    )
    assert (
        (result.returncode, result.stderr) == (0, "")
        and Path("run/report.html").exists()
        and "\x1b" not in result.stdout
    )
