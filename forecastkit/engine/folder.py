"""A folder of Parquet files as a source of data that is never in memory as a whole."""

import os
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property, partial
from itertools import chain
from typing import TYPE_CHECKING, Any, TypeVar

import pandas as pd
import pyarrow as pa

from forecastkit.engine.parts import Part, Survey, in_tasks
from forecastkit.errors import ForecastError, counted, unknown
from forecastkit.notes import Note, no_effect_notes, warn
from forecastkit.panel.axis.time_axis import Axis
from forecastkit.panel.panel import Panel, unused_note
from forecastkit.panel.table import READING_OPTIONS, columns_in_use, read_on_axis
from forecastkit.reader.formats import parquet
from forecastkit.runtime.progress import track

if TYPE_CHECKING:
    from forecastkit.engine.base import Engine

Result = TypeVar("Result")
NO_FOLDER = no_effect_notes({"engine": "it goes through Parquet files only"})
_PEEKED_GROUPS = 8
_PEEKED_ROWS = 4096
_MANY_REPEATS = 0.1
# How many times over the parts may read the folder between them before the user hears of it.
_WASTEFUL = 8


@dataclass(frozen=True)
class Reading:
    """How every part is read. The columns' roles are settled once, so that no two parts can infer different ones."""

    options: dict[str, Any]
    columns: list[str]
    id_column: str | None

    def cells(self, part: Part) -> pa.Table:
        return parquet.read_rows(part.groups, self.columns, (self.id_column, part.ids) if self.id_column else None)

    def table(self, part: Part, axis: Axis) -> pd.DataFrame | None:
        """Return a part as a tidy table, or None if the target has no values here."""
        frame, _ = read_on_axis(parquet.as_frame(self.cells(part)), self.options, axis)
        return frame if frame["y"].notna().any() else None


@dataclass(frozen=True)
class Plan:
    """A folder as one engine goes through it."""

    path: str
    engine: "Engine"
    reading: Reading
    survey: Survey
    parts: list[Part]
    notes: list[Note]

    def each_task(self, work: Callable[[Reading, list[Part]], Result], label: str) -> Iterator[Result]:
        tasks = in_tasks(self.parts)
        return (result for result, _ in zip(self.engine.map(partial(work, self.reading), tasks), track(tasks, label)))

    @cached_property
    def sample(self) -> Panel:
        """A part's worth of whole series from all over the folder, which may be all of them."""
        is_chosen = self.survey.sample(self.engine.rows)
        cells = self.engine.map(self.reading.cells, self.survey.parts(self.engine.rows, is_chosen))
        panel = Panel.of(*read_on_axis(parquet.as_frame(parquet.stacked(list(cells))), self.reading.options))
        panel.metadata.notes[:0] = self.notes
        return replace(panel, sample_of=None if is_chosen.all() else self.path)


class ParquetFolder:
    """The Parquet files in a folder and below it, as they are now, with the options of `read_table`.

    A `Forecaster` takes it wherever it takes data, and goes through it a part at a time. A plain path to a folder will
    do if no option is needed. See docs/reference/large-data.md.
    """

    def __init__(self, path: str | os.PathLike[str], target: Any = None, **options: Any) -> None:
        for key in options.keys() - set(READING_OPTIONS):
            raise unknown("option", key, READING_OPTIONS)
        if options.get("covariates") is not None:
            raise ForecastError("data.covariates cannot be joined to a folder. Put the columns in its own files.")
        if options.get("series") is not None:
            raise ForecastError("data.series cannot choose from a folder. Put those series in a folder of their own.")
        if options.get("sum"):
            raise ForecastError(
                "data.sum cannot add up a folder, which is read in parts. Give one file, and no engine."
            )
        self.path = os.path.abspath(os.path.expanduser(path))
        self.options = {key: value for key, value in (options | {"target": target}).items() if value is not None}
        self._groups = parquet.row_groups(self.path)
        self._plan: Plan | None = None

    @classmethod
    def of(cls, source: Any) -> "ParquetFolder":
        return source if isinstance(source, cls) else cls(source)

    def __repr__(self) -> str:
        return f"ParquetFolder({self.path!r})"

    def versions(self) -> list[tuple[str, int, int]]:
        """Return each file's name, size and time of change."""
        found = {group.path: os.stat(group.path) for group in self._groups}
        return [(path, each.st_size, each.st_mtime_ns) for path, each in found.items()]

    def reading(self, inherited: dict[str, Any], notes: list[Note]) -> Reading:
        """Return how the folder is to be read. `inherited` options hold unless the folder has its own."""
        some = self._groups[:: -(-len(self._groups) // _PEEKED_GROUPS)]
        cells = parquet.as_frame(parquet.first_rows(some, _PEEKED_ROWS))
        options, stored = columns_in_use(cells, inherited | self.options, notes)
        times = [stored[name] for name in options["time"] if name in stored]
        if "id" not in options and times and cells.duplicated(times).mean() > _MANY_REPEATS:
            # The reader's advice on a forgotten id, before the whole folder is loaded as one series.
            read_on_axis(cells, options)
        if ignored := [name for name in cells.columns if name not in stored.values()]:
            notes.append(unused_note(ignored))
        return Reading(options, list(stored.values()), stored.get(options.get("id", "")))

    def plan(self, engine: "Engine", inherited: dict[str, Any]) -> Plan:
        """Return a plan of the parts.

        The latest is kept, so that a backtest, a fit and its forecasts need one survey and one sample.
        """
        notes: list[Note] = []
        reading = self.reading(inherited, notes)
        if not (self._plan and self._plan.engine is engine and self._plan.reading == reading):
            survey = self._survey(engine, reading.id_column)
            parts = survey.parts(engine.rows)
            self._plan = Plan(self.path, engine, reading, survey, parts, notes + _warnings(survey, parts, engine.rows))
        return self._plan

    def _survey(self, engine: "Engine", column: str | None) -> Survey:
        if column is None:
            return Survey.of(self._groups, ({"": group.rows} for group in self._groups))
        return Survey.of(self._groups, chain.from_iterable(engine.map(partial(_count, column), in_tasks(self._groups))))


def is_streamed(source: object, has_engine: bool) -> bool:
    """Say whether the data is read in parts.

    A folder always is. With an engine named, so are a Parquet file and a pattern of them.
    """
    if not isinstance(source, str | os.PathLike):
        return isinstance(source, ParquetFolder)
    path = os.path.expanduser(source)
    return os.path.isdir(path) or (has_engine and bool(parquet.parquet_files(path)))


def _count(column: str, groups: list[parquet.RowGroup]) -> list[dict[str, int]]:
    return [parquet.count_ids(group, column) for group in groups]


def _warnings(survey: Survey, parts: list[Part], rows: int) -> list[Note]:
    notes: list[Note] = []
    if (longest := int(survey.lengths.max())) > 2 * rows:
        warn(notes, "large_part", f"a series is never cut, so {counted(longest, 'row')} were in memory at once.")
    passes = sum(group.rows for part in parts for group in part.groups) / survey.rows
    if passes > _WASTEFUL:
        text = f"each pass read the folder {passes:.0f} times over. Sort its rows by series, in small row groups."
        warn(notes, "unsorted_folder", text)
    return notes
