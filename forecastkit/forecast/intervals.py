"""Split conformal intervals: the quantiles of errors that the same pipeline made on rows it had not seen."""

from bisect import bisect_left
from typing import Self

import numpy as np
import pandas as pd
import torch
from torch import Tensor

from forecastkit import borders
from forecastkit.distribution.calibrator import Calibrator, errors_needed
from forecastkit.distribution.dependence import Dependence
from forecastkit.distribution.marginals import Symmetric
from forecastkit.errors import TooShort
from forecastkit.features.windows import Windows, some_rows
from forecastkit.forecast.pipeline import Pipeline
from forecastkit.panel.cleaning import starts_of
from forecastkit.panel.panel import Panel, spans
from forecastkit.stages.state import learned
from forecastkit.strategy.predictor import SCORED_CELLS

_MOST_SCORES = 1_000_000
_FEWEST_SAMPLED_CUTOFFS = 400
_DEPENDENCE_WINDOWS = 400
_OWN_SIZE_ERRORS = 20
# The part of an adaptive width that stays fixed, so that a quiet spell cannot close the interval.
_FIXED = 0.25


def rows_to_calibrate(pipeline: Pipeline, coverage: float) -> int:
    """Return the shortest single series without gaps that can be given this coverage."""

    def is_enough(length: int) -> bool:
        timeline = borders.Timeline(np.array([0]), np.array([length]))
        fitted = int(borders.calibration(timeline, pipeline.steps)[0].fitted[0])
        errors = length - fitted - pipeline.steps + 1
        return errors >= errors_needed(coverage) and fitted >= pipeline.fewest_rows()

    lengths = range(2, 12 * (pipeline.fewest_rows() + pipeline.steps + errors_needed(coverage)))
    return lengths[bisect_left(lengths, True, key=is_enough)]


class Conformal(Calibrator[Pipeline], name="conformal"):
    """Scores are absolute errors over the series' own typical error, pooled over series and kept per step.

    adaptive: also divide by a moving average of the latest one-step errors, so that widths follow them.
    """

    adaptive: bool = False

    scores: Tensor = learned()  # (errors, horizon), each column sorted, with NaN last
    # By id: the typical error over all steps, and at the first. Only series with enough errors have one.
    sizes: dict[str, list[float]] = learned(otherwise=dict)
    ratio: float = learned()  # of such a size to the series' typical change, which gives the others theirs
    half_life: int = learned()
    # By id: the moving average of the one-step error over its typical size, and the last time that it has seen.
    recent: dict[str, float] = learned()
    seen: dict[str, int] = learned()

    def from_second_fit(self, earlier: Pipeline | None, whole: Pipeline, panel: Panel, stops: np.ndarray) -> Self:
        fitted = self.but().fit(earlier, panel, stops)
        if whole.quantiles(whole.windows(panel, panel.ends[:1] - 1), [0.5]) is not None:
            fitted.note("Only intervals=scaled starts from a model's own quantiles.", "quantiles_unused")
        return fitted

    def absorb(self, pipeline: Pipeline, arrivals: Windows, forget: float) -> None:
        self.observe(pipeline, arrivals.data.panel)

    def dependence_at(self, pipeline: Pipeline, windows: Windows) -> Dependence:
        """Estimate the dependence between steps.

        Scores are kept step by step, so it comes from forecasts of the rows before the cutoffs.
        """
        known = windows.limits.scatter_reduce(0, windows.series, windows.cutoffs + 1, "amin")
        starts = windows.data.starts
        cutoffs = known.new_tensor(spans(starts.cpu().numpy(), known.cpu().numpy() - 1))
        earlier = windows.at(torch.bucketize(cutoffs, starts, right=True) - 1, cutoffs).but(limits=known)
        earlier = pipeline.typical(earlier).thinned(_DEPENDENCE_WINDOWS)
        return Dependence().fit((earlier.targets() - pipeline(earlier).forecast) / earlier.spread)

    def fit(self, pipeline: Pipeline | None, panel: Panel, stops: np.ndarray) -> Self:
        """Learn the errors.

        The rows from `stops` on are later than all that `pipeline` has seen. None means too few to fit it.
        """
        self.ratio = 1.0
        self.recent = {}
        self.seen = {}
        self.scores = torch.zeros(0, 1, dtype=torch.float32)
        if pipeline is None:
            return self
        cutoffs = _scored_cutoffs(pipeline, panel, stops)
        if (cells := pipeline.unfitted.scored_cells) < SCORED_CELLS and not self.adaptive:
            most = max(cells // pipeline.steps, _FEWEST_SAMPLED_CUTOFFS, 2 * len(panel.ids))
            cutoffs = cutoffs[some_rows(len(cutoffs), most).numpy()]
        series = panel.series[cutoffs]
        rows = cutoffs[:, None] + np.arange(1, pipeline.steps + 1)
        actual = np.where(rows < panel.ends[series, None], panel.y[np.minimum(rows, len(panel.y) - 1)], np.nan)
        errors = np.abs(pipeline.forecast(panel, cutoffs, []) - actual)
        self._learn_sizes(pd.DataFrame(errors), series, panel, stops)
        self.half_life = max(24, min(pipeline.fitted_season, 200))
        scale = self._sizes(panel, stops)[series]
        if self.adaptive:
            scale = scale * self._follow(panel, cutoffs, errors[:, 0], keep=True)
        # A series without errors has nothing to say of the others' errors.
        informative = scale > 0 if (scale > 0).any() else np.ones(len(scale), bool)
        scores = errors[informative] / np.where(scale > 0, scale, 1)[informative, None]
        self.scores = torch.tensor(np.sort(scores, axis=0), dtype=torch.float32)
        return self

    @property
    def error_count(self) -> int:
        """The number of errors at the step that has the fewest."""
        return int((~self.scores.isnan()).sum(0).min())

    def _learn_sizes(self, errors: pd.DataFrame, series: np.ndarray, panel: Panel, stops: np.ndarray) -> None:
        by_series = pd.DataFrame({"size": errors.mean(axis=1), "first": errors[0]}).groupby(series)
        means = by_series.mean().reindex(range(len(panel.ids)))
        counts = by_series.count().reindex(range(len(panel.ids)))["size"]
        ratios = (means["size"] / panel.typical_change(stops)).replace(np.inf, np.nan).dropna()
        self.ratio = float(ratios.median()) if len(ratios) else 1.0
        trusted = means[counts >= min(_OWN_SIZE_ERRORS, counts.max())].dropna()
        self.sizes = {panel.ids[at]: [size, first] for at, size, first in trusted.itertuples()}

    def _sizes(self, panel: Panel, stops: np.ndarray) -> np.ndarray:
        """Return each series' typical error: its own, or for one with few errors, a guess from how much it moves."""
        sizes = self.sizes
        own = np.array([sizes[name][0] if name in sizes else np.nan for name in panel.ids])
        if not np.isnan(own).any():
            return own
        change = panel.typical_change(stops)
        change = np.where(np.isnan(change), np.abs(panel.y[panel.starts]), change)
        return np.where(np.isnan(own), self.ratio * change, own)

    def _follow(self, panel: Panel, cutoffs: np.ndarray, errors: np.ndarray, keep: bool) -> np.ndarray:
        """Return the width factor at consecutive cutoffs, each from the one-step errors of those before it."""
        factors = np.ones(len(cutoffs))
        series = panel.series[cutoffs]
        for own in np.split(np.arange(len(cutoffs)), starts_of(series)[1:]):
            name = panel.ids[series[own[0]]]
            _, usual = self.sizes.get(name, [0, 0])
            if not usual:
                continue
            relative = pd.Series(np.r_[self.recent.get(name, 1.0), errors[own] / usual])
            path = relative.ewm(halflife=self.half_life, adjust=False, ignore_na=True).mean().to_numpy()
            factors[own] = _FIXED + (1 - _FIXED) * path[:-1]
            if keep:
                self.recent[name] = float(path[-1])
                self.seen[name] = int(panel.ordinals[cutoffs[own[-1]] + 1])
        return factors

    def _factors(self, pipeline: Pipeline, panel: Panel, cutoffs: np.ndarray, keep: bool = False) -> np.ndarray:
        """Carry the moving average from the last row that it has seen up to each cutoff."""
        last = panel.starts - 1
        np.maximum.at(last, panel.series[cutoffs], cutoffs)
        latest = panel.ordinals.max()
        seen = np.array([self.seen.get(name, latest) for name in panel.ids])
        first = np.clip(panel.rows_after(seen) - 1, panel.starts, np.maximum(last, panel.starts))
        walk = spans(first, last if keep else last + 1)
        if not len(walk):
            return np.ones(len(cutoffs))
        known = walk < last[panel.series[walk]]
        actual = np.where(known, panel.y[np.minimum(walk + 1, len(panel.y) - 1)], np.nan)
        factors = self._follow(panel, walk, np.abs(pipeline.forecast(panel, walk, [])[:, 0] - actual), keep)
        return factors[np.searchsorted(walk, cutoffs).clip(max=len(walk) - 1)]

    def observe(self, pipeline: Pipeline, panel: Panel) -> None:
        """Follow the errors on new rows. Call it before the pipeline learns from them."""
        if self.adaptive and len(self.scores):
            self._factors(pipeline, panel, panel.ends - 1, keep=True)

    def require(self, pipeline: Pipeline, coverage: float) -> None:
        if self.error_count < max(1, errors_needed(coverage)):
            raise TooShort(
                f"A {100 * coverage:g}% interval at a horizon of {pipeline.steps} needs at least "
                f"{rows_to_calibrate(pipeline, coverage)} observed rows before the cutoff. "
                "Add rows, lower the level or shorten the horizon."
            )

    def marginals(self, pipeline: Pipeline, windows: Windows, forecast: Tensor) -> Symmetric:
        scale = self._scale(pipeline, windows.data.panel, windows.panel_rows)
        return Symmetric(forecast.cpu().numpy(), scale, self.scores.cpu().double().numpy())

    def half_widths(
        self, pipeline: Pipeline, panel: Panel, cutoffs: np.ndarray, coverages: list[float]
    ) -> list[np.ndarray]:
        """Return the bands' half widths for each coverage, as (cutoffs, horizon)."""
        self.require(pipeline, max(coverages))
        scale = self._scale(pipeline, panel, cutoffs)
        about_zero = Symmetric(np.zeros_like(scale), scale, self.scores.cpu().double().numpy())
        return [about_zero.quantile(np.array((1 + each) / 2), slice(None)) for each in coverages]

    def _scale(self, pipeline: Pipeline, panel: Panel, cutoffs: np.ndarray) -> np.ndarray:
        scale = self._sizes(panel, panel.stops_at(cutoffs))[panel.series[cutoffs]]
        return (scale * self._factors(pipeline, panel, cutoffs) if self.adaptive else scale)[:, None]


def _scored_cutoffs(pipeline: Pipeline, panel: Panel, stops: np.ndarray) -> np.ndarray:
    """Return each series' latest cutoffs.

    A naive stand-in's errors would say nothing of the model, so they are a last resort.
    """
    horizon = pipeline.steps
    held_out = (stops < panel.ends).sum()
    most = max(horizon + borders.WANTED_ERRORS, min(20_000, _MOST_SCORES // horizon) // held_out)
    cutoffs = spans(np.maximum(stops, panel.ends - most) - 1, panel.ends - 1)
    served = pipeline.serves(panel, cutoffs)
    return cutoffs[served] if served.any() else cutoffs
