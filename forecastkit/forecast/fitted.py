"""A fitted pipeline with what it knows of its errors: forecasts as objects and as frames, and updates."""

import copy
from collections.abc import Mapping
from contextlib import AbstractContextManager
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd
import torch
from torch import Tensor

from forecastkit.distribution.dependence import Dependence
from forecastkit.distribution.forecast import Errors, Forecast
from forecastkit.distribution.marginals import Marginals
from forecastkit.distribution.scaled import Scaled
from forecastkit.errors import TooShort, counted
from forecastkit.features.windows import Windows
from forecastkit.forecast.intervals import Conformal
from forecastkit.forecast.levels import errors_needed, quantile_level
from forecastkit.forecast.pipeline import Pipeline
from forecastkit.panel.issuing import timetable_of
from forecastkit.panel.panel import Panel, spans

Intervals = Scaled | Conformal
_DEPENDENCE_WINDOWS = 400


@dataclass
class Fitted:
    pipeline: Pipeline
    conformal: Intervals | None

    def pooled(self) -> AbstractContextManager[None]:
        return self.pipeline.pooled(self.pipeline.encoder.statistics.device)

    def on_cpu(self) -> "Fitted":
        """A copy."""
        twin = copy.deepcopy(self)
        return Fitted(twin.pipeline.cpu(), twin.conformal and twin.conformal.cpu())

    def forecast(self, panel: Panel, cutoffs: np.ndarray, notes: list[str]) -> Forecast:
        with self.pooled():
            windows = self.pipeline.windows(panel, cutoffs)
            points = self.pipeline.points(windows, notes)
        ids = panel.frame["unique_id"].iloc[cutoffs]
        wanted = timetable_of(panel, self.pipeline.steps).wanted(panel.times[cutoffs], ids)
        steps = slice(None) if wanted.all() else np.flatnonzero(wanted.any(0))
        point, low, high = (each.cpu().numpy()[:, steps] for each in points)
        keys = _keys(panel, cutoffs, np.arange(1, self.pipeline.steps + 1)[steps])
        errors = self._errors(windows, points.forecast)
        return Forecast(keys, point, low, high, errors, steps, wanted[:, steps], self.pipeline.model.seed)

    def frame(
        self,
        panel: Panel,
        cutoffs: np.ndarray,
        name: str,
        columns: dict[str, float],
        notes: list[str],
        thresholds: Mapping[str, float] = {},
    ) -> pd.DataFrame:
        """One row for each cutoff and step: `unique_id, ds`, the forecast, and the columns asked for.

        Its index is the cutoff's row.
        """
        forecast = self.forecast(panel, cutoffs, notes)
        if self.conformal and (columns or thresholds):
            notes += self.conformal.own_notes
        views = {name: forecast.point}
        views |= {f"{name}-{suffix}": forecast.quantile(quantile_level(each)) for suffix, each in columns.items()}
        views |= {f"{name}-{suffix}": forecast.above(each) for suffix, each in thresholds.items()}
        frame = pd.concat([forecast.keys, pd.DataFrame({key: each.ravel() for key, each in views.items()})], axis=1)
        frame.index = cutoffs.repeat(forecast.point.shape[1])
        return frame if forecast.wanted.all() else frame[forecast.wanted.ravel()]

    def updated(self, panel: Panel, since: np.ndarray, forget: float) -> "Fitted":
        """Errors on the rows from `since` on are measured before the pipeline learns from them."""
        pipeline = self.pipeline
        intervals = copy.deepcopy(self.conformal)
        with self.pooled():
            if isinstance(intervals, Conformal):
                intervals.observe(pipeline, panel)
            arrivals = pipeline.admit(panel, since)
            if isinstance(intervals, Scaled):
                intervals.observe(pipeline.points, pipeline.typical(arrivals), forget)
            pipeline.learn_from(arrivals, forget)
        return Fitted(pipeline, intervals)

    def advanced(self, panel: Panel, known: np.ndarray, lengths: np.ndarray, forget: float) -> "Fitted":
        """From having learned the first `known` rows of each series to having learned `lengths` of them, in place."""
        present = panel.known_until(lengths)
        # Rows beyond a horizon would cost time, and tell no window anything.
        present = present.before(np.minimum(present.ends + self.pipeline.steps, present.stops))
        since = present.starts + panel.observed_within(known)[lengths > 0]
        return self.updated(present, since, forget) if (present.ends > since).any() else self

    def _errors(self, windows: Windows, forecast: Tensor) -> Errors | None:
        intervals, pipeline = self.conformal, self.pipeline
        if intervals is None:
            return None
        if isinstance(intervals, Conformal):
            symmetric = partial(intervals.marginals, pipeline, windows, forecast)
            dependence = partial(_dependence_before, pipeline, windows)
            return Errors(symmetric, dependence, partial(intervals.require, pipeline))

        def marginals() -> Marginals:
            with self.pooled():
                return intervals.marginals(pipeline.points, windows, forecast)

        return Errors(marginals, lambda: intervals.dependence, partial(_require, intervals.error_count))


def _require(errors: int, coverage: float) -> None:
    needed = max(1, errors_needed(coverage))
    if errors < needed:
        raise TooShort(
            f"A {100 * coverage:g}% interval needs at least {counted(needed, 'past error')}, and all series and steps "
            f"together give {errors}. Add rows, or lower the level."
        )


def _dependence_before(pipeline: Pipeline, asked: Windows) -> Dependence:
    """Conformal scores are kept step by step, so the dependence comes from forecasts of the rows before the cutoffs."""
    known = asked.limits.scatter_reduce(0, asked.series, asked.cutoffs + 1, "amin")
    starts = asked.data.starts
    rows = spans(starts.cpu().numpy(), known.cpu().numpy() - 1)
    cutoffs = known.new_tensor(rows)
    earlier = asked.at(torch.bucketize(cutoffs, starts, right=True) - 1, cutoffs).but(limits=known)
    earlier = pipeline.typical(earlier).thinned(_DEPENDENCE_WINDOWS)
    return Dependence().fit((earlier.targets() - pipeline.points(earlier).forecast) / earlier.spread)


def _keys(panel: Panel, cutoffs: np.ndarray, leads: np.ndarray) -> pd.DataFrame:
    rows = np.repeat(cutoffs, len(leads))
    series = panel.series[rows]
    steps = rows - panel.starts[series] + np.tile(leads, len(cutoffs))
    times = panel.axis.shift(panel.times[panel.starts][series], steps)
    return pd.DataFrame({"unique_id": np.array(panel.ids, dtype=object)[series], "ds": times})
