"""Time and memory of whole commands and of large inputs."""

import copy
import subprocess
import tempfile
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.cluster import meters
from benchmarks.harness import ROOT, check, in_own_process, in_turns, run_parts, timed
from forecastkit import Forecaster, load_dataset, read_table
from forecastkit.datasets.simulated import simulate_load

# The revision that the million rows are timed against.
_EARLIER = "9d76c7d"
_FIT = """
import sys, time
sys.path.insert(0, {code!r})
import pandas as pd
from forecastkit import Forecaster
table = pd.read_parquet({path!r})
started = time.perf_counter()
Forecaster("edrvfl", 48).fit(table).predict(level=95)
print(time.perf_counter() - started)
"""
_EVOLVE = """
from forecastkit import Forecaster, load_dataset
search = {{"genome": "eel", "populations": [20, 30], "evaluations": {}}}
Forecaster("eel", 1, search=search, intervals="none").fit(load_dataset("beijing_2015"))
"""


def long_table(rows: int) -> pd.DataFrame:
    return simulate_load(rows // 48 + 1)[:rows].drop(columns="temperature")


def command() -> None:
    with tempfile.TemporaryDirectory() as out:
        runs = [("-c", "import torch, pandas"), ("train.py", "model=edrvfl", "data=aemo", f"out={out}")]
        imports, whole = np.median([[in_own_process(*each)[0] for each in runs] for _ in range(7)], axis=0)
    check(
        f"the AEMO command's time ({whole:.1f} s) over that of importing torch and pandas", whole / imports, at_most=2.5
    )


def _fit_alone(table: pd.DataFrame, code: Path = ROOT, runs: int = 3) -> tuple[float, float]:
    """The median seconds of a fit and a day's forecast with a band, and the largest peak in GB of its process."""
    with tempfile.TemporaryDirectory() as folder:
        table.to_parquet(path := f"{folder}/table.parquet")
        found = [in_own_process("-c", _FIT.format(code=str(code), path=path)) for _ in range(runs)]
    return float(np.median([float(printed) for _, _, printed in found])), max(memory for _, memory, _ in found)


def million_rows() -> None:
    table = long_table(1_000_000)
    (tenth, _), (whole, memory) = _fit_alone(table[:100_000]), _fit_alone(table)
    check(f"GB for a million rows, a day ahead with a band ({whole:.1f} s)", memory, at_most=1)
    check("time for ten times the rows", whole / tenth, at_most=10)
    with tempfile.TemporaryDirectory() as code:
        archive = subprocess.run(["git", "archive", _EARLIER], cwd=ROOT, capture_output=True, check=True).stdout
        subprocess.run(["tar", "x", "-C", code], input=archive, check=True)
        earlier, _ = _fit_alone(table, Path(code), runs=1)
    check(f"the time of {_EARLIER} ({earlier:.0f} s) over ours", earlier / whole, at_least=20)


def thousand_series() -> None:
    from benchmarks.peer_lightgbm import global_lightgbm

    whole = meters(0, 1000, 1024)
    actual = whole.groupby("unique_id").tail(24)
    table = whole.drop(actual.index)

    def ours(rows: pd.DataFrame) -> np.ndarray:
        return Forecaster("edrvfl", 24).fit(rows).predict(level=80)["edrvfl"].to_numpy()

    runs = {"edrvfl": lambda: ours(table), "LightGBM": lambda: global_lightgbm(table, 24).ravel()}
    tenth, _ = timed(partial(ours, table[:100_000]), 3)
    found = in_turns(runs, 5)
    for name, (seconds, forecast) in found.items():
        print(f"{name}: {seconds:.1f} s, MAPE {np.abs(forecast / actual['y'] - 1).mean():.2%}")
    check("LightGBM's time over ours, which has a band too", found["LightGBM"][0] / found["edrvfl"][0], at_least=1)
    check("time for ten times the series", found["edrvfl"][0] / tenth, at_most=10)


def saved_size() -> None:
    with tempfile.TemporaryDirectory() as folder:
        Forecaster("edrvfl", 48).fit(load_dataset("aemo", end="2020-12")).save(folder)
        size = sum(path.stat().st_size for path in Path(folder).iterdir())
    check("MB of a saved day-ahead model, with its bands and a year of history", size / 1e6, at_most=10)


def reading() -> None:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "load.csv"
        long_table(1_000_000)[["ds", "y"]].set_axis(["time", "load"], axis=1).to_csv(path, index=False)
        runs = {
            "ours": partial(read_table, path),
            "times": partial(pd.read_csv, path, parse_dates=["time"]),
            "text": partial(pd.read_csv, path),
        }
        ours, theirs, as_text = (seconds for seconds, _ in in_turns(runs, 15).values())
    check(f"read_table's time for a million rows ({ours:.2f} s) over pandas'", ours / theirs, at_most=2)
    check("the same, if pandas leaves the times as text", ours / as_text, at_most=2)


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
            for part in (command, million_rows, thousand_series, saved_size, reading, updating, denoising, evolving)
        }
    )
