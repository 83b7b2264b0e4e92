"""What is usual at this time of year. Weeks ahead, when the weather of the day is forgotten, little else is known."""

from typing import Any, ClassVar

from torch import Tensor

from forecastkit.features.samples import Samples
from forecastkit.features.windows import Windows
from forecastkit.models.local import Local
from forecastkit.models.naive import repeat_season
from forecastkit.runtime.limits import MAX_LOOKBACK


class Climatology(Local, name="climatology"):
    """y[t] = the median of the values at t's time of day, within twelve days of its date, in the last five years.

    Without an earlier year, it repeats the last season.
    """

    inputs: ClassVar[dict[str, Any]] = {"name": "years"}

    def own_lookback(self, windows: Windows, asked: int | None = None) -> int:
        return min(windows.data.season, MAX_LOOKBACK)

    def learn(self, samples: Samples, validation: Samples | None) -> None:
        super().learn(samples, validation)
        self.no_effect("features.lookback", "model climatology reads earlier years, however far back they are")

    def forward(self, x: Tensor) -> Tensor:
        layout = self.layout
        latest, usual = x[:, : layout.lookback], x[:, layout.lookback :][:, layout.steps.start : layout.steps.stop]
        return usual.where(usual.isfinite(), repeat_season(latest, layout.season, layout.steps))
