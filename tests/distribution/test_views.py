"""Bands, quantiles, probabilities, paths and totals are views of one distribution."""

import numpy as np
import pandas as pd
import pytest

from forecastkit import Forecaster, ForecastError
from forecastkit.distribution.marginals import Symmetric
from forecastkit.forecast.pipeline import Pipeline
from tests.helpers import load, quick, ragged, series


@pytest.fixture(scope="module")
def two_days():
    table = pd.concat([load(), load(seed=1, name="b", level=5.0)])
    return Forecaster("ridge", 48).fit(table[table["ds"] < "2021-03-17"])


@pytest.mark.parametrize("intervals", ["scaled", "conformal", "adaptive"])
def test_the_views_agree_with_each_other(intervals):
    model = Forecaster("ridge", 4, intervals=intervals).fit(load(900))
    forecast = model.distribution()
    levels = np.linspace(0.02, 0.98, 49)
    quantiles = np.stack([forecast.quantile(level)[0] for level in levels])
    assert (np.diff(quantiles, axis=0) >= 0).all()
    np.testing.assert_array_equal(model.predict(level=80).iloc[:, 3:].T, np.concatenate(forecast.band(80)))
    paths = model.sample(4000).pivot(index="sample", columns="ds", values="ridge").to_numpy()
    for at in (4, 24, 44):
        np.testing.assert_allclose((paths <= quantiles[at]).mean(0), levels[at], atol=0.03)
        value = quantiles[at, 2]
        assert model.predict(threshold=value).iloc[2, -1] == pytest.approx(1 - levels[at], abs=0.01)


def test_conformal_probabilities_count_errors_that_tie():
    """Three fifths lie at the forecast of 5, and a fifth each at 4 and 6."""
    marginals = Symmetric(np.array([[5.0]]), np.array([[1.0]]), np.array([[0.0], [0], [0], [1]]))
    values = marginals.quantile(np.linspace(0.005, 0.995, 100)[:, None, None], slice(None))
    for value, level in {3.9: 0, 4: 0.2, 4.5: 0.2, 5: 0.8, 6: 1}.items():
        assert marginals.cdf(value).item() == pytest.approx(level) == (values <= value).mean()


def test_counts_have_whole_paths_that_agree_with_their_probabilities():
    model = Forecaster("ridge", 2).fit(series(np.random.default_rng(0).poisson(0.5, 400) * 1.0, "D"))
    paths = model.distribution().sample(4000)[0]
    assert (paths == paths.round()).all()
    for threshold in (-1, 0, 0.5, 1):
        np.testing.assert_allclose((paths > threshold).mean(0), model.distribution().above(threshold)[0], atol=0.03)


def test_columns_of_thresholds(two_days):
    frame = two_days.predict(level=80, threshold=[1234567, 75, -0.5])
    suffixes = ["lo-80", "hi-80", "above--0.5", "above-75", "above-1234567"]
    assert list(frame.columns[3:]) == [f"ridge-{suffix}" for suffix in suffixes]
    assert (frame["ridge-above--0.5"] == 1).all() and (frame["ridge-above-1234567"] == 0).all()


def test_paths_repeat_for_a_seed_and_differ_between_series(two_days):
    frame = two_days.sample(3)
    assert list(frame.columns) == ["unique_id", "ds", "sample", "ridge"] and len(frame) == 2 * 3 * 48
    pd.testing.assert_frame_equal(frame, two_days.sample(3))
    assert not frame.equals(two_days.sample(3, seed=1))
    first, second = two_days.distribution().sample(500)[:, :, 0]
    assert abs(np.corrcoef(first, second)[0, 1]) < 0.15


def test_totals_are_those_of_the_forecast_and_of_its_paths(two_days):
    totals = two_days.totals("1D", 80)
    kinds = [f"ridge-{kind}{suffix}" for kind in ("sum", "mean", "peak") for suffix in ("", "-lo-80", "-hi-80")]
    assert list(totals.columns) == ["unique_id", "ds", "steps", *kinds] and totals.attrs["notes"] == []
    forecast, paths = two_days.predict(), two_days.sample(2000, seed=5)
    sums = forecast.groupby(["unique_id", forecast["ds"].dt.floor("D")])["ridge"].sum()
    np.testing.assert_allclose(totals["ridge-sum"], sums, rtol=0.002)
    np.testing.assert_allclose(totals["ridge-mean-hi-80"], totals["ridge-sum-hi-80"] / 24)
    peaks = paths.groupby(["unique_id", paths["ds"].dt.floor("D"), "sample"])["ridge"].max()
    np.testing.assert_allclose(totals["ridge-peak-hi-80"], peaks.groupby(level=[0, 1]).quantile(0.9), rtol=0.005)


@pytest.mark.parametrize(
    ("freq", "start", "zone", "horizon", "period", "steps"),
    [
        ("h", "2021-03-25", "Europe/Berlin", 47, "1D", [23, 24]),
        ("h", "2021-10-28", "Europe/Berlin", 30, "D", [25, 5]),
        ("h", "2021-01-01 02:00", None, 12, "6h", [4, 6, 2]),
        ("D", "2021-01-01", None, 12, "1W", [1, 7, 4]),
        ("D", "2021-01-01", None, 50, "1M", [18, 30, 2]),
        ("MS", "2015-02-01", None, 6, "1Q", [2, 3, 1]),
        ("h", "2021-01-01", None, 5, 2, [2, 2, 1]),
    ],
)
def test_periods_follow_the_local_calendar(freq, start, zone, horizon, period, steps):
    table = pd.DataFrame({"ds": pd.date_range(start, periods=72, freq=freq, tz=zone), "y": 2.0})
    totals = Forecaster("persistence", horizon, intervals="none").fit(table).totals(period)
    assert totals["steps"].tolist() == steps and totals["persistence-sum"].tolist() == [2.0 * each for each in steps]
    assert bool(totals.attrs["notes"]) == (steps != [23, 24])


@pytest.mark.parametrize(
    ("ask", "message"),
    [
        (lambda model: model.totals("often"), "or a duration such as"),
        (lambda model: model.totals(0), "totals must be at least 1"),
        (lambda model: model.totals("5min"), "shorter than the data's step"),
        (lambda model: model.sample(0), "n must be between"),
        (lambda model: model.sample(10**9), "n must be between"),
        (lambda model: model.predict(threshold="high"), "threshold must be"),
        (lambda model: model.distribution().quantile(90), "between 0 and 1"),
        (lambda model: Forecaster("ridge", 1, intervals=None).fit(load(60)).sample(1), "intervals=none"),
        (lambda model: Forecaster("ridge", 1).fit(pd.Series(np.arange(40.0))).totals("1D"), "needs dates"),
    ],
)
def test_a_senseless_request_is_refused(two_days, ask, message):
    with pytest.raises(ForecastError, match=message):
        ask(two_days)


@pytest.mark.parametrize(("name", "fits"), [("edrvfl", 1), ("ridge", 1), ("theta", 1), ("eel", 1), ("svr", 2)])
def test_only_a_model_without_out_of_fold_errors_is_fitted_twice(name, fits, monkeypatch):
    calls = []
    fit = Pipeline.fit_to
    monkeypatch.setattr(Pipeline, "fit_to", lambda *arguments: calls.append(1) or fit(*arguments))
    frame = Forecaster(horizon=2, **quick(name)).fit(load(300)).predict(level=80)
    assert len(calls) == fits and (frame[f"{name}-hi-80"] - frame[f"{name}-lo-80"]).between(2, 25).all()


def test_short_series_pool_their_errors():
    random = np.random.default_rng(0)
    tables = [series(random.normal(size, size / 10, 28), "QS").assign(unique_id=size) for size in range(10, 99)]
    frame = Forecaster({"name": "edrvfl", "width": 20}, 8).backtest(pd.concat(tables), level=[80, 98], test=8)
    assert frame["y"].between(frame["edrvfl-lo-80"], frame["edrvfl-hi-80"]).mean() == pytest.approx(0.8, abs=0.07)


def test_only_a_level_that_the_errors_cannot_support_is_refused():
    model = Forecaster("svr", 2).fit(series([50.0, 55, 47, 52, 58, 44, 51, 49], "MS"))
    assert "a naive forecast's" in " ".join(model.predict(level=80).attrs["notes"])
    with pytest.raises(ForecastError, match="99% interval needs at least 99 past errors.* give 13"):
        model.predict(level=99)


def test_bands_from_newer_rows_are_the_backtests_and_survive_saving():
    table = load(500)
    backtest = Forecaster("ridge", 5).backtest(table, level=80, test=100)
    Forecaster("ridge", 5).fit(table[:400]).save("model")
    frame = Forecaster.load("model").predict(table[:495], level=80)
    np.testing.assert_allclose(frame.iloc[:, 2:], backtest.iloc[-5:, 4:], rtol=1e-6)


def test_the_order_and_the_units_of_the_series_do_not_change_a_band():
    table = ragged()
    other = pd.concat([own for _, own in table.groupby("unique_id")]).assign(y=lambda frame: 1000 * frame["y"])
    first, second = (
        Forecaster("ridge", 3).fit(each).predict(level=80).set_index(["unique_id", "ds"]).sort_index()
        for each in (table, other)
    )
    np.testing.assert_allclose(1000 * first, second, rtol=1e-3)
