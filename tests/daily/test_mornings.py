"""The daily routine through the command."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from forecastkit import Forecaster, ForecastError, read_table
from tests.daily.site import MORNING, ZONE, archive, site, until
from tests.helpers import load

JOB = """
data: {path: meter.csv, tz: Europe/Berlin, covariates: weather.csv, available: issued, future: temp}
horizon: 1D
schedule: {issue: 10:00, delay: 1h}
model: {name: edrvfl, layers: 2, width: 40}
report: false
out: run
"""


def read(path):
    frame = pd.read_csv(path)
    times = [name for name in ("ds", "cutoff") if name in frame]
    return frame.assign(**{name: pd.to_datetime(frame[name], utc=True).dt.tz_convert(ZONE) for name in times})


def metrics(folder):
    return json.loads(Path(folder, "metrics.json").read_text())


def write_meter(rows):
    """In local time without offsets, as meters do."""
    rows.assign(time=rows["ds"].dt.tz_localize(None))[["time", "y"]].to_csv("meter.csv", index=False)


def test_sixty_mornings_with_bad_days_match_the_backtest_of_the_clean_data(command):
    table = site(83, "2024-09-01")
    weather = archive(table, hours=[6])
    mornings = [f"{day:%Y-%m-%d} 09:00" for day in pd.date_range("2024-09-22", periods=60)]
    late, faulty, repeated = 12, 30, 45
    Path("job.yaml").write_text(JOB)
    issued = []
    for number, morning in enumerate(mornings):
        rows = until(table, morning)
        if number:
            rows = rows[len(until(table, mornings[number - (2 if number - 1 in (late, faulty) else 1)])) :]
        rows = rows[:-7] if number == late else rows.assign(y=rows["y"] * 0.5) if number == faulty else rows
        write_meter(rows)
        known = until(weather, morning, "issued")
        (known.tail(60) if number else known).to_csv("weather.csv", index=False)
        for _ in range(2 if number == repeated else 1):
            status, printed = command("-cn", "job.yaml", "task=update" if number else "task=train")
            assert status == 0, printed
        expected = {
            late: "7 steps before",
            late + 1: "Took in 31",
            faulty + 1: "Corrected 24",
            repeated: "already seen",
        }
        assert expected.get(number, "Issued at") in printed
        issued.append(read("run/forecast.csv").assign(number=number))
    issued = pd.concat(issued).merge(table[["ds", "y"]])
    assert issued["ds"].is_unique and issued.groupby("number").size().value_counts().to_dict() == {24: 59, 25: 1}

    clean = read_table(table[["ds", "y"]], covariates=weather, available="issued", future="temp")
    model = Forecaster({"name": "edrvfl", "layers": 2, "width": 40}, "1D", schedule=MORNING)
    replay = model.backtest(clean, start="2024-09-23", update=True)
    whole = issued[~issued["number"].isin([late, faulty])].merge(replay[["ds", "edrvfl"]], on="ds")
    np.testing.assert_allclose(whole["edrvfl_x"], whole["edrvfl_y"], rtol=1e-4)

    write_meter(table.tail(24 * 4))
    status, printed = command("-cn", "job.yaml", "task=score")
    scored = metrics("run/score")
    assert status == 0 and Path("run/forecast.csv").exists() and not scored["retrain"], printed
    assert scored["mae"] == pytest.approx((issued["edrvfl"] - issued["y"]).abs().mean(), rel=1e-12)
    assert scored["data"]["scored_rows"] == len(read("run/score/scores.csv")) == 60 * 24 + 1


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
