"""intervals=scaled: signed errors over a learnt scale."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar, Protocol, Self, cast

import numpy as np
import torch
from torch import Tensor

from forecastkit.borders import Timeline
from forecastkit.distribution import cutoffs
from forecastkit.distribution.calibrator import Calibrator, Pooled, errors_needed
from forecastkit.distribution.counts import CountHistory, Counts, may_hold_counts
from forecastkit.distribution.dependence import Dependence
from forecastkit.distribution.inputs import ErrorInputs, ErrorRows
from forecastkit.distribution.marginals import Either, Marginals, TwoSided, decile_losses, joined
from forecastkit.distribution.own_quantiles import LEVELS, OwnQuantiles, knots_of, scores_of
from forecastkit.distribution.points import Outcomes, Points, Source
from forecastkit.distribution.recent import RecentErrors
from forecastkit.distribution.spread import Spread
from forecastkit.errors import TooShort, counted
from forecastkit.features.aligned_windows import is_within_day
from forecastkit.features.windows import Windows, even_slices
from forecastkit.models.base import Model
from forecastkit.models.naive import naive_forecast
from forecastkit.panel.panel import Panel, spans
from forecastkit.runtime.memory import release_after
from forecastkit.stages.state import learned
from forecastkit.strategy.predictor import Traits

# The age at which an error counts 1/e as much as the newest, in lengths of a typical series. Tails need many errors,
# and the recent ones have their say through the scale.
_MEMORY = 2.0
_FEWEST_COUNTS = 20
_CLEARLY_LESS = 0.8
_FEWEST_OWN_ERRORS = 9


class Forecasts(Pooled, Protocol):
    """The part of a fitted pipeline that this calibrator needs."""

    @property
    def traits(self) -> Traits: ...
    @property
    def seed(self) -> int: ...
    def __call__(self, windows: Windows) -> Points: ...
    def quantiles(self, windows: Windows, levels: Sequence[float]) -> Tensor | None: ...
    def typical(self, windows: Windows) -> Windows: ...
    def windows(self, panel: Panel, cutoffs: np.ndarray) -> Windows: ...


@dataclass(frozen=True)
class _SecondFit:
    """An earlier fit as a source for the whole fit's windows, which it has to encode with its own scales."""

    pipeline: Forecasts

    def __call__(self, windows: Windows) -> Points:
        return self.pipeline(self.pipeline.windows(windows.data.panel, windows.panel_rows))

    def quantiles(self, windows: Windows, levels: Sequence[float]) -> Tensor | None:
        return self.pipeline.quantiles(self.pipeline.windows(windows.data.panel, windows.panel_rows), levels)


class Scaled(Calibrator[Forecasts], name="scaled"):
    """One distribution for all series and steps, stretched by what is known at each cutoff.

    centred: the forecast aims at the median, and is taken for it.
    covariates: the forecast uses covariates, so they are sure to be given.
    from_quantiles: errors are measured against the source's own quantiles, which it then corrects.
    """

    uses_folds: ClassVar[bool] = True

    centred: bool = False
    covariates: bool = True
    seed: int = 0
    from_quantiles: bool = False

    inputs: ErrorInputs = learned()
    spread: Spread = learned()
    counts: Counts | None = learned(otherwise=lambda: None)
    recent: RecentErrors = learned()
    dependence: Dependence = learned()
    error_count: int = learned(otherwise=int)
    memory: float = learned()  # in steps
    weight_per_row: float = learned()  # that of all the errors that were measured at one new row of one series

    @classmethod
    def of(cls, model: Model) -> Self:
        return cls(centred=model.aims_at_median, covariates=model.takes_covariates, seed=model.seed)

    def _suited_to(self, pipeline: Forecasts, windows: Windows | None = None) -> Self:
        traits = pipeline.traits
        own = pipeline.quantiles(windows.take(slice(1)), LEVELS) if windows else None
        has_own = own is not None
        centred = traits.aims_at_median or has_own
        return self.but(centred=centred, covariates=traits.takes_covariates, seed=pipeline.seed, from_quantiles=has_own)

    def from_folds(self, pipeline: Forecasts, windows: Windows) -> Self:
        return self._suited_to(pipeline, windows).fit(pipeline, pipeline.typical(windows))

    def from_second_fit(self, earlier: Forecasts | None, whole: Forecasts, panel: Panel, stops: np.ndarray) -> Self:
        if earlier is None:
            return self._suited_to(whole)
        windows = earlier.typical(whole.windows(panel, spans(stops - 1, panel.ends - 1)))
        return self._suited_to(whole, windows).fit(_SecondFit(earlier), windows)

    def or_naive(self, pipeline: Forecasts, panel: Panel) -> Self:
        """Fall back on the errors of a naive forecast.

        That needs no fit, so it has an error at every row but the first.
        """
        if self.error_count >= _FEWEST_OWN_ERRORS or (panel.lengths < 2).all():
            return self
        naive = self._suited_to(pipeline).but(centred=True)
        text = "There are too few rows to measure the model's own errors, so its bands are a naive forecast's."
        naive.note(text, "naive_bands")
        windows = pipeline.windows(panel, spans(panel.starts, panel.ends - 1))
        naive.fit(lambda some: Points.unlimited(naive_forecast(some)), windows)
        return naive if naive.error_count > self.error_count else self

    def absorb(self, pipeline: Forecasts, arrivals: Windows, forget: float) -> None:
        self.observe(pipeline, pipeline.typical(arrivals), forget)

    def dependence_at(self, pipeline: Forecasts, windows: Windows) -> Dependence:
        return self.dependence

    def require(self, pipeline: Forecasts, coverage: float) -> None:
        needed = max(1, errors_needed(coverage))
        if self.error_count < needed:
            raise TooShort(
                f"A {100 * coverage:g}% interval needs at least {counted(needed, 'past error')}, and all series and "
                f"steps together give {self.error_count}. Add rows, or lower the level."
            )

    def fit(self, source: Source, offered: Windows) -> Self:
        """Learn the errors.

        `source` must not have learned from the targets of the `offered` windows, of which some are used.
        """
        if not len(offered):
            return self
        release_after(len(offered))
        self.inputs = ErrorInputs(covariates=self.covariates).fit(offered)
        season = self.inputs.season
        follows = is_within_day(offered.data, season) and not self.inputs.has_years
        self.recent = RecentErrors(season=season, horizon=offered.horizon, follows_time_of_day=follows).start()
        self.memory = _MEMORY * offered.typical_length
        windows, chained = cutoffs.to_learn_from(offered, offered.limits - 1)
        outcomes, rows = self._measured(source, windows)
        self.error_count = int(windows.targets().isfinite().sum())
        weights = self._weights(windows)
        total = (weights * outcomes.actual.isfinite()).sum().clamp_min(1e-9)
        self.weight_per_row = float(total / self._weights(offered).sum())
        self.spread = Spread(centred=self.centred, seed=self.seed)
        expected = self.spread.fit_common(outcomes, rows, weights)
        record = self._recorded(outcomes, expected, chained)
        scores = self.spread.fit_sides(outcomes, weights, *self._with_recent(windows, rows, expected, record))
        # The chained windows go last, as the most like those that will be asked for.
        self.dependence = Dependence().fit(scores.roll(-chained, 0))
        self._learn_counts(outcomes, rows, weights, record, 1.0)
        return self

    def observe(self, source: Source, offered: Windows, forget: float) -> None:
        """Take in the errors at targets from `offered.since` on, which `source` has not learned from yet."""
        assert offered.since is not None
        if not (self.error_count and len(offered)):
            return
        new_rows = offered.limits - offered.since
        steps = Timeline.of(offered).end - Timeline.of(offered, offered.since).end
        decay = (forget * math.exp(-1 / self.memory)) ** steps
        horizons = int((new_rows.float() / offered.horizon).ceil().sum())
        windows, chained = cutoffs.to_learn_from(offered, offered.since - 1, most_others=horizons)
        outcomes, rows = self._measured(source, windows)
        measured = int(outcomes.actual.isfinite().sum())
        self.error_count += measured
        age = windows.limits[windows.series] - windows.cutoffs
        weights = self._weights(windows) * forget ** (age - windows.horizon).clamp_min(0).double()[:, None]
        weights *= self.weight_per_row * new_rows.sum().float() / max(measured, 1)
        expected = self.spread.expected(rows)
        record = self._recorded(outcomes, expected, chained)
        scores = self.spread.absorb_sides(outcomes, weights, *self._with_recent(windows, rows, expected, record), decay)
        self.spread.absorb_common(outcomes, rows, weights, decay)
        self.dependence.absorb(scores[scores.isfinite().all(1)])
        self._learn_counts(outcomes, rows, weights, record, decay)

    def marginals(self, source: Source, windows: Windows, forecast: Tensor) -> Marginals:
        """Return the distribution of each step.

        Errors between the last row on record and each cutoff are measured for the occasion, and not kept.
        """
        record = self.recent.record(windows)
        chain = cutoffs.chained_before(windows, self.recent.stops(windows) - 1, self.recent.reach)
        for some in chain.chunks(cutoffs.windows_at_once(chain)):
            outcomes, rows = self._measured(source, some)
            self.recent.enter(record, outcomes, self.spread.expected(rows))
        size = cutoffs.windows_at_once(windows)
        chunks = even_slices(0, len(windows), size)
        return joined([self._marginals(source, windows.take(some), forecast[some], record) for some in chunks])

    def _measured(self, source: Source, windows: Windows) -> tuple[Outcomes, ErrorRows]:
        """Return the source's forecasts with what followed, and the inputs that its errors are learned from."""
        outcomes = Outcomes.of(source, windows)
        rows = self.inputs(windows, outcomes.forecast)
        if not self.from_quantiles:
            return outcomes, rows
        knots, rows = knots_of(cast(Forecasts, source).quantiles(windows, LEVELS), rows)
        scores = outcomes.actual.new_tensor(scores_of(outcomes.actual.cpu().numpy(), knots))
        return Outcomes(windows, torch.zeros_like(scores), scores), rows

    def _marginals(self, source: Source, windows: Windows, forecast: Tensor, record: Tensor) -> Marginals:
        rows = self.inputs(windows, forecast)
        if self.from_quantiles:
            knots, rows = knots_of(cast(Forecasts, source).quantiles(windows, LEVELS), rows)
            return OwnQuantiles(knots, self._two_sided(windows, torch.zeros_like(forecast), rows, record))
        found = self._two_sided(windows, forecast, rows, record)
        if self.counts is None:
            return found
        history = CountHistory(self.inputs.aligned(windows))
        return Either(history.applies.cpu().numpy(), self.counts.marginals(history, rows, forecast), found)

    def _two_sided(self, windows: Windows, forecast: Tensor, rows: ErrorRows, record: Tensor) -> TwoSided:
        return self.spread.marginals(forecast, *self._with_recent(windows, rows, self.spread.expected(rows), record))

    def _weights(self, windows: Windows) -> Tensor:
        age = windows.limits[windows.series] - windows.cutoffs
        return (-age.double() / self.memory).clamp_min(-20).exp()[:, None]

    def _recorded(self, outcomes: Outcomes, expected: Tensor, chained: int) -> Tensor:
        record = self.recent.record(outcomes.windows)
        self.recent.enter(record, outcomes.take(slice(chained)), expected[:chained])
        self.recent.keep_latest(record, outcomes.windows)
        return record

    def _with_recent(
        self, windows: Windows, rows: ErrorRows, expected: Tensor, record: Tensor
    ) -> tuple[ErrorRows, Tensor]:
        release_after(len(record))
        columns, change = self.recent(record, windows)
        return rows.beside("recent errors", columns), expected * change.exp()

    def _learn_counts(self, outcomes: Outcomes, rows: ErrorRows, weights: Tensor, record: Tensor, decay: float) -> None:
        if self.from_quantiles or (self.counts is None and not may_hold_counts(outcomes.windows.data)):
            return
        history = CountHistory(self.inputs.aligned(outcomes.windows))
        usable = history.applies & (outcomes.actual >= 0)
        if usable.sum() < (_FEWEST_COUNTS if self.counts is None else 1):
            return
        outcomes = outcomes._replace(actual=outcomes.actual.where(usable, math.nan))
        if self.counts is not None:
            self.counts.absorb(outcomes, history, rows, weights, decay)
            return
        counts = Counts(seed=self.seed).fit(outcomes, history, rows, weights)
        # Small numbers that follow a pattern, such as units on line, are far surer than any count of chance events.
        actual = outcomes.actual.cpu().numpy()
        as_counts = decile_losses(counts.marginals(history, rows, outcomes.forecast), actual)
        as_errors = decile_losses(self._two_sided(outcomes.windows, outcomes.forecast, rows, record), actual)
        unit = rows.unit.cpu().numpy().clip(min=1e-300)
        if np.nansum(as_errors / unit) >= _CLEARLY_LESS * np.nansum(as_counts / unit):
            self.counts = counts
