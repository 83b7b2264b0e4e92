import numpy as np
import pytest
import torch

from forecastkit.linalg.asinh import asinh
from forecastkit.linalg.folds import Folds
from forecastkit.linalg.median import median
from forecastkit.linalg.moments import Moments
from forecastkit.linalg.products import gram, product
from forecastkit.linalg.triangle import from_triangle, to_triangle
from forecastkit.runtime.threads import one_pool


@pytest.mark.parametrize("count", range(1, 19))
def test_the_median_is_numpys_for_every_count(count):
    random = np.random.default_rng(count)
    values = np.concatenate([random.normal(size=(count, 3000)), random.integers(0, 2, (count, 3000))], axis=1)
    np.testing.assert_array_equal(median(torch.tensor(values)), np.median(values, axis=0))


@pytest.mark.parametrize(("dtype", "error"), [(np.float32, 3e-7), (np.float64, 1e-15)])
def test_asinh_is_numpys(dtype, error):
    values = np.concatenate([[0, np.nan], np.logspace(-12, 17, 300), -np.logspace(-12, 17, 300)]).astype(dtype)
    np.testing.assert_allclose(asinh(torch.tensor(values)), np.arcsinh(values), rtol=error, atol=error)


@pytest.mark.parametrize("size", [1, 2, 7, 300])
def test_a_triangle_holds_a_symmetric_matrix_whole(size):
    half = np.random.default_rng(0).normal(size=(size, size))
    matrix = torch.tensor(half + half.T)
    np.testing.assert_array_equal(to_triangle(matrix), matrix.numpy()[np.triu_indices(size)])
    assert torch.equal(from_triangle(to_triangle(matrix)), matrix)


@pytest.mark.parametrize("width", [5, 300])
def test_products_are_the_same_by_either_library(width):
    x = torch.tensor(np.random.default_rng(0).normal(size=(50, width)))
    expected = np.einsum("ri,rj->ij", x, x)
    with one_pool(x.device):
        pooled = gram(x), product(x.T, x.clone())
    for found in (*pooled, gram(x), product(x.T, x.clone())):
        np.testing.assert_allclose(found, expected, atol=1e-12)


def test_scoring_every_other_fold_leaves_out_the_second_and_the_last():
    random = np.random.default_rng(0)
    x, y = random.normal(size=(4, 30, 5)), random.normal(size=(4, 30, 1))
    expected = 0
    for at in (1, 3):
        own_x, own_y = np.delete(x, at, 0).reshape(-1, 5), np.delete(y, at, 0).reshape(-1, 1)
        centred = own_x - own_x.mean(0)
        slopes = np.linalg.solve(centred.T @ centred + 2 * np.eye(5), centred.T @ own_y)
        expected += (((x[at] - own_x.mean(0)) @ slopes + own_y.mean() - y[at]) ** 2).sum()
    folds = Folds([Moments.of(torch.tensor(own_x), torch.tensor(own_y)) for own_x, own_y in zip(x, y)])
    assert float(folds.squared_error(2.0, every=2)) == pytest.approx(expected)
