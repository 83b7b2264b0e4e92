import builtins
import random

import numpy as np
import pandas as pd
import pytest
import torch

from baselines.networks import adapter
from baselines.networks.autoencoder import SAELSTM
from baselines.networks.base import Network
from baselines.networks.darnn import DARNN
from baselines.networks.mlp import MLP
from baselines.networks.randomness import seeded
from baselines.networks.trainer import Trainer
from forecastkit import Forecaster, ForecastError
from forecastkit.features.samples import Block, Layout, Samples
from forecastkit.stages.catalog import CATALOG
from forecastkit.stages.stage import make_stage
from tests.helpers import load

NETWORKS = [name for name, module in CATALOG["model"].items() if ".networks." in module]
TWO_CHANNELS = Layout((Block("y", 8, 8), Block("other", 8, 8)), range(1))


def inputs(rows=400, seed=0):
    return torch.randn(rows, 16, generator=torch.Generator().manual_seed(seed), dtype=torch.float64)


@pytest.mark.parametrize("name", NETWORKS)
def test_a_network_learns_a_curve_of_a_covariate(name):
    """The linear path cannot, so this shows that the encoder sees the second channel and is trained."""

    def curve(x):
        return x[:, -2:].mean(1, keepdim=True).abs()

    trainer = Trainer(epochs=12, learning_rate=0.01, batch_size=50)
    model = make_stage("model", {"name": name, "trainer": trainer}).fit(
        Samples.of(inputs(1000), curve(inputs(1000)), None, TWO_CHANNELS)
    )
    new = inputs(seed=1)
    assert (model(new) - curve(new)).square().mean() < 0.5 * curve(new).var()


def test_sample_weights_decide_what_is_learned():
    x, sign = inputs(), torch.tensor([1.0, -1.0]).repeat(200)[:, None]
    model = MLP(trainer=Trainer(epochs=8)).fit(Samples.of(x, sign.double(), (sign[:, 0] > 0) * 2.0))
    assert model(x).mean() == pytest.approx(1, abs=0.1)


def test_training_stops_early_and_keeps_its_best_weights():
    training, held_out = (Samples.of(inputs(60, seed), inputs(60, seed + 2)[:, :1]) for seed in (0, 1))
    model = MLP(trainer=Trainer(epochs=50, patience=3, learning_rate=0.02)).fit(training, held_out)
    story, (x, y, _) = model.course, held_out.dense()
    assert story["epochs"] == story["best_epoch"] + 3 < 50
    assert ((model(x) - y) / model.unit).square().mean() == pytest.approx(story["validation_loss"], rel=1e-4)


def test_a_killed_fit_resumes_from_its_checkpoint_to_the_same_forecast(monkeypatch, tmp_path):
    def fitted(**arguments):
        return Forecaster("gru", 2, trainer={"epochs": 6}, intervals="none", **arguments).fit(load(200))

    expected, validate, epochs = fitted().predict(), adapter._Learner.validation_step, []

    def dying(self, batch):
        epochs.append(self.current_epoch)
        if len(epochs) == 4:
            raise MemoryError
        return validate(self, batch)

    monkeypatch.setattr(adapter._Learner, "validation_step", dying)
    with pytest.raises(MemoryError):
        fitted(workdir=tmp_path)
    pd.testing.assert_frame_equal(fitted(workdir=tmp_path).predict(), expected, check_exact=True)
    assert epochs == [0, 1, 2, 3, 3, 4, 5]


def test_a_damaged_checkpoint_is_named(tmp_path):
    model = Forecaster("mlp", 2, trainer={"epochs": 2}, intervals="none", workdir=tmp_path).fit(load(100))
    (path,) = tmp_path.rglob("*.ckpt")
    whole = path.read_bytes()
    middle = len(whole) // 2
    torch.save({"state_dict": {}}, path)
    for damaged in (path.read_bytes(), b"", whole[:middle], whole[:middle] + b"\xff" * 400 + whole[middle + 400 :]):
        path.write_bytes(damaged)
        with pytest.raises(ForecastError, match=f"{path.name} is damaged. Delete it"):
            model.fit(load(100))


def test_a_diverged_run_is_an_error():
    with pytest.raises(ForecastError, match="diverged.*learning_rate"):
        Forecaster("mlp", 2, trainer={"learning_rate": 1e6}).fit(load())


@pytest.mark.parametrize("precision", ["64-true", "bf16-mixed"])
def test_the_trainer_takes_a_precision_and_logs_under_the_runs_folder(precision, command, tmp_path):
    words = [
        "data.days=8",
        "horizon=1",
        "model=mlp",
        "trainer=quick",
        "trainer.logger=csv",
        f"trainer.precision={precision}",
    ]
    status, printed = command(*words, "backtest.test=0", "report=false", "out=run")
    assert status == 0, printed
    assert [path.name for path in tmp_path.iterdir()] == ["run"] and not (tmp_path / "run/checkpoints").exists()
    assert pd.read_csv(tmp_path / "run/logs/mlp/version_0/metrics.csv")["validation_loss"].count() == 5
    assert torch.get_default_dtype() == torch.float32 and not torch.are_deterministic_algorithms_enabled()


def test_each_autoencoder_is_trained_in_turn_and_can_then_be_left_fixed():
    samples = Samples.of(inputs(), inputs()[:, :1], None, TWO_CHANNELS)
    short, long = (
        SAELSTM(encoders=(6, 4), fine_tune=False, trainer=Trainer(epochs=epochs)).fit(samples) for epochs in (1, 3)
    )
    assert [layer["validation_loss"] < 0.1 for layer in long.pretraining] == [True, True]
    torch.testing.assert_close(short.network.encoder[1].state_dict(), long.network.encoder[1].state_dict())


def test_both_attention_stages_reach_the_forecast():
    model = DARNN().laid_out(TWO_CHANNELS)
    model.rebuild()
    model.network(inputs().float()).sum().backward()
    encoder = model.network.encoder
    assert all(stage.score.weight.grad.any() for stage in (encoder.input_attention, encoder.temporal_attention))


def draws():
    return random.random(), np.random.rand(), float(torch.rand(()))


def test_a_library_that_draws_as_a_fit_imports_it_leaves_the_global_generators_alone(monkeypatch):
    """As rich does, which Lightning imports."""
    plain_import, imported = builtins.__import__, []

    def drawing_import(name, *arguments, **settings):
        if name == "adapter":
            imported.append(draws())
        return plain_import(name, *arguments, **settings)

    monkeypatch.setattr(builtins, "__import__", drawing_import)
    with seeded("the caller's"):
        expected = draws()
    with seeded("the caller's"):
        Forecaster("mlp", 1, trainer={"epochs": 1}, intervals="none").fit(load(60)).predict()
        assert imported and draws() == expected


class Noisy(Network):
    def encoder(self, channels, length):
        dropout = torch.nn.Dropout(0.2 + 0.1 * random.random() + 0.1 * np.random.rand())
        return torch.nn.Sequential(torch.nn.Flatten(), dropout), channels * length


def test_a_network_that_draws_from_the_global_generators_follows_its_seed_and_puts_them_back():
    def forecast():
        return Noisy(trainer=Trainer(epochs=2)).fit(Samples.of(inputs(60), inputs(60)[:, :1]))(inputs(5))

    with seeded("the caller's"):
        expected = draws()
    with seeded("the caller's"):
        first = forecast()
        assert draws() == expected
        assert torch.equal(forecast(), first)


@pytest.mark.skipif(not torch.cuda.is_available(), reason="needs a CUDA GPU")
def test_a_network_trains_on_cuda():
    assert (
        Forecaster("lstm", 2, device="cuda", trainer={"epochs": 3}).fit(load()).predict()["lstm"].between(60, 140).all()
    )
