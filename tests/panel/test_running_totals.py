import numpy as np
import pandas as pd
import pytest

from forecastkit import ForecastError, read_table
from tests.panel.tables import assert_same, every, odd_times, read, readings, use, warnings

USE = use(every("h", 120))


def expected_use(gaps=(), table=USE):
    expected = table.set_index("time")["kWh"].copy()
    expected.iloc[[0, *gaps]] = np.nan
    return expected


@pytest.mark.parametrize(
    ("rows", "change", "gaps"),
    [
        pytest.param(slice(60, None), lambda kWh: kWh - kWh.iloc[0] + 0.4, [60], id="replaced"),
        pytest.param(slice(60, None), lambda kWh: kWh - 30_000, [60], id="a used meter"),
        pytest.param(slice(60, None), lambda kWh: kWh + 900, [60], id="a higher meter"),
        pytest.param(slice(None), lambda kWh: (kWh + 47_900) % 100_000, [], id="rollover"),
        pytest.param(slice(60, 60), lambda kWh: 0.0, [60, 61], id="a zero"),
        pytest.param(slice(60, 63), lambda kWh: 0.0, range(60, 65), id="zeros"),
        pytest.param(slice(119, 119), lambda kWh: 0.0, [119], id="a zero at the end"),
        pytest.param(slice(0, 0), lambda kWh: 0.0, [1], id="a zero at the start"),
        pytest.param(slice(60, 60), lambda kWh: kWh - 9, [60, 61], id="a dip"),
        pytest.param(slice(60, 60), lambda kWh: kWh + 25, [60, 61], id="a spike"),
        pytest.param(slice(60, 62), lambda kWh: 999_999.0, range(60, 64), id="a plateau"),
        pytest.param(slice(60, 64), lambda kWh: np.nan, range(60, 66), id="an outage"),
    ],
)
def test_a_fault_in_the_readings_makes_gaps_and_leaves_the_rest_right(rows, change, gaps):
    table = readings(USE)
    table.loc[rows, "kWh"] = change(table.loc[rows, "kWh"])
    assert_same(read(table, cumulative=True), expected_use(gaps))


def test_a_rounding_dip_is_no_use_and_is_not_counted_twice():
    idle = USE.assign(kWh=USE["kWh"].mask(USE.index == 60, 0))
    table = readings(idle)
    table.loc[60, "kWh"] -= 0.1
    assert_same(read(table, cumulative=True), expected_use(table=idle))


@pytest.mark.parametrize(("step", "period"), [("h", "D"), ("D", "M")])
def test_the_first_reading_after_a_restart_is_use(step, period):
    table = use(every(step, 120))
    if step == "h":
        table = table[table["time"].dt.hour.between(6, 18)]
    yields = table.assign(kWh=table["kWh"].groupby(table["time"].dt.to_period(period)).cumsum())
    assert_same(read(yields, cumulative=True), expected_use(table=table).asfreq(step))
    assert "data.cumulative" in warnings(read(yields))


def test_a_missing_reading_within_a_step_loses_nothing_and_one_at_its_border_is_a_gap():
    expected = USE.set_index("time")["kWh"].resample("D").sum()
    expected.iloc[[0, 2, 3]] = np.nan
    assert_same(read(readings(USE).drop(index=[24, 30, 31, 71]), cumulative=True, resample="D"), expected)


def test_irregular_readings_keep_their_total_and_see_no_later_one():
    times = odd_times(400, 5)
    table = pd.DataFrame({"time": times, "kWh": 800 + 2 * ((times - times[0]) / pd.Timedelta("1h"))})
    expected = table.set_index("time")["kWh"].diff().resample("h").sum()
    np.testing.assert_allclose(read(table, cumulative=True, resample="h")["y"], expected)
    table.loc[times.hour > 9, "kWh"] += 1
    np.testing.assert_allclose(read(table, cumulative=True, resample="h")["y"][:10], expected[:10])


def test_a_pause_in_irregular_readings_is_a_gap_unless_the_meter_stood_still():
    times = odd_times(280, 5)
    times = times[(times.hour < 10) | (times.hour > 14)]
    running = pd.DataFrame({"time": times, "kWh": 800 + 2 * ((times - times[0]) / pd.Timedelta("1h"))})
    assert np.flatnonzero(read(running, cumulative=True, resample="h")["y"].isna()).tolist() == list(range(10, 16))
    on_change = read(running.assign(kWh=800 + 0.1 * np.arange(len(times))), cumulative=True, resample="h")["y"]
    assert (on_change[10:15] == 0).all() and on_change.sum() == pytest.approx(0.1 * (len(times) - 1))


def test_readings_on_any_day_of_the_month_are_refused_with_the_step_that_works():
    days = (np.arange(30) * 30.4).astype(int) + np.random.default_rng(0).integers(-7, 8, 30)
    table = pd.DataFrame({"time": pd.Timestamp("2020-01-15") + pd.to_timedelta(days, "D"), "kWh": 5000.0 + 8 * days})
    with pytest.raises(ForecastError, match="data.resample=MS"):
        read(table, cumulative=True)
    months = read(table, cumulative=True, resample="MS")["y"]
    np.testing.assert_allclose(months[1:], table.set_index("time")["kWh"].diff().resample("MS").sum()[1:])


def test_a_running_total_is_pointed_out_until_the_option_is_given():
    table = readings(use(every("D", 90)))
    table.loc[70:, "kWh"] -= table["kWh"][70]
    plain = read(table)
    assert all(word in warnings(plain) for word in ("running total", "2023-04-17", "data.cumulative=true"))
    assert not warnings(read_table(read(table, cumulative=False))) + warnings(read_table(plain, cumulative=False))
    assert_same(
        read_table(read_table(plain, cumulative=True), cumulative=True), expected_use([70], use(every("D", 90)))
    )


def test_ordinary_trends_are_not_taken_for_running_totals():
    steps = np.arange(200.0)
    noise = np.random.default_rng(0).normal(size=200)
    for y in (steps, 1.02**steps, steps + 0.15 * noise, steps + noise, (0.5 + noise).cumsum(), steps % 24, steps // 30):
        assert not warnings(read(USE[:0].reindex(range(200)).assign(time=every("D", 200), kWh=y)))
    assert not warnings(read(readings(use(every("YS", 50)))))


def test_values_that_are_no_running_total_are_refused():
    with pytest.raises(ForecastError, match="no running total"):
        read(USE, cumulative=True)
