"""Without the linear path, the encoder does the work."""

import numpy as np
import pandas as pd
import pytest
import torch

from baselines.networks.mlp import MLP
from baselines.networks.trainer import Trainer
from forecastkit import Forecaster, load_dataset
from forecastkit.experiments.base import PLAIN_LAGS
from forecastkit.features.samples import Block, Layout, Samples
from tests.helpers import load, series
from tests.release.own_stages import Flat

NETWORKS = ["lstm", "cnn", "darnn", "sae_valstm", "anr_sae_valstm"]
SMALL_SAE = {"model": {"encoders": [6, 4], "pretrain_epochs": 1}, "ensemble": {"rounds": 1, "retries": 0}}
BUDGETS = {
    "sae_valstm": SMALL_SAE,
    "anr_sae_valstm": SMALL_SAE | {"denoise": {"trials": 1, "window": 16}},
}


def swings(rows=500):
    """Noise that rings at an uneven period. Only the order of the last values tells where it goes next."""
    values = np.random.default_rng(0).standard_normal(rows)
    for at in range(2, rows):
        values[at] += 1.1 * values[at - 1] - 0.95 * values[at - 2]
    return 100 + values


@pytest.mark.parametrize("name", NETWORKS)
def test_the_network_beats_persistence_and_does_not_with_its_encoder_silenced(name):
    values, budget = swings(), BUDGETS.get(name, {})
    model = {"name": name, "linear_path": False, "width": 16} | budget.get("model", {})
    trainer = {"epochs": 5, "learning_rate": 0.02}
    forecaster = Forecaster(**budget | {"model": model}, horizon=1, lookback=4, trainer=trainer, intervals="none")
    pipeline = forecaster.fit(series(values[:400])).pipeline
    panel, cutoffs = forecaster.panel(series(values)), np.arange(399, 499)

    def over_persistence():
        errors = pipeline.forecast(panel, cutoffs, [])[:, 0] - values[400:]
        return np.linalg.norm(errors) / np.linalg.norm(np.diff(values[399:]))

    assert over_persistence() < 0.65
    for part in pipeline.modules():
        if hasattr(part, "linear_path"):
            part.network.encoder.register_forward_hook(lambda _, __, output: output.mean(0).expand_as(output))
    assert over_persistence() > 0.85


@pytest.mark.parametrize("linear_path", [True, False])
def test_lags_and_their_differences_go_round_the_encoder_only_with_the_path(linear_path):
    model = Forecaster(Flat(linear_path=linear_path), 1, past="heat", trainer={"epochs": 1}, intervals="none")
    (fitted,) = model.fit(load(200)).pipeline.predictor.fitted
    fitted.network.encoder.register_forward_hook(lambda _, __, output: output.detach())
    x = torch.ones(1, fitted.layout.width, requires_grad=True)
    fitted.network(x).backward()
    slopes = x.grad[0].split([block.width for block in fitted.layout.blocks])
    reaching = {block.name for block, each in zip(fitted.layout.blocks, slopes) if each.any()}
    history = {"y", "heat", "differences", "heat differences", "differences x harmonics"}
    assert reaching & history == (history if linear_path else set()) and "harmonics" in reaching


def test_without_the_path_the_units_of_the_features_do_not_matter():
    x = torch.randn(100, 4, generator=torch.Generator().manual_seed(0), dtype=torch.float64)
    layout = Layout((Block("y", 4, 4),), range(1))

    def forecast(unit, origin):
        moved = origin + unit * x
        model = MLP(linear_path=False, trainer=Trainer(epochs=2)).fit(Samples.of(moved, moved[:, :1], None, layout))
        return (model(moved) - origin) / unit

    torch.testing.assert_close(forecast(0.1, 0.5), forecast(1, 0), atol=1e-3, rtol=0)


def test_a_model_without_the_path_is_saved_whole(tmp_path):
    model = Forecaster(MLP(linear_path=False), 2, trainer={"epochs": 1}, intervals="none").fit(load(100))
    model.save(tmp_path / "model")
    pd.testing.assert_frame_equal(Forecaster.load(tmp_path / "model").predict(), model.predict(), check_exact=True)


# The others take minutes, and are in benchmarks/linear_path.py.
@pytest.mark.parametrize("name", ["lstm", "cnn"])
def test_on_an_aemo_month_the_network_beats_persistence_from_plain_lags(name, real_data):
    def rmse(model, **stages):
        forecaster = Forecaster(model, 1, intervals="none", **stages)
        return forecaster.score(forecaster.backtest(table), table)["rmse"]

    table = load_dataset("aemo")
    assert rmse({"name": name, "linear_path": False}, features=PLAIN_LAGS) < 0.9 * rmse("persistence")
