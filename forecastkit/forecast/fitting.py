"""Fitting a pipeline together with its intervals, and turning its forecasts into frames."""

from contextlib import suppress
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from forecastkit import borders
from forecastkit.errors import TooShort
from forecastkit.forecast.idle import idle_notes
from forecastkit.forecast.intervals import Conformal
from forecastkit.forecast.pipeline import Pipeline, Runtime
from forecastkit.panel.panel import Panel


@dataclass
class Fitted:
    pipeline: Pipeline
    conformal: Conformal | None

    def frame(
        self, panel: Panel, cutoffs: np.ndarray, name: str, columns: dict[str, float], notes: list[str]
    ) -> pd.DataFrame:
        """One row for each cutoff and step: `unique_id, ds`, the forecast, and the `interval_columns` asked for."""
        horizon = self.pipeline.steps
        forecast = self.pipeline.forecast(panel, cutoffs, notes)
        rows = np.repeat(cutoffs, horizon)
        series = panel.series[rows]
        steps = rows - panel.starts[series] + np.tile(np.arange(1, horizon + 1), len(cutoffs))
        table = {
            "unique_id": np.array(panel.ids, dtype=object)[series],
            "ds": panel.axis.shift(panel.times[panel.starts][series], steps),
            name: forecast.ravel(),
        }
        if columns:
            assert self.conformal is not None
            widths = self.conformal.half_widths(self.pipeline, panel, cutoffs, [abs(each) for each in columns.values()])
            floor = self.pipeline.floor(panel, cutoffs)
            for (suffix, coverage), width in zip(columns.items(), widths):
                table[f"{name}-{suffix}"] = np.maximum(forecast + np.sign(coverage) * width, floor).ravel()
        return pd.DataFrame(table)


@dataclass
class Fitter:
    """Fits copies of an unfitted pipeline.

    A backtest holds out the last fifth by default and so does calibration, so the latest fit to a part of the data is
    kept, and a run that does both pays for it once.
    """

    template: Pipeline
    intervals: Conformal | None
    runtime: Runtime
    # The name of the preset that the template came from, which tells its own settings from the user's.
    preset: str = ""
    _latest: dict[tuple[str, int], Pipeline] = field(default_factory=dict)

    def fit(self, panel: Panel, horizon: int, calibrate: bool, partial: bool = False) -> Fitted:
        """`partial` marks a fit that is only used to measure errors, and so will never be updated."""
        conformal = self._calibrate(panel, horizon) if calibrate and self.intervals else None
        pipeline = self._fit_part(panel, horizon) if partial else self._fit(panel, horizon)
        return Fitted(pipeline, conformal)

    def _fit(self, panel: Panel, horizon: int) -> Pipeline:
        pipeline = self.template.but(horizon=horizon).fit(panel.before(panel.ends), self.runtime)
        pipeline.own_notes.extend(idle_notes(pipeline, self.preset))
        return pipeline

    def _fit_part(self, panel: Panel, horizon: int) -> Pipeline:
        about = panel.about
        key = (f"{panel.checksum()} {about.past} {about.future} {about.static} {about.holidays}", horizon)
        if key not in self._latest:
            self._latest.clear()
            self._latest[key] = self._fit(panel, horizon)
        return self._latest[key]

    def _calibrate(self, panel: Panel, horizon: int) -> Conformal:
        tried = []
        for sides in borders.calibration(borders.Timeline(panel.first_steps, panel.lengths), horizon):
            tried.append(self._calibrate_at(sides, panel, horizon))
            if tried[-1].error_count >= borders.WANTED_ERRORS:
                break
        return max(tried, key=lambda conformal: conformal.error_count)

    def _calibrate_at(self, sides: borders.Sides, panel: Panel, horizon: int) -> Conformal:
        assert self.intervals is not None
        pipeline = None
        if (sides.unscored < panel.lengths).any():
            with suppress(TooShort):
                pipeline = self._fit_part(panel.before(panel.starts + sides.fitted), horizon)
        return self.intervals.but().fit(pipeline, panel, panel.starts + sides.unscored)
