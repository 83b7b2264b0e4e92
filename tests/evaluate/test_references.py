import numpy as np
import pandas as pd
import pytest

from forecastkit import Forecaster
from forecastkit.evaluate.references import calendar_references
from tests.helpers import ragged, series


def references(table, horizon, season=None, **split):
    model = Forecaster("persistence", horizon, season=season)
    backtest = model.backtest(table, **split)
    return backtest, calendar_references(backtest, model.panel(table), backtest.attrs["season"])


def noise(rows, freq, start="2021-01-01"):
    return series(np.random.default_rng(0).normal(size=rows), freq, start)


@pytest.mark.parametrize(
    ("freq", "rows", "name", "steps", "horizon"),
    [
        ("h", 900, "last_week", 168, 24),
        ("h", 1100, "last_week", 168, 200),
        ("30min", 900, "last_week", 336, 1),
        ("D", 900, "last_year", 364, 14),
        ("B", 900, "last_year", 260, 10),
    ],
)
def test_a_calendar_reference_is_the_seasonal_naive_forecast_of_a_longer_season(freq, rows, name, steps, horizon):
    table = noise(rows, freq)
    table.loc[rows - steps - 30 : rows - steps - 20, "y"] = np.nan
    _, found = references(table, horizon)
    expected = Forecaster("seasonal_naive", horizon, season=steps).backtest(table)
    assert list(found) == [name]
    np.testing.assert_allclose(found[name], expected["seasonal_naive"], atol=1e-9)


@pytest.mark.parametrize("start", ["2021-03-01", "2021-10-04"], ids=["spring", "autumn"])
def test_last_week_follows_the_local_clock(start):
    times = pd.date_range(start, periods=24 * 38, freq="h", tz="Europe/Berlin")
    backtest, found = references(pd.DataFrame({"ds": times, "y": 1.0 + (times.hour == 18)}), 24, test=24 * 14)
    assert backtest["ds"].map(lambda time: time.utcoffset()).nunique() == 2
    np.testing.assert_array_equal(found["last_week"], backtest["y"])


@pytest.mark.parametrize("start", ["2021-03-14", "2021-10-17"], ids=["spring", "autumn"])
def test_last_week_never_reads_past_its_cutoff_around_a_clock_change(start):
    times = pd.date_range(start, periods=24 * 24, freq="h", tz="Europe/Berlin")
    backtest, found = references(pd.DataFrame({"ds": times, "y": np.arange(len(times))}), 170, test=300, step=1)
    assert (found["last_week"] <= times.get_indexer(backtest["cutoff"])).all()


def test_a_series_younger_than_a_week_does_not_borrow_from_its_neighbour():
    backtest, found = references(ragged(gaps=False), 6)
    young = backtest["unique_id"] == "new"
    assert np.isnan(found["last_week"][young]).all()
    assert np.isfinite(found["last_week"][backtest["unique_id"] == "long"]).all()


@pytest.mark.parametrize(
    ("table", "season"),
    [
        (noise(150, "h"), None),
        (noise(380, "D"), None),
        (noise(900, "h"), 168),
        (noise(200, "MS"), None),
        (noise(900, "h")["y"], 24),
    ],
    ids=["under a week", "barely a year", "the season already", "months", "no dates"],
)
def test_a_reference_that_does_not_apply_is_left_out(table, season):
    assert references(table, 4, season)[1] == {}
