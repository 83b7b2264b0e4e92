"""A symmetric matrix in half the room: its upper triangle, row by row."""

import math

import torch
from torch import Tensor


def _upper(size: int, device: torch.device) -> Tensor:
    return torch.ones(size, size, dtype=torch.bool, device=device).triu_()


def to_triangle(matrix: Tensor) -> Tensor:
    return matrix[_upper(len(matrix), matrix.device)]


def from_triangle(values: Tensor) -> Tensor:
    size = math.isqrt(2 * len(values))
    upper = _upper(size, values.device)
    matrix = values.new_zeros(size, size).masked_scatter_(upper, values)
    return matrix.where(upper, matrix.T)
