"""Writing a run's files, and saying where they went."""

from functools import partial
from typing import Any

import pandas as pd

from forecastkit.cli.job import MODEL_FOLDER, Job
from forecastkit.cli.keys import VIEW_KEYS
from forecastkit.cli.publishing import Writer, publish_files, scratch_folder
from forecastkit.engine.folder import ParquetFolder
from forecastkit.errors import ForecastError
from forecastkit.evaluate.runs import METRICS_FILE
from forecastkit.forecast.codec import why_not_saved
from forecastkit.forecast.saving import MANIFEST
from forecastkit.forecaster import Forecaster
from forecastkit.notes import Note, warning
from forecastkit.report.explanation import series_to_explain
from forecastkit.report.files import write_csv
from forecastkit.report.result import Result
from forecastkit.report.terminal import print_result, say
from forecastkit.runtime.atomic import write_json

_FORECAST_FOLDER = "forecast"
# About as many as a spreadsheet opens.
_MOST_CSV_ROWS = 1_000_000


def forecast_names(job: Job) -> list[str]:
    """Return what every task that forecasts is going to write."""
    asked = {
        "forecast.csv": True,
        "totals.csv": job.settings["totals"] is not None,
        "report.html": job.settings["report"],
    }
    return [name for name, is_asked in asked.items() if is_asked]


def add_forecast(
    job: Job, result: Result, forecaster: Forecaster, rows: pd.DataFrame | ParquetFolder | None = None
) -> None:
    """Add the forecast past the end, any totals of it, and for the report its explanation."""
    asked = job.chosen(*VIEW_KEYS)
    if isinstance(rows, ParquetFolder):
        written = forecaster.write_forecasts(scratch_folder(job) / _FORECAST_FOLDER, rows, **asked)
        result.notes += written.notes
        result.forecast_files = written.files
        result.forecast_is_partial = written.rows > _MOST_CSV_ROWS
        if result.forecast_is_partial:
            result.forecast = forecaster.predict(result.panel.table(), **asked)
        else:
            result.forecast = pd.concat(map(pd.read_parquet, written.files), ignore_index=True)
        result.forecast = result.forecast.astype({"unique_id": str})
    else:
        # Only a task that saves the model can keep the forecast in it.
        result.forecast = forecaster.predict(rows, **asked) if job.task == "predict" else forecaster.issue(**asked)
        result.notes += result.forecast.attrs["notes"]
    if job.settings["totals"] is not None:
        result.totals = forecaster.totals(job.settings["totals"], **job.chosen("level", "quantiles"), data=rows)
        result.notes += result.totals.attrs["notes"]
    if job.settings["report"]:
        _add_explanation(result, forecaster, result.panel.table() if isinstance(rows, ParquetFolder) else rows)


def _add_explanation(result: Result, forecaster: Forecaster, rows: pd.DataFrame | None) -> None:
    try:
        result.explanation = forecaster.explain(rows, series=series_to_explain(result))
    except ForecastError as error:
        result.why_unexplained = str(error)
    except Exception as error:
        # A user's own model may fail in any way on inputs that it has never met. That must not cost the forecast.
        result.why_unexplained = f"Model {result.name} could not be explained: {type(error).__name__}: {error}"


def _unsaved_warning(job: Job, reason: str) -> Note:
    folder = job.out / MODEL_FOLDER
    earlier = f" The model in {folder} is that of an earlier run." if (folder / MANIFEST).is_file() else ""
    text = f"the model was not saved, so task=predict and task=update cannot use it. {reason}{earlier}"
    return warning("model_not_saved", text)


def publish(
    job: Job,
    result: Result,
    metrics: dict[str, Any] | None = None,
    saved: bool = False,
    model: Forecaster | None = None,
) -> None:
    """Write the results.

    `model` is saved with the results, if it can be. `saved` says that the caller has saved one itself.
    """
    if model and (reason := why_not_saved(model.pipeline)):
        result.notes.append(_unsaved_warning(job, reason))
        model = None
    result.notes = list(dict.fromkeys([*job.notes, *result.notes]))
    result.command = job.command
    result.settings = job.settings
    whole = None if result.forecast_is_partial else result.forecast
    frames = {"forecast.csv": whole, "totals.csv": result.totals, "backtest.csv": result.backtest}
    files: dict[str, Writer] = {
        name: partial(write_csv, frame=frame, dates_alone=result.panel.axis.unit != "ns")
        for name, frame in frames.items()
        if frame is not None
    }
    if metrics is not None:
        files[METRICS_FILE] = partial(write_json, content=metrics | {"notes": result.notes})
    if job.settings["report"]:
        from forecastkit.report.run_report import write_report

        files["report.html"] = partial(write_report, result)
    parts = {f"{_FORECAST_FOLDER}/{path.name}": path.rename for path in result.forecast_files}
    publish_files(job, files | parts, model)
    print_result(result)
    written = [f"{_FORECAST_FOLDER}/", *files] if parts else list(files)
    if model or saved:
        written.append(f"{MODEL_FOLDER}/")
    say(f"Wrote to {job.out}: {', '.join(written)}")
