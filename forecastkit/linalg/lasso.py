"""L1-penalised least squares, for the sparse auto-encoders of H-ELM."""

import math

import torch
from torch import Tensor
from torch.nn.functional import softshrink


def lasso(xx: Tensor, xy: Tensor, penalty: float, iterations: int) -> Tensor:
    """Minimise |Y - X B|^2 / 2 + penalty |B|_1 by FISTA (Beck and Teboulle 2009), given X'X and X'Y."""
    step = 1 / max(float(torch.linalg.eigvalsh(xx)[-1]), 1e-12)
    solution = ahead = torch.zeros_like(xy)
    momentum = 1.0
    for _ in range(iterations):
        previous = solution
        solution = softshrink(ahead - step * (xx @ ahead - xy), step * penalty)
        earlier = momentum
        momentum = (1 + math.sqrt(1 + 4 * earlier**2)) / 2
        ahead = solution + (earlier - 1) / momentum * (solution - previous)
    return solution
