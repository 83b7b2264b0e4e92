"""The worth of covariates, stages beside the default, DirRec's inputs, and the networks."""

from typing import Any

import pandas as pd

from benchmarks.harness import aemo_months, aemo_score, backtest_errors, check, run_parts, show
from forecastkit import Forecaster, load_dataset
from forecastkit.denoise.anr import ANR
from forecastkit.experiments.anr_paper.experiment import paper_table
from forecastkit.experiments.anr_paper.published import ANR_ERRORS
from forecastkit.experiments.base import PLAIN_LAGS
from forecastkit.experiments.opelm_paper.experiment import MODELS, splits_of
from forecastkit.stages.catalog import CATALOG


def covariates() -> None:
    """The temperature is the observed one. A weather forecast would gain less."""
    tables = load_dataset("vic_elec"), load_dataset("vic_elec", future=["Temperature", "Holiday"])
    without, known = (backtest_errors(Forecaster("edrvfl", 48, features="lags"), table)["mae"] for table in tables)
    check(
        f"% of vic_elec's day-ahead MAE removed ({without:.1f} to {known:.1f})",
        100 * (1 - known / without),
        at_least=15,
    )


def stages() -> None:
    """A stage that is added to the default leaves the rest of it alone, so it should cost little at worst."""
    tables = {
        "aemo, NSW in 2020": (load_dataset("aemo", start="2020-01", end="2020-12"), 48),
        "vic_elec": (load_dataset("vic_elec", future=["Temperature", "Holiday"]), 48),
        "gefcom2014_price": (load_dataset("gefcom2014_price"), 24),
    }
    added: list[dict[str, Any]] = [{"denoise": "ewt"}, {"ensemble": "mean"}, {"search": "tpe"}]
    for data, (table, horizon) in tables.items():
        default = backtest_errors(Forecaster(horizon=horizon), table)["mae"]
        for stage in added:
            error = backtest_errors(Forecaster(horizon=horizon, **stage), table)["mae"]
            check(f"{data} with {stage}: MAE over the default's", error / default, at_most=1.03)


def dirrec() -> None:
    """What DirRec's later models should be trained on, judged within the training parts of the OP-ELM paper's
    series.
    """
    rows = []
    for data, lags in (("santafe", 12), ("sunspots", 28), ("sea_temperature", 15)):
        training = pd.Series(splits_of(data)[0][0])
        row = {}
        for feed in ("predicted", "true"):
            recipe: dict[str, Any] = MODELS["opelm"] | {
                "ensemble": "mean",
                "strategy": {"name": "dirrec", "train_on": feed},
            }
            forecaster = Forecaster(horizon=12, lookback=lags, features=PLAIN_LAGS, season=1, **recipe)
            row[f"MSE, trained on {feed}"] = backtest_errors(forecaster, training, test=0.3, step=1)["rmse"] ** 2
        rows.append({"data": data} | row)
    show(rows)


def networks() -> None:
    table = load_dataset("aemo", start="2020-07")
    naive = backtest_errors(Forecaster("persistence", 1), table)["rmse"]
    names = [name for name, module in CATALOG["model"].items() if ".networks." in module and name != "sae_lstm"]
    for name in [*names, "sae_valstm", "anr_sae_valstm"]:
        check(f"{name}'s RMSE on NSW, July 2020", backtest_errors(Forecaster(name, 1), table)["rmse"], at_most=naive)
    errors = [backtest_errors(Forecaster("lstm", 1), month)["rmse"] for month in aemo_months()]
    check("lstm's RMSE over the paper's LSTM column", aemo_score(errors, "lstm"), at_most=1.1)


def anr_sae_valstm() -> None:
    """The preset at its defaults, on the paper's split and 12 lags, over all steps."""
    denoiser = ANR()
    for data in ANR_ERRORS:
        table = paper_table(data)
        for horizon in (3, 24):
            naive = backtest_errors(Forecaster("persistence", horizon), table, step=1)["rmse"]
            ours = backtest_errors(Forecaster("anr_sae_valstm", horizon, 12, denoise=denoiser), table, step=1)["rmse"]
            check(f"{data}, {horizon} steps: RMSE beside persistence's", ours, at_most=naive)


if __name__ == "__main__":
    run_parts({part.__name__: part for part in (covariates, stages, dirrec, networks, anr_sae_valstm)})
