"""Split conformal intervals: the quantiles of errors that the same pipeline made on rows it had not seen."""

import math
from collections.abc import Sequence
from typing import Self

import numpy as np
import pandas as pd
import torch

from forecastkit.errors import ForecastError, TooShort
from forecastkit.forecast.pipeline import Pipeline
from forecastkit.panel.panel import Panel, spans
from forecastkit.settings import checked
from forecastkit.stage import Stage

SHARE = 0.2
_WANTED_ERRORS = 40
_MOST_SCORES = 1_000_000
_OWN_SIZE_ERRORS = 20
# The part of an adaptive width that stays fixed, so that a quiet spell cannot close the interval.
_FIXED = 0.25

Levels = float | Sequence[float] | None


def interval_columns(level: Levels, quantiles: Levels) -> dict[str, float]:
    """Each column's suffix and its signed coverage: -0.8 is the lower bound of the 80% interval."""
    levels = sorted(set(checked("level", [] if level is None else _plain(level), tuple[float, ...])))
    shares = sorted(set(checked("quantiles", [] if quantiles is None else _plain(quantiles), tuple[float, ...])))
    if not all(1 <= each < 100 for each in levels):
        raise ForecastError(f"level is a coverage in percent, from 1 to under 100, such as [80,95]; not {level}.")
    if not all(0 < each < 1 for each in shares):
        raise ForecastError(f"quantiles lie between 0 and 1, such as [0.1,0.5,0.9]; not {quantiles}.")
    return (
        {f"lo-{each:g}": -each / 100 for each in reversed(levels)}
        | {f"hi-{each:g}": each / 100 for each in levels}
        | {f"q-{100 * each:g}": 2 * each - 1 for each in shares}
    )


def _plain(values: object) -> object:
    return values.tolist() if isinstance(values, np.ndarray) else values


def errors_needed(coverage: float) -> int:
    """The fewest errors whose largest still bounds a new one with this probability."""
    return math.ceil(round(coverage / (1 - coverage), 9))


def calibration_rows(lengths: np.ndarray, horizon: int) -> np.ndarray:
    """How many of each series' last rows are held out: a fifth, or up to half if that would give too few errors."""
    return np.maximum((SHARE * lengths).astype(int), np.minimum(horizon + _WANTED_ERRORS - 1, lengths // 2))


def rows_to_calibrate(pipeline: Pipeline, coverage: float) -> int:
    """The shortest single series without gaps that can be given this coverage."""
    lengths = np.arange(2, 12 * (pipeline.fewest_rows() + pipeline.steps + errors_needed(coverage)))
    held = calibration_rows(lengths, pipeline.steps)
    enough = (held - pipeline.steps + 1 >= errors_needed(coverage)) & (lengths - held >= pipeline.fewest_rows())
    return int(lengths[enough.argmax()])


class Conformal(Stage, name="conformal"):
    """Scores are absolute errors over the series' own typical error, pooled over series and kept per step.

    adaptive: also divide by a moving average of the latest one-step errors, so that widths follow them.
    """

    adaptive: bool = False

    def fit(self, pipeline: Pipeline | None, panel: Panel, stops: np.ndarray) -> Self:
        """`pipeline` has seen only the rows before `stops`. None means that there were too few to fit it."""
        self.facts |= {"sizes": {}, "ratio": 1.0, "recent": {}, "seen": {}}
        self.keep(scores=torch.zeros(0, 1))
        if pipeline is None:
            return self
        horizon = pipeline.steps
        most = max(horizon + _WANTED_ERRORS, min(20_000, _MOST_SCORES // horizon) // len(panel.ids))
        cutoffs = spans(np.maximum(stops, panel.ends - most) - 1, panel.ends - 1)
        series = panel.series[cutoffs]
        rows = cutoffs[:, None] + np.arange(1, horizon + 1)
        actual = np.where(rows < panel.ends[series, None], panel.y[np.minimum(rows, len(panel.y) - 1)], np.nan)
        errors = pd.DataFrame(np.abs(pipeline.forecast(panel, cutoffs, []) - actual))
        by_series = pd.DataFrame({"size": errors.mean(axis=1), "first": errors[0]}).groupby(series)
        means = by_series.mean().reindex(range(len(panel.ids)))
        counts = by_series.count().reindex(range(len(panel.ids)))["size"]
        ratios = (means["size"] / panel.typical_change(stops)).replace(np.inf, np.nan).dropna()
        self.facts["ratio"] = float(ratios.median()) if len(ratios) else 1.0
        trusted = means[counts >= min(_OWN_SIZE_ERRORS, counts.max())].dropna()
        self.facts["sizes"] = {panel.ids[at]: [size, first] for at, size, first in trusted.itertuples()}
        self.facts["half_life"] = max(24, min(pipeline.facts["season"], 200))
        scale = self._sizes(panel, stops)[series]
        if self.adaptive:
            scale = scale * self._follow(panel, cutoffs, errors[0].to_numpy(), keep=True)
        # A series without errors has nothing to say of the others' errors.
        informative = scale > 0 if (scale > 0).any() else np.ones(len(scale), bool)
        scores = errors.to_numpy()[informative] / np.where(scale > 0, scale, 1)[informative, None]
        self.keep(scores=torch.tensor(np.sort(scores, axis=0), dtype=torch.float32))
        return self

    def _sizes(self, panel: Panel, stops: np.ndarray) -> np.ndarray:
        """Each series' typical error: its own, or for one with few errors, a guess from how much it moves."""
        own = np.array([self.facts["sizes"].get(name, [np.nan])[0] for name in panel.ids])
        if not np.isnan(own).any():
            return own
        change = panel.typical_change(stops)
        change = np.where(np.isnan(change), np.abs(panel.y[panel.starts]), change)
        return np.where(np.isnan(own), self.facts["ratio"] * change, own)

    def _follow(self, panel: Panel, cutoffs: np.ndarray, errors: np.ndarray, keep: bool) -> np.ndarray:
        """The width factor at consecutive cutoffs, each from the one-step errors of those before it."""
        factors = np.ones(len(cutoffs))
        series = panel.series[cutoffs]
        for each in np.unique(series):
            name = panel.ids[each]
            own = series == each
            if usual := self.facts["sizes"].get(name, [0, 0])[1]:
                path = pd.Series(np.r_[self.facts["recent"].get(name, 1.0), errors[own] / usual])
                path = path.ewm(halflife=self.facts["half_life"], adjust=False, ignore_na=True).mean().to_numpy()
                factors[own] = _FIXED + (1 - _FIXED) * path[:-1]
                if keep:
                    self.facts["recent"][name] = float(path[-1])
                    self.facts["seen"][name] = int(panel.ordinals[cutoffs[own][-1] + 1])
        return factors

    def _factors(self, pipeline: Pipeline, panel: Panel, cutoffs: np.ndarray, keep: bool = False) -> np.ndarray:
        """Carry the moving average from the last row that it has seen up to each cutoff."""
        last = panel.starts - 1
        np.maximum.at(last, panel.series[cutoffs], cutoffs)
        seen = np.array([self.facts["seen"].get(name, panel.ordinals.max()) for name in panel.ids])
        first = np.clip(panel.rows_after(seen) - 1, panel.starts, np.maximum(last, panel.starts))
        walk = spans(first, last + (not keep))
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

    def half_widths(
        self, pipeline: Pipeline, panel: Panel, cutoffs: np.ndarray, coverages: list[float]
    ) -> list[np.ndarray]:
        """For each coverage, (cutoffs, horizon)."""
        scores = self.scores.cpu().double().numpy()
        counts = (~np.isnan(scores)).sum(axis=0)
        if counts.min() < max(1, errors_needed(max(coverages))):
            raise TooShort(
                f"A {100 * max(coverages):g}% interval at a horizon of {pipeline.steps} needs at least "
                f"{rows_to_calibrate(pipeline, max(coverages))} observed rows before the cutoff. "
                "Add rows, lower the level or shorten the horizon."
            )
        stops = panel.ends.copy()
        np.minimum.at(stops, panel.series[cutoffs], cutoffs + 1)
        scale = self._sizes(panel, stops)[panel.series[cutoffs]]
        if self.adaptive:
            scale = scale * self._factors(pipeline, panel, cutoffs)
        ranks = [np.ceil(np.round((counts + 1) * coverage, 9)).astype(int) - 1 for coverage in coverages]
        return [scale[:, None] * np.where(rank >= 0, scores[rank, np.arange(len(counts))], 0) for rank in ranks]
