"""Liu et al. 2019: several steps ahead on Beijing's PM2.5 and on GEFCom2014's prices."""

import math
from collections.abc import Sequence
from functools import cache
from itertools import product
from typing import Any, Literal

import numpy as np
import pandas as pd

from forecastkit.datasets.named import DATASETS, load_dataset
from forecastkit.denoise.anr import ANR
from forecastkit.evaluate.metrics import errors, steps_of
from forecastkit.experiments.anr_paper import evidence
from forecastkit.experiments.anr_paper.evidence import Run
from forecastkit.experiments.anr_paper.published import ANR_BY_INPUTS, ANR_ERRORS, ANR_HORIZONS, ANR_LOOKBACKS
from forecastkit.experiments.anr_paper.recipes import (
    ABLATIONS,
    LOOKBACK,
    PROPOSED,
    ROUNDS,
    Recipes,
    is_denoised,
    is_network,
)
from forecastkit.experiments.base import (
    AS_WRITTEN,
    IMPROVED,
    PAPER,
    SPREAD_RULE,
    Context,
    Experiment,
    Outcome,
    among,
    fingerprint,
)
from forecastkit.experiments.figures import curves, spreads
from forecastkit.runtime.progress import track
from forecastkit.stages.settings import within

_MODELS = ("persistence", "ridge", "edrvfl", *ANR_ERRORS["gefcom2014_price"])
_PM25 = "beijing_pm25"
_ALL_VARIABLES = 8
_HORIZON_OF_TABLE_5 = 6
# Figures 6 and 7 show these models on a tenth of the test part.
_PLOTTED = (PROPOSED, "dwt_cnn_lstm")
_PLOTTED_SHARE = 0.1


def paper_table(data: str, variables: int | None = None) -> pd.DataFrame:
    """Return the paper's rows, with its other variables (or the first few) known only up to the cutoff."""
    options = DATASETS[data].table
    others = (options.get("past") or options["future"])[: None if variables is None else variables - 1]
    return load_dataset(data, past=others, rows=21_552 if data == "gefcom2014_price" else None)


def _published(data: str, name: str, horizon: int) -> dict[str, float]:
    if name not in ANR_ERRORS[data]:
        return dict.fromkeys(evidence.PUBLISHED, math.nan)
    return {
        column: each[ANR_HORIZONS.index(horizon)] for column, each in zip(evidence.PUBLISHED, ANR_ERRORS[data][name])
    }


class _Runs:
    """Backtests on the last fifth of the paper's data, each made once."""

    def __init__(self, context: Context, recipes: Recipes) -> None:
        self.context = context
        self.recipes = recipes
        self.table = cache(paper_table)

    def as_written(
        self, data: str, horizon: int, name: str, run: int = 0, lookback: int = LOOKBACK, variables: int | None = None
    ) -> Run:
        # Ours would also regress on the other variables.
        table = self.table(data, 1 if name == "arima" else variables)
        return self._cell(self.recipes.as_written(name, lookback), table, horizon, run)

    def improved(self, data: str, horizon: int, name: str) -> Run:
        return self._cell(self.recipes.improved(name), self.table(data, None), horizon, 0)

    def actual(self, data: str, horizon: int) -> np.ndarray:
        """Return the values that a run's `errors` belong to."""
        _, last = self._backtest({"model": "persistence", "horizon": horizon}, self.table(data, None), 0)
        return last["y"].to_numpy()

    def _cell(self, recipe: dict[str, Any], table: pd.DataFrame, horizon: int, run: int) -> Run:
        recipe = recipe | {"horizon": horizon}
        key = [recipe, fingerprint(table), self.context.seed + run]
        return self.context.cells.get(key, self._run, recipe, table, run)

    def _backtest(self, recipe: dict[str, Any], table: pd.DataFrame, run: int) -> tuple[pd.DataFrame, pd.DataFrame]:
        """Return the rows of all steps, and those of the last."""
        forecaster = self.context.forecaster(run, **recipe)
        frame = forecaster.backtest(table, test=0.2, step=1).rename(columns={forecaster.name: "forecast"})
        return frame, frame[steps_of(frame, forecaster.panel(table)) == recipe["horizon"]]

    def _run(self, recipe: dict[str, Any], table: pd.DataFrame, run: int) -> Run:
        every, last = self._backtest(recipe, table, run)
        scores: dict[str, Any] = {}
        for columns, rows in ((evidence.MEASURES, every), (evidence.LAST_STEP, last)):
            found = errors(rows["y"].to_numpy(), rows["forecast"].to_numpy())
            scores |= dict(zip(columns, (found["mae"], found["rmse"])))
        return {
            "scores": scores,
            "errors": (last["forecast"] - last["y"]).round(2).tolist(),
            "is_cut_short": any(
                note.code in ("no_learner_accepted", "boosting_stopped") for note in every.attrs["notes"]
            ),
        }


def _compare_models(outcome: Outcome, runs: _Runs, cases: Sequence[tuple[str, int, str]]) -> None:
    """Make Table 3. A case is a data set, a horizon and a model."""
    written = {}
    rows = []
    compared = []
    for case in track(cases, "Models"):
        data, horizon, name = case
        written[case] = runs.as_written(*case)
        keys = {"data": data, "model": name, "horizon": horizon}
        row = written[case]["scores"] | _published(data, name, horizon)
        rows.append(
            keys | {column: row[column] for column in (*evidence.MEASURES, *evidence.LAST_STEP, *evidence.PUBLISHED)}
        )
        improved = runs.improved(*case)["scores"]
        for measure, last, published in zip(evidence.MEASURES, evidence.LAST_STEP, evidence.PUBLISHED):
            figures = {PAPER: row[published], AS_WRITTEN: row[last], IMPROVED: improved[last]}
            compared.append(keys | {"measure": measure} | figures)
    outcome.tables["Comparison: errors at the last step"] = pd.DataFrame(compared)
    outcome.tables["Table 3: models compared, as written"] = pd.DataFrame(rows)
    outcome.notes += evidence.scoring_notes(pd.DataFrame(rows))
    names = {name for *_, name in cases}
    if PROPOSED in names and len(names) > 1:
        outcome.tables[f"Significance: {PROPOSED} against each rival, as written"] = evidence.significance(written)
        outcome.notes.append(
            "The paper has no test of significance. Ours is Diebold and Mariano's, on absolute errors at the last step."
        )
    outcome.figures += [curves({title: frame}) for title, frame in _forecast_panels(runs, written).items()]


def _forecast_panels(runs: _Runs, written: dict[tuple[str, int, str], Run]) -> dict[str, pd.DataFrame]:
    """Return figures 6 and 7, at the longest horizon."""
    longest = max(horizon for _, horizon, _ in written)
    panels: dict[str, pd.DataFrame] = {}
    for (data, horizon, name), run in written.items():
        if horizon == longest and name in _PLOTTED:
            actual = runs.actual(data, horizon)
            shown = pd.RangeIndex(math.ceil(_PLOTTED_SHARE * len(actual)), name="test value")
            frame = panels.setdefault(f"{data}, {horizon} steps ahead", pd.DataFrame({"actual": actual[shown]}, shown))
            frame[name] = (actual + run["errors"])[shown]
    return panels


def _ablate(outcome: Outcome, runs: _Runs, horizons: Sequence[int], seeds: int) -> None:
    """Make Table 4 and Figure 8."""
    rows = []
    for horizon, name, run in track(list(product(horizons, ABLATIONS, range(seeds))), "Ablation"):
        found = runs.as_written(_PM25, horizon, name, run)
        keys = {"data": _PM25, "model": name, "horizon": horizon, "seed": runs.context.seed + run}
        rows.append(keys | found["scores"] | _published(_PM25, name, horizon) | {"cut short": found["is_cut_short"]})
    each = pd.DataFrame(rows)
    means = each.groupby(["data", "model", "horizon"], sort=False)[
        [*evidence.MEASURES, *evidence.LAST_STEP, *evidence.PUBLISHED]
    ].mean()
    outcome.tables["Table 4: ablation, as written, mean over seeds"] = means.reset_index()
    outcome.tables["Ablation spread: over seeds"] = evidence.spread(each)
    outcome.tables["Ablation seeds: each run"] = each.drop(columns=["data", *evidence.PUBLISHED])
    outcome.notes.append(
        f"In the ablation each variant trains {ROUNDS} LSTMs for the same number of steps, under {seeds} seeds. A run "
        f"is cut short if boosting turned one of them down. {SPREAD_RULE}"
    )
    by_horizon = means.droplevel("data").unstack("model")
    if len(horizons) > 1:
        outcome.figures += [
            curves({f"Mean {measure}": by_horizon[last]})
            for measure, last in zip(evidence.MEASURES, evidence.LAST_STEP)
        ]
    by_seed = each.pivot(index=["horizon", "seed"], columns="model", values=evidence.LAST_STEP[0])
    outcome.figures.append(spreads({f"MAE of each seed, {at} steps ahead": by_seed.xs(at) for at in horizons}))


def _vary_inputs(outcome: Outcome, runs: _Runs) -> None:
    """Make Table 5."""
    rows = []
    for count, theirs in track(list(ANR_BY_INPUTS.items()), "Inputs"):
        variables = None if count == _ALL_VARIABLES else count
        for lookback, *published in zip(ANR_LOOKBACKS, *theirs):
            scores = runs.as_written(_PM25, _HORIZON_OF_TABLE_5, PROPOSED, 0, lookback, variables)["scores"]
            rows.append({"variables": count, "lookback": lookback} | scores | dict(zip(evidence.PUBLISHED, published)))
    outcome.tables["Table 5: by inputs, six steps ahead on PM2.5, as written"] = pd.DataFrame(rows)


class ANRPaper(Experiment, name="anr_sae_valstm"):
    """Tables 3, 4 and 5. epochs, batches: each network's training budget. trials: of CEEMDAN; the paper has 100.

    seeds: how many runs each variant of the ablation gets.
    """

    tables: tuple[Literal[3, 4, 5], ...] = (3, 4, 5)
    datasets: tuple[Literal["beijing_pm25", "gefcom2014_price"], ...] = ("beijing_pm25", "gefcom2014_price")
    horizons: tuple[Literal[3, 6, 12, 24], ...] = (3, 6, 12, 24)
    models: tuple[str, ...] = _MODELS
    epochs: int = within(6, 1)
    batches: int = within(100, 1)
    trials: int = within(100, 1)
    seeds: int = within(3, 2)

    def find_idle_settings(self) -> None:
        if 3 not in self.tables:
            self.no_effect("datasets models", "only Table 3 uses them")
        if 4 not in self.tables:
            self.no_effect("seeds", "only the ablation, Table 4, has several")
        if set(self.tables) == {5}:
            self.no_effect("horizons", "Table 5 is always six steps ahead")
        if set(self.tables) == {3} and not any(map(is_network, self.models)):
            self.no_effect("epochs batches", "no network is run")
        if set(self.tables) == {3} and not any(map(is_denoised, self.models)):
            self.no_effect("trials", "no model with the noise reducer is run")

    def run(self, context: Context) -> Outcome:
        among("models", self.models, _MODELS)
        runs = _Runs(context, Recipes(ANR(trials=self.trials), self.epochs, self.batches))
        outcome = Outcome("Liu et al. 2019: ANR-SAE-VALSTM", {}, self._protocol_notes())
        horizons = sorted(set(self.horizons))
        if 3 in self.tables and (cases := list(product(self.datasets, horizons, self.models))):
            _compare_models(outcome, runs, cases)
        if 4 in self.tables and horizons:
            _ablate(outcome, runs, horizons, self.seeds)
        if 5 in self.tables:
            _vary_inputs(outcome, runs)
        outcome.notes.append("Data: Liang et al. 2015, UCI Machine Learning Repository; Hong et al. 2016.")
        return outcome

    def _protocol_notes(self) -> list[str]:
        return [
            f"As written: {LOOKBACK} plain lags, split 60/20/20 in time, no linear path, fixed auto-encoders, and the "
            "denoised series in the raw one's place. Denoising is walk-forward. persistence, ridge and edrvfl are not "
            "in the paper, and get its inputs.",
            "With our improvements: the model of that name at our defaults, at the same training budget.",
            "Every cutoff of the test part is scored, and no filled value is. The paper does not say whether it "
            "scores all steps or the last. It is probably the last; Tables 3 to 5 give both.",
            f"Budget: {self.epochs} epochs of {self.batches} batches a network, {ROUNDS} networks under boosting, "
            f"{self.trials} noise trials, no tuning.",
        ]
