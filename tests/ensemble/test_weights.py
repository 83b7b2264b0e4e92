import numpy as np
import pytest
import torch
from scipy import optimize

from forecastkit.borders import blocks
from forecastkit.ensemble import weights


def pool(seed, members=9, rows=150):
    random = np.random.default_rng(seed)
    actual = random.standard_normal(rows)
    noise = random.standard_normal((rows, members)) * random.uniform(0.3, 2, members) + random.standard_normal(
        (rows, 1)
    )
    return 0.8 * actual[:, None] + 0.5 * noise, actual


def plain_weights(forecasts, actual, sum_to_one, ridge):
    size = forecasts.shape[1]
    if not sum_to_one:
        return np.linalg.solve(forecasts.T @ forecasts + ridge * np.eye(size), forecasts.T @ actual)
    system = np.block([[forecasts.T @ forecasts + ridge * np.eye(size), np.ones((size, 1))], [np.ones(size), 0]])
    return np.linalg.solve(system, np.r_[forecasts.T @ actual, 1])[:-1]


def brute_force(forecasts, actual, sum_to_one, forward):
    ridge = weights.RIDGE * np.square(forecasts - actual[:, None]).sum(0).min()

    def held_out(members):
        own, total = forecasts[:, members], 0
        for rows in blocks(len(actual), None, weights.FOLDS):
            fitted = plain_weights(np.delete(own, rows, 0), np.delete(actual, rows), sum_to_one, ridge)
            total += np.square(own[rows] @ fitted - actual[rows]).sum()
        return total

    everyone = set(range(forecasts.shape[1]))
    chosen = set() if forward else everyone
    while options := [chosen ^ {member} for member in (everyone - chosen if forward else chosen) if chosen ^ {member}]:
        best = min(options, key=lambda option: held_out(sorted(option)))
        if chosen and held_out(sorted(best)) >= held_out(sorted(chosen)):
            break
        chosen = best
    result = np.zeros(len(everyone))
    result[sorted(chosen)] = plain_weights(forecasts[:, sorted(chosen)], actual, sum_to_one, ridge)
    return result


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize("sum_to_one", [True, False])
@pytest.mark.parametrize("forward", [True, False])
def test_selection_equals_its_brute_force_version(seed, sum_to_one, forward):
    select = weights.forward_selection if forward else weights.backward_selection
    found = select(*map(torch.tensor, pool(seed)), sum_to_one)
    np.testing.assert_allclose(found, brute_force(*pool(seed), sum_to_one, forward), atol=1e-8)


def test_differential_evolution_reaches_the_constrained_optimum():
    forecasts, actual = pool(0)
    constraint = {"type": "eq", "fun": lambda shares: shares.sum() - 1}
    oracle = optimize.minimize(
        lambda w: np.mean((forecasts @ w - actual) ** 2),
        np.full(9, 1 / 9),
        bounds=[(0, 1)] * 9,
        constraints=constraint,
        tol=1e-12,
    )
    found = weights.differential_evolution(
        torch.tensor(forecasts), torch.tensor(actual), 40, 20_000, torch.Generator().manual_seed(0)
    )
    np.testing.assert_allclose(found, oracle.x, atol=5e-3)


@pytest.mark.parametrize("combine", [weights.least_squares, weights.forward_selection, weights.backward_selection])
@pytest.mark.parametrize("sum_to_one", [True, False])
def test_twins_and_wild_members_do_not_blow_the_weights_up(combine, sum_to_one):
    forecasts, actual = pool(0, members=4)
    random = np.random.default_rng(1)
    twins = forecasts + 1e-7 * random.standard_normal(forecasts.shape)
    found = combine(
        torch.tensor(np.c_[forecasts, forecasts, twins, 1e3 * random.standard_normal(150)]),
        torch.tensor(actual),
        sum_to_one,
    )
    assert found.abs().max() < 1.5 and abs(found[-1]) < 1e-3


def test_a_greedy_average_mixes_errors_that_cancel_and_keeps_an_exact_member_alone():
    actual, noise = torch.zeros(50).double(), torch.linspace(-1, 1, 50).double()
    assert weights.greedy_average(torch.stack([noise, -3 * noise, noise + 9], 1), actual, 12, 2).tolist() == [
        0.75,
        0.25,
        0,
    ]
    assert weights.greedy_average(torch.stack([noise, actual, -noise], 1), actual, 12, 1).tolist() == [0, 1, 0]
