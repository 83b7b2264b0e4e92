"""Gao et al. 2022: one step ahead on sixteen months of AEMO load."""

from collections.abc import Iterator
from typing import Any, Literal

import numpy as np
import pandas as pd

from forecastkit.datasets.named import load_dataset
from forecastkit.evaluate import significance
from forecastkit.experiments.base import PLAIN_LAGS, Context, Experiment, Outcome, among, geometric_mean
from forecastkit.experiments.published.edrvfl import AEMO_MASE, AEMO_RMSE, AEMO_SERIES
from forecastkit.forecast.pipeline import Pipeline
from forecastkit.models.closed_form import ClosedForm
from forecastkit.progress import track
from forecastkit.settings import within
from forecastkit.state import Parts
from forecastkit.strategy.base import Strategy

_UNIT = {"low": 1e-4, "high": 1.0}
_SPACE: dict[str, Any] = {"penalty": _UNIT, "scale": _UNIT, "width": {"low": 20, "high": 200}}
_GRID = {"penalty": [1e-3, 1e-2, 0.1, 1.0], "scale": [0.1, 0.4, 1.0], "width": [20, 100, 200]}
_WINDOWS: dict[str, Any] = {"window": [48, 96, 144]}
_DENOISERS: dict[str, dict[str, Any]] = {
    "ewt": _WINDOWS | {"bands": [2, 3, 4]},
    "vmd": _WINDOWS | {"bands": [2, 3, 4]},
    "dwt": _WINDOWS | {"levels": [1, 2, 3]},
    "fourier": _WINDOWS | {"share": [0.1, 0.2, 0.4]},
}
_BASELINES: dict[str, dict[str, Any]] = {
    "arima": {"model": {"name": "arima", "q": [1, 2, 3]}},
    "svr": {"search": "grid"},
    "whfcm": {"search": {"name": "grid", "space": {"concepts": [2, 4, 6]}}},
    "ewt_fcm_svr": {"search": {"name": "grid", "space": {"concepts": [2, 4, 6]}}},
    "desn": {"search": {"name": "tpe", "trials": 8}},
}


def _at_each_depth(pipeline: Pipeline) -> Iterator[Pipeline]:
    """The fitted pipeline with its first 1, 2, ... heads, or just as it is if it has none."""
    assert isinstance(pipeline.predictor, Strategy)
    model = pipeline.predictor.fitted[0]
    if not isinstance(model, ClosedForm):
        yield pipeline
        return
    heads = list(model.heads)
    for depth in range(1, len(heads) + 1):
        model.heads = Parts(heads[:depth])
        yield pipeline


class EdRVFLPaper(Experiment, name="edrvfl"):
    """Tables 3 and 4, the comparison of decompositions, and the ablation.

    seeds: for the RVFL family in the tables; everything else runs once. The paper has 10.
    trials: of TPE, for each layer. epochs: the most for MLP and LSTM; the paper has 200.
    """

    parts: tuple[Literal["tables", "decompositions", "ablation"], ...] = ("tables", "decompositions", "ablation")
    models: tuple[str, ...] = tuple(AEMO_RMSE)
    regions: tuple[Literal["SA", "NSW", "VIC", "TAS"], ...] = ("SA", "NSW", "VIC", "TAS")
    months: tuple[Literal[1, 4, 7, 10], ...] = (1, 4, 7, 10)
    seeds: int = within(3, 1)
    layers: int = within(10, 1)
    trials: int = within(50, 1)
    epochs: int = within(60, 1)

    def recipe(self, name: str) -> dict[str, Any]:
        """`ewt_edrvfl` is an edRVFL with a denoiser in front; `grid_ewt_edrvfl` is tuned by a grid, not by layer."""
        *prefixes, kind = name.split("_")
        if kind not in ("rvfl", "edrvfl"):
            trainer = {"trainer": {"epochs": self.epochs}} if name in ("mlp", "lstm") else {}
            return {"model": name} | _BASELINES.get(name, {}) | trainer
        layers = self.layers if kind == "edrvfl" else 1
        denoise = prefixes[-1] if prefixes else None
        search = {"name": "tpe", "trials": self.trials * layers, "space": _SPACE | _DENOISERS.get(denoise or "", {})}
        return {
            "model": {"name": kind, "layers": layers, "activation": "sigmoid", "weights": "uniform"},
            "denoise": denoise,
            "search": {"name": "grid", "space": _GRID} if "grid" in prefixes else search,
        }

    def _score(self, context: Context, recipe: dict[str, Any], series: tuple[str, str], seed: int) -> list[list[float]]:
        """RMSE and MASE; for an edRVFL, with its first 1, 2, ... layers."""
        table = load_dataset("aemo", region=series[0], start=series[1])
        y = table["y"].to_numpy()
        known = len(table) - int(0.2 * len(table))
        features = PLAIN_LAGS | {"scale": "minmax"}
        forecaster = context.forecaster(seed, horizon=1, lookback=48, features=features, bound=None, **recipe).fit(
            table[:known]
        )
        panel = forecaster.panel(table)
        scale = np.abs(np.diff(y[:known])).mean()
        scores = []
        for pipeline in _at_each_depth(forecaster.pipeline):
            errors = pipeline.forecast(panel, np.arange(known - 1, len(y) - 1), [])[:, 0] - y[known:]
            scores.append([float(np.sqrt(np.mean(errors**2))), float(np.abs(errors).mean() / scale)])
        return scores

    def _scores(self, context: Context, name: str, seeds: int) -> np.ndarray:
        """(series, layers, 2), averaged over seeds."""
        recipe = self.recipe(name)
        cells = [(series, seed) for series in self._series for seed in range(seeds)]
        found = [
            context.cells.get([recipe, series, context.seed + seed], self._score, context, recipe, series, seed)
            for series, seed in track(cells, name)
        ]
        return np.reshape(found, (len(self._series), seeds, -1, 2)).mean(axis=1)

    @property
    def _series(self) -> list[tuple[str, str]]:
        return [
            (region, month)
            for region, month in AEMO_SERIES
            if region in self.regions and int(month[-2:]) in self.months
        ]

    def find_idle_settings(self) -> None:
        family = [name for name in self.models if name.endswith("rvfl")]
        if not family:
            self.no_effect("seeds", "no model of the RVFL family is in the tables")
        if not {"mlp", "lstm"} & set(self.models):
            self.no_effect("epochs", "neither mlp nor lstm is in the tables")
        if set(self.parts) == {"tables"} and not family:
            self.no_effect("trials", "no model of the RVFL family is run")
        if set(self.parts) == {"tables"} and not any(name.endswith("edrvfl") for name in family):
            self.no_effect("layers", "no edRVFL is run")
        if "tables" not in self.parts:
            self.no_effect("models seeds epochs", "experiment.parts leaves the tables out")

    def run(self, context: Context) -> Outcome:
        among("models", self.models, AEMO_RMSE)
        tables = self._main_tables(context) if "tables" in self.parts else {}
        if "decompositions" in self.parts:
            means = {name: self._scores(context, f"{name}_edrvfl", 1)[:, -1].mean(axis=0) for name in _DENOISERS}
            rows = [(name, *errors, *(errors / means["ewt"])) for name, errors in means.items()]
            tables["Decompositions: means over the series (the paper's order is ewt, fourier, dwt, vmd)"] = (
                pd.DataFrame(rows, columns=["denoise", "RMSE", "MASE", "RMSE / ewt's", "MASE / ewt's"])
            )
        if "ablation" in self.parts:
            variants = {"TPE, no EWT": "edrvfl", "grid with EWT": "grid_ewt_edrvfl", "TPE with EWT": "ewt_edrvfl"}
            by_depth = {label: self._scores(context, name, 1)[:, :, 0].mean(axis=0) for label, name in variants.items()}
            tables["Ablation: mean RMSE by number of layers"] = pd.DataFrame(
                {"layers": range(1, self.layers + 1)} | by_depth
            )
        notes = [
            "48 lags scaled to [0, 1], one step ahead; the last 20% is the test part and the 10% before it is "
            "validation.",
            f"Budget: {self.seeds} seeds for the RVFL family and one for the rest; {self.trials} trials a layer; "
            "MLP and "
            f"LSTM at their default sizes for up to {self.epochs} epochs; small grids for the other baselines.",
            "Data: Australian Energy Market Operator (AEMO).",
        ]
        return Outcome("Gao et al. 2022: edRVFL on AEMO load", tables, notes)

    def _main_tables(self, context: Context) -> dict[str, pd.DataFrame]:
        ours = {
            name: self._scores(context, name, self.seeds if name.endswith("rvfl") else 1)[:, -1] for name in self.models
        }
        rows = [AEMO_SERIES.index(series) for series in self._series]
        tables = {}
        summary = {"model": list(ours)}
        for at, (number, measure, published) in enumerate(((3, "RMSE", AEMO_RMSE), (4, "MASE", AEMO_MASE))):
            pairs = {name: (errors[:, at], np.array(published[name])[rows]) for name, errors in ours.items()}
            tables[f"Table {number}: {measure}"] = pd.concat(
                pd.DataFrame(
                    {"series": [" ".join(each) for each in self._series], "source": source}
                    | {name: pair[side] for name, pair in pairs.items()}
                )
                for side, source in enumerate(("ours", "paper"))
            ).sort_index(kind="stable")
            summary[f"{measure} / paper's"] = [geometric_mean(own / theirs) for own, theirs in pairs.values()]  # type: ignore[misc]
        summary["mean rank"] = list(
            significance.mean_ranks(np.stack([errors[:, 0] for errors in ours.values()], axis=1))
        )
        return tables | {"Summary: geometric means over the series": pd.DataFrame(summary)}
