"""The forecast past the end of some series, as the tables that users get."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from forecastkit.distribution.forecast import Forecast
from forecastkit.distribution.totals import Period, totals
from forecastkit.forecast.fitted import FittedModel
from forecastkit.forecast.levels import quantile_level
from forecastkit.notes import Note
from forecastkit.panel.calendars.opening_calendar import OpeningCalendar
from forecastkit.panel.panel import Panel
from forecastkit.runtime.limits import MAX_GRID_ROWS
from forecastkit.stages.settings import checked


@dataclass(frozen=True)
class ForecastTables:
    """The panel is cut off where the forecast is due. `notes` grows as forecasts are made."""

    fitted: FittedModel
    panel: Panel
    name: str
    notes: list[Note]

    def distribution(self) -> Forecast:
        return self.fitted.forecast(self.panel, self.panel.ends - 1, self.notes)

    def with_cutoffs(self, columns: dict[str, float], thresholds: dict[str, float]) -> pd.DataFrame:
        frame = self.fitted.frame(self.panel, self.panel.ends - 1, self.name, columns, self.notes, thresholds)
        return frame.assign(cutoff=self.panel.times[frame.index])

    def predicted(self, columns: dict[str, float], thresholds: dict[str, float]) -> pd.DataFrame:
        return self.finished(self.with_cutoffs(columns, thresholds).drop(columns="cutoff"))

    def totals(self, period: str | int, columns: dict[str, float]) -> pd.DataFrame:
        axis = self.panel.axis
        levels = {suffix: quantile_level(each) for suffix, each in columns.items()}
        closed = OpeningCalendar.of(self.panel.metadata.closed)
        frame = totals(self.distribution(), axis, Period.on(period, axis), self.name, levels, closed)
        self.notes.extend(frame.attrs["notes"])
        return self.finished(frame)

    def paths(self, n: int, seed: int | None) -> pd.DataFrame:
        forecast = self.distribution()
        n = checked("n", n, int, (1, max(1, MAX_GRID_ROWS // forecast.point.size)))
        paths = forecast.sample(n, checked("seed", seed, int | None))
        series, sample, step = np.indices(paths.shape).reshape(3, -1)
        keys = forecast.keys.iloc[series * paths.shape[2] + step]
        frame = keys.assign(**{"sample": sample, self.name: paths.ravel()})
        return self.finished(frame[forecast.wanted[series, step]])

    def finished(self, frame: pd.DataFrame) -> pd.DataFrame:
        frame = frame.reset_index(drop=True)
        frame.attrs = {"notes": list(dict.fromkeys(self.notes))}
        return self.panel.metadata.with_own_ids(frame)
