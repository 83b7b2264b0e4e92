"""Ranking columns by least angle regression, and the held-out error of every prefix of a ranking."""

import torch
from torch import Tensor

from forecastkit.linalg.moments import Moments

_DEPENDENT = 1e-9
# Where a full set of rows gives 1. A unit that varies only in the block left out then gets no weight.
_JITTER = 1e-6


def rank_columns(xx: Tensor, xy: Tensor) -> tuple[Tensor, Tensor]:
    """Rank columns by MRSR (Similä and Tikka) with the 2-norm, which for one output is LARS, for a batch of targets at
    once.

    xx is the (columns, columns) Gram matrix of centred unit-length columns and xy is (batch, columns, outputs).
    Returns the order of entry (batch, columns) and the lower Cholesky factor of each reordered Gram matrix. Columns
    that depend on earlier ones come last, with a zero on the factor's diagonal.
    """
    batch, width, _ = xy.shape
    each = torch.arange(batch, device=xx.device)
    factor = xx.new_zeros(batch, width, width)
    unexplained = xx.diagonal().expand(batch, width).clone()
    waiting = torch.ones_like(unexplained, dtype=torch.bool)
    # `toward` is how far each correlation would fall on a full step to the least-squares fit of the chosen columns.
    correlation = xy.clone()
    toward = torch.zeros_like(xy)
    delay = -correlation.square().sum(2)
    order = []
    for step in range(width):
        # A step is at most 1, so 2 puts dependent columns after all others and 3 rules out those already taken.
        delay = torch.where(waiting, torch.where(unexplained > _DEPENDENT, delay, 2.0), 3.0)
        length, chosen = delay.min(1)
        order.append(chosen)
        waiting.scatter_(1, chosen[:, None], False)
        if step:
            length = length.clamp(0, 1)[:, None, None]
            correlation -= length * toward
            toward *= 1 - length
        pivot = unexplained[each, chosen]
        scale = torch.where(pivot > _DEPENDENT, pivot.rsqrt(), 0.0)[:, None]
        column = (xx[chosen] - (factor[each, :, chosen][:, None] @ factor)[:, 0]) * scale
        factor[:, step] = column
        unexplained -= column.square()
        leader = correlation[each, chosen]
        toward += column[:, :, None] * ((leader - toward[each, chosen]) * scale)[:, None]
        delay = _catch_up(correlation, toward, leader.square().sum(1, keepdim=True))
    ranking = torch.stack(order, dim=1)
    return ranking, factor.gather(2, ranking[:, None].expand(-1, width, -1)).mT.tril()


def _catch_up(correlation: Tensor, toward: Tensor, level: Tensor) -> Tensor:
    """Return the step g in [0, 1] at which |correlation - g toward|^2 meets the chosen columns' (1 - g)^2 level."""
    gap = (level - torch.linalg.vecdot(correlation, correlation)).clamp_min(0)
    slope = level - torch.linalg.vecdot(correlation, toward)
    curve = torch.linalg.vecdot(toward, toward) - level
    root = torch.addcmul(slope.square(), curve, gap).clamp_min(0).sqrt()
    return (gap / (slope + root)).nan_to_num(1.0).clamp(0, 1)


def orthonormalisers(ranking: Tensor, factor: Tensor) -> Tensor:
    """Return (batch, columns, columns) maps T with x @ T = Q, the QR factor of each ranking.

    Dependent columns give zeros.
    """
    independent = factor.diagonal(dim1=1, dim2=2) > 0
    identity = torch.eye(factor.shape[1], dtype=factor.dtype, device=factor.device)
    inverse = torch.linalg.solve_triangular(factor + torch.diag_embed(~independent), identity, upper=False)
    ranked = inverse.mT * independent[:, None]
    return torch.zeros_like(ranked).scatter(1, ranking[:, :, None].expand_as(ranked), ranked)


def prefix_press(q: Tensor, y: Tensor, projections: Tensor, base_leverage: Tensor) -> Tensor:
    """Return PRESS of the first 1, 2, ... columns of Q, over some of its rows, so that chunks add up.

    q is (rows, columns) and y (rows, outputs), both centred; projections is Q'y over all rows; base_leverage is the
    intercept's share of each row's leverage.
    """
    freedom = (1 - base_leverage[:, None] - q.square().cumsum_(1)).clamp_min_(1e-12)
    press = q.new_zeros(q.shape[1])
    for output in range(y.shape[1]):
        press += (q * projections[:, output]).cumsum_(1).sub_(y[:, output, None]).div_(freedom).square_().sum(0)
    return press


def prefix_block_errors(rest: Moments, block: Moments, maps: Tensor, outputs: Tensor) -> Tensor:
    """Return, as (batch, columns), a block's squared error under the fit to the `rest`, with the first 1, 2, ...
    columns.

    `maps` are the `orthonormalisers` of all rows, and `outputs` (batch, outputs) the numbers of each problem's own.
    The errors are given less that of the intercept alone, which is the same for every prefix.
    """
    xx, xy = rest.centred()
    identity = torch.eye(maps.shape[2], dtype=xx.dtype, device=xx.device)
    factor, failed_at = torch.linalg.cholesky_ex(maps.mT @ xx @ maps + _JITTER * identity)
    # The same ranking, orthonormal on the rest, so that a prefix's coefficients are the first of the whole fit's.
    basis = torch.linalg.solve_triangular(factor, maps.mT, upper=False)
    coefficients = basis @ xy[:, outputs].transpose(0, 1)
    x_shift, y_shift = (own - others for own, others in zip(block.means(), rest.means()))
    own_xx, own_xy = block.centred()
    own_xx = own_xx + block.total * x_shift.outer(x_shift)
    own_xy = own_xy + block.total * x_shift.outer(y_shift)
    pairs = (basis @ own_xx @ basis.mT) * (coefficients @ coefficients.mT)
    agreement = (coefficients * (basis @ own_xy[:, outputs].transpose(0, 1))).sum(2)
    errors = (2 * pairs.tril().sum(2) - pairs.diagonal(dim1=1, dim2=2) - 2 * agreement).cumsum(1)
    lengths = torch.arange(1, len(identity) + 1, device=xx.device)
    return errors.masked_fill((failed_at[:, None] > 0) & (lengths >= failed_at[:, None]), torch.inf)
