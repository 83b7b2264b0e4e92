from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from forecastkit import Forecaster, ForecastError, read_table
from tests.helpers import notes, series

FREQUENCIES = [
    "s",
    "5min",
    "30min",
    "h",
    "6h",
    "D",
    "2D",
    "B",
    "W-SUN",
    "W-WED",
    "2W-MON",
    "MS",
    "ME",
    "BME",
    "BMS",
    "QS",
    "QE",
    "QS-FEB",
    "YS",
    "YE-JUN",
]


@settings(derandomize=True, database=None, deadline=None, max_examples=80)
@given(
    freq=st.sampled_from(FREQUENCIES),
    zone=st.sampled_from([None, "UTC", "Europe/Zurich", "America/New_York", "Asia/Kolkata"]),
    start=st.dates(pd.Timestamp("1995-01-01").date(), pd.Timestamp("2030-01-01").date()),
    dropped=st.sets(st.integers(1, 38), max_size=4),
    seed=st.integers(0, 9),
)
def test_a_shuffled_gappy_series_is_put_back_on_its_axis_and_continued(freq, zone, start, dropped, seed):
    times = pd.date_range(start, periods=45, freq=freq, tz=zone)
    frame = (
        pd.DataFrame({"ds": times[:40], "y": np.arange(40.0)})
        .drop(index=list(dropped))
        .sample(frac=1, random_state=seed)
    )
    table = read_table(frame)
    assert list(table["ds"]) == list(times[:40])
    assert set(np.flatnonzero(table["y"].isna())) == dropped
    assert list(Forecaster("persistence", 5, intervals="none").fit(table).predict()["ds"]) == list(times[40:])


def test_the_middle_of_the_month_is_kept():
    times = pd.date_range("2020-01-01", periods=14, freq="MS") + pd.Timedelta(days=14)
    forecast = Forecaster("persistence", 2).fit(pd.DataFrame({"ds": times[:12], "y": 1.0})).predict()
    assert list(forecast["ds"]) == list(times[12:])


@pytest.mark.parametrize("start", ["2021-03-26", "2021-10-29"])
@pytest.mark.parametrize("newest_first", [False, True])
def test_local_times_over_a_clock_change_lose_and_double_nothing(start, newest_first):
    times = pd.date_range(start, periods=100, freq="h", tz="Europe/Zurich")
    frame = pd.DataFrame({"time": times.strftime("%d.%m.%Y %H:%M"), "load": np.arange(100.0)})
    table = read_table(frame[:: -1 if newest_first else 1], tz="Europe/Zurich")
    assert list(table["ds"]) == list(times) and table["y"].tolist() == list(range(100))


def test_a_blank_row_for_the_skipped_hour_is_dropped():
    frame = series([1, 2, np.nan, 3, 4], start="2021-03-28")
    assert read_table(frame, tz="Europe/Zurich")["y"].tolist() == [1, 2, 3, 4]


@pytest.mark.parametrize(
    ("zone", "ending"), [("Europe/Berlin", "+02:00"), ("Asia/Kolkata", "+05:30"), ("UTC", "+00:00")]
)
def test_offsets_in_a_file_reach_the_forecast_file(zone, ending, command):
    times = pd.date_range("2021-03-25", periods=103, freq="h", tz=zone)
    pd.DataFrame({"time": times[:100], "load": np.arange(100.0)}).to_csv("in.csv", index=False)
    assert command("data.path=in.csv", "horizon=3", "report=false", "out=run")[0] == 0
    written = pd.read_csv("run/forecast.csv")["ds"]
    assert written.tolist() == [time.isoformat() for time in times[100:]] and written[0].endswith(ending)


def test_the_calendar_follows_the_local_clock_while_steps_are_absolute():
    times = pd.date_range("2021-02-20", "2021-04-10", freq="h", tz="Europe/Zurich")
    values = 10 + 5.0 * (times.hour == 8)
    border = times.get_loc(pd.Timestamp("2021-04-05", tz="Europe/Zurich"))
    forecast = Forecaster("ridge", 1, 1, features={"anchor": "none"}).backtest(
        pd.DataFrame({"ds": times, "y": values}), test=len(times) - border
    )
    np.testing.assert_allclose(forecast["ridge"], values[border:], atol=0.05)


@pytest.mark.parametrize("freq", ["15m", "h", "5min", "nonsense"])
def test_a_frequency_that_contradicts_the_data_is_refused(freq):
    with pytest.raises(ForecastError, match="step is 15min"):
        read_table(series(range(20), "15min"), freq=freq)


def test_a_few_repeated_times_are_merged_and_reported():
    frame = series(np.arange(50.0))
    table = read_table(pd.concat([frame, frame[7:8].assign(y=9.0)]))
    assert len(table) == 50 and table["y"][7] == 8 and "1 doubled time" in notes(table)


def test_times_repeated_throughout_suggest_the_id_column():
    frame = pd.concat([series(np.arange(50.0) + at).assign(site=name) for at, name in enumerate("ab")])
    with pytest.raises(ForecastError, match="data.id='site'"):
        read_table(frame)


def test_a_wandering_clock_is_rounded_and_a_stray_row_dropped():
    clean = series(np.arange(200.0), "15min")
    jitter = pd.to_timedelta(np.random.default_rng(0).integers(-4, 5, 200), unit="s")
    assert list(read_table(clean.assign(ds=clean["ds"] + jitter))["ds"]) == list(clean["ds"])
    table = read_table(pd.concat([clean, series([5.0], start="2021-01-01 03:07")]))
    assert table["y"].tolist() == clean["y"].tolist() and "Dropped 1 row" in notes(table)


@pytest.mark.parametrize("year", ["2121", "2022", "1921"])
def test_one_mistyped_year_is_refused_before_a_grid_is_made(year):
    lines = series(np.arange(5000.0), "min").to_csv(index=False).splitlines()
    lines[70] = year + lines[70][4:]
    Path("in.csv").write_text("\n".join(lines))
    with pytest.raises(ForecastError, match=f"{year}.*mistyped"):
        read_table("in.csv")
