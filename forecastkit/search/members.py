"""Building and scoring the members that the papers' genomes describe."""

import json
from functools import partial
from itertools import islice
from typing import Any, ClassVar

import numpy as np
import torch
from torch import Tensor

from forecastkit import borders
from forecastkit.features.extracted import Extracted, channel_names
from forecastkit.features.windows import Windows
from forecastkit.linalg.folds import held_out_forecasts
from forecastkit.linalg.median import median
from forecastkit.models.closed_form import ClosedForm, of_layer
from forecastkit.runtime.threads import one_pool
from forecastkit.search import scorer
from forecastkit.search.genomes import traits_of
from forecastkit.search.scorer import Decoded, Scorer
from forecastkit.stages.stage import derive_seed, recast, stage_class
from forecastkit.strategy.base import Strategy
from forecastkit.strategy.bounds import bounded

# The settings of a model that a genome replaces.
SIZES = ("width", "groups", "nodes")
_PROBE_WIDTH = 200


def fold_forecasts(
    model: ClosedForm,
    x: Tensor,
    y: Tensor,
    penalty: float,
    times: np.ndarray | None = None,
    weight: Tensor | None = None,
) -> Tensor:
    """Return five-fold predictions, from one pass of Gram blocks for each head. Several heads give their median."""

    def columns(head: int, rows: slice) -> list[Tensor]:
        return [model.direct(x[rows]), next(islice(model.hidden(x[rows]), head, None))]

    with one_pool(x.device):
        model.draw(x, len(x))
        folds = borders.blocks(len(x), times, scorer.FOLDS)
        heads = range(model.settings().get("layers", 1))
        return median(
            torch.stack([held_out_forecasts(partial(columns, at), y, penalty, folds, x.dtype, weight) for at in heads])
        )


class Members(Scorer):
    """The papers' members: extracted channels under one layer, scored by five-fold forecasts.

    Folds are periods of time. A recursive strategy's members are scored one step ahead, and any other's on all steps
    from one head.
    """

    # Whether members may be scored in float32.
    in_float32: ClassVar[bool] = True

    def __init__(self, base: Strategy, windows: Windows, rows: int) -> None:
        # A genome does the choosing of inputs that focused weights would do.
        focused = getattr(base.model, "weights", "") == "focused"
        dense = base.but(**{"model.emphasis": {}} | ({"model.weights": "dense"} if focused else {}))
        complete = scorer.complete_windows(base, windows)
        scored = scorer.scored_windows(complete, rows)
        super().__init__(dense, scored, len(scored) == rows < len(complete))
        denoise = base.features.denoise
        bands = denoise(self.windows.take(slice(1)).history(denoise.span(1))).shape[1] if denoise else 0
        self.channels = channel_names(windows, bands)
        self.penalty_per_unit = self._probe_penalty()

    def _features(self, channels: dict[str, Any], resolution: int) -> Extracted:
        return recast(self.base.features, Extracted, channels=channels, resolution=resolution)

    def _probe_penalty(self) -> float:
        """Return the penalty, which is chosen once, on all raw channels, since choosing it for every member would
        triple the cost of each.

        Members' penalties are proportional to their width, which gives them all the same prior.
        """
        raw = {name: {"window": self.base.features.length, "methods": ["raw"]} for name in self.channels}
        samples = self._features(raw, 1).fit(self.windows).samples(self.windows)
        model = scorer.closed_form_of(self.base)
        sizes = {key: value for key, value in model.default_settings().items() if key in SIZES}
        probe = model.but(**sizes | {"width": _PROBE_WIDTH}, selection="folds").fit(samples)
        return probe.chosen_penalty / _PROBE_WIDTH

    def build(self, member: dict[str, Any]) -> Strategy:
        base = scorer.closed_form_of(self.base)
        own = dict(member["model"])
        penalty = self.penalty_per_unit * own["width"] if base.penalty is None else base.penalty
        seed = derive_seed(base.seed, json.dumps(member))
        model = recast(base, stage_class("model", own.pop("name")), penalty=penalty, seed=seed, **own)
        return self.base.but(model=model, features=self._features(member["channels"], member["resolution"]))

    def forecasts(self, member: Decoded) -> Tensor:
        strategy = self.build(member)
        windows = strategy.in_precision(self.windows, sampled=self.in_float32)
        x, scaling = strategy.features.fit(windows)(windows)
        model = scorer.closed_form_of(strategy).laid_out(strategy.features.layout)
        outputs = self._outputs(model, x, scaling.to_model(self.windows.targets()))
        return bounded(self.windows, scaling.to_raw(outputs))

    def _outputs(self, model: ClosedForm, x: Tensor, y: Tensor) -> Tensor:
        assert model.penalty is not None
        return fold_forecasts(model, x, y, of_layer(model.penalty, 0), self.times)

    def judge(self, population: np.ndarray) -> Any:
        """Judge by error, and by negative correlation (EEL Eq. 9), which is minus the squared distance from the
        population's mean.
        """
        mean = population.mean(axis=0)
        return lambda outcomes: np.stack(
            [self.error(outcomes), -np.mean(np.square(outcomes - mean), axis=1, dtype=float)], axis=1
        )

    def traits(self, member: Decoded) -> dict[str, Any]:
        return traits_of(member)

    def idle_settings(self, asked: Strategy) -> dict[str, str]:
        inputs = "features.differences features.products features.covariate_lookback denoise.replace model.emphasis"
        idle = {
            " ".join(f"model.{key}" for key in SIZES): scorer.SIZED_BY_GENES,
            inputs: "each member's genome chooses its inputs",
        }
        if asked.model.settings().get("weights") != "uniform":
            idle["model.weights"] = "members are drawn densely unless they are uniform"
        if len(self.channels) == 1:
            idle["search.covariate_windows"] = "the target is the only channel"
        return idle
