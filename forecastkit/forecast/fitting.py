"""Fitting a pipeline together with the calibrator of its errors."""

from contextlib import suppress
from dataclasses import dataclass, field
from typing import NamedTuple

from forecastkit import borders
from forecastkit.distribution.calibrator import Calibrator
from forecastkit.errors import TooShort
from forecastkit.features.windows import Windows
from forecastkit.forecast.fitted import FittedModel
from forecastkit.forecast.idle import idle_notes
from forecastkit.forecast.journal import Entry, Journal
from forecastkit.forecast.pipeline import Pipeline, Runtime
from forecastkit.panel.panel import Panel, spans

_KEPT_FITS = 2


class _Kept(NamedTuple):
    pipeline: Pipeline
    wants_errors: bool


@dataclass(frozen=True)
class Fitter:
    """A fitter makes fitted models from an unfitted pipeline and calibrator, and changes neither.

    A backtest holds out the last fifth by default and so does a second fit for errors, so the latest fits to a part of
    the data are kept, and a run that does both pays for it once.
    """

    template: Pipeline
    intervals: Calibrator[Pipeline] | None
    runtime: Runtime
    # The name of the preset that the template came from, which tells its own settings from the user's.
    preset: str = ""
    _latest: dict[tuple[str, int], _Kept] = field(default_factory=dict)

    def fit(self, panel: Panel, horizon: int, calibrate: bool, partial: bool = False) -> FittedModel:
        """Return a fitted model. `partial` marks one that only measures errors, whose pipeline may be shared."""
        calibrator = self.intervals if calibrate else None
        with self.template.pooled(self.runtime.device):
            fit = self._fit_part if partial else self._fit
            pipeline, windows = fit(panel, horizon, bool(calibrator and calibrator.uses_folds))
            if calibrator:
                calibrator = self._calibrated(calibrator, pipeline, panel, windows).or_naive(pipeline, panel)
        return FittedModel(pipeline, calibrator, panel, Journal([Entry(panel.lengths)]))

    def _calibrated(
        self, calibrator: Calibrator[Pipeline], pipeline: Pipeline, panel: Panel, windows: Windows | None
    ) -> Calibrator[Pipeline]:
        if calibrator.uses_folds and (unseen := pipeline.out_of_fold()):
            if windows is None or not pipeline.traits.learns:
                history = panel.before(panel.ends)
                windows = pipeline.windows(history, spans(history.starts, history.ends - 1))
            return calibrator.from_folds(unseen, windows)
        tried = []
        for sides in borders.calibration(borders.Timeline(panel.first_steps, panel.lengths), pipeline.steps):
            earlier = None
            if (sides.unscored < panel.lengths).any():
                with suppress(TooShort):
                    earlier, _ = self._fit_part(panel.before(panel.starts + sides.fitted), pipeline.steps, False)
            tried.append(calibrator.from_second_fit(earlier, pipeline, panel, panel.starts + sides.unscored))
            if tried[-1].error_count >= borders.WANTED_ERRORS:
                break
        return max(tried, key=lambda each: each.error_count)

    def _fit(self, panel: Panel, horizon: int, wants_errors: bool) -> tuple[Pipeline, Windows | None]:
        pipeline = self.template.but(horizon=horizon)
        windows = pipeline.fit_to(panel.before(panel.ends), self.runtime, wants_errors)
        pipeline.own_notes.extend(idle_notes(pipeline, self.preset))
        return pipeline, windows

    def _fit_part(self, panel: Panel, horizon: int, wants_errors: bool) -> tuple[Pipeline, Windows | None]:
        key = (f"{panel.checksum()} {panel.metadata.roles}", horizon)
        kept, windows = self._latest.pop(key, None), None
        if kept is None or wants_errors > kept.wants_errors:
            pipeline, windows = self._fit(panel, horizon, wants_errors)
            kept = _Kept(pipeline, wants_errors)
        # Each of these steps is atomic, and other threads may be taking the same ones.
        self._latest[key] = kept
        for stale in list(self._latest)[:-_KEPT_FITS]:
            self._latest.pop(stale, None)
        return kept.pipeline, windows
