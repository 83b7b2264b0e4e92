"""Weights for a pool of members, from their forecasts (targets, members) of held-out targets."""

import numpy as np
import torch
from torch import Tensor

from forecastkit import borders
from forecastkit.linalg.products import gram

FOLDS = 5
# Relative to the best member's squared error. Members are nearly collinear, and plain least squares sets huge weights
# of opposite sign against each other. Chosen within the training parts of the evolutionary benchmarks, where 0.1 to 1
# did alike and less let selection fit the noise.
RIDGE = 0.1


class Stacking:
    """Least squares over subsets of members, scored on periods of time that the weights were not fitted to.

    With `sum_to_one` the weights minimise |E w| for the errors E, and are proportional to (E'E)^-1 1. Without it they
    are (F'F)^-1 F'y for the forecasts F. So both are a linear solve, and share the code.
    """

    def __init__(
        self, forecasts: Tensor, actual: Tensor, sum_to_one: bool, ridge: float = RIDGE, times: np.ndarray | None = None
    ) -> None:
        self.sum_to_one = sum_to_one
        errors = forecasts - actual[:, None]
        table = torch.cat([errors, 0 * actual[:, None]] if sum_to_one else [forecasts, actual[:, None]], dim=1).double()
        self.held = torch.stack([gram(table[rows]) for rows in borders.blocks(len(table), times, FOLDS)])
        total = self.held.sum(0, keepdim=True)
        # One system for each fold, and last the one on all targets.
        systems = torch.cat([total - self.held, total])
        floor = 1e-12 * total[0].diagonal().max() + 1e-30
        shift = ridge * errors.square().sum(0).min() + floor
        self.left = systems[:, :-1, :-1] + shift * torch.eye(forecasts.shape[1], dtype=table.dtype, device=table.device)
        self.right = torch.ones_like(systems[:, :-1, -1]) if sum_to_one else systems[:, :-1, -1]

    def _normalised(self, solutions: Tensor) -> Tensor:
        return solutions / solutions.sum(-1, keepdim=True) if self.sum_to_one else solutions

    def weights(self, members: list[int]) -> Tensor:
        """Return a weight for every member, which is zero outside the subset."""
        weights = torch.zeros_like(self.right[-1])
        weights[members] = self._normalised(
            torch.linalg.solve(self.left[-1][members][:, members], self.right[-1, members])
        )
        return weights

    def errors(self, subsets: Tensor) -> Tensor:
        """Return the held-out squared error of each row of member numbers."""
        rows = subsets[:, :, None]
        columns = subsets[:, None, :]
        weights = self._normalised(
            torch.linalg.solve(self.left[:-1, rows, columns], self.right[:-1, subsets, None])[..., 0]
        )
        squares = torch.einsum("fsi,fsij,fsj->s", weights, self.held[:, rows, columns], weights)
        return squares - 2 * (weights * self.held[:, subsets, -1]).sum((0, 2)) + self.held[:, -1, -1].sum()

    def errors_without_each(self, members: list[int]) -> Tensor:
        """Return `errors` of the subset less each member in turn, by downdating one inverse instead of solving them
        all.
        """
        inverse = torch.linalg.inv(self.left[:-1][:, members][:, :, members])
        full = (inverse @ self.right[:-1, members, None]).mT
        weights = self._normalised(full - inverse * (full.mT / inverse.diagonal(dim1=1, dim2=2)[:, :, None]))
        held = self.held[:, members]
        products = weights @ held[:, :, members] - 2 * held[:, None, :, -1]
        return (products * weights).sum((0, 2)) + self.held[:, -1, -1].sum()

    def error(self, members: list[int]) -> float:
        return float(self.errors(torch.tensor([members], device=self.left.device)))


def least_squares(forecasts: Tensor, actual: Tensor, sum_to_one: bool, times: np.ndarray | None = None) -> Tensor:
    """Weigh all members, with as much shrinkage as their held-out error asks for."""
    everyone = list(range(forecasts.shape[1]))
    options = (Stacking(forecasts, actual, sum_to_one, RIDGE * 10**power, times) for power in range(-2, 2))
    return min(options, key=lambda option: option.error(everyone)).weights(everyone)


def forward_selection(forecasts: Tensor, actual: Tensor, sum_to_one: bool, times: np.ndarray | None = None) -> Tensor:
    """Add the member that helps most, until none lowers the held-out error."""
    stacking = Stacking(forecasts, actual, sum_to_one, times=times)
    best = torch.inf
    chosen: list[int] = []
    while others := [member for member in range(forecasts.shape[1]) if member not in chosen]:
        errors = stacking.errors(torch.tensor([[*chosen, member] for member in others], device=forecasts.device))
        if chosen and not errors.min() < best:
            break
        best = float(errors.min())
        chosen.append(others[int(errors.argmin())])
    return stacking.weights(chosen)


def backward_selection(forecasts: Tensor, actual: Tensor, sum_to_one: bool, times: np.ndarray | None = None) -> Tensor:
    """Drop the member that hurts most, until dropping any would raise the held-out error."""
    stacking = Stacking(forecasts, actual, sum_to_one, times=times)
    chosen = list(range(forecasts.shape[1]))
    best = stacking.error(chosen)
    while len(chosen) > 1:
        errors = stacking.errors_without_each(chosen)
        if not errors.min() < best:
            break
        best = float(errors.min())
        del chosen[int(errors.argmin())]
    return stacking.weights(chosen)


def differential_evolution(
    forecasts: Tensor,
    actual: Tensor,
    population: int,
    evaluations: int,
    generator: torch.Generator,
    trace: float = 1e-3,
) -> Tensor:
    """Return non-negative weights that sum to one, by DE/rand/1/bin with F = CR = 0.5 (Song et al. 2018, Algorithm 2).

    A weight under `trace` times the largest is dropped, since its member costs as much to keep as any other.
    """
    products = gram((forecasts - actual[:, None]).double()).cpu()

    def random(*shape: int) -> Tensor:
        return torch.rand(shape, generator=generator, dtype=torch.float64)

    def normalised(vectors: Tensor) -> Tensor:
        return (vectors + 1e-300) / (vectors + 1e-300).sum(1, keepdim=True)

    def error(vectors: Tensor) -> Tensor:
        weights = normalised(vectors)
        return ((weights @ products) * weights).sum(1)

    vectors = random(population, len(products))
    size = len(products)
    errors = error(vectors)
    for _ in range(evaluations // population - 1):
        others = random(population, population).fill_diagonal_(2).topk(3, largest=False).indices
        base, plus, minus = vectors[others].unbind(1)
        crossed = (random(population, size) < 0.5).scatter_(1, (random(population, 1) * size).long(), True)
        children = torch.where(crossed, (base + 0.5 * (plus - minus)).clamp(0, 1), vectors)
        child_errors = error(children)
        vectors = torch.where((child_errors < errors)[:, None], children, vectors)
        errors = torch.minimum(errors, child_errors)
    weights = normalised(vectors)[errors.argmin()]
    weights[weights < trace * weights.max()] = 0
    return (weights / weights.sum()).to(forecasts.device)


def greedy_average(forecasts: Tensor, actual: Tensor, rounds: int, power: int) -> Tensor:
    """Select members with replacement (Caruana et al. 2004): each round adds the member that most improves the average.

    The loss is the mean of |error|^power. The best average on the way is kept, so a member that nothing improves on
    gets all the weight.
    """
    errors = (forecasts - actual[:, None]).T.contiguous()
    total = torch.zeros_like(errors[0])
    counts = torch.zeros_like(errors[:, 0])
    best = torch.inf
    weights = counts
    for size in range(1, rounds + 1):
        losses = (total + errors).abs_().pow_(power).mean(1) / size**power
        pick = int(losses.argmin())
        total += errors[pick]
        counts[pick] += 1
        if losses[pick] < best * (1 - 1e-9) - 1e-14:
            best = float(losses[pick])
            weights = counts / size
    return weights
