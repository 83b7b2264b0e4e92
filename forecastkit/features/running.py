"""Running sums and extremes that start anew with each series, without a loop over the series."""

from collections.abc import Callable

import numpy as np
import torch
from torch import Tensor


def pick(values: Tensor, rows: Tensor) -> Tensor:
    """Return `values[rows]` for a vector, at a quarter of the cost."""
    return values.index_select(0, rows.reshape(-1)).view(rows.shape)


class Running:
    """For series of these lengths, end to end. They are laid out as the rows of a table, one for each class of lengths
    within a factor of two, so that not even rounding passes from one series to another.
    """

    def __init__(self, lengths: np.ndarray, device: torch.device) -> None:
        self.count = len(lengths)
        self.tables: list[Tensor] = []
        if (lengths == lengths[0]).all():
            return
        starts = lengths.cumsum() - lengths
        classes = np.log2(lengths).astype(int)
        firsts = np.empty_like(starts)
        cells = 0
        for own in (classes == each for each in np.unique(classes)):
            table = starts[own, None] + np.minimum(np.arange(lengths[own].max()), lengths[own, None] - 1)
            firsts[own] = cells + table.shape[1] * np.arange(len(table))
            cells += table.size
            self.tables.append(torch.as_tensor(table, device=device))
        self.places = torch.as_tensor(np.arange(lengths.sum()) + np.repeat(firsts - starts, lengths), device=device)

    def _along(self, values: Tensor, accumulate: Callable[[Tensor], Tensor]) -> Tensor:
        if not self.tables:
            return accumulate(values.reshape(self.count, -1)).flatten()
        return pick(torch.cat([accumulate(pick(values, table)).flatten() for table in self.tables]), self.places)

    def sums(self, values: Tensor) -> Tensor:
        return self._along(values, lambda table: table.cumsum(1))

    def greatest(self, values: Tensor) -> Tensor:
        return self._along(values, lambda table: table.cummax(1).values)
