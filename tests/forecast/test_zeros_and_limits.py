import numpy as np
import pandas as pd
import pytest

from forecastkit import Forecaster, ForecastError
from tests.helpers import codes, series

SMALL = {"name": "edrvfl", "width": 20}


def solar(days=30, peak=4000.0, start="2024-05-06", zone=None):
    times = pd.date_range(start, periods=24 * days, freq="h", tz=zone)
    sun = np.sin((times.hour.to_numpy() - 6) * np.pi / 12).round(9).clip(min=0)
    return pd.DataFrame({"ds": times, "y": peak * sun * np.random.default_rng(0).uniform(0.5, 1, days).repeat(24)})


def certain_zeros(model):
    return model.distribution().high[0] == 0


@pytest.mark.parametrize("intervals", ["scaled", "conformal"])
@pytest.mark.parametrize("model", [SMALL, "ridge", "ets"], ids=str)
def test_a_solar_night_is_zero_in_every_view(model, intervals):
    fitted = Forecaster(model, 48, intervals=intervals).fit(solar())
    frame = fitted.predict(level=95, threshold=0)
    is_day = frame["ds"].dt.hour.between(7, 17)
    assert (frame[~is_day].iloc[:, 2:] == 0).all(axis=None) and (frame[is_day][fitted.name] > 0).all()
    assert not fitted.distribution().sample(20)[0][:, ~is_day].any()
    assert "structural_zeros" in codes(frame.attrs["notes"])


def test_the_night_keeps_to_the_local_clock():
    model = Forecaster("ridge", 48, intervals="none").fit(solar(start="2024-03-01", zone="Europe/Berlin"))
    np.testing.assert_array_equal(certain_zeros(model), ~model.predict()["ds"].dt.hour.between(7, 17))


def test_an_outage_makes_no_hour_of_the_day_a_night():
    table = solar(40)
    table.loc[24 * 32 :, "y"] = 0.0
    model = Forecaster("ridge", 24, intervals="none").fit(table)
    assert certain_zeros(model).tolist() == [not 7 <= hour <= 17 for hour in range(24)]


def test_an_hour_that_has_had_light_is_no_longer_night():
    table = solar(32)
    table.loc[24 * 31 + 6, "y"] = 15.0
    model = Forecaster("ridge", 24, intervals="none").fit(table[:720]).update(table[720:])
    assert certain_zeros(model)[4:8].tolist() == [True, True, False, False]


def test_a_weekday_that_is_always_closed():
    sales = np.random.default_rng(0).normal(500, 50, 84) * (np.arange(84) % 7 != 2)
    assert np.flatnonzero(certain_zeros(Forecaster("ridge", 14).fit(series(sales, "D")))).tolist() == [2, 9]


@pytest.mark.parametrize("rate", [0.05, 0.3, 1.0])
def test_chance_zeros_are_not_structural(rate):
    random = np.random.default_rng(1)
    table = pd.concat(series(random.poisson(rate, 300) * 1.0, "D").assign(unique_id=at) for at in range(30))
    assert np.isinf(Forecaster("ridge", 7, intervals="none").fit(table).distribution().high).all()


def shop(closed_days, seed=0, sells_when_closed=0.0):
    random = np.random.default_rng(seed)
    is_open = np.ones(304)
    is_open[[*random.choice(300, closed_days, replace=False), 301]] = 0
    sales = random.normal(1000, 50, 304) * np.maximum(is_open, sells_when_closed)
    return series(np.r_[sales[:300], [np.nan] * 4], "D").assign(open=is_open, unique_id=f"shop {seed}")


@pytest.mark.parametrize("model", [SMALL, "ridge"], ids=str)
def test_days_that_a_covariate_calls_closed(model):
    Forecaster(model, 4, future="open").fit(shop(25)).save("model")
    values = Forecaster.load("model").predict(level=80).iloc[:, 2:].to_numpy()
    assert not values[1].any() and (values[[0, 2, 3]] > 800).all()


def test_shops_share_the_evidence_but_one_that_stays_open_is_left_alone():
    table = pd.concat([shop(3, 0), shop(3, 1), shop(3, 2)])
    assert (Forecaster("ridge", 4, future="open").fit(table).distribution().high[:, 1] == 0).all()
    table = pd.concat([shop(25, 0), shop(25, 1, sells_when_closed=0.5)])
    assert Forecaster("ridge", 4, future="open").fit(table).distribution().high[:, 1].tolist() == [0, np.inf]


def test_a_naive_forecast_is_not_set_to_zero():
    assert (Forecaster("persistence", 24).fit(solar()[:-12]).predict()["persistence"] > 0).all()


@pytest.mark.parametrize("intervals", ["scaled", "adaptive"])
def test_every_view_keeps_within_the_limits(intervals):
    table = solar(peak=6000).assign(y=lambda frame: frame["y"].clip(upper=3600))
    Forecaster("ridge", 24, limits=[0, 3600], intervals=intervals).fit(table).save("model")
    model = Forecaster.load("model")
    frame = model.predict(level=95, threshold=3600)
    assert frame.iloc[:, 2:5].max(axis=None) == 3600 and not frame["ridge-above-3600"].any()
    assert model.sample(50)["ridge"].between(0, 3600).all() and model.totals("1D", 95)["ridge-peak-hi-95"][0] == 3600


def test_one_limit_may_be_left_out_and_has_the_last_word():
    model = Forecaster("ridge", 24, limits=[10, None]).fit(solar())
    assert model.predict(level=80).iloc[:, 2:].min(axis=None) == 10
    assert "390 values outside the limits" in " ".join(model.notes)


@pytest.mark.parametrize("limits", [5, [1, 2, 3], [5, 1], ["low", 3], [None, -1]])
def test_impossible_limits_are_refused(limits):
    with pytest.raises(ForecastError, match="limit"):
        Forecaster(limits=limits, nonnegative=True)
