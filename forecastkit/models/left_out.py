"""A closed-form model as it would be without each period of its training rows, at the price of a solve for each."""

from dataclasses import dataclass

import numpy as np
import torch
from torch import Tensor

from forecastkit.linalg.folds import Fit, Folds
from forecastkit.linalg.ridge import solve_ridge
from forecastkit.models.head import Head
from forecastkit.stages.stage import Stage
from forecastkit.stages.state import Parts


@dataclass(frozen=True)
class LeftOut:
    """Heads that each leave one period out. They are needed only while a fit measures its errors, and never saved."""

    ends: list[int]  # the time after each period's last row
    heads: list[Parts[Head]]  # for each period, those that have not seen it

    @classmethod
    def of(cls, times: np.ndarray, periods: list[slice]) -> "LeftOut":
        ends = [*(int(times[rows.start]) for rows in periods[1:]), int(times[-1]) + 1]
        return cls(ends, [Parts() for _ in periods])

    def add(self, head: Head, folds: Folds) -> None:
        for heads, fit in zip(self.heads, _fits(folds, head.penalties)):
            heads.append(Head())
            heads[-1].coefficients, heads[-1].intercept = fit

    def outputs(self, model: Stage, x: Tensor, times: Tensor) -> Tensor:
        """Return outputs out of fold.

        Rows later than every period were never learned from, and get the model as it is.
        """
        period = torch.bucketize(times, times.new_tensor(self.ends), right=True)
        models = [*(model.with_parts(heads=heads) for heads in self.heads), model]
        counts = period.bincount(minlength=len(models)).tolist()
        if max(counts) == len(x):
            return models[counts.index(len(x))](x)
        order = period.argsort(stable=True)
        rows = x if bool((period.diff() >= 0).all()) else x.index_select(0, order)
        outputs = torch.cat([each(own) for each, own in zip(models, rows.split(counts)) if len(own)])
        return torch.empty_like(outputs).index_copy_(0, order, outputs)


def _fits(folds: Folds, penalties: Tensor) -> list[Fit]:
    if len(distinct := penalties.unique()) == 1:
        return folds.fits(float(distinct))
    solved = [(solve_ridge(system.moments, penalties), system.moments) for system in folds.systems]
    return [(coefficients, moments.intercept(coefficients)) for coefficients, moments in solved]
