"""experiment=NAME: run a paper's protocol, and write its tables."""

import re

from forecastkit.cli.job import Job
from forecastkit.cli.keys import FORECASTER_KEYS, experiment_keys
from forecastkit.experiments.base import Cells, Context, Experiment
from forecastkit.report.files import write_csv
from forecastkit.report.page import Page
from forecastkit.report.terminal import print_frame, say
from forecastkit.stage import make_stage


def run(job: Job) -> None:
    experiment: Experiment = make_stage("experiment", job.settings["experiment"])
    own = experiment_keys(experiment.takes_any_data)
    arguments = job.chosen(*(key for key in own if key in FORECASTER_KEYS))
    outcome = experiment.run(Context(arguments, job.table, job.settings["backtest"], Cells(job.out / "cells.json")))
    outcome.notes += experiment.idle_notes()
    page = Page(outcome.title)
    page.items(outcome.notes)
    say(outcome.title, "bold")
    for title, table in outcome.tables.items():
        write_csv(job.out / f"{re.sub(r'[^a-z0-9]+', '_', title.partition(':')[0].lower()).strip('_')}.csv", table)
        page.heading(title)
        page.table(table)
        say(title, "bold")
        print_frame(table)
    for note in outcome.notes:
        say(f"- {note}")
    page.heading("Repeat this run")
    page.code(job.command)
    page.write(job.out / "report.html")
    say(f"Wrote to {job.out}: a CSV for each table, report.html")
