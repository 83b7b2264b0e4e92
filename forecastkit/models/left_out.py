"""A closed-form model as it would be without each period of its training rows, at the price of a solve for each."""

from dataclasses import dataclass

import numpy as np
import torch
from torch import Tensor, nn

from forecastkit.linalg.moments import Moments
from forecastkit.linalg.ridge import solve_ridge
from forecastkit.models.head import Head


@dataclass(frozen=True)
class LeftOut:
    """It is needed only while a fit measures its errors, and is never saved."""

    ends: list[int]  # the time after each period's last row
    states: list[dict[str, Tensor]]  # for each period, the tensors of the heads that have not seen it

    @classmethod
    def of(cls, times: np.ndarray, periods: list[slice]) -> "LeftOut":
        ends = [*(int(times[rows.start]) for rows in periods[1:]), int(times[-1]) + 1]
        return cls(ends, [{} for _ in periods])

    def add(self, layer: int, head: Head, blocks: list[Moments]) -> None:
        total = Moments(head.moments, blocks[0].outputs)
        for state, block in zip(self.states, blocks):
            rest = total - block
            coefficients = solve_ridge(rest, head.penalties)
            state[f"heads.{layer}.coefficients"] = coefficients
            state[f"heads.{layer}.intercept"] = rest.intercept(coefficients)

    def outputs(self, model: nn.Module, x: Tensor, times: Tensor) -> Tensor:
        """Rows later than every period were never learned from, and get the model as it is."""
        period = torch.bucketize(times, times.new_tensor(self.ends), right=True)
        parts = [
            torch.func.functional_call(model, state, (x[period == at],)) for at, state in enumerate([*self.states, {}])
        ]
        return torch.cat(parts)[period.argsort(stable=True).argsort()]
