"""The protocol at a token budget. Tests on real data skip without FORECASTKIT_DATA."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from forecastkit import Forecaster
from forecastkit.denoise.anr import ANR
from forecastkit.ensemble.boosting import VAdaBoost
from forecastkit.experiments.anr_paper.evidence import LAST_STEP, significance, spread
from forecastkit.experiments.anr_paper.experiment import paper_table
from forecastkit.experiments.anr_paper.recipes import ABLATIONS, PROPOSED, Recipes
from forecastkit.experiments.base import AS_WRITTEN, IMPROVED, PAPER
from forecastkit.models.ridge import Ridge
from tests.experiments.running import tables
from tests.helpers import load

RECIPES = Recipes(ANR(trials=2, window=24), epochs=2, batches=2)


def test_as_written_the_network_sees_only_the_denoised_target_and_the_other_variables():
    recipe = RECIPES.as_written(PROPOSED) | {"ensemble": "none"}
    recipe["model"] |= {"pretrain_epochs": 1}
    pipeline = Forecaster(horizon=3, past="heat", intervals="none", **recipe).fit(load(100)).pipeline
    (model,) = pipeline.predictor.fitted
    assert list(model.layout.blocks) == [("anr 1", 12, 12), ("heat", 12, 12)]
    assert model.network.highway is None and model.encoders == (12, 10, 8, 6)
    assert not any(weight.requires_grad for weight in model.network.encoder[1].parameters())
    assert (pipeline.features.anchor, pipeline.bound, pipeline.nonnegative) == ("none", None, False)


def test_each_ablation_changes_one_part_and_keeps_the_budget():
    def parts(name):
        pipeline = Forecaster(horizon=3, **RECIPES.as_written(name)).pipeline
        budget = pipeline.model.trainer.settings(), pipeline.ensemble.rounds, pipeline.ensemble.most_fits
        return budget, pipeline.features.denoise is None, pipeline.model.encoders, pipeline.ensemble.name

    changes = [[at for at, (a, b) in enumerate(zip(parts(name), parts(PROPOSED))) if a != b] for name in ABLATIONS]
    assert changes == [[1], [2], [3], [3], []]


@pytest.mark.parametrize("verdicts", ["yyy", "nyy", "ynn", "nnn"])
def test_a_learner_that_is_turned_down_counts_against_the_budget(verdicts, monkeypatch):
    left = list(verdicts)
    monkeypatch.setattr(Ridge, "is_random", True)
    monkeypatch.setattr(VAdaBoost, "accepts", lambda *_: left.pop(0) == "y")
    ensemble = {"name": "v_adaboost", "rounds": 3, "most_fits": 3, "quantile": 0.9}
    model = Forecaster("ridge", 1, ensemble=ensemble, intervals="none").fit(load(100))
    assert not left and len(model.pipeline.predictor.fitted) == (verdicts.count("y") or 3)


def test_one_step_ahead_the_significance_is_that_of_a_paired_t_test():
    ours, theirs = np.random.default_rng(0).normal(0, [[1.0], [1.3]], (2, 80))
    (row,) = significance({("d", 1, PROPOSED): {"errors": ours}, ("d", 1, "gp"): {"errors": theirs}}).to_dict("records")
    assert (row["statistic"], row["p"]) == pytest.approx(tuple(stats.ttest_rel(abs(ours), abs(theirs))))


def test_a_difference_is_weighed_against_the_spread_of_the_changes():
    scores = {"near": [13.5, 12, 10], "far": [5, 6, 7], PROPOSED: [9.5, 10.5, 11.5]}
    rows = [(3, name, value, value) for name, values in scores.items() for value in values]
    table = spread(pd.DataFrame(rows, columns=["horizon", "model", *LAST_STEP]))
    assert list(table["beyond the spread"]) == [False, True, False] * 2
    assert list(table.loc[1, ["mean", "sd", "less the full model"]]) == [6, 1, -4.5]


def test_anr_sae_valstm(real_data, command, monkeypatch):
    monkeypatch.setattr("forecastkit.experiments.anr_paper.experiment.paper_table", lambda *of: paper_table(*of)[:2000])
    monkeypatch.setattr(
        "forecastkit.experiments.anr_paper.experiment.ABLATIONS",
        {name: ABLATIONS[name] for name in ("anr_valstm", PROPOSED)},
    )
    words = ["tables=[3,4]", "datasets=[gefcom2014_price]", "horizons=[3]", "models=[persistence,anr_sae_valstm]"]
    found = tables(command, "anr_sae_valstm", *words, "epochs=2", "trials=2", "seeds=2")
    naive, ours = (row for _, row in found["table_3"].iterrows())
    assert naive["RMSE"] < naive["RMSE, last step"] and ours["RMSE, paper"] == 8.88
    compared = found["comparison"].set_index(["model", "measure"]).loc[PROPOSED, "RMSE"]
    assert list(compared.index[-3:]) == [PAPER, AS_WRITTEN, IMPROVED]
    assert compared[AS_WRITTEN] == ours["RMSE, last step"] and compared[IMPROVED] < naive["RMSE, last step"]
    difference = found["significance"]["MAE less the rival's"].item()
    assert difference == pytest.approx(ours["MAE, last step"] - naive["MAE, last step"], abs=0.01)
    assert (found["ablation_spread"]["sd"] > 0).all() and len(found["table_4"]) == 2
