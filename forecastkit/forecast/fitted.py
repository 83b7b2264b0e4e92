"""A fitted model, as one value."""

from collections.abc import Mapping
from contextlib import AbstractContextManager
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from forecastkit.distribution.calibrator import Calibrator, KnownErrors
from forecastkit.distribution.forecast import Forecast
from forecastkit.errors import ForecastError
from forecastkit.forecast.journal import Checkpoint, Journal
from forecastkit.forecast.levels import quantile_level
from forecastkit.forecast.pipeline import Pipeline
from forecastkit.notes import Note
from forecastkit.panel.issuing import timetable_of
from forecastkit.panel.merge import joined, on_timetable
from forecastkit.panel.panel import Panel
from forecastkit.panel.screening.faults import faults_at_issue
from forecastkit.stages.stage import copied, notes_of


@dataclass(frozen=True)
class FittedModel:
    """All that a fit and its updates have learned. Nothing changes it, or any stage in it: an update makes another."""

    pipeline: Pipeline
    calibrator: Calibrator[Pipeline] | None
    history: Panel
    journal: Journal
    # The forecasts that were kept: `unique_id, ds, cutoff` and the model's columns.
    issued: pd.DataFrame | None = None
    # The errors of the backtest, which those are held against.
    promise: dict[str, Any] = field(default_factory=dict)

    @property
    def notes(self) -> list[Note]:
        return list(dict.fromkeys(self.history.metadata.notes + notes_of(self.pipeline)))

    @property
    def checkpoint(self) -> Checkpoint:
        return Checkpoint(self.pipeline, self.calibrator)

    def at(self, checkpoint: Checkpoint, **changes: Any) -> "FittedModel":
        """Return the model with what it has learned replaced."""
        return replace(self, pipeline=checkpoint.pipeline, calibrator=checkpoint.calibrator, **changes)

    def on_cpu(self) -> "FittedModel":
        """Return a copy that has only what forecasting needs, for sending to a worker."""
        stages = Checkpoint(copied(self.pipeline).cpu(), self.calibrator and copied(self.calibrator).cpu())
        return self.at(stages, journal=Journal([]), issued=None)

    def pooled(self) -> AbstractContextManager[None]:
        return self.pipeline.pooled(self.pipeline.encoder.statistics.device)

    # The rows to forecast from

    @cached_property
    def as_read(self) -> Panel:
        """The history with the values that were kept out back in their places, to be judged again."""
        if not self.journal.kept_out:
            return self.history
        series, places, values = map(np.array, zip(*self.journal.kept_out))
        y = self.history.y.copy()
        y[self.history.starts[series] + places] = values
        return self.history.with_target(y)

    @property
    def present(self) -> Panel:
        """The history to forecast from. A last row whose value was kept out has passed all the same."""
        return self.as_read.with_columns({"y": self.history.y}) if self.journal.kept_out else self.history

    def context_with(self, new: pd.DataFrame, keeps_date: bool) -> Panel:
        """Return the rows to forecast from, given a newer table. Only faults within that table's span are told of."""
        history = self.as_read
        panel = Panel.of(new, history.axis) if history.sample_of else joined(history, new, prefer_new=True)
        faults = faults_at_issue(on_timetable(panel, history, keeps_date))
        return faults.told(np.asarray(panel.times[faults.rows] >= new["ds"].min()))

    def refuse_past_issue(self, panel: Panel) -> None:
        """Refuse a forecast as of a date, if the model has learned what followed it."""
        timetable = timetable_of(panel, 1)
        if timetable.schedule.date(timetable.zone) is None:
            return
        learned = self.history.observed_within(self.journal.entries[-1].of(self.history))
        if (timetable.steps_to_cutoff(self.history.times[(self.history.starts + learned - 1)[learned > 0]]) < 0).any():
            raise ForecastError(
                f"The model has already learned from rows after schedule.issue={timetable.schedule.issue}. "
                "Give a later date, or train with this one."
            )

    # Forecasts

    def forecast(self, panel: Panel, cutoffs: np.ndarray, notes: list[Note]) -> Forecast:
        with self.pooled():
            windows = self.pipeline.windows(panel, cutoffs)
            points = self.pipeline.points(windows, notes)
        ids = panel.frame["unique_id"].iloc[cutoffs]
        wanted = timetable_of(panel, self.pipeline.steps).wanted(panel.times[cutoffs], ids)
        steps = slice(wanted.shape[1]) if wanted.all() else np.flatnonzero(wanted.any(0))
        point, low, high = (each.cpu().numpy()[:, steps] for each in points)
        keys = _keys(panel, cutoffs, np.arange(1, self.pipeline.steps + 1)[steps])
        errors = KnownErrors(self.calibrator, self.pipeline, windows, points.forecast) if self.calibrator else None
        return Forecast(keys, point, low, high, errors, steps, wanted[:, steps], self.pipeline.seed)

    def frame(
        self,
        panel: Panel,
        cutoffs: np.ndarray,
        name: str,
        columns: dict[str, float],
        notes: list[Note],
        thresholds: Mapping[str, float] = {},
    ) -> pd.DataFrame:
        """Return a row for each cutoff and step: `unique_id, ds`, the forecast, and the columns asked for.

        Its index is the cutoff's row.
        """
        forecast = self.forecast(panel, cutoffs, notes)
        if self.calibrator and (columns or thresholds):
            notes += notes_of(self.calibrator)
        views = {name: forecast.point}
        views |= {f"{name}-{suffix}": forecast.quantile(quantile_level(each)) for suffix, each in columns.items()}
        views |= {f"{name}-{suffix}": forecast.above(each) for suffix, each in thresholds.items()}
        frame = pd.concat([forecast.keys, pd.DataFrame({key: each.ravel() for key, each in views.items()})], axis=1)
        frame.index = cutoffs.repeat(forecast.point.shape[1])
        return frame if forecast.wanted.all() else frame[forecast.wanted.ravel()]


def _keys(panel: Panel, cutoffs: np.ndarray, leads: np.ndarray) -> pd.DataFrame:
    rows = np.repeat(cutoffs, len(leads))
    series = panel.series[rows]
    steps = rows - panel.starts[series] + np.tile(leads, len(cutoffs))
    times = panel.axis.shift(panel.times[panel.starts][series], steps)
    return pd.DataFrame({"unique_id": np.array(panel.ids, dtype=object)[series], "ds": times})
