import numpy as np
import pandas as pd
import pytest

from forecastkit import Forecaster
from forecastkit.ensemble.pool import strategy_of
from forecastkit.search.candidates import candidate_presets, learning_candidates
from tests.helpers import codes, load, series

REPEATABLE = {"trials": 4}
SMALL = {"name": "auto", "width": 20}


def test_forty_monthly_points_are_enough_and_the_choice_is_stated():
    months = np.arange(52)
    values = 100 + 2 * months + 15 * np.sin(2 * np.pi * months / 12) + np.random.default_rng(0).normal(0, 1, 52)
    model = Forecaster("auto", 12, search=REPEATABLE).fit(series(values[:40], "MS"))
    np.testing.assert_allclose(model.predict(level=80)["auto"], values[40:], atol=8)
    assert "members_kept" in codes(model.notes) and model.findings["members"]


def test_where_nothing_beats_a_naive_forecast_it_is_the_one_chosen():
    day = np.random.default_rng(0).uniform(1, 9, 24)
    model = Forecaster("auto", 24, search=REPEATABLE, features="lags").fit(series(np.tile(day, 12)))
    assert [member["description"] for member in model.findings["members"]] == ["seasonal_naive"]
    np.testing.assert_allclose(model.predict()["auto"], day)


@pytest.mark.parametrize("rows", [9, 300])
def test_without_time_or_rows_for_evidence_it_is_the_default(rows):
    auto = Forecaster(SMALL, 6, search={"seconds": 0}, intervals="none").fit(load(rows)).predict()["auto"]
    default = Forecaster(SMALL | {"name": "edrvfl"}, 6, intervals="none").fit(load(rows)).predict()["edrvfl"]
    np.testing.assert_allclose(auto, default)


def test_it_leaves_the_default_for_a_model_that_is_plainly_better():
    """Two waves whose periods are no season, which a long autoregression continues."""
    hours = np.arange(624)
    values = np.sin(0.9 * hours) + np.sin(0.37 * hours) + np.random.default_rng(0).normal(0, 0.01, 624)
    model = Forecaster(SMALL, 24, search={"trials": 1}, intervals="none").fit(series(values[:600]))
    assert "Left the default" in " ".join(model.notes)
    np.testing.assert_allclose(model.predict()["auto"], values[600:], atol=0.1)


def test_on_a_random_walk_it_is_no_worse_than_persistence():
    data = series(1000 + np.random.default_rng(1).standard_normal(900).cumsum())
    errors = [
        (model := Forecaster(name, 3, search=search)).score(model.backtest(data, step=1), data)["rmse"]
        for name, search in (("auto", REPEATABLE), ("persistence", None))
    ]
    assert errors[0] < 1.03 * errors[1]


def test_unlike_series_get_weights_of_their_own_which_are_saved():
    walk = series(500 + np.random.default_rng(0).standard_normal(400).cumsum(), start="2021-03-01").assign(
        unique_id="walk"
    )
    model = (
        Forecaster("auto", 6, search={"trials": 4}, features="lags")
        .fit(pd.concat([load().drop(columns="heat"), walk]))
        .save("model")
    )
    _, first, second = model.pipeline.predictor.weights
    assert (first - second).abs().sum() > 0.3
    pd.testing.assert_frame_equal(Forecaster.load("model").predict(walk), model.predict()[6:].reset_index(drop=True))


@pytest.mark.parametrize(("budget", "scored"), [({"seconds": 0}, "Scored 0 of"), ({"trials": 3}, "Scored 3 of 3")])
def test_the_budget_limits_the_candidates(budget, scored):
    assert scored in " ".join(Forecaster(SMALL, 2, search=budget, intervals="none").fit(load()).notes)


def test_a_horizon_too_long_to_recurse_over_drops_the_recursive_candidates():
    def descriptions(horizon):
        model = Forecaster("auto", horizon)
        windows, base = model.pipeline.but().prepare(model.panel(load(2000)), "cpu")
        return [description for description, _ in learning_candidates(base, windows)]

    short, long = descriptions(24), descriptions(200)
    assert any("recursive" in each for each in short)
    assert len(long) == len([each for each in short if "recursive" not in each])


def test_a_candidate_is_a_preset_that_runs_alone_and_gives_what_it_gives_in_auto():
    data = pd.concat([load(300), load(260, 1, "b", level=5)])
    auto = Forecaster({"name": "auto", "layers": 4}, 3, 12)
    pipeline = auto.pipeline.but()
    windows, base = pipeline.prepare(auto.panel(data), "cpu")
    ends = pipeline.windows(auto.panel(data), auto.panel(data).ends - 1)
    candidates = list(learning_candidates(base, windows))
    assert len(candidates) == len(candidate_presets()) == 15
    for preset, (_, member) in zip(candidate_presets(), candidates):
        alone = Forecaster(preset, 3, 12, seed=strategy_of(member).model.seed, intervals="none").fit(data).predict()
        np.testing.assert_allclose(member.fit(windows).predict(ends).flatten(), alone[preset["name"]])


def test_the_users_own_settings_reach_every_candidate():
    strategy = {"name": "dirrec", "train_on": "true", "most_windows": 50}
    auto = Forecaster({"name": "auto", "penalty": 3.0}, 3, strategy=strategy)
    windows, base = auto.pipeline.but().prepare(auto.panel(load()), "cpu")
    found = {(each.train_on, each.most_windows, each.model.penalty) for _, each in learning_candidates(base, windows)}
    assert found == {("true", 50, 3.0)}
