import numpy as np
import pytest
import torch
from sklearn.linear_model import QuantileRegressor

from forecastkit import Forecaster
from forecastkit.features.samples import Samples
from forecastkit.stages.stage import make_stage
from tests.helpers import series


def skewed(rows, outputs, seed=0):
    """The noise has a mean of 1.65 and a median of 1."""
    random = np.random.default_rng(seed)
    x = random.normal(size=(rows, 3))
    return torch.tensor(x), torch.tensor(x @ [[1.0], [-2.0], [0.5]] + random.lognormal(size=(rows, outputs)))


@pytest.mark.parametrize("outputs", [1, 3])
def test_the_absolute_loss_comes_near_that_of_a_linear_programme(outputs):
    x, y = skewed(600, outputs)
    forecast = make_stage("model", {"name": "ridge", "loss": "absolute"}).fit(Samples.of(x, y))(x)
    for ours, target in zip(forecast.T, y.T):
        least = QuantileRegressor(alpha=0).fit(x, target).predict(x)
        assert (ours - target).abs().mean() < 1.01 * np.abs(least - target.numpy()).mean()


@pytest.mark.parametrize("name", ["ridge", "edrvfl", "elm", "bls"])
@pytest.mark.parametrize(("loss", "centre"), [("absolute", 1.0), ("squared", 1.65)])
def test_a_head_aims_at_the_median_or_the_mean_and_an_update_keeps_that_aim(name, loss, centre):
    x, y = skewed(1000, 1)
    model = make_stage("model", {"name": name, "loss": loss}).fit(Samples.of(x, y))
    signal = x @ x.new_tensor([[1.0], [-2.0], [0.5]])
    assert float((model(x) - signal).mean()) == pytest.approx(centre, abs=0.2)
    model.update(Samples.of(*skewed(2000, 1, seed=1)))
    assert float((model(x) - signal).mean()) == pytest.approx(centre, abs=0.2)


@pytest.mark.parametrize(("loss", "centre"), [("absolute", 1.0), ("squared", 1.65)])
def test_so_does_the_default(loss, centre):
    table = series(np.random.default_rng(0).lognormal(size=2000), "D")
    frame = Forecaster({"name": "edrvfl", "loss": loss, "width": 20}, 2, intervals="none").backtest(table)
    assert frame["edrvfl"].mean() == pytest.approx(centre, abs=0.2)


def test_a_start_from_nothing_does_not_upset_a_squared_loss():
    values = np.r_[np.zeros(100), 50 + np.random.default_rng(0).normal(0, 1, 500)]
    model = Forecaster({"name": "edrvfl", "loss": "squared", "width": 20}, 7, intervals="none")
    np.testing.assert_allclose(model.fit(series(values, "D")).predict()["edrvfl"], 50, atol=1.5)
