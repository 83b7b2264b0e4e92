"""Whether eel and emoel are worth their time: beside the default, and beside random searches of equal budget."""

import time
from typing import Any

import numpy as np
import pandas as pd

from benchmarks.harness import backtest_errors, check, run_parts, show
from forecastkit import Forecaster, load_dataset
from forecastkit.experiments.base import Context, geometric_mean
from forecastkit.experiments.evolution_papers.arena import Arena, two_hourly_load

_SEEDS = 5
_EVOLVED = ("eel", "emoel")
# None of them was looked at while the search was developed.
_OTHER_LOAD = (
    ("QLD", "2018-06"),
    ("QLD", "2021-09"),
    ("NSW", "2020-03"),
    ("VIC", "2020-08"),
    ("SA", "2020-06"),
    ("TAS", "2020-02"),
)


def _recipes() -> dict[str, dict[str, Any]]:
    recipes: dict[str, dict[str, Any]] = {"edrvfl": {"model": "edrvfl"}}
    for name in _EVOLVED:
        recipes[name] = {"model": name}
        recipes[f"{name}, random"] = {"model": name, "search": "random"}
        recipes[f"{name}, random in the paper's genome"] = {"model": name, "search": {"name": "random", "genome": name}}
    return recipes


def controls() -> None:
    """RMSE over persistence's, one step ahead on the last third, at the default budgets."""
    for data, table, history in (
        ("beijing_2015", load_dataset("beijing_2015"), 24),
        ("vic_elec, two-hourly", two_hourly_load(), 28),
    ):
        arenas = [Arena(Context(), table, history, "chronological", seed) for seed in range(_SEEDS)]
        naive = arenas[0].error("persistence")
        rows = {}
        for name, recipe in _recipes().items():
            started = time.perf_counter()
            errors = np.array([arena.error(**recipe) for arena in arenas]) / naive
            seconds = (time.perf_counter() - started) / _SEEDS
            rows[name] = {data: name, "mean": errors.mean(), "sd": errors.std(ddof=1), "seconds": seconds}
        show(list(rows.values()))
        for name in _EVOLVED:
            for other in ("edrvfl", *(each for each in rows if each.startswith(f"{name}, "))):
                check(f"{name} over {other}", rows[name]["mean"] / rows[other]["mean"], at_most=1)


def other_load() -> None:
    """eel's errors over the default's, on the last fifth of a month of AEMO load, with one seed."""
    rows = []
    for horizon in (1, 48):
        for region, month in _OTHER_LOAD:
            table = load_dataset("aemo", region=region, start=month)
            ours, default = (
                backtest_errors(Forecaster(name, horizon, intervals="none"), table, step=1)
                for name in ("eel", "edrvfl")
            )
            rows.append(
                {"horizon": horizon, "load": f"{region} {month}"}
                | {key: ours[key] / default[key] for key in ("mae", "rmse")}
            )
    show(rows)
    for horizon, own in pd.DataFrame(rows).groupby("horizon"):
        for key in ("mae", "rmse"):
            check(f"{key} at a horizon of {horizon}, geometric mean", geometric_mean(own[key]), at_most=1.01)


if __name__ == "__main__":
    run_parts({part.__name__: part for part in (controls, other_load)})
