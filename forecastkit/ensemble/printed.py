"""The combiners of EEL and EMOEL, as Song et al. print them: no shrinkage, no held-out rows and no anchor."""

from typing import ClassVar, Literal

import numpy as np
import torch
from scipy import linalg
from torch import Tensor

from forecastkit.ensemble.pool import HeldOut
from forecastkit.ensemble.pooled import DifferentialEvolution
from forecastkit.ensemble.weights import differential_evolution
from forecastkit.features.windows import Windows
from forecastkit.stages.stage import generator_for
from forecastkit.strategy.predictor import Traits

# Two errors that differ by a smaller share than this differ by rounding, which would otherwise do the selecting.
_ROUNDING = 1e-10


class Printed(DifferentialEvolution, name="printed"):
    """The papers' weights on the members' own forecasts, chosen by the error on the rows that they are fitted to.

    rule: `ls` is the pseudo-inverse, `sfs_ls` and `sbs_ls` are EEL's Algorithm 2, and `de` is EMOEL's. That error
        never rises with another member, so selection leaves out only members that add nothing at all.
    population, evaluations: of `de`.
    """

    takes_aligned: ClassVar[bool] = False

    rule: Literal["sfs_ls", "sbs_ls", "ls", "de"] = "sfs_ls"

    def weigh(self, held_out: HeldOut, seed: int) -> Tensor:
        """Return the members' weights. `held_out` must hold levels, as `HeldOut.as_levels` gives them."""
        forecasts, actual = held_out.forecasts, held_out.actual
        if self.rule == "de":
            random = generator_for(seed, "de")
            return differential_evolution(forecasts, actual, self.population, self.evaluations, random, trace=0.0)
        self.no_effect("ensemble.population ensemble.evaluations", "they belong to ensemble.rule=de")
        fit = _Fit(forecasts.double().cpu().numpy(), actual.double().cpu().numpy())
        chosen = {"ls": _everyone, "sfs_ls": _added, "sbs_ls": _left}[self.rule](fit)
        weights = np.zeros(fit.members)
        weights[chosen] = fit.weights(chosen)
        return forecasts.new_tensor(weights)

    def _to_weigh(self, held_out: HeldOut, traits: Traits) -> HeldOut:
        return held_out.as_levels()

    def forward(self, windows: Windows) -> Tensor:
        return torch.einsum("wm,mwh->wh", self.weights_for(windows), self.each(windows))


class _Fit:
    """Least squares over subsets of members. One QR factor stands in for all the rows."""

    def __init__(self, forecasts: np.ndarray, actual: np.ndarray) -> None:
        factor = np.asarray(np.linalg.qr(np.column_stack([forecasts, actual]), mode="r"))
        self.forecasts = factor[:, :-1]
        self.actual = factor[:, -1]
        self.members = forecasts.shape[1]

    def weights(self, members: list[int]) -> np.ndarray:
        return linalg.lstsq(self.forecasts[:, members], self.actual, cond=_ROUNDING, lapack_driver="gelsy")[0]

    def error(self, members: list[int]) -> float:
        return float(np.linalg.norm(self.forecasts[:, members] @ self.weights(members) - self.actual))


def _everyone(fit: _Fit) -> list[int]:
    return list(range(fit.members))


def _added(fit: _Fit) -> list[int]:
    chosen: list[int] = []
    best = np.inf
    while others := [member for member in range(fit.members) if member not in chosen]:
        error, member = min((fit.error([*chosen, member]), member) for member in others)
        if not error < best * (1 - _ROUNDING):
            break
        best = error
        chosen.append(member)
    return chosen


def _left(fit: _Fit) -> list[int]:
    chosen = _everyone(fit)
    best = fit.error(chosen)
    while len(chosen) > 1:
        error, at = min((fit.error(chosen[:at] + chosen[at + 1 :]), at) for at in range(len(chosen)))
        if not error < best * (1 - _ROUNDING):
            break
        best = error
        del chosen[at]
    return chosen
