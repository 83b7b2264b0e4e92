"""Building and scoring the members of `genome=blocks`, which are variants of one network."""

import json
import math
import threading
from dataclasses import replace
from typing import Any, ClassVar, NamedTuple

import numpy as np
from torch import Tensor

from forecastkit.features.extracted import TARGET
from forecastkit.features.samples import Batch, Layout, Samples
from forecastkit.features.scaling import Scaling
from forecastkit.features.windows import Windows
from forecastkit.models import absolute
from forecastkit.models.closed_form import ClosedForm, of_layer
from forecastkit.search.block_genome import BlockGenome, model_options, view_options
from forecastkit.search.members import fold_forecasts
from forecastkit.search.moead import Population
from forecastkit.search.scorer import SIZED_BY_GENES, Decoded, Scorer, closed_form_of
from forecastkit.search.seeded import SeededPopulation
from forecastkit.stages.stage import derive_seed
from forecastkit.strategy.base import Strategy
from forecastkit.strategy.bounds import bounded

_KEPT_CELLS = 60_000_000
# A member's part in the mixture that its second objective scores.
_TRIAL_SHARE = 0.4
_PROBE_WIDTH = 100


class Design(NamedTuple):
    """The rows for one choice of features, which many members share."""

    rows: Batch
    layout: Layout
    scaling: Scaling
    penalty: float


class BlockMembers(Scorer):
    """Scored by five-fold forecasts of a sample of the rows that the network would be fitted on.

    The objectives are a member's error, and that of the population's mean once the member is mixed in. Errors are
    absolute where the network aims at the median.
    """

    objectives: ClassVar[tuple[str, str]] = ("Error, in standard deviations of the target", "error when mixed in")

    def __init__(self, base: Strategy, windows: Windows, rows: int, widest: int) -> None:
        self.model = closed_form_of(base)
        self._training = base.trainable(windows)
        self._rows = rows
        self._designs: dict[str, Design] = {}
        self._designing = threading.Lock()
        offered, scored, doubled = (base.but().training_rows(windows, most) for most in (None, rows, 2 * rows))
        super().__init__(base, scored, len(scored) < len(doubled))
        self._growth = len(offered) / len(scored)
        view = view_options(base.features, scored, self.model.aims_at_median)
        layout = self._design({key: options[0] for key, options in view.items()}).layout
        self._given = self.model.settings()["emphasis"]
        self._blocks = list(dict.fromkeys(block.name for block in layout.blocks))
        free = [name for name in self._blocks if name not in self._given]
        self.genome = BlockGenome(view, model_options(self.model, widest), free, self.model.penalty is None)

    def population(self, *arguments: Any) -> Population:
        return SeededPopulation(*arguments, blocks=len(self.genome.options["emphasis"]))

    def _design(self, view: dict[str, Any]) -> Design:
        key = json.dumps(view)
        with self._designing:
            design = self._designs.pop(key, None) or self._made(self.base.but(features=self.base.features.but(**view)))
            while self._designs and (1 + len(self._designs)) * design.rows.x.numel() > _KEPT_CELLS:
                del self._designs[next(iter(self._designs))]
            self._designs[key] = design
        return design

    def _made(self, strategy: Strategy) -> Design:
        # These are the same rows again, with the weights that these features give them.
        windows = strategy.in_precision(strategy.training_rows(self._training, self._rows), sampled=True)
        features = strategy.inputs
        x, scaling = features(windows)
        rows = Batch(x.contiguous(), scaling.to_model(windows.targets()).to(x.dtype), windows.weight)
        layout = replace(features.layout, steps=range(rows.y.shape[1]))
        if self.model.aims_at_median:
            rows = absolute.reweighted(rows, *absolute.linear_pilot(Samples.of(*rows, layout, self.times)))
        return Design(rows, layout, scaling, self._usual_penalty(Samples.of(*rows, layout, self.times)))

    def _usual_penalty(self, samples: Samples) -> float:
        """Return the penalty, which is chosen once for a design, since choosing it for every member would triple the
        cost of each.
        """
        if self.model.penalty is not None:
            return of_layer(self.model.penalty, 0)
        probe = self.model.but(width=_PROBE_WIDTH, selection="folds", loss="squared", robust=False)
        return probe.fit(replace(samples, wants_errors=False)).chosen_penalty

    def _network(self, member: Decoded, design: Design) -> ClosedForm:
        names = {block.name for block in design.layout.blocks}
        emphasis = {name: factor for name, factor in member["emphasis"].items() if factor != 1 and name in names}
        return self.model.but(
            **member["model"],
            emphasis=emphasis | self._given,
            penalty=design.penalty * member["factors"]["penalty"],
            seed=derive_seed(self.model.seed, json.dumps(member)),
        )

    def forecasts(self, member: Decoded) -> Tensor:
        design = self._design(member["features"])
        network = self._network(member, design).laid_out(design.layout)
        x, y, weight = design.rows
        outputs = fold_forecasts(network, x, y, _penalty_of(network), self.times, weight)
        return bounded(self.windows, design.scaling.to_raw(outputs))

    def build(self, member: Decoded) -> Strategy:
        network = self._network(member, self._design(member["features"]))
        if self.model.penalty is None:
            # More rows of the same history partly repeat each other, so they call for part of a larger penalty.
            network = network.but(penalty=_penalty_of(network) * math.sqrt(self._growth))
        return self.base.but(model=network, features=self.base.features.but(**member["features"]))

    def error(self, outcomes: np.ndarray) -> np.ndarray:
        if self.model.aims_at_median:
            return np.mean(np.abs(outcomes - self.actual), axis=-1, dtype=float)
        return self.rmse(outcomes)

    def judge(self, population: np.ndarray) -> Any:
        rest = (1 - _TRIAL_SHARE) * population.mean(axis=0)
        return lambda outcomes: np.stack([self.error(outcomes), self.error(rest + _TRIAL_SHARE * outcomes)], axis=1)

    def traits(self, member: Decoded) -> dict[str, Any]:
        emphasis = member["emphasis"] | self._given
        used = [name for name in self._blocks if emphasis[name]]
        names = self.windows.data.names
        own = self.base.features.settings()
        changes = [f"{key}={value}" for key, value in member["features"].items() if value != own[key]]
        changes += [f"{name} x {factor:g}" for name, factor in emphasis.items() if factor != 1]
        inputs = f"{self.base.features.name} ({', '.join(changes)})" if changes else self.base.features.name
        covariates = [name for name in names["past"] + names["future"] if name in used]
        return {
            "description": f"{self.model.name} of {member['model']['width']} units on {inputs}",
            "channels": [TARGET, *covariates],
            "features": [name for name in used if name not in covariates],
        }

    def idle_settings(self, asked: Strategy) -> dict[str, str]:
        papers = "search.extract search.windows search.covariate_windows"
        idle = {"model.width": SIZED_BY_GENES, papers: "they belong to the papers' genomes, eel and emoel"}
        if self.model.aims_at_median:
            idle["model.robust"] = absolute.ALREADY_ROBUST
        return idle


def _penalty_of(network: ClosedForm) -> float:
    assert network.penalty is not None
    return of_layer(network.penalty, 0)
