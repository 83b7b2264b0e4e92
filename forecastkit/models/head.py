"""The only trained part of a randomized network."""

import torch
from torch import Tensor

from forecastkit.linalg.folds import Folds, descend
from forecastkit.linalg.moments import Moments
from forecastkit.linalg.products import product
from forecastkit.linalg.ridge import RidgePath, hides_float32, nearest, penalty_grid, solve_ridge, usual_penalty
from forecastkit.stages.stage import Stage
from forecastkit.stages.state import learned

# With more columns the solves cost more than the rows do, so a search leaves out only every other block in turn.
_WIDE = 320
_ROOM_FOR_UPDATES = 50.0
_LEAST_FLOAT32_WEIGHT = 1e-6


class Head(Stage, name="head"):
    """y = intercept + [direct, hidden] @ coefficients, by ridge. It keeps its moments, so that it can be updated."""

    moments: Tensor = learned()
    penalties: Tensor = learned()  # (outputs,)
    coefficients: Tensor = learned()  # (columns, outputs)
    intercept: Tensor = learned()  # (outputs,)

    def solve(self, moments: Moments, penalties: Tensor, coefficients: Tensor | None = None) -> "Head":
        self.moments = moments.matrix
        self.penalties = penalties.expand(moments.outputs).clone()
        coefficients = solve_ridge(moments, self.penalties) if coefficients is None else coefficients
        self.coefficients = coefficients
        self.intercept = moments.intercept(coefficients)
        return self

    def solve_by_leave_one_out(
        self, moments: Moments, x: Tensor, y: Tensor, weight: Tensor | None, separate: bool
    ) -> "Head":
        """Choose the penalty by the exact leave-one-out error of the given rows, which may be a sample."""
        path = RidgePath(moments)
        grid = penalty_grid(moments)
        squares = path.leave_one_out(x, y, weight, grid).square_()
        errors = squares.sum(0) if weight is None else torch.einsum("r,rpo->po", weight.double(), squares)
        penalties = grid[errors.argmin(0) if separate else errors.sum(1).argmin(0, keepdim=True)]
        return self.solve(moments, penalties, path.coefficients(penalties))

    def solve_by_folds(
        self, blocks: list[Moments] | Folds, separate: bool, near: "Head | None", training: Moments | None = None
    ) -> "Head":
        """Choose the penalty by leaving out each block, starting from that of a similar head.

        Given `training` rows, the head is fitted on those alone, and the blocks are only scored.
        """
        folds = blocks if isinstance(blocks, Folds) else Folds(blocks, training)
        grid = penalty_grid(folds.total)
        if separate:
            errors = torch.stack([folds.squared_error(penalty) for penalty in grid.tolist()])
            return self.solve(folds.total, grid[errors.argmin(0)])
        start = nearest(grid, usual_penalty(folds.total) if near is None else near.penalties[0])
        penalties = grid.tolist()
        every = 2 if len(folds.blocks) > 2 and len(folds.total.matrix) > _WIDE else 1
        best = descend(lambda at: float(folds.squared_error(penalties[at], every).sum()), len(grid), start)
        return self.solve(folds.total, grid[best])

    @property
    def hides_float32(self) -> bool:
        return self.hides_float32_at(1.0)

    def hides_float32_at(self, growth: float) -> bool:
        """Say whether the penalty would dwarf float32 rounding if the head's moments were so many times as large."""
        return hides_float32(Moments(self.moments, len(self.penalties)), self.penalties, growth)

    def shorten(self) -> None:
        """Keep the moments in float32, if the penalty would hide even the rounding of thousands of updates."""
        if self.hides_float32_at(_ROOM_FOR_UPDATES) and self.moments[0, 0] > _LEAST_FLOAT32_WEIGHT:
            self.moments = self.moments.float()

    def absorb(self, moments: Moments, decay: float) -> None:
        self.solve(moments.after(self.moments, decay), self.penalties)

    def forward(self, direct: Tensor, hidden: Tensor) -> Tensor:
        linear, random = self.coefficients.split([direct.shape[1], hidden.shape[1]])
        return self.intercept + product(direct, linear) + product(hidden, random)
