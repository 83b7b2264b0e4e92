import numpy as np
import pandas as pd
import pytest
from sklearn.linear_model import LinearRegression

from forecastkit import Forecaster
from forecastkit.experiments.base import PLAIN_LAGS
from forecastkit.stages.presets import option_names
from tests.helpers import codes, load, quick, scrambled_after, series

ON_LAGS = [name for name in option_names("strategy") if name != "stacked"]
EVERY = pytest.mark.parametrize("strategy", option_names("strategy"))
LINEAR = {"name": "ridge", "penalty": 0}


@pytest.mark.parametrize("strategy", ON_LAGS)
def test_a_sum_of_sines_is_continued_exactly(strategy):
    values = 10 + np.sin(0.3 * np.arange(230)) + np.cos(0.11 * np.arange(230))
    forecast = Forecaster(LINEAR, 30, 6, strategy=strategy, features=PLAIN_LAGS).fit(series(values[:200])).predict()
    np.testing.assert_allclose(forecast["ridge"], values[200:], atol=1e-5)


@pytest.mark.parametrize("strategy", [*ON_LAGS, {"name": "dirrec", "train_on": "true"}], ids=str)
def test_each_strategy_equals_its_plain_definition(strategy):
    y, lags, steps = load(120)["y"].to_numpy(), 4, 3
    path = list(y[-lags:])

    def regression(first, stop, target, rows):
        windows = np.lib.stride_tricks.sliding_window_view(y, rows)
        return LinearRegression().fit(windows[:, first:stop], windows[:, target])

    for step in range(steps):
        if strategy == "recursive":
            path.append(regression(0, lags, lags, lags + 1).predict([path[-lags:]])[0])
        elif isinstance(strategy, dict):
            path.append(regression(0, lags + step, lags + step, lags + step + 1).predict([path])[0])
        else:
            # A linear model's own predictions add nothing to the lags, so DirRec on them is Direct on each step's rows.
            rows = lags + (step + 1 if strategy == "dirrec" else steps)
            path.append(regression(0, lags, lags + step, rows).predict([y[-lags:]])[0])
    forecast = Forecaster(LINEAR, steps, lags, strategy=strategy, features=PLAIN_LAGS).fit(series(y)).predict()
    np.testing.assert_allclose(forecast["ridge"], path[lags:], rtol=1e-7)


@EVERY
def test_future_covariates_line_up_with_their_steps(strategy):
    heat = np.random.default_rng(0).standard_normal(305)
    data = series(np.r_[20 + 3 * heat[:300], [np.nan] * 5]).assign(heat=heat)
    forecast = Forecaster("ridge", 5, strategy=strategy, future="heat").fit(data).predict()
    np.testing.assert_allclose(forecast["ridge"], 20 + 3 * heat[300:], atol=0.01)


@EVERY
def test_past_covariates_and_gaps_bring_in_no_future(strategy):
    data = load(200)
    data.loc[[168, 169], ["y", "heat"]] = np.nan
    forecasts = [
        Forecaster("edrvfl", 4, strategy=strategy, past="heat").backtest(each, test=30, step=1)
        for each in (data, scrambled_after(data, data["ds"][169]))
    ]
    assert forecasts[0]["edrvfl"][:4].tolist() == forecasts[1]["edrvfl"][:4].tolist()


@pytest.mark.parametrize("strategy", ["direct", "recursive", "dirrec"])
@pytest.mark.parametrize(
    "name",
    [
        "seasonal_naive",
        "opelm",
        "desn",
        "lssvm",
        "lstm",
        "arima",
        "svr",
        "whfcm",
        "elm_plsr",
        "ewt_edrvfl",
        "eel",
        "auto",
    ],
)
def test_every_kind_of_model_takes_every_strategy(name, strategy):
    model = (
        Forecaster(horizon=2, strategy=strategy, past="heat", intervals="none", **quick(name))
        .fit(load(200))
        .save("model")
    )
    assert model.predict()[name].between(70, 130).all()
    pd.testing.assert_frame_equal(Forecaster.load("model").predict(), model.predict())


def test_an_explosive_recursion_is_bounded_and_says_so():
    data = series(1.1 ** np.arange(60))
    bounded, free = (
        Forecaster(LINEAR, 100, 2, strategy="recursive", bound=bound).fit(data).predict() for bound in (0.25, None)
    )
    assert bounded["ridge"].max() < 5 * data["y"].max() < 1e-3 * free["ridge"].max()
    assert "The bound held back" in bounded.attrs["notes"][0]


def test_a_gap_every_day_still_lets_a_day_be_forecast():
    data = load(24 * 30)
    data.loc[np.random.default_rng(0).integers(0, 24, 29) + 24 * np.arange(29), "y"] = np.nan
    model = Forecaster("ridge", 48).fit(data)
    np.testing.assert_allclose(model.predict()["ridge"], load(24 * 32)["y"][-48:], atol=10)
    assert "horizon_in_parts" in codes(model.notes)


def test_a_filled_value_is_never_a_target():
    """Filling would repeat a value, which this alternating series never does."""
    values = np.tile([10.0, 20.0], 150)
    values[np.arange(11, 230, 23)] = np.nan
    model = Forecaster(LINEAR, 1, 1, features=PLAIN_LAGS)
    x, y = model.design_matrix(series(values))
    assert y[1].isna().sum() == 10
    oracle = LinearRegression().fit(x[y[1].notna()], y.dropna())
    np.testing.assert_allclose(
        model.fit(series(values)).pipeline.predictor.models[0].heads[0].coefficients, oracle.coef_
    )
