"""One Hydra job as plain values, which is all that a task is given."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import forecastkit
from forecastkit.cli.arguments import as_typed
from forecastkit.errors import ForecastError, unknown
from forecastkit.moved import moved_from

if TYPE_CHECKING:
    import pandas as pd

    from forecastkit.engine.folder import ParquetFolder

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
    def task(self) -> str:
        is_experiment = self.settings["experiment"] and self.settings["task"] == "train"
        return "experiment" if is_experiment else self.settings["task"]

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

    def checkpoint(self) -> str:
        if not self.settings["checkpoint"]:
            raise ForecastError(f"task={self.task} needs checkpoint=RUN/model, the folder of a saved model.")
        return str(self.settings["checkpoint"])

    def file_options(self) -> dict[str, Any]:
        from forecastkit.panel.table import READING_OPTIONS

        options = self.data_options()
        known = ["path", *READING_OPTIONS]
        for key in options.keys() - set(known):
            raise unknown("setting of data=file", key, known)
        return {key: value for key, value in options.items() if key != "path"}

    @cached_property
    def folder(self) -> "ParquetFolder | None":
        """The data, if it is to be gone through a part at a time."""
        from forecastkit.engine.folder import ParquetFolder, is_streamed

        if self.settings["data"]["name"] == "file" and is_streamed(self.path(), bool(self.settings["engine"])):
            return ParquetFolder(self.path(), **self.file_options())
        return None

    def table(self) -> "pd.DataFrame":
        return self._table

    @cached_property
    def _table(self) -> "pd.DataFrame":
        if self.settings["data"]["name"] == "file":
            # A Parquet file's ids may be numbers, and the report looks series up by name.
            return forecastkit.read_table(self.path(), **self.file_options()).astype({"unique_id": str})
        return forecastkit.load_dataset(self.settings["data"]["name"], **self.data_options())


def plain_message(error: BaseException) -> str:
    if isinstance(error, MemoryError):
        return "Out of memory. Use fewer rows, a shorter lookback or a smaller model."
    if isinstance(error, OSError) and error.filename:
        return f"{error.filename}: {error.strerror}."
    return str(error)


if not TYPE_CHECKING:
    __getattr__ = moved_from(__name__)
