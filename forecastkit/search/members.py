"""Building and scoring the members of an evolutionary search."""

import json
import threading
from typing import Any, ClassVar

import numpy as np
from torch import Tensor

from forecastkit import borders
from forecastkit.ensemble.pool import SCORED_CELLS, HeldOut
from forecastkit.errors import TooShort
from forecastkit.features.extracted import Extracted, channel_names
from forecastkit.features.windows import Windows
from forecastkit.linalg.folds import held_out_forecasts
from forecastkit.models.closed_form import ClosedForm, of_layer
from forecastkit.stage import derive_seed, recast, stage_class
from forecastkit.strategy.base import Strategy
from forecastkit.strategy.bounds import bounded
from forecastkit.threads import one_pool

FOLDS = 5
# The settings of a model that a genome replaces.
SIZES = ("width", "groups", "nodes")
_REMEMBERED = 128
_PROBE_WIDTH = 200


def fold_forecasts(model: ClosedForm, x: Tensor, y: Tensor, penalty: float, times: np.ndarray | None = None) -> Tensor:
    """Five-fold predictions of a one-head model, from one hidden layer and one pass of Gram blocks."""

    def columns(rows: slice) -> list[Tensor]:
        return [model.direct(x[rows]), next(model.hidden(x[rows]))]

    with one_pool(x.device):
        model.draw(x, len(x))
        return held_out_forecasts(columns, y, penalty, borders.blocks(len(x), times, FOLDS), x.dtype)


def _closed_form(strategy: Strategy) -> ClosedForm:
    assert isinstance(strategy.model, ClosedForm)
    return strategy.model


class Members:
    """Turns decoded genomes into strategies, and scores them by five-fold forecasts of the same windows.

    Folds are periods of time. A recursive strategy's members are scored one step ahead, and any other's on all steps
    from one head.
    """

    # Whether members may be scored in float32.
    is_rough: ClassVar[bool] = True

    def __init__(self, base: Strategy, windows: Windows, rows: int) -> None:
        # A genome does the choosing of inputs that focused weights would do.
        self.base = base.but(**{"model.weights": "dense"}) if getattr(base.model, "weights", "") == "focused" else base
        windows = base.adapt(windows)
        complete = windows.take(windows.complete(range(windows.horizon)))
        if len(complete) < 2 * FOLDS:
            raise TooShort(
                f"The search needs {2 * FOLDS} windows without gaps for its folds, and there are {len(complete)}."
            )
        self.windows = complete.thinned(min(rows, max(500, SCORED_CELLS // 2 // windows.horizon)))
        self.thinned_by_rows = len(self.windows) == rows < len(complete)
        self.times = self.windows.times.cpu().numpy()
        self.actual = self._changes(self.windows.targets())
        denoise = base.features.denoise
        bands = denoise(self.windows.take(slice(1)).history(denoise.span(1))).shape[1] if denoise else 0
        self.channels = channel_names(windows, bands)
        self.penalty_per_unit = self._probe_penalty()
        self._memory: dict[str, np.ndarray] = {}
        self._lock = threading.Lock()

    def _changes(self, values: Tensor) -> np.ndarray:
        return ((values - self.windows.history(1)) / self.windows.spread).flatten().float().cpu().numpy()

    def _features(self, channels: dict[str, Any], resolution: int) -> Extracted:
        return recast(self.base.features, Extracted, channels=channels, resolution=resolution)

    def _probe_penalty(self) -> float:
        """Chosen once, on all raw channels, since choosing it for every member would triple the cost of each.

        Members' penalties are proportional to their width, which gives them all the same prior.
        """
        raw = {name: {"window": self.base.features.length, "methods": ["raw"]} for name in self.channels}
        samples = self._features(raw, 1).fit(self.windows).samples(self.windows)
        model = _closed_form(self.base)
        sizes = {key: value for key, value in model.default_settings().items() if key in SIZES}
        probe = model.but(**sizes | {"width": _PROBE_WIDTH}, selection="folds").fit(samples)
        return probe.chosen_penalty / _PROBE_WIDTH

    def build(self, member: dict[str, Any]) -> Strategy:
        """The random weights follow from the member and the seed, so the one that was scored is the one kept."""
        base = _closed_form(self.base)
        own = dict(member["model"])
        penalty = self.penalty_per_unit * own["width"] if base.penalty is None else base.penalty
        seed = derive_seed(base.seed, json.dumps(member))
        model = recast(base, stage_class("model", own.pop("name")), penalty=penalty, seed=seed, **own)
        return self.base.but(model=model, features=self._features(member["channels"], member["resolution"]))

    def evaluate(self, member: dict[str, Any]) -> np.ndarray:
        """Out-of-fold forecasts, flat and in the units of `actual`."""
        key = json.dumps(member)
        if (known := self._memory.get(key)) is not None:
            return known
        strategy = self.build(member)
        windows = strategy.in_precision(self.windows, sampled=self.is_rough)
        x, scaling = strategy.features.fit(windows)(windows)
        model = _closed_form(strategy).laid_out(strategy.features.layout)
        outputs = self._outputs(model, x, scaling.to_model(self.windows.targets()))
        outcome = self._changes(bounded(self.windows, scaling.to_raw(outputs)))
        with self._lock:
            self._memory[key] = outcome
            if len(self._memory) > _REMEMBERED:
                del self._memory[next(iter(self._memory))]
        return outcome

    def _outputs(self, model: ClosedForm, x: Tensor, y: Tensor) -> Tensor:
        assert model.penalty is not None
        return fold_forecasts(model, x, y, of_layer(model.penalty, 0), self.times)

    def error(self, outcomes: np.ndarray) -> np.ndarray:
        """The first objective."""
        return self.rmse(outcomes)

    def rmse(self, outcomes: np.ndarray) -> np.ndarray:
        return np.sqrt(np.mean(np.square(outcomes - self.actual), axis=-1, dtype=float))

    def judge(self, population: np.ndarray) -> Any:
        """Error, and negative correlation (EEL Eq. 9), which is minus the squared distance from the population's
        mean.
        """
        mean = population.mean(axis=0)
        return lambda outcomes: np.stack(
            [self.error(outcomes), -np.mean(np.square(outcomes - mean), axis=1, dtype=float)], axis=1
        )

    def held_out(self, outcomes: list[np.ndarray]) -> HeldOut:
        like = self.windows.data.y
        series = self.windows.series.repeat_interleave(self.windows.horizon)
        forecasts = like.new_tensor(np.stack(outcomes, axis=1))
        return HeldOut(forecasts, like.new_tensor(self.actual), series, self.times.repeat(self.windows.horizon))
