"""One Hydra job: from its config to plain values, and on to its task."""

import contextlib
import inspect
import os
from collections.abc import Callable
from dataclasses import dataclass
from importlib import import_module
from pathlib import Path
from typing import Any

import pandas as pd
from hydra.core.hydra_config import HydraConfig
from hydra.types import RunMode
from omegaconf import DictConfig, OmegaConf

from forecastkit.cli.arguments import as_typed
from forecastkit.datasets.named import load_dataset
from forecastkit.errors import ForecastError, unknown
from forecastkit.panel.table import read_table
from forecastkit.progress import show_progress

TASKS = ("train", "predict", "update", "compare")
# Errors that say all there is to say without a traceback.
EXPECTED = (ForecastError, OSError, MemoryError)


class JobFailed(Exception):
    """A job of a sweep has failed and said why. Hydra raises this again once the other jobs have run."""


@dataclass(frozen=True)
class Job:
    settings: dict[str, Any]
    out: Path
    # As Hydra applied them, without those for Hydra itself.
    overrides: list[str]

    @property
    def given(self) -> set[str]:
        return {override.partition("=")[0].lstrip("+~") for override in self.overrides}

    @property
    def command(self) -> str:
        return " ".join(["forecastkit", *map(as_typed, self.overrides)])

    def chosen(self, *keys: str) -> dict[str, Any]:
        """Arguments for the Python API, without those left to its defaults."""
        return {key: self.settings[key] for key in keys if self.settings[key] != "default"}

    def refuse_unless(self, *allowed: str) -> None:
        """A key that the task would ignore is more likely a misunderstanding than a wish."""
        for key in sorted(self.given):
            if key.partition(".")[0] not in ("task", "out", *allowed):
                raise ForecastError(f"{key} has no effect here. This task takes: {', '.join(allowed)}, out.")

    def data_options(self) -> dict[str, Any]:
        return {key: value for key, value in self.settings["data"].items() if value is not None and key != "name"}

    def path(self) -> str:
        if "path" not in self.data_options():
            raise ForecastError("data=file needs data.path=YOUR_FILE.")
        return str(self.settings["data"]["path"])

    def file_options(self) -> dict[str, Any]:
        options = self.data_options()
        known = ["path", *list(inspect.signature(read_table).parameters)[1:]]
        for key in options.keys() - set(known):
            raise unknown("setting of data=file", key, known)
        return {key: value for key, value in options.items() if key != "path"}

    def table(self) -> pd.DataFrame:
        if self.settings["data"]["name"] == "file":
            # A Parquet file's ids may be numbers, and the report looks series up by name.
            return read_table(self.path(), **self.file_options()).astype({"unique_id": str})
        return load_dataset(self.settings["data"]["name"], **self.data_options())


def plain_message(error: BaseException) -> str:
    if isinstance(error, MemoryError):
        return "Out of memory. Use fewer rows, a shorter lookback or a smaller model."
    if isinstance(error, OSError) and error.filename:
        return f"{error.filename}: {error.strerror}."
    return str(error)


def run_job(config: DictConfig) -> None:
    hydra = HydraConfig.get()
    settings: Any = OmegaConf.to_container(config, resolve=True)
    folder = Path(hydra.runtime.output_dir)
    if hydra.mode == RunMode.MULTIRUN and Path(hydra.runtime.cwd).is_dir():
        # A cluster's worker starts wherever its node did, and the user's paths are relative to the command.
        os.chdir(hydra.runtime.cwd)
        folder = Path(hydra.runtime.cwd, hydra.sweep.dir, str(hydra.sweep.subdir))
    job = Job(
        settings, Path(str(settings["out"])).expanduser() if settings["out"] else folder, list(hydra.overrides.task)
    )
    try:
        if settings["task"] not in TASKS:
            raise unknown("task", settings["task"], TASKS)
        module = "experiment" if settings["experiment"] and settings["task"] == "train" else settings["task"]
        task: Callable[[Job], None] = import_module(f"forecastkit.cli.{module}").run
        if hydra.mode == RunMode.MULTIRUN:
            from forecastkit.cli.sweep import run_in_sweep

            run_in_sweep(task, job, hydra.launcher)
        else:
            with show_progress():
                task(job)
    finally:
        # Hydra makes outputs/DATE/TIME before the job starts, and a refused job would leave it empty.
        if hydra.mode == RunMode.RUN and folder.parents[1:2] and folder.parents[1].name == "outputs":
            with contextlib.suppress(OSError):
                for empty in (folder, *folder.parents[:2]):
                    empty.rmdir()
