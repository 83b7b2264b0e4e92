"""K-fold errors from Gram blocks: a fold's training moments are the total less its own, so no row is read twice."""

from collections.abc import Callable
from functools import cache
from typing import TYPE_CHECKING

import torch
from torch import Tensor

from forecastkit.linalg.moments import Moments, gram, total_of
from forecastkit.linalg.ridge import RidgeSystem
from forecastkit.moved import moved_from


class Folds:
    """Ridge fits that each leave one block of rows out. Given `training` rows, the one fit to those is scored."""

    def __init__(self, blocks: list[Moments], training: Moments | None = None) -> None:
        self.blocks = blocks
        self.total = training or total_of(blocks)
        self.systems = [RidgeSystem(training or self.total - block) for block in blocks]

    def fits(self, penalty: float) -> list[tuple[Tensor, Tensor]]:
        """Per fold, the coefficients and the intercept."""
        solved = [system.coefficients(penalty) for system in self.systems]
        return [(each, system.moments.intercept(each)) for each, system in zip(solved, self.systems)]

    def squared_error(self, penalty: float) -> Tensor:
        """Per output, summed over the held-out blocks."""
        return torch.stack([block.squared_error(*fit) for block, fit in zip(self.blocks, self.fits(penalty))]).sum(0)


def held_out_forecasts(columns: list[Tensor], y: Tensor, penalty: float, blocks: list[slice]) -> Tensor:
    """(rows, outputs): each block of rows as predicted by the ridge fit to the others.

    x is the columns side by side. Blocks are joined and solved one at a time, since a search calls this thousands of
    times and fresh memory costs as much as the arithmetic.
    """
    table = [torch.ones_like(y[:, :1]), y, *columns]
    widths = [each.shape[1] for each in columns]
    moments = []
    for rows in blocks:
        joined = torch.cat([each[rows] for each in table], dim=1)
        moments.append(Moments(gram(joined.double()), y.shape[1]))
    total = total_of(moments)
    forecasts = []
    for rows, own in zip(blocks, moments):
        rest = total - own
        slope = RidgeSystem(rest).coefficients(penalty)
        parts = (each[rows].double() @ part for each, part in zip(columns, slope.split(widths)))
        forecasts.append(sum(parts, rest.intercept(slope)))
    return torch.cat(forecasts)


def descend(error: Callable[[int], float], size: int, start: int) -> int:
    """The grid index reached by walking downhill. Held-out error is close to unimodal in the penalty."""
    error = cache(error)
    best = start
    for step in (1, -1):
        while 0 <= best + step < size and error(best + step) < error(best):
            best += step
        if best != start:
            break
    return best


if not TYPE_CHECKING:
    __getattr__ = moved_from(__name__)
