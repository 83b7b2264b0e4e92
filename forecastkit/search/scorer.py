"""What an evolutionary search asks of its members, whatever their genes mean."""

import json
import threading
from typing import Any, ClassVar, Protocol

import numpy as np
from torch import Tensor

from forecastkit.ensemble.pool import HeldOut
from forecastkit.errors import TooShort
from forecastkit.features.windows import Windows
from forecastkit.models.closed_form import ClosedForm
from forecastkit.search.moead import Population
from forecastkit.strategy.base import Strategy
from forecastkit.strategy.predictor import SCORED_CELLS

FOLDS = 5
SIZED_BY_GENES = "each member's genome sets its size; see search.widest"
_REMEMBERED = 128
# A genome as plain settings.
Decoded = dict[str, Any]


class Genes(Protocol):
    def __len__(self) -> int: ...
    def decode(self, values: np.ndarray) -> Decoded: ...


def closed_form_of(strategy: Strategy) -> ClosedForm:
    assert isinstance(strategy.model, ClosedForm)
    return strategy.model


def complete_windows(base: Strategy, windows: Windows) -> Windows:
    windows = base.adapt(windows)
    return windows.take(windows.complete(range(windows.horizon)))


def scored_windows(complete: Windows, rows: int) -> Windows:
    """Return few enough that the forecasts of many members can be kept."""
    return complete.thinned(min(rows, max(500, SCORED_CELLS // 2 // complete.horizon)))


class Scorer:
    """Turns decoded genomes into strategies, and scores them all on the same `windows`.

    An outcome is a member's forecasts of those, flat and in the units of `actual`.
    """

    # In words, for the axes of a figure.
    objectives: ClassVar[tuple[str, str]] = ("RMSE, in standard deviations of the target", "negative correlation")

    def __init__(self, base: Strategy, windows: Windows, thinned_by_rows: bool) -> None:
        if len(windows) < 2 * FOLDS:
            raise TooShort(
                f"The search needs {2 * FOLDS} windows without gaps for its folds, and there are {len(windows)}."
            )
        self.base = base
        self.windows = windows
        self.thinned_by_rows = thinned_by_rows
        # Rows that share a target must not fall on both sides of a fold's border.
        self.times = (windows.target_times - 1).cpu().numpy()
        self._last = windows.history(1)
        self.actual = self._changes(windows.targets())
        self._memory: dict[str, np.ndarray] = {}
        self._lock = threading.Lock()

    def _changes(self, values: Tensor) -> np.ndarray:
        return ((values - self._last) / self.windows.spread).flatten().float().cpu().numpy()

    def population(self, *arguments: Any) -> Population:
        """Return the kind of population that breeds these members."""
        return Population(*arguments)

    def build(self, member: Decoded) -> Strategy:
        """Return a member's unfitted strategy.

        The random weights follow from the member and the seed, so the one that was scored is the one kept.
        """
        raise NotImplementedError

    def forecasts(self, member: Decoded) -> Tensor:
        """Return a member's forecasts of the windows, in the target's units."""
        raise NotImplementedError

    def traits(self, member: Decoded) -> dict[str, Any]:
        """Describe a member, in the form that a `Pool` keeps."""
        raise NotImplementedError

    def idle_settings(self, asked: Strategy) -> dict[str, str]:
        """Return the keys that these members pass over, with the reason."""
        raise NotImplementedError

    def judge(self, population: np.ndarray) -> Any:
        """Return, for a population's outcomes, a function from any outcomes to their two objectives."""
        raise NotImplementedError

    def evaluate(self, member: Decoded) -> np.ndarray:
        key = json.dumps(member)
        if (known := self._memory.get(key)) is not None:
            return known
        outcome = self._changes(self.forecasts(member))
        with self._lock:
            self._memory[key] = outcome
            if len(self._memory) > _REMEMBERED:
                del self._memory[next(iter(self._memory))]
        return outcome

    def error(self, outcomes: np.ndarray) -> np.ndarray:
        """Return the first objective, which is the error."""
        return self.rmse(outcomes)

    def rmse(self, outcomes: np.ndarray) -> np.ndarray:
        return np.sqrt(np.mean(np.square(outcomes - self.actual), axis=-1, dtype=float))

    def held_out(self, outcomes: list[np.ndarray]) -> HeldOut:
        like = self.windows.data.y
        steps = len(self.actual) // len(self.windows)
        series = self.windows.series.repeat_interleave(steps)
        forecasts = like.new_tensor(np.stack(outcomes, axis=1))
        last = (self._last / self.windows.spread)[:, 0].repeat_interleave(steps)
        return HeldOut(forecasts, like.new_tensor(self.actual), series, self.times.repeat(steps), last)
