"""Where tensors are on a GPU, and how often the host waits for it. This says nothing of CUDA's own numerics."""

import pandas as pd
import pytest
import torch

from forecastkit import Forecaster, load_dataset
from tests.helpers import load
from tests.pretend_gpu import PretendGpu, is_on_gpu


@pytest.fixture(autouse=True)
def one_gpu(monkeypatch):
    monkeypatch.setattr(torch.cuda, "device_count", lambda: 1)


def several(count, rows=200):
    return pd.concat([load(rows, seed=at).assign(unique_id=f"s{at}") for at in range(count)])


@pytest.mark.parametrize(
    "mistake",
    [
        lambda x: x @ torch.ones(2, 2),
        lambda x: (x + 1).numpy(),
        lambda x: torch.ones(3)[x[0].long()],
        lambda x: torch.rand(2, device=x.device, generator=torch.Generator()),
    ],
)
def test_the_pretend_gpu_refuses_what_cuda_does(mistake):
    with PretendGpu() as gpu:
        x = torch.ones(2, 2, device="cuda")
        assert (x * torch.tensor(2.0)).cpu().numpy().sum() == float(x[x > 0].sum()) * 2
        assert gpu.syncs == 3
        with pytest.raises(AssertionError):
            mistake(x)


@pytest.mark.parametrize(
    ("name", "settings"),
    [
        ("edrvfl", {}),
        ("edrvfl", {"features": "lags", "intervals": "conformal"}),
        ("ridge", {"denoise": "ewt", "strategy": "recursive"}),
        ("eel", {"search": {"populations": [2], "evaluations": 3}}),
    ],
)
def test_a_whole_run_stays_on_the_gpu_and_forecasts_as_the_cpu_does(name, settings):
    table = load_dataset("simulated", days=9, future="temperature", holidays="US")
    table.loc[100:103, "y"] = None
    table.loc[len(table) - 4 :, "y"] = None

    def run(device):
        model = Forecaster(name, 4, device=device, dtype="float64", **settings).fit(
            table[:-20].assign(y=table["y"][:-24])
        )
        return model.update(table), model.predict(level=80)

    with PretendGpu():
        model, forecast = run("cuda")
        model.save("model")
    assert all(map(is_on_gpu, model.pipeline.buffers()))
    pd.testing.assert_frame_equal(forecast, run("cpu")[1], rtol=1e-4)
    pd.testing.assert_frame_equal(forecast, Forecaster.load("model", "cpu").predict(level=80), rtol=1e-4)


def test_the_host_waits_about_as_often_for_ten_times_the_series_and_four_times_the_steps():
    def syncs(count, horizon):
        with PretendGpu() as gpu:
            Forecaster("edrvfl", horizon, device="cuda").fit(several(count)).predict(level=80)
        return gpu.syncs

    few, many = syncs(4, 6), syncs(40, 24)
    assert 0 < few < 600
    assert many < 1.5 * few
