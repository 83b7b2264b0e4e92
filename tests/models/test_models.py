from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import torch
from sklearn import linear_model
from torch._subclasses.fake_tensor import FakeTensorMode

from forecastkit import Forecaster, ForecastError
from forecastkit.features.samples import Samples
from forecastkit.models.base import Model
from forecastkit.models.edrvfl import EdRVFL
from forecastkit.models.lssvm import LSSVM
from forecastkit.models.opelm import OPELM
from forecastkit.models.ridge import Ridge
from forecastkit.stages.stage import make_stage
from tests.helpers import load

RANDOMIZED = ["elm", "rvfl", "edrvfl", "opelm", "bls", "helm", "desn", "lssvm"]


def curved(rows=600, seed=0):
    x = torch.tensor(np.random.default_rng(seed).uniform(-2, 2, (rows, 3)))
    return x, torch.stack([x[:, 2].square() + x[:, 1], x[:, 2].abs() - x[:, 0]], dim=1)


def test_edrvfl_is_the_median_of_a_ridge_for_each_layer():
    (x, y), (new, _) = curved(200), curved(20, seed=1)
    model = EdRVFL(layers=4, width=9, activation="sigmoid", weights="uniform", penalty=[0.1, 1, 0.01, 5]).fit(
        Samples.of(x, y)
    )
    inputs = np.r_[x, new]
    hidden, forecasts = inputs[:, :0], []
    for layer, penalty in enumerate([0.1, 1, 0.01, 5]):
        weights = model.get_buffer(f"layer_{layer}").numpy()
        hidden = 1 / (1 + np.exp(-(np.c_[np.ones(220), inputs, hidden] @ weights)))
        columns = np.c_[inputs, hidden]
        forecasts.append(linear_model.Ridge(penalty).fit(columns[:200], y).predict(columns[200:]))
    np.testing.assert_allclose(model(new), np.median(forecasts, axis=0), atol=1e-8)


def test_the_default_penalty_is_the_one_with_the_least_leave_one_out_error():
    random = np.random.default_rng(0)
    x = random.standard_normal((60, 25))
    y = 0.2 * x.sum(1) + random.standard_normal(60)
    chosen = float(Ridge().fit(Samples.of(torch.tensor(x), torch.tensor(y)[:, None])).heads[0].penalties)
    assert linear_model.RidgeCV(chosen * 10 ** np.arange(-3, 3, 0.5)).fit(x, y).alpha_ == pytest.approx(chosen)


@pytest.mark.parametrize("name", RANDOMIZED)
def test_a_curve_that_ridge_cannot_follow_is_learned(name):
    new, actual = curved(200, seed=1)
    errors = [
        (make_stage("model", {"name": each}).fit(Samples.of(*curved()))(new) - actual).square().mean()
        for each in (name, "ridge")
    ]
    assert errors[0] < 0.2 * errors[1]


@pytest.mark.parametrize("name", ["ridge", *RANDOMIZED])
def test_rows_without_weight_teach_nothing(name):
    x, y = curved()
    weight = (torch.arange(600) % 3 > 0).double()
    model = make_stage("model", {"name": name})
    fits = [model.but().fit(Samples.of(x, targets, weight)) for targets in (y, y + 50 * (1 - weight[:, None]))]
    np.testing.assert_allclose(fits[0](x), fits[1](x), atol=1e-6)


def test_a_robust_head_ignores_a_few_wild_rows():
    x, _ = curved()
    y = x[:, :1] + 30.0 * (torch.arange(600) % 25 == 0)[:, None]
    plain, robust = (
        (Ridge(robust=robust).fit(Samples.of(x, y))(x) - x[:, :1]).abs().mean() for robust in (False, True)
    )
    assert robust < 0.1 * plain


@pytest.mark.parametrize("gaussians", [0, 10])
def test_opelm_prunes_and_solves_least_squares_on_what_it_keeps(gaussians):
    x, y = curved(150)
    y = y + torch.tensor(np.random.default_rng(2).normal(0, 0.3, (150, 2)))
    model = OPELM(width=60, gaussians=gaussians).fit(replace(Samples.of(x, y), separate=True))
    for output, kept in enumerate(model.kept.T):
        assert 3 < kept.sum() < 50
        units = model.units(x)[:, kept]
        np.testing.assert_allclose(
            model(x)[:, output], linear_model.LinearRegression().fit(units, y[:, output]).predict(units), atol=1e-5
        )
        alone = OPELM(width=60, gaussians=gaussians).fit(Samples.of(x, y[:, [output]]))
        np.testing.assert_allclose(model(x)[:, [output]], alone(x), atol=1e-6)


def test_a_kernel_model_says_when_it_subsamples():
    assert "a random 50 of" in LSSVM(rows=50).fit(Samples.of(*curved())).own_notes[0]


@pytest.mark.parametrize("name", ["seasonal_naive", "ridge", *[name for name in RANDOMIZED if name != "lssvm"]])
def test_a_model_forecasts_on_the_device_that_it_is_moved_to(name):
    model = make_stage("model", {"name": name}).fit(Samples.of(*curved(100))).to("meta")
    with FakeTensorMode(allow_non_fake_inputs=True):
        assert model(torch.empty(5, 3, dtype=torch.float64, device="meta")).device.type == "meta"


@pytest.mark.skipif(not torch.cuda.is_available(), reason="needs a CUDA GPU")
@pytest.mark.parametrize("name", ["ridge", *RANDOMIZED, "ewt_edrvfl"])
def test_cuda_forecasts_as_the_cpu_does(name):
    cpu, cuda = (Forecaster(name, 4, device=device).fit(load()) for device in ("cpu", "cuda"))
    pd.testing.assert_frame_equal(cuda.predict(level=80), cpu.predict(level=80), rtol=1e-3)
    cuda.save("model")
    pd.testing.assert_frame_equal(Forecaster.load("model", "cpu").predict(), cuda.predict(), rtol=1e-6)


@pytest.mark.parametrize("name", ["ridge", *RANDOMIZED, "eel", "auto", "ewt_rvfl"])
def test_float32_features_give_a_like_forecast(name):
    budget = {"eel": {"evaluations": 4}, "auto": {"trials": 2}, "ewt_rvfl": {"trials": 2}}.get(name)
    single, double = (
        Forecaster(name, 2, dtype=dtype, search=budget, intervals="none").fit(load(200)).predict()
        for dtype in ("float32", "float64")
    )
    pd.testing.assert_frame_equal(single, double, rtol=0.05)


def test_seeds_differ():
    assert len({Forecaster("edrvfl", 1, seed=seed).fit(load()).predict()["edrvfl"][0] for seed in range(3)}) == 3


def test_a_users_own_model_passes_through_every_stage_and_needs_a_name_to_be_saved():
    class Average(Model):
        def learn(self, samples, validation):
            self.keep(mean=samples.dense().y.mean(0))

        def forward(self, x):
            return self.mean.expand(len(x), -1)

    class Named(Average, name="average_change"):
        pass

    with pytest.raises(ForecastError, match="needs a name"):
        Forecaster(Average(), 2).fit(load()).save("model")
    model = Forecaster(Named(), 2, strategy="dirrec", denoise="ewt", ensemble="bagging").fit(load()).save("model")
    pd.testing.assert_frame_equal(Forecaster.load("model").predict(level=80), model.predict(level=80))
