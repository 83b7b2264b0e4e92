"""Data that has tripped up other forecasters."""

import re

import numpy as np
import pandas as pd
import pytest

from forecastkit import Forecaster, ForecastError
from forecastkit.stages.presets import option_names
from tests.helpers import codes, load, quick, series


@pytest.mark.parametrize("name", option_names("model"))
def test_a_constant_series_is_forecast_as_that_constant(name):
    assert Forecaster(horizon=2, intervals="none", **quick(name)).fit(series([7.0] * 90)).predict()[name].tolist() == [
        7,
        7,
    ]


def test_a_constant_series_among_others_keeps_its_value_and_the_scores_survive():
    data, model = pd.concat([load(), load(name="flat").assign(y=0.0)]), Forecaster("edrvfl", 3)
    forecast = model.fit(data).predict(level=95)
    assert not forecast[forecast["unique_id"] == "flat"].filter(like="edrvfl").any(axis=None)
    scores = model.score(model.backtest(data), data)
    assert scores["per_series"]["flat"]["mase"] is None and scores["mase"] == scores["per_series"]["a"]["mase"]


@pytest.mark.parametrize("name", ["ridge", "edrvfl", "opelm", "auto"])
@pytest.mark.parametrize("slope", [2.5, -0.1])
def test_an_exact_trend_is_continued_with_no_width(name, slope):
    values = 500 + slope * np.arange(224)
    forecast = Forecaster(horizon=24, **quick(name)).fit(series(values[:200])).predict(level=95)
    np.testing.assert_allclose(forecast.filter(like=name), np.repeat(values[200:, None], 3, axis=1), atol=1e-3)


@pytest.mark.parametrize(("scale", "shift"), [(1e10, 0), (1e-11, 0), (1, 1e12)])
def test_units_do_not_matter(scale, shift):
    data = load().assign(y=lambda frame: frame["y"].round())
    plain, moved = (
        Forecaster("edrvfl", 3).fit(each).predict(level=80).iloc[:, 2:]
        for each in (data.astype({"y": int}), data.assign(y=data["y"] * scale + shift))
    )
    np.testing.assert_allclose((moved - shift) / scale, plain, atol=2e-3)


def test_a_series_that_was_never_negative_stays_so_unless_asked():
    data = series(np.linspace(100, 1, 200) + np.random.default_rng(0).uniform(0, 1, 200))
    held, free = (
        Forecaster("ridge", 24, nonnegative=choice).fit(data).predict(level=95).iloc[:, 2:] for choice in (None, False)
    )
    assert held.min(axis=None) == 0 > free["ridge"].min()


@pytest.mark.parametrize("scope", ["global", "series"])
def test_series_of_unequal_length_and_scale_keep_their_own_values(scope):
    data = pd.concat([load(), load(250, seed=1, name="tiny", level=1e-3), load(5, name="stub", level=5000)])
    forecast = Forecaster("edrvfl", 3, scope=scope).fit(data).predict(level=80)
    means = forecast.groupby("unique_id")["edrvfl"].mean()
    assert 70 < means["a"] < 130 and 7e-4 < means["tiny"] < 13e-4 and means["stub"] == pytest.approx(data["y"].iloc[-1])
    assert re.search("naive forecast: stub", " ".join(forecast.attrs["notes"]))


def test_one_model_for_each_series_is_that_series_fitted_alone():
    tables = [load(), load(300, seed=1, name="b", level=7)]
    together = Forecaster("edrvfl", 3, 24, scope="series").fit(pd.concat(tables)).save("model")
    alone = pd.concat([Forecaster("edrvfl", 3, 24).fit(table).predict() for table in tables], ignore_index=True)
    pd.testing.assert_frame_equal(Forecaster.load("model").predict(), alone)
    assert "given a naive forecast: new" in " ".join(together.predict(load(name="new")).attrs["notes"])


@pytest.mark.parametrize(
    "work",
    [
        lambda data: Forecaster("edrvfl", 6).fit(data),
        lambda data: Forecaster("ridge", 6, 20).fit(data),
        lambda data: Forecaster("ridge", 6, 20, strategy="recursive").fit(data),
        lambda data: Forecaster("edrvfl", 6).backtest(data),
        lambda data: Forecaster("edrvfl", 6).backtest(data, test=0.1),
        lambda data: Forecaster("edrvfl", 2).fit(data).predict(level=95),
    ],
)
def test_the_minimum_that_is_stated_is_the_true_one(work):
    with pytest.raises(ForecastError) as refusal:
        work(load(8))
    needed = int(re.search(r"at least (\d+)", str(refusal.value))[1])
    work(load(needed))
    with pytest.raises(ForecastError):
        work(load(needed - 1))


def test_future_covariates_are_demanded_by_time_and_can_come_alone():
    data = load(203)
    model = Forecaster("ridge", 3, future="heat").fit(data[:200])
    with pytest.raises(ForecastError, match="heat.*2021-03-09 08:00:00, 2021-03-09 09:00:00, 2021-03-09 10:00:00"):
        model.predict()
    blanked = data.assign(y=data["y"].where(data.index < 200))
    expected = Forecaster("ridge", future="heat").fit(blanked).predict()
    for rows in (blanked, blanked[200:], data[200:][["ds", "heat"]]):
        pd.testing.assert_frame_equal(model.predict(rows), expected)


def test_predict_forecasts_from_newer_rows_whether_or_not_they_repeat_the_history():
    data = load(500)
    model = Forecaster("edrvfl", 3).fit(data[:400])
    expected = model.backtest(load(503).assign(y=[*data["y"], 1, 2, 3]), test=103, step=100)[
        ["unique_id", "ds", "edrvfl"]
    ][3:]
    for rows in (data, data[400:], data[300:]):
        pd.testing.assert_frame_equal(model.predict(rows), expected.reset_index(drop=True))
    assert "older_table" in codes(model.predict(data[:300]).attrs["notes"])


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"model": "edrvlf"}, "Did you mean 'edrvfl'"),
        ({"model": {"name": "ridge", "depth": 2}}, "Unknown setting of model ridge 'depth'"),
        ({"model": {"name": "edrvfl", "layers": 2.5}}, "model.layers must be a whole number"),
        ({"horizon": 0}, "horizon must be between 1 and 10,000"),
        ({"lookback": 10**7}, "lookback must be between"),
        ({"device": "cuda:99"}, "CUDA GPU"),
        ({"model": "persistence", "search": "tpe"}, "learns nothing"),
        ({"model": "lstm", "search": "moead"}, "randomized networks"),
        ({"model": "eel", "ensemble": "adaboost"}, "discard the search's pool"),
        ({"model": "arima", "ensemble": "adaboost"}, "no sample weights"),
        ({"model": "ridge", "trainer": {"epochs": 3}}, "gradient descent"),
        ({"denoise": {"bands": 3}}, "no denoise stage"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_bad_settings_and_senseless_pairings_are_refused_before_any_data(arguments, message):
    with pytest.raises(ForecastError, match=message):
        Forecaster(**arguments)


def test_new_rows_long_after_the_history_stand_alone_and_another_step_is_refused():
    model = Forecaster("ridge", 2).fit(load())
    assert model.predict(load(100, start="2031-01-01"))["ds"][0] == pd.Timestamp("2031-01-05 04:00")
    with pytest.raises(ForecastError, match="step is h, and this table's is D"):
        model.predict(series(np.arange(100.0), "D", "2021-03-18"))


def test_whole_number_ids_come_back_as_numbers():
    data, model = pd.concat([load(name=7), load(name=12)]), Forecaster("ridge", 2)
    frame = model.backtest(data)
    assert len(frame.merge(data, on=["unique_id", "ds"])) == len(frame)
    assert model.score(frame, data)["per_series"].keys() == {"7", "12"}
    model.fit(data).save("model")
    assert Forecaster.load("model").update(data).predict()["unique_id"].tolist() == [7, 7, 12, 12]


@pytest.mark.parametrize("early", [0.1, np.nan])
def test_a_covariate_that_never_varied_in_training_cannot_move_the_forecast(early):
    data = load().assign(heat=np.where(np.arange(400) < 320, early, 900.0))
    frame = Forecaster("edrvfl", 2, past="heat").backtest(data)
    pd.testing.assert_frame_equal(frame, Forecaster("edrvfl", 2).backtest(data))
    assert "constant_covariate" in codes(frame.attrs["notes"])


def test_a_model_too_large_for_memory_is_refused_before_it_is_drawn():
    with pytest.raises(ForecastError, match="Lower model.width"):
        Forecaster({"name": "edrvfl", "width": 15_000, "layers": 100}, 1).fit(np.arange(100.0))
