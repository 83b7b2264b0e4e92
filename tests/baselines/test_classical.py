import numpy as np
import pandas as pd
import pytest
import torch
from sklearn import svm
from sklearn.gaussian_process import GaussianProcessRegressor, kernels
from statsmodels.tsa.arima.model import ARIMA

from baselines.classical.arima import series_in
from baselines.classical.cognitive_map import haar_bands
from baselines.classical.kernel import SVR, GaussianProcess, LinearSVR
from forecastkit import Forecaster
from forecastkit.features.samples import Samples
from tests.helpers import codes, load, series


@pytest.fixture
def curve():
    x = np.random.default_rng(0).uniform(-2, 2, (140, 2))
    y = np.sin(2 * x[:, 0]) + x[:, 1]
    return x[:120], (y[:120] - y[:120].mean()) / y[:120].std(), x[120:]


def forecast_of(model, curve):
    x, y, new = map(torch.tensor, curve)
    return model.fit(Samples.of(x, y[:, None]))(new)[:, 0]


def test_the_saved_expansions_equal_scikit_learns_predictions(curve):
    x, y, new = curve
    np.testing.assert_allclose(
        forecast_of(SVR(), curve), svm.SVR(C=3, gamma=1 / (4 * x.var(0).sum())).fit(x, y).predict(new), atol=5e-3
    )
    linear = svm.LinearSVR(C=0.05, epsilon=0.05, loss="squared_epsilon_insensitive", dual=False)
    np.testing.assert_allclose(forecast_of(LinearSVR(), curve), linear.fit(x, y).predict(new), atol=1e-6)
    kernel = kernels.ConstantKernel(1, (1e-2, 1e3)) * kernels.RBF(
        np.sqrt(x.var(0).sum()), "fixed"
    ) + kernels.WhiteKernel(0.01, "fixed")
    np.testing.assert_allclose(
        forecast_of(GaussianProcess(noise=0.01, bandwidth=1), curve),
        GaussianProcessRegressor(kernel).fit(x, y).predict(new),
        atol=1e-4,
    )


@pytest.mark.filterwarnings("ignore")
def test_arima_forecasts_as_statsmodels_does_from_the_whole_series():
    y = np.random.default_rng(0).standard_normal(600)
    for at in range(1, 600):
        y[at] += 0.7 * y[at - 1]
    forecast = Forecaster({"name": "arima", "p": 1, "d": 0, "q": 1}, 4).fit(series(y + 20)).predict()
    np.testing.assert_allclose(
        forecast["arima"], ARIMA(y[:-4] + 20, order=(1, 0, 1)).fit().apply(y + 20).forecast(4), atol=2e-3
    )


@pytest.mark.filterwarnings("ignore")
def test_each_series_gets_an_arima_of_its_own():
    tables = []
    for name, factor in (("smooth", 0.9), ("jagged", -0.9)):
        y = np.random.default_rng(len(tables)).standard_normal(500)
        for at in range(1, 500):
            y[at] += factor * y[at - 1]
        tables.append(series(y).assign(unique_id=name))
    model = Forecaster({"name": "arima", "p": 1, "d": 0, "q": 0, "rows": 300}, 1, intervals="none")
    alone = [model.fit(table).predict()["arima"][0] for table in tables]
    np.testing.assert_allclose(model.fit(pd.concat(tables)).predict()["arima"], alone, rtol=1e-6)
    slopes = [float(each.fitted[0].slopes[-1]) for each in model.pipeline.predictor.fitted]
    np.testing.assert_allclose(slopes, [0.9, -0.9], atol=0.08)


def test_windows_are_joined_into_a_series_with_its_gaps_kept_open():
    np.testing.assert_array_equal(series_in(np.array([[1.0, 2], [2, 3], [7, 8]])), [1, 2, 3, np.nan, np.nan, 7, 8])


def test_haar_bands_sum_to_the_signal_and_look_only_back():
    signal = torch.randn(2, 20, generator=torch.Generator().manual_seed(0))
    torch.testing.assert_close(haar_bands(signal, 3).sum(1), signal)
    torch.testing.assert_close(haar_bands(signal, 3)[:, :, :12], haar_bands(signal[:, :12], 3))


@pytest.mark.parametrize("name", ["arima", "svr", "lsvr", "gp", "whfcm", "ewt_fcm_svr", "elm_plsr"])
def test_each_beats_persistence_on_a_daily_cycle_and_caps_its_rows_openly(name):
    data, model, naive = load(500), Forecaster({"name": name, "rows": 300}, 4), Forecaster("persistence", 4)
    frame = model.backtest(data)
    assert model.score(frame, data)["mae"] < 0.8 * naive.score(naive.backtest(data), data)["mae"]
    assert "rows_capped" in codes(frame.attrs["notes"])


@pytest.mark.parametrize("name", ["arima", "svr", "lsvr", "gp", "elm_plsr"])
def test_a_leading_covariate_is_used(name):
    lead = np.random.default_rng(0).standard_normal(500)
    data, model = series(np.r_[0, lead[:-1]]).assign(lead=lead), Forecaster(name, 1, 3, past="lead")
    assert model.score(model.backtest(data), data)["rmse"] < 0.4
