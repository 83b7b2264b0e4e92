import numpy as np
import pandas as pd
import pytest

from forecastkit.evaluate.standing import Standing, against, against_best_naive, joint, mean_of


def scores(**errors):
    return {
        name: {"per_series": {str(at): {"mae": mae} for at, mae in enumerate(maes)}} for name, maes in errors.items()
    }


def standing(own, naive, rounding=None):
    return against(scores(own=own, naive=naive), "own", "naive", rounding)


@pytest.mark.parametrize("ratio", [0.001, 0.8, 1.0, 40.0])
def test_series_that_share_a_ratio_give_that_ratio(ratio):
    naive = np.array([0.01, 5, 9000])
    assert standing(ratio * naive, naive).ratio == pytest.approx(ratio)


def test_the_size_of_a_series_does_not_matter():
    small = standing([1, 3, 3], [2, 2, 2])
    assert standing([1e6, 3, 3], [2e6, 2, 2]) == small
    assert (small.won, small.lost) == (1, 2)


def test_modest_ratios_give_about_their_geometric_mean_and_swapping_sides_inverts_it():
    own, naive = np.random.default_rng(0).lognormal([[0], [0.2]], 0.15, (2, 50))
    assert standing(own, naive).ratio == pytest.approx(np.exp(np.log(own / naive).mean()), rel=0.01)
    assert standing(own, naive).ratio * standing(naive, own).ratio == pytest.approx(1)


@pytest.mark.parametrize("tiny", [0, 1e-9])
def test_one_series_without_error_cannot_outweigh_the_rest(tiny):
    assert not standing([1] + [0.7] * 9, [tiny] + [1] * 9).loses
    assert standing([tiny] + [1.4] * 9, [1] + [1] * 9).loses


def test_rounding_is_a_draw_and_an_exact_reference_has_no_ratio():
    rounding = pd.Series(1e-6, ["0", "1"])
    assert standing([1e-9, 0], [1e-15, 0], rounding) == Standing("naive", 0.5, 2, 0, 0)
    exact = standing([1, 2], [1e-15, 0], rounding)
    assert exact.loses and exact.ratio is None
    assert Standing.from_figures(exact.figures()) == exact


def test_the_best_naive_forecast_is_not_the_one_that_suits_the_largest_series():
    errors = scores(own=[100, 1, 1], persistence=[90, 3, 3], last_week=[120, 1, 1], ridge=[1, 0.1, 0.1])
    assert against_best_naive(errors, "own").reference == "last_week"
    assert against_best_naive(errors, "last_week").reference == "persistence"
    assert against_best_naive(scores(own=[1], ridge=[2]), "own") is None


def test_problems_add_their_series_and_seeds_do_not():
    parts = [standing([1], [4]), standing([3, 5, 1], [2, 2, 1])]
    assert joint(parts).figures() == pytest.approx(standing([1, 3, 5, 1], [4, 2, 2, 1]).figures())
    assert mean_of([parts[1], parts[1]]) == parts[1]
