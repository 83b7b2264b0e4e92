"""The Python interface: everything that the command does, with the same numbers."""

import copy
import os
import threading
from collections.abc import Callable, Mapping, Sequence
from contextlib import nullcontext
from dataclasses import replace
from functools import partial
from operator import methodcaller
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, Self

import numpy as np
import pandas as pd

from forecastkit.borders import Split
from forecastkit.distribution.calibrator import Calibrator
from forecastkit.distribution.forecast import NO_INTERVALS, Forecast
from forecastkit.distribution.scaled import Scaled
from forecastkit.engine.base import Engine
from forecastkit.engine.folder import NO_FOLDER, ParquetFolder, is_streamed
from forecastkit.engine.forecasts import PartView, Written, gather, write_parts, write_whole
from forecastkit.engine.planner import Data, Planned, Planner
from forecastkit.engine.statistics import fit_all_parts, refuse_unspreadable
from forecastkit.errors import ForecastError
from forecastkit.evaluate import issued
from forecastkit.evaluate.backtest import backtest
from forecastkit.evaluate.scoring import score_table
from forecastkit.explain.parts import explanation
from forecastkit.forecast import codec, design
from forecastkit.forecast.fitted import FittedModel
from forecastkit.forecast.fitting import Fitter
from forecastkit.forecast.future import ready_to_forecast
from forecastkit.forecast.intervals import Conformal
from forecastkit.forecast.journal import Entry, Journal
from forecastkit.forecast.levels import Intervals, Levels, interval_columns, threshold_columns
from forecastkit.forecast.pipeline import Pipeline, Runtime
from forecastkit.forecast.recipe import build_engine, build_pipeline
from forecastkit.forecast.records import decode_model, encode_model
from forecastkit.forecast.saving import read_model, write_model
from forecastkit.forecast.tables import ForecastTables
from forecastkit.forecast.timing import Steps, Timing
from forecastkit.forecast.updating import updated, with_actuals
from forecastkit.notes import Note, info, raise_warnings
from forecastkit.panel.issuing import due_lengths
from forecastkit.panel.merge import read_like
from forecastkit.panel.metadata import Metadata
from forecastkit.panel.panel import Panel
from forecastkit.panel.screening.faults import history_and_faults
from forecastkit.panel.table import read_on_axis
from forecastkit.reader.columns import Names
from forecastkit.reader.formats.polars_frames import as_pandas
from forecastkit.reader.sources import Source
from forecastkit.runtime.devices import resolve_device
from forecastkit.runtime.limits import FORGET
from forecastkit.stages.presets import Choice
from forecastkit.stages.settings import checked
from forecastkit.stages.stage import describe

if TYPE_CHECKING:
    from matplotlib.figure import Figure

View = Callable[[ForecastTables], pd.DataFrame]


class Forecaster:
    """A model with the stages around it.

    `model` is a preset's name, a mapping of a name and settings, or a model object. Each stage is given the same way;
    left out, it is the preset's own. Data is a frame from `read_table`, or anything that `read_table` reads unaided.
    A folder of Parquet files is gone through a part at a time, by the `engine`.
    Every argument is described in docs/reference/keys.md.

    Threads may share one. Each call sees one whole model, and the calls that change it take turns.
    """

    def __init__(
        self,
        model: Choice = "edrvfl",
        horizon: Steps = None,
        lookback: Steps = None,
        *,
        denoise: Choice = None,
        features: Choice = None,
        search: Choice = None,
        ensemble: Choice = None,
        strategy: Choice = None,
        trainer: Choice = None,
        past: Names = None,
        future: Names = None,
        static: Names = None,
        holidays: str | None = None,
        season: Steps = None,
        scope: Literal["global", "series"] | None = None,
        intervals: Intervals | None = "scaled",
        nonnegative: bool | None = None,
        limits: Sequence[float | None] | None = None,
        bound: float | None = Pipeline.bound,
        holdout: float | None = None,
        seed: int | None = None,
        device: str = "auto",
        dtype: Literal["auto", "float32", "float64"] = Pipeline.dtype,
        workdir: str | os.PathLike[str] | None = None,
        engine: Choice = None,
        schedule: Mapping[str, Any] | None = None,
    ) -> None:
        timing = Timing.of({"horizon": horizon, "lookback": lookback, "season": season}, schedule)
        stages = {"denoise": denoise, "features": features, "search": search, "ensemble": ensemble}
        self.name, template = build_pipeline(
            model,
            stages | {"strategy": strategy, "trainer": trainer},
            seed,
            timing.stand_in("lookback"),
            scope=scope,
            horizon=timing.stand_in("horizon"),
            season=timing.stand_in("season"),
            nonnegative=nonnegative,
            limits=limits.tolist() if isinstance(limits, np.ndarray) else limits,
            bound=bound,
            holdout=holdout,
            dtype=dtype,
        )
        kind = checked("intervals", intervals or "none", Intervals)
        errors: Calibrator[Pipeline] | None = (
            None if kind == "none" else Scaled() if kind == "scaled" else Conformal(adaptive=kind == "adaptive")
        )
        runtime = Runtime(resolve_device(device), None if workdir is None else Path(workdir))
        roles = {"past": past, "future": future, "static": static, "holidays": holidays}
        self._start(Fitter(template, errors, runtime, self.name), timing, roles, engine)
        if self._planner.is_named:
            refuse_unspreadable(self._fitter, timing.schedule)

    def _start(self, fitter: Fitter, timing: Timing, roles: dict[str, Any], engine: Choice) -> None:
        self._fitter = fitter
        self._timing = timing
        self._planner = Planner.of(build_engine(engine))
        self._roles = {role: value for role, value in roles.items() if value is not None}
        # Readers take this once, and writers replace it while they hold the lock.
        self._model: FittedModel | None = None
        self._lock = threading.RLock()

    def __getstate__(self) -> dict[str, Any]:
        return {key: value for key, value in vars(self).items() if key != "_lock"}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state, _lock=threading.RLock())

    def __repr__(self) -> str:
        return f"Forecaster({self.name!r}, horizon={self.horizon}, {'fitted' if self._model else 'not fitted'})"

    # Fitting and forecasting

    def backtest(
        self,
        data: Data,
        level: Levels = None,
        *,
        quantiles: Levels = None,
        threshold: Levels = None,
        test: float | str | None = None,
        step: Steps = None,
        refit: int | None = None,
        start: Any = None,
        update: bool = False,
        forget: float = 1.0,
    ) -> pd.DataFrame:
        """Return forecasts of the held-out end of the data: `unique_id, ds, cutoff, y` and the model's columns.

        It fits models of its own, and leaves this forecaster as it was.
        """
        columns, thresholds = self._columns(level, quantiles, threshold)
        split = Split(test, step, refit, start, update)
        forget = self._forget(forget)
        panel = self.panel(data)
        frame = backtest(
            self._fitter_for(panel), panel, panel.model_steps, split, self.name, columns, thresholds, forget
        )
        if panel.sample_of:
            frame.attrs["notes"].insert(
                0, info("errors_of_sample", f"The errors are those of a fit to a sample of {len(panel.ids):,} series.")
            )
        frame.attrs["notes"] = list(dict.fromkeys(panel.metadata.notes + frame.attrs["notes"]))
        _warn(frame.attrs["notes"], data)
        return panel.metadata.with_own_ids(frame)

    def score(self, backtest: Source, data: Data, *, model: str | None = None) -> dict[str, Any]:
        """Return the errors of a frame from `backtest(data)`, or of anyone's forecasts of the data, as in metrics.json.

        model: the column to score; by default this forecaster's, or else the first. `references` holds the errors of
        any others, and for a backtest with bands or quantiles those of the seasonal naive forecast with the same ones.
        """
        panel = self.panel(data)
        scores = score_table(backtest, panel, self._fitter_for(panel), self.name, model)
        raise_warnings(scores.get("notes", ()))
        return scores

    def fit(self, data: Data) -> Self:
        with self._lock, self._plan_to_fit(data) as plan:
            panel = self._timed(plan.sample) if plan else self.panel(data)
            due = due_lengths(panel, [])
            panel, kept_out = history_and_faults(panel)
            lengths = panel.observed_within(due)
            model = self._fitter_for(panel).fit(panel.known_until(lengths), panel.model_steps, calibrate=True)
            journal = Journal([Entry(lengths)], kept_out=kept_out)
            if plan and panel.sample_of:
                panel = fit_all_parts(model.pipeline, plan, panel)
                journal = Journal([Entry(panel.lengths)])
            model = replace(model, history=panel, journal=journal)
            _warn(model.notes, data)
            self._model = model
        return self

    def predict(
        self, data: Data | None = None, level: Levels = None, *, quantiles: Levels = None, threshold: Levels = None
    ) -> pd.DataFrame:
        """Return the next `horizon` steps of every series: `unique_id, ds` and the model's columns.

        `data` may be newer history to forecast from, or only rows of future covariates. The model does not learn from
        it; `update` does that.
        """
        return self._gathered(methodcaller("predicted", *self._columns(level, quantiles, threshold)), data)

    def write_forecasts(
        self,
        out: str | os.PathLike[str],
        data: Data | None = None,
        level: Levels = None,
        *,
        quantiles: Levels = None,
        threshold: Levels = None,
    ) -> Written:
        """Write `predict(data)` into the folder `out` as a Parquet file for each part.

        Gives the `files`, `rows` and `notes`.
        """
        view = methodcaller("predicted", *self._columns(level, quantiles, threshold))
        model, folder = self._fitted(), Path(out).expanduser()
        with self._planner.to_forecast(data, model.history) as plan:
            if plan:
                written = write_parts(plan, model.history.axis, self._portable(model, view), folder)
            else:
                written = write_whole(self._viewed(model, view, data), folder)
        _warn(written.notes, data)
        return written

    def distribution(self, data: Source | None = None) -> Forecast:
        """Return the object of which `predict`, `totals` and `sample` give views, as arrays of (series, horizon)."""
        tables = self._tables(self._fitted(), data)
        forecast = tables.distribution()
        _warn(tables.notes, data)
        return replace(forecast, keys=tables.panel.metadata.with_own_ids(forecast.keys.copy()))

    def totals(
        self, period: str | int, level: Levels = None, *, quantiles: Levels = None, data: Data | None = None
    ) -> pd.DataFrame:
        """Return the sum, mean and peak of the forecast in each period, such as "1D" or a number of
        steps, with bands.
        """
        return self._gathered(methodcaller("totals", period, self._columns(level, quantiles)[0]), data)

    def sample(self, n: int, *, seed: int | None = None, data: Source | None = None) -> pd.DataFrame:
        """Return `n` possible futures of every series: `unique_id, ds, sample` (from 0) and the model's column."""
        return self._gathered(methodcaller("paths", n, seed), data, in_parts=False)

    # Every day

    def update(self, data: Source, forget: float = 1.0) -> Self:
        """Take in new, late and corrected rows. Closed-form heads are solved again from their stored statistics; other
        models only move their cutoff. The bands learn from the new errors. `forget` multiplies the weight of what is
        already known, once for every new step.
        """
        forget = self._forget(forget)
        with self._lock:
            model = self._with_history(
                "add rows to. It forecasts from any newer folder as it is; to learn from one, fit again"
            )
            new = read_like(model.as_read, data)
            later = updated(model, new, self._fitter_for(model.history), forget, self._timing.keeps_date)
            _warn(later.history.metadata.notes, data)
            self._model = later
        return self

    def issue(self, level: Levels = None, *, quantiles: Levels = None, threshold: Levels = None) -> pd.DataFrame:
        """Return `predict()`, of which the model keeps a copy for `track_record`."""
        with self._lock:
            model = self._with_history("score forecasts against. Use predict")
            columns, thresholds = self._columns(level, quantiles, threshold)
            tables = self._tables(model, None)
            frame = tables.with_cutoffs(columns, thresholds)
            raise_warnings(tables.notes)
            self._model = replace(model, issued=issued.kept(model.issued, frame))
        return tables.finished(frame.drop(columns="cutoff"))

    def track_record(self, data: Source | None = None) -> issued.TrackRecord:
        """Return the issued forecasts against the history and any newer actuals in `data`. It changes nothing."""
        model = self._with_history("score forecasts against")
        panel = model.history if data is None else with_actuals(model, data)
        record = issued.track_record(model.issued, model.promise, panel, self.name, model.pipeline.fitted_season)
        _warn([] if data is None else panel.metadata.notes, data)
        return replace(record, rows=panel.metadata.with_own_ids(record.rows))

    def promise(self, scores: dict[str, Any] | None, replaces: "Forecaster | None" = None) -> Self:
        """Hold the forecasts from now on to these errors, as `score` gives them for a backtest.

        replaces: an earlier model of the same series, whose issued forecasts stay on record.
        """
        with self._lock:
            model = self._fitted()
            if replaces:
                model = replace(model, issued=issued.handed_on(replaces._fitted(), replaces.name, model, self.name))
            self._model = replace(model, promise=issued.promise_of(scores, self.name, model))
        return self

    # Saving

    def save(self, path: str | os.PathLike[str]) -> Self:
        """Write a folder of JSON and safetensors, which holds the history too. An earlier model stays whole until
        then.
        """
        tensors: codec.Tensors = {}
        model = self._fitted()
        template = describe(self._fitter_for(model.history).template)
        content = {"name": self.name, "template": template, "durations": self._timing.durations}
        write_model(path, content | encode_model(model, tensors), tensors)
        return self

    @classmethod
    def load(
        cls,
        path: str | os.PathLike[str],
        device: str = "auto",
        engine: Choice = None,
        schedule: Mapping[str, Any] | None = None,
    ) -> Self:
        """Return the forecaster that was saved in the folder `path`.

        schedule: must be the saved one, but its `issue` may have a date.
        """
        runtime = Runtime(resolve_device(device))

        def decode(content: dict[str, Any], tensors: codec.Tensors) -> Any:
            state = decode_model(content, tensors, runtime.device)
            template = codec.from_description(content["template"])
            timing, history = Timing.resumed(content.get("durations", {}), template, state.history, schedule)
            errors = state.calibrator
            loaded = cls.__new__(cls)
            loaded.name = content["name"]
            loaded._start(
                Fitter(template, errors and errors.but(), runtime, loaded.name), timing, history.metadata.roles, engine
            )
            loaded._model = replace(state, history=history)
            return loaded

        return read_model(path, decode)

    # Looking inside

    @property
    def pipeline(self) -> Pipeline:
        """The fitted stages as one torch module, or the unfitted ones before `fit`."""
        return model.pipeline if (model := self._model) else self._fitter.template

    @property
    def engine(self) -> Engine:
        return self._planner.engine

    @engine.setter
    def engine(self, engine: Engine) -> None:
        self._planner = replace(self._planner, engine=engine)

    @property
    def horizon(self) -> int | None:
        """The steps that a forecast usually has. Those of a gap do not count."""
        return self.horizon_for(model.history) if (model := self._model) else self._timing.horizon_steps

    @property
    def lookback(self) -> int | None:
        if self._model:
            return self.pipeline.fitted_lookback
        return None if "lookback" in self._timing.durations else self.pipeline.features.lookback

    @property
    def notes(self) -> list[Note]:
        """What was inferred, dropped, filled or chosen in the last fit or update."""
        return self._fitted().notes

    @property
    def findings(self) -> dict[str, Any]:
        """What a search chose or found, and an ensemble's members with their weights."""
        return self._fitted().pipeline.predictor.findings

    def explain(self, data: Data | None = None, *, series: Sequence[Any] | None = None) -> pd.DataFrame:
        """Return `predict(data)` as parts in the target's units that add up to it: `unique_id, ds`, then `base`,
        `recent_past`, `season`, `calendar` and each covariate.

        See docs/reference/explanations.md.

        series: the ids to explain; by default all.
        """
        view = partial(explanation, series=series)
        return self._gathered(view, data, in_parts=series is None)

    def design_matrix(self, data: Data, stacked: bool = False) -> tuple[pd.DataFrame, pd.DataFrame]:
        """Return the lag inputs and the targets by series and cutoff, before any search, with a target for each step.

        stacked: the aligned inputs instead, as the rows that a fit samples, by series, cutoff and step.
        """
        panel, _ = history_and_faults(self.panel(data))
        pipeline = self._fitter_for(panel).template.but(horizon=panel.model_steps)
        view = design.stacked_rows if stacked else design.lag_rows
        inputs, targets = view(pipeline, panel, self._fitter.runtime.device, self.name)
        index = pd.MultiIndex.from_frame(panel.metadata.with_own_ids(inputs.index.to_frame(index=False)))
        return inputs.set_axis(index), targets.set_axis(index)

    def plot(
        self,
        data: Data | None = None,
        level: Levels = None,
        series: Sequence[Any] | None = None,
        *,
        forecasts: Source | None = None,
    ) -> "Figure":
        """Return the latest history and `predict(data, level)`, as a matplotlib figure.

        forecasts: a backtest or anyone's forecasts, to draw instead. Given as `data`, they are known by their columns.
        """
        from forecastkit.report.given_forecasts import given_figure, holds_forecasts
        from forecastkit.report.plots import forecast_figure

        data = as_pandas(data)
        # The history and the forecast must come from one model, whatever other threads do meanwhile.
        same = copy.copy(self)
        history = same._model.history if same._model else None
        if forecasts is None and holds_forecasts(data, history, self.name):
            return given_figure(data, history, self.name, level, series)
        if forecasts is not None:
            return given_figure(forecasts, history if data is None else self.panel(data), self.name, level, series)
        with self._planner.to_forecast(data, same._fitted().history) as plan:
            data = plan.sample.table() if plan else data
        return forecast_figure(same.context(data), same.predict(data, level), self.name, series)

    def panel(self, data: Data) -> Panel:
        """Return the data as this forecaster would fit on it. Of a folder, that is the sample."""
        with self._plan_to_fit(data) as plan:
            if plan:
                return self._timed(plan.sample)
        assert not isinstance(data, ParquetFolder)
        panel = Panel.of(*read_on_axis(data, self._roles))
        if self._planner.is_named:
            panel.metadata.notes += NO_FOLDER
        return self._timed(panel)

    def _fitter_for(self, panel: Panel) -> Fitter:
        """Return the fitter, with any durations as numbers of this panel's steps."""
        return replace(self._fitter, template=self._timing.in_steps(self._fitter.template, panel.axis))

    def _timed(self, panel: Panel) -> Panel:
        return self._timing.applied(panel, self._fitter_for(panel).template.season)

    def context(self, data: Data | None = None) -> Panel:
        """Return the rows that `predict(data)` forecasts from. Of a folder, those are the sample's."""
        return self._context(self._fitted(), data)

    def _context(self, model: FittedModel, data: Data | None) -> Panel:
        if data is None:
            return model.history
        with self._planner.to_forecast(data, model.history) as plan:
            if plan:
                return replace(self._context(model, plan.sample.table()), sample_of=plan.sample.sample_of)
        assert not isinstance(data, ParquetFolder)
        return model.context_with(read_like(model.as_read, data), self._timing.keeps_date)

    def horizon_for(self, panel: Panel) -> int:
        timetable = panel.timetable or self._timed(panel).timetable
        assert timetable is not None
        return timetable.usual_steps

    def _forget(self, forget: float) -> float:
        forget = checked("forget", forget, float, FORGET)
        if forget < 1 and not self._fitter.template.traits.updates:
            raise ForecastError(f"forget needs a closed-form head, and model {self.name} has none that can be updated.")
        return forget

    def _fitted(self) -> FittedModel:
        if self._model is None:
            raise ForecastError("This Forecaster is not fitted. Call fit(data) first, or Forecaster.load(path).")
        return self._model

    def _with_history(self, purpose: str) -> FittedModel:
        if (model := self._fitted()).history.sample_of:
            raise ForecastError(f"A model that was fitted on a folder in parts keeps no history to {purpose}.")
        return model

    def _tables(self, model: FittedModel, data: Source | None) -> ForecastTables:
        if is_streamed(data, False) or (data is None and model.history.sample_of):
            raise ForecastError("This needs the series in memory. Give a table of those that you want, as data.")
        panel = model.present if data is None else self._context(model, data)
        model.refuse_past_issue(panel)
        notes = [] if data is None else list(panel.metadata.notes)
        return ForecastTables(model, ready_to_forecast(panel, model.pipeline, notes), self.name, notes)

    def _viewed(self, model: FittedModel, view: View, data: Any) -> pd.DataFrame:
        return view(self._tables(model, data))

    # Folders

    def _plan_to_fit(self, data: Data) -> Planned:
        return self._planner.to_fit(data, self._fitter, self._timing.schedule, self._roles)

    def _gathered(self, view: View, data: Data | None, in_parts: bool = True) -> pd.DataFrame:
        model = self._fitted()
        with self._planner.to_forecast(data, model.history) if in_parts else nullcontext() as plan:
            frame = (
                gather(plan, model.history.axis, self._portable(model, view))
                if plan
                else self._viewed(model, view, data)
            )
        _warn(frame.attrs["notes"], data)
        return frame

    def _portable(self, model: FittedModel, view: View) -> PartView:
        """Return the view with a copy of what forecasting needs, which can be sent to a worker."""
        twin = copy.copy(self)
        twin._start(replace(self._fitter, _latest={}), self._timing, self._roles, None)
        return partial(twin._viewed, model.on_cpu(), view)

    def _columns(
        self, level: Levels, quantiles: Levels, threshold: Levels = None
    ) -> tuple[dict[str, float], dict[str, float]]:
        asked = interval_columns(level, quantiles), threshold_columns(threshold)
        if any(asked) and self._fitter.intervals is None:
            raise ForecastError(NO_INTERVALS)
        return asked


def _warn(notes: list[Note], data: Any) -> None:
    """Raise a call's warnings, apart from those that reading its data has raised already."""
    raise_warnings(notes, known=Metadata.of(data).notes)
