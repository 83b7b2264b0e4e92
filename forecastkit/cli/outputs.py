"""Writing a run's files, and saying where they went."""

from typing import Any

import pandas as pd

from forecastkit.atomic import write_json
from forecastkit.cli.job import Job
from forecastkit.cli.keys import VIEW_KEYS
from forecastkit.engine.folder import ParquetFolder
from forecastkit.engine.forecasts import forecast_files
from forecastkit.evaluate.runs import METRICS_FILE
from forecastkit.forecaster import Forecaster
from forecastkit.report.files import write_csv
from forecastkit.report.result import Result
from forecastkit.report.terminal import print_result, say
from forecastkit.settings import checked

_FORECAST_FOLDER = "forecast"
# About as many as a spreadsheet opens.
_MOST_CSV_ROWS = 1_000_000


def add_forecast(
    job: Job, result: Result, forecaster: Forecaster, rows: pd.DataFrame | ParquetFolder | None = None
) -> None:
    """The forecast past the end, and any totals of it."""
    asked = job.chosen(*VIEW_KEYS)
    if isinstance(rows, ParquetFolder):
        written = forecaster.write_forecasts(job.out / _FORECAST_FOLDER, rows, **asked)
        result.notes += written.notes
        result.forecast_files = written.files
        result.forecast_is_partial = written.rows > _MOST_CSV_ROWS
        if result.forecast_is_partial:
            result.forecast = forecaster.predict(result.panel.table(), **asked)
        else:
            result.forecast = pd.concat(map(pd.read_parquet, written.files), ignore_index=True)
        result.forecast = result.forecast.astype({"unique_id": str})
    else:
        result.forecast = forecaster.predict(rows, **asked)
        result.notes += result.forecast.attrs["notes"]
    if job.settings["totals"] is not None:
        result.totals = forecaster.totals(job.settings["totals"], **job.chosen("level", "quantiles"), data=rows)
        result.notes += result.totals.attrs["notes"]


def publish(job: Job, result: Result, metrics: dict[str, Any] | None = None, saved: bool = False) -> None:
    result.notes = list(dict.fromkeys(result.notes))
    result.command = job.command
    written = [f"{_FORECAST_FOLDER}/"] if result.forecast_files else []
    whole = None if result.forecast_is_partial else result.forecast
    frames = {"forecast.csv": whole, "totals.csv": result.totals, "backtest.csv": result.backtest}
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
    else:
        for stale in {"forecast.csv", "totals.csv"} - set(written):
            (job.out / stale).unlink(missing_ok=True)
    for path in set(forecast_files(job.out / _FORECAST_FOLDER)) - set(result.forecast_files):
        path.unlink()
    print_result(result)
    if saved:
        written.append("model/")
    say(f"Wrote to {job.out}: {', '.join(written)}")
