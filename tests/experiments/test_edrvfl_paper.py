"""The paper's models against plain oracles, its rank tests, and the protocol at a token budget."""

import numpy as np
import pytest
from numpy.lib.stride_tricks import sliding_window_view
from sklearn.linear_model import Ridge
from sklearn.svm import SVR

from forecastkit import Forecaster
from forecastkit.errors import ForecastError
from forecastkit.experiments.base import AS_WRITTEN, IMPROVED, PAPER, Context
from forecastkit.experiments.edrvfl_paper import tables as edrvfl_tables
from forecastkit.experiments.edrvfl_paper.experiment import EdRVFLPaper
from forecastkit.experiments.edrvfl_paper.published import AEMO_RMSE, AEMO_SERIES
from forecastkit.experiments.edrvfl_paper.recipes import LAGS, UNAIDED, svr_search
from forecastkit.experiments.edrvfl_paper.scores import Month
from forecastkit.linalg.ridge import RidgeSystem
from tests.experiments.running import tables
from tests.helpers import load


@pytest.fixture
def month():
    return Month(Context(), load(200))


def scaled_rows(month):
    """Training inputs and targets, and test inputs, in the paper's units."""
    rows = sliding_window_view((month.table["y"].to_numpy() - month.known.min()) / np.ptp(month.known), LAGS + 1)
    training, test = np.split(rows, [len(month.known) - LAGS])
    return training[:, :-1], training[:, -1], test[:, :-1]


def rmse(month, scaled):
    return np.sqrt(np.mean((month.known.min() + scaled * np.ptp(month.known) - month.actual) ** 2))


def test_edrvfl_as_written_is_the_median_of_ridges_on_scaled_lags_and_sigmoid_units(month):
    recipe = EdRVFLPaper(layers=3, trials=2).recipe("edrvfl")
    forecaster = month.context.forecaster(horizon=1, **UNAIDED, **recipe).fit(month.table[["ds", "y"]][:160])
    model = forecaster.pipeline.predictor.fitted[0]
    x, y, later = scaled_rows(month)
    x = np.vstack([x, later])
    hidden = x[:, :0]
    heads = []
    for weights, penalty in zip(model.random_layers, model.penalty):
        hidden = 1 / (1 + np.exp(-np.column_stack([np.ones(len(x)), x, hidden]) @ weights.numpy()))
        columns = np.hstack([x, hidden])
        heads.append(Ridge(penalty).fit(columns[: len(y)], y).predict(columns[len(y) :]))
    expected = [rmse(month, np.median(heads[:depth], axis=0)) for depth in (1, 2, 3)]
    np.testing.assert_allclose(np.array(month.as_written(recipe, 0)["errors"])[:, 0], expected, rtol=1e-5)


def test_the_svr_grid_is_the_papers_in_its_units(month):
    space = svr_search(month.known)["space"]
    model = {
        "name": "svr",
        "cost": space["cost"][-1],
        "epsilon": space["epsilon"][1],
        "bandwidth": space["bandwidth"][2],
    }
    x, y, later = scaled_rows(month)
    expected = rmse(month, SVR(C=1, epsilon=0.01, gamma=0.1, tol=1e-5).fit(x, y).predict(later))
    assert month.as_written({"model": model}, 0)["errors"][0][0] == pytest.approx(expected, rel=2e-3)


def test_the_grid_solves_as_many_heads_as_tpe(month, monkeypatch):
    solves = []
    solve = RidgeSystem.coefficients
    monkeypatch.setattr(RidgeSystem, "coefficients", lambda *arguments: solves.append(1) or solve(*arguments))
    for name in ("grid_ewt_edrvfl", "ewt_edrvfl"):
        solves.clear()
        month.as_written(EdRVFLPaper(layers=2, trials=3).recipe(name), 0)
        # Each of the three trials and the last fit has two layers.
        assert len(solves) == 8


@pytest.mark.parametrize("full_search", [False, True])
def test_the_networks_as_written_have_no_linear_path_and_no_decay(full_search):
    pipeline = Forecaster(**EdRVFLPaper(full_search=full_search).recipe("lstm")).pipeline
    assert not pipeline.model.linear_path and pipeline.model.trainer.weight_decay == 0
    assert (pipeline.search is not None) == full_search


def test_our_rank_tests_give_the_papers_p_values_from_its_errors():
    sources = {PAPER: edrvfl_tables.published_errors([" ".join(each) for each in AEMO_SERIES], list(AEMO_RMSE))}
    printed, ours = edrvfl_tables.friedman(sources)["critical distance"][:2]
    assert ours == pytest.approx(printed, abs=0.005)
    p = edrvfl_tables.nemenyi(sources, "RMSE")[list(AEMO_RMSE)].to_numpy()
    # The paper's come from a table of the studentized range.
    np.testing.assert_allclose(p[1::2].clip(0.001, 0.9), p[::2].clip(max=0.9), atol=0.05)


def test_a_difference_counts_only_beyond_the_spread_of_seeds():
    reference = np.array([[9.0, 10, 11], [19, 20, 21]])
    table = edrvfl_tables.spread({"near": reference[:, ::-1] + 1, "far": reference - 2, "own": reference}, "own")
    assert table["sd over seeds"].tolist() == [1, 1, 1] and table["difference"][:2].tolist() == [1, -2]
    assert table["beyond the spread"].tolist() == ["no", "yes", ""]
    assert table["series won"].tolist() == ["0 of 2", "2 of 2", ""]
    single = edrvfl_tables.spread({"far": reference[:, :1] - 2, "own": reference[:, :1]}, "own")
    assert single["beyond the spread"][0] == "one seed"


@pytest.mark.parametrize("key", ["regions", "months", "models"])
def test_an_empty_list_is_refused(key):
    with pytest.raises(ForecastError, match=f"experiment.{key} is empty"):
        EdRVFLPaper(**{key: []}).run(Context())


def test_edrvfl(real_data, command):
    budget = ("seeds=1", "layers=2", "trials=2")
    found = tables(command, "edrvfl", "regions=[NSW]", "months=[7]", "models=[persistence,edrvfl]", *budget)
    ours, paper = (row for _, row in found["table_3"].iterrows())
    assert ours["persistence"] == pytest.approx(paper["persistence"], abs=1e-3)
    persistence, edrvfl = found["comparison"][[PAPER, AS_WRITTEN, IMPROVED]][:2].to_numpy()
    np.testing.assert_allclose(persistence, paper["persistence"], atol=1e-3)
    assert edrvfl[1] == pytest.approx(ours["edrvfl"]) and edrvfl[2] < edrvfl[1] < persistence[1] / 2
    assert (len(found["decompositions"]), len(found["ablation"]), len(found["ablation_spread"])) == (4, 2, 3)
