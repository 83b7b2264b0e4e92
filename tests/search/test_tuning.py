import numpy as np
import pandas as pd
import pytest
import torch

from forecastkit import Forecaster, ForecastError, borders
from forecastkit.denoise.ewt import EWT
from forecastkit.ensemble import pool
from forecastkit.search import layerwise
from tests.helpers import load, series


def echo(rows=500):
    """Each value repeats the one seven steps before, plus noise."""
    y = np.random.default_rng(0).standard_normal(rows)
    for at in range(7, rows):
        y[at] += 0.95 * y[at - 7]
    return series(y)


@pytest.mark.parametrize("name", ["grid", "tpe"])
def test_the_setting_that_matters_is_found_and_refitted_on_everything(name):
    model = Forecaster("ridge", 1, search={"name": name, "space": {"lookback": [2, 4, 7], "penalty": [1.0, 1e7]}}).fit(
        echo()
    )
    assert model.findings["chosen"] == {"lookback": 7, "penalty": 1.0} and model.lookback == 7
    pd.testing.assert_frame_equal(
        model.predict(), Forecaster({"name": "ridge", "penalty": 1}, 1, 7).fit(echo()).predict()
    )


@pytest.mark.parametrize("name", ["grid", "tpe"])
@pytest.mark.parametrize(("budget", "fits"), [({"trials": 3}, 3), ({"seconds": 0}, 1)])
def test_a_budget_limits_the_trials(name, budget, fits, monkeypatch):
    calls, try_out = [], pool.try_out
    monkeypatch.setattr(pool, "try_out", lambda *arguments: calls.append(1) or try_out(*arguments))
    Forecaster("ridge", 1, search={"name": name} | budget, intervals="none").fit(load())
    assert len(calls) == fits


def test_layer_by_layer_each_layer_gets_its_own_settings_and_bands_are_made_once(monkeypatch):
    calls, decompose = [], EWT.decompose
    monkeypatch.setattr(EWT, "decompose", lambda self, signals: calls.append(1) or decompose(self, signals))
    space = {
        "penalty": {"low": 0.01, "high": 100.0},
        "scale": {"low": 0.1, "high": 1.0},
        "width": [5, 9],
        "bands": [2, 4],
    }
    model = Forecaster("ewt_edrvfl", 1, search={"trials": 60, "space": space}, intervals="none").fit(load())
    strategy = model.pipeline.predictor
    assert len({float(head.penalties) for head in strategy.models[0].heads}) == len(set(strategy.model.scale)) == 4
    assert strategy.features.denoise.bands == model.findings["chosen"]["bands"]
    # For each choice of bands: scales, training and validation rows. Then scales and rows for the refit.
    assert len(calls) <= 2 * 3 + 2


def test_a_layers_trial_scores_the_model_that_its_settings_build():
    forecaster = Forecaster({"name": "rvfl", "width": 9, "scale": 0.4, "penalty": 3.0}, 2)
    windows, base = forecaster.pipeline.but().prepare(forecaster.panel(load()), torch.device("cpu"))
    training, validation = (layerwise.usable(base, part) for part in borders.split(windows, 0.2))
    problem = layerwise._Problem.of(base, training, validation, validation.spread)
    fast = problem.error(base.model, (0.4 * problem.sums(base.model, 0)).relu(), 3.0)
    errors = base.but().fit(training).predict(validation) - validation.targets()
    assert fast == pytest.approx(float((errors / validation.spread).square().mean()))


@pytest.mark.parametrize("seed", range(3))
def test_layer_by_layer_a_lookback_is_judged_in_the_targets_units(seed):
    """A longer window of a walk is larger in its own units, which makes the same error look smaller there."""
    walk = series(np.random.default_rng(seed).standard_normal(500).cumsum())
    space = {"penalty": [1e-3], "scale": [0.5], "width": [4], "lookback": [2, 150]}
    search = {"name": "tpe", "trials": 8, "space": space}
    assert Forecaster("rvfl", 1, search=search, intervals="none").fit(walk).lookback == 2


def test_layer_by_layer_a_lookback_that_the_rows_cannot_bear_is_passed_over():
    search = {"name": "tpe", "trials": 8, "space": {"penalty": [1.0], "scale": [0.5], "lookback": [7, 490]}}
    assert Forecaster("rvfl", 1, search=search, intervals="none").fit(echo()).lookback == 7


@pytest.mark.parametrize(
    "name",
    ["opelm", "bls", "helm", "desn", "lssvm", "mlp", "arima", "svr", "lsvr", "gp", "whfcm", "ewt_fcm_svr", "elm_plsr"],
)
def test_every_default_space_can_be_searched(name):
    trainer = {"epochs": 1} if name == "mlp" else None
    model = Forecaster(name, 1, search={"name": "tpe", "trials": 2}, trainer=trainer, intervals="none").fit(load(120))
    assert model.findings["chosen"].keys() == model.pipeline.model.space.keys()


@pytest.mark.parametrize("space", [{"depth": [1]}, {"penalty": 3}, {"penalty": {"low": 0, "high": 1, "log": True}}])
def test_a_bad_space_is_refused(space):
    with pytest.raises(ForecastError, match="search.space"):
        Forecaster("ridge", 1, search={"name": "grid", "space": space}).fit(load())


@pytest.mark.parametrize(("metric", "loss"), [("rmse", "squared"), ("mae", "absolute")])
def test_the_metric_decides_between_a_mean_and_a_median(metric, loss):
    table = series(np.random.default_rng(0).exponential(size=2000) ** 2, "D")
    search = {"name": "grid", "metric": metric, "space": {"loss": ["squared", "absolute"]}, "validation": 0.4}
    assert Forecaster("ridge", 1, 3, search=search, intervals="none").fit(table).findings["chosen"] == {"loss": loss}


@pytest.mark.parametrize("name", ["grid", "tpe"])
def test_a_search_finds_the_least_pinball_loss(name):
    search = {"name": name, "metric": "pinball", "trials": 6, "space": {"penalty": [1e7, 1.0]}, "validation": 0.3}
    model = Forecaster("ridge", 2, features={"anchor": "none"}, search=search, intervals="none").fit(load())
    assert model.findings["chosen"] == {"penalty": 1.0}
