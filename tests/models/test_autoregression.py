import numpy as np
import pandas as pd
import torch
from statsmodels.tsa.arima_process import ArmaProcess

from forecastkit import Forecaster
from forecastkit.models.autoregression import _robust_ridge
from tests.helpers import load, series


def forecast(table, horizon, **arguments):
    return Forecaster("ar", horizon, intervals="none", **arguments).fit(table).predict()["ar"].to_numpy()


def test_it_comes_near_the_best_forecast_of_a_known_process():
    random = np.random.default_rng(0)
    values = ArmaProcess([1, -1.2, 0.5]).generate_sample(2000, distrvs=random.standard_normal)
    best = list(values[-2:])
    for _ in range(5):
        best.append(1.2 * best[-1] - 0.5 * best[-2])
    np.testing.assert_allclose(forecast(pd.Series(values), 5, season=1, lookback=2000), best[2:], atol=0.3)


def test_growth_with_a_season_is_continued_through_a_gap_and_a_wild_value():
    hours = np.arange(748)
    values = np.exp(hours / 900 + 0.3 * np.sin(hours * np.pi / 12) + 0.1 * np.sin(hours * np.pi / 84))
    seen = values[:700].copy()
    seen[100:103], seen[50] = np.nan, 9
    np.testing.assert_allclose(forecast(series(seen), 48), values[700:], rtol=0.02)


def test_wild_rows_hardly_move_the_coefficients():
    x = torch.randn(1, 400, 2, generator=torch.Generator().manual_seed(0), dtype=torch.float64)
    y = x @ x.new_tensor([2.0, -1.0])
    y[0, ::40] += 30
    np.testing.assert_allclose(_robust_ridge(x, y).flatten(), [2, -1], atol=0.1)


def test_a_series_forecast_does_not_depend_on_the_others():
    short, long = load(60, name="short"), load(500, 1, "long")
    together = forecast(pd.concat([long, short]), 4)
    np.testing.assert_allclose(together, np.r_[forecast(long, 4), forecast(short, 4)], rtol=1e-7)
