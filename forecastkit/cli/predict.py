"""task=predict: forecast with a saved model, from its own history or from newer rows."""

from dataclasses import replace
from typing import Any

import pandas as pd

from forecastkit.cli.job import Job
from forecastkit.cli.outputs import add_forecast, forecast_names, publish
from forecastkit.engine.folder import NO_FOLDER, ParquetFolder
from forecastkit.errors import ForecastError
from forecastkit.forecaster import Forecaster
from forecastkit.notes import Note, warning
from forecastkit.panel.axis.duration import Duration
from forecastkit.panel.issuing import timetable_of
from forecastkit.panel.merge import read_like
from forecastkit.panel.panel import spans
from forecastkit.report.result import Result


def writes(job: Job) -> list[str]:
    return forecast_names(job)


def _disagreements(settings: dict[str, Any], forecaster: Forecaster) -> dict[str, str]:
    """Say, by key, where the settings ask for another model than the saved one."""
    horizon = settings.get("horizon") and Duration.of("horizon", settings["horizon"])
    timetable = timetable_of(forecaster.context(), 1)
    pairs = {
        "horizon": (horizon and replace(timetable, horizon=horizon).usual_steps, forecaster.horizon),
        "model": (settings.get("model", {}).get("name"), forecaster.name),
    }
    return {
        key: f"saved model has {key}={saved}, not {asked}"
        for key, (asked, saved) in pairs.items()
        if asked not in (None, saved)
    }


def load_checkpoint(job: Job) -> Forecaster:
    forecaster = Forecaster.load(job.checkpoint(), **job.chosen("device", "engine", "schedule"))
    for key, disagreement in _disagreements(job.settings, forecaster).items():
        if key in job.given:
            raise ForecastError(f"The {disagreement}. Leave {key} out, or train again.")
    return forecaster


def job_file_warnings(job: Job, forecaster: Forecaster) -> list[Note]:
    """Warn where the job file differs from the saved model.

    A job file that has changed since the training should not stop the daily forecast.
    """
    found = _disagreements(job.passed_over, forecaster).values()
    return [warning("job_file_differs", f"the {each} as in the job file. Train again to change it.") for each in found]


def gives_data(job: Job) -> bool:
    return any(key.partition(".")[0] == "data" for key in job.given)


def _gives_only_covariates(job: Job) -> bool:
    options = job.data_options()
    is_unnamed = job.settings["data"]["name"] == "file" or "data" not in job.given
    return is_unnamed and "covariates" in options and "path" not in options


def new_rows(job: Job, forecaster: Forecaster) -> pd.DataFrame | None:
    """Read the new rows.

    A file is read with the options that the model was trained with, unless they are given again.
    """
    if not gives_data(job):
        return None
    history = forecaster.context()
    if _gives_only_covariates(job):
        latest = history.frame.iloc[spans(history.ends - 1, history.stops)]
        return read_like(history, replace(history.metadata, notes=[]).attach(latest), job.file_options())
    if job.settings["data"]["name"] == "file":
        return read_like(history, job.path(), job.file_options())
    return job.table()


def run(job: Job) -> None:
    forecaster = load_checkpoint(job)
    trained_on = forecaster.context().sample_of
    folder = None if _gives_only_covariates(job) else job.folder
    if trained_on and not gives_data(job):
        folder = ParquetFolder(trained_on)
    rows = new_rows(job, forecaster) if folder is None else folder
    with forecaster.engine.running():
        panel = forecaster.context(rows)
        result = Result(forecaster.name, panel, forecaster.horizon_for(panel), forecaster.lookback)
        add_forecast(job, result, forecaster, rows)
    if job.settings["engine"] and folder is None:
        result.notes += NO_FOLDER
    result.notes += job_file_warnings(job, forecaster)
    publish(job, result)
