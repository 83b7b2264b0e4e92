"""Sufficient statistics of weighted least squares, which add over chunks of rows."""

from collections.abc import Iterable
from dataclasses import dataclass

import torch
from torch import Tensor

from forecastkit.linalg.products import gram, product

# Rows that age with none to follow them keep this much weight in all, since a total of zero has no means.
_LEAST_WEIGHT = 1e-100


def weighted(columns: Tensor, weight: Tensor | None, dtype: torch.dtype = torch.float64) -> Tensor:
    """Return rows times the root of their weight, in the dtype that their products are to have."""
    columns = columns.to(dtype)
    return columns if weight is None else columns * weight.double().sqrt().to(dtype)[:, None]


def stack(x: Tensor, y: Tensor, weight: Tensor | None = None, dtype: torch.dtype = torch.float64) -> Tensor:
    """Return the weighted columns [1, y, x], whose Gram matrix is `Moments.matrix`."""
    return weighted(torch.cat([torch.ones_like(y[:, :1]), y, x], dim=1), weight, dtype)


@dataclass(frozen=True)
class Moments:
    """The Gram matrix of [1, y, x]: all that a ridge head needs to know of any number of rows."""

    matrix: Tensor
    outputs: int

    @classmethod
    def of(cls, x: Tensor, y: Tensor, weight: Tensor | None = None, dtype: torch.dtype = torch.float64) -> "Moments":
        """Return the moments of some rows. `dtype` is that of the products. Moments are always kept in float64."""
        return cls(gram(stack(x, y, weight, dtype)).double(), y.shape[1])

    def __add__(self, other: "Moments") -> "Moments":
        return Moments(self.matrix + other.matrix, self.outputs)

    def __sub__(self, other: "Moments") -> "Moments":
        return Moments(self.matrix - other.matrix, self.outputs)

    def after(self, earlier: Tensor, decay: float) -> "Moments":
        """Return these moments with the matrix of earlier rows added, once their weights are multiplied by `decay`."""
        decay = max(decay, _LEAST_WEIGHT / float(earlier[0, 0]))
        return Moments(torch.add(self.matrix, earlier.double(), alpha=decay), self.outputs)

    def of_columns(self, mask: Tensor) -> "Moments":
        """Return the moments of only some columns of x."""
        keep = torch.cat([mask.new_ones(1 + self.outputs), mask])
        return Moments(self.matrix[keep][:, keep], self.outputs)

    @property
    def total(self) -> Tensor:
        """The sum of the weights."""
        return self.matrix[0, 0]

    @property
    def squares(self) -> Tensor:
        """The sum of squares of each column of x."""
        return self.matrix.diagonal()[1 + self.outputs :]

    def means(self) -> tuple[Tensor, Tensor]:
        """Return the means of x and of y."""
        means = self.matrix[0, 1:] / self.total
        return means[self.outputs :], means[: self.outputs]

    def centred(self) -> tuple[Tensor, Tensor]:
        """Return X'X and X'Y about the means, which leaves the intercept unpenalised."""
        first = 1 + self.outputs
        sums = self.matrix[0, first:]
        x_mean, y_mean = self.means()
        xx = torch.addr(self.matrix[first:, first:], sums, x_mean, alpha=-1)
        return xx, torch.addr(self.matrix[first:, 1:first], sums, y_mean, alpha=-1)

    def intercept(self, coefficients: Tensor) -> Tensor:
        x_mean, y_mean = self.means()
        return y_mean - x_mean @ coefficients

    def squared_error(self, coefficients: Tensor, intercept: Tensor) -> Tensor:
        """Return, for each output, the weighted sum of squared residuals of a linear map on these rows."""
        minus_y = -torch.eye(self.outputs, dtype=coefficients.dtype, device=coefficients.device)
        residual = torch.cat([intercept[None], minus_y, coefficients])
        return (residual * product(self.matrix, residual)).sum(0).clamp_min(0)


def total_of(parts: list[Moments]) -> Moments:
    return sum(parts[1:], parts[0])


def with_columns(shared: Tensor, cross: Tensor, own: Tensor) -> Tensor:
    """Return the Gram matrix of [A, B], from A'A, A'B and B'B."""
    first = len(shared)
    matrix = shared.new_empty(first + len(own), first + len(own))
    matrix[:first, :first] = shared
    matrix[:first, first:] = cross
    matrix[first:, :first] = cross.T
    matrix[first:, first:] = own
    return matrix


def layer_products(shared: Tensor, layers: Iterable[Tensor]) -> list[Tensor]:
    """Return, for a chunk of rows, the Gram matrix of the shared columns, then for each layer its cross and own
    products.

    `shared` is a `stack`, and each layer has `weighted` columns.
    """
    blocks = [gram(shared)]
    for own in layers:
        blocks += [product(shared.T, own), gram(own)]
    return blocks


def summed_moments(chunks: Iterable[list[Tensor]], outputs: int) -> list[Moments]:
    """Return the moments of [shared columns, one layer's columns] for each layer, from the `layer_products` of each
    chunk.
    """
    sums: list[Tensor] = []
    for blocks in chunks:
        sums = [total.add_(block) for total, block in zip(sums, blocks)] or [block.double() for block in blocks]
    return [Moments(with_columns(sums[0], cross, own), outputs) for cross, own in zip(sums[1::2], sums[2::2])]
