"""Fitting a pipeline together with what measures its errors."""

from contextlib import suppress
from dataclasses import dataclass, field
from typing import NamedTuple

from forecastkit import borders
from forecastkit.distribution.points import Points
from forecastkit.distribution.scaled import Scaled
from forecastkit.errors import TooShort
from forecastkit.features.windows import Windows
from forecastkit.forecast.fitted import Fitted, Intervals
from forecastkit.forecast.idle import idle_notes
from forecastkit.forecast.pipeline import Pipeline, Runtime
from forecastkit.models.naive import naive_forecast
from forecastkit.panel.panel import Panel, spans

_KEPT_FITS = 2
_FEWEST_OWN_ERRORS = 9


class _Kept(NamedTuple):
    pipeline: Pipeline
    wants_errors: bool


@dataclass
class Fitter:
    """Fits copies of an unfitted pipeline.

    A backtest holds out the last fifth by default and so does a second fit for errors, so the latest fits to a part of
    the data are kept, and a run that does both pays for it once.
    """

    template: Pipeline
    intervals: Intervals | None
    runtime: Runtime
    # The name of the preset that the template came from, which tells its own settings from the user's.
    preset: str = ""
    _latest: dict[tuple[str, int], _Kept] = field(default_factory=dict)

    def fit(self, panel: Panel, horizon: int, calibrate: bool, partial: bool = False) -> Fitted:
        """`partial` marks a fit that is only used to measure errors, and so will never be updated."""
        wants_errors = calibrate and isinstance(self.intervals, Scaled)
        with self.template.pooled(self.runtime.device):
            pipeline, windows = (self._fit_part if partial else self._fit)(panel, horizon, wants_errors)
            if not (calibrate and self.intervals):
                return Fitted(pipeline, None)
            errors = self._own_errors(pipeline, panel, windows)
            if isinstance(errors, Scaled) and errors.error_count < _FEWEST_OWN_ERRORS:
                errors = max(errors, _naive_errors(pipeline, panel), key=lambda each: each.error_count)
        return Fitted(pipeline, errors)

    def _own_errors(self, pipeline: Pipeline, panel: Panel, windows: Windows | None) -> Intervals:
        if isinstance(self.intervals, Scaled) and pipeline.has_out_of_fold:
            if windows is None or not pipeline.model.learns:
                history = panel.before(panel.ends)
                windows = pipeline.windows(history, spans(history.starts, history.ends - 1))
            return Scaled.of(pipeline.model).fit(pipeline.points, pipeline.typical(windows).but(out_of_fold=True))
        tried = []
        for sides in borders.calibration(borders.Timeline(panel.first_steps, panel.lengths), pipeline.steps):
            tried.append(self._held_out(pipeline, sides, panel))
            if tried[-1].error_count >= borders.WANTED_ERRORS:
                break
        return max(tried, key=lambda each: each.error_count)

    def _fit(self, panel: Panel, horizon: int, wants_errors: bool) -> tuple[Pipeline, Windows | None]:
        pipeline = self.template.but(horizon=horizon)
        windows = pipeline.fit_to(panel.before(panel.ends), self.runtime, wants_errors)
        pipeline.own_notes.extend(idle_notes(pipeline, self.preset))
        return pipeline, windows

    def _fit_part(self, panel: Panel, horizon: int, wants_errors: bool) -> tuple[Pipeline, Windows | None]:
        metadata = panel.metadata
        key = (f"{panel.checksum()} {metadata.past} {metadata.future} {metadata.static} {metadata.holidays}", horizon)
        kept, windows = self._latest.pop(key, None), None
        if kept is None or wants_errors > kept.wants_errors:
            pipeline, windows = self._fit(panel, horizon, wants_errors)
            kept = _Kept(pipeline, wants_errors)
        self._latest = dict([*self._latest.items(), (key, kept)][-_KEPT_FITS:])
        return kept.pipeline, windows

    def _held_out(self, whole: Pipeline, sides: borders.Sides, panel: Panel) -> Intervals:
        """From the errors of a second fit, which has seen only the rows before a border."""
        assert self.intervals is not None
        stops = panel.starts + sides.unscored
        earlier = None
        if (sides.unscored < panel.lengths).any():
            with suppress(TooShort):
                earlier, _ = self._fit_part(panel.before(panel.starts + sides.fitted), whole.steps, False)
        if not isinstance(self.intervals, Scaled):
            return self.intervals.but().fit(earlier, panel, stops)
        if earlier is None:
            return Scaled.of(whole.model)

        def source(windows: Windows) -> Points:
            return earlier.points(earlier.windows(panel, windows.panel_rows))

        return Scaled.of(whole.model).fit(
            source, earlier.typical(whole.windows(panel, spans(stops - 1, panel.ends - 1)))
        )


def _naive_errors(pipeline: Pipeline, panel: Panel) -> Scaled:
    """A naive forecast needs no fit, so it has an error at every row but the first."""
    scaled = Scaled.of(pipeline.model).but(centred=True)
    scaled.note("There are too few rows to measure the model's own errors, so its bands are a naive forecast's.")
    if (panel.lengths < 2).all():
        return scaled
    windows = pipeline.windows(panel, spans(panel.starts, panel.ends - 1))
    return scaled.fit(lambda some: Points.unlimited(naive_forecast(some)), windows)
