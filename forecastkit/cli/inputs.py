"""The files that a job reads, which it must therefore neither replace nor remove."""

import glob
import os
from fnmatch import fnmatch
from pathlib import Path

from forecastkit.cli.job import Job
from forecastkit.cli.ownership import checksum

# Under `data`. Each holds a file, a folder of Parquet files, a pattern, or a list of those.
_PATH_KEYS = ("path", "covariates")


class Inputs:
    def __init__(self, job: Job) -> None:
        self._sources: list[tuple[str, str]] = []
        for key in _PATH_KEYS:
            given = job.settings["data"].get(key) or []
            for source in given if isinstance(given, list) else [given]:
                self._sources.append((f"data.{key}", os.path.expanduser(str(source))))
        self._files = {_identity(path): key for key, source in self._sources for path in _files_of(source)}

    def versions(self, key: str) -> list[str]:
        """They change when the files under this key do."""
        return [checksum(path) for each, source in self._sources if each == key for path in _files_of(source)]

    def key_of(self, path: Path) -> str | None:
        """The key through which the job reads this file under any name, or would read it once it is there."""
        if path.is_file() and _identity(path) in self._files:
            return self._files[_identity(path)]
        return next((key for key, source in self._sources if _covers(source, path)), None)


def _files_of(source: str) -> list[Path]:
    if os.path.isdir(source):
        return sorted(filter(Path.is_file, Path(source).rglob("*.parquet")))
    return sorted(filter(Path.is_file, map(Path, [source] if os.path.exists(source) else glob.glob(source))))


def _identity(path: Path) -> tuple[int, int]:
    status = os.stat(path)
    return status.st_dev, status.st_ino


def _covers(source: str, path: Path) -> bool:
    if os.path.isdir(source):
        return path.suffix == ".parquet" and path.resolve().is_relative_to(Path(source).resolve())
    folders, name = os.path.split(source)
    if os.path.exists(source) or not fnmatch(path.name, name):
        return False
    return any(Path(folder).resolve() == path.parent.resolve() for folder in glob.glob(folders or "."))
