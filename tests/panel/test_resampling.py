import re

import numpy as np
import pandas as pd
import pytest

from forecastkit import ForecastError, read_table
from forecastkit.panel.metadata import Metadata
from forecastkit.panel.resample.shaping import shaped
from tests.helpers import notes
from tests.panel.tables import assert_same, every, odd_times, read, use, values, warnings


def by_pandas(table, step, **how):
    return table.set_index("time")["kWh"].resample(step, **how)


def suggested(message):
    return re.search(r"data\.resample=(\w+)", str(message))[1]


def hours_then_quarters(hours, quarters):
    return use(every("h", hours).append(every("15min", quarters, every("h", hours + 1)[-1])))


@pytest.mark.parametrize(
    ("own", "step", "like", "aggregate", "zone"),
    [
        ("10min", "h", "h", "mean", "Asia/Kolkata"),
        ("h", "D", "D", "sum", "Europe/Lisbon"),
        ("h", "1 day", "D", "max", "America/Santiago"),
        ("D", "W", "W-MON", "sum", "Europe/Lisbon"),
        ("D", "M", "MS", "last", None),
        ("ME", "QS", "QS", "sum", None),
        ("15min", "2h", "2h", "sum", None),
    ],
)
def test_steps_are_those_of_pandas(own, step, like, aggregate, zone):
    table = use(every(own, 336, "2023-04-03" if own in ("D", "ME") else "2023-03-25", zone))
    table = table[:-1] if (own, aggregate) == ("h", "sum") else table
    expected = by_pandas(table, like, label="left", closed="left").agg(aggregate)
    assert_same(read(table, resample=step, aggregate=aggregate), expected)


def test_a_sum_over_part_of_a_step_is_a_gap():
    table = use(every("h", 24 * 8, "2023-10-25 05:00", "Europe/Paris"))
    expected = by_pandas(table, "D").sum()
    expected.iloc[[0, 2, -1]] = np.nan
    result = read(table.drop(index=50), resample="D", aggregate="sum")
    assert_same(result, expected)
    assert "3 steps with rows missing" in notes(result)


def test_wholeness_follows_a_step_that_changes():
    table = hours_then_quarters(48, 96).drop(index=[20, 101, 102, 103])
    expected = by_pandas(table, "h").sum(min_count=1)
    expected.iloc[61] = np.nan
    assert_same(read(table, resample="h", aggregate="sum"), expected)


def test_hours_that_never_have_rows_are_not_missed():
    table = use(every("h", 24 * 21))
    table = table[table["time"].dt.hour.between(9, 17) & (table["time"].dt.day_of_week < 5)].drop(index=34)
    expected = by_pandas(table, "D").sum(min_count=1)
    expected.iloc[1] = np.nan
    assert_same(read(table, resample="D", aggregate="sum"), expected)


def test_a_row_that_is_missing_by_chance_is_no_closing_time():
    table = use(every("h", 24 * 15)).drop(index=[80, 80 + 168])
    assert list(np.flatnonzero(read(table, resample="D", aggregate="sum")["y"].isna())) == [3, 10]


def test_a_logger_that_runs_from_sunrise_to_sunset_has_whole_days():
    table = use(every("h", 24 * 12))
    daylight = np.repeat(np.arange(12) // 4 + 4, 24)
    table = table[(table["time"].dt.hour - 12).abs() <= daylight].drop(index=60)
    expected = by_pandas(table, "D").sum()
    expected.iloc[2] = np.nan
    assert_same(read(table, resample="D", aggregate="sum"), expected)


def test_a_wandering_clock_and_a_doubled_row_change_no_sum():
    clean = use(every("15min", 200))
    wander = pd.to_timedelta(np.random.default_rng(1).integers(-9, 10, 200), "s")
    table = clean.assign(time=clean["time"] + wander)
    assert_same(read(pd.concat([table, table[7:9]]), resample="h", aggregate="sum"), by_pandas(clean, "h").sum())


def test_times_that_label_ends_belong_to_the_step_before():
    table = use(every("15min", 40, "2023-02-06 00:15"))
    rows = table.set_axis(["ds", "y"], axis=1).assign(unique_id="a")
    result, _ = shaped(rows, {"resample": "h", "aggregate": "sum"}, None, Metadata(habits={"y": {"ends": True}}), [])
    assert_same(result, by_pandas(table, "h", closed="right", label="left").sum())


def test_covariates_are_averaged_and_future_rows_stay():
    table = use(every("30min", 12), heat=np.arange(12.0), sky=list("abcdefghijkl"))
    table.loc[8:, "kWh"] = np.nan
    result = read(table, future=["heat", "sky"], resample="h", aggregate="sum")
    assert_same(result, by_pandas(table, "h").sum(min_count=1))
    assert result["heat"].tolist() == [0.5, 2.5, 4.5, 6.5, 8.5, 10.5] and "".join(result["sky"]) == "bdfhjl"


@pytest.mark.parametrize("rounding", ["ms", "s"])
def test_events_are_refused_with_a_step_that_works(rounding):
    table = use(odd_times(300, 20).round(rounding))
    with pytest.raises(ForecastError, match="not evenly spaced") as refusal:
        read(table, freq="h" if rounding == "ms" else None)
    step = suggested(refusal.value)
    assert by_pandas(table, step).count().gt(0).mean() > 0.85
    assert_same(read(table, resample=step), by_pandas(table, step).mean())
    assert_same(read(table, resample="10min", aggregate="sum"), by_pandas(table, "10min").sum())


def test_events_stamped_to_the_minute_get_a_warning():
    minutes = np.random.default_rng(0).choice([1, 1, 3, 4, 7, 11], 200).cumsum()
    assert "irregular events" in warnings(read(use(every("min", 2000)[minutes])))


def test_sales_that_share_a_date_add_up_unless_a_column_tells_series_apart():
    sales = use(odd_times(200, 300).normalize())
    assert_same(read(sales, resample="D", aggregate="sum"), by_pandas(sales, "D").sum())
    sites = pd.concat([use(every("h", 48), seed, site=name) for seed, name in enumerate("ab")])
    with pytest.raises(ForecastError, match="data.id='site'"):
        read(sites, resample="D", aggregate="sum")


def test_a_change_of_step_is_named_whether_or_not_it_can_be_read():
    change = "from h to 15min at 2023-02-10 04:00"
    assert change in warnings(read(hours_then_quarters(100, 200)))
    assert "from h to 15min" in warnings(read(hours_then_quarters(200, 4)))
    table = hours_then_quarters(100, 40)
    with pytest.raises(ForecastError, match=change) as refusal:
        read(table)
    assert_same(read(table, resample=suggested(refusal.value)), by_pandas(table, "h").mean())


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"resample": "15min"}, "finer than the data, whose step is h.*data.resample=h"),
        ({"resample": "15m"}, "must be a step"),
        ({"freq": "D"}, "step is h.*data.resample=D"),
        ({"freq": "15min"}, r"Leave data.freq out\.$"),
        ({"resample": "D", "time": "none"}, "needs dates"),
    ],
)
def test_refusals_offer_only_what_would_help(options, message):
    with pytest.raises(ForecastError, match=message):
        read(use(every("h", 60)), **options)


def test_rows_finer_than_their_values_are_read_at_the_values_step():
    table = use(every("10min", 120))
    table["kWh"] = table["kWh"].where(table["time"].dt.minute % 30 == 0)
    result = read(table)
    assert_same(result, table.dropna().set_index("time")["kWh"])
    assert "values 30min" in notes(result)
    assert_same(read(table, resample="h", aggregate="sum"), by_pandas(table, "h").sum())
    assert len(read_table(read(table, freq="10min"))) == 120


def test_a_table_is_shaped_once_and_an_idle_option_says_so():
    table = read(use(every("15min", 96)), resample="h", aggregate="sum")
    assert_same(read_table(table, resample="h", aggregate="sum"), values(table))
    assert "data.aggregate had no effect" in notes(read(use(every("h", 9)), aggregate="max"))
