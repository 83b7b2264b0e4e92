"""Ridge regression with an intercept, from moments: min sum_i w_i |y_i - b - x_i B|^2 + penalty |B|^2."""

import torch
from torch import Tensor

from forecastkit.linalg.moments import Moments
from forecastkit.linalg.products import product

_EPSILON = torch.finfo(torch.float64).eps
# As a share of a column's sum of squares, which float32 has to about 2e-7.
_LEAST_FLOAT32_PENALTY = 2e-5
_PRIOR_ROWS = 400


def _noise_floor(moments: Moments) -> Tensor:
    """Return the size below which an eigenvalue is rounding, left over from forming and centring the Gram matrix."""
    return 16 * _EPSILON * moments.squares.sum()


def hides_float32(moments: Moments, penalty: Tensor | float, times: float = 1.0) -> bool:
    """Say whether a penalty dwarfs the rounding of float32 products.

    A smaller one would let a head fit that rounding.
    """
    return bool((penalty >= times * _LEAST_FLOAT32_PENALTY * moments.squares.mean()).all())


class RidgePath:
    """One eigendecomposition that serves every penalty and every output.

    Directions that the data do not span get no weight, so a penalty of zero gives the minimum-norm solution.
    """

    def __init__(self, moments: Moments) -> None:
        self.moments = moments
        xx, xy = moments.centred()
        values, self.vectors = torch.linalg.eigh(xx)
        self.spanned = values > _noise_floor(moments)
        self.values = values.clamp_min(0)
        self.rotated = self.vectors.T @ xy

    def _inverse(self, penalties: Tensor) -> Tensor:
        """Return the inverse of each penalised eigenvalue, as (directions, penalties)."""
        return torch.where(self.spanned[:, None], 1 / (self.values[:, None] + penalties), 0.0)

    def coefficients(self, penalty: Tensor) -> Tensor:
        """Return (columns, outputs) coefficients, for one penalty or one per output."""
        return self.vectors @ (self._inverse(penalty.reshape(-1)) * self.rotated)

    def leave_one_out(self, x: Tensor, y: Tensor, weight: Tensor | None, penalties: Tensor) -> Tensor:
        """Return, as (rows, penalties, outputs), each row's residual under the fit without it.

        The rows must be in the moments.
        """
        x_mean, y_mean = self.moments.means()
        scores = product(x.double() - x_mean, self.vectors)
        inverse = self._inverse(penalties)
        fitted = product(scores, (inverse[:, :, None] * self.rotated[:, None]).flatten(1))
        residual = (y.double() - y_mean)[:, None] - fitted.unflatten(1, (len(penalties), -1))
        leverage = scores.square() @ inverse + 1 / self.moments.total
        if weight is not None:
            leverage = leverage * weight[:, None]
        return residual / (1 - leverage).clamp_min(1e-12)[:, :, None]


class RidgeSystem:
    """The normal equations, for when few penalties are wanted: Cholesky is some twenty times cheaper than a path."""

    def __init__(self, moments: Moments) -> None:
        self.moments = moments
        self.floor = _noise_floor(moments)

    @property
    def xx(self) -> Tensor:
        return self.moments.centred()[0]

    @property
    def xy(self) -> Tensor:
        return self.moments.centred()[1]

    def coefficients(self, penalty: float) -> Tensor:
        xx, xy = self.moments.centred()
        # LAPACK works by columns, and can then overwrite the matrix instead of copying it.
        factor = xx.T
        factor.diagonal().add_(penalty)
        _, failed = torch.linalg.cholesky_ex(factor, out=(factor, factor.new_empty((), dtype=torch.int32)))
        # Near the noise floor Cholesky can succeed and still return noise.
        if (failed != 0) | (penalty <= 1e3 * self.floor):
            return RidgePath(self.moments).coefficients(xy.new_tensor(penalty))
        halfway = torch.linalg.solve_triangular(factor, xy, upper=False)
        return torch.linalg.solve_triangular(factor.T, halfway, upper=True)


def solve_ridge(moments: Moments, penalties: Tensor) -> Tensor:
    """Return (columns, outputs) coefficients, given each output's penalty."""
    first, *others = penalties.tolist()
    if all(other == first for other in others):
        return RidgeSystem(moments).coefficients(first)
    return RidgePath(moments).coefficients(penalties)


def usual_penalty(moments: Moments) -> Tensor:
    """Return the place in the grid that searches tend to end near: a prior worth some hundreds of rows."""
    grid = penalty_grid(moments)
    return grid[nearest(grid, grid[-1] / 100 * (_PRIOR_ROWS / moments.total).clamp(0.01, 0.3))]


def nearest(grid: Tensor, penalty: Tensor) -> int:
    return int((grid / penalty).log().abs().argmin())


def penalty_grid(moments: Moments) -> Tensor:
    """Return half-decades from almost none to almost total shrinkage, in the units of these columns."""
    size = (moments.squares - moments.means()[0].square() * moments.total).mean().clamp_min(1e-12)
    return size * torch.logspace(-7, 2, 19, dtype=size.dtype, device=size.device)
