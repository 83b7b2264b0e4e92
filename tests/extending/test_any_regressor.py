"""A scikit-learn regressor as the model of a Forecaster, and model=lightgbm."""

import json
import sys
from pathlib import Path

import lightgbm
import numpy as np
import pandas as pd
import pytest
import torch
from sklearn.compose import TransformedTargetRegressor
from sklearn.ensemble import VotingRegressor
from sklearn.feature_selection import SelectKBest, f_regression
from sklearn.linear_model import LogisticRegression, MultiTaskLasso, PoissonRegressor, Ridge
from sklearn.model_selection import GridSearchCV
from sklearn.neighbors import KNeighborsRegressor
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.svm import SVR
from sklearn.tree import ExtraTreeRegressor

from forecastkit import Forecaster, ForecastError
from forecastkit.features.samples import Samples
from forecastkit.models.base import Model
from forecastkit.stages.stage import describe, make_stage
from tests.helpers import load, scrambled_after

DATA = load(200)
LAGS = {"lookback": 24}


def fitted(model, **arguments):
    return Forecaster(model, 3, **{"past": "heat", "intervals": "none"} | arguments).fit(DATA)


def fits_of(forecaster):
    return [fit for model in forecaster.pipeline.predictor.models for fit in model.fits]


class Mean:
    """It has only the two methods."""

    def fit(self, x, y):
        self.mean = y.mean()

    def predict(self, x):
        return np.full(len(x), self.mean)


@pytest.mark.parametrize("inputs", [{"strategy": "stacked"}, LAGS], ids=str)
@pytest.mark.parametrize(
    "regressor",
    [Ridge(2.0), make_pipeline("passthrough", Ridge(2.0)), GridSearchCV(Ridge(), {"alpha": [2.0]}, cv=2)]
    + [TransformedTargetRegressor(Ridge(2.0))],
    ids=lambda regressor: type(regressor).__name__,
)
def test_scikit_learns_ridge_gets_the_rows_and_weights_that_ours_does(regressor, inputs):
    ours = fitted({"name": "ridge", "penalty": 2.0}, dtype="float64", **inputs).predict()["ridge"]
    np.testing.assert_allclose(fitted(regressor, **inputs).predict()[type(regressor).__name__], ours, rtol=1e-7)


def test_it_backtests_with_bands_updates_and_leaves_the_users_object_alone():
    regressor = Ridge()
    model = Forecaster(regressor, 3, past="heat")
    regressor.set_params(alpha=-1)
    backtest = model.backtest(DATA, level=80)
    assert list(backtest.columns[4:]) == ["Ridge", "Ridge-lo-80", "Ridge-hi-80"]
    assert (backtest["Ridge"] - backtest["y"]).abs().mean() < 3
    first = backtest["cutoff"].min()
    blind = model.backtest(scrambled_after(DATA, first), level=80)
    pd.testing.assert_frame_equal(blind.iloc[:3, 4:], backtest.iloc[:3, 4:])

    later = load(210)[200:]
    expected = model.fit(DATA).predict(later)
    pd.testing.assert_frame_equal(model.update(later).predict(), expected)
    assert expected["ds"].min() > later["ds"].max() and not hasattr(regressor, "coef_")
    assert not [note for note in model.notes if "no effect" in note]


@pytest.mark.parametrize(
    ("regressor", "arguments", "features", "fits"),
    [
        (SVR(), {}, "aligned", 1),
        (SVR(), LAGS, "lags", 3),
        (SVR(), {"search": {"name": "grid", "space": {"regressor": [Ridge(1), Ridge(9)]}}}, "aligned", 1),
        (SVR(), {"strategy": "recursive"}, "lags", 1),
        (Ridge(), {"strategy": "direct"}, "lags", 3),
        (KNeighborsRegressor(), LAGS, "lags", 1),
        (VotingRegressor([("near", KNeighborsRegressor()), ("line", Ridge())]), {}, "aligned", 1),
        (make_pipeline(SelectKBest(f_regression, k=5), Ridge()), LAGS, "lags", 3),
        (MultiTaskLasso(0.1), {}, "aligned", 1),
        (lightgbm.LGBMRegressor(n_estimators=5, verbose=-1), {}, "aligned", 1),
        (Mean(), LAGS, "lags", 3),
    ],
    ids=lambda value: type(value).__name__,
)
@pytest.mark.filterwarnings("error")
def test_the_inputs_and_the_number_of_fits_suit_the_regressor(regressor, arguments, features, fits):
    model = fitted(regressor, **arguments)
    assert (model.pipeline.features.name, len(fits_of(model))) == (features, fits)
    assert model.predict()[model.name].between(50, 150).all()


def test_seeds_follow_the_forecasters_unless_the_regressor_has_its_own():
    def seeds(regressor, seed):
        model = fitted(make_pipeline(StandardScaler(), regressor), seed=seed, ensemble={"name": "mean", "members": 2})
        assert model.pipeline.features.name == "aligned"
        return [member.models[0].fits[0][-1].random_state for member in model.pipeline.predictor.fitted]

    first, again, other = (seeds(ExtraTreeRegressor(max_depth=2), seed) for seed in (0, 0, 1))
    assert first == again and len({*first, *other}) == 4
    assert set(seeds(ExtraTreeRegressor(max_depth=2, random_state=7), 1)) == {7}


@pytest.mark.parametrize(
    ("regressor", "arguments", "message"),
    [
        (Ridge, {}, r"write Ridge\(\)"),
        (LogisticRegression(), {}, "is a classifier"),
        (StandardScaler(), {}, "or scikit-learn regressor"),
        (KNeighborsRegressor(), {"ensemble": "bagging"}, "KNeighborsRegressor: it takes no sample weights"),
        (PoissonRegressor(), {}, "PoissonRegressor could not be fitted: .* of either sign"),
    ],
)
def test_a_mistake_is_told_plainly(regressor, arguments, message):
    with pytest.raises(ForecastError, match=message):
        fitted(regressor, **arguments)


class Hoarder(Model, name="hoarder"):
    """It keeps an object where saving does not look, and may or may not need it."""

    needs_it: bool = True

    def learn(self, samples, validation):
        x, y, _ = samples.dense()
        self.ridge = Ridge().fit(x, y)

    def forward(self, x):
        return torch.from_numpy(self.ridge.predict(x)) if self.needs_it else x[:, :3]


@pytest.mark.parametrize("model", [Ridge(), Hoarder()], ids=["regressor", "undeclared attribute"])
def test_what_is_not_data_is_refused_before_anything_is_written(model):
    fitted(Hoarder(needs_it=False)).save("earlier")
    before = {path: path.read_bytes() for path in Path("earlier").iterdir()}
    forecaster = fitted(model)
    for folder in ("earlier", "new"):
        with pytest.raises(ForecastError, match="cannot be saved.*never uses pickle"):
            forecaster.save(folder)
    assert {path: path.read_bytes() for path in Path("earlier").iterdir()} == before and not Path("new").exists()
    assert forecaster.name in json.dumps(describe(forecaster.pipeline))


def test_lightgbm_gives_each_output_what_the_library_does_alone():
    random = torch.Generator().manual_seed(0)
    x, y, weight = (torch.rand(shape, generator=random) for shape in ((300, 6), (300, 2), (300,)))
    model = make_stage("model", {"name": "lightgbm", "trees": 8}).fit(Samples.of(x, y, weight))
    for step in range(2):
        rows = lightgbm.Dataset(x.numpy(), y[:, step].contiguous().numpy(), weight=weight.numpy())
        alone = lightgbm.train(model._parameters_for(300), rows, 8)
        np.testing.assert_allclose(model(x)[:, step], alone.predict(x.numpy()), rtol=1e-12)


def test_lightgbm_on_lags_is_saved_as_text_and_says_what_to_install(monkeypatch):
    model = fitted({"name": "lightgbm", "trees": 5}, **LAGS).save("model")
    pd.testing.assert_frame_equal(Forecaster.load("model").predict(), model.predict(), check_exact=True)
    assert next(Path("model").glob("*.safetensors")).read_bytes().count(b"end of trees") == 3
    monkeypatch.setitem(sys.modules, "lightgbm", None)
    for use in (lambda: Forecaster("lightgbm"), lambda: Forecaster.load("model")):
        with pytest.raises(ForecastError, match='pip install "lightgbm'):
            use()
