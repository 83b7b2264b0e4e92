"""Predictors, blocks of inputs, quantiles and trained layers, each written without touching the package."""

import numpy as np
import pandas as pd
import pytest
import torch
from scipy import stats

from forecastkit import Forecaster, ForecastError
from forecastkit.features.blocks.base import InputBlock
from forecastkit.models.closed_form import ClosedForm
from forecastkit.models.ridge import Ridge
from forecastkit.stages.state import learned
from forecastkit.strategy.predictor import Predictor, Traits
from tests.helpers import codes, load, series
from tests.test_no_future import changed_after, issued_until

SMALL = {"name": "edrvfl", "width": 10}
ECHO = 37


def risky(rows):
    """Whether a row has large, skewed errors. Nothing that the calibrator reads can tell."""
    return (rows * 2654435761 % 1009) % 3 == 0


def with_hidden_risk(count=3000):
    random = np.random.default_rng(0)
    errors = np.where(
        risky(np.arange(count)), 8 * (random.exponential(size=count) - np.log(2)), random.normal(size=count)
    )
    return series(100 + errors)


def true_quantiles(rows, levels):
    levels = np.reshape(levels, (-1, *[1] * rows.ndim))
    return np.where(risky(rows), 8 * (stats.expon.ppf(levels) - np.log(2)), stats.norm.ppf(levels))


class KnowsTheRisk(Predictor, name="knows_the_risk"):
    """Its quantiles are the true ones, with their distances from the median times `width`."""

    width: float = 1.0

    level: float = learned()

    def fit(self, windows, validation=None):
        self.level = float(windows.targets().nanmedian())
        return self

    def forward(self, windows):
        return windows.data.y.new_full((len(windows), windows.horizon), self.level)

    def quantiles(self, windows, levels):
        return self.level + self.width * torch.tensor(true_quantiles(windows.target_rows.numpy(), levels))


class Echo(InputBlock, name="echo"):
    """The value that lies a fixed number of steps before the target."""

    lag: int

    def reach(self, view):
        return self.lag

    def columns(self, view):
        return {"echo": view.placed(view.at(view.sums.y.values, view.target - self.lag))}


def with_echo(count=900):
    values = np.random.default_rng(0).normal(size=count)
    for at in range(ECHO, count):
        values[at] += 0.9 * values[at - ECHO]
    return series(100 + values)


def test_a_predictor_and_a_block_join_the_defaults_mixture_and_are_saved_updated_and_explained():
    table = with_echo()
    mixture = {"extra": [KnowsTheRisk()], "extra_weights": [0.1]}
    model = Forecaster(SMALL, 6, features={"blocks": [Echo(lag=ECHO)]}, ensemble=mixture).fit(table[:880])
    members = {each["description"]: each["weight"] for each in model.findings["members"]}
    assert members == pytest.approx(
        {"edrvfl (aligned)": 0.675, "a small network on lags": 0.225, "knows_the_risk": 0.1}
    )
    np.testing.assert_allclose(model.explain().iloc[:, 2:].sum(axis=1), model.predict()["edrvfl"])
    loaded = Forecaster.load(model.save("model") and "model")
    pd.testing.assert_frame_equal(loaded.update(table).predict(level=80), model.update(table).predict(level=80))


def test_a_block_gives_the_network_what_it_could_not_see():
    table = with_echo()

    def error(**arguments):
        model = Forecaster(SMALL, 6, intervals="none", ensemble="none", **arguments)
        return model.score(model.backtest(table), table)["mae"]

    assert error(features={"blocks": [{"name": "echo", "lag": ECHO}]}) < 0.65 * error()
    x, _ = Forecaster(SMALL, 6, features={"blocks": [Echo(lag=ECHO)]}).design_matrix(table, stacked=True)
    assert "echo" in x


@pytest.mark.parametrize("width", [1.0, 0.4], ids=["right", "too narrow"])
@pytest.mark.parametrize("key", ["extra", "models"])
def test_a_predictors_own_quantiles_reach_the_bands_and_are_corrected(key, width):
    table = with_hidden_risk()
    model = Forecaster(SMALL, 4, ensemble={key: [KnowsTheRisk(width=width)]})
    rows = model.backtest(table, level=80, threshold=105, test=0.3)
    at = pd.Index(table["ds"]).get_indexer(rows["ds"])
    low, high = 100 + true_quantiles(at, [0.1, 0.9])
    for kind in (risky(at), ~risky(at)):
        own = rows[kind]
        assert 0.72 < own["y"].between(own["edrvfl-lo-80"], own["edrvfl-hi-80"]).mean() < 0.88
        assert (own["edrvfl-hi-80"] - own["edrvfl-lo-80"]).mean() == pytest.approx((high - low)[kind].mean(), rel=0.25)
    skewed = rows[risky(at)]
    assert (skewed["edrvfl-hi-80"] - skewed["edrvfl"]).mean() > 2 * (skewed["edrvfl"] - skewed["edrvfl-lo-80"]).mean()
    assert skewed["edrvfl-above-105"].mean() == pytest.approx(stats.expon.sf(5 / 8 + np.log(2)), abs=0.06)


def test_without_them_the_bands_cannot_tell_the_risky_rows():
    table = with_hidden_risk()
    rows = Forecaster(SMALL, 4).backtest(table, level=80, test=0.3)
    own = rows[risky(pd.Index(table["ds"]).get_indexer(rows["ds"]))]
    assert own["y"].between(own["edrvfl-lo-80"], own["edrvfl-hi-80"]).mean() < 0.6


def test_paths_and_probabilities_agree_with_bands_that_start_from_own_quantiles():
    forecast = Forecaster(SMALL, 6, ensemble={"models": [KnowsTheRisk()]}).fit(with_hidden_risk(600)).distribution()
    high = forecast.quantile(0.9)
    assert forecast.above(float(high[0, 2]))[0, 2] == pytest.approx(0.1, abs=1e-6)
    np.testing.assert_allclose((forecast.sample(4000)[0] <= high).mean(0), 0.9, atol=0.02)


def test_a_predictor_that_learns_nothing_needs_no_second_fit():
    fits = []

    class Last(Predictor):
        traits = Traits(learns=False)

        def fit(self, windows, validation=None):
            fits.append(len(windows))
            return self

        def forward(self, windows):
            return windows.history(1).expand(-1, windows.horizon)

    frame = Forecaster(horizon=2, ensemble={"models": [Last()]}).fit(load(100)).predict(level=80)
    assert len(fits) == 1 and (frame["edrvfl"] == load(100)["y"].iloc[-1]).all()


class Skewed(Ridge, name="skewed"):
    def quantiles(self, x, levels):
        return self(x) + torch.tensor(stats.expon.ppf(levels) - np.log(2))[:, None, None]


@pytest.mark.parametrize("arguments", [{}, {"features": "aligned"}, {"scope": "series"}], ids=str)
def test_a_model_can_bring_quantiles_too(arguments):
    table = pd.concat([load(300), load(300, 1, "b")])
    model = Forecaster(Skewed(), 3, **arguments).fit(table)
    windows = model.pipeline.windows(model.context(), model.context().ends - 1)
    low, median, high = model.pipeline.quantiles(windows, [0.1, 0.5, 0.9])
    np.testing.assert_allclose(median.flatten(), model.predict()["skewed"])
    assert (high - median > 2 * (median - low)).all()
    rows = model.backtest(table, level=80)
    assert 0.65 < rows["y"].between(rows["skewed-lo-80"], rows["skewed-hi-80"]).mean() < 0.95


def test_conformal_bands_say_that_they_leave_own_quantiles_out():
    model = Forecaster(Skewed(), 3, intervals="conformal").fit(load(300))
    assert "quantiles_unused" in codes(model.predict(level=80))


class Aimed(ClosedForm, name="aimed"):
    """One unit, which is trained: the square of the input whose square tells most of the target."""

    column: int = learned()

    def train_hidden(self, samples, validation):
        x, y, _ = samples.dense()
        self.column = int(torch.corrcoef(torch.cat([y, x.square()], dim=1).T)[0, 1:].nan_to_num().argmax())

    def hidden(self, x):
        yield x[:, [self.column]].square()


def test_a_hidden_layer_can_be_trained_and_its_errors_then_come_from_a_second_fit():
    table = load(500).assign(y=lambda frame: 100 + 10 * frame["heat"] ** 2)
    rows = {each.name: Forecaster(each, 1, 2, future="heat").backtest(table) for each in (Aimed(), Ridge())}
    errors = {name: (each[name] - each["y"]).abs().mean() for name, each in rows.items()}
    assert errors["aimed"] < 0.2 * errors["ridge"]
    assert Forecaster(Aimed(), 1, 2).fit(table).pipeline.out_of_fold() is None
    assert Forecaster(Ridge(), 1, 2).fit(table).pipeline.out_of_fold() is not None


OWN_PARTS = {
    "a block": {"model": SMALL, "features": {"blocks": [Echo(lag=ECHO)]}},
    "a predictor's quantiles": {"model": SMALL, "ensemble": {"extra": [KnowsTheRisk()]}},
    "a model's quantiles": {"model": Skewed()},
    "a trained layer": {"model": Aimed()},
}


@pytest.mark.parametrize("label", OWN_PARTS)
def test_no_later_row_reaches_a_forecast_or_a_band_through_them(label):
    table = load(400)
    model = Forecaster(horizon=3, past="heat", **OWN_PARTS[label])
    original = model.backtest(table, level=80, test=30)
    time = original["cutoff"].unique()[2]
    changed = model.backtest(changed_after(table, time), level=80, test=30)
    pd.testing.assert_frame_equal(issued_until(original, time), issued_until(changed, time), check_exact=True)
    assert not original[model.name].equals(changed[model.name])


def test_parts_that_break_their_contracts_get_plain_errors():
    class Reachless(InputBlock):
        def columns(self, view):
            return {}

    class Misshapen(KnowsTheRisk):
        def quantiles(self, windows, levels):
            return super().quantiles(windows, levels)[:2]

    class Forgetful(KnowsTheRisk, name="forgetful"):
        def fit(self, windows, validation=None):
            self.history = [1, 2]
            return super().fit(windows)

    with pytest.raises(ForecastError, match="declare their reach"):
        Forecaster(features={"blocks": [Reachless()]})
    with pytest.raises(ForecastError, match="The block echo needs a value for lag"):
        Forecaster(features={"blocks": ["echo"]})
    with pytest.raises(ForecastError, match="of the shape"):
        Forecaster(horizon=2, ensemble={"models": [Misshapen()]}).fit(load(100))
    with pytest.raises(ForecastError, match="it holds history"):
        Forecaster(horizon=2, ensemble={"models": [Forgetful()]}).fit(load(100)).save("model")
