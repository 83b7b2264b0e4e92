"""K-fold errors from Gram blocks: a fold's training moments are the total less its own, so no row is read twice."""

from collections.abc import Callable
from functools import cache

import torch
from torch import Tensor

from forecastkit.linalg.moments import Moments, gram, total_of
from forecastkit.linalg.ridge import RidgeSystem


def fold_slices(rows: int, folds: int) -> list[slice]:
    """Consecutive blocks of nearly equal size, none empty."""
    folds = max(1, min(folds, rows))
    return [slice(rows * fold // folds, rows * (fold + 1) // folds) for fold in range(folds)]


class Folds:
    """Ridge fits that each leave one block of rows out."""

    def __init__(self, blocks: list[Moments]) -> None:
        self.blocks = blocks
        self.total = total_of(blocks)
        self.systems = [RidgeSystem(self.total - block) for block in blocks]

    def fits(self, penalty: float) -> list[tuple[Tensor, Tensor]]:
        """Per fold, the coefficients and the intercept."""
        solved = [system.coefficients(penalty) for system in self.systems]
        return [(each, system.moments.intercept(each)) for each, system in zip(solved, self.systems)]

    def squared_error(self, penalty: float) -> Tensor:
        """Per output, summed over the held-out blocks."""
        return torch.stack([block.squared_error(*fit) for block, fit in zip(self.blocks, self.fits(penalty))]).sum(0)


def out_of_fold(columns: list[Tensor], y: Tensor, penalty: float, folds: int) -> Tensor:
    """(rows, outputs): each block of rows as predicted by the ridge fit to the others. x is the columns side by
    side.
    """
    parts = torch.cat([torch.ones_like(y[:, :1]), y, *columns], dim=1).double()
    blocks = [parts[rows] for rows in fold_slices(len(y), folds)]
    fits = Folds([Moments(gram(block), y.shape[1]) for block in blocks]).fits(penalty)
    return torch.cat(
        [torch.addmm(bias, block[:, 1 + y.shape[1] :], slope) for block, (slope, bias) in zip(blocks, fits)]
    )


def descend(error: Callable[[int], float], size: int, start: int) -> int:
    """The grid index reached by walking downhill. Held-out error is close to unimodal in the penalty."""
    error, best = cache(error), start
    for step in (1, -1):
        while 0 <= best + step < size and error(best + step) < error(best):
            best += step
        if best != start:
            break
    return best
