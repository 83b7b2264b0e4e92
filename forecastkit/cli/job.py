"""One Hydra job as plain values, which is all that a task is given."""

import re
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import forecastkit
from forecastkit.cli.arguments import as_typed, key_of
from forecastkit.cli.keys import TASK_KEYS, default_settings
from forecastkit.cli.spelling import override
from forecastkit.errors import ForecastError, unknown
from forecastkit.forecast.saving import MANIFEST
from forecastkit.notes import Note
from forecastkit.stages.presets import option_settings

if TYPE_CHECKING:
    import pandas as pd

    from forecastkit.engine.folder import ParquetFolder

MODEL_FOLDER = "model"
# Errors that say all there is to say without a traceback.
EXPECTED = (ForecastError, OSError, MemoryError)
# torch raises a plain RuntimeError when the host's memory runs out.
_NO_MEMORY = re.compile(r"can(no|')t allocate memory|out of memory|not enough memory|bad_alloc|alloc_failed", re.I)


class JobFailed(Exception):
    """A job of a sweep has failed and said why. Hydra raises this again once the other jobs have run."""


@dataclass(frozen=True)
class Job:
    settings: dict[str, Any]
    out: Path
    # As Hydra applied them, without those for Hydra itself.
    overrides: list[str]
    # The job file that gave each key that was not typed.
    origins: dict[str, Path] = field(default_factory=dict)
    # What the job file set for keys that this task does not take.
    passed_over: dict[str, Any] = field(default_factory=dict)
    notes: tuple[Note, ...] = ()
    # Whether the user named `out`, and did not leave it to Hydra.
    has_out: bool = True

    @property
    def task(self) -> str:
        is_experiment = self.settings["experiment"] and self.settings["task"] == "train"
        return "experiment" if is_experiment else self.settings["task"]

    @property
    def given(self) -> set[str]:
        return set(map(key_of, self.overrides))

    @property
    def command(self) -> str:
        return " ".join(["forecastkit", *map(as_typed, self.overrides)])

    def chosen(self, *keys: str) -> dict[str, Any]:
        """Return arguments for the Python API, without those left to its defaults."""
        return {key: self.settings[key] for key in keys if self.settings[key] != "default"}

    def without(self, *keys: str) -> "Job":
        """Return the job as if these keys, and those under them, had not been given."""
        defaults = default_settings()
        choices = {key_of(each): each.partition("=")[2] for each in self.overrides}
        settings = dict(self.settings)
        for key in keys:
            group, _, inner = key.partition(".")
            if not inner:
                settings[key] = defaults[key]
                continue
            usual = option_settings(group, choices[group]) if group in choices else defaults[group]
            settings[group] = usual | {name: value for name, value in settings[group].items() if name != inner}
        prefixes = tuple(f"{key}." for key in keys)
        overrides = [each for each in self.overrides if not f"{key_of(each)}.".startswith(prefixes)]
        return replace(self, settings=settings, overrides=overrides)

    def refuse_unless(self, *allowed: str) -> None:
        """Refuse keys that the task does not take.

        A key that the task would ignore is more likely a misunderstanding than a wish.
        """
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

    @property
    def lacks_checkpoint(self) -> bool:
        return "checkpoint" in TASK_KEYS.get(self.task, ()) and not self.settings["checkpoint"]

    def with_model_in(self, folder: Path) -> "Job":
        """Return the job with a checkpoint.

        A task that needs a checkpoint, and is given none, takes the model of this run if there is one.
        """
        model = folder / MODEL_FOLDER
        if not (self.lacks_checkpoint and (model / MANIFEST).is_file()):
            return self
        job = self.without("checkpoint")
        overrides = [*job.overrides, override("checkpoint", str(model))]
        return replace(job, settings=job.settings | {"checkpoint": str(model)}, overrides=overrides)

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
            from forecastkit.reader.own_ids import with_names

            # A Parquet file's ids may be of any type, and the report looks series up by name.
            return with_names(forecastkit.read_table(self.path(), **self.file_options()))
        return forecastkit.load_dataset(self.settings["data"]["name"], **self.data_options())


def _is_out_of_memory(error: BaseException) -> bool:
    if isinstance(error, MemoryError) or type(error).__name__ == "OutOfMemoryError":
        return True
    return isinstance(error, RuntimeError) and bool(_NO_MEMORY.search(str(error)))


def _is_about_a_name(error: BaseException) -> bool:
    """Say whether an error is about a file's name.

    Python holds the bytes of a name that is not UTF-8 as surrogates, which some libraries refuse.
    """
    return isinstance(error, UnicodeEncodeError) and "\udc80" <= error.object[error.start] <= "\udcff"


def is_expected(error: BaseException) -> bool:
    """Say whether `plain_message` says all there is to say, without a traceback."""
    return isinstance(error, EXPECTED) or _is_out_of_memory(error) or _is_about_a_name(error)


def plain_message(error: BaseException) -> str:
    if _is_out_of_memory(error):
        return "Out of memory. Use fewer rows, a shorter lookback or a smaller model."
    if isinstance(error, UnicodeEncodeError) and _is_about_a_name(error):
        name = next(part for part in re.split(r"[/\\\n]", error.object) if error.object[error.start] in part)
        return f"The name {name!a} is not UTF-8, which this run needs. Rename the file or folder."
    if isinstance(error, OSError) and error.filename:
        return f"{error.filename}: {error.strerror}."
    return str(error)
