"""The default, as a user meets it: which inputs it takes, what it mixes, and series that once misled it."""

import holidays
import numpy as np
import pandas as pd
import pytest

from forecastkit import Forecaster, ForecastError
from forecastkit.models.edrvfl import EdRVFL
from tests.helpers import codes, load, series


def forecast(table, horizon, **arguments):
    return Forecaster(horizon=horizon, intervals="none", **arguments).fit(table).predict().set_index("ds")["edrvfl"]


def noise(rows, size=1.0):
    return np.random.default_rng(0).normal(0, size, rows)


@pytest.mark.parametrize(
    "given",
    [
        {"lookback": 12},
        {"strategy": "mimo"},
        {"features": "lags"},
        {"features": {"differences": 2}},
        {"features": {"transform": "log"}},
        {"denoise": {"name": "ewt", "replace": True}},
        {"search": {"name": "moead", "genome": "eel"}},
        {"search": {"name": "tpe", "space": {"anchor": ["last", "none"]}}},
        {"ensemble": "adaboost"},
        {"ensemble": {"name": "mean", "strategies": ["direct"]}},
        {"model": {"name": "edrvfl", "features": {"anchor": "none"}}},
        {"model": EdRVFL()},
    ],
    ids=str,
)
def test_a_setting_that_belongs_to_lags_gets_lags_and_the_network_that_goes_with_them(given):
    pipeline = Forecaster(**given).pipeline
    assert (pipeline.features.name, pipeline.model.layers, pipeline.model.loss) == ("lags", 4, "squared")
    assert bool(pipeline.lags_for) != isinstance(given.get("model"), EdRVFL)


@pytest.mark.parametrize(
    "given",
    [
        {},
        {"model": {"name": "edrvfl", "width": 9}, "scope": "series", "holdout": 0.2},
        {"ensemble": "none", "denoise": "none", "search": "none"},
        {"ensemble": {"smoothing": 0.5}},
        {"strategy": {"rows": 100}},
        {"strategy": {"most_windows": 100}},
        {"features": {"calendar": False, "anchor": "last"}},
        {"search": {"name": "grid", "space": {"scale": [1.0], "transform": ["none"]}}},
        {"features": {"name": "aligned", "calendar": False}, "lookback": 12},
        {"model": "auto", "search": {"seconds": 5}},
        {"model": "ridge", "features": "aligned"},
        {"model": EdRVFL(), "strategy": "stacked"},
    ],
    ids=str,
)
def test_anything_else_gets_aligned_inputs(given):
    pipeline = Forecaster(**given).pipeline
    assert (pipeline.features.name, pipeline.strategy.name) == ("aligned", "stacked")


@pytest.mark.parametrize(
    "given",
    [
        {"strategy": "recursive"},
        {"denoise": {"name": "ewt", "replace": True}},
        {"search": {"name": "moead", "genome": "eel"}, "model": "rvfl"},
        {"model": "seasonal_naive"},
    ],
    ids=str,
)
def test_what_works_on_lags_is_refused_beside_aligned_inputs(given):
    with pytest.raises(ForecastError, match="aligned"):
        Forecaster(features="aligned", **given)


@pytest.mark.parametrize(
    ("table", "horizon", "weights"),
    [
        (load(200), 1, [0.35, 0.65]),
        (load(200), 6, [0.75, 0.25]),
        (load(200), 25, [1.0]),
        (series(50 + noise(320), "D"), 2, [0.65, 0.35]),
        (series(50 + noise(60), "MS"), 6, [0.3, 0.7]),
    ],
)
def test_the_findings_say_what_was_mixed_and_the_forecast_is_that_mixture(table, horizon, weights):
    model = Forecaster({"name": "edrvfl", "width": 10}, horizon, intervals="none").fit(table)
    assert [member["weight"] for member in model.findings["members"]] == pytest.approx(weights)
    assert ("mixture" in codes(model.notes)) == (len(weights) > 1)
    windows = model.pipeline.windows(model.context(), model.context().ends - 1)
    each = [member.predict(windows)[0].numpy() for member in model.pipeline.predictor.fitted]
    np.testing.assert_allclose(model.predict()["edrvfl"], np.dot(weights, each))


def test_twenty_yearly_points_are_enough_to_follow_a_trend():
    line = 100 + 5.0 * np.arange(24)
    np.testing.assert_allclose(forecast(series(line[:20] + noise(20), "YS"), 4), line[20:], atol=5)


@pytest.mark.parametrize("end", ["2024-03-30 23:00", "2024-03-31 23:00", "2024-04-03 23:00", "2024-10-27 23:00"])
def test_a_peak_stays_at_its_local_hour_over_a_clock_change(end):
    times = pd.date_range(end=end, periods=24 * 30, freq="h", tz="Europe/Berlin")
    found = forecast(pd.DataFrame({"ds": times, "y": 100 + 50 * (times.hour == 18) + noise(len(times))}), 24)
    np.testing.assert_allclose(found, 100 + 50 * (found.index.hour == 18), atol=5)


@pytest.mark.parametrize(("hours", "level"), [(48, 300), (60, 30), (24 * 6, 300), (24 * 20, 300)])
def test_a_lasting_shift_is_followed_whenever_it_comes(hours, level):
    day = 10 * np.sin(np.arange(24 * 61) * np.pi / 12)
    values = np.r_[np.full(24 * 60 - hours, 100), np.full(hours, level)] + day[:-24] + noise(24 * 60, 2)
    np.testing.assert_allclose(forecast(series(values), 24), level + day[-24:], atol=8)


@pytest.mark.parametrize("label", ["W-MON", "W-SUN"])
def test_a_week_loses_each_holiday_that_falls_on_a_working_day(label):
    days = pd.date_range("2015-01-05", "2024-04-14")
    off = np.isin(days.date, list(holidays.country_holidays("DE", years=range(2015, 2025))))
    weeks = (200 * ((days.day_of_week < 5) & ~off)).reshape(-1, 7).sum(1)
    table = series(weeks[:-6] + noise(len(weeks) - 6, 10), label, "2015-01-05")
    assert weeks[-6:].tolist() == [1000, 1000, 1000, 800, 800, 1000]
    np.testing.assert_allclose(forecast(table, 6, holidays="DE"), weeks[-6:], atol=35)


def test_a_static_covariate_reaches_every_row_of_its_series():
    days = pd.date_range("2024-01-01", periods=48)
    tables = []
    for at, kind in enumerate([1, -1] * 20):
        values = 100 + np.random.default_rng(at).normal(0, 1, 48) + 10 * kind * (days.day_of_week == 6)
        tables.append(pd.DataFrame({"unique_id": f"{at:02}", "ds": days, "y": values, "kind": kind}))
    x, _ = Forecaster(horizon=1, static="kind").design_matrix(pd.concat(tables), stacked=True)
    assert x["static kind"].groupby("unique_id").agg(["min", "max"]).to_numpy().tolist() == [[1, 1], [-1, -1]] * 20


@pytest.mark.parametrize("chance", [0.05, 0.3])
def test_counts_that_are_mostly_zero_get_their_rate(chance):
    random = np.random.default_rng(0)
    sales = (random.random((20, 200)) < chance) * random.integers(1, 6, (20, 200))
    table = pd.concat(series(values, "D").assign(unique_id=str(at)) for at, values in enumerate(sales))
    frame = Forecaster({"name": "edrvfl", "width": 20}, 7, intervals="none").fit(table).predict()
    assert (frame.groupby("unique_id")["edrvfl"].sum() > 0).all()
    assert frame["edrvfl"].mean() == pytest.approx(3 * chance, rel=0.25)
    assert "raised_to_rate" in codes(frame.attrs["notes"])


def test_zeros_that_come_at_fixed_times_are_left_alone():
    sun = np.maximum(0, np.sin(np.arange(24 * 20) * np.pi / 12) - 0.4) * (100 + noise(24 * 20, 10))
    found = forecast(series(sun), 24, strategy={"rows": 3000})
    assert found[sun[:24] == 0].mean() < 0.5 and found.max() > 50


def test_gaps_in_every_horizon_still_leave_one_model():
    table = load(1000)
    truth = table["y"].to_numpy()[-168:]
    table = table[:-168].assign(y=lambda frame: frame["y"].mask(frame.index % 100 > 80))
    model = Forecaster({"name": "edrvfl", "width": 20}, 168, intervals="none").fit(table)
    assert len(model.pipeline.predictor.models) == 1
    assert np.abs(model.predict()["edrvfl"] - truth).mean() < 2.5


def test_auto_keeps_a_peak_at_its_local_hour_too():
    times = pd.date_range(end="2024-04-01 23:00", periods=24 * 20, freq="h", tz="Europe/Berlin")
    table = pd.DataFrame({"ds": times, "y": 100 + 50 * (times.hour == 18) + noise(len(times))})
    model = Forecaster({"name": "auto", "width": 20}, 24, search={"trials": 2}, intervals="none").fit(table)
    np.testing.assert_allclose(model.predict()["auto"], 100 + 50 * (np.arange(24) == 18), atol=5)
