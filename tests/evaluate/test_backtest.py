import numpy as np
import pandas as pd
import pytest
from utilsforecast import losses

from forecastkit import Forecaster, ForecastError
from forecastkit.evaluate.metrics import errors
from tests.helpers import codes, load, scrambled_after, series


@pytest.mark.parametrize(
    ("split", "cutoffs"),
    [
        ({}, [82, 87, 92, 97]),
        ({"test": 0.1}, [92, 97]),
        ({"test": 7, "step": 1}, [95, 96, 97]),
        ({"test": 14, "step": 4}, [88, 92, 96]),
    ],
)
def test_the_first_cutoff_is_the_last_training_row_and_only_whole_horizons_count(split, cutoffs):
    frame = Forecaster("persistence", 5).backtest(series(np.arange(103.0)), **split)
    assert list(frame.columns) == ["unique_id", "ds", "cutoff", "y", "persistence"]
    assert frame["persistence"].tolist() == np.repeat(cutoffs, 5).tolist()
    assert ((frame["ds"] - frame["cutoff"]) / pd.Timedelta("1h")).tolist() == (
        frame["y"] - frame["persistence"]
    ).tolist()


def test_a_refit_is_a_fresh_fit_on_the_rows_up_to_its_cutoff():
    data = load(200)
    frame = Forecaster("edrvfl", 5).backtest(data, test=20, refit=2)
    for rows, known, cutoff in ((slice(0, 5), 180, 180), (slice(5, 10), 180, 185), (slice(10, 15), 190, 190)):
        np.testing.assert_allclose(
            frame["edrvfl"][rows], Forecaster("edrvfl", 5).fit(data[:known]).predict(data[:cutoff])["edrvfl"]
        )


def test_settings_of_a_backtest_that_do_nothing_are_noted(command):
    assert "backtest.refit had no effect" in " ".join(Forecaster("ridge", 5).backtest(load(), refit=16).attrs["notes"])
    assert "no_effect" not in codes(Forecaster("ridge", 5).backtest(load(), refit=15).attrs["notes"])
    _, printed = command("model=ridge", "data.days=7", "backtest.test=0", "backtest.step=2", "report=false", "out=run")
    assert "backtest.step had no effect" in printed


def test_a_missing_actual_is_not_scored():
    data = load(100)
    data.loc[90, "y"] = np.nan
    assert set(data["ds"][80:]) - set(Forecaster("ridge", 2).backtest(data)["ds"]) == {data["ds"][90]}


@pytest.mark.parametrize("scope", ["global", "series"])
def test_no_series_teaches_another_its_future(scope):
    data = pd.concat([load(600), load(150, 1, "late", "2021-03-19 18:00"), load(200, 2, "early")], ignore_index=True)
    original = Forecaster("ridge", 2, scope=scope).backtest(data)
    assert original.groupby("unique_id", sort=False).size().tolist() == [120, 30, 40]
    for cutoff in original.groupby("unique_id")["cutoff"].min():
        changed = Forecaster("ridge", 2, scope=scope).backtest(scrambled_after(data, cutoff))
        earlier = [
            frame[frame["cutoff"] <= cutoff].set_index(["unique_id", "ds"])["ridge"] for frame in (original, changed)
        ]
        np.testing.assert_allclose(earlier[1], earlier[0][earlier[1].index], rtol=1e-12)


def test_a_split_that_holds_no_horizon_is_refused():
    with pytest.raises(ForecastError, match="less than one horizon"):
        Forecaster("ridge", 10).backtest(load(), test=3)


def test_measures_match_utilsforecast():
    data, model = load(), Forecaster("ridge", 4)
    frame = model.backtest(data)
    scores, plain = model.score(frame, data), frame.drop(columns="cutoff")
    for name, factor in (("rmse", 1), ("mae", 1), ("mape", 100), ("smape", 200)):
        assert scores[name] == pytest.approx(factor * getattr(losses, name)(plain, ["ridge"])["ridge"][0])
    for name, lag in (("mase", 1), ("seasonal_mase", 24)):
        assert scores[name] == pytest.approx(losses.mase(plain, ["ridge"], lag, data[:320])["ridge"][0])
    assert scores["per_step"][2]["mae"] == pytest.approx((frame["y"] - frame["ridge"])[2::4].abs().mean())


def test_a_zero_among_the_actuals_makes_mape_undefined_and_leaves_the_rest():
    found = errors(np.array([0.0, 0, 4]), np.array([0.0, 1, 3]), {"mase": np.full(3, 2.0)})
    assert found["mape"] is None and found["wape"] == 50 and found["mase"] == pytest.approx(1 / 3)
