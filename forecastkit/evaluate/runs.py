"""Reading the finished and failed runs of a sweep."""

import hashlib
import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from forecastkit.errors import ForecastError
from forecastkit.evaluate.standing import Standing, against_best_naive
from forecastkit.workdir import JOB_FILE, RESULTS_FILE, SCRATCH_FOLDER, is_incomplete

METRICS_FILE = "metrics.json"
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

    def backtest(self) -> pd.DataFrame:
        try:
            return pd.read_csv(self.folder / "backtest.csv", dtype={"unique_id": str}, keep_default_na=False)
        except (OSError, ValueError) as error:
            raise ForecastError(f"{self.folder / 'backtest.csv'} is missing or damaged. Run that job again.") from error


def _has_its_backtest(folder: Path, metrics: dict[str, Any]) -> bool:
    """A folder without a record cannot say that a run was killed between two files, so they are checked."""
    try:
        forecasts = pd.read_csv(folder / "backtest.csv", usecols=[metrics["model"]], skip_blank_lines=False)
    except (OSError, ValueError):
        return False
    return len(forecasts) == metrics["data"].get("scored_rows", len(forecasts))


def find_runs(folder: Path) -> tuple[list[Run], list[str]]:
    """The runs that can be ranked, and a line about each that cannot."""
    if not folder.is_dir():
        raise ForecastError(f"There is no folder {folder}. Set runs to the folder of a sweep.")
    runs = []
    failed = []
    places = {path.parent for name in (METRICS_FILE, JOB_FILE) for path in folder.rglob(name)}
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
