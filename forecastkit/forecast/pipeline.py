"""The stages in a row: panel -> windows -> [search] -> features -> model -> [ensemble] -> strategy -> forecast."""

import time
from collections.abc import Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass, field
from functools import cached_property, partial
from pathlib import Path
from typing import Literal, Self

import numpy as np
import pandas as pd
import torch
from torch import Tensor

from forecastkit import borders
from forecastkit.distribution.points import Points
from forecastkit.ensemble.base import Ensemble, fitted_from
from forecastkit.ensemble.pool import Pool, thinned_for_scoring
from forecastkit.errors import ForecastError, TooShort, counted, listing
from forecastkit.features.base import Features
from forecastkit.features.encoder import Encoder, find_season
from forecastkit.features.lookback import usual_lookback
from forecastkit.features.samples import out_of_fold_errors
from forecastkit.features.windows import Windows
from forecastkit.forecast import counts
from forecastkit.forecast.zeros import Zeros
from forecastkit.models.base import Model
from forecastkit.models.naive import Persistence, naive_forecast
from forecastkit.notes import Note, info, tell, warning
from forecastkit.panel.panel import Panel, spans
from forecastkit.runtime.limits import MAX_HORIZON, MAX_LOOKBACK
from forecastkit.runtime.workdir import working_in
from forecastkit.search.base import Search
from forecastkit.stages.settings import within
from forecastkit.stages.stage import Stage
from forecastkit.stages.state import learned
from forecastkit.strategy.base import Strategy
from forecastkit.strategy.bounds import at_bound, bounded
from forecastkit.strategy.mimo import Mimo
from forecastkit.strategy.per_series import PerSeries
from forecastkit.strategy.predictor import Predictor, Traits


@dataclass(frozen=True)
class Runtime:
    """Where a fit runs, and where it may keep checkpoints. None of it is saved with a model."""

    device: torch.device = field(default_factory=lambda: torch.device("cpu"))
    folder: Path | None = None


class Pipeline(Stage, name="pipeline"):
    """An unfitted choice of stages, and after `fit` the `encoder` and `predictor` that they gave.

    scope: one model for all the series, or one for each.
    holdout: if set, this latest share of the rows is only validated on, and never trained on.
    bound: forecasts stay within this many ranges of the values seen so far, plus room for a trend.
    limits: the least and the greatest value that there can be; either may be None.
    dtype: of the inputs. `auto` fits on samples and measures errors in float32, and does all else in float64.
    lags_for: the setting that took the preset from its aligned inputs to lags, if one did.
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
    limits: tuple[float | None, ...] | None = None
    dtype: Literal["auto", "float32", "float64"] = "auto"
    lags_for: str | None = None

    encoder: Encoder = learned()
    predictor: Predictor = learned()
    zeros: Zeros | None = learned(otherwise=lambda: None)
    fitted_season: int = learned(saved_as="season")
    fitted_lookback: int = learned(saved_as="lookback")  # the longest among the members
    fit_seconds: float = learned()

    @property
    def steps(self) -> int:
        assert self.horizon is not None, "the Forecaster chooses a horizon before it fits"
        return self.horizon

    @property
    def seed(self) -> int:
        return self.model.seed

    @cached_property
    def unfitted(self) -> Predictor:
        """The predictor that the stages make, before any search, and before the data has settled any default."""
        strategy = self.strategy.but(model=self.model, features=self.features)
        return self.ensemble.but(base=strategy) if self.ensemble else strategy

    @property
    def traits(self) -> Traits:
        return self.unfitted.traits

    @property
    def uses_model(self) -> bool:
        return not (self.ensemble and self.ensemble.replaces_model)

    @property
    def rows_needed(self) -> int:
        """The history that every member needs. A series with less gets a naive forecast."""
        leading = self.predictor.leading_features() if self.uses_model else []
        return max((features.rows_needed for features in leading), default=1)

    def fewest_rows(self) -> int:
        """Return the length of the shortest series without gaps that this can be fitted on, validation aside."""
        return self.unfitted.fewest_rows(self.steps)

    def pooled(self, device: torch.device) -> AbstractContextManager[None]:
        return self.unfitted.pooled(device)

    def fit(self, panel: Panel, runtime: Runtime) -> Self:
        self.fit_to(panel, runtime, wants_errors=True)
        return self

    def fit_to(self, panel: Panel, runtime: Runtime, wants_errors: bool) -> Windows:
        """Fit the stages, and return the training windows, so that measuring the errors need not encode the panel
        again.
        """
        started = time.perf_counter()
        windows, base = self.prepare(panel, runtime.device)
        with working_in(runtime.folder), out_of_fold_errors(wants_errors):
            self.fit_predictor(base, windows)
        # A naive forecast stays what its name says.
        if not (self.uses_model and isinstance(self.model, Persistence)):
            self.zeros = Zeros(covariates=self.traits.takes_covariates).fit(windows)
        self._check_limits(panel)
        self.fit_seconds = time.perf_counter() - started
        return windows

    def fit_predictor(self, base: Strategy, windows: Windows, validation: Windows | None = None) -> None:
        if self._fits_each_series(windows):
            self.predictor = PerSeries(base=base).fit_each(partial(self._fit_stages, base), windows, validation)
        else:
            self.predictor = self._fit_stages(base, windows, validation)
        self.fitted_lookback = max((features.length for features in self.predictor.leading_features()), default=1)
        is_random = self.model.is_random or base.is_random or self.search or (self.ensemble and self.ensemble.is_random)
        if not is_random and self.uses_model:
            self.no_effect("model.seed", f"model {self.model.name} draws nothing at random")

    def _check_limits(self, panel: Panel) -> None:
        low, high = self.limits or (None, None)
        outside = (0 if low is None else (panel.y < low).sum()) + (0 if high is None else (panel.y > high).sum())
        if outside:
            text = f"The history has {counted(int(outside), 'value')} outside the limits, which forecasts keep to."
            self.note(text, "outside_limits")

    def _fits_each_series(self, windows: Windows) -> bool:
        if not self.traits.learns:
            self.no_effect("scope holdout", f"model {self.model.name} learns nothing")
            return False
        if len(windows.data.ids) == 1:
            self.no_effect("scope", "there is one series")
        elif self.model.one_series_only and self.uses_model:
            text = f"model {self.model.name} describes one series, so each has its own whatever the scope."
            self.note(text, "model_per_series")
            return True
        return self.scope == "series" and self.uses_model

    def _fit_stages(self, base: Strategy, windows: Windows, validation: Windows | None) -> Predictor:
        holds_out = self.holdout and self.traits.learns
        if self.holdout and holds_out:
            windows, validation = borders.split(windows, self.holdout)
        if self.search and self.uses_model:
            predictor = self.search.fit(base, self.ensemble, windows, validation)
        else:
            predictor = fitted_from(Pool([base]), self.ensemble, windows, validation)
        if validation and holds_out:
            _report_holdout(predictor, thinned_for_scoring(validation))
        return predictor

    def prepare(self, panel: Panel, device: torch.device) -> tuple[Windows, Strategy]:
        """Settle the defaults that follow from the data. Returns the training windows, in time order, and the unfitted
        strategy.
        """
        if panel.lengths.max() < self.fewest_rows():
            lookback = f" and a lookback of {self.features.lookback}" if self.features.lookback else ""
            shorten = "the horizon or the lookback" if lookback else "the horizon"
            raise TooShort(
                f"A horizon of {self.steps}{lookback} needs at least {self.fewest_rows()} rows to fit on, and there "
                f"are {panel.lengths.max()}. Add rows, or shorten {shorten}."
            )
        self.fitted_season = self.season or find_season(panel)
        self.encoder = Encoder(horizon=self.steps, season=self.fitted_season, dtype=self.dtype).fit(panel, device)
        cutoffs = spans(panel.starts, panel.ends - 1) if self.traits.learns else panel.ends - 1
        windows = self._informed(borders.in_time_order(self.windows(panel, cutoffs)))
        return windows, self.settled(windows)

    def settled(self, windows: Windows) -> Strategy:
        """Return the unfitted strategy, with the defaults that follow from these training windows."""
        panel = windows.data.panel
        self.check_target(panel)
        if panel.metadata.roles and not self.traits.takes_covariates:
            self.note(f"model {self.model.name} makes no use of covariates.", "covariates_unused")
        features = self.features
        if features.lookback:
            self.no_effect("features.reach", "the lookback is given")
        if features.own_lookback(windows) or not (self.search and self.search.chooses_lookback):
            features = features.but(lookback=self._lookback(windows))
        # Recursion would have such a model estimate its parameters from its own forecasts.
        strategy = Mimo() if self.model.reads_raw_history else self.strategy
        return strategy.but(model=self.model, features=features)

    def _informed(self, windows: Windows) -> Windows:
        """Return the windows whose future covariates had been issued.

        Stale covariates would teach a model to distrust those that it will be given.
        """
        vintages = windows.data.vintages
        if vintages is None or not (self.traits.learns and self.traits.takes_covariates):
            return windows
        informed = windows.informed()
        if len(informed) < 0.95 * len(windows):
            share = len(informed) / len(windows)
            text = f"Trained on the {share:.0%} of cutoffs by which the future covariates had been issued."
            self.note(text, "uninformed_cutoffs")
        elif not vintages.is_informed[informed.cutoffs].all():
            self.note(
                warning(
                    "covariates_not_issued",
                    "at hardly any cutoff had the future covariates been issued for the whole horizon, so their "
                    "last known values stand in. Check data.available and the schedule.",
                )
            )
        return informed

    def check_target(self, panel: Panel) -> None:
        if self.features.transform == "log" and (panel.y < 0).any():
            raise ForecastError("features.transform=log needs a target without negative values. Use asinh instead.")

    def _lookback(self, windows: Windows) -> int:
        if own := self.model.own_lookback(windows, self.features.lookback) or self.features.own_lookback(windows):
            return own
        wanted, usual = (
            min(usual_lookback(windows, reach), self.model.longest_lookback or MAX_LOOKBACK)
            for reach in (self.features.reach, Features.reach)
        )
        if wanted == usual:
            self.no_effect("features.reach", f"it comes to the usual lookback of {usual}")
        return self.features.lookback or wanted

    def windows(self, panel: Panel, cutoffs: np.ndarray) -> Windows:
        return self.encoder.windows(panel, cutoffs, self.bound)

    def serves(self, panel: Panel, cutoffs: np.ndarray) -> np.ndarray:
        """Return a mask of the cutoffs that the model forecasts from. The others get a naive forecast."""
        series = panel.series[cutoffs]
        modelled = pd.Index(panel.ids).isin(self.predictor.ids if isinstance(self.predictor, PerSeries) else panel.ids)
        return modelled[series] & (cutoffs + 1 - panel.starts[series] >= self.rows_needed)

    def forecast(self, panel: Panel, cutoffs: np.ndarray, notes: list[Note]) -> np.ndarray:
        """Return (cutoffs, horizon) forecasts, each from the rows up to its cutoff."""
        return self.points(self.windows(panel, cutoffs), notes).forecast.cpu().numpy()

    def points(self, windows: Windows, notes: list[Note] | None = None, is_zero: Tensor | None = None) -> Points:
        """Return the windows' point forecasts.

        is_zero: the structural zeros, if they are not to be found from these windows.
        """
        notes = [] if notes is None else notes
        notes += windows.data.notes
        raw = self._predicted(windows, notes)
        if clipped := int(at_bound(windows, raw).sum()):
            text = f"The bound held back {counted(clipped, 'forecast value')}; bound=null lifts it."
            tell(notes, "bound_reached", text)
        if is_zero is None and self.zeros is not None:
            is_zero = self.zeros(windows)
        low, high = self._range(windows, is_zero, notes)
        forecast = bounded(windows, raw).clamp(low, high)
        if self.uses_model and self.traits.aims_at_median and (lacking := counts.shortfall(windows, forecast)).any():
            names = _names(windows, lacking[:, 0] > 0)
            text = f"Mostly zero, so the forecast is raised from the median to the mean rate: {names}."
            tell(notes, "raised_to_rate", text)
            forecast = (forecast + lacking).clamp(low, high)
        return Points(forecast, low, high)

    def forward(self, windows: Windows) -> Points:
        return self.points(windows)

    def quantiles(self, windows: Windows, levels: Sequence[float]) -> Tensor | None:
        """Return the predictor's own (levels, windows, horizon) quantiles, if it has any."""
        with torch.no_grad():
            return self.predictor.quantiles(windows, levels)

    def _predicted(self, windows: Windows, notes: list[Note]) -> Tensor:
        raw = self.predictor.predict(windows).double()
        if (short := windows.seen < self.rows_needed).any():
            raw[short] = naive_forecast(windows.take(short))
        notes += self.notes_on(windows)
        if not raw.isfinite().all():
            raise ForecastError(f"model {self.model.name} gave forecasts that are not finite. Try other settings.")
        return raw

    def notes_on(self, windows: Windows) -> list[Note]:
        """Return the notes on any windows that get a naive forecast."""
        notes = self.predictor.notes_on(windows)
        if not (short := windows.seen < self.rows_needed).any():
            return notes
        text = f"Shorter than the lookback of {self.rows_needed}, and given a naive forecast: {_names(windows, short)}."
        return [info("naive_forecast", text), *notes]

    def _range(self, windows: Windows, is_zero: Tensor | None, notes: list[Note]) -> tuple[Tensor, Tensor]:
        """Return the least and the greatest forecast allowed, as (windows, horizon) each.

        The user's limits have the last word.
        """
        low = windows.data.y.new_tensor(self.floor(windows.data.panel, windows.panel_rows)).repeat(1, windows.horizon)
        high = torch.full_like(low, torch.inf)
        if is_zero is not None and is_zero.any():
            low[is_zero] = high[is_zero] = 0.0
            text = f"Set to zero where the history always is: {_names(windows, is_zero.any(1))}."
            tell(notes, "structural_zeros", text)
        if self.limits and self.limits != (None, None):
            return low.clamp(*self.limits), high.clamp(*self.limits)
        return low, high

    def floor(self, panel: Panel, cutoffs: np.ndarray) -> np.ndarray:
        """Return the (cutoffs, 1) floor: zero for a series that has never been negative, and otherwise none."""
        if self.nonnegative is None:
            negatives = np.r_[0, np.cumsum(panel.y < 0)]
            floored = negatives[cutoffs + 1] == negatives[panel.starts[panel.series[cutoffs]]]
        else:
            floored = np.full(len(cutoffs), self.nonnegative)
        return np.where(floored, 0, -np.inf)[:, None]

    def out_of_fold(self) -> Self | None:
        """Return a pipeline that forecasts the training rows as if it had not seen them, if there is one."""
        unseen = self.predictor.out_of_fold()
        return self.with_parts(predictor=unseen) if unseen else None

    def typical(self, windows: Windows) -> Windows:
        """Return the windows whose errors are typical of later forecasts.

        That leaves out a series' first few rows, and the forecasts of a naive stand-in.

        If there are no such, all of them.
        """
        data = windows.data
        windows = windows.informed() if self.traits.takes_covariates else windows
        settled = (data.lengths[windows.series] // 2).clamp_max(max(2 * data.season + 1, 4))
        served = windows.series.new_tensor(self.serves(data.panel, windows.panel_rows), dtype=torch.bool)
        chosen = served & (windows.seen >= settled)
        return windows.take(chosen) if chosen.any() else windows

    def update(self, panel: Panel, since: np.ndarray, forget: float) -> None:
        """Take in the windows whose last target is at or after the row `since`, per series."""
        self.learn_from(self.admit(panel, since), forget)

    def admit(self, panel: Panel, since: np.ndarray) -> Windows:
        """Scale any new series, and give the windows that `update` learns from."""
        self.encoder.admit(panel)
        windows = self.windows(panel, spans(np.maximum(panel.starts, since - self.steps), panel.ends - 1))
        return windows.but(since=windows.limits - windows.limits.new_tensor(panel.ends - since))

    def learn_from(self, arrivals: Windows, forget: float) -> None:
        if self.traits.updates:
            self.predictor.update(arrivals.informed(), forget)
        if self.zeros is not None:
            self.zeros.fit(arrivals)


def _names(windows: Windows, chosen: Tensor) -> str:
    return listing(windows.data.ids[series] for series in windows.series[chosen].unique().tolist())


def _report_holdout(predictor: Predictor, validation: Windows) -> None:
    """Note the error on the holdout, which is all that it gives a model that has nothing to choose on it."""
    errors = bounded(validation, predictor.predict(validation)) - validation.targets()
    mae = float(errors.abs().nanmean())
    predictor.findings = predictor.findings | {"holdout": {"mae": mae}}
    predictor.note(
        f"The holdout was validated on, with an MAE of {mae:.4g}, and not trained on. "
        "Leave holdout out to learn from the newest rows too.",
        "holdout",
    )
