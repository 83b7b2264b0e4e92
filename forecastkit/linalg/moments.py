"""Sufficient statistics of weighted least squares, which add over chunks of rows."""

from collections.abc import Iterable
from dataclasses import dataclass

import torch
from torch import Tensor

_STRIP = 128
# Rows that age with none to follow them keep this much weight in all, since a total of zero has no means.
_LEAST_WEIGHT = 1e-100


def gram(columns: Tensor) -> Tensor:
    """`columns.T @ columns`. A plain product ignores the symmetry; strips of one triangle halve the work."""
    width = columns.shape[1]
    if width < 2 * _STRIP:
        return columns.T @ columns
    result = columns.new_empty(width, width)
    for start in range(0, width, _STRIP):
        strip = columns[:, start : start + _STRIP].T @ columns[:, start:]
        result[start:, start : start + _STRIP] = strip.T
        result[start : start + _STRIP, start:] = strip
    return result


def weighted(columns: Tensor, weight: Tensor | None) -> Tensor:
    """Rows times the root of their weight, in float64: a float32 Gram matrix of sigmoids is not positive definite."""
    columns = columns.double()
    return columns if weight is None else columns * weight.double().sqrt()[:, None]


def stack(x: Tensor, y: Tensor, weight: Tensor | None = None) -> Tensor:
    """The weighted columns [1, y, x], whose Gram matrix is `Moments.matrix`."""
    return weighted(torch.cat([torch.ones_like(y[:, :1]), y, x], dim=1), weight)


@dataclass(frozen=True)
class Moments:
    """The Gram matrix of [1, y, x]: all that a ridge head needs to know of any number of rows."""

    matrix: Tensor
    outputs: int

    @classmethod
    def of(cls, x: Tensor, y: Tensor, weight: Tensor | None = None) -> "Moments":
        return cls(gram(stack(x, y, weight)), y.shape[1])

    def __add__(self, other: "Moments") -> "Moments":
        return Moments(self.matrix + other.matrix, self.outputs)

    def __sub__(self, other: "Moments") -> "Moments":
        return Moments(self.matrix - other.matrix, self.outputs)

    def after(self, earlier: Tensor, decay: float) -> "Moments":
        """With the matrix of earlier rows added, once their weights are multiplied by `decay`."""
        decay = max(decay, _LEAST_WEIGHT / float(earlier[0, 0]))
        return Moments(torch.add(self.matrix, earlier, alpha=decay), self.outputs)

    def of_columns(self, mask: Tensor) -> "Moments":
        """For only some columns of x."""
        keep = torch.cat([mask.new_ones(1 + self.outputs), mask])
        return Moments(self.matrix[keep][:, keep], self.outputs)

    @property
    def total(self) -> Tensor:
        """The sum of the weights."""
        return self.matrix[0, 0]

    def means(self) -> tuple[Tensor, Tensor]:
        """Of x and of y."""
        means = self.matrix[0, 1:] / self.total
        return means[self.outputs :], means[: self.outputs]

    def centred(self) -> tuple[Tensor, Tensor]:
        """X'X and X'Y about the means, which leaves the intercept unpenalised."""
        first = 1 + self.outputs
        block = torch.addr(self.matrix[first:, 1:], self.matrix[first:, 0], self.matrix[0, 1:] / self.total, alpha=-1)
        return block[:, self.outputs :], block[:, : self.outputs]

    def intercept(self, coefficients: Tensor) -> Tensor:
        x_mean, y_mean = self.means()
        return y_mean - x_mean @ coefficients

    def squared_error(self, coefficients: Tensor, intercept: Tensor) -> Tensor:
        """Per output, the weighted sum of squared residuals of a linear map on these rows."""
        minus_y = -torch.eye(self.outputs, dtype=coefficients.dtype, device=coefficients.device)
        residual = torch.cat([intercept[None], minus_y, coefficients])
        return (residual * (self.matrix @ residual)).sum(0).clamp_min(0)


def total_of(parts: list[Moments]) -> Moments:
    return sum(parts[1:], parts[0])


def with_columns(shared: Tensor, cross: Tensor, own: Tensor) -> Tensor:
    """The Gram matrix of [A, B], from A'A, A'B and B'B."""
    return torch.cat([torch.cat([shared, cross], dim=1), torch.cat([cross.T, own], dim=1)])


def layer_moments(chunks: Iterable[tuple[Tensor, Iterable[Tensor]]], outputs: int) -> list[Moments]:
    """The moments of [shared columns, one layer's columns] for each layer, with the shared block formed once.

    A chunk is a `stack` of the shared columns and each layer's `weighted` columns for the same rows.
    """
    sums: list[Tensor] = []

    def add(place: int, block: Tensor) -> None:
        if place < len(sums):
            sums[place] += block
        else:
            sums.append(block)

    for shared, layers in chunks:
        add(0, gram(shared))
        for layer, own in enumerate(layers):
            add(2 * layer + 1, shared.T @ own)
            add(2 * layer + 2, gram(own))
    return [Moments(with_columns(sums[0], cross, own), outputs) for cross, own in zip(sums[1::2], sums[2::2])]
