"""task=inspect: what was read, guessed and repaired. It fits nothing, and does not import torch."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING, Any, cast

import pandas as pd

from forecastkit.cli.job import Job
from forecastkit.cli.keys import TASK_KEYS
from forecastkit.cli.publishing import publish_files
from forecastkit.errors import ForecastError, listing
from forecastkit.notes import Note, tell, warn
from forecastkit.panel.axis.duration import Duration
from forecastkit.panel.axis.schedule import Schedule
from forecastkit.panel.issuing import due_lengths, timetable_for
from forecastkit.panel.panel import Panel
from forecastkit.panel.screening.faults import faults_before
from forecastkit.panel.table import read_on_axis
from forecastkit.panel.timetable import ONE_DAY
from forecastkit.reader.formats import parquet
from forecastkit.report.files import write_csv
from forecastkit.report.inspection import Inspection, print_inspection
from forecastkit.report.terminal import say
from forecastkit.stages.schema import schema_of

if TYPE_CHECKING:
    from forecastkit.engine.base import Engine

_TABLE_FILE = "table.csv"


@dataclass(frozen=True)
class _Sampler:
    """What a folder needs of an engine to give its sample. A real one is a torch module."""

    rows: int

    def map(self, work: Callable[[Any], Any], items: Sequence[Any]) -> Iterator[Any]:
        return map(work, items)


def writes(job: Job) -> list[str]:
    return [_TABLE_FILE] if job.has_out else []


def run(job: Job) -> None:
    found = _of_folder(job) if job.folder else _of_table(job)
    found.notes = [*job.notes, *found.panel.metadata.notes, *faults_before(found.panel, found.panel.ends).notes()]
    found.starts = _forecast_starts(job, found.panel, found.notes)
    if idle := sorted({key for key in job.given if key.partition(".")[0] not in ("task", "out", *TASK_KEYS[job.task])}):
        text = f"Nothing is fitted here, so these keys were not used: {listing(idle, len(idle))}."
        tell(found.notes, "no_effect", text)
    if writes(job):
        write = partial(write_csv, frame=found.table, dates_alone=found.panel.axis.unit != "ns")
        publish_files(job, {_TABLE_FILE: write}, beside=True)
    print_inspection(found)
    say(
        f"Wrote to {job.out}: {_TABLE_FILE}"
        if writes(job)
        else "Wrote nothing. Add out=FOLDER to get the table as CSV."
    )


def _of_table(job: Job) -> Inspection:
    """Inspect a table as training reads it: the file, and then the tidy frame."""
    table, axis = read_on_axis(job.table(), {})
    name = job.settings["data"]["name"]
    return Inspection(job.path() if name == "file" else f"data={name}", table, Panel.of(table, axis))


def _of_folder(job: Job) -> Inspection:
    assert job.folder is not None
    rows = (job.settings["engine"] or {}).get("rows") or schema_of("engine", "stream").settings["rows"].default
    plan = job.folder.plan(cast("Engine", _Sampler(rows)), {})
    whole = (len(plan.survey.ids), plan.survey.rows) if plan.sample.sample_of else None
    stored = parquet.first_rows(parquet.row_groups(plan.path)[:1], 1).column_names
    unread = [name for name in stored if name not in plan.reading.columns]
    return Inspection(job.path(), plan.sample.frame, plan.sample, whole, unread)


def _forecast_starts(job: Job, panel: Panel, notes: list[Note]) -> pd.Series:
    """Return where each series' forecast starts.

    A horizon or a schedule that does not suit the data must not hide what was read.
    """
    schedule = Schedule.of(job.settings["schedule"])
    horizon = job.settings["horizon"]
    try:
        horizon = Duration.of("horizon", horizon) if horizon else ONE_DAY if schedule.issue else Duration(1)
        timetable = timetable_for(panel, horizon, schedule)
        lengths = due_lengths(replace(panel, timetable=timetable), notes)
    except ForecastError as error:
        warn(notes, "would_be_refused", f"training would be refused. {error}")
        return pd.Series([], dtype=object)
    cutoffs = panel.axis.shift(panel.times[panel.starts], lengths - 1)
    first, _ = timetable.leads(cutoffs, panel.ids)
    return pd.Series(panel.axis.shift(cutoffs, first), panel.ids)[lengths > 0]
