"""Liu et al. 2019: several steps ahead on Beijing's PM2.5 and on GEFCom2014's prices."""

import math
from typing import Any, Literal

import pandas as pd

from forecastkit.datasets.named import DATASETS, load_dataset
from forecastkit.denoise.anr import ANR
from forecastkit.evaluate.metrics import errors, steps_of
from forecastkit.experiments.base import Context, Experiment, Outcome, among
from forecastkit.experiments.published.anr_sae_valstm import ANR_BY_INPUTS, ANR_ERRORS, ANR_HORIZONS, ANR_LOOKBACKS
from forecastkit.progress import track
from forecastkit.settings import within

_ABLATIONS: dict[str, dict[str, Any]] = {
    "sae_valstm": {"model": "sae_valstm"},
    "anr_valstm": {"model": {"name": "anr_sae_valstm", "encoders": []}},
    "anr_sae_alstm": {"model": "anr_sae_valstm", "ensemble": {"name": "adaboost", "rounds": 3}},
    "anr_sae_delta_alstm": {"model": "anr_sae_valstm", "ensemble": {"name": "delta_adaboost", "rounds": 3}},
    "anr_sae_valstm": {"model": "anr_sae_valstm"},
}
_MODELS = ("persistence", "ridge", "edrvfl", *ANR_ERRORS["gefcom2014_price"])
_COLUMNS = ["MAE", "RMSE", "MAE, last step", "RMSE, last step", "MAE, paper", "RMSE, paper"]


def paper_table(data: str, variables: int | None = None) -> pd.DataFrame:
    """The paper's rows, with its other variables (or the first few) known only up to the cutoff."""
    options = DATASETS[data].table
    others = (options.get("past") or options["future"])[: None if variables is None else variables - 1]
    return load_dataset(data, past=others, rows=21_552 if data == "gefcom2014_price" else None)


class ANRPaper(Experiment, name="anr_sae_valstm"):
    """Tables 3, 4 and 5. epochs, batches: each network's training budget. trials: of CEEMDAN; the paper has 100."""

    tables: tuple[Literal[3, 4, 5], ...] = (3, 4, 5)
    datasets: tuple[Literal["beijing_pm25", "gefcom2014_price"], ...] = ("beijing_pm25", "gefcom2014_price")
    horizons: tuple[Literal[3, 6, 12, 24], ...] = (3, 6, 12, 24)
    models: tuple[str, ...] = _MODELS
    epochs: int = within(6, 1)
    batches: int = within(40, 1)
    trials: int = within(100, 1)

    def _score(self, context: Context, recipe: dict[str, Any], data: str, variables: int | None) -> list[Any]:
        table = paper_table(data, variables)
        forecaster = context.forecaster(holdout=0.25, features={"calendar": False}, **recipe)
        frame = forecaster.backtest(table, test=0.2, step=1)
        last = frame[steps_of(frame, forecaster.panel(table)) == recipe["horizon"]]
        found = [errors(rows["y"].to_numpy(), rows[forecaster.name].to_numpy()) for rows in (frame, last)]
        return [each[measure] for each in found for measure in ("mae", "rmse")]

    def find_idle_settings(self) -> None:
        if 3 not in self.tables:
            self.no_effect("datasets models", "only Table 3 uses them")
        if set(self.tables) == {5}:
            self.no_effect("horizons", "Table 5 is always six steps ahead")
        if set(self.tables) == {3} and not any("lstm" in name for name in self.models):
            self.no_effect("epochs batches", "no network is run")
        if set(self.tables) == {3} and not any(name.startswith("anr") for name in self.models):
            self.no_effect("trials", "no model with the noise reducer is run")

    def run(self, context: Context) -> Outcome:
        among("models", self.models, _MODELS)
        # One denoiser for every cell, since it remembers the windows that it has seen.
        denoiser = ANR(trials=self.trials)

        def cell(name: str, data: str, horizon: int, lookback: int = 12, variables: int | None = None) -> list[Any]:
            recipe = _ABLATIONS.get(name, {"model": name}) | {"horizon": horizon, "lookback": lookback}
            recipe |= {"trainer": {"epochs": self.epochs, "batches": self.batches}} if "lstm" in name else {}
            recipe |= {"denoise": denoiser} if name.startswith("anr") else {}
            return context.cells.get(
                [recipe, data, variables, context.seed], self._score, context, recipe, data, variables
            )

        def by_horizon(datasets: tuple[str, ...], names: tuple[str, ...]) -> pd.DataFrame:
            rows = []
            for data, horizon, name in track(
                [(d, h, n) for d in datasets for h in self.horizons for n in names], "Cells"
            ):
                published = ANR_ERRORS[data].get(name, [[math.nan] * len(ANR_HORIZONS)] * 2)
                theirs = [each[ANR_HORIZONS.index(horizon)] for each in published]
                rows.append((data, name, horizon, *cell(name, data, horizon), *theirs))
            return pd.DataFrame(rows, columns=["data", "model", "horizon", *_COLUMNS])

        tables = {}
        if 3 in self.tables:
            tables["Table 3: models compared"] = by_horizon(self.datasets, self.models)
        if 4 in self.tables:
            tables["Table 4: ablation"] = by_horizon(("beijing_pm25",), tuple(_ABLATIONS))
        if 5 in self.tables:
            rows = [
                (
                    count,
                    lookback,
                    *cell("anr_sae_valstm", "beijing_pm25", 6, lookback, None if count == 8 else count),
                    mae,
                    rmse,
                )
                for count, theirs in track(list(ANR_BY_INPUTS.items()), "Inputs")
                for lookback, mae, rmse in zip(ANR_LOOKBACKS, *theirs)
            ]
            tables["Table 5: by inputs, six steps ahead on PM2.5"] = pd.DataFrame(
                rows, columns=["variables", "lookback", *_COLUMNS]
            )
        notes = [
            "12 lags, no calendar, split 60/20/20 in time; every cutoff of the test part is scored, and no filled "
            "value is.",
            "The paper does not say whether it scores all steps or the last, so both are given. Our denoising is "
            "walk-forward.",
            f"Budget: up to {self.epochs} epochs of {self.batches} batches a network, three rounds of boosting, "
            f"{self.trials} noise trials, one seed, no tuning.",
            "Data: Liang et al. 2015, UCI Machine Learning Repository; Hong et al. 2016.",
        ]
        return Outcome("Liu et al. 2019: ANR-SAE-VALSTM", tables, notes)
