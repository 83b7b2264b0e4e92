"""On simulated series, quantiles and probabilities approach those of the law that made them."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from forecastkit import Forecaster
from tests.helpers import series

SHARES = [0.05, 0.1, 0.5, 0.9, 0.95]
SMALL = {"name": "edrvfl", "width": 30}
HOURS = np.arange(24 * 150)
CYCLE = 100 + 20 * np.sin(HOURS * np.pi / 12)


def quantiles(model):
    return model.predict(quantiles=SHARES).filter(like="-q-").to_numpy()


def above(model, threshold):
    return model.predict(threshold=threshold)[f"{model.name}-above-{threshold}"].to_numpy()


def test_a_spread_that_varies_by_hour():
    spread = np.where((HOURS % 24 >= 8) & (HOURS % 24 < 18), 8.0, 2.0)
    model = Forecaster(SMALL, 24).fit(series(np.random.default_rng(0).normal(CYCLE, spread)))
    law = stats.norm(CYCLE[:24], spread[:24])
    misses = np.abs(quantiles(model) - law.ppf(np.array(SHARES)[:, None]).T) / spread[:24, None]
    assert misses.mean() < 0.3
    assert np.abs(above(model, 110) - law.sf(110)).mean() < 0.04


@pytest.mark.parametrize("model", [SMALL, "ridge"], ids=str)
def test_skewed_errors_whether_the_forecast_is_a_median_or_a_mean(model):
    fitted = Forecaster(model, 24).fit(series(CYCLE + np.random.default_rng(1).exponential(5, len(CYCLE))))
    found = (quantiles(fitted) - CYCLE[:24, None]).mean(0) / 5
    np.testing.assert_allclose(found, stats.expon.ppf(SHARES), atol=0.2, rtol=0.1)


@pytest.mark.parametrize("rate", [0.03, 0.3, 1.5])
def test_rare_counts(rate):
    model = Forecaster(SMALL, 7).fit(series(np.random.default_rng(2).poisson(rate, 1500).astype(float), "D"))
    found = quantiles(model)
    assert (found == found.round()).all()
    assert (found == stats.poisson.ppf(SHARES, rate)).mean() >= 0.8
    for threshold in (0, 2):
        assert above(model, threshold).mean() == pytest.approx(stats.poisson.sf(threshold, rate), abs=0.04)


def test_each_of_many_short_series_of_counts_gets_its_own_rate():
    random = np.random.default_rng(3)
    rates = np.exp(random.uniform(-3, 1, 60))
    tables = [
        series(random.poisson(rate, 120) * 1.0, "D").assign(unique_id=f"{at:02}") for at, rate in enumerate(rates)
    ]
    model = Forecaster("ridge", 1).fit(pd.concat(tables))
    assert np.abs(above(model, 0) - stats.poisson.sf(0, rates)).mean() < 0.04


def test_amounts_that_are_mostly_zero():
    random = np.random.default_rng(4)
    model = Forecaster("ridge", 3).fit(series((random.random(2000) < 0.2) * random.gamma(2, 5, 2000), "D"))
    assert above(model, 0).mean() == pytest.approx(0.2, abs=0.04)
    assert above(model, 10).mean() == pytest.approx(0.2 * stats.gamma.sf(10, 2, scale=5), abs=0.025)
    upper = stats.gamma.ppf([0.5, 0.75], 2, scale=5)
    np.testing.assert_allclose(quantiles(model).mean(0), [0, 0, 0, *upper], rtol=0.25)


def test_small_numbers_in_a_fixed_pattern_are_not_taken_for_chance():
    frame = Forecaster("ridge", 7).fit(series(np.tile([1, 1, 2, 3, 2, 1, 1.0], 30), "D")).predict(level=90)
    assert (frame["ridge-hi-90"] - frame["ridge-lo-90"]).max() < 0.01


def test_zeros_before_a_launch_do_not_hold_its_band_down():
    frame = Forecaster(SMALL, 3).fit(series(np.r_[np.zeros(150), 48, 53, 50, 47, 55, 51], "D")).predict(level=80)
    assert (frame["edrvfl-hi-80"] > 50).all()


@pytest.mark.parametrize("intervals", ["scaled", "conformal"])
@pytest.mark.parametrize("walks", [True, False], ids=["random walk", "independent"])
def test_the_band_of_a_total_follows_the_dependence_between_steps(intervals, walks):
    noise = np.random.default_rng(5).standard_normal(3000)
    table = pd.DataFrame({"ds": np.arange(3000), "y": 500 + (noise.cumsum() if walks else noise)})
    model = Forecaster("ridge", 10, 5, season=1, intervals=intervals).fit(table)
    total = model.totals(10, 80).iloc[0]
    deviation = np.sqrt((np.arange(1, 11) ** 2).sum() if walks else 10)
    assert total["ridge-sum-hi-80"] - total["ridge-sum-lo-80"] == pytest.approx(2.563 * deviation, rel=0.2)
    if not walks:
        peak = 500 + stats.norm.ppf(np.array([0.1, 0.5, 0.9]) ** 0.1)
        np.testing.assert_allclose(
            total[["ridge-peak-lo-80", "ridge-peak", "ridge-peak-hi-80"]].tolist(), peak, atol=0.3
        )


@pytest.mark.parametrize("factor", [4, 0.25])
def test_updates_follow_a_change_of_regime(factor):
    known = 24 * 50
    noise = np.random.default_rng(6).standard_normal(24 * 80)
    table = series(CYCLE[: len(noise)] + np.where(np.arange(len(noise)) < known, 1, factor) * noise)
    model = Forecaster("ridge", 24).fit(table[:known])
    for first in range(known, len(table), 24 * 5):
        model.update(table[first : first + 24 * 5])
    found = quantiles(model)
    assert (found[:, 3] - found[:, 1]).mean() == pytest.approx(2.563 * factor, rel=0.4)


def test_a_covariate_that_sets_the_spread():
    random = np.random.default_rng(7)
    storm = np.r_[random.random(1500) < 0.3, True, False] * 1.0
    table = series(np.r_[random.normal(100, 1 + 4 * storm[:-2]), np.nan, np.nan], "D").assign(storm=storm)
    found = quantiles(Forecaster(SMALL, 2, future="storm").fit(table))
    np.testing.assert_allclose(found[:, 3] - found[:, 1], [2.563 * 5, 2.563], rtol=0.35)


@pytest.mark.parametrize(("before", "after"), [(0.3, 2.5), (2.5, 0.3)])
def test_updates_follow_a_change_in_the_rate_of_counts(before, after):
    table = series(np.random.default_rng(8).poisson(np.r_[[before] * 700, [after] * 60]) * 1.0, "D")
    model = Forecaster("ridge", 7).fit(table[:700]).update(table[700:730]).update(table[730:])
    assert above(model, 0).mean() == pytest.approx(stats.poisson.sf(0, after), abs=0.1)
