"""A run's folder: the records kept there, and where long fits keep checkpoints. Without one they write nothing."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path
from typing import Any

CHECKPOINTS = "checkpoints"
JOB_FILE = "job.json"
RESULTS_FILE = ".forecastkit.json"
SCRATCH_FOLDER = ".forecastkit.part"
_folder: ContextVar[Path | None] = ContextVar("workdir", default=None)


@contextmanager
def working_in(folder: Path | None) -> Iterator[None]:
    token = _folder.set(folder)
    try:
        yield
    finally:
        _folder.reset(token)


def workdir() -> Path | None:
    return _folder.get()


def read_record(path: Path) -> dict[str, Any]:
    """Return the record of a run, which is empty if there is none that can be read."""
    try:
        record = json.loads(path.read_bytes())
    except (OSError, ValueError):
        return {}
    return record if isinstance(record, dict) else {}


def is_incomplete(folder: Path) -> bool:
    """Say whether a run was killed while it put its results there."""
    return read_record(folder / RESULTS_FILE).get("status") == "incomplete"
