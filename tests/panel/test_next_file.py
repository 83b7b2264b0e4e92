"""A history and the files that follow it give what one long file would."""

import numpy as np
import pandas as pd
import pytest

from forecastkit import Forecaster, ForecastError, read_table
from forecastkit.panel.merge import read_like
from forecastkit.panel.panel import Panel
from forecastkit.panel.revisions import revised
from forecastkit.panel.table import read_on_axis
from tests.panel.tables import assert_same, every, odd_times, read, readings, registers, use, values

QUARTERS = use(every("15min", 230, tz="Asia/Kolkata"))
TURNS = registers(every("h", 230))
TWO = pd.concat([use(every("h", 115), seed, meter=name) for seed, name in enumerate("ab")]).sort_values("time")
KINDS = {
    "readings": (readings(QUARTERS), {"cumulative": True}),
    "means": (QUARTERS, {"resample": "h"}),
    "sums": (QUARTERS, {"resample": "h", "aggregate": "sum"}),
    "events": (use(odd_times(230, 40)), {"resample": "h", "aggregate": "sum"}),
    "irregular readings": (readings(use(odd_times(230, 25))), {"resample": "h", "cumulative": True}),
    "registers": (
        TURNS.assign(kWh=900 + TURNS.groupby("register")["kWh"].cumsum()),
        {"id": "register", "series": ["high tariff", "low tariff"], "sum": True, "cumulative": True, "resample": "D"},
    ),
}


def history_of(table, **options):
    return Panel.of(*read_on_axis(read(table, **options), {}))


def after(history, *tables):
    for table in tables:
        history = revised(history, read_like(history, table)).panel
    return history.frame


@pytest.mark.parametrize("kind", KINDS)
def test_raw_files_continue_the_history_wherever_they_are_cut(kind):
    table, options = KINDS[kind]
    result = after(history_of(table[:202], **options), table[202:203], table[203:217], table[210:])
    assert_same(result, values(history_of(table, **options).frame))


@pytest.mark.parametrize("kind", KINDS)
def test_a_table_that_was_read_on_its_own_continues_it_too(kind):
    table, options = KINDS[kind]
    result = after(history_of(table[:170], **options), read(table[170:], **options))
    assert_same(result, values(history_of(table, **options).frame))


@pytest.mark.parametrize("kind", ["means", "events"])
def test_old_rows_that_begin_and_end_within_steps_spoil_neither(kind):
    table, options = KINDS[kind]
    history = history_of(table, **options)
    assert_same(after(history, table[50:91], read(table[101:142], **options)), values(history.frame))


def test_a_file_that_never_came_is_a_gap_and_no_zeros():
    table, options = KINDS["events"]
    result = values(after(history_of(table[:150], **options), table[200:]))
    assert result[table["time"][149] : table["time"][199] - pd.Timedelta("1h")].isna().all()


def test_a_file_that_lacks_a_meter_gives_no_sum_until_its_rows_come():
    options = {"id": "meter", "sum": True}
    history = history_of(TWO[:200], **options)
    lone = TWO[200:].query("meter == 'a'")
    assert after(history, lone, read(lone, **options))["y"].count() == 100
    late = TWO[200:].query("meter == 'b'")
    assert_same(after(history, lone, late), TWO.groupby("time")["kWh"].sum())


def test_a_step_that_turns_finer_is_refused_with_the_option_that_takes_it_in():
    history = history_of(use(every("h", 48, "2023-02-04", "Asia/Kolkata")))
    with pytest.raises(ForecastError, match="data.resample=h"):
        read_like(history, QUARTERS)
    assert_same(read_like(history, QUARTERS, {"resample": "h"}), QUARTERS.set_index("time")["kWh"].resample("h").mean())


def test_a_series_that_was_left_out_stays_out():
    table = pd.concat([TWO, use(odd_times(230, 30), meter="odd")]).sort_values("time")
    assert set(after(history_of(table[:300], id="meter"), table[300:308])["unique_id"]) == {"a", "b"}


def test_a_saved_model_takes_the_next_readings_in_any_form():
    table = readings(use(every("h", 63))).set_axis(["ds", "y"], axis=1)
    table[60:61].to_csv("next.csv", index=False)
    Forecaster("persistence", 1, intervals="none").fit(read_table(table[:60], cumulative=True)).save("model")
    model = Forecaster.load("model").update("next.csv").update(table[61:62])
    np.testing.assert_allclose(model.context().y, table["y"].diff()[1:62])
    assert model.predict(table[62:])["persistence"][0] == pytest.approx(table["y"].diff()[62])
