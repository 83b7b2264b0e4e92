"""Writing a run's files, and saying where they went."""

from typing import Any

import pandas as pd

from forecastkit.cli.job import Job
from forecastkit.evaluate.runs import METRICS_FILE
from forecastkit.forecaster import Forecaster
from forecastkit.report.files import write_csv, write_json
from forecastkit.report.result import Result
from forecastkit.report.terminal import print_result, say
from forecastkit.settings import checked

VIEW_KEYS = ("level", "quantiles", "threshold")


def add_forecast(job: Job, result: Result, forecaster: Forecaster, rows: pd.DataFrame | None = None) -> None:
    """The forecast past the end, and any totals of it."""
    result.forecast = forecaster.predict(rows, **job.chosen(*VIEW_KEYS))
    result.notes += result.forecast.attrs["notes"]
    if job.settings["totals"] is not None:
        result.totals = forecaster.totals(job.settings["totals"], **job.chosen("level", "quantiles"), data=rows)
        result.notes += result.totals.attrs["notes"]


def publish(job: Job, result: Result, metrics: dict[str, Any] | None = None, saved: bool = False) -> None:
    result.notes = list(dict.fromkeys(result.notes))
    result.command = job.command
    written = []
    frames = {"forecast.csv": result.forecast, "totals.csv": result.totals, "backtest.csv": result.backtest}
    for name, frame in frames.items():
        if frame is not None:
            write_csv(job.out / name, frame, dates_alone=result.panel.axis.unit != "ns")
            written.append(name)
    if metrics is not None:
        write_json(job.out / METRICS_FILE, metrics | {"notes": result.notes})
        written.append(METRICS_FILE)
    if checked("report", job.settings["report"], bool):
        from forecastkit.report.run_report import write_report

        write_report(result, job.out / "report.html")
        written.append("report.html")
    if metrics is not None:
        # Left over from an earlier run in the same folder, these would pass for this one's.
        for stale in {*frames, "report.html"} - set(written):
            (job.out / stale).unlink(missing_ok=True)
    elif result.totals is None:
        (job.out / "totals.csv").unlink(missing_ok=True)
    print_result(result)
    if saved:
        written.append("model/")
    say(f"Wrote to {job.out}: {', '.join(written)}")
