import numpy as np
import pandas as pd
import pytest

from forecastkit import Forecaster
from tests.helpers import codes, load, scrambled_after, series


def yearly(years, per_day=1, growth=0.0):
    days = np.arange(int(365.25 * years * per_day)) / per_day
    course = 100 + 30 * np.sin(days * 2 * np.pi / 365.25) + 10 * np.cos(days * 2 * np.pi) + growth * days / 365.25
    noise = np.random.default_rng(0).normal(0, 3, len(days))
    return series(course + noise, f"{24 // per_day}h" if per_day > 1 else "D", "2015-01-01"), course


@pytest.mark.parametrize("growth", [0, 15])
def test_it_finds_the_course_of_the_year_at_the_present_level(growth):
    table, course = yearly(5.5, 4, growth)
    frame = Forecaster("climatology", 240, intervals="none").fit(table[:-240]).predict()
    assert np.abs(frame["climatology"] - course[-240:]).mean() < 1.5


def test_it_and_its_bands_see_nothing_after_the_cutoff_however_far_they_look():
    table, _ = yearly(4.5)
    cutoff = table["ds"].iloc[-401]
    frames = [
        Forecaster("climatology", 400).backtest(each, level=80, test=400).drop(columns="y").set_index("ds")
        for each in (table, scrambled_after(table, cutoff))
    ]
    pd.testing.assert_frame_equal(frames[0].loc[frames[1].index], frames[1], check_exact=True)


def test_without_an_earlier_year_it_repeats_the_season_and_says_so():
    model = Forecaster("climatology", 24, intervals="none").fit(load())
    np.testing.assert_allclose(model.predict()["climatology"], load()["y"][-24:])
    assert "no_earlier_year" in codes(model.notes)


@pytest.mark.parametrize(("horizon", "mixed"), [(42, True), (14, False)])
def test_the_default_mixes_it_in_weeks_ahead(horizon, mixed):
    model = Forecaster({"name": "edrvfl", "width": 5}, horizon, strategy={"rows": 500}, intervals="none")
    members = model.fit(yearly(4.2, 2)[0]).findings["members"]
    assert ("climatology" in [each["description"] for each in members]) == mixed
