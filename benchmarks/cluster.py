"""One fit to a folder of 20 million rows: streamed, on two Ray workers, and on those with one killed on the way.

Arguments, if any: the number of series, and `engine.rows`.
"""

import json
import sys
import tempfile
import threading
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from benchmarks.harness import check, in_own_process, show
from forecastkit import Forecaster
from forecastkit.runtime.memory import peak_bytes

_HOURS = 1000
_SERIES_PER_FILE = 250
_TOLERANCE = 1e-6
_RUN = "import sys; from benchmarks.cluster import run; run(*sys.argv[1:])"


def meters(first: int, count: int, hours: int = _HOURS) -> pd.DataFrame:
    """Hourly loads that differ in size, daily shape, weekend and noise."""
    random = np.random.default_rng(first)
    times = pd.date_range("2024-01-01", periods=hours, freq="h")
    size, phase, weekend, noise = random.uniform([1, 0, -0.3, 0.02], [9, 24, 0.1, 0.2], (count, 4)).T[:, :, None]
    angle = 2 * np.pi * (times.hour.to_numpy() - phase) / 24
    shocks = pd.DataFrame(random.standard_normal((hours, count))).ewm(alpha=0.2).mean().to_numpy().T
    usual = 0.3 * np.sin(angle) + 0.1 * np.sin(2 * angle) + weekend * (times.day_of_week > 4)
    y = np.exp(size + usual + noise * shocks)
    ids = np.repeat([f"meter {at}" for at in range(first, first + count)], hours)
    return pd.DataFrame({"unique_id": ids, "ds": np.tile(times, count), "y": y.ravel()})


def _kill_a_worker(is_time: Callable[[], bool], killed: list[int]) -> None:
    """One that is at work, and only among this process's own descendants."""
    import psutil

    while not killed:
        time.sleep(0.02)
        for child in psutil.Process().children(recursive=True) if is_time() else ():
            try:
                if not killed and "".join(child.cmdline()).startswith("ray::Map"):
                    child.kill()
                    killed.append(child.pid)
            except psutil.Error:
                continue


def run(folder: str, out: str, name: str, rows: str, kill_at_bytes: str = "inf") -> None:
    """In a process of its own, which prints its figures as JSON."""
    model = Forecaster(horizon=24, engine={"name": name, "rows": int(rows)})
    killed: list[int] = []

    def is_time() -> bool:
        return model.engine.usage().get("bytes_to_driver", 0) > float(kill_at_bytes)

    threading.Thread(target=_kill_a_worker, args=(is_time, killed), daemon=True).start()
    started = time.perf_counter()
    with model.engine.running():
        model.fit(folder)
        fitted = time.perf_counter()
        model.write_forecasts(out, level=80)
        seconds = {"fit": fitted - started, "forecast": time.perf_counter() - fitted}
    own = {"peak": peak_bytes(), "killed": killed}
    print(json.dumps(model.findings["engine"] | model.engine.usage() | seconds | own))


def _row(label: str, found: dict[str, Any]) -> dict[str, Any]:
    return {
        "": label,
        "workers' peaks, GB": ", ".join(f"{each / 1e9:.2f}" for each in found.get("worker_peak_bytes", [])),
        "driver's peak, GB": found["peak"] / 1e9,
        "to the driver, MB": found.get("bytes_to_driver", 0) / 1e6,
        "fit, s": found["fit"],
        "forecasts, s": found["forecast"],
    }


def main(series: int = 20_000, rows: int = 500_000) -> None:
    with tempfile.TemporaryDirectory() as home:
        folder = Path(home, "data")
        folder.mkdir()
        for first in range(0, series, _SERIES_PER_FILE):
            meters(first, min(_SERIES_PER_FILE, series - first)).to_parquet(folder / f"{first:07}.parquet")

        def measured(label: str, name: str, *more: str) -> dict[str, Any]:
            printed = in_own_process("-c", _RUN, str(folder), f"{home}/{label}", name, str(rows), *more)[2]
            return json.loads(printed.splitlines()[-1])

        found = {"streamed": measured("streamed", "stream"), "Ray": measured("Ray", "ray")}
        found["Ray, one killed"] = measured("Ray, one killed", "ray", str(found["Ray"]["bytes_to_driver"] / 2))
        print(f"{found['Ray']['rows']:,} rows in {found['Ray']['parts']} parts")
        show([_row(*each) for each in found.items()])
        check("workers killed", len(found["Ray, one killed"]["killed"]), at_least=1)
        expected, *others = (pd.read_parquet(f"{home}/{label}").set_index(["unique_id", "ds"]) for label in found)
        for label, frame in zip(list(found)[1:], others):
            gap = np.abs((frame / expected).to_numpy() - 1).max()
            check(f"{label}: the largest relative gap to the streamed forecasts and bands", gap, at_most=_TOLERANCE)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
