import math

import numpy as np
import pandas as pd
import pytest
import torch

from forecastkit import Forecaster
from forecastkit.ensemble.boosting import VAdaBoost, importance, miss_rate, reweighted
from forecastkit.models.ridge import Ridge
from forecastkit.stages.catalog import CATALOG
from tests.helpers import codes, load

SMALL = {"name": "rvfl", "width": 12}


def members_of(model, data):
    panel = model.panel(data)
    return model.pipeline.predictor.each(model.pipeline.encoder.windows(panel, panel.ends - 1))[:, 0].numpy()


@pytest.mark.parametrize(("name", "combine"), [("mean", np.mean), ("median", np.median), ("bagging", np.mean)])
def test_the_forecast_is_the_mean_or_median_of_distinct_members(name, combine):
    model = Forecaster("ridge" if name == "bagging" else SMALL, 3, ensemble={"name": name, "members": 4}).fit(load())
    each = members_of(model, load())
    assert len(np.unique(each[:, 0])) == 4
    np.testing.assert_allclose(model.predict()[model.name], combine(each, axis=0))


def test_an_ensemble_across_strategies_averages_them():
    strategies = ["recursive", "direct", "dirrec"]
    alone = [Forecaster("ridge", 5, strategy=each).fit(load()).predict()["ridge"] for each in strategies]
    together = Forecaster("ridge", 5, ensemble={"name": "mean", "strategies": strategies}).fit(load()).predict()
    np.testing.assert_allclose(together["ridge"], np.mean(alone, axis=0))


@pytest.mark.parametrize("name", CATALOG["ensemble"])
def test_every_ensemble_saves_and_updates(name):
    ensemble = (
        {"name": name}
        | ({"rounds": 2} if "boost" in name else {} if name == "blend" else {"members": 3})
        | ({"evaluations": 900} if name == "de" else {})
    )
    data, model = load(300), Forecaster(SMALL, 3, ensemble=ensemble, intervals="none")
    stale = model.fit(data[:250]).save("model").predict(data)
    updated = Forecaster.load("model").update(data).predict()
    pd.testing.assert_frame_equal(updated, model.update(data).predict())
    assert 0 < (updated["rvfl"] - stale["rvfl"]).abs().max() < 5


def test_v_adaboost_follows_an_example_worked_by_hand():
    """Four training windows and two validation ones. Round one misses the first training window; round two misses the
    second and the first validation window.
    """
    shares = [torch.full((4,), 1 / 4).double(), torch.full((2,), 1 / 2).double()]
    misses = [torch.tensor([True, False, False, False]), torch.tensor([False, False])]
    assert miss_rate(shares, misses) == pytest.approx(4 / 6 * 1 / 4)
    assert importance(1 / 6) == pytest.approx(math.log(5) / 2)
    shares = [reweighted(*pair, math.log(5) / 2) for pair in zip(shares, misses)]
    np.testing.assert_allclose(torch.cat(shares), [5 / 8, 1 / 8, 1 / 8, 1 / 8, 1 / 2, 1 / 2])
    later = [torch.tensor([False, True, False, False]), torch.tensor([True, False])]
    assert miss_rate(shares, later) == pytest.approx(4 / 6 * 1 / 8 + 2 / 6 * 1 / 2)
    assert importance(1 / 4) == pytest.approx(math.log(3) / 2)
    assert VAdaBoost().accepts(1 / 6, misses) and not VAdaBoost().accepts(1 / 4, later)


def test_boosting_hands_its_weights_to_the_learners_and_votes_by_importance(monkeypatch):
    seen = []

    def errors(self, learner, windows):
        # The first learner misses a quarter of each part, and the second an eighth that the first did not.
        missed = torch.arange(len(windows)) % 4 == 0 if len(seen) == 1 else torch.arange(len(windows)) % 8 == 1
        return missed.double()

    learn = Ridge.learn
    monkeypatch.setattr(
        Ridge, "learn", lambda self, samples, held: seen.append(samples.dense().weight) or learn(self, samples, held)
    )
    monkeypatch.setattr(VAdaBoost, "errors", errors)
    model = Forecaster("ridge", 1, 8, ensemble=VAdaBoost(rounds=2, threshold=0.5), intervals="none").fit(load(128))
    np.testing.assert_allclose(seen[1][:4], [2, 2 / 3, 2 / 3, 2 / 3])
    np.testing.assert_allclose(model.pipeline.predictor.weights[0], np.log([3, 11]) / np.log(33))


@pytest.mark.parametrize("name", ["adaboost", "delta_adaboost", "v_adaboost"])
def test_boosting_ends_on_targets_with_zeros(name):
    data = load().assign(y=lambda frame: (frame["y"] - 100).clip(lower=0))
    assert Forecaster(SMALL, 24, ensemble=name).fit(data).predict()["rvfl"].max() == pytest.approx(20, abs=6)


def test_when_no_learner_is_accepted_boosting_ends_and_says_so():
    model = Forecaster(SMALL, 2, ensemble={"name": "v_adaboost", "threshold": 0}).fit(load())
    assert "no_learner_accepted" in codes(model.notes)
    np.testing.assert_allclose(model.predict()["rvfl"], members_of(model, load()).mean(axis=0))
