"""Reading the finished and failed runs of a sweep."""

import hashlib
import json
import math
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from forecastkit.errors import ForecastError
from forecastkit.evaluate.standing import Standing, against_best_naive
from forecastkit.reader.forecasts import Forecasts, forecast_cells, read_forecasts
from forecastkit.runtime.workdir import JOB_FILE, RESULTS_FILE, SCRATCH_FOLDER, is_incomplete, read_record

METRICS_FILE = "metrics.json"
BACKTEST_FILE = "backtest.csv"
# The names that a backtest made elsewhere may have.
BACKTEST_FILES = (BACKTEST_FILE, "backtest.csv.gz", "backtest.parquet")
# Settings that change how a run is carried out or reported, or what it is scored on, but not which method it is.
_NOT_THE_METHOD = {"data", "horizon", "schedule", "backtest", "seed", "out", "task", "report", "device"}
_NOT_THE_METHOD |= {"level", "quantiles", "threshold", "totals"}
_COVARIATES = ("past", "future", "static", "holidays", "covariates", "available")


def rows_checksum(backtest: pd.DataFrame) -> str:
    """Equal for two backtests only if they scored the same values from the same cutoffs."""
    hashes = pd.util.hash_pandas_object(backtest[["unique_id", "ds", "cutoff", "y"]], index=False)
    return hashlib.sha256(hashes.to_numpy().tobytes()).hexdigest()


def _flat(settings: dict[str, Any], prefix: str = "") -> dict[str, Any]:
    flat: dict[str, Any] = {}
    for key, value in settings.items():
        if isinstance(value, dict):
            flat |= _flat(value, f"{prefix}{key}.")
        elif value is not None:
            flat[f"{prefix}{key}".removesuffix(".name")] = value
    return flat


@dataclass(frozen=True)
class Run:
    folder: Path
    metrics: dict[str, Any]

    @property
    def problem(self) -> dict[str, Any]:
        """What was forecast. Covariates are left out: they are part of how."""
        data = {key: value for key, value in self.metrics["settings"]["data"].items() if key not in _COVARIATES}
        schedule = self.metrics["settings"].get("schedule")
        return _flat({"data": data, "horizon": self.metrics["horizon"], "schedule": schedule})

    @property
    def method(self) -> dict[str, Any]:
        settings = self.metrics["settings"]
        own = {key: value for key, value in settings.items() if key not in _NOT_THE_METHOD and key != "model"}
        data = {key: settings["data"].get(key) for key in _COVARIATES}
        learning = {key: settings["backtest"].get(key) or None for key in ("refit", "update")}
        return _flat({"model": settings["model"], **own, "data": data, "backtest": learning})

    @property
    def standing(self) -> Standing | None:
        """Against the best naive forecast. A run of an earlier release has no verdict, but has the errors for one."""
        metrics = self.metrics
        if metrics.get("verdict"):
            return Standing.from_figures(metrics["verdict"])
        return against_best_naive({metrics["model"]: metrics} | metrics["references"], metrics["model"])

    @property
    def overlap(self) -> int:
        """How many forecasts in a row cover some of the same times."""
        step = self.metrics["settings"]["backtest"]["step"] or self.metrics["horizon"]
        return self.most_forecasts_of_a_time() if isinstance(step, str) else math.ceil(self.metrics["horizon"] / step)

    def most_forecasts_of_a_time(self) -> int:
        return int(self.backtest().groupby(["unique_id", "ds"]).size().max())

    def forecasts(self) -> Forecasts:
        """The backtest with typed times, and without the apostrophes that some ids have in a CSV."""
        frame = self.backtest()
        names = {mark + name: name for mark in ("'", "") for name in self.metrics["per_series"]}
        frame["unique_id"] = frame["unique_id"].map(names).fillna(frame["unique_id"])
        return read_forecasts(forecast_cells(frame, []), [])

    def backtest(self) -> pd.DataFrame:
        try:
            return pd.read_csv(self.folder / BACKTEST_FILE, dtype={"unique_id": str}, keep_default_na=False)
        except (OSError, ValueError) as error:
            raise ForecastError(f"{self.folder / BACKTEST_FILE} is missing or damaged. Run that job again.") from error


def _has_its_backtest(folder: Path, metrics: dict[str, Any]) -> bool:
    """A folder without a record cannot say that a run was killed between two files, so they are checked."""
    try:
        forecasts = pd.read_csv(folder / BACKTEST_FILE, usecols=[metrics["model"]], skip_blank_lines=False)
    except (OSError, ValueError):
        return False
    return len(forecasts) == metrics["data"].get("scored_rows", len(forecasts))


def _has_outside_metrics(folder: Path) -> bool:
    """Another program's backtest may come with a metrics.json of that program's."""
    metrics = read_record(folder / METRICS_FILE)
    is_foreign = bool(metrics) and not metrics.keys() & {"pipeline", "per_series"}
    return is_foreign and any((folder / name).is_file() for name in BACKTEST_FILES)


def holds_our_backtest(folder: Path) -> bool:
    """Or may do: the files of a run that failed, or that are damaged, are not taken for someone else's."""
    if is_incomplete(folder):
        return True
    if not (folder / METRICS_FILE).exists() or _has_outside_metrics(folder):
        return _is_a_job(folder)
    data = read_record(folder / METRICS_FILE).get("data")
    return not isinstance(data, dict) or bool(data.get("scored_checksum", True))


def _is_a_job(folder: Path) -> bool:
    return (folder / JOB_FILE).exists()


def find_runs(folder: Path) -> tuple[list[Run], list[str]]:
    """The runs that can be ranked, and a line about each that cannot."""
    if not folder.is_dir():
        raise ForecastError(f"There is no folder {folder}. Set runs to the folder of a sweep.")
    runs = []
    failed = []
    places = {path.parent for name in (METRICS_FILE, JOB_FILE) for path in folder.rglob(name)}
    places = {place for place in places if _is_a_job(place) or not _has_outside_metrics(place)}
    places |= {path.parent for path in folder.rglob(RESULTS_FILE) if is_incomplete(path.parent)}
    for place in sorted(place for place in places if SCRATCH_FOLDER not in place.parts):
        if is_incomplete(place):
            failed.append(f"{place}: It is incomplete: its run was stopped while writing. Run it again.")
            continue
        try:
            job = json.loads((place / JOB_FILE).read_text("utf-8")) if (place / JOB_FILE).exists() else {}
            if job.get("status", "finished") != "finished":
                reason = job.get("error", "It did not finish.").strip().splitlines()[-1]
                failed.append(f"{place}: {job['command']}: {reason}")
                continue
            metrics = json.loads((place / METRICS_FILE).read_text("utf-8"))
            if not metrics["data"]["scored_checksum"]:
                failed.append(f"{place}: It has no backtest.")
            elif not _has_its_backtest(place, metrics):
                failed.append(f"{place}: It is incomplete: backtest.csv is missing or from another run. Run it again.")
            else:
                runs.append(Run(place, metrics))
        except (OSError, ValueError, LookupError, TypeError, AttributeError):
            failed.append(f"{place}: Its {METRICS_FILE} is missing or damaged.")
    return runs, failed
