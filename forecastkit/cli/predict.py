"""task=predict: forecast with a saved model, from its own history or from newer rows."""

from typing import Any

import pandas as pd

from forecastkit.cli.job import Job
from forecastkit.cli.outputs import add_forecast, forecast_names, publish
from forecastkit.engine.folder import NO_FOLDER, ParquetFolder
from forecastkit.errors import ForecastError
from forecastkit.forecaster import Forecaster
from forecastkit.panel.merge import read_like
from forecastkit.report.result import Result


def writes(job: Job) -> list[str]:
    return forecast_names(job)


def _disagreements(settings: dict[str, Any], forecaster: Forecaster) -> dict[str, str]:
    """By key, where the settings ask for another model than the saved one."""
    pairs = {
        "horizon": (settings.get("horizon"), forecaster.horizon),
        "model": (settings.get("model", {}).get("name"), forecaster.name),
    }
    return {
        key: f"saved model has {key}={saved}, not {asked}"
        for key, (asked, saved) in pairs.items()
        if asked not in (None, saved)
    }


def load_checkpoint(job: Job) -> Forecaster:
    forecaster = Forecaster.load(job.checkpoint(), **job.chosen("device", "engine"))
    for key, disagreement in _disagreements(job.settings, forecaster).items():
        if key in job.given:
            raise ForecastError(f"The {disagreement}. Leave {key} out, or train again.")
    return forecaster


def job_file_warnings(job: Job, forecaster: Forecaster) -> list[str]:
    """A job file that has changed since the training should not stop the daily forecast."""
    found = _disagreements(job.passed_over, forecaster).values()
    return [f"Warning: the {each} as in the job file. Train again to change it." for each in found]


def _gives_data(job: Job) -> bool:
    return any(key.partition(".")[0] == "data" for key in job.given)


def new_rows(job: Job, forecaster: Forecaster) -> pd.DataFrame | None:
    """A file is read with the options that the model was trained with, unless they are given again."""
    if not _gives_data(job):
        return None
    if job.settings["data"]["name"] == "file":
        return read_like(forecaster.context(), job.path(), job.file_options())
    return job.table()


def run(job: Job) -> None:
    forecaster = load_checkpoint(job)
    trained_on = forecaster.context().sample_of
    folder = job.folder if _gives_data(job) or not trained_on else ParquetFolder(trained_on)
    rows = new_rows(job, forecaster) if folder is None else folder
    with forecaster.engine.running():
        result = Result(forecaster.name, forecaster.context(rows), forecaster.pipeline.steps, forecaster.lookback)
        add_forecast(job, result, forecaster, rows)
    if job.settings["engine"] and folder is None:
        result.notes += NO_FOLDER
    result.notes += job_file_warnings(job, forecaster)
    publish(job, result)
