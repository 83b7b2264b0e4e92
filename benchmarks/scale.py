"""Time and memory of whole commands and of large inputs."""

import copy
import tempfile
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.harness import check, in_own_process, run_parts, timed
from forecastkit import Forecaster, load_dataset, read_table
from forecastkit.datasets.simulated import simulate_load

_FIT = """
import time
from benchmarks.scale import long_table
from forecastkit import Forecaster
table = long_table({rows}, {series})
started = time.perf_counter()
Forecaster("edrvfl", 48).fit(table).predict(level=95)
print(time.perf_counter() - started)
"""
_EVOLVE = """
from forecastkit import Forecaster, load_dataset
Forecaster("eel", 1, search={{"evaluations": {}}}, intervals="none").fit(load_dataset("beijing_2015"))
"""


def long_table(rows: int, series: int = 1) -> pd.DataFrame:
    tables = (simulate_load(rows // 48 + 1, seed)[:rows].assign(unique_id=f"meter {seed}") for seed in range(series))
    return pd.concat(tables, ignore_index=True).drop(columns="temperature")


def command() -> None:
    with tempfile.TemporaryDirectory() as out:
        runs = [("-c", "import torch, pandas"), ("train.py", "model=edrvfl", "data=aemo", f"out={out}")]
        imports, whole = np.median([[in_own_process(*each)[0] for each in runs] for _ in range(7)], axis=0)
    check(
        f"the AEMO command's time ({whole:.1f} s) over that of importing torch and pandas", whole / imports, at_most=2.5
    )


def million_rows() -> None:
    (_, _, tenth), (_, memory, whole) = (
        in_own_process("-c", _FIT.format(rows=rows, series=1)) for rows in (100_000, 1_000_000)
    )
    check(f"GB for a million rows, a day ahead with intervals ({float(whole):.0f} s)", memory, at_most=2)
    check("time for ten times the rows", float(whole) / float(tenth), at_most=12)


def thousand_series() -> None:
    _, memory, seconds = in_own_process("-c", _FIT.format(rows=1000, series=1000))
    check(f"GB for 1,000 series of 1,000 points ({float(seconds):.0f} s)", memory, at_most=2)


def reading() -> None:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "load.csv"
        long_table(1_000_000)[["ds", "y"]].set_axis(["time", "load"], axis=1).to_csv(path, index=False)
        theirs = timed(lambda: pd.read_csv(path, parse_dates=["time"]), 5)[0]
        ours = timed(lambda: read_table(path), 5)[0]
    check(f"read_table's time for a million rows ({ours:.1f} s) over pandas'", ours / theirs, at_most=3)


def updating() -> None:
    table = load_dataset("aemo", end="2020-12")
    model = Forecaster("edrvfl", 48).fit(table[:-48])
    refit, _ = timed(lambda: Forecaster("edrvfl", 48).fit(table), 3)
    update = float(np.median([timed(partial(copy.deepcopy(model).update, table[-48:]))[0] for _ in range(7)]))
    check(f"refitting the year ({refit:.1f} s) over updating with a day", refit / update, at_least=20)


def denoising() -> None:
    with tempfile.TemporaryDirectory() as out:
        seconds, memory, _ = in_own_process("train.py", "model=ridge", "denoise=anr", "data=beijing_pm25", f"out={out}")
    check(f"GB for model=ridge denoise=anr data=beijing_pm25 ({seconds / 60:.1f} minutes)", memory, at_most=2)


def evolving() -> None:
    (early, small, _), (late, large, _) = (in_own_process("-c", _EVOLVE.format(count)) for count in (200, 1000))
    check("memory after five times the evaluations", large / small, at_most=1.1)
    each = (late - early) / (2 * 800)
    print(
        f"{1000 * each:.0f} ms an evaluation, features included: EEL's 6 x 25,000 would take "
        f"{150_000 * each / 60:.0f} minutes"
    )


if __name__ == "__main__":
    run_parts(
        {
            part.__name__: part
            for part in (command, million_rows, thousand_series, reading, updating, denoising, evolving)
        }
    )
