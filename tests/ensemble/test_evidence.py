import numpy as np
import pytest
import torch

from forecastkit.ensemble.evidence import weights_from
from forecastkit.ensemble.pool import HeldOut

START = torch.tensor([1.0, 0.0, 0.0], dtype=torch.float64)


def held_out(sizes, seed=0, rows=600):
    """sizes: for each series, the spread of each member's error. All members share most of it."""
    random = np.random.default_rng(seed)
    errors = random.normal(size=(rows, len(sizes), 1)) * sizes + 0.1 * random.normal(size=(rows, len(sizes), 3))
    series = torch.arange(len(sizes)).repeat(rows)
    return HeldOut(
        torch.tensor(errors).flatten(0, 1), torch.zeros(len(series)), series, np.arange(rows).repeat(len(sizes))
    )


def test_members_that_are_better_only_by_luck_seldom_move_the_weights():
    kept = [weights_from(START, held_out([[1, 1, 1]], seed, 60), 1, 12, 1).weights[0, 0] for seed in range(20)]
    assert np.mean(kept) > 0.8


def test_a_sure_gain_takes_all_the_weight():
    found = weights_from(START, held_out([[1, 0.5, 2]]), 1, 12, 1)
    assert found.weights.tolist() == [pytest.approx([0, 1, 0])]
    assert "Left the default" in found.summary


def test_series_that_differ_get_weights_of_their_own():
    found = weights_from(START, held_out([[1, 0.5, 3], [1, 3, 0.5]]), 1, 12, 1)
    assert found.series == [0, 1]
    assert found.weights[1, 1] > 0.5 and found.weights[2, 2] > 0.5


def test_cutoffs_that_share_their_targets_are_no_evidence_for_each_other():
    assert weights_from(START, held_out([[1, 0.5, 2]], rows=30), 30, 12, 1).weights.tolist() == [START.tolist()]
