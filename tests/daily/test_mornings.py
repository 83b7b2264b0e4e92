"""The daily routine through the command."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from benchmarks.mornings import SCHEDULE, BadDays, archive, replay, write_meter
from forecastkit import Forecaster, ForecastError, read_table
from tests.daily.site import site
from tests.helpers import load


def metrics(folder):
    return json.loads(Path(folder, "metrics.json").read_text())


def test_mornings_with_bad_days_match_the_backtest_of_the_clean_data(command):
    """Over the clock change of 27 October."""

    def run(*words):
        status, printed = command(*words, *(["model.layers=2", "model.width=40"] if "task=train" in words else []))
        assert status == 0, printed
        return printed

    table = site(32, "2024-10-01")
    weather = archive(table, hours=[6])
    bad = BadDays(late=1, faulty=5, repeated=7)
    issued = replay(table, weather, pd.date_range("2024-10-22", periods=9), bad, run)
    assert issued["ds"].is_unique and issued.groupby("morning").size().tolist() == [24] * 4 + [25] + [24] * 4
    expected = {1: "7 steps before", 2: "Took in 31", 6: "Corrected 25", 7: "already seen"}
    for morning, printed in issued.groupby("morning")["printed"].first().items():
        assert expected.get(morning, "Issued at") in printed

    clean = read_table(table[["ds", "y"]], covariates=weather, available="issued", future="temp")
    model = Forecaster({"name": "edrvfl", "layers": 2, "width": 40}, "1D", schedule=SCHEDULE)
    backtest = model.backtest(clean, start="2024-10-23", update=True)
    whole = issued[~issued["morning"].isin([bad.late, bad.faulty])].merge(backtest[["ds", "edrvfl"]], on="ds")
    assert len(whole) == 7 * 24 + 1
    np.testing.assert_allclose(whole["edrvfl_x"], whole["edrvfl_y"], rtol=1e-4)

    write_meter(table.tail(24 * 4))
    run("-cn", "job.yaml", "task=score")
    scored = metrics("run/score")
    assert Path("run/forecast.csv").exists() and not scored["retrain"]
    assert scored["mae"] == pytest.approx((issued["edrvfl"] - issued["y"]).abs().mean(), rel=1e-12)
    assert scored["data"]["scored_rows"] == len(pd.read_csv("run/score/scores.csv")) == 9 * 24 + 1


def issued_over(table, days, **asked):
    model = Forecaster("ridge", 24)
    first = table[: -24 * days]
    model.fit(first).promise(model.score(model.backtest(first, **asked), first)).issue(**asked)
    for day in range(days, 0, -1):
        model.update(table[len(table) - 24 * day :][:24]).issue(**asked)
    return model


def test_the_record_has_the_naive_forecasts_of_a_backtest_and_waits_for_actuals():
    table = load(24 * 26)
    record = issued_over(table, 6, level=80).track_record()
    assert (len(record.rows), record.waiting, record.retrain) == (144, 24, False) and "can stay" in record.advice
    for name in ("persistence", "seasonal_naive"):
        np.testing.assert_allclose(record.rows[name], Forecaster(name, 24).backtest(table, test=144)[name])
    assert record.scores["ridge"]["intervals"]["80"]["coverage"] > 60


def test_it_says_to_train_again_after_a_lasting_change_but_not_after_one_bad_day():
    table = load(24 * 28)
    noise = np.random.default_rng(0).normal(0, 25, len(table))
    changed = issued_over(table.assign(y=table["y"] + noise * (table.index >= 24 * 20)), 8).track_record()
    assert changed.retrain and changed.advice.startswith("Train again")
    assert not issued_over(table.assign(y=table["y"] + noise * (table.index >= 24 * 27)), 8).track_record().retrain


def test_the_record_outlives_a_new_training_and_needs_an_issued_forecast(command):
    table = load(24 * 12).drop(columns=["unique_id", "heat"])
    train = ["data.path=meter.csv", "horizon=1D", "report=false", "out=run"]
    table[:-48].to_csv("meter.csv", index=False)
    command(*train, "model=ridge", "backtest.start=2021-03-09", "backtest.update=true", "forget=0.999")
    promised = metrics("run")["mae"]
    assert "No forecast has an actual yet" in command("task=score", "checkpoint=run", "out=early")[1]
    assert metrics("early")["backtest"]["mae"] == promised
    table[:-24].to_csv("meter.csv", index=False)
    command(*train, "model=persistence", "backtest.test=0")
    table.to_csv("meter.csv", index=False)
    status, printed = command("task=score", "checkpoint=run/model", "data.path=meter.csv", "out=later")
    assert status == 0 and "2 forecasts scored on 48 values" in printed and "1 forecast scored since" in printed
    with pytest.raises(ForecastError, match="no issued forecast"):
        Forecaster("ridge", 2).fit(table).track_record()


def test_newer_weather_alone_gives_a_newer_forecast(command):
    table = load(330)
    table[["ds", "y"]][:300].to_csv("meter.csv", index=False)
    table[["ds", "heat"]].to_csv("weather.csv", index=False)
    warmer = table[["ds", "heat"]][300:].assign(heat=lambda frame: frame["heat"] + 1)
    warmer.to_csv("warmer.csv", index=False)
    common = ["data.covariates=weather.csv", "model=ridge", "horizon=3", "backtest.test=0", "report=false"]
    assert command("data.path=meter.csv", *common, "out=run")[0] == 0
    for task in ("predict", "update"):
        status, printed = command(
            f"task={task}", "checkpoint=run", "data.covariates=warmer.csv", "report=false", f"out={task}"
        )
        assert status == 0, printed
        rise = pd.read_csv(f"{task}/forecast.csv")["ridge"] - pd.read_csv("run/forecast.csv")["ridge"]
        assert rise.between(1, 3).all()
    status, printed = command("task=predict", "checkpoint=run", "schedule.gap=2")
    assert status == 1 and "no schedule.gap" in printed
