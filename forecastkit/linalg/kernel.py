"""Kernel ridge regression with an intercept, which is the least-squares support vector machine."""

import torch
from torch import Tensor


def squared_distances(left: Tensor, right: Tensor) -> Tensor:
    left = left.double()
    right = right.double()
    lengths = left.square().sum(1, keepdim=True) + right.square().sum(1)
    return torch.addmm(lengths, left, right.T, alpha=-2).clamp_min_(0)


def _centred(kernel: Tensor, y: Tensor, weight: Tensor) -> tuple[Tensor, Tensor]:
    share = weight / weight.sum()
    root = weight.sqrt()[:, None]
    means = kernel @ share
    return (kernel - means - means[:, None] + means @ share) * root * root.T, (y - share @ y) * root


def solve_kernel(kernel: Tensor, y: Tensor, weight: Tensor, penalty: float) -> tuple[Tensor, Tensor]:
    """Return the dual coefficients and the intercept. The penalty must be positive."""
    system, targets = _centred(kernel, y, weight)
    system.diagonal().add_(penalty)
    dual = torch.linalg.solve(system, targets) * weight.sqrt()[:, None]
    return dual, (weight / weight.sum()) @ (y - kernel @ dual)


def held_out_errors(kernel: Tensor, y: Tensor, weight: Tensor, penalties: Tensor, blocks: list[slice]) -> Tensor:
    """Return the (penalties, outputs) exact squared errors of leaving out each block of rows, from one
    eigendecomposition.
    """
    system, targets = _centred(kernel, y, weight)
    values, vectors = torch.linalg.eigh(system)
    shrink = values.clamp_min(0) / (values.clamp_min(0) + penalties[:, None])
    level = (weight / weight.sum()).sqrt()[:, None]
    residuals = targets - vectors @ (shrink[:, :, None] * (vectors.T @ targets))
    errors = y.new_zeros(len(penalties), y.shape[1])
    for rows in blocks:
        leverage = (vectors[rows] * shrink[:, None]) @ vectors[rows].T + level[rows] @ level[rows].T
        identity = torch.eye(leverage.shape[1], dtype=y.dtype, device=y.device)
        errors += torch.linalg.solve_ex(identity - leverage, residuals[:, rows]).result.square().sum(1)
    return errors.nan_to_num(torch.inf)
