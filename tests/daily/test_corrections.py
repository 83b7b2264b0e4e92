from unittest.mock import patch

import numpy as np
import pandas as pd
import pytest

from benchmarks.mornings import SCHEDULE, archive, until
from forecastkit import Forecaster, ForecastError, read_table
from forecastkit.forecast import journal
from tests.daily.site import said, site
from tests.helpers import codes, load, warnings_in

DATA = load(24 * 30)
FIRST = 24 * 14


def days(table=DATA, count=4):
    return [table[FIRST + 24 * day : FIRST + 24 * (day + 1)] for day in range(count)]


def after(files, fitted_on=DATA[:FIRST], **arguments):
    model = Forecaster(**{"horizon": 4} | arguments).fit(fitted_on)
    for file in files:
        model = Forecaster.load(model.update(file).save("model") and "model")
    return model


def assert_alike(one, other):
    pd.testing.assert_frame_equal(one.predict(level=80), other.predict(level=80), rtol=1e-9)


def spoilt(rows, value, column="y"):
    table = DATA.copy()
    table.loc[rows, column] = value
    return table


@pytest.mark.parametrize(
    "arguments", [{}, {"model": "ridge", "intervals": "adaptive"}, {"model": "svr", "horizon": 2}], ids=str
)
@pytest.mark.parametrize(("value", "word"), [(0.0, "Corrected 12 values"), (np.nan, "Filled 12 late values")])
def test_corrected_and_late_values_give_the_model_that_the_right_ones_would_have(arguments, value, word):
    faulty = spoilt(range(FIRST + 30, FIRST + 42), value)
    model = after([*days(faulty)[:3], DATA[FIRST + 24 : FIRST + 96]], **arguments)
    assert word in said(model.notes) and "refitted" not in codes(model.notes)
    assert_alike(model, after(days(), **arguments))


def test_a_corrected_covariate_is_learned_again_too():
    faulty = spoilt(range(FIRST + 3, FIRST + 9), 9.0, "heat")
    arguments = {"model": "ridge", "past": "heat"}
    assert_alike(after([*days(faulty), days()[0]], **arguments), after(days(), **arguments))


def test_a_correction_of_the_rows_that_were_fitted_on_is_a_new_fit():
    model = after([*days(count=2), DATA[FIRST - 24 : FIRST]], spoilt(range(FIRST - 20, FIRST - 8), 0.0)[:FIRST])
    assert "refitted" in codes(model.notes)
    assert_alike(model, after(days(count=2)))


@pytest.mark.parametrize(("day", "refits"), [(1, True), (6, False)])
def test_the_earlier_state_moves_on_and_older_corrections_still_count(day, refits, monkeypatch):
    monkeypatch.setattr(journal, "_LAG", 2)
    faulty = spoilt(FIRST + 24 * day + 5, 0.0)
    model = after([*days(faulty, 8), days(count=8)[day]], model="ridge")
    assert ("refitted" in codes(model.notes)) == refits
    assert_alike(model, after(days(count=8), model="ridge"))


def test_a_model_that_stays_in_memory_learns_each_day_once_and_is_corrected_alike(monkeypatch):
    monkeypatch.setattr(journal, "_LAG", 2)
    right = days(count=9)
    faulty = days(spoilt([FIRST + 24 * 4 + 5, FIRST + 24 * 6 + 5], 0.0), 9)
    model = after([], model="ridge")
    with patch.object(journal.Checkpoint, "updated", autospec=True, side_effect=journal.Checkpoint.updated) as learning:
        for file in faulty[:6]:
            model.update(file)
    assert learning.call_count == 6
    for file in (right[4], *faulty[6:], right[6]):
        assert "refitted" not in codes(model.update(file).notes)
    assert_alike(model, after(right, model="ridge"))


def test_the_journal_is_bounded_and_a_correction_beyond_it_is_still_made(monkeypatch):
    monkeypatch.setattr(journal, "_LAG", 1)
    monkeypatch.setattr(journal, "_MOST_ENTRIES", 5)
    model = after([*days(spoilt(FIRST + 5, 0.0), 8), days()[0]], model="ridge")
    assert len(model._fitted().journal.entries) == 5
    pd.testing.assert_frame_equal(model.predict(), after(days(count=8), model="ridge").predict(), rtol=1e-7)


def test_a_file_taken_twice_changes_nothing_even_after_it_was_corrected():
    faulty = days(spoilt(FIRST + 5, 0.0))[0]
    once = after([faulty, *days(count=2)])
    expected = once.predict(level=80)
    for again in (days()[1], faulty, DATA[: FIRST + 48]):
        assert "rows_seen" in codes(once.update(again, forget=0.9).notes)
        pd.testing.assert_frame_equal(once.predict(level=80), expected, check_exact=True)


@pytest.mark.parametrize("years", [1, 10, -1, -20])
@pytest.mark.parametrize("rows", [slice(None), slice(12, None)], ids=["all", "half"])
def test_rows_with_a_wrong_year_are_refused_and_leave_the_model_untouched(years, rows):
    table = load(24 * 400)
    model = Forecaster("persistence", 2, intervals="none").fit(table[:-24])
    wrong = table[-24:].copy()
    wrong.loc[wrong.index[rows], "ds"] += pd.DateOffset(years=years)
    with pytest.raises(ForecastError, match="year wrong|mistyped"):
        model.update(wrong)
    assert model.context().y.tolist() == table["y"][:-24].tolist()
    assert model.update(table[-24:]).predict()["persistence"][0] == table["y"].iloc[-1]


def test_an_outage_and_a_correction_of_last_year_are_no_wrong_year():
    table = load(24 * 500)
    model = Forecaster("persistence", 2).fit(table[: 24 * 400]).update(table[-24:])
    assert "Warning: the new rows begin 99 days after" in said(model.notes)
    last_year = table[24 * 134 : 24 * 135].copy()
    last_year.iloc[3, 2] = 77.0
    assert "Corrected 1 value" in said(model.update(last_year).notes)


@pytest.mark.parametrize("rows", [[5], [23], range(4, 16)], ids=["within", "last", "a run"])
def test_a_wild_value_is_kept_out_as_a_blank_would_be(rows):
    rows = FIRST + np.array(rows)
    model = after(days(spoilt(rows, 999_999.0), 1))
    assert "meter_faults" in codes(model.notes) and "999999 at 2021-03-15" in said(model.notes)
    forecast = model.predict()
    assert forecast["ds"][0] == DATA["ds"][FIRST + 24] and forecast["edrvfl"].max() < 135
    assert not warnings_in(model.update(days()[1]).notes)
    assert_alike(model, after(days(spoilt(rows, np.nan), 2)))


@pytest.mark.parametrize(
    ("value", "is_kept_out"), [(-9999, True), (-999.9, True), (9999, True), (32767, True), (4999, False), (9998, False)]
)
def test_a_loggers_code_is_kept_out_though_it_lies_near(value, is_kept_out):
    table = DATA.assign(y=40 * DATA["y"])
    table.loc[FIRST + 2 : FIRST + 9, "y"] = value
    model = after(days(table, 1), table[:FIRST], model="persistence")
    assert np.isnan(model.context().y).sum() == 8 * is_kept_out


def test_a_shift_is_taken_whole_though_some_of_it_lies_as_far_out_as_a_spike():
    shifted = spoilt(slice(FIRST, None), DATA["y"][FIRST:] + 400)
    shifted.loc[FIRST + 5, "y"] += 300
    assert after(days(shifted, 1), model="persistence").context().y.tolist() == shifted["y"][: FIRST + 24].tolist()


def test_a_high_peak_is_learned_and_so_is_a_lasting_shift_that_comes_a_row_at_a_time():
    peaked = after(days(spoilt(FIRST + 5, 400.0), 1), model="ridge")
    assert peaked.context().y[FIRST + 5] == 400 and "Warning: took in 1 value far beyond" in said(peaked.notes)
    shifted = spoilt(slice(FIRST, None), DATA["y"][FIRST:] + 1500)
    model = after([shifted[row : row + 1] for row in range(FIRST, FIRST + 5)], model="persistence")
    assert model.context().y.tolist() == shifted["y"][: FIRST + 5].tolist()


def test_on_a_schedule_the_model_depends_on_the_data_and_not_on_how_it_came():
    table = site(30, "2024-03-10")
    weather = archive(table)

    def run(*ends):
        model = Forecaster("edrvfl", "1D", schedule=SCHEDULE)
        for at, end in enumerate(ends):
            known = until(weather, end, "issued")
            rows = read_table(until(table, end)[["ds", "y"]], covariates=known, available="issued", future="temp")
            (model.update if at else model.fit)(rows)
        return model

    mornings = [f"2024-{day} 09:00" for day in ("03-29", "03-30", "03-31", "04-01")]
    expected = run(*mornings)
    assert_alike(run(mornings[0], "2024-03-30 02:00", "2024-03-30 20:00", mornings[3]), expected)
    whole = read_table(table[["ds", "y"]], covariates=weather, available="issued", future="temp")
    replay = expected.backtest(whole, 80, start="2024-03-30", update=True).drop(columns="y")
    replay = replay[replay.pop("cutoff") == pd.Timestamp(mornings[3], tz=table["ds"].dt.tz)]
    pd.testing.assert_frame_equal(replay.reset_index(drop=True), expected.predict(level=80), rtol=1e-6)


def test_a_backtest_with_updates_is_a_chain_of_updates():
    replay = Forecaster("edrvfl", 24).backtest(DATA[: FIRST + 72], test=72, update=True, forget=0.99)
    model = Forecaster("edrvfl", 24).fit(DATA[:FIRST])
    forecasts = [model.predict(), *(model.update(day, 0.99).predict() for day in days(count=2))]
    np.testing.assert_allclose(replay["edrvfl"], pd.concat(forecasts)["edrvfl"], rtol=1e-9)
    assert "backtest.update had no effect" in said(Forecaster("persistence", 24).backtest(DATA, update=True))
