import numpy as np
import pandas as pd
import pytest
import torch

from benchmarks.mornings import SCHEDULE, archive, until
from forecastkit import Forecaster, ForecastError, read_table
from tests.daily.site import ZONE, said, site
from tests.helpers import load, notes, quick

SITE = site()
METER = until(SITE, "2024-04-05 09:00")[["ds", "y"]]
ARCHIVE = archive(SITE)


def with_weather(weather=ARCHIVE, meter=METER, role="future"):
    return read_table(meter, covariates=weather, available="issued", **{role: "temp"})


def ramp(freq, zone="UTC"):
    """Its value is the hours since the meter's first row."""
    times = pd.date_range("2024-02-28", "2024-04-08", freq=freq, tz=zone)
    return pd.DataFrame({"time": times, "temp": (times - METER["ds"][0]) / pd.Timedelta("1h")})


@pytest.mark.parametrize(
    ("weather", "role", "expected"),
    [
        (ramp("h"), "future", lambda hours: hours),
        (ramp("3h"), "future", lambda hours: hours),
        (ramp("h", "Asia/Kolkata"), "future", lambda hours: hours),
        (ramp("15min"), "future", lambda hours: hours + 0.375),
        (ramp("D", ZONE), "future", lambda hours: hours // 24 * 24),
        (ramp("15min"), "past", lambda hours: hours - 0.375),
        (ramp("3h"), "past", lambda hours: (hours - 1) // 3 * 3 + 1),
        (ramp("D", ZONE), "past", lambda hours: hours // 24 * 24 - 24),
    ],
)
def test_a_file_may_have_any_step_and_zone_and_a_past_covariate_gets_nothing_later(weather, role, expected):
    weather.to_csv("weather.csv", index=False)
    table = read_table(METER, covariates="weather.csv", **{role: "Temp"})
    np.testing.assert_allclose(table["temp"][:600], expected(np.arange(600.0)))
    assert (len(table) > len(METER)) == (role == "future")


def test_hours_are_averaged_for_a_daily_target_and_a_header_may_say_utc():
    days = pd.DataFrame({"ds": pd.date_range("2024-03-01", periods=20, tz=ZONE), "y": 1.0})
    weather = ramp("h").assign(time=lambda frame: frame["time"].dt.tz_localize(None))
    table = read_table(days, covariates=weather.rename(columns={"time": "time (UTC)"}), past="temp")
    np.testing.assert_allclose(table["temp"], 11.5 + 24 * np.arange(20))


def test_a_file_is_shared_by_all_series_unless_it_names_them_and_roles_follow_from_its_end():
    meters = pd.concat([load(100), load(100, name="b")]).drop(columns="heat").rename(columns={"unique_id": "meter"})
    shared = load(110)[["ds", "heat"]]
    own = pd.concat([load(100).assign(wind=1.0), load(100, name="b").assign(wind=2.0)])
    own = own.rename(columns={"unique_id": "Meter"})[["Meter", "ds", "wind"]]
    table = read_table(meters, id="meter", covariates=[shared, own])
    assert table["heat"].tolist() == 2 * shared["heat"].tolist()
    assert table.groupby("unique_id")["wind"].mean().tolist() == [1, 2]
    assert "data.future=[heat]" in notes(table) and "data.past=[wind]" in notes(table)
    assert Forecaster("ridge").fit(table).horizon == 10


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"covariates": "absent.csv"}, "Check data.covariates"),
        ({"covariates": ARCHIVE.drop(columns="issued")}, "data.available"),
        ({"covariates": ARCHIVE, "available": "isued"}, "Did you mean 'issued'"),
        ({"covariates": ARCHIVE, "available": "issued", "future": "tmp"}, "Did you mean 'temp'"),
        ({"covariates": ARCHIVE[["temp"]]}, "No column holds times"),
        ({"available": "issued"}, "Give that file too"),
    ],
)
def test_a_file_that_cannot_be_joined_is_refused(options, message):
    with pytest.raises(ForecastError, match=message):
        read_table(METER, **options)


def test_a_zoned_file_is_not_joined_to_times_without_a_zone():
    with pytest.raises(ForecastError, match="data.tz"):
        read_table(load(), covariates=ramp("h"))


def test_each_window_sees_the_latest_forecast_issued_by_then():
    model = Forecaster("ridge", "1D", schedule=SCHEDULE)
    panel = model.panel(with_weather())
    pipeline = model.pipeline.but(horizon=panel.timetable.steps)
    windows, _ = pipeline.prepare(panel, torch.device("cpu"))
    coding = pipeline.encoder.future["temp"]
    seen = windows.future(1)[:, 0].numpy() * coding["spread"] + coding["mean"]
    for at in range(20, len(windows), 37):
        cutoff = windows.panel_rows[at]
        known = ARCHIVE[ARCHIVE["issued"] <= SITE["ds"][cutoff + 1]].groupby("time")["temp"].last()
        np.testing.assert_allclose(seen[at], known[SITE["ds"][cutoff : cutoff + 1 + windows.horizon]])


def test_a_past_covariate_that_is_published_late_is_seen_late():
    late = SITE[["ds", "temp"]].assign(issued=SITE["ds"] + pd.Timedelta("3h"))
    model = Forecaster("ridge", 2, schedule={"delay": "1h"})
    pipeline = model.pipeline.but()
    windows, _ = pipeline.prepare(model.panel(with_weather(late, role="past")), torch.device("cpu"))
    coding = pipeline.encoder.past["temp"]
    seen = windows.past(1)[2:, 0, 0].numpy() * coding["spread"] + coding["mean"]
    np.testing.assert_allclose(seen, SITE["temp"][: len(seen)])


@pytest.mark.parametrize(
    ("arguments", "split", "role"),
    [
        ({}, {}, "future"),
        ({}, {}, "past"),
        ({}, {"update": True}, "future"),
        ({"schedule": None}, {}, "future"),
        ({"model": "ridge", "strategy": "recursive", "intervals": "adaptive"}, {}, "future"),
        (quick("auto"), {}, "future"),
        (quick("eel"), {}, "future"),
    ],
    ids=["default", "past", "updated", "no schedule", "recursive", "auto", "eel"],
)
def test_a_weather_forecast_issued_after_a_cutoff_changes_nothing_at_it(arguments, split, role):
    arguments = {"horizon": "1D", "schedule": SCHEDULE} | arguments
    model = Forecaster(**arguments)

    def backtest(weather):
        return model.backtest(with_weather(weather, METER.tail(400), role), 80, start="2024-04-02", **split)

    original = backtest(ARCHIVE)
    cutoff = original["cutoff"].unique()[1]
    is_later = ARCHIVE["issued"] > cutoff + pd.Timedelta("1h" if arguments["schedule"] else "0h")
    changed = backtest(ARCHIVE.assign(temp=ARCHIVE["temp"] + 50 * is_later))
    before = original["cutoff"] <= cutoff
    pd.testing.assert_frame_equal(original[before], changed[before], check_exact=True)
    assert not original.equals(changed)


def test_forecasts_of_the_weather_help_and_survive_saving_and_a_missing_one_is_refused():
    model = Forecaster("edrvfl", "1D", schedule=SCHEDULE)
    errors = [model.score(model.backtest(each), each)["mae"] for each in (with_weather(), METER)]
    assert errors[0] < 0.25 * errors[1]
    expected = model.fit(with_weather()).save("model").predict(level=80)
    pd.testing.assert_frame_equal(Forecaster.load("model").predict(level=80), expected)
    pd.testing.assert_frame_equal(
        model.fit(with_weather(until(ARCHIVE, "2024-04-05 10:00", "issued"))).predict(level=80), expected
    )
    with pytest.raises(ForecastError, match="issued by 2024-04-05 10:00"):
        model.fit(with_weather(ARCHIVE[ARCHIVE["issued"].dt.day_of_year != 96].query("issued.dt.hour == 6"))).predict()


def future_rows(blank):
    table = load(330).assign(y=lambda frame: frame["y"].where(frame.index < 300))
    table.loc[blank, "heat"] = np.nan
    return read_table(table, future="heat")


def test_a_few_blank_future_covariates_are_filled_from_their_neighbours():
    model = Forecaster("ridge").fit(future_rows([305]))
    by_hand = future_rows([])
    by_hand.loc[305, "heat"] = by_hand["heat"][[304, 306]].mean()
    pd.testing.assert_frame_equal(model.predict(), model.predict(by_hand))
    assert "filled from their neighbours: heat (1)" in said(model.predict())
    with pytest.raises(ForecastError, match="Fill them in"):
        Forecaster("ridge").fit(future_rows(range(305, 320))).predict()


def test_blank_rows_beyond_the_covariate_shorten_the_default_horizon():
    table = future_rows(range(324, 330))
    assert len(Forecaster("ridge").fit(table).predict()) == 24
    with pytest.raises(ForecastError, match="horizon=24"):
        Forecaster("ridge", 30).fit(table).predict()
