"""From a Hydra config to the task that it names, alone or as one job of a sweep."""

import contextlib
import os
from importlib import import_module
from pathlib import Path
from typing import Any

from hydra.core.hydra_config import HydraConfig
from hydra.types import RunMode
from omegaconf import DictConfig, OmegaConf

from forecastkit.cli.checks import check_job
from forecastkit.cli.job import Job
from forecastkit.cli.sweep import run_in_sweep
from forecastkit.errors import unknown
from forecastkit.progress import show_progress

TASKS = ("train", "predict", "update", "compare")


def _run_task(job: Job) -> None:
    import_module(f"forecastkit.cli.{job.task}").run(job)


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
        if hydra.mode == RunMode.MULTIRUN:
            run_in_sweep(_run_task, job, hydra.launcher)
        else:
            with show_progress():
                check_job(job)
                _run_task(job)
    finally:
        # Hydra makes outputs/DATE/TIME before the job starts, and a refused job would leave it empty.
        if hydra.mode == RunMode.RUN and folder.parents[1:2] and folder.parents[1].name == "outputs":
            with contextlib.suppress(OSError):
                for empty in (folder, *folder.parents[:2]):
                    empty.rmdir()
