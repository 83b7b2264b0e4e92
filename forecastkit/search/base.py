"""What a search is, and the budget that it runs under."""

import time
from collections.abc import Iterator
from typing import Any, ClassVar

from forecastkit.ensemble.base import Ensemble, fitted_from
from forecastkit.ensemble.blend import Blend
from forecastkit.ensemble.pool import Pool
from forecastkit.features.windows import Windows
from forecastkit.models.base import Model
from forecastkit.runtime.progress import task
from forecastkit.stages.presets import lag_settings
from forecastkit.stages.settings import within
from forecastkit.stages.stage import Stage
from forecastkit.strategy.base import Strategy
from forecastkit.strategy.predictor import Predictor


class Search(Stage):
    """Looks for variants of a predictor on training and validation windows alone.

    seconds: stop after this long, even with trials left. The result then depends on the machine's speed.
    """

    group: ClassVar[str] = "search"
    # Whether its members are meant to be combined, so that the best alone would waste the search.
    makes_pool: ClassVar[bool] = False
    # Whether it is handed a predictor without a lookback, unless the user has set one.
    chooses_lookback: ClassVar[bool] = False
    takes_aligned: ClassVar[bool] = False
    # The ensemble that weighs its pool beside aligned inputs, unless the user names one.
    combiner: ClassVar[str] = "sfs_ls"

    seconds: float | None = within(None, 0)

    @classmethod
    def aligned_defaults(cls, model: Model) -> dict[str, Any]:
        """Return the settings that it has beside aligned inputs, unless the user gives others."""
        return {}

    @property
    def needs_lags(self) -> bool:
        return bool(lag_settings("search", self))

    def objection(self, model: Model) -> str | None:
        """Say why this search cannot be used with a model, if it cannot."""
        return None

    def run(self, base: Strategy, windows: Windows, validation: Windows | None) -> Pool:
        """Search, and return the members that were found.

        `base` is an unfitted strategy. Without `validation`, the search sets its own aside.
        """
        raise NotImplementedError

    def fit(self, base: Strategy, ensemble: Ensemble | None, windows: Windows, validation: Windows | None) -> Predictor:
        """Return the result of the search as a fitted predictor."""
        return fitted_from(self.run(base, windows, validation), ensemble, windows, validation)


def mixture_in(base: Strategy, ensemble: Ensemble | None) -> Ensemble | None:
    """Return the mixture that a pool is searched around. Aligned inputs have one unless there is no ensemble."""
    return ensemble and (ensemble.inner or (Blend() if base.takes_aligned else None))


def budgeted(label: str, trials: int, seconds: float | None) -> Iterator[int]:
    """Yield trial numbers until either budget is spent, and always at least one."""
    started = time.monotonic()
    with task(label, trials) as advance:
        for trial in range(trials):
            if trial and seconds is not None and time.monotonic() - started > seconds:
                return
            yield trial
            advance(1)
