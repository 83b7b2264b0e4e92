"""ets, theta and croston: against statsmodels, on awkward windows, and within a pipeline."""

import numpy as np
import pandas as pd
import pytest
import torch
from scipy.stats import norm
from statsmodels.tsa.forecasting.theta import ThetaModel
from statsmodels.tsa.holtwinters import ExponentialSmoothing, SimpleExpSmoothing
from statsmodels.tsa.seasonal import seasonal_decompose
from statsmodels.tsa.stattools import acf

from forecastkit import Forecaster, ForecastError
from forecastkit.features.history import History
from forecastkit.features.samples import Block, Layout
from forecastkit.models import seasonality
from forecastkit.models.croston import Croston
from forecastkit.models.ets import ETS
from forecastkit.models.theta import Theta
from tests.helpers import load, ragged, series

EVERY_MODEL = pytest.mark.parametrize("model", [ETS(), Theta(), Croston()], ids=lambda model: model.name)
SMOOTHERS = pytest.mark.parametrize("model", [ETS(), Theta()], ids=lambda model: model.name)
EVERY_NAME = pytest.mark.parametrize("name", ["ets", "theta", "croston"])
SEASONS = pytest.mark.parametrize("season", [1, 4, 7, 12, 24, 48, 52, 288])


def padded(rows, dtype=torch.float64):
    length = max(map(len, rows)) + 5
    return torch.tensor(np.array([np.r_[np.full(length - len(row), np.nan), row] for row in rows]), dtype=dtype)


def laid_out(model, length, season, horizon):
    return model.but().laid_out(Layout((Block("y", length, length),), range(horizon), season))


def forecasts(model, rows, season=1, horizon=8, dtype=torch.float64):
    x = padded(rows, dtype)
    found = laid_out(model, x.shape[1], season, horizon)(x)
    assert found.dtype == dtype
    return found.numpy()


def wandering(length, season=1, seed=0):
    random = np.random.default_rng(seed)
    level = 100 + np.cumsum(random.normal(0.4, 0.7, length))
    return level * (1 + 0.2 * np.sin(2 * np.pi * np.arange(length) / season)) + random.normal(0, 1, length)


def intermittent(length, seed=0):
    random = np.random.default_rng(seed)
    return (random.random(length) < 0.3) * random.integers(1, 9, length).astype(float)


def smoothed_from(start, values, alpha):
    model = SimpleExpSmoothing(values, initialization_method="known", initial_level=start)
    return model.fit(smoothing_level=alpha, optimized=False).forecast(1)[0]


@pytest.mark.parametrize("season", [4, 7, 12])
def test_the_decomposition_is_that_of_statsmodels(season):
    values = wandering(53, season)
    x = padded([values])
    trend = seasonality.moving_average(x, season)
    additive = seasonal_decompose(values, "additive", period=season)
    multiplicative = seasonal_decompose(values, "multiplicative", period=season)
    np.testing.assert_allclose(trend[0, -53:], additive.trend)
    np.testing.assert_allclose(seasonality.additive_season(x, trend, season).offset[0], additive.seasonal[-season:])
    factor = seasonality.multiplicative_season(x, trend, season).factor[0]
    np.testing.assert_allclose(factor, multiplicative.seasonal[-season:])


def test_the_seasonality_test_is_bartletts_band_at_90_percent():
    random = np.random.default_rng(0)
    rows = [random.normal(size=length) + np.sin(np.arange(length) * np.pi / 3) for length in range(14, 90)]
    correlations = [acf(row, nlags=6) for row in rows]
    errors = [np.sqrt((1 + 2 * np.sum(each[1:6] ** 2)) / len(row)) for each, row in zip(correlations, rows)]
    expected = [abs(each[6]) > norm.ppf(0.95) * error for each, error in zip(correlations, errors)]
    assert 10 < sum(expected) < len(rows) - 10
    assert seasonality.is_seasonal(padded(rows), 6).tolist() == expected


@pytest.mark.parametrize(("season", "shift"), [(1, 0), (4, 0), (7, 0), (12, 0), (12, -120)])
def test_theta_is_that_of_statsmodels_at_the_same_alpha(season, shift):
    """The two start the level differently, which is forgotten within this many values."""
    values = wandering(115, season) + shift
    oracle = ThetaModel(values, period=season, deseasonalize=season > 1).fit()
    found = forecasts(Theta(alpha=oracle.params["alpha"]), [values], season, 15)[0]
    np.testing.assert_allclose(found, oracle.forecast(15), rtol=1e-7)
    np.testing.assert_allclose(forecasts(Theta(), [values], season, 15)[0], found, atol=0.2)


def test_theta_is_the_mean_of_its_two_lines_on_a_short_series():
    values = wandering(9)
    line = np.polyval(np.polyfit(np.arange(9), values, 1), np.arange(17))
    level = SimpleExpSmoothing(values, initialization_method="estimated").fit(smoothing_level=0.2).forecast(1)
    expected = level + (line[9:] - smoothed_from(line[0], line[:9], 0.2)) / 2
    np.testing.assert_allclose(forecasts(Theta(alpha=0.2), [values])[0], expected, rtol=1e-5)


def damped_oracle(values, alpha, beta, phi):
    model = ExponentialSmoothing(values, trend="add", damped_trend=True, initialization_method="estimated")
    return model.fit(smoothing_level=alpha, smoothing_trend=beta, damping_trend=phi, method="least_squares")


@pytest.mark.parametrize("length", [10, 60])
def test_ets_with_given_parameters_is_statsmodels_two_forms_under_akaike_weights(length):
    values = wandering(length, seed=2)
    level = SimpleExpSmoothing(values, initialization_method="estimated").fit(smoothing_level=0.4)
    damped = damped_oracle(values, 0.4, 0.2, 0.9)
    model = ETS(alpha=0.4, beta=0.2, phi=0.9)
    np.testing.assert_allclose(forecasts(model.but(trend="none"), [values])[0], level.forecast(8), rtol=1e-6)
    np.testing.assert_allclose(forecasts(model.but(trend="damped"), [values])[0], damped.forecast(8), rtol=1e-6)

    def aicc(fit, parameters):
        return length * np.log(fit.sse) + 2 * parameters + 2 * parameters * (parameters + 1) / (length - parameters - 1)

    weight = 1 / (1 + np.exp((aicc(damped, 6) - aicc(level, 3)) / 2))
    expected = weight * damped.forecast(8) + (1 - weight) * level.forecast(8)
    np.testing.assert_allclose(forecasts(model, [values])[0], expected, rtol=1e-6)


@pytest.mark.parametrize(("kind", "shift"), [("multiplicative", 0), ("additive", -120)])
def test_seasonal_ets_is_statsmodels_decomposition_and_then_its_smoothing(kind, shift):
    values = wandering(115, 12) + shift
    additive = seasonal_decompose(values, period=12)
    count = np.isfinite(additive.resid).sum()
    ratio = (np.mean(additive.seasonal[:12] ** 2) * count / 12) / (np.nansum(additive.resid**2) / (count - 12))
    cycle = seasonal_decompose(values, kind, period=12).seasonal
    cycle -= (cycle - cycle[:12].mean()) / ratio
    remove, restore = (np.subtract, np.add) if kind == "additive" else (np.divide, np.multiply)
    expected = restore(damped_oracle(remove(values, cycle), 0.4, 0.2, 0.9).forecast(12), cycle[-12:])
    found = forecasts(ETS(trend="damped", alpha=0.4, beta=0.2, phi=0.9), [values], 12, 12)[0]
    np.testing.assert_allclose(found, expected, rtol=1e-6)


def test_a_gap_counts_as_the_value_that_statsmodels_forecasts_for_it():
    values = wandering(150)
    gaps = [100, 101, 130, 145, 148, 149]
    filled = values.copy()
    for at in gaps:
        filled[at] = damped_oracle(filled[:at], 0.5, 0.2, 0.9).forecast(1)[0]
    values[gaps] = np.nan
    found = forecasts(ETS(trend="damped", alpha=0.5, beta=0.2, phi=0.9), [values])[0]
    np.testing.assert_allclose(found, damped_oracle(filled, 0.5, 0.2, 0.9).forecast(8), rtol=1e-8)


@pytest.mark.parametrize("alpha", [0.1, 0.35])
def test_croston_is_statsmodels_smoothing_of_sizes_and_intervals(alpha):
    values = intermittent(50)
    at = np.flatnonzero(values)
    size = smoothed_from(values[at].mean(), values[at], alpha)
    interval = smoothed_from(50 / len(at), np.diff(at, prepend=-1).astype(float), alpha)
    chance = smoothed_from(len(at) / 50, (values != 0).astype(float), alpha)
    expected = {"classic": size / interval, "sba": (1 - alpha / 2) * size / interval, "tsb": size * chance}
    with_gaps = np.insert(values, [7, 7, 30, 50], np.nan)
    for variant, rate in expected.items():
        np.testing.assert_allclose(forecasts(Croston(alpha=alpha, variant=variant), [values, with_gaps]), rate)


@EVERY_MODEL
@SEASONS
@pytest.mark.parametrize("dtype", [torch.float32, torch.float64], ids=str)
def test_awkward_windows_get_sensible_forecasts(model, season, dtype):
    length = max(40, 3 * season)
    values = wandering(length, season)
    sparse = np.where(np.random.default_rng(0).random(length) < 0.7, np.nan, values)
    constants = [[5.0], [0.0], [-2.0] * length, [0.0] * length, [3.0, *[np.nan] * (length - 2), 3.0], [1e30] * 9]
    others = [[4, 6], [4, 9, 5], values, -values, values - 110, sparse, np.r_[values[:-9], [np.nan] * 9]]
    others += [intermittent(length), values * 1e-30]
    found = forecasts(model, constants + others, season, dtype=dtype)
    for row, forecast in zip(constants, found):
        np.testing.assert_allclose(forecast, row[0], rtol=1e-6)
    for row, forecast in zip(others, found[len(constants) :]):
        low = np.nanmin(row)
        high = np.nanmax(row)
        assert (np.abs(forecast - (low + high) / 2) <= high - low).all()


@SMOOTHERS
@SEASONS
def test_a_cycle_is_continued_in_phase_through_gaps(model, season):
    length = 7 * season + 3
    cycle = 50 + 10 * np.sin(2 * np.pi * np.arange(length + season) / season)
    noisy = cycle[:length] + np.random.default_rng(0).normal(0, 0.2, length)
    gappy = noisy.copy()
    gappy[2 * season : 2 * season + season // 2] = np.nan
    gappy[-1] = np.nan
    np.testing.assert_allclose(forecasts(model, [noisy, gappy], season, season), [cycle[length:]] * 2, atol=0.7)


def test_ets_keeps_a_smooth_cycle_that_a_level_could_follow_one_step_ahead():
    cycle = 100 + 10 * np.sin(2 * np.pi * np.arange(4 * 288) / 288)
    noise = pd.Series(np.random.default_rng(0).normal(0, 8, 3 * 288)).ewm(alpha=0.1).mean()
    found = forecasts(ETS(), [cycle[:-288] + noise], 288, 288)[0]
    assert np.corrcoef(found, cycle[-288:])[0, 1] > 0.95


@pytest.mark.parametrize("length", [24, 36, 60])
def test_ets_makes_little_of_a_cycle_in_noise(length):
    rows = list(np.random.default_rng(0).normal(50, 1, (100, length)))
    assert forecasts(ETS(), rows, 12, 12).std(1).mean() < 0.2


def test_theta_drifts_through_a_gap_at_the_end():
    values = wandering(30)
    late = forecasts(Theta(), [np.r_[values, [np.nan] * 3]], horizon=5)
    np.testing.assert_allclose(late, forecasts(Theta(), [values])[:, 3:])


@EVERY_MODEL
def test_a_forecast_does_not_depend_on_the_batch_or_the_padding(model):
    rows = [wandering(1 + seed % 70, 4, seed) for seed in range(600)]
    together = forecasts(model, rows, 4)
    for at in (0, 2, 8, 69, 511, 512, 599):
        np.testing.assert_allclose(forecasts(model, [rows[at]], 4)[0], together[at], rtol=1e-9)


@EVERY_MODEL
def test_single_precision_gives_nearly_the_same(model):
    rows = [wandering(80, 12, seed) for seed in range(5)]
    np.testing.assert_allclose(forecasts(model, rows, 12, dtype=torch.float32), forecasts(model, rows, 12), rtol=1e-4)


@pytest.mark.skipif(not torch.cuda.is_available(), reason="needs a GPU")
@EVERY_MODEL
def test_a_gpu_gives_the_same(model):
    x = padded([wandering(80, 12), intermittent(30)])
    model = laid_out(model, x.shape[1], 12, 8)
    torch.testing.assert_close(model(x.cuda()).cpu(), model(x))


def test_history_is_the_raw_values_with_nan_in_gaps_and_before_the_start():
    first = series([1.0, 2, np.nan, 4, *[np.nan] * 4, 9, 10, 11, 12]).assign(unique_id="a")
    table = pd.concat([first, series([7.0, 8]).assign(unique_id="b")])
    model = Forecaster("theta", 2, 4, intervals="none").fit(table)
    windows = model.pipeline.windows(model.panel(table), np.array([1, 3, 7, 13]))
    x, scaling = History(lookback=4).fit(windows)(windows)
    nan = np.nan
    np.testing.assert_array_equal(x, [[nan, nan, 1, 2], [1, 2, nan, 4], [4, nan, nan, nan], [nan, nan, 7, 8]])
    np.testing.assert_array_equal(scaling.to_raw(x), x)
    rolled = windows.but(rolled=x.new_full((4, 1), 5))
    np.testing.assert_array_equal(History(lookback=4)(rolled)[0][1], [2, nan, 4, 5])


@EVERY_NAME
def test_a_short_or_unseen_series_gets_the_models_own_forecast(name):
    short = load(15, name="short")
    model = Forecaster(name, 3, intervals="none", bound=None).fit(load(400))
    forecast = model.predict(short)
    forecast = forecast[forecast["unique_id"] == "short"]
    np.testing.assert_allclose(forecast[name], forecasts(model.pipeline.model, [short["y"]], 24, 3)[0])
    assert "naive" not in " ".join(forecast.attrs["notes"])
    assert (model.lookback, model.pipeline.rows_needed) == (240, 1)
    assert model.pipeline.serves(model.panel(short), np.arange(15)).all()


@EVERY_NAME
@pytest.mark.parametrize("strategy", ["direct", "recursive", "dirrec"])
def test_the_strategy_is_noted_and_changes_nothing(name, strategy):
    usual = Forecaster(name, 3, intervals="none").fit(ragged())
    other = Forecaster(name, 3, intervals="none", strategy=strategy).fit(ragged())
    pd.testing.assert_frame_equal(other.predict(), usual.predict())
    assert f"strategy={strategy} had no effect" in " ".join(other.notes)


@pytest.mark.parametrize(("season", "lookback"), [(1, 120), (52, 520), (288, 2000), (1440, 5760), (8760, 10_000)])
def test_the_default_lookback_follows_the_season_alone(season, lookback):
    assert Forecaster("ets", 2, season=season, intervals="none").fit(load(30)).lookback == lookback


@pytest.mark.parametrize(
    ("name", "stages", "message"),
    [
        ("ridge", {"features": "history"}, "features=history does not suit model ridge"),
        ("persistence", {"features": "history"}, "features=history does not suit model persistence"),
        ("ets", {"features": "lags"}, "features=lags does not suit model ets"),
        ("theta", {"denoise": "ewt"}, "denoise=ewt does not suit model theta"),
        ("croston", {"ensemble": "mean"}, "ensemble=mean has nothing to work on"),
    ],
)
def test_senseless_pairings_are_refused(name, stages, message):
    with pytest.raises(ForecastError, match=message):
        Forecaster(name, **stages)
