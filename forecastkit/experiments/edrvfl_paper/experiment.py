"""Gao et al. 2022: one step ahead on sixteen months of AEMO load."""

from typing import Any, Literal

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from forecastkit.datasets.named import load_dataset
from forecastkit.errors import ForecastError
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
from forecastkit.experiments.edrvfl_paper import recipes, tables
from forecastkit.experiments.edrvfl_paper.published import AEMO_RMSE, AEMO_SERIES
from forecastkit.experiments.edrvfl_paper.scores import MEASURES, Month
from forecastkit.experiments.figures import curves, spreads
from forecastkit.report.comparison_report import difference_figure
from forecastkit.runtime.progress import track
from forecastkit.stages.settings import within

Months = dict[str, Month]
_PROPOSED = "ewt_edrvfl"
_ABLATION = {"TPE, no EWT": "edrvfl", "grid with EWT": "grid_ewt_edrvfl", "TPE with EWT": _PROPOSED}
_MONTHS_SHOWN = 8


class EdRVFLPaper(Experiment, name="edrvfl"):
    """Tables 3 to 6, the comparison of decompositions, and the ablation.

    seeds: for the RVFL family as written; everything else runs once. The paper has 10.
    trials: of TPE, for each layer. epochs: for MLP and LSTM as written; the paper has 200.
    full_search: try the paper's 15 sizes of MLP and LSTM, not one, and give DESN `trials` trials, not five.
    """

    parts: tuple[Literal["tables", "decompositions", "ablation"], ...] = ("tables", "decompositions", "ablation")
    models: tuple[str, ...] = tuple(AEMO_RMSE)
    regions: tuple[Literal["SA", "NSW", "VIC", "TAS"], ...] = ("SA", "NSW", "VIC", "TAS")
    months: tuple[Literal[1, 4, 7, 10], ...] = (1, 4, 7, 10)
    seeds: int = within(3, 1)
    layers: int = within(10, 1)
    trials: int = within(50, 1)
    epochs: int = within(60, 1)
    full_search: bool = False

    def recipe(self, name: str) -> dict[str, Any]:
        """A model as written, with its search."""
        if name.endswith("rvfl"):
            return recipes.rvfl_recipe(name, self.layers, self.trials)
        if name in recipes.NETWORKS:
            return recipes.network_recipe(name, self.epochs, self.full_search)
        return recipes.baseline_recipe(name, self.trials, self.full_search)

    def find_idle_settings(self) -> None:
        family = [name for name in self.models if name.endswith("rvfl")]
        if not set(recipes.NETWORKS) & set(self.models):
            self.no_effect("epochs", "neither mlp nor lstm is in the tables")
        if not {*recipes.NETWORKS, "desn"} & set(self.models):
            self.no_effect("full_search", "none of mlp, lstm and desn is in the tables")
        if set(self.parts) == {"tables"} and not family:
            self.no_effect("seeds", "no model of the RVFL family is run")
            if not (self.full_search and "desn" in self.models):
                self.no_effect("trials", "no model of the RVFL family is run")
        if set(self.parts) == {"tables"} and not any(name.endswith("edrvfl") for name in family):
            self.no_effect("layers", "no edRVFL is run")
        if "tables" not in self.parts:
            self.no_effect("models epochs full_search", "experiment.parts leaves the tables out")

    def run(self, context: Context) -> Outcome:
        among("models", self.models, AEMO_RMSE)
        for key in ("regions", "months", "models") if "tables" in self.parts else ("regions", "months"):
            if not getattr(self, key):
                raise ForecastError(f"experiment.{key} is empty. Name at least one.")
        months = {
            f"{region} {start}": Month(context, load_dataset("aemo", region=region, start=start))
            for region, start in AEMO_SERIES
            if region in self.regions and int(start[-2:]) in self.months
        }
        sources = self._sources(months, list(dict.fromkeys(self.models)) if "tables" in self.parts else [_PROPOSED])
        outcome = Outcome("Gao et al. 2022: edRVFL on AEMO load", {}, self._notes())
        outcome.tables["Comparison: geometric means over the series"] = tables.comparison(sources)
        if "tables" in self.parts:
            self._add_errors(outcome, months, sources)
            self._add_rank_tests(outcome, sources)
        if "decompositions" in self.parts:
            self._add_decompositions(outcome, months)
        if "ablation" in self.parts:
            self._add_ablation(outcome, months)
        return outcome

    def _cell(self, month: Month, name: str, seed: int) -> dict[str, Any]:
        recipe = self.recipe(name)
        key = [AS_WRITTEN, recipe, fingerprint(month.table), month.context.seed + seed, name == _PROPOSED]
        return month.context.cells.get(key, month.as_written, recipe, seed, name == _PROPOSED)

    def _as_written(self, months: Months, name: str) -> np.ndarray:
        """(series, seeds, layers, measures)."""
        seeds = self.seeds if name.endswith("rvfl") else 1
        runs = [(month, seed) for month in months.values() for seed in range(seeds)]
        found = [self._cell(month, name, seed)["errors"] for month, seed in track(runs, name)]
        return np.reshape(found, (len(months), seeds, -1, len(MEASURES)))

    def _final_rmse(self, months: Months, name: str) -> np.ndarray:
        """(series, seeds), with all layers."""
        return self._as_written(months, name)[:, :, -1, 0]

    def _improved(self, months: Months, name: str) -> np.ndarray:
        """(series, measures)."""
        found = []
        for month in track(list(months.values()), f"{name}, {IMPROVED}"):
            key = [IMPROVED, name, fingerprint(month.table), month.context.seed]
            found.append(month.context.cells.get(key, month.improved, name))
        return np.array(found)

    def _sources(self, months: Months, models: list[str]) -> dict[str, tables.Errors]:
        def by_measure(found: list[np.ndarray]) -> tables.Errors:
            errors = np.stack(found, axis=1)
            return {
                measure: pd.DataFrame(errors[:, :, at], list(months), models) for at, measure in enumerate(MEASURES)
            }

        return {
            PAPER: tables.published_errors(list(months), models),
            AS_WRITTEN: by_measure([self._as_written(months, name)[:, :, -1].mean(axis=1) for name in models]),
            IMPROVED: by_measure([self._improved(months, name) for name in models]),
        }

    def _add_errors(self, outcome: Outcome, months: Months, sources: dict[str, tables.Errors]) -> None:
        for number, measure in enumerate(MEASURES, 3):
            sides = {"ours": sources[AS_WRITTEN][measure], "paper": sources[PAPER][measure]}
            outcome.tables[f"Table {number}: {measure}, ours as written"] = tables.by_series(sides, "source")
        outcome.tables["Improved: errors with our improvements"] = tables.by_series(sources[IMPROVED], "measure")
        outcome.tables["Summary: geometric means over the series"] = tables.summary(sources)
        if _PROPOSED in self.models:
            family = {name: self._final_rmse(months, name) for name in self.models if name.endswith("rvfl")}
            outcome.tables[f"Family spread: as written, against {_PROPOSED}"] = tables.spread(family, _PROPOSED)
            outcome.figures.append(self._forecast_figure(months))

    def _forecast_figure(self, months: Months) -> Figure:
        """The paper's Figures 5 and 6."""
        panels = {}
        for series, month in list(months.items())[:_MONTHS_SHOWN]:
            lines = {"actual": month.actual, f"{_PROPOSED} as written": self._cell(month, _PROPOSED, 0)["forecast"]}
            panels[series] = pd.DataFrame(lines).rename_axis("half-hour of the test part")
        return curves(panels)

    def _add_rank_tests(self, outcome: Outcome, sources: dict[str, tables.Errors]) -> None:
        if min(sources[PAPER]["RMSE"].shape) < 2:
            outcome.notes.append("The rank tests are left out: they need at least two models and two series.")
            return
        outcome.tables["Friedman: whether the models differ"] = tables.friedman(sources)
        for number, measure in enumerate(MEASURES, 5):
            if len(pairs := tables.nemenyi(sources, measure)):
                outcome.tables[f"Table {number}: Nemenyi's p-values by {measure}"] = pairs
        for source, measure in ((PAPER, "RMSE"), (AS_WRITTEN, "RMSE"), (AS_WRITTEN, "MASE"), (IMPROVED, "RMSE")):
            figure = difference_figure(sources[source][measure])
            figure.suptitle(f"{measure}, {source}", x=0.01, ha="left", fontsize=11)
            outcome.figures.append(figure)

    def _add_decompositions(self, outcome: Outcome, months: Months) -> None:
        found = {name: self._as_written(months, f"{name}_edrvfl")[:, :, -1] for name in recipes.DENOISERS}
        means = {name: errors.mean(axis=(0, 1)) for name, errors in found.items()}
        rows = [(name, *errors, *(errors / means["ewt"])) for name, errors in means.items()]
        title = "Decompositions: means over the series and seeds (the paper's order is ewt, fourier, dwt, vmd)"
        outcome.tables[title] = pd.DataFrame(rows, columns=["denoise", *MEASURES, "RMSE / ewt's", "MASE / ewt's"])
        rmse = {name: errors[:, :, 0] for name, errors in found.items()}
        outcome.tables["Decompositions spread: against ewt"] = tables.spread(rmse, "ewt")
        panels = {
            f"Mean {measure} by decomposition, a dot for each seed": pd.DataFrame(
                {name: errors[:, :, at].mean(axis=0) for name, errors in found.items()}
            )
            for at, measure in enumerate(MEASURES)
        }
        outcome.figures.append(spreads(panels))

    def _add_ablation(self, outcome: Outcome, months: Months) -> None:
        depths = pd.RangeIndex(1, self.layers + 1, name="layers")
        runs = {
            label: pd.DataFrame(self._as_written(months, name)[..., 0].mean(axis=0), columns=depths)
            for label, name in _ABLATION.items()
        }
        means = pd.DataFrame({label: by_seed.mean() for label, by_seed in runs.items()})
        deviations = pd.DataFrame({f"{label}, sd": by_seed.std() for label, by_seed in runs.items()})
        outcome.tables["Ablation: mean RMSE by number of layers"] = means.join(deviations).reset_index()
        final = {label: self._final_rmse(months, name) for label, name in _ABLATION.items()}
        outcome.tables["Ablation spread: with all layers, against TPE with EWT"] = tables.spread(final, "TPE with EWT")
        by_seed = pd.DataFrame({label: errors.mean(axis=0) for label, errors in final.items()})
        outcome.figures.append(curves({"Ablation: mean RMSE": means}))
        outcome.figures.append(spreads({"Ablation: mean RMSE with all layers, a dot for each seed": by_seed}))

    def _notes(self) -> list[str]:
        search = "the paper's searches" if self.full_search else "one size of MLP and LSTM, and a short search for DESN"
        return [
            "As written: 48 lags scaled to [0, 1], one step ahead; the last 20% is the test part and the 10% before it "
            "is validation.",
            "With our improvements: the same model name at our defaults, one seed. Their inputs were developed on "
            "these 16 test parts, so that column is no hold-out.",
            f"Budget: experiment.seeds={self.seeds} for the RVFL family and one for the rest; {self.trials} trials a "
            f"layer, and as many fits of a layer for the grid; {self.epochs} epochs; {search}.",
            "The paper's tests are Friedman's and Nemenyi's; its printed p-values are for 12 models and 16 series. The "
            f"spread over seeds and Wilcoxon's test over the series are ours. {SPREAD_RULE}",
            "Data: Australian Energy Market Operator (AEMO).",
        ]
