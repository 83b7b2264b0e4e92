"""A job among many: it is skipped if it has finished before, shares the cores, and fails alone."""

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

from forecastkit.atomic import write_json
from forecastkit.cli.checks import check_job
from forecastkit.cli.job import EXPECTED, Job, JobFailed, plain_message
from forecastkit.errors import ForecastError
from forecastkit.progress import show_progress
from forecastkit.version import __version__
from forecastkit.workdir import JOB_FILE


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
        except ForecastError:
            rows = "unreadable"
    return hashlib.sha256(json.dumps([job.settings, rows, __version__], sort_keys=True).encode()).hexdigest()[:12]


def _record(folder: Path) -> dict[str, Any]:
    try:
        return json.loads((folder / JOB_FILE).read_text("utf-8"))
    except (OSError, ValueError):
        return {}


def _run_with_threads(task: Callable[[Job], None], job: Job, threads: int) -> None:
    import torch
    from threadpoolctl import threadpool_limits

    torch.set_num_threads(threads)
    with threadpool_limits(threads), show_progress():
        task(job)


def run_in_sweep(task: Callable[[Job], None], job: Job, launcher: Any) -> None:
    fingerprint = _fingerprint(job)
    # Hydra numbers the folders, so a sweep that has grown finds its earlier jobs under other numbers.
    records = {path.parent: _record(path.parent) for path in sorted(job.out.parent.glob(f"*/{JOB_FILE}"))}
    folder = next((path for path, record in records.items() if record.get("fingerprint") == fingerprint), None)
    if folder and records[folder]["status"] == "finished":
        print(f"Skipped, finished before in {folder}: {job.command}")
        return
    taken = job.out in records and records[job.out].get("command") != job.command
    job = replace(job, out=folder or (job.out.with_name(f"{job.out.name}-{fingerprint}") if taken else job.out))
    record: dict[str, Any] = {
        "command": job.command,
        "fingerprint": fingerprint,
        "status": "unfinished",
        "node": _node(launcher),
    }
    print(f"\n{job.command}")
    try:
        check_job(job)
        record["threads"] = threads_for(launcher)
        write_json(job.out / JOB_FILE, record)
        _run_with_threads(task, job, record["threads"])
    except Exception as error:
        message = plain_message(error) if isinstance(error, EXPECTED) else traceback.format_exc()
        write_json(job.out / JOB_FILE, record | {"status": "failed", "error": message})
        print(f"error: {job.command}: {message}", file=sys.stderr)
        raise JobFailed(job.command) from None
    write_json(job.out / JOB_FILE, record | {"status": "finished"})
