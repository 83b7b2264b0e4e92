"""torch's own median takes the lower of two middle values, which biases an even count."""

from functools import cache

import torch
from torch import Tensor

# Sorting goes column by column, while a network of comparisons treats all columns at once, some fifty times faster.
_MOST_FOR_NETWORK = 16


def median(values: Tensor) -> Tensor:
    """Return the median over the first dimension."""
    count = len(values)
    if count > _MOST_FOR_NETWORK:
        rows = list(values.movedim(0, -1).sort().values.unbind(-1))
    else:
        rows = list(values.unbind())
        for low, high in _comparisons(count):
            rows[low], rows[high] = torch.minimum(rows[low], rows[high]), torch.maximum(rows[low], rows[high])
    return (rows[(count - 1) // 2] + rows[count // 2]) / 2


@cache
def _comparisons(count: int) -> list[tuple[int, int]]:
    """Return the comparisons of Batcher's odd-even merge sort that the middle values depend on."""
    middle = {(count - 1) // 2, count // 2}
    needed = set(middle)
    kept: list[tuple[int, int]] = []
    for pair in reversed(_merge_sort(count)):
        # The two middle values are averaged, so their own order does not matter.
        if needed.intersection(pair) and (kept or set(pair) != middle):
            kept.append(pair)
            needed.update(pair)
    return kept[::-1]


def _merge_sort(count: int) -> list[tuple[int, int]]:
    pairs = []
    for run in (2**power for power in range((count - 1).bit_length())):
        for gap in (run >> shift for shift in range(run.bit_length())):
            for first in range(gap % run, count - gap, 2 * gap):
                lows = range(first, min(first + gap, count - gap))
                pairs += [(low, low + gap) for low in lows if low // (2 * run) == (low + gap) // (2 * run)]
    return pairs
