"""Writing a run's files, and saying where they went."""

from typing import Any

from forecastkit.cli.job import Job
from forecastkit.evaluate.runs import METRICS_FILE
from forecastkit.report.files import write_csv, write_json
from forecastkit.report.result import Result
from forecastkit.report.terminal import print_result, say
from forecastkit.settings import checked


def publish(job: Job, result: Result, metrics: dict[str, Any] | None = None, saved: bool = False) -> None:
    result.notes = list(dict.fromkeys(result.notes))
    result.command = job.command
    written = []
    for name, frame in (("forecast.csv", result.forecast), ("backtest.csv", result.backtest)):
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
        for stale in {"forecast.csv", "backtest.csv", "report.html"} - set(written):
            (job.out / stale).unlink(missing_ok=True)
    print_result(result)
    if saved:
        written.append("model/")
    say(f"Wrote to {job.out}: {', '.join(written)}")
