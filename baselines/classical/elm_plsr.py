"""ELMs on different wavelet decompositions, combined by partial least squares (Li et al. 2016)."""

import warnings
from functools import partial
from typing import Any, ClassVar

import torch
from torch import Tensor

from forecastkit import borders
from forecastkit.denoise.dwt import wavelet_bands
from forecastkit.features.samples import Samples
from forecastkit.linalg.folds import held_out_forecasts
from forecastkit.models.base import Model
from forecastkit.models.footprint import FLOAT_BYTES, heads_bytes
from forecastkit.models.rvfl import ELM
from forecastkit.runtime.limits import MAX_COLUMNS
from forecastkit.stages.settings import within
from forecastkit.stages.stage import derive_seed
from forecastkit.stages.state import Parts, learned

_FOLDS = 5


def _units(member: ELM, inputs: Tensor, rows: slice) -> list[Tensor]:
    return [next(member.hidden(inputs[rows]))]


class ELMPLSR(Model, name="elm_plsr"):
    """One ELM for each wavelet, on the bands of the target's window and the other inputs.

    Their out-of-fold forecasts are nearly collinear, which PLS with a few `components` is made for.
    """

    takes_weights: ClassVar[bool] = False
    space: ClassVar[dict[str, Any]] = {"width": [50, 100, 200, 400], "components": [1, 2, 3]}

    wavelets: tuple[str, ...] = ("db2", "db3", "db4", "db5", "coif2", "coif3", "coif4", "coif5")
    levels: int = within(2, 1, 8)
    width: int = within(300, 1, MAX_COLUMNS)
    components: int = within(2, 1)
    rows: int = within(10_000, 3)

    members: Parts[ELM] = learned()
    weights: Tensor = learned()  # (members,)
    intercept: Tensor = learned()

    def _inputs(self, x: Tensor, wavelet: str) -> Tensor:
        lags = self.layout.lookback
        return torch.cat([wavelet_bands(x[:, :lags], wavelet, self.levels).flatten(1), x[:, lags:]], dim=1)

    def bytes_to_fit(self, samples: Samples, validation: Samples | None) -> int:
        rows = min(len(samples), self.rows)
        outputs = len(samples.layout.steps)
        members = len(self.wavelets) * ((self.width + outputs) ** 2 + 3 * rows * outputs)
        tables = rows * (self.width + (self.levels + 2) * samples.layout.width)
        return FLOAT_BYTES * (members + tables) + heads_bytes(1, self.width, outputs, rows, _FOLDS, 0)

    def learn(self, samples: Samples, validation: Samples | None) -> None:
        from sklearn.cross_decomposition import PLSRegression

        samples = self.capped(samples, self.rows)
        x, y, _ = samples.dense()
        blocks = borders.blocks(len(samples), samples.times, _FOLDS)
        self.members = Parts()
        forecasts = []
        for wavelet in self.wavelets:
            inputs = self._inputs(x, wavelet)
            member = ELM(width=self.width, seed=derive_seed(self.seed, wavelet))
            self.members.append(member.fit(Samples.of(inputs, y, times=samples.times)))
            units = partial(_units, member, inputs)
            forecasts.append(held_out_forecasts(units, y, member.chosen_penalty, blocks).flatten())
        table = torch.stack(forecasts, dim=1)
        actual = y.flatten().double()
        rank = int(torch.linalg.matrix_rank(table - table.mean(0), atol=1e-9))
        weights = torch.zeros_like(table[0])
        if rank:
            with warnings.catch_warnings():
                warnings.filterwarnings("ignore", "y residual is constant")
                fit = PLSRegression(min(self.components, rank), scale=False).fit(
                    table.cpu().numpy(), actual.cpu().numpy()
                )
            weights = table.new_tensor(fit.coef_.ravel())
        self.weights = weights
        self.intercept = actual.mean() - table.mean(0) @ weights
        if min(self.components, ELMPLSR.components) >= rank:
            self.no_effect("model.components", "the members' forecasts have no more directions than that")

    def forward(self, x: Tensor) -> Tensor:
        forecasts = [member(self._inputs(x, wavelet)) for member, wavelet in zip(self.members, self.wavelets)]
        return torch.stack(forecasts, dim=2) @ self.weights + self.intercept
