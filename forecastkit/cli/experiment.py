"""experiment=NAME: run a paper's protocol, and write its tables."""

from functools import partial

from forecastkit.cli.job import Job
from forecastkit.cli.keys import FORECASTER_KEYS, experiment_keys
from forecastkit.cli.ownership import holds_cells, table_file
from forecastkit.cli.publishing import Writer, not_ours, publish_files
from forecastkit.experiments.base import Context, Experiment, ResultCache
from forecastkit.report.files import write_csv
from forecastkit.report.page import Page
from forecastkit.report.terminal import print_frame, say
from forecastkit.stages.stage import make_stage


def writes(job: Job) -> list[str]:
    """The other tables are known only at the end. If one is refused then, the finished cells are kept."""
    return ["report.html", table_file(job.settings["experiment"]["name"])]


def run(job: Job) -> None:
    cells = job.out / "cells.json"
    if cells.exists() and not holds_cells(cells):
        raise not_ours(cells)
    experiment: Experiment = make_stage("experiment", job.settings["experiment"])
    own = experiment_keys(experiment.takes_any_data)
    arguments = job.chosen(*(key for key in own if key in FORECASTER_KEYS))
    finished = ResultCache(cells, [experiment.name, arguments.get("dtype")])
    outcome = experiment.run(Context(arguments, job.table, job.settings["backtest"], finished))
    outcome.notes += experiment.idle_notes()
    page = Page(outcome.title)
    page.items(outcome.notes)
    say(outcome.title, "bold")
    files: dict[str, Writer] = {}
    for title, table in outcome.tables.items():
        files[table_file(title)] = partial(write_csv, frame=table)
        page.heading(title)
        page.table(table)
        say(title, "bold")
        print_frame(table)
    if outcome.figures:
        page.heading("Figures")
    for figure in outcome.figures:
        page.figure(figure)
    for note in outcome.notes:
        say(f"- {note}")
    page.heading("Repeat this run")
    page.code(job.command)
    publish_files(job, files | {"report.html": page.write})
    say(f"Wrote to {job.out}: a CSV for each table, report.html")
