import pickle

import numpy as np
import pandas as pd
import pytest
from sklearn import config_context
from sklearn.datasets import load_diabetes, make_friedman1, make_regression
from sklearn.linear_model import Ridge
from sklearn.model_selection import GridSearchCV, KFold, cross_val_score
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.utils.estimator_checks import check_estimator

from forecastkit import ForecastError
from forecastkit.sklearn import BLSRegressor, EdRVFLRegressor, ELMRegressor, OPELMRegressor, RVFLRegressor

EVERY = pytest.mark.parametrize("kind", [ELMRegressor, RVFLRegressor, EdRVFLRegressor, OPELMRegressor, BLSRegressor])
X, Y = make_friedman1(120, noise=1, random_state=0)


def r2(regressor, x, y):
    return cross_val_score(regressor, x, y, cv=KFold(3, shuffle=True, random_state=0), error_score="raise").mean()


@EVERY
def test_scikit_learns_own_checks_pass(kind):
    statuses = {result["check_name"]: result["status"] for result in check_estimator(kind(), on_skip=None)}
    assert statuses["check_sample_weight_equivalence_on_dense_data"] == "passed"
    assert statuses["check_regressor_multioutput"] == "passed"


@EVERY
def test_the_defaults_fit_friedman_1_and_other_tables(kind):
    regressor = kind(random_state=0)
    x, y = make_friedman1(2000, noise=1, random_state=0)
    assert regressor.fit(x[:1000], y[:1000]).score(x[1000:], y[1000:]) > 0.85
    assert r2(regressor, *load_diabetes(return_X_y=True, scaled=False)) > 0.45
    assert r2(regressor, *make_regression(75, 90, n_informative=5, noise=20, random_state=0)) > 0.15


@EVERY
def test_weights_are_repeats_in_any_order_and_a_row_of_no_weight_is_no_row(kind):
    weight = np.random.default_rng(0).integers(0, 4, len(X))
    wild = np.where(weight[:, None] == 0, 1e9, X)
    weighted = kind(random_state=0).fit(wild, Y, weight).predict(X)
    repeated = kind(random_state=0).fit(X.repeat(weight, 0)[::-1], Y.repeat(weight)[::-1]).predict(X)
    np.testing.assert_allclose(weighted, repeated, rtol=1e-9)
    assert not np.allclose(weighted, kind(random_state=0).fit(X, Y, weight > 0).predict(X))


@EVERY
def test_units_and_constant_columns_do_not_matter_and_outputs_do_not_disturb_each_other(kind):
    x = np.c_[X, np.full(len(X), 0.1)]
    plain = kind(random_state=0).fit(x, Y).predict(x)
    scaled = (x + 5) * np.logspace(-8, 8, x.shape[1])
    both = kind(random_state=0).fit(scaled, np.c_[1e6 * Y, X[:, 0]])
    scaled[:, -1] = -3
    np.testing.assert_allclose(both.predict(scaled)[:, 0], 1e6 * plain, rtol=1e-5)


@EVERY
def test_repeated_rows_of_categories_count_as_observations_and_mere_copies_do_not(kind):
    levels = np.random.default_rng(0).integers(0, 20, 200)
    one_hot, y = np.eye(20)[levels], levels % 3
    assert kind(random_state=0).fit(one_hot, y).score(one_hot, y) > 0.95
    once, heavy = (kind(random_state=0).fit(X, Y, weight).predict(X) for weight in (1, 1000))
    np.testing.assert_allclose(heavy, once, rtol=1e-9)


def test_a_given_penalty_is_that_of_scikit_learns_ridge_on_the_same_columns():
    weight = np.random.default_rng(0).uniform(1, 9, len(X))
    regressor = RVFLRegressor(20, penalty=3.0, random_state=0).fit(X, Y, weight)
    x = StandardScaler().fit(X, sample_weight=weight).transform(X)
    layer = regressor.model_.random_layers[0].numpy()
    columns = np.c_[x, np.tanh(layer[0] + x @ layer[1:])]
    np.testing.assert_allclose(regressor.predict(X), Ridge(3.0).fit(columns, Y, weight).predict(columns), rtol=1e-8)


def test_random_state_is_as_scikit_learn_has_it():
    def predicted(state):
        return ELMRegressor(random_state=state).fit(X, Y).predict(X[:3]).tolist()

    shared = np.random.RandomState(0)
    assert predicted(1) == predicted(np.int64(1)) != predicted(2)
    assert predicted(np.random.RandomState(0)) == predicted(shared) != predicted(shared)
    assert predicted(None) != predicted(None)


def test_it_is_tuned_in_a_pipeline_on_a_frame_and_pickled():
    frame = pd.DataFrame(X).add_prefix("x")
    pipeline = make_pipeline(StandardScaler(), EdRVFLRegressor(layers=2, random_state=0))
    with config_context(transform_output="pandas"):
        search = GridSearchCV(pipeline, {"edrvflregressor__penalty": [1e9, None]}, cv=2).fit(frame, Y)
        np.testing.assert_array_equal(pickle.loads(pickle.dumps(search)).predict(frame), search.predict(frame))
    assert search.best_params_ == {"edrvflregressor__penalty": None}
    with pytest.raises(ValueError, match="feature names"):
        search.best_estimator_[-1].predict(frame.iloc[:, ::-1])


def test_a_bad_setting_or_weight_is_refused_by_name():
    with pytest.raises(ForecastError, match="activation must be one of"):
        BLSRegressor(activation="soft").fit(X, Y)
    with pytest.raises(ForecastError, match="Negative values in sample_weight"):
        OPELMRegressor().fit(X, Y, -np.ones(len(X)))
