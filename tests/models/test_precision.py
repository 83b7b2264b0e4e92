"""Products are float32 only where the penalty hides their rounding. Sums and solves are always float64."""

import numpy as np
import pytest
import torch

from forecastkit import Forecaster
from forecastkit.features.samples import Samples
from forecastkit.linalg.folds import held_out_forecasts
from forecastkit.models.edrvfl import EdRVFL
from tests.helpers import load


def ridge_by_qr(x, y, penalty):
    """Without a Gram matrix."""
    rows = np.vstack([x - x.mean(0), penalty**0.5 * np.eye(x.shape[1])])
    q, r = np.linalg.qr(rows)
    slopes = np.linalg.solve(r, q[: len(x)].T @ (y - y.mean(0)))
    return lambda new: (new - x.mean(0)) @ slopes + y.mean(0)


@pytest.fixture
def rows():
    random = np.random.default_rng(0)
    x = random.normal(size=(5000, 4)).astype(np.float32)
    return torch.tensor(x), torch.tensor(np.sin(x[:, :1]) * x[:, 1:2] + 0.1 * random.normal(size=(5000, 1))).float()


@pytest.mark.parametrize(
    ("activation", "penalty", "in_float32"), [("relu", 5.0, True), ("sigmoid", 5.0, True), ("sigmoid", 1e-4, False)]
)
def test_a_head_on_float32_rows_is_the_exact_ridge_at_any_penalty(rows, activation, penalty, in_float32):
    x, y = rows
    model = EdRVFL(layers=1, width=200, activation=activation, penalty=penalty).fit(Samples.of(x, y))
    assert model.heads[0].hides_float32 == in_float32
    assert model.heads[0].coefficients.dtype == torch.float64
    columns = torch.cat([x, *model.hidden(x)], dim=1).double().numpy()
    np.testing.assert_allclose(model(x), ridge_by_qr(columns, y.double().numpy(), penalty)(columns), atol=1e-3)


@pytest.mark.parametrize("penalty", [0.1, 1e-5])
def test_float32_folds_of_sigmoid_units_are_the_exact_ones_at_any_penalty(rows, penalty):
    x, y = rows
    hidden = (x @ torch.tensor(np.random.default_rng(1).uniform(-1, 1, (4, 200))).float()).sigmoid()
    halves = [slice(0, 2500), slice(2500, 5000)]
    found = held_out_forecasts(lambda some: [hidden[some]], y.double(), penalty, halves, torch.float32)
    columns = hidden.double().numpy()
    for own, other in (halves, halves[::-1]):
        expected = ridge_by_qr(columns[other], y[other].double().numpy(), penalty)(columns[own])
        np.testing.assert_allclose(found[own], expected, atol=2e-3)


@pytest.mark.parametrize("offset", [0, 1e9], ids=["plain", "far from zero"])
def test_the_default_forecasts_as_it_does_in_float64(offset):
    table = load(800)
    auto, double = (
        Forecaster("edrvfl", 24, dtype=dtype).fit(table.assign(y=table["y"] + offset)).predict(level=80).iloc[:, 2:]
        for dtype in ("auto", "float64")
    )
    half_width = (double["edrvfl-hi-80"] - double["edrvfl-lo-80"]).mean() / 2
    assert 0 < (auto - double).abs().max(axis=None) < 0.02 * half_width
