"""A job among many: it is skipped if it has been trained before, shares the cores, and fails alone."""

import hashlib
import json
import os
import platform
import sys
import traceback
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

from forecastkit.cli.arguments import key_of
from forecastkit.cli.checks import check_job
from forecastkit.cli.inputs import Inputs
from forecastkit.cli.interruption import Stopped, is_stopping
from forecastkit.cli.job import MODEL_FOLDER, Job, JobFailed, is_expected, plain_message
from forecastkit.cli.keys import GROUPS
from forecastkit.cli.unsuited import without_unsuited_stages
from forecastkit.errors import ForecastError, printable
from forecastkit.forecast.saving import MANIFEST
from forecastkit.runtime.atomic import write_json
from forecastkit.runtime.progress import show_progress
from forecastkit.runtime.workdir import JOB_FILE, is_incomplete, read_record
from forecastkit.stages.plugins import plugins_called
from forecastkit.version import __version__


def prepare_launcher(overrides: list[str]) -> list[str]:
    """Ray reports usage and starts a dashboard unless told not to. Its launcher also sets a size for the object store,
    which Ray refuses when it joins a cluster that is already running.
    """
    if "hydra/launcher=ray" not in overrides:
        return overrides
    os.environ.setdefault("RAY_USAGE_STATS_ENABLED", "0")
    wanted = {"include_dashboard": "false", "object_store_memory": "null"}
    given = " ".join(overrides)
    return overrides + [f"+hydra.launcher.ray.init.{key}={value}" for key, value in wanted.items() if key not in given]


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def threads_for(launcher: Any) -> int:
    """A job's share of the machine, which is what its launcher has reserved for it."""
    target = launcher["_target_"]
    if "joblib" in target:
        jobs = launcher["n_jobs"]
        return max(1, _cores() // (jobs if jobs > 0 else max(1, _cores() + 1 + jobs)))
    if "ray" in target:
        return max(1, int(launcher["ray"]["remote"].get("num_cpus") or 1))
    if "submitit" in target:
        return launcher["cpus_per_task"] or 1
    import torch

    return torch.get_num_threads()


def _node(launcher: Any) -> str:
    """Where the job ran, for finding its logs."""
    if "ray" not in launcher["_target_"]:
        return platform.node()
    import ray

    return ray.get_runtime_context().get_node_id()


def _fingerprint(job: Job) -> str:
    """Of everything that decides the result, the rows included: a file that has changed makes a new job."""
    import pandas as pd

    def checksum(table: pd.DataFrame) -> str:
        return hashlib.sha256(pd.util.hash_pandas_object(table).to_numpy().tobytes()).hexdigest()

    rows: object = None
    if job.task == "train":
        try:
            rows = job.folder.versions() if job.folder else checksum(job.table())
        except (ForecastError, OSError, UnicodeError):
            rows = "unreadable"
        rows = [rows, *covariates] if (covariates := Inputs(job).versions("data.covariates")) else rows
    decisive = [job.settings, rows, __version__, *_plugin_packages(job)]
    return hashlib.sha256(json.dumps(decisive, sort_keys=True).encode()).hexdigest()[:12]


def _plugin_packages(job: Job) -> list[str]:
    """With their versions."""
    names = {group: job.settings[group].get("name") for group in GROUPS}
    return [plugin.package for group, name in names.items() for plugin in plugins_called(group, name)]


def _run_with_threads(task: Callable[[Job], None], job: Job, threads: int) -> None:
    import torch
    from threadpoolctl import threadpool_limits

    torch.set_num_threads(threads)
    with threadpool_limits(threads), show_progress():
        task(job)


def _subject(job: Job) -> list[str]:
    """What tells the models of a sweep apart, among the keys that later tasks take too."""
    return sorted(each for each in job.overrides if key_of(each) in ("data", "data.path", "data.target", "model"))


def _home_of_model(job: Job) -> Path:
    """For a job without a checkpoint: the sweep's own folder if it has a model, else the most similar job's."""
    sweep = job.out.parent
    homes = [path.parent.parent for path in sorted(sweep.glob(f"*/{MODEL_FOLDER}/{MANIFEST}"))]
    if (sweep / MODEL_FOLDER / MANIFEST).is_file() or not homes:
        return sweep

    def likeness(home: Path) -> tuple[int, bool]:
        return len(set(_subject(job)) & set(read_record(home / JOB_FILE).get("subject", []))), home == job.out

    return max(homes, key=likeness)


def _folder_for(job: Job, fingerprint: str) -> Path:
    """Hydra numbers the folders, so a sweep that has grown finds its earlier jobs under other numbers."""
    records = {path.parent: read_record(path) for path in sorted(job.out.parent.glob(f"*/{JOB_FILE}"))}
    if same := [path for path, record in records.items() if record.get("fingerprint") == fingerprint]:
        return same[0]
    taken = job.out in records and records[job.out].get("command") != job.command
    return job.out.with_name(f"{job.out.name}-{fingerprint}") if taken else job.out


def _is_trained(job: Job, fingerprint: str) -> bool:
    """Only a train job is ever skipped: the others depend on a model or on runs, which change under the same name."""
    record = read_record(job.out / JOB_FILE)
    has_finished = (record.get("fingerprint"), record.get("status")) == (fingerprint, "finished")
    return job.task == "train" and has_finished and (job.out / "metrics.json").exists() and not is_incomplete(job.out)


def run_in_sweep(task: Callable[[Job], None], job: Job, launcher: Any) -> None:
    home = _home_of_model(job) if job.lacks_checkpoint else None
    is_in_place = job.task == "update" and home not in (None, job.out.parent)
    job = job.with_model_in(home) if home else job
    fingerprint = _fingerprint(job)
    job = replace(job, out=home if home and is_in_place else _folder_for(job, fingerprint))
    if _is_trained(job, fingerprint):
        print(printable(f"Skipped, finished before in {job.out}: {job.command}"))
        return
    record: dict[str, Any] = {
        "command": job.command,
        "fingerprint": fingerprint,
        "subject": read_record(job.out / JOB_FILE).get("subject", []) if is_in_place else _subject(job),
        "status": "unfinished",
        "node": _node(launcher),
    }
    print(printable(f"\n{job.command}"))
    try:
        check_job(job)
        record["threads"] = threads_for(launcher)
        write_json(job.out / JOB_FILE, record)
        _run_with_threads(task, without_unsuited_stages(job), record["threads"])
    except (Exception, SystemExit) as error:
        if is_stopping():
            raise Stopped from None
        if isinstance(error.__context__, KeyboardInterrupt):
            # Ctrl-C reaches a launcher's workers too, and the command says so once for all.
            raise error.__context__ from None
        message = _failure(error)
        write_json(job.out / JOB_FILE, record | {"status": "failed", "error": message})
        print(printable(f"error: {job.command}: {message}"), file=sys.stderr)
        raise JobFailed(job.command) from None
    write_json(job.out / JOB_FILE, record | {"status": "finished"})


def _failure(error: BaseException) -> str:
    if isinstance(error, SystemExit):
        # Lightning's answer to a signal in a launcher's worker. Passed on, it would end the sweep with status 0.
        return "It was stopped by a signal."
    return plain_message(error) if is_expected(error) else traceback.format_exc()
