"""Sharing an effect among causes that act together."""

import math
from collections.abc import Callable, Sequence
from functools import cache
from itertools import permutations

import numpy as np
import torch
from torch import Tensor

from forecastkit.stages.stage import derive_seed

_MOST_FOR_ALL_ORDERS = 5
_EVALUATIONS = 64


def shares(causes: Sequence[str], outcome: Callable[[frozenset[str]], Tensor]) -> dict[str, Tensor]:
    """Return Shapley values: what each cause adds to the outcome of those before it, averaged over the orders.

    Whichever orders are taken, the shares add up to the outcome of all causes less that of none.
    """
    outcome = cache(outcome)
    orders = _orders(causes)

    def added(cause: str, order: Sequence[str]) -> Tensor:
        before = frozenset(order[: order.index(cause)])
        return outcome(before | {cause}) - outcome(before)

    return {cause: torch.stack([added(cause, order) for order in orders]).mean(0) for cause in causes}


def _orders(causes: Sequence[str]) -> list[Sequence[str]]:
    """Return all orders, or a few with their reverses, which is exact wherever no more than two causes act together."""
    if len(causes) <= _MOST_FOR_ALL_ORDERS:
        return list(permutations(causes))
    random = np.random.default_rng(derive_seed("orders"))
    pairs = math.ceil(_EVALUATIONS / (2 * len(causes)))
    drawn = [[causes[at] for at in random.permutation(len(causes))] for _ in range(pairs)]
    return [*drawn, *(order[::-1] for order in drawn)]
