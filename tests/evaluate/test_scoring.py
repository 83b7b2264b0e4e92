"""`Forecaster.score` of forecasts that were made elsewhere."""

from functools import partial

import numpy as np
import pandas as pd
import polars as pl
import pytest
from utilsforecast import losses

from forecastkit import Forecaster, ForecastError
from forecastkit.evaluate.metrics import score
from tests.evaluate.elsewhere import TABLE, by_series, cross_validation

THEIRS = cross_validation()
MODEL = Forecaster("ridge", 3)
MAE = (THEIRS["Good"] - THEIRS["y"]).abs().mean()


@pytest.fixture(scope="module")
def expected():
    return MODEL.score(THEIRS, TABLE)


def in_file(name, **options):
    def write(frame):
        frame.to_parquet(name) if name.endswith("parquet") else frame.to_csv(name, **options)
        return name

    return write


def with_times(frame, change):
    return frame.assign(**{name: change(frame[name]) for name in ("ds", "cutoff") if name in frame})


def test_scores_equal_those_of_utilsforecast(expected):
    scores = expected
    assert scores["model"] == "Good" and "notes" not in scores
    history = {"train_df": TABLE[TABLE["ds"] <= THEIRS["cutoff"].min()]}
    oracles = {
        "mae": by_series(THEIRS, losses.mae, "Good"),
        "rmse": by_series(THEIRS, losses.rmse, "Good"),
        "seasonal_mase": by_series(THEIRS, partial(losses.mase, seasonality=24), "Good", **history),
        "pinball": by_series(THEIRS, losses.mqloss, "Good", level=[80]),
        "coverage_80": {
            key: 100 * each for key, each in by_series(THEIRS, losses.coverage, "Good", level=[80]).items()
        },
    }
    for key, oracle in oracles.items():
        assert {name: each[key] for name, each in scores["per_series"].items()} == pytest.approx(oracle), key
    poor = np.mean(list(by_series(THEIRS, losses.mae, "Poor").values()))
    assert scores["references"]["Poor"]["mae"] == pytest.approx(poor)
    assert MODEL.score(THEIRS, TABLE, model="Poor")["mae"] == pytest.approx(poor)


FORMS = {
    "no y": lambda frame: frame.drop(columns="y"),
    "shuffled and indexed": lambda frame: frame.sample(frac=1, random_state=0).reset_index().set_index("unique_id"),
    "float ids": lambda frame: frame.astype({"unique_id": float, "y": "float32"}),
    "zoned text": lambda frame: with_times(frame, lambda times: times.dt.tz_localize("Asia/Tokyo").astype(str)),
    "joined": lambda frame: frame.merge(TABLE, on=["unique_id", "ds"]),
    "median": lambda frame: frame.rename(
        columns={"Good": "Good-median", "Good-lo-80": "Good-lo-80.0", "Good-hi-80": "Good-hi-80.0"}
    ),
    "polars": pl.from_pandas,
    "csv": in_file("theirs.csv"),
    "spreadsheet": in_file("theirs.csv", sep=";", decimal=",", index=False),
    "parquet": lambda frame: in_file("theirs.parquet")(frame.set_index("unique_id")),
}


@pytest.mark.parametrize("form", FORMS)
def test_the_form_of_the_table_changes_nothing(form, expected):
    scores = MODEL.score(FORMS[form](THEIRS), TABLE)
    assert list(scores["references"]) == ["Poor"] and len(scores["per_step"]) == 3
    for key in ("mae", "mase", "pinball", "coverage_80"):
        assert scores[key] == pytest.approx(expected[key], rel=1e-4)


@pytest.mark.parametrize("zone", ["Europe/Berlin", "UTC"])
def test_naive_times_are_placed_where_their_actuals_agree(zone):
    times = pd.date_range(end="2021-10-31 08:00", periods=120, freq="h", tz="Europe/Berlin")
    table = TABLE.assign(ds=times.take(np.tile(np.arange(120), 3)))
    theirs = cross_validation(table, 1, 12)
    scores = MODEL.score(with_times(theirs, lambda each: each.dt.tz_convert(zone).dt.tz_localize(None)), table)
    assert scores["notes"] == [f"The forecasts have no time zone, and were taken to be in {zone}."]
    assert len(scores["per_step"]) == 12


def test_step_numbers_stay_steps_in_a_file():
    table = TABLE.assign(ds=20_000 + TABLE.groupby("unique_id").cumcount())
    theirs = cross_validation(table).drop(columns="y")
    assert MODEL.score(in_file("theirs.csv")(theirs), table)["mae"] == pytest.approx(MAE)


def test_our_forecast_is_scored_alone_or_joined_to_actuals():
    table = TABLE[TABLE["unique_id"] == 1].drop(columns="unique_id").rename(columns={"y": "MW"})[["ds", "MW"]]
    model = Forecaster("ridge", 3, intervals=None).fit(table[:-2])
    forecast = model.predict()
    mae = np.abs(forecast["ridge"][:2].to_numpy() - table["MW"][-2:]).mean()
    alone = model.score(forecast, table)
    assert alone["mae"] == pytest.approx(mae) and "Left out 1 row without an actual." in alone["notes"]
    assert [each["step"] for each in alone["per_step"]] == [1, 2]
    assert model.score(forecast.merge(table), table[:-2])["mae"] == pytest.approx(mae)


def test_our_backtest_gets_its_scores_and_nothing_else():
    backtest = MODEL.backtest(TABLE)
    assert MODEL.score(backtest, TABLE) == score(backtest, "ridge", MODEL.panel(TABLE), 24)


def test_quantile_columns_of_either_spelling_are_scored(expected):
    names = {"Good-lo-80": "Good_ql0.1", "Good-hi-80": "Good-q-90"}
    scores = MODEL.score(THEIRS.rename(columns=names), TABLE)
    assert scores["quantiles"] == [0.1, 0.9] and scores["pinball"] == expected["pinball"]


def test_all_that_is_left_out_is_said():
    theirs = THEIRS.assign(remark="fine", **{"Poor-lo-50": 0.0})
    theirs.loc[0, "Good"] = theirs.loc[1, "Poor"] = theirs.loc[2, "Good-lo-80"] = np.nan
    theirs.loc[3, "y"] += 1
    scores = MODEL.score(theirs, TABLE[TABLE["unique_id"] < 10])
    kept = theirs[theirs["unique_id"] < 10]
    assert scores["mae"] == pytest.approx((kept["Good"] - kept["y"]).abs().mean()) and not scores["intervals"]
    said = " ".join(scores["notes"])
    told = ["remark", "Poor-lo-50", "lacks: 10", "1 row without a forecast", "has: Poor", "Good-hi-80", "differs"]
    assert [words for words in told if words not in said] == []


@pytest.mark.parametrize(
    "change, words",
    [
        (lambda frame: frame.drop(columns="ds"), "need a column 'ds'"),
        (lambda frame: frame.drop(columns="unique_id"), "which of 3 series"),
        (lambda frame: frame.iloc[:, :4], "No column holds a model's forecasts"),
        (lambda frame: frame.assign(unique_id="z"), "of the series z, and the data has 1, 2, 10"),
        (lambda frame: frame.assign(ds=5), "Both must be dates, or both step numbers"),
        (lambda frame: frame.assign(cutoff=frame["cutoff"].shift()), "Line 1 has no time in the column 'cutoff'"),
        (lambda frame: frame.assign(ds=frame["ds"] + pd.Timedelta("9D"), y=np.nan), "No forecast has an actual"),
    ],
)
def test_what_cannot_be_scored_is_refused_plainly(change, words):
    with pytest.raises(ForecastError, match=words):
        MODEL.score(change(THEIRS), TABLE)
