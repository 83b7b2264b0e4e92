"""AEMO load one step and a day ahead, beside LightGBM, NHITS and MSTL. Name models to run only those."""

import sys
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from benchmarks.harness import REGIONS, aemo_months, aemo_score, aemo_years, check, in_turns, show
from benchmarks.peer_models import PEERS
from forecastkit import Forecaster
from forecastkit.experiments.base import geometric_mean
from forecastkit.experiments.edrvfl_paper.published import AEMO_RMSE

AUTO = "auto features=lags"
OURS = ("persistence", "seasonal_naive", "ridge", "edrvfl", "edrvfl features=lags", AUTO)
_QUICK = ("lightgbm_batched", "ridge", "edrvfl")


def ours(name: str, table: pd.DataFrame, horizon: int, held_out: int) -> tuple[np.ndarray, float]:
    model, _, features = name.partition(" features=")
    frame = Forecaster(model, horizon, features=features or None).backtest(table, test=held_out)
    return frame[model].to_numpy(), frame.attrs["fit_seconds"]


def measure(names: list[str], tables: list[pd.DataFrame], horizon: int) -> dict[str, pd.DataFrame]:
    models: dict[str, Callable[..., Any]] = {name: PEERS.get(name) or partial(ours, name) for name in names}
    for name in models.keys() & {*_QUICK, "lightgbm"}:
        models[name](tables[0][:1000], horizon, horizon)  # Imports and first calls are not what is being timed.
    rows: dict[str, list[tuple[float, ...]]] = {name: [] for name in names}
    for table in tables:
        held_out = int(0.2 * len(table)) // horizon * horizon
        runs = {name: partial(model, table, horizon, held_out) for name, model in models.items()}
        found = in_turns({name: runs.pop(name) for name in _QUICK if name in runs}, 3) | in_turns(runs, 1)
        for name, (seconds, (forecast, fit_seconds)) in found.items():
            errors = forecast - table["y"].to_numpy()[-held_out:]
            rows[name].append((np.sqrt(np.mean(errors**2)), np.abs(errors).mean(), fit_seconds, seconds))
    return {name: pd.DataFrame(own, columns=["rmse", "mae", "fit", "total"]) for name, own in rows.items()}


def _seconds(result: pd.DataFrame) -> dict[str, float]:
    return {"fit, s": result["fit"].mean(), "fit and forecast, s": result["total"].mean()}


def _time_ratio(found: dict[str, pd.DataFrame], peer: str) -> float:
    return found[peer]["total"].sum() / found["edrvfl"]["total"].sum()


def one_step(names: list[str]) -> None:
    tables = aemo_months()
    found = measure(names, tables, 1)
    show([{"one step": name, "score": aemo_score(each["rmse"]), **_seconds(each)} for name, each in found.items()])
    if "persistence" in found:
        check(
            "largest gap between persistence and Table 3, MW",
            np.abs(found["persistence"]["rmse"].to_numpy() - AEMO_RMSE["persistence"]).max(),
            at_most=0.001,
        )
    if "edrvfl" in found:
        check("edrvfl's score", aemo_score(found["edrvfl"]["rmse"]), at_most=0.83)
        check(
            "edrvfl's worst ratio to the paper",
            (found["edrvfl"]["rmse"].to_numpy() / AEMO_RMSE["ewt_edrvfl"]).max(),
            at_most=1,
        )
    if {"edrvfl", "lightgbm_batched"} <= found.keys():
        check("lightgbm_batched's time over edrvfl's", _time_ratio(found, "lightgbm_batched"), at_least=10)
    if AUTO in found:
        check("auto's score", aemo_score(found[AUTO]["rmse"]), at_most=0.83)


def day_ahead(names: list[str]) -> None:
    tables = aemo_years()
    found = measure(names, tables, 48)
    means = {name: geometric_mean(each["mae"]) for name, each in found.items()}
    show(
        [
            {
                "a day ahead, MAE": name,
                **dict(zip(REGIONS, each["mae"])),
                "geometric mean": means[name],
                **_seconds(each),
            }
            for name, each in found.items()
        ]
    )
    if "edrvfl" in found:
        check("edrvfl's MAE", means["edrvfl"], at_most=164)
    for peer in [name for name in found if name.startswith("lightgbm") and "edrvfl" in found]:
        check(f"edrvfl's MAE over {peer}'s", means["edrvfl"] / means[peer], at_most=1)
        check(f"{peer}'s time over edrvfl's", _time_ratio(found, peer), at_least=3)
    if AUTO in found and found.keys() & PEERS.keys():
        check(
            "auto's MAE over the best peer's",
            means[AUTO] / min(means[name] for name in found if name in PEERS),
            at_most=0.93,
        )


if __name__ == "__main__":
    chosen = sys.argv[1:] or [*OURS, *PEERS]
    one_step(chosen)
    day_ahead(chosen)
