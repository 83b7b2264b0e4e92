"""Commands written against the manual of version 0.1.0. Add to them, but change nothing that they do."""

import json
from pathlib import Path

import pandas as pd

from tests.helpers import load

ERRORS = {"rmse", "mae", "mase", "seasonal_mase", "smape", "mape", "wape", "per_step", "per_series", "intervals"}
TRAIN = """task=train data=file data.path=meter.csv data.target=MW data.time=time data.past=[heat] data.holidays=DE
data.freq=h data.tz=UTC data.missing=[-200] data.dayfirst=false data.decimal=point data.sep=, data.encoding=utf-8
data.header=true model=rvfl model.width=8 features=lags features.anchor=last denoise=dwt denoise.levels=1
strategy=direct search=grid search.trials=2 ensemble=mean ensemble.members=2 horizon=2 lookback=24 season=24
level=[80,95] quantiles=[0.1,0.9] intervals=conformal scope=global backtest.test=0.1 backtest.step=2 backtest.refit=50
holdout=0.1 nonnegative=true bound=0.5 seed=1 device=cpu dtype=float64 report=true out=monday"""


def files_in(folder):
    return {path.name for path in Path(folder).iterdir()}


def columns_of(path):
    return list(pd.read_csv(path).columns)


def write_meters():
    table = load(330).drop(columns="unique_id").rename(columns={"ds": "time", "y": "MW"})
    table[:300].to_csv("meter.csv", index=False)
    table[300:].to_csv("newer.csv", index=False)


def test_train_predict_and_update_with_every_key(command):
    write_meters()
    status, printed = command(*TRAIN.split())
    assert status == 0, printed
    assert {"forecast.csv", "backtest.csv", "metrics.json", "report.html", "model"} <= files_in("monday")
    bands = [f"rvfl-{each}" for each in ("lo-95", "lo-80", "hi-80", "hi-95", "q-10", "q-90")]
    assert columns_of("monday/forecast.csv") == ["unique_id", "ds", "rvfl", *bands]
    assert columns_of("monday/backtest.csv") == ["unique_id", "ds", "cutoff", "y", "rvfl", *bands]
    metrics = json.loads(Path("monday/metrics.json").read_text())
    about = {"references", "fit_seconds", "settings", "pipeline", "findings", "notes", "command", "data", "version"}
    assert ERRORS | about <= metrics.keys() and metrics["data"]["checksum"]
    assert all(metrics["references"][name].keys() >= ERRORS for name in ("persistence", "seasonal_naive", "ridge"))
    manifest = json.loads(Path("monday/model/model.json").read_text())
    assert {"name", "template", "pipeline", "conformal", "history"} <= manifest["content"].keys()
    assert {"stage", "settings", "facts", "buffers", "parts", "networks"} <= manifest["content"]["pipeline"].keys()

    assert command("task=predict", "checkpoint=monday/model", "data.path=newer.csv", "level=90", "out=peek")[0] == 0
    assert {"forecast.csv", "report.html"} <= files_in("peek")
    assert command("task=update", "checkpoint=monday/model", "data.path=newer.csv", "forget=0.9999", "out=next")[0] == 0
    assert {"forecast.csv", "report.html", "model"} <= files_in("next")
    assert pd.read_csv("next/forecast.csv")["ds"].tolist() == pd.read_csv("peek/forecast.csv")["ds"].tolist()


def test_a_sweep_and_its_comparison(command):
    write_meters()
    sweep = "-m data.path=meter.csv data.target=MW horizon=1 model=ridge,rvfl seed=0,1 report=false out=sweep"
    assert command(*sweep.split())[0] == 0
    assert json.loads(Path("sweep/0/job.json").read_text())["status"] == "finished"
    assert command("task=compare", "runs=sweep", "metric=rmse", "out=comparison")[0] == 0
    tables = {"leaderboard.csv", "leaderboard.tex", "pairs.csv", "diebold_mariano.csv", "report.html"}
    assert tables <= files_in("comparison")
    board = {"model", "mean_rank", "mae", "rmse", "skill_persistence", "fit_seconds", "rmse_seed_std"}
    assert board <= set(columns_of("comparison/leaderboard.csv"))
    assert {"model", "other", "wins", "nemenyi_p", "wilcoxon_p"} <= set(columns_of("comparison/pairs.csv"))
