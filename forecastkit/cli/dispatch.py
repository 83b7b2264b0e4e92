"""From a Hydra config to the task that it names, alone or as one job of a sweep."""

import contextlib
import os
from dataclasses import replace
from importlib import import_module
from pathlib import Path

from hydra.core.hydra_config import HydraConfig
from hydra.types import RunMode
from omegaconf import DictConfig

from forecastkit.cli.arguments import Arguments
from forecastkit.cli.checks import check_job, without_idle_file_keys
from forecastkit.cli.composed import job_of
from forecastkit.cli.job import MODEL_FOLDER, Job
from forecastkit.cli.publishing import claimed
from forecastkit.cli.sweep import run_in_sweep
from forecastkit.notes import collecting_notes
from forecastkit.runtime.progress import show_progress

# Each is a module here, with `run(job)`, and `writes(job)` for the names that it is going to put in `out`.
TASKS = ("train", "predict", "update", "score", "compare", "inspect")


def _run_task(job: Job) -> None:
    task = import_module(f"forecastkit.cli.{job.task}")
    if job.task == "score" and (job.out / MODEL_FOLDER).exists():
        # The run's own results are still its latest forecast.
        job = replace(job, out=job.out / "score")
    names = task.writes(job)
    with claimed(job, names) if names or job.task != "inspect" else contextlib.nullcontext():
        task.run(job)


@collecting_notes()
def run_job(config: DictConfig, arguments: Arguments | None = None) -> None:
    hydra = HydraConfig.get()
    is_sweep = hydra.mode == RunMode.MULTIRUN
    # Not `runtime.output_dir`, in which Hydra would expand what the user's text has escaped.
    folder = Path(hydra.sweep.dir, str(hydra.sweep.subdir)) if is_sweep else Path(hydra.run.dir)
    if is_sweep and Path(hydra.runtime.cwd).is_dir():
        # A cluster's worker starts wherever its node did, and the user's paths are relative to the command.
        os.chdir(hydra.runtime.cwd)
    folder = Path(os.path.abspath(Path(hydra.runtime.cwd, folder)))
    try:
        job = job_of(config, folder, arguments or Arguments([], []))
        job = without_idle_file_keys(job, TASKS)
        if is_sweep:
            run_in_sweep(_run_task, job, hydra.launcher)
        else:
            with show_progress():
                job = job.with_model_in(job.out)
                check_job(job)
                _run_task(job)
    finally:
        # Hydra makes outputs/DATE/TIME before the job starts, and a refused job would leave it empty.
        if not is_sweep and folder.parents[1:2] and folder.parents[1].name == "outputs":
            with contextlib.suppress(OSError):
                for empty in (folder, *folder.parents[:2]):
                    empty.rmdir()
