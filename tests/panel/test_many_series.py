import numpy as np
import pandas as pd
import pytest

from forecastkit import ForecastError, ParquetFolder
from tests.helpers import notes
from tests.panel.tables import assert_same, every, odd_times, read, readings, registers, use, warnings

HOURS = every("h", 96)
BAD = {
    "irregular": use(odd_times(200, 20)),
    "finer": use(every("5min", 900)),
    "coarser": use(every("D", 12)),
    "mistyped": use(HOURS[:-1].append(every("h", 1, "2032-02-09"))),
    "repeated": use(HOURS.repeat(2)),
}


def meters(**tables):
    return pd.concat([table.assign(meter=name) for name, table in tables.items()], ignore_index=True)


@pytest.mark.parametrize("kind", BAD)
def test_one_bad_series_is_left_out_by_name(kind):
    good = {"a": use(HOURS), "b": use(HOURS, 1)}
    result = read(meters(odd=BAD[kind], **good), id="meter")
    assert_same(result, meters(**good).set_index("time")["kWh"])
    assert "left out the series 'odd'" in warnings(result)


def test_a_refusal_names_a_series_if_most_are_bad_or_all_are_needed():
    table = meters(a=use(HOURS), b=BAD["repeated"], c=BAD["repeated"])
    with pytest.raises(ForecastError, match="Series 'b'"):
        read(table, id="meter")
    with pytest.raises(ForecastError, match="Series 'b'"):
        read(table, id="meter", series=["a", "b"], sum=True)
    assert not warnings(read(table, id="meter", series="A"))
    with pytest.raises(ForecastError, match="Unknown series 'd'.*a, b, c"):
        read(table, id="meter", series=["a", "d"])


def test_two_series_of_two_steps_leave_the_choice_to_the_user():
    table = meters(a=use(HOURS), b=use(every("15min", 384)))
    with pytest.raises(ForecastError, match="data.resample=h.*data.series"):
        read(table, id="meter")
    expected = table.set_index("time")["kWh"].resample("h").sum()
    assert_same(read(table, id="meter", resample="h", aggregate="sum", sum=True), expected)


def test_registers_that_take_turns_add_up():
    bought = registers(HOURS)
    table = pd.concat([bought, use(HOURS, 1, register="Sold")])
    assert "data.series=[Low Tariff,High Tariff] data.sum=true" in warnings(read(table, id="register"))
    options = {"id": "register", "series": ["high\u00a0tariff", " LOW  TARIFF"], "sum": True}
    result = read(table, **options)
    expected = bought.set_index("time")["kWh"]
    assert_same(result, expected)
    assert set(result["unique_id"]) == {"kWh"} and "gap" not in notes(result)
    assert_same(read(table, resample="D", aggregate="max", **options), expected.resample("D").max())
    totals = bought.assign(kWh=7000 + bought.groupby("register")["kWh"].cumsum())
    assert_same(read(totals, cumulative=True, **options), expected.mask(expected.index.isin(HOURS[[0, 6]])))


def test_a_missing_meter_is_a_gap_in_the_sum_and_not_a_dip():
    a, b = use(HOURS), use(HOURS, 1)
    absent = [*range(20, 55), 95]
    expected = (a["kWh"] + b["kWh"].drop(index=absent)).set_axis(HOURS)
    assert_same(read(meters(a=a, b=b.drop(index=absent)), id="meter", sum=True), expected)
    expected.iloc[[0, 55]] = np.nan
    table = meters(a=readings(a), b=readings(b, 30.0).drop(index=absent))
    assert_same(read(table, id="meter", sum=True, cumulative=True), expected)


def test_a_meter_and_its_successor_add_up_to_one_series():
    whole = use(HOURS)
    result = read(meters(old=whole[:70], new=whole[70:]), id="meter", sum=True)
    assert_same(result, whole.set_index("time")["kWh"])


@pytest.mark.parametrize("option", [{"sum": True}, {"series": ["a"]}])
def test_a_folder_refuses_what_needs_all_its_parts_at_once(option):
    with pytest.raises(ForecastError, match=f"data.{next(iter(option))} cannot"):
        ParquetFolder(".", **option)
