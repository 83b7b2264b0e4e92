"""What a search is, and the budget that it runs under."""

import time
from collections.abc import Iterator
from typing import ClassVar

from forecastkit.ensemble.pool import Pool
from forecastkit.features.windows import Windows
from forecastkit.models.base import Model
from forecastkit.runtime.progress import task
from forecastkit.stages.presets import search_needs_lags
from forecastkit.stages.settings import within
from forecastkit.stages.stage import Stage
from forecastkit.strategy.base import Strategy


class Search(Stage):
    """Looks for variants of a predictor on training and validation windows alone.

    seconds: stop after this long, even with trials left. The result then depends on the machine's speed.
    """

    group: ClassVar[str] = "search"
    # Whether its members are meant to be combined, so that the best alone would waste the search.
    makes_pool: ClassVar[bool] = False
    # Whether it is handed a predictor without a lookback, unless the user has set one.
    chooses_lookback: ClassVar[bool] = False

    seconds: float | None = within(None, 0)

    @property
    def needs_lags(self) -> bool:
        """A subclass can do with aligned inputs if any search that it derives from can."""
        kinds = [cls.name for cls in type(self).__mro__ if issubclass(cls, Search)]
        return all(search_needs_lags(kind, self.settings()) for kind in kinds)

    def objection(self, model: Model) -> str | None:
        """Why this search cannot be used with a model, if it cannot."""
        return None

    def run(self, base: Strategy, windows: Windows, validation: Windows | None) -> Pool:
        """`base` is an unfitted strategy. Without `validation`, the search sets its own aside."""
        raise NotImplementedError


def budgeted(label: str, trials: int, seconds: float | None) -> Iterator[int]:
    """Trial numbers until either budget is spent, and always at least one."""
    started = time.monotonic()
    with task(label, trials) as advance:
        for trial in range(trials):
            if trial and seconds is not None and time.monotonic() - started > seconds:
                return
            yield trial
            advance(1)
