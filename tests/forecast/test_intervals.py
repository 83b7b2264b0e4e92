import numpy as np
import pandas as pd
import pytest

from forecastkit import Forecaster, ForecastError
from forecastkit.evaluate.metrics import coverage
from tests.helpers import load, scrambled_after, series


def walk(rows, seed=0, spread=1.0):
    return 1000 + (spread * np.random.default_rng(seed).standard_normal(rows)).cumsum()


def test_widths_are_the_conformal_quantiles_of_the_held_out_errors():
    y = walk(500)
    forecast = Forecaster("persistence", 3, intervals="conformal").fit(series(y)).predict(level=90)
    for step in (1, 2, 3):
        errors = np.sort(np.abs(y[399 + step :] - y[399:-step]))
        expected = errors[int(np.ceil(0.9 * (len(errors) + 1))) - 1]
        assert forecast["persistence-hi-90"][step - 1] - y[-1] == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize("kind", ["scaled", "conformal", "adaptive"])
def test_series_of_any_scale_are_covered_at_the_nominal_rate(kind):
    data = pd.concat(
        series(walk(4000, seed, spread)).assign(unique_id=seed) for seed, spread in enumerate([0.01, 1, 5])
    )
    frame = Forecaster("ridge", 2, intervals=kind).backtest(data, level=[80, 95])
    for _, own in frame.groupby("unique_id"):
        assert coverage(own, "ridge", "80")["coverage"] == pytest.approx(80, abs=6)
        assert coverage(own, "ridge", "95")["coverage"] == pytest.approx(95, abs=3)


def test_adaptive_intervals_follow_a_rise_in_noise():
    data = series(walk(2000, spread=np.where(np.arange(2000) < 1600, 1, 4)))
    fixed, adaptive = (
        coverage(Forecaster("persistence", 1, intervals=kind).backtest(data, level=90), "persistence", "90")["coverage"]
        for kind in ("conformal", "adaptive")
    )
    assert fixed < 45 and adaptive > 75


def test_adaptive_intervals_see_no_future_and_survive_saving_and_updates():
    data, model = load(), Forecaster("ridge", 2, intervals="adaptive")
    cutoff = data["ds"][359]
    frames = [
        model.backtest(each, level=80).query("cutoff <= @cutoff", local_dict={"cutoff": cutoff}).drop(columns="y")
        for each in (data, scrambled_after(data, cutoff))
    ]
    pd.testing.assert_frame_equal(*frames)
    naive = Forecaster("persistence", 2, intervals="adaptive").fit(data[:300]).save("model")
    stepwise = Forecaster.load("model").update(data[300:350]).update(data[350:]).predict(level=80)
    pd.testing.assert_frame_equal(stepwise, naive.predict(data, level=80))


def test_bounds_are_ordered_nested_and_agree_with_quantiles():
    model = Forecaster("edrvfl", 5).fit(load())
    frame = model.predict(level=[95, 50, 80], quantiles=[0.1, 0.5, 0.975])
    ordered = [f"edrvfl{suffix}" for suffix in ("-lo-95", "-lo-80", "-lo-50", "", "-hi-50", "-hi-80", "-hi-95")]
    assert list(frame.columns[3:9]) == [name for name in ordered if name != "edrvfl"]
    assert (np.diff(frame[ordered], axis=1) > 0).all()
    np.testing.assert_allclose(frame.filter(like="-q-"), frame[["edrvfl-lo-80", "edrvfl", "edrvfl-hi-95"]])
    pd.testing.assert_frame_equal(frame.iloc[:, :3], model.predict())


@pytest.mark.parametrize("asked", [{"level": 0.95}, {"level": [100]}, {"level": "high"}, {"quantiles": [90]}])
def test_a_level_that_is_none_is_refused(asked):
    with pytest.raises(ForecastError, match="level|quantiles"):
        Forecaster("persistence", 1).backtest(load(), **asked)
