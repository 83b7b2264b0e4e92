import numpy as np
import pytest
import scipy.linalg
import torch
from sklearn.kernel_ridge import KernelRidge
from sklearn.linear_model import Lasso, Ridge
from torch._subclasses.fake_tensor import FakeTensorMode

from forecastkit import borders
from forecastkit.linalg.folds import Folds, descend, held_out_forecasts
from forecastkit.linalg.kernel import held_out_errors, solve_kernel, squared_distances
from forecastkit.linalg.lasso import lasso
from forecastkit.linalg.moments import Moments, layer_moments, stack
from forecastkit.linalg.mrsr import orthonormalisers, prefix_press, rank_columns
from forecastkit.linalg.products import gram
from forecastkit.linalg.ridge import RidgePath, RidgeSystem, penalty_grid, solve_ridge


@pytest.fixture
def problem():
    random = np.random.default_rng(0)
    x = random.standard_normal((60, 7)) + 3
    y = x @ random.standard_normal((7, 2)) + random.standard_normal((60, 2)) + 5
    return torch.tensor(x), torch.tensor(y), torch.tensor(random.uniform(0.2, 3, 60))


@pytest.mark.parametrize("penalty", [1e-3, 1.0, 100.0])
def test_both_solvers_match_scikit_learn_with_weights(problem, penalty):
    x, y, weight = problem
    oracle, moments = Ridge(penalty).fit(x, y, weight.numpy()), Moments.of(x, y, weight)
    for solved in (RidgeSystem(moments).coefficients(penalty), RidgePath(moments).coefficients(x.new_tensor(penalty))):
        np.testing.assert_allclose(solved.T, oracle.coef_, atol=1e-10)
        np.testing.assert_allclose(moments.intercept(solved), oracle.intercept_, atol=1e-9)


def test_each_output_can_have_its_own_penalty(problem):
    x, y, _ = problem
    solved = solve_ridge(Moments.of(x, y), x.new_tensor([0.1, 50]))
    np.testing.assert_allclose(solved.T, Ridge(np.array([0.1, 50])).fit(x, y).coef_, atol=1e-10)


def test_chunks_add_up_to_the_whole(problem):
    x, y, weight = problem
    parts = Moments.of(x[:25], y[:25], weight[:25]) + Moments.of(x[25:], y[25:], weight[25:])
    torch.testing.assert_close(parts.matrix, Moments.of(x, y, weight).matrix)
    (layered,) = layer_moments(
        [(stack(x[rows, :3], y[rows]), [x[rows, 3:]]) for rows in borders.blocks(60, None, 4)], 2
    )
    torch.testing.assert_close(layered.matrix, Moments.of(x, y).matrix)


def test_the_gram_matrix_by_strips_is_the_plain_product():
    columns = torch.tensor(np.random.default_rng(0).standard_normal((50, 301)))
    torch.testing.assert_close(gram(columns), columns.T @ columns)


@pytest.mark.parametrize("rows", [60, 5])
def test_rank_deficient_input_gives_the_minimum_norm_solution(problem, rows):
    x, y = (each[:rows] for each in problem[:2])
    x = torch.cat([x, x[:, :2], torch.ones(rows, 1)], dim=1)
    oracle = scipy.linalg.lstsq(x - x.mean(0), y - y.mean(0), cond=1e-10)[0]
    np.testing.assert_allclose(RidgeSystem(Moments.of(x, y)).coefficients(0.0), oracle, atol=1e-7)


def test_leave_one_out_equals_refitting_without_each_row(problem):
    x, y, weight = problem
    fast = RidgePath(Moments.of(x, y, weight)).leave_one_out(x, y, weight, x.new_tensor([0.01, 30]))
    for at, penalty in enumerate([0.01, 30]):
        for row in range(len(x)):
            rest = np.arange(len(x)) != row
            refit = Ridge(penalty).fit(x[rest], y[rest], weight[rest].numpy())
            np.testing.assert_allclose(fast[row, at], y[row].numpy() - refit.predict(x[[row]])[0], atol=1e-8)


def test_fold_errors_equal_a_refit_for_each_fold(problem):
    x, y, _ = problem
    slices = borders.blocks(60, None, 5)
    slow = np.concatenate(
        [
            Ridge(2.0).fit(np.delete(x.numpy(), rows, 0), np.delete(y.numpy(), rows, 0)).predict(x[rows])
            for rows in slices
        ]
    )
    np.testing.assert_allclose(
        held_out_forecasts(lambda rows: [x[rows, :2], x[rows, 2:]], y, 2.0, slices), slow, atol=1e-9
    )
    errors = Folds([Moments.of(x[rows], y[rows]) for rows in slices]).squared_error(2.0)
    np.testing.assert_allclose(errors, np.square(slow - y.numpy()).sum(0))


@pytest.mark.parametrize("start", [0, 6, 11])
def test_descent_finds_the_bottom_from_either_side(start):
    assert descend(lambda at: (at - 4) ** 2, 12, start) == 4


def test_the_kernel_solution_satisfies_the_lssvm_equations(problem):
    x, y, weight = problem
    kernel = (-squared_distances(x, x) / 9).exp()
    system = np.block(
        [[np.zeros((1, 1)), np.ones((1, 60))], [np.ones((60, 1)), kernel.numpy() + np.diag(0.3 / weight)]]
    )
    oracle = np.linalg.solve(system, np.r_[np.zeros((1, 2)), y])
    dual, intercept = solve_kernel(kernel, y, weight, 0.3)
    np.testing.assert_allclose(np.r_[intercept[None], dual], oracle, atol=1e-8)


def test_kernel_fold_errors_equal_refits(problem):
    x, y, weight = problem
    kernel, slow = (-squared_distances(x, x) / 9).exp().numpy(), 0
    for rows in borders.blocks(60, None, 6):
        rest = np.delete(np.arange(60), rows)
        # A huge constant in the kernel is an unpenalised intercept.
        refit = KernelRidge(0.3, kernel="precomputed").fit(kernel[rest][:, rest] + 1e7, y[rest], weight[rest].numpy())
        slow += weight[rows].numpy() @ np.square(refit.predict(kernel[rows][:, rest] + 1e7) - y[rows].numpy())
    np.testing.assert_allclose(
        held_out_errors(torch.tensor(kernel), y, weight, x.new_tensor([0.3]), borders.blocks(60, None, 6))[0],
        slow,
        rtol=1e-4,
    )


def test_lasso_matches_scikit_learn(problem):
    x, y, _ = problem
    np.testing.assert_allclose(
        lasso(*Moments.of(x, y).centred(), 0.3 * 60, 2000).T, Lasso(0.3, tol=1e-12).fit(x, y).coef_, atol=1e-6
    )


def kernels(x, y, weight):
    moments = Moments.of(x, y, weight)
    path, grid = RidgePath(moments), penalty_grid(moments)
    ranking, factor = rank_columns(moments.centred()[0], moments.centred()[1][None])
    q = x @ orthonormalisers(ranking, factor)[0]
    kernel = (-squared_distances(x, x)).exp()
    return [
        path.coefficients(grid[:1]),
        path.leave_one_out(x, y, weight, grid),
        moments.squared_error(path.rotated, moments.intercept(path.rotated)),
        prefix_press(q, y, q.T @ y, weight / weight.sum()),
        *solve_kernel(kernel, y, weight, 1.0),
        held_out_errors(kernel, y, weight, grid, borders.blocks(len(y), None, 3)),
    ]


def test_kernels_make_no_tensor_on_another_device():
    """A fake tensor refuses to meet one from the CPU, as a CUDA tensor would."""
    with FakeTensorMode():
        inputs = [torch.empty(shape, device="meta", dtype=torch.float64) for shape in ((30, 4), (30, 2), (30,))]
        assert {result.device.type for result in kernels(*inputs)} == {"meta"}


@pytest.mark.skipif(not torch.cuda.is_available(), reason="needs a CUDA GPU")
def test_cuda_solves_as_the_cpu_does(problem):
    solved = [
        RidgeSystem(Moments.of(*(each.to(device) for each in problem))).coefficients(1.0) for device in ("cpu", "cuda")
    ]
    torch.testing.assert_close(solved[0], solved[1].cpu())
