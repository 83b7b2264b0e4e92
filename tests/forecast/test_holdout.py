import numpy as np
import pandas as pd
import pytest
import torch
from sklearn.linear_model import Ridge

from forecastkit import Forecaster, borders
from forecastkit.linalg.moments import Moments
from forecastkit.linalg.ridge import penalty_grid
from tests.helpers import SMALL_EVOLUTION, load


def test_a_heads_penalty_is_the_best_on_the_holdout_which_it_is_not_trained_on():
    model = Forecaster("ridge", 2, holdout=0.25, intervals="none").fit(load())
    strategy = model.pipeline.predictor
    windows, _ = model.pipeline.but().prepare(model.panel(load()), torch.device("cpu"))
    training, validation = (strategy.adapt(part).whole_horizons() for part in borders.split(windows, 0.25))
    (x, y, _), (later, actual, _) = (strategy.inputs.samples(part).dense() for part in (training, validation))
    fits = [Ridge(penalty).fit(x.numpy(), y.numpy()) for penalty in penalty_grid(Moments.of(x, y)).tolist()]
    best = min(fits, key=lambda fit: np.square(fit.predict(later.numpy()) - actual.numpy()).sum())
    assert len(later) == 99
    np.testing.assert_allclose(strategy.fitted[0].heads[0].coefficients.T, best.coef_, atol=1e-8)


@pytest.mark.parametrize("genome", ["blocks", "eel"])
def test_evolved_members_are_weighed_on_the_holdout(genome):
    """The same rows in another order leave every scale as it was, so only validation can tell the two apart."""
    data = load()
    reordered = data.assign(y=[*data["y"][:300], *data["y"][300:].sample(frac=1, random_state=0)])
    arguments = {"model": "eel", "search": SMALL_EVOLUTION | {"genome": genome}}
    weights = []
    for table in (data, reordered):
        model = Forecaster(horizon=2, holdout=0.25, ensemble="ls", intervals="none", **arguments).fit(table)
        weights.append({each["description"]: each["weight"] for each in model.findings["members"]})
    assert weights[0].keys() == weights[1].keys()
    assert max(abs(weights[0][key] - weights[1][key]) for key in weights[0]) > 0.02


@pytest.mark.parametrize("name", ["ridge", "svr"])
def test_the_error_on_the_holdout_is_reported(name):
    data = load(200)
    model = Forecaster(name, 1, holdout=0.05, intervals="none").fit(data)
    forecasts = pd.concat(model.predict(data[:stop]) for stop in range(190, 200))
    mae = np.abs(forecasts[name].to_numpy() - data["y"][190:]).mean()
    assert model.findings["holdout"]["mae"] == pytest.approx(mae)
    assert f"holdout was validated on, with an MAE of {mae:.4g}" in " ".join(model.notes)
