import numpy as np
import pytest
import torch
from sklearn.linear_model import LinearRegression, lars_path

from forecastkit.linalg.moments import Moments
from forecastkit.linalg.mrsr import orthonormalisers, prefix_block_errors, prefix_press, rank_columns


def standardised(seed, rows=80, columns=12, outputs=1):
    random = np.random.default_rng(seed)
    x = random.standard_normal((rows, columns)) + 0.4 * random.standard_normal((rows, 1))
    y = x @ random.standard_normal((columns, outputs)) + random.standard_normal((rows, outputs))
    x -= x.mean(0)
    return torch.tensor(x / np.linalg.norm(x, axis=0)), torch.tensor(y - y.mean(0))


def plain_mrsr(x, y):
    """Straight from the definition, with each step's length found by bisection."""
    fitted, active = np.zeros_like(y), [int(np.linalg.norm(x.T @ y, axis=1).argmax())]
    while len(active) < x.shape[1]:
        goal = x[:, active] @ np.linalg.pinv(x[:, active]) @ y
        others, low, high = [column for column in range(x.shape[1]) if column not in active], 0.0, 1.0
        for _ in range(50):
            step = (low + high) / 2
            sizes = np.linalg.norm(x.T @ (y - fitted - step * (goal - fitted)), axis=1)
            low, high = (low, step) if sizes[others].max() > sizes[active[0]] else (step, high)
        fitted += step * (goal - fitted)
        active.append(others[sizes[others].argmax()])
    return active


@pytest.mark.parametrize("seed", range(10))
def test_one_output_is_ranked_as_by_lars(seed):
    x, y = standardised(seed)
    assert (
        rank_columns(x.T @ x, (x.T @ y)[None])[0][0].tolist() == lars_path(x.numpy(), y[:, 0].numpy(), method="lar")[1]
    )


@pytest.mark.parametrize("seed", range(4))
def test_several_outputs_are_ranked_as_by_plain_mrsr_together_and_apart(seed):
    x, y = standardised(seed, outputs=3)
    assert rank_columns(x.T @ x, (x.T @ y)[None])[0][0].tolist() == plain_mrsr(x.numpy(), y.numpy())
    apart = rank_columns(x.T @ x, (y.T @ x)[:, :, None])[0]
    assert apart.tolist() == [plain_mrsr(x.numpy(), y[:, [output]].numpy()) for output in range(3)]


def test_a_repeated_column_comes_last_and_adds_nothing():
    x, y = standardised(0, columns=5)
    x = torch.cat([x, x[:, :1]], dim=1)
    ranking, factor = rank_columns(x.T @ x, (x.T @ y)[None])
    q = x @ orthonormalisers(ranking, factor)[0]
    assert ranking[0, -1] in (0, 5)
    np.testing.assert_allclose(q.T @ q, np.diag([1, 1, 1, 1, 1, 0]), atol=1e-9)


def test_press_equals_brute_force_leave_one_out_for_every_prefix():
    x, y = standardised(1, rows=25, columns=5, outputs=2)
    ranking, factor = rank_columns(x.T @ x, (x.T @ y)[None])
    q = x @ orthonormalisers(ranking, factor)[0]
    press = prefix_press(q, y, q.T @ y, torch.full((25,), 1 / 25, dtype=torch.float64))
    for size in range(1, 6):
        kept = x[:, ranking[0, :size]].numpy()
        fits = [LinearRegression().fit(np.delete(kept, row, 0), np.delete(y.numpy(), row, 0)) for row in range(25)]
        slow = sum(np.square(fit.predict(kept[[row]]) - y[[row]].numpy()).sum() for row, fit in enumerate(fits))
        assert press[size - 1] == pytest.approx(slow)


def test_a_blocks_error_under_every_prefix_equals_refits_on_the_rest():
    random = np.random.default_rng(0)
    x = torch.tensor(random.standard_normal((80, 5)) + np.linspace(0, 2, 80)[:, None])
    y = x[:, :2] @ torch.tensor(random.standard_normal((2, 3))) + torch.tensor(random.standard_normal((80, 3)))
    xx, xy = Moments.of(x, y).centred()
    norm = xx.diagonal().rsqrt()
    ranking, factor = rank_columns(xx * norm * norm[:, None], (xy * norm[:, None])[None])
    maps = orthonormalisers(ranking, factor) * norm[:, None]
    found = prefix_block_errors(Moments.of(x[:60], y[:60]), Moments.of(x[60:], y[60:]), maps, torch.arange(3)[None])
    intercept_alone = float((y[60:] - y[:60].mean(0)).square().sum())
    for size in range(1, 6):
        columns = x[:, ranking[0, :size]].numpy()
        errors = LinearRegression().fit(columns[:60], y[:60].numpy()).predict(columns[60:]) - y[60:].numpy()
        np.testing.assert_allclose(found[0, size - 1] + intercept_alone, np.square(errors).sum(), rtol=1e-5)
