import numpy as np
import pandas as pd
import pytest
import pywt
import torch

from forecastkit import Forecaster, ForecastError
from forecastkit.experiments.base import PLAIN_LAGS
from forecastkit.features import base, samples
from forecastkit.features.calendar import detect_season, holiday_flags
from forecastkit.features.extractors import EXTRACTORS, coarsened
from tests.helpers import codes, load, series


def test_the_design_matrix_equals_plain_shifts_within_each_series():
    data = pd.concat([load(60), load(45, seed=1, name="b", level=1e6)], ignore_index=True)
    data.loc[20, "y"] = np.nan
    x, y = Forecaster("ridge", 2, 3, features=PLAIN_LAGS, future="heat").design_matrix(data)
    for name, own in data.set_index("ds").groupby("unique_id"):
        scaled, rows = (own["y"] - own["y"].mean()) / own["y"].std(), own.index[2:-1]
        heat = (own["heat"] - data["heat"].mean()) / data["heat"].std(ddof=0)
        assert list(x.loc[name].index) == list(rows)
        for back in range(3):
            np.testing.assert_allclose(x.loc[name, f"y[{-back:+d}]"], scaled.ffill().shift(back)[rows])
        np.testing.assert_allclose(x.loc[name, "heat[+1]"], heat.shift(-1)[rows])
        for step in (1, 2):
            np.testing.assert_allclose(y.loc[name, step], scaled.shift(-step)[rows])


@pytest.mark.parametrize(("dtype", "tolerance"), [("float64", 1e-9), ("auto", 1e-5)])
def test_rows_made_on_demand_in_small_chunks_give_the_same_forecast(monkeypatch, dtype, tolerance):
    whole = Forecaster("edrvfl", 4, dtype=dtype).fit(load()).predict()
    monkeypatch.setattr(base, "_CACHED_CELLS", 0)
    monkeypatch.setattr(samples, "CHUNK_ROWS", 37)
    pd.testing.assert_frame_equal(Forecaster("edrvfl", 4, dtype=dtype).fit(load()).predict(), whole, rtol=tolerance)


@pytest.mark.parametrize("transform", ["none", "log", "asinh"])
@pytest.mark.parametrize("scale", ["series", "window", "minmax"])
def test_every_scaling_is_undone(transform, scale):
    data = load(100)
    data.loc[[7, 80], "y"] = 0
    forecast = (
        Forecaster("seasonal_naive", 24, features={"transform": transform, "scale": scale, "anchor": "window"})
        .fit(data)
        .predict()
    )
    np.testing.assert_allclose(forecast["seasonal_naive"], data["y"][-24:], atol=1e-9)


def test_holidays_are_flagged_by_the_local_day_and_learned():
    days = pd.date_range("2015-01-01", "2021-12-20")
    closed = holiday_flags(days, "DE")
    assert closed[days.get_loc("2020-10-03")] == 1 and closed[days.get_loc("2020-10-04")] == 0
    forecast = Forecaster("ridge", 7, holidays="DE").fit(pd.DataFrame({"ds": days, "y": 100 - 40 * closed})).predict()
    np.testing.assert_allclose(forecast["ridge"], [100, 100, 100, 100, 60, 60, 100], atol=1)
    with pytest.raises(ForecastError, match="ISO code"):
        holiday_flags(days, "Atlantis")


def test_a_season_is_detected_only_where_there_is_one():
    noise = np.random.default_rng(0).standard_normal(900)
    assert detect_season([np.sin(np.arange(900) * 2 * np.pi / 17) + 0.3 * noise]) == 17
    assert [detect_season([values]) for values in (noise, np.arange(900.0), np.ones(900), noise[:5])] == [1] * 4


def test_extractors_match_their_definitions():
    window = np.random.default_rng(0).standard_normal(12)
    found = {name: extract(torch.tensor(window)[None])[0].numpy() for name, extract in EXTRACTORS.items()}
    np.testing.assert_allclose(
        found["stats2"], [f(half) for half in np.split(window, 2) for f in (np.mean, np.max, np.min, np.std)]
    )
    np.testing.assert_allclose(found["dwt2"], pywt.downcoef("a", window, "db2", level=2) / 2)
    np.testing.assert_allclose(
        found["pla3"],
        np.concatenate([np.polyval(np.polyfit(range(4), part, 1), [0, 3]) for part in np.split(window, 3)]),
    )
    np.testing.assert_allclose(coarsened(torch.tensor(window)[None], 5)[0], [window[2:7].mean(), window[7:].mean()])
    assert all(extract(torch.ones(3, 1)).isfinite().all() for extract in EXTRACTORS.values())


def test_a_text_covariate_is_learned_and_an_unseen_category_is_survived():
    wind = np.random.default_rng(0).choice(["N", "S", "E"], 303)
    data = series(np.r_[50 + 10.0 * (wind[:300] == "N"), [np.nan] * 3]).assign(wind=[*wind[:300], "N", "S", "new"])
    forecast = Forecaster("ridge", 3, future="wind").fit(data).predict()
    np.testing.assert_allclose(forecast["ridge"][:2], [60, 50], atol=0.5)
    assert 45 < forecast["ridge"][2] < 65 and "unseen in training" in forecast.attrs["notes"][0]


def test_missing_and_infinite_covariates_are_filled_and_reported():
    data = load()
    data.loc[[0, 50, 399], "heat"] = [np.nan, np.inf, np.nan]
    model = Forecaster("edrvfl", 3, past="heat").fit(data)
    assert model.predict()["edrvfl"].between(50, 150).all() and "filled from the past: heat (3)" in " ".join(
        model.notes
    )


def test_static_covariates_reach_the_model_and_must_be_constant():
    data = pd.concat([load(80).assign(kind="shop", area=1.0), load(80, name="b").assign(kind="home", area=3.0)])
    x, _ = Forecaster("ridge", 1, static=["kind", "area"]).design_matrix(data)
    assert x.filter(like="static").drop_duplicates().to_numpy().tolist() == [[0, 1, -1], [1, 0, 1]]
    with pytest.raises(ForecastError, match="'heat' is not static"):
        Forecaster("ridge", 1, static="heat").fit(data)


def test_no_column_is_ignored_silently():
    assert "Not used: heat" in " ".join(Forecaster("ridge", 1).fit(load()).notes)
    assert "covariates_unused" in codes(Forecaster("persistence", 1, past="heat").fit(load()).notes)


@pytest.mark.parametrize("level", [True, False])
def test_only_without_the_level_does_a_shifted_history_shift_the_forecast_alike(level):
    data = load(300)[["unique_id", "ds", "y"]]
    model = Forecaster("ridge", 6, features={"level": level}, bound=None).fit(data)
    moved = model.predict(data.assign(y=data["y"] + 500))["ridge"] - model.predict()["ridge"]
    assert np.allclose(moved, 500) != level
