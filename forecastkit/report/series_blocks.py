"""One series' forecast, or its past forecasts, packed for the page. A browser unpacks only the one that is chosen."""

from typing import Any

import numpy as np
import pandas as pd

from forecastkit.panel.panel import Panel
from forecastkit.reader.own_ids import with_names
from forecastkit.report.clock import Clock
from forecastkit.report.drawn_columns import DrawnColumns
from forecastkit.report.look import lead_in
from forecastkit.report.packing import exponent_for, packed_times, packed_values

MOST_STEPS = 5000
_CHANCE_EXPONENT = -4


class DrawnHistory:
    def __init__(self, panel: Panel, clock: Clock) -> None:
        self._panel = panel
        self._places = {name: place for place, name in enumerate(panel.ids)}
        self.times = clock.positions(panel.times)

    def of(self, series: str) -> tuple[np.ndarray, np.ndarray]:
        """Its times and values."""
        place = self._places[series]
        rows = slice(self._panel.starts[place], self._panel.ends[place])
        return self.times[rows], self._panel.y[rows]


class Forecasts:
    """A frame of forecasts, from the end of the data or from past cutoffs, as arrays that are quick to cut up."""

    def __init__(self, frame: pd.DataFrame, name: str, clock: Clock, history: DrawnHistory, digits: int) -> None:
        self.drawn = DrawnColumns.of(frame, name)
        self.rows = with_names(frame[["unique_id"]]).groupby("unique_id", sort=False).indices
        self.times = clock.positions(frame["ds"])
        self._cutoffs = clock.positions(frame["cutoff"]) if "cutoff" in frame else np.zeros(len(frame), int)
        self._values = frame[self.drawn.columns].to_numpy(dtype=float)
        self._history = history
        self._digits = digits
        # Whether a block so far has left out steps, or cutoffs.
        self.lacks_steps = False
        self.lacks_cutoffs = False

    def ahead(self, series: str) -> dict[str, Any]:
        """The one forecast, with what led up to it."""
        (rows,) = self._by_cutoff(series)
        times, values = self._history.of(series)
        shown = slice(-lead_in(len(rows)), None)
        return self._block(rows, times[shown], values[shown])

    def past(self, series: str, most_values: int) -> dict[str, Any]:
        """The forecast from each cutoff, with what led up to it and what followed."""
        forecasts = self._by_cutoff(series)
        times, values = self._history.of(series)
        steps = max(map(len, forecasts))
        lead = lead_in(steps)
        shown = self._around(forecasts, times, lead)
        if shown.sum() + sum(map(len, forecasts)) * len(self.drawn.columns) > most_values:
            count = max(2, most_values // (steps * (len(self.drawn.columns) + 1) + lead))
            self.lacks_cutoffs |= count < len(forecasts)
            forecasts = self._worst_and_latest(forecasts, times, values, count)
            shown = self._around(forecasts, times, lead)
        return self._block(np.concatenate(forecasts), times[shown], values[shown]) | {
            "cutoffs": packed_times(self._cutoffs[[rows[0] for rows in forecasts]]),
            "lengths": list(map(len, forecasts)),
            "leadIn": lead,
        }

    def _by_cutoff(self, series: str) -> list[np.ndarray]:
        """The rows of each forecast, in order of time."""
        rows = self.rows[series]
        rows = rows[np.lexsort((self.times[rows], self._cutoffs[rows]))]
        forecasts = np.split(rows, np.flatnonzero(np.diff(self._cutoffs[rows])) + 1)
        self.lacks_steps |= max(map(len, forecasts)) > MOST_STEPS
        return [each[:MOST_STEPS] for each in forecasts]

    def _around(self, forecasts: list[np.ndarray], times: np.ndarray, lead: int) -> np.ndarray:
        """Which rows of the history lie within one of the forecasts, or among the `lead` up to its cutoff."""
        starts = times.searchsorted(self._cutoffs[[rows[0] for rows in forecasts]], "right") - lead
        stops = times.searchsorted(self.times[[rows[-1] for rows in forecasts]], "right")
        edges = np.zeros(len(times) + 1, int)
        np.add.at(edges, np.maximum(starts, 0), 1)
        np.add.at(edges, stops, -1)
        return edges.cumsum()[:-1] > 0

    def _worst_and_latest(
        self, forecasts: list[np.ndarray], times: np.ndarray, values: np.ndarray, count: int
    ) -> list[np.ndarray]:
        rows = np.concatenate(forecasts)
        actual = pd.Series(values, times).reindex(self.times[rows])
        errors = (actual - self._values[rows, 0]).abs().groupby(self._cutoffs[rows]).mean().to_numpy()
        first_latest = max(len(forecasts) - count // 2, 0)
        worst = np.argsort(-errors[:first_latest])[: count - count // 2]
        return [forecasts[place] for place in np.sort(worst)] + forecasts[first_latest:]

    def _block(self, rows: np.ndarray, times: np.ndarray, actual: np.ndarray) -> dict[str, Any]:
        values = self._values[rows]
        exponent = exponent_for(np.append(actual, values[:, 0]), self._digits)
        chances = self.drawn.chances
        columns = [
            packed_values(column, _CHANCE_EXPONENT if place in chances else exponent)
            for place, column in enumerate(values.T)
        ]
        return {
            "history": {"times": packed_times(times), "columns": [packed_values(actual, exponent)]},
            "forecast": {"times": packed_times(self.times[rows]), "columns": columns},
        }
