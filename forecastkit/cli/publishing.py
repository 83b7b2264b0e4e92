"""How results get into `out`: one run at a time, all of them or none, and never over a file of the user's."""

import os
import shutil
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING

from forecastkit.cli.inputs import Inputs
from forecastkit.cli.interruption import uninterrupted
from forecastkit.cli.job import MODEL_FOLDER, Job
from forecastkit.cli.ownership import checksum, earlier_results, needs_record
from forecastkit.errors import ForecastError
from forecastkit.forecast.saving import is_free_for_a_model
from forecastkit.runtime.atomic import about_file, locked, sync_folder, write_json
from forecastkit.runtime.workdir import RESULTS_FILE, SCRATCH_FOLDER, is_incomplete

if TYPE_CHECKING:
    from forecastkit.forecaster import Forecaster

# It writes one file at the path that it is given.
Writer = Callable[[Path], object]


@contextmanager
def claimed(job: Job, names: Iterable[str]) -> Iterator[None]:
    """Hold `out` for a whole task, so that an update loads what the one before it saved.

    `names` are what the task is going to write, so that a refusal comes before the work.
    """
    with locked(job.out, lambda: print(f"Waiting for another run in {job.out}.", file=sys.stderr)):
        _refuse_to_overwrite(job, names, earlier_results(job.out))
        _remove_scratch(job.out)
        try:
            yield
        finally:
            _remove_scratch(job.out)


def scratch_folder(job: Job) -> Path:
    """For files that are made ahead of `publish_files`. It is on the disk of `out`, and goes afterwards."""
    return job.out / SCRATCH_FOLDER


def publish_files(
    job: Job, files: Mapping[str, Writer], model: "Forecaster | None" = None, beside: bool = False
) -> None:
    """Put files, by their names under `out`, and then the model in place. After an error the folder is as it was.

    The results of earlier runs go, unless these are to stand `beside` them. A model is only ever replaced.
    """
    new = scratch_folder(job) / "new"
    for name, write in files.items():
        (new / name).parent.mkdir(parents=True, exist_ok=True)
        with about_file(job.out / name):
            write(new / name)
    earlier = earlier_results(job.out)
    _refuse_to_overwrite(job, [*files, MODEL_FOLDER] if model else files, earlier)
    inputs = Inputs(job)
    leaving = [name for name in earlier if name in files or not (beside or inputs.key_of(job.out / name))]
    written = {name: checksum(new / name) for name in files}
    staying = {name: digest for name, digest in earlier.items() if name not in leaving}
    was_complete = not is_incomplete(job.out)
    for name in leaving:
        with _plainly(job.out / name):
            # This changes nothing, but fails on Windows while a spreadsheet has the file open.
            os.replace(job.out / name, job.out / name)
    with uninterrupted():
        _record(job.out, False, earlier, written)
        moves: list[tuple[Path, Path]] = []
        try:
            _swap(job, list(files), leaving, moves)
            if model:
                model.save(job.out / MODEL_FOLDER)
        except Exception:
            with suppress(OSError):
                for source, target in reversed(moves):
                    os.replace(target, source)
                _record(job.out, was_complete, earlier)
            raise
        _record(job.out, was_complete or not beside, staying, written)
    _remove_scratch(job.out)
    for folder in {(job.out / name).parent for name in leaving} - {job.out}:
        with suppress(OSError):
            folder.rmdir()


def _swap(job: Job, coming: list[str], leaving: list[str], moves: list[tuple[Path, Path]]) -> None:
    """The old files go before the new ones come, so that not even a kill leaves two runs' results side by side.

    The first file, which others wait for, is replaced in one step and so is never missing. `moves` is for undoing.
    """
    new, old = scratch_folder(job) / "new", scratch_folder(job) / "old"
    for name in leaving:
        (old / name).parent.mkdir(parents=True, exist_ok=True)
        with _plainly(job.out / name):
            if name in coming[:1]:
                shutil.copy2(job.out / name, old / name)
            else:
                os.replace(job.out / name, old / name)
                moves.append((job.out / name, old / name))
    for name in coming:
        with _plainly(job.out / name):
            (job.out / name).parent.mkdir(exist_ok=True)
            os.replace(new / name, job.out / name)
        # Undoing a move puts its target back at its source.
        was_replaced = name == coming[0] and name in leaving
        moves.append((job.out / name, old / name) if was_replaced else (new / name, job.out / name))


@contextmanager
def _plainly(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        advice = " Close it if another program has it open." if isinstance(error, PermissionError) else ""
        reason = error.strerror or error
        raise ForecastError(f"Cannot replace {path}: {reason}. The earlier results stay.{advice}") from error


def _record(folder: Path, is_complete: bool, *checksums: dict[str, str]) -> None:
    """While the folder is incomplete, a name may hold the old content or the new."""
    names = sorted({name for each in checksums for name in each})
    files = {name: [each[name] for each in checksums if name in each] for name in names}
    sync_folder(folder)
    if is_complete and not any(needs_record(folder, name) for name in names):
        (folder / RESULTS_FILE).unlink(missing_ok=True)
    else:
        write_json(folder / RESULTS_FILE, {"status": "complete" if is_complete else "incomplete", "files": files})
    sync_folder(folder)


def _refuse_to_overwrite(job: Job, names: Iterable[str], earlier: dict[str, str]) -> None:
    inputs = Inputs(job)
    for name in names:
        path = job.out / name
        if key := inputs.key_of(path):
            raise ForecastError(f"This run would write {path}, which {key} names as data. Choose another out.")
        is_free = is_free_for_a_model(path) if name == MODEL_FOLDER else name in earlier or not os.path.lexists(path)
        if not is_free:
            raise not_ours(path)


def not_ours(path: Path) -> ForecastError:
    return ForecastError(
        f"{path} was not written by a run, and this one would replace it. Move it, or choose another out."
    )


def _remove_scratch(folder: Path) -> None:
    shutil.rmtree(folder / SCRATCH_FOLDER, ignore_errors=True)
    for path in folder.glob(f".{RESULTS_FILE}.*.part"):
        path.unlink()
