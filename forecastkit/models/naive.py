"""The references that every forecast has to beat."""

from typing import Any, ClassVar

import torch
from torch import Tensor

from forecastkit.features.samples import Samples
from forecastkit.features.windows import Windows
from forecastkit.models.base import Model
from forecastkit.runtime.limits import MAX_LOOKBACK


def repeat_season(history: Tensor, season: int, steps: range) -> Tensor:
    """Return each step's value a whole number of seasons earlier, or the last value if the history is
    shorter than one.
    """
    season = season if season <= history.shape[1] else 1
    return history[:, history.shape[1] - season + torch.arange(steps.start, steps.stop, device=history.device) % season]


def naive_forecast(windows: Windows) -> Tensor:
    """Forecast a series that no model can serve, by its last season if it has one, or else its last value."""
    season = windows.data.season
    history = windows.history(min(season, int(windows.seen.max())))
    return torch.where(
        windows.seen[:, None] >= season, repeat_season(history, season, range(windows.horizon)), history[:, -1:]
    )


class Persistence(Model, name="persistence"):
    """y[t + h] = y[t]."""

    learns: ClassVar[bool] = False
    takes_weights: ClassVar[bool] = False
    takes_covariates: ClassVar[bool] = False
    is_random: ClassVar[bool] = False
    separates: ClassVar[bool] = True
    inputs: ClassVar[dict[str, Any]] = {"anchor": "last", "calendar": False, "differences": 0}

    def period(self, season: int) -> int:
        """Return how many steps back the model looks."""
        return 1

    def own_lookback(self, windows: Windows, asked: int | None = None) -> int:
        period = self.period(windows.data.season)
        return period if period <= min(MAX_LOOKBACK, int(windows.seen.max())) else 1

    def learn(self, samples: Samples, validation: Samples | None) -> None:
        self.reads_history_alone()
        self.no_effect("features strategy", f"model {self.name} only repeats past values")

    def forward(self, x: Tensor) -> Tensor:
        layout = self.layout
        return repeat_season(x[:, : layout.lookback], self.period(layout.season), layout.steps)


class SeasonalNaive(Persistence, name="seasonal_naive"):
    """y[t + h] = y[t + h - season], repeated for horizons longer than a season."""

    def period(self, season: int) -> int:
        return season
