"""K-fold errors from Gram blocks: a fold's training moments are the total less its own, so no row is read twice."""

from collections.abc import Callable
from functools import cache

import torch
from torch import Tensor

from forecastkit.linalg.moments import Moments, total_of, weighted
from forecastkit.linalg.products import gram, product
from forecastkit.linalg.ridge import RidgeSystem, hides_float32
from forecastkit.runtime.threads import each

_ROWS_FOR_CENTRES = 64
Fit = tuple[Tensor, Tensor]  # the coefficients and the intercept


class Folds:
    """Ridge fits that each leave one block of rows out. Given `training` rows, the one fit to those is scored."""

    def __init__(self, blocks: list[Moments], training: Moments | None = None) -> None:
        self.blocks = blocks
        self.total = training or total_of(blocks)
        self._training = training
        self._fits: dict[float, dict[int, Fit]] = {}

    @property
    def systems(self) -> list[RidgeSystem]:
        return [self._without(block) for block in self.blocks]

    def _without(self, block: Moments) -> RidgeSystem:
        return RidgeSystem(self._training or self.total - block)

    def fits(self, penalty: float) -> list[Fit]:
        return self._fits_without(range(len(self.blocks)), penalty)

    def _fits_without(self, places: range, penalty: float) -> list[Fit]:
        def fit(at: int) -> Fit:
            system = self._without(self.blocks[at])
            coefficients = system.coefficients(penalty)
            return coefficients, system.moments.intercept(coefficients)

        made = self._fits.setdefault(penalty, {})
        missing = [at for at in places if at not in made]
        made.update(zip(missing, each(fit, missing, 2 * len(self.total.matrix) ** 3)))
        return [made[at] for at in places]

    def squared_error(self, penalty: float, every: int = 1) -> Tensor:
        """Return each output's squared error, summed over the held-out blocks, or over `every` so many of them, back
        from the last.
        """
        places = range(len(self.blocks))[::-every]
        fits = self._fits_without(places, penalty)
        return torch.stack([self.blocks[at].squared_error(*fit) for at, fit in zip(places, fits)]).sum(0)


def held_out_forecasts(
    columns: Callable[[slice], list[Tensor]],
    y: Tensor,
    penalty: float,
    blocks: list[slice],
    dtype: torch.dtype = torch.float64,
    weight: Tensor | None = None,
) -> Tensor:
    """Return (rows, outputs), with each block of rows predicted by the ridge fit to the others. x is the columns side
    by side.

    `dtype` is that of the products, unless the penalty is too small for it. Columns are made a block at a time, since a
    search calls this thousands of times and fresh memory costs as much as the arithmetic.
    """
    # Sigmoid units vary little about a large mean, and float32 would spend its digits on that.
    centres = [part.to(dtype).mean(0) for part in columns(slice(None, None, len(y) // _ROWS_FOR_CENTRES | 1))]
    widths = [1, y.shape[1], *map(len, centres)]

    def joined(rows: slice) -> tuple[Tensor, Moments]:
        table = y.new_empty(len(y[rows]), sum(widths), dtype=dtype)
        ones, targets, *places = table.split(widths, dim=1)
        ones.fill_(1)
        targets.copy_(y[rows])
        for place, part, centre in zip(places, columns(rows), centres):
            torch.sub(part.to(dtype), centre, out=place)
        counted = table if weight is None else weighted(table, weight[rows], dtype)
        return table[:, 1 + y.shape[1] :], Moments(gram(counted).double(), y.shape[1])

    tables, moments = zip(*each(joined, blocks, len(y) / len(blocks) * sum(widths) ** 2))
    folds = Folds(list(moments))
    if dtype != torch.float64 and not hides_float32(folds.total, penalty):
        return held_out_forecasts(columns, y, penalty, blocks, weight=weight)
    return torch.cat([intercept + product(x, slopes) for x, (slopes, intercept) in zip(tables, folds.fits(penalty))])


def descend(error: Callable[[int], float], size: int, start: int) -> int:
    """Return the grid index reached by walking downhill. Held-out error is close to unimodal in the penalty.

    Most searches end below their start, so that side is tried first.
    """
    error = cache(error)
    best = start
    for step in (-1, 1):
        while 0 <= best + step < size and error(best + step) < error(best):
            best += step
        if best != start:
            break
    return best
