"""Forecasts of every part: gathered into one frame, or written by whoever made them."""

import shutil
import uuid
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from functools import partial
from itertools import chain
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from forecastkit.engine.folder import Plan, Reading
from forecastkit.engine.notes import merged_notes
from forecastkit.engine.parts import Part
from forecastkit.errors import ForecastError
from forecastkit.notes import Note
from forecastkit.panel.axis.time_axis import Axis
from forecastkit.runtime.atomic import replacing

# From a tidy table to a frame that has `notes` among its attrs.
PartView = Callable[[pd.DataFrame], pd.DataFrame]
_FILES = "forecast-*.parquet"


class Written(NamedTuple):
    files: list[Path]
    rows: int
    notes: list[Note]


def _frame(view: PartView, axis: Axis, reading: Reading, part: Part) -> tuple[pd.DataFrame, list[Note]]:
    """Return a part's forecasts, with their notes apart."""
    if (table := reading.table(part, axis)) is None:
        return pd.DataFrame(), [part.blank_note]
    frame = view(table)
    return frame, frame.attrs.pop("notes")


def _frames(view: PartView, axis: Axis, reading: Reading, parts: list[Part]) -> list[tuple[pd.DataFrame, list[Note]]]:
    return [_frame(view, axis, reading, part) for part in parts]


def gather(plan: Plan, axis: Axis, view: PartView) -> pd.DataFrame:
    frames, notes = zip(*chain.from_iterable(plan.each_task(partial(_frames, view, axis), "Forecasts")))
    _require_some(map(len, frames), plan)
    whole = pd.concat([frame for frame in frames if len(frame)], ignore_index=True)
    whole.attrs = {"notes": plan.notes + merged_notes(notes)}
    return whole


def _write(folder: Path, number: int, frame: pd.DataFrame, notes: list[Note]) -> tuple[int, list[Note]]:
    if len(frame):
        with replacing(folder / _FILES.replace("*", f"{number:05}")) as scratch:
            frame.to_parquet(scratch, index=False)
    return len(frame), notes


def _written(
    view: PartView, axis: Axis, folder: Path, reading: Reading, parts: list[Part]
) -> list[tuple[int, list[Note]]]:
    return [_write(folder, part.number, *_frame(view, axis, reading, part)) for part in parts]


def refuse_inside(out: Path, data: str) -> None:
    if out.resolve().is_relative_to(Path(data).resolve()):
        raise ForecastError(f"{out} is inside {data}, where forecasts would pass for data. Choose another out.")


def write_parts(plan: Plan, axis: Axis, view: PartView, out: Path) -> Written:
    refuse_inside(out, plan.path)
    with _replacing_forecasts(out) as scratch:
        rows, notes = zip(*chain.from_iterable(plan.each_task(partial(_written, view, axis, scratch), "Forecasts")))
        _require_some(rows, plan)
        if len(forecast_files(scratch)) < sum(map(bool, rows)):
            raise ForecastError(f"Some workers wrote to a disk of their own. Put {out} on one that all nodes share.")
    return Written(forecast_files(out), sum(rows), plan.notes + merged_notes(notes))


def write_whole(frame: pd.DataFrame, out: Path) -> Written:
    with _replacing_forecasts(out) as scratch:
        rows, notes = _write(scratch, 0, frame, frame.attrs.pop("notes"))
    return Written(forecast_files(out), rows, notes)


def forecast_files(folder: Path) -> list[Path]:
    return sorted(folder.glob(_FILES))


def _require_some(rows: Iterable[int], plan: Plan) -> None:
    if not any(rows):
        raise ForecastError(f"The target holds no values in {plan.path}.")


@contextmanager
def _replacing_forecasts(out: Path) -> Iterator[Path]:
    """Replace the forecasts in a folder.

    Earlier forecasts stay until all the new ones are there. Other files in the folder are not touched.
    """
    scratch = out.absolute() / f".{uuid.uuid4().hex[:8]}.part"
    scratch.mkdir(parents=True)
    try:
        yield scratch
        for stale in forecast_files(out):
            stale.unlink()
        for path in forecast_files(scratch):
            path.rename(out / path.name)
    finally:
        shutil.rmtree(scratch, ignore_errors=True)
