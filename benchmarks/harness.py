"""What the benchmarks share: timing, and printing a figure beside its target."""

import subprocess
import sys
import time
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from forecastkit import Forecaster, load_dataset
from forecastkit.experiments.base import geometric_mean
from forecastkit.experiments.edrvfl_paper.published import AEMO_RMSE, AEMO_SERIES
from forecastkit.report.terminal import print_frame

ROOT = Path(__file__).parents[1]
REGIONS = ("SA", "NSW", "VIC", "TAS")
# A process starts with its parent's peak memory, so a small one stands between.
_LAUNCH = """
import resource, subprocess, sys, time
started = time.perf_counter()
subprocess.run(sys.argv[1:], check=True)
print("", time.perf_counter() - started, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss, sep="\\n", end="")
"""


def timed(work: Callable[[], Any], repeats: int = 1) -> tuple[float, Any]:
    """The median seconds, and the last result."""
    seconds = []
    for _ in range(repeats):
        started = time.perf_counter()
        result = work()
        seconds.append(time.perf_counter() - started)
    return float(np.median(seconds)), result


def in_turns(runs: Mapping[str, Callable[[], Any]], repeats: int) -> dict[str, tuple[float, Any]]:
    """`timed` for each. They take turns, so that a slow spell of the machine falls on all alike."""

    def after_a_pause(run: Callable[[], Any]) -> tuple[float, Any]:
        # The threads of the one before go on spinning for a while.
        time.sleep(0.2)
        return timed(run)

    rounds = [{name: after_a_pause(run) for name, run in runs.items()} for _ in range(repeats)]
    return {name: (float(np.median([each[name][0] for each in rounds])), rounds[-1][name][1]) for name in runs}


def in_own_process(*arguments: str) -> tuple[float, float, str]:
    """Seconds, peak memory in GB and output of a Python process. Needs Linux or macOS."""
    command = [sys.executable, "-c", _LAUNCH, sys.executable, *arguments]
    done = subprocess.run(command, cwd=ROOT, stdout=subprocess.PIPE, text=True)
    if done.returncode:
        raise SystemExit(f"{' '.join(arguments)} failed")
    output, seconds, peak = done.stdout.rsplit("\n", 2)
    return float(seconds), int(peak) * (1 if sys.platform == "darwin" else 1024) / 1e9, output


def check(label: str, value: float, *, at_most: float | None = None, at_least: float | None = None) -> None:
    met = (at_most is None or value <= at_most) and (at_least is None or value >= at_least)
    target = " and ".join(
        f"{word} {limit:g}" for word, limit in (("at least", at_least), ("at most", at_most)) if limit is not None
    )
    print(f"{'met   ' if met else 'MISSED'} {label}: {value:.4g} (target: {target})", flush=True)


def show(rows: list[dict[str, Any]]) -> None:
    print_frame(pd.DataFrame(rows))


def run_parts(parts: dict[str, Callable[[], None]]) -> None:
    """Those named on the command line, or all."""
    if strangers := set(sys.argv[1:]) - set(parts):
        raise SystemExit(f"Unknown part {', '.join(strangers)}. Choose from: {', '.join(parts)}.")
    for name in sys.argv[1:] or parts:
        print(f"\n== {name}", flush=True)
        parts[name]()


def aemo_months() -> list[pd.DataFrame]:
    return [load_dataset("aemo", region=region, start=month) for region, month in AEMO_SERIES]


def aemo_years() -> list[pd.DataFrame]:
    return [load_dataset("aemo", region=region, start="2020-01", end="2020-12") for region in REGIONS]


def aemo_score(rmse: Any, column: str = "ewt_edrvfl") -> float:
    """The geometric mean, over the 16 series, of RMSE over a column of Gao et al.'s Table 3."""
    return geometric_mean(np.asarray(rmse) / AEMO_RMSE[column])


def backtest_errors(forecaster: Forecaster, table: pd.DataFrame, **split: Any) -> dict[str, Any]:
    return forecaster.score(forecaster.backtest(table, **split), table)
