"""The stages in a row: panel -> windows -> [search] -> features -> model -> [ensemble] -> strategy -> forecast."""

import time
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Literal, Self

import numpy as np
import torch

from forecastkit.ensemble.base import Ensemble, Pool
from forecastkit.ensemble.per_series import PerSeries
from forecastkit.errors import ForecastError, TooShort, counted, listing
from forecastkit.features.base import Features
from forecastkit.features.encoder import Encoder, find_season
from forecastkit.features.lags import default_lookback
from forecastkit.features.windows import Windows
from forecastkit.forecast.strategies import FEWEST_WINDOWS, Recursive, Strategy
from forecastkit.limits import MAX_HORIZON, MAX_LOOKBACK
from forecastkit.models.base import Model, Predictor
from forecastkit.models.naive import Persistence, naive_forecast
from forecastkit.panel.panel import Panel, spans
from forecastkit.search.base import Search
from forecastkit.settings import within
from forecastkit.stage import Stage, make_stage
from forecastkit.workdir import working_in


@dataclass(frozen=True)
class Runtime:
    """Where a fit runs, and where it may keep checkpoints. None of it is saved with a model."""

    device: torch.device = field(default_factory=lambda: torch.device("cpu"))
    folder: Path | None = None


class Pipeline(Stage, name="pipeline"):
    """An unfitted choice of stages, and after `fit` the `encoder` and `predictor` that they gave.

    scope: one model for all the series, or one for each.
    holdout: if set, this last share of each series is only validated on, and never trained on.
    bound: forecasts stay within this many ranges of the values seen so far, plus room for a trend.
    """

    model: Model
    features: Features
    strategy: Strategy
    search: Search | None = None
    ensemble: Ensemble | None = None
    horizon: int | None = within(None, 1, MAX_HORIZON)
    season: int | None = within(None, 1, 100 * MAX_LOOKBACK)
    scope: Literal["global", "series"] = "global"
    holdout: float | None = within(None, 0.01, 0.9)
    bound: float | None = within(0.25, 0)
    nonnegative: bool | None = None
    dtype: Literal["float32", "float64"] = "float64"

    @property
    def steps(self) -> int:
        assert self.horizon is not None, "the Forecaster chooses a horizon before it fits"
        return self.horizon

    def fewest_rows(self) -> int:
        """The shortest series without gaps that this can be fitted on, validation aside."""
        if not self.model.learns:
            return 1
        ahead = 1 if isinstance(self.strategy, Recursive) else self.steps
        return (self.features.lookback or 1) + ahead + FEWEST_WINDOWS - 1

    def fit(self, panel: Panel, runtime: Runtime) -> Self:
        started = time.perf_counter()
        windows, base = self.prepare(panel, runtime.device)
        windows, validation = windows.split(self.holdout) if self.holdout and self.model.learns else (windows, None)
        self.predictor: Predictor
        with working_in(runtime.folder):
            if self.scope == "series" and self.model.learns:
                self.predictor = PerSeries(base=base).fit_each(partial(self._fit_stages, base), windows, validation)
            else:
                self.predictor = self._fit_stages(base, windows, validation)
        self.facts["lookback"] = max(part.length for part in self.predictor.modules() if isinstance(part, Features))
        self.facts["fit_seconds"] = time.perf_counter() - started
        return self

    def _fit_stages(self, base: Predictor, windows: Windows, validation: Windows | None) -> Predictor:
        pool = self.search.run(base, windows, validation) if self.search else Pool([base])
        predictor: Predictor
        if self.ensemble:
            predictor = self.ensemble.but().fit_pool(self._across_strategies(pool), windows, validation)
        else:
            predictor = pool.members[0].but().fit(windows, validation)
        predictor.facts["findings"] = pool.findings | predictor.facts.get("findings", {})
        if "summary" in pool.findings:
            predictor.facts["notes"] = [pool.findings["summary"], *predictor.facts.get("notes", [])]
        return predictor

    def prepare(self, panel: Panel, device: torch.device) -> tuple[Windows, Strategy]:
        """Settle the defaults that follow from the data. Returns the training windows and the unfitted predictor."""
        if panel.lengths.max() < self.fewest_rows():
            lookback = f" and a lookback of {self.features.lookback}" if self.features.lookback else ""
            raise TooShort(
                f"A horizon of {self.steps}{lookback} needs at least {self.fewest_rows()} rows to fit on, and there "
                f"are {panel.lengths.max()}. Add rows, or shorten the horizon{' or the lookback' * bool(lookback)}."
            )
        if self.features.transform == "log" and (panel.y < 0).any():
            raise ForecastError("features.transform=log needs a target without negative values. Use asinh instead.")
        self.facts["season"] = self.season or find_season(panel)
        covariates = panel.about.past + panel.about.future + panel.about.static
        if (covariates or panel.about.holidays) and not self.model.takes_covariates:
            self.note(f"model {self.model.name} makes no use of covariates.")
        self.encoder = Encoder(horizon=self.steps, season=self.facts["season"], dtype=self.dtype).fit(panel, device)
        cutoffs = spans(panel.starts, panel.ends - 1) if self.model.learns else panel.ends - 1
        windows = self.encoder.windows(panel, cutoffs).but(margin=self.bound)
        features = self.features
        if not (self.search and self.search.chooses_lookback):
            features = features.but(lookback=self._lookback(windows))
        return windows, self.strategy.but(model=self.model, features=features)

    def _lookback(self, windows: Windows) -> int:
        if isinstance(self.model, Persistence):
            period = self.model.period(windows.data.season)
            return period if period <= min(MAX_LOOKBACK, int(windows.seen.max())) else 1
        length = windows.typical_length
        season = windows.data.season
        # With under eight weeks to learn from, a week of lags adds more noise than signal.
        usual = default_lookback(length, self.steps, season, windows.data.daily and length >= 56 * season)
        return self.features.lookback or min(usual, self.model.longest_lookback or usual)

    def _across_strategies(self, pool: Pool) -> Pool:
        if not (names := getattr(self.ensemble, "strategies", None)):
            return pool
        best = pool.members[0]
        parts = {"model": best.model, "features": best.features}
        return Pool([make_stage("strategy", {"name": name, **parts}) for name in names], findings=pool.findings)

    def forecast(self, panel: Panel, cutoffs: np.ndarray, notes: list[str]) -> np.ndarray:
        """(cutoffs, horizon), from the rows up to each cutoff."""
        windows = self.encoder.windows(panel, cutoffs).but(margin=self.bound)
        notes += windows.data.notes
        raw = self.predictor.predict(windows)
        short = windows.seen < self.facts["lookback"]
        if short.any():
            raw[short] = naive_forecast(windows.take(short))
            names = listing(panel.ids[series] for series in windows.series[short].unique().tolist())
            notes.append(f"Shorter than the lookback of {self.facts['lookback']}, and given a naive forecast: {names}.")
        if isinstance(self.predictor, PerSeries) and (new := set(panel.ids) - set(self.predictor.facts["ids"])):
            notes.append(f"Without a model of their own, and given a naive forecast: {listing(sorted(new))}.")
        if not raw.isfinite().all():
            raise ForecastError(f"model {self.model.name} gave forecasts that are not finite. Try other settings.")
        if clipped := int(windows.at_bound(raw).sum()):
            notes.append(f"The bound held back {counted(clipped, 'forecast value')}; bound=null lifts it.")
        return np.maximum(windows.bounded(raw).cpu().numpy(), self.floor(panel, cutoffs))

    def floor(self, panel: Panel, cutoffs: np.ndarray) -> np.ndarray:
        """(cutoffs, 1): zero for a series that has never been negative, otherwise no floor."""
        negatives = np.r_[0, np.cumsum(panel.y < 0)]
        never = negatives[cutoffs + 1] == negatives[panel.starts[panel.series[cutoffs]]]
        return np.where(never if self.nonnegative is None else np.full(len(never), self.nonnegative), 0, -np.inf)[
            :, None
        ]

    def update(self, panel: Panel, since: np.ndarray, forget: float) -> None:
        """Take in the windows whose last target is at or after the row `since`, per series."""
        self.encoder.admit(panel)
        cutoffs = spans(np.maximum(panel.starts, since - self.steps), panel.ends - 1)
        if self.model.updates and len(cutoffs):
            windows = self.encoder.windows(panel, cutoffs)
            self.predictor.update(
                windows.but(since=windows.limits - windows.limits.new_tensor(panel.ends - since)), forget
            )
