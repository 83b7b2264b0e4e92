"""The optimally pruned extreme learning machine (Miche et al. 2010; Grigorievskiy et al. 2014)."""

from typing import Any, ClassVar

import torch
from torch import Tensor

from forecastkit import borders
from forecastkit.features.samples import Samples
from forecastkit.linalg.kernel import squared_distances
from forecastkit.linalg.moments import Moments, total_of, weighted
from forecastkit.linalg.mrsr import orthonormalisers, prefix_block_errors, prefix_press, rank_columns
from forecastkit.linalg.ridge import RidgeSystem
from forecastkit.models.base import Model
from forecastkit.models.footprint import FLOAT_BYTES, heads_bytes
from forecastkit.models.random_layer import Weights, apply_layer, random_layer, uniform
from forecastkit.stages.settings import within
from forecastkit.stages.state import learned

_FOLDS = 4
_SAMPLE_ROWS = 512
_MATRICES_TO_RANK = 5
_CELLS_AT_ONCE = 8_000_000


class OPELM(Model, name="opelm"):
    """H = [X, sigmoid(X W), Gaussians]. LARS ranks the units, or MRSR for several outputs, and the head keeps the
    prefix with the least leave-one-out error (PRESS). Where series share times, a row left out has its like among
    the rest, so periods of time are left out instead.

    width, gaussians: the numbers of sigmoid and of Gaussian units.
    scale, weights: as for edrvfl. The paper has `weights=uniform scale=5`, which suits a dozen standardised inputs.
    """

    updates: ClassVar[bool] = True
    separates: ClassVar[bool] = True
    longest_lookback: ClassVar[int | None] = 170
    space: ClassVar[dict[str, Any]] = {"width": [30, 100, 200], "scale": {"low": 0.5, "high": 5.0, "log": True}}

    width: int = within(100, 0, 2000)
    gaussians: int = within(0, 0, 2000)
    scale: float = within(3.0, 0)
    weights: Weights = "dense"

    layer: Tensor = learned()
    centres: Tensor = learned()  # (gaussians, columns)
    radii: Tensor = learned()  # (gaussians,)
    moments: Tensor = learned()
    kept: Tensor = learned()  # (units, outputs), a mask
    coefficients: Tensor = learned()  # (units, outputs)
    intercept: Tensor = learned()  # (outputs,)

    def units(self, x: Tensor) -> Tensor:
        parts = [x, apply_layer(x, self.layer, "sigmoid")]
        if self.gaussians:
            parts.append((-squared_distances(x, self.centres) / self.radii).exp().to(x.dtype))
        return torch.cat(parts, dim=1)

    def _draw(self, x: Tensor) -> None:
        self.layer = random_layer(x, self.width, self.scale, self.weights, self.layout, self.seed, "sigmoid")
        if self.gaussians:
            place, size = uniform(x, (2, self.gaussians), self.seed, "gaussian").double().add(1).div(2)
            self.centres = x[(place * len(x)).long().clamp_max(len(x) - 1)]
            self.radii = squared_distances(x, x).flatten().quantile(0.2 + 0.6 * size).clamp_min(1e-12)

    def _moments(self, samples: Samples, rows: slice = slice(None)) -> Moments:
        parts = (Moments.of(self.units(x), y, weight) for x, y, weight in samples.chunks(rows))
        return sum(parts, next(parts))

    def bytes_to_fit(self, samples: Samples, validation: Samples | None) -> int:
        units = samples.layout.width + self.width + self.gaussians
        periods = _FOLDS if borders.share_times(samples) else 1
        ranking = _MATRICES_TO_RANK * FLOAT_BYTES * units**2
        return ranking + heads_bytes(1, units, len(samples.layout.steps), len(samples), periods, 0)

    def learn(self, samples: Samples, validation: Samples | None) -> None:
        self._draw(samples.dense(_SAMPLE_ROWS).x)
        periods = borders.blocks(len(samples), samples.times, _FOLDS if borders.share_times(samples) else 1)
        blocks = [self._moments(samples, rows) for rows in periods]
        moments = total_of(blocks)
        outputs = moments.outputs
        width = len(moments.matrix) - 1 - moments.outputs
        problems = torch.arange(outputs, device=moments.matrix.device).view((-1, 1) if samples.separate else (1, -1))
        solved = [self._prune(samples, blocks, some) for some in problems.split(max(1, _CELLS_AT_ONCE // width**2))]
        coefficients, kept = (torch.cat(parts, dim=1) for parts in zip(*solved))
        self.kept = kept
        self._set_head(moments, coefficients)
        if not self.width:
            self.no_effect("model.scale model.weights", "there are no sigmoid units")
        if not kept[samples.layout.width + self.width :].any():
            self.no_effect("model.gaussians", "pruning kept none of them")

    def _set_head(self, moments: Moments, coefficients: Tensor) -> None:
        self.moments = moments.matrix
        self.coefficients = coefficients
        self.intercept = moments.intercept(coefficients)

    def _prune(self, samples: Samples, blocks: list[Moments], problems: Tensor) -> tuple[Tensor, Tensor]:
        """Rank the units and prune for each row of output numbers.

        Returns coefficients and a mask, both (units, outputs).
        """
        moments = total_of(blocks)
        xx, xy = moments.centred()
        varies = xx.diagonal() > 1e-10 * moments.total
        norm = torch.where(varies, xx.diagonal().rsqrt(), 0.0)
        targets = xy[:, problems].transpose(0, 1)
        ranking, factor = rank_columns(xx * norm * norm[:, None], targets * norm[:, None])
        maps = orthonormalisers(ranking, factor) * norm[:, None]
        projections = maps.mT @ targets
        if len(blocks) > 1:
            errors = torch.stack([prefix_block_errors(moments - each, each, maps, problems) for each in blocks]).sum(0)
        else:
            errors = self._press(samples, moments, problems, maps, projections)
        prefix = torch.arange(len(xx), device=xx.device) <= errors.nan_to_num(torch.inf).argmin(1, keepdim=True)
        kept = torch.zeros_like(prefix).scatter(1, ranking, prefix & (factor.diagonal(dim1=1, dim2=2) > 0))
        coefficients = (maps @ (projections * prefix[:, :, None])).transpose(0, 1).flatten(1)
        return coefficients, kept.T.repeat_interleave(problems.shape[1], dim=1)

    def _press(self, samples: Samples, moments: Moments, problems: Tensor, maps: Tensor, projections: Tensor) -> Tensor:
        press = maps.new_zeros(maps.shape[:2])
        unit_mean, y_mean = moments.means()
        for x, y, weight in samples.chunks():
            units = weighted(self.units(x) - unit_mean, weight)
            centred = weighted(y - y_mean, weight)
            level = (torch.ones_like(units[:, 0]) if weight is None else weight) / moments.total
            for at, outputs in enumerate(problems):
                press[at] += prefix_press(units @ maps[at], centred[:, outputs], projections[at], level)
        return press

    def update(self, samples: Samples, decay: float = 1.0) -> None:
        """Take in new rows. The units stay as they were pruned; only their coefficients move."""
        moments = self._moments(samples).after(self.moments, decay)
        coefficients = torch.zeros_like(self.coefficients)
        masks, which = self.kept.unique(dim=1, return_inverse=True)
        for at, mask in enumerate(masks.T):
            if mask.any():
                solved = RidgeSystem(moments.of_columns(mask)).coefficients(0.0)
                coefficients[mask] += solved * (which == at)
        self._set_head(moments, coefficients)

    def forward(self, x: Tensor) -> Tensor:
        return torch.addmm(self.intercept, self.units(x).double(), self.coefficients)
