"""The folder where long fits keep checkpoints and logs. Without one they write nothing."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path

CHECKPOINTS = "checkpoints"
JOB_FILE = "job.json"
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
