import numpy as np
import pandas as pd
import pytest
from pandas.tseries.holiday import USFederalHolidayCalendar
from pandas.tseries.offsets import CustomBusinessDay

from benchmarks.mornings import SCHEDULE, until
from forecastkit import Forecaster, ForecastError, read_table
from tests.daily.site import ZONE, said, site
from tests.helpers import load, series

METER = site(250)[["ds", "y"]]
HOUR = pd.Timedelta("1h")


def day(date, freq="h"):
    first, stop = (pd.Timestamp(date) + pd.Timedelta(days=more) for more in (0, 1))
    return list(pd.date_range(first, stop, freq=freq, tz=ZONE, inclusive="left"))


def test_a_gap_is_neither_forecast_nor_scored():
    table = load(24 * 20 + 11)
    model = Forecaster("ridge", 24, schedule={"gap": 13}).fit(table)
    forecast = model.predict(level=80, threshold=100)
    whole = Forecaster("ridge", 37).fit(table).predict(level=80, threshold=100)
    pd.testing.assert_frame_equal(forecast, whole[13:].reset_index(drop=True))
    assert forecast["ds"][0] == pd.Timestamp("2021-03-22") and model.horizon == 24
    assert model.distribution().quantile(0.9).shape == (1, 24) and len(model.sample(3)) == 72
    assert model.totals("1D", 80)[["ds", "steps"]].values.tolist() == [[pd.Timestamp("2021-03-22"), 24]]
    for split in ({}, {"test": 0.3}, {"start": "2021-03-17"}):
        backtest = model.backtest(table, **split)
        assert set((backtest["ds"] - backtest["cutoff"]) / HOUR) == set(range(14, 38))
        assert set(backtest["cutoff"].dt.hour) == {10} and backtest["ds"].is_unique
    assert backtest["ds"][0] == pd.Timestamp("2021-03-17")


@pytest.mark.parametrize(
    ("end", "forecast", "word"),
    [
        ("2024-03-20 09:00", "2024-03-21", "up to 2024-03-20 09:00"),
        ("2024-03-20 23:00", "2024-03-21", "not used yet"),
        ("2024-03-20 04:00", "2024-03-21", "5 steps before the cutoff"),
        ("2024-03-30 09:00", "2024-03-31", "Issued at 2024-03-30 10:00"),
        ("2024-03-31 09:00", "2024-04-01", "Issued at 2024-03-31 10:00"),
        ("2024-10-26 09:00", "2024-10-27", "Issued at"),
        ("2024-10-27 09:00", "2024-10-28", "Issued at"),
    ],
)
def test_a_morning_forecasts_the_next_local_day(end, forecast, word):
    found = Forecaster("ridge", "1D", schedule=SCHEDULE).fit(until(METER, end).tail(400)).predict(level=80)
    assert list(found["ds"]) == day(forecast) and word in said(found)


@pytest.mark.parametrize("freq", ["15min", "h", "3h"])
@pytest.mark.parametrize(
    ("schedule", "cutoff", "days_on"),
    [
        ({"issue": "10:30", "delay": "90min"}, "09:00", 1),
        ({"issue": "00:00"}, "00:00", 1),
        ({"issue": "06:00", "delay": "9h"}, "21:00", 2),
        ({"issue": "09:00", "delay": "1D"}, "09:00", 2),
        ({"issue": "09:00", "gap": "1D"}, "09:00", 2),
    ],
    ids=str,
)
def test_every_cutoff_of_a_backtest_is_followed_by_one_whole_day(schedule, cutoff, days_on, freq):
    # Steps of three hours would leave the hours of the day when the clocks change.
    zone = None if freq == "3h" else ZONE
    times = pd.date_range("2024-10-10", "2024-11-02", freq=freq, tz=zone)
    table = pd.DataFrame({"ds": times, "y": np.arange(len(times)) * 1.0})
    frame = Forecaster("persistence", "1D", schedule=schedule).backtest(table, start="2024-10-24")
    assert list(frame["ds"]) == [time for time in times[:-1] if time >= pd.Timestamp("2024-10-24", tz=zone)]
    usual = frame[frame["ds"].dt.day != 28]
    assert set(usual["cutoff"].dt.strftime("%H:%M")) == {cutoff}
    assert set(usual["ds"].dt.day_of_year - usual["cutoff"].dt.day_of_year) == {days_on}
    assert frame["persistence"].tolist() == table.set_index("ds")["y"][frame["cutoff"]].tolist()


def test_the_backtest_is_what_that_morning_would_have_forecast_and_later_rows_change_nothing():
    table = until(METER, "2024-04-02 23:00")
    backtest = Forecaster("edrvfl", "1D", schedule=SCHEDULE).backtest(table, 80, start="2024-03-31")
    first = backtest[backtest["cutoff"] == backtest["cutoff"][0]].drop(columns=["cutoff", "y"])
    dated = SCHEDULE | {"issue": "2024-03-30 10:00"}
    for schedule, rows in ((SCHEDULE, until(table, "2024-03-30 17:00")), (dated, table)):
        model = Forecaster("edrvfl", "1D", schedule=schedule).fit(rows).save("model")
        for each in (model, Forecaster.load("model")):
            pd.testing.assert_frame_equal(each.predict(level=80), first)
    assert list(Forecaster.load("model").predict(until(METER, "2024-04-05 09:00"))["ds"]) == day("2024-04-06")
    later = Forecaster.load("model", schedule={"issue": "2024-04-01 10:00"})
    assert list(later.predict()["ds"]) == day("2024-04-02")
    later.update(table.tail(3)).save("model")
    past = Forecaster.load("model", schedule=dated)
    for use in (past.predict, lambda: past.update(table.tail(2))):
        with pytest.raises(ForecastError, match="already learned"):
            use()


@pytest.mark.parametrize(
    ("freq", "horizon", "steps"),
    [("30min", "6h", 12), ("D", "2W", 14), ("B", "1W", 5), ("MS", "1Y", 12), ("D", "1M", 29), ("W", "1Y", 52)],
)
def test_a_horizon_may_be_a_duration(freq, horizon, steps):
    table = pd.DataFrame({"ds": pd.date_range(end="2024-01-31", periods=200, freq=freq), "y": np.arange(200.0)})
    assert len(Forecaster("persistence", horizon).fit(table).predict()) == steps


def test_other_counts_of_steps_may_be_durations_too():
    table = load()
    by_time = Forecaster("ridge", pd.Timedelta("6h"), "2D", season="12h").fit(table).save("model")
    by_steps = Forecaster("ridge", 6, 48, season=12).fit(table)
    pd.testing.assert_frame_equal(by_time.predict(), by_steps.predict())
    expected = by_steps.backtest(table, test=72, step=12)
    pd.testing.assert_frame_equal(Forecaster.load("model").backtest(table, test="3D", step="12h"), expected)
    pd.testing.assert_frame_equal(by_steps.backtest(table, start=table["ds"].iloc[-72], step=12), expected)


def test_by_default_cutoffs_fall_where_the_forecasts_does():
    table = load(24 * 23)
    model = Forecaster("persistence", 24)
    assert set(model.backtest(table)["cutoff"].dt.hour) == {23}
    assert model.backtest(table, test=0.2)["ds"][0] == table["ds"].iloc[-110]


def test_a_station_whose_last_rows_are_blank_covers_the_same_period_and_one_that_has_ended_does_not():
    behind = load(seed=1, name="behind").assign(y=lambda frame: frame["y"].where(frame.index < 390))
    table = pd.concat([load(), behind, load(350, name="ended")])
    forecast = Forecaster("edrvfl", 12).fit(table).predict(level=80)
    firsts = forecast.groupby("unique_id")["ds"].min() - table["ds"].min()
    assert (firsts / HOUR).to_dict() == {"a": 400, "behind": 400, "ended": 350}
    assert "Warning: the values of behind" in said(forecast)
    actual = load(412, seed=1)["y"][400:].to_numpy()
    assert np.abs(forecast["edrvfl"][forecast["unique_id"] == "behind"] - actual).mean() < 5


@pytest.mark.parametrize(
    ("options", "days"),
    [
        ({}, [23, 24, 25, 26, 27]),
        ({"holidays": "US"}, [23, 24, 26, 27, 30]),
        ({"holidays": "DE", "freq": "C"}, [23, 24, 27, 30, 31]),
        ({"freq": CustomBusinessDay(calendar=USFederalHolidayCalendar())}, [23, 24, 26, 27, 30]),
        ({"freq": CustomBusinessDay(weekmask="Mon Tue Wed Thu Fri Sat")}, [21, 23, 24, 25, 26]),
    ],
    ids=["plain", "absent before", "all holidays", "calendar", "another week"],
)
def test_business_days_may_leave_out_holidays(options, days):
    dates = pd.bdate_range("2023-06-01", "2024-12-20").drop(pd.Timestamp("2023-12-25"))
    table = read_table(pd.DataFrame({"date": dates, "price": 50 + np.sin(np.arange(len(dates)))}), **options)
    Forecaster("ridge", 5).fit(table).save("model")
    assert Forecaster.load("model").predict(level=80)["ds"].dt.day.tolist() == days


@pytest.mark.parametrize(
    ("arguments", "split", "message"),
    [
        ({"horizon": "30m"}, {}, "such as 30min"),
        ({"horizon": "90min"}, {}, "not a whole number of the data's steps"),
        ({"horizon": "2Y"}, {}, "between 1 and 10,000"),
        ({"schedule": {"gap": -1}}, {}, "schedule.gap must be"),
        ({"schedule": {"gap": 9999}}, {}, "the limit is 10,000"),
        ({"schedule": {"isue": "10:00"}}, {}, "Did you mean 'issue'"),
        ({"schedule": {"issue": "25:00"}}, {}, "local time such as"),
        ({"schedule": SCHEDULE}, {"step": 5}, "whole days"),
        ({}, {"start": "01/03/2021"}, "a date such as"),
        ({}, {"start": "2020-01-01"}, "does not leave both"),
        ({}, {"start": "2030-01-01"}, "does not leave both"),
        ({}, {"start": "2021-03-10", "test": 5}, "Give one of them"),
    ],
    ids=str,
)
def test_a_mistake_in_the_timing_is_refused(arguments, split, message):
    with pytest.raises(ForecastError, match=message):
        Forecaster("ridge", **arguments).backtest(load(), **split)


def test_timing_that_the_data_cannot_have_is_refused_or_noted():
    with pytest.raises(ForecastError, match="needs dates"):
        Forecaster("ridge", "1D").fit(load()["y"])
    with pytest.raises(ForecastError, match="make up a day"):
        Forecaster("ridge", 1, schedule=SCHEDULE).fit(series(np.arange(60.0), "MS"))
    for date, message in (("2022-03-10 10:00", "long after"), ("2020-03-10 10:00", "before the first row")):
        with pytest.raises(ForecastError, match=message):
            Forecaster("ridge", schedule={"issue": date}).fit(load())
    assert "schedule.delay had no effect" in said(Forecaster("ridge", 2, schedule={"delay": 1}).fit(load()).notes)
