"""The recursive strategy."""

from torch import Tensor

from forecastkit.features.windows import Windows
from forecastkit.strategy.base import Strategy
from forecastkit.strategy.bounds import bounded


class Recursive(Strategy, name="recursive"):
    """A one-step model fed its own forecasts, each of them bounded first.

    Covariates known in advance move with the steps. Past-only ones are held at their value at the cutoff.
    """

    def fewest_rows(self, horizon: int) -> int:
        return super().fewest_rows(1)

    def adapt(self, windows: Windows) -> Windows:
        return super().adapt(windows).but(horizon=1)

    def groups(self, windows: Windows) -> list[range]:
        return [range(1)]

    def forward(self, windows: Windows) -> Tensor:
        forecasts = windows.data.y.new_empty(len(windows), windows.horizon)
        for step in range(windows.horizon):
            rolled = windows.but(horizon=1, rolled=forecasts[:, :step])
            forecasts[:, step : step + 1] = bounded(rolled, super().forward(rolled))
        return forecasts
