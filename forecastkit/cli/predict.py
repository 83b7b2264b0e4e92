"""task=predict: forecast with a saved model, from its own history or from newer rows."""

import pandas as pd

from forecastkit.cli.job import Job
from forecastkit.cli.outputs import add_forecast, publish
from forecastkit.engine.folder import NO_FOLDER, ParquetFolder
from forecastkit.errors import ForecastError
from forecastkit.forecaster import Forecaster
from forecastkit.panel.merge import read_like
from forecastkit.report.result import Result


def load_checkpoint(job: Job) -> Forecaster:
    settings = job.settings
    forecaster = Forecaster.load(job.checkpoint(), **job.chosen("device", "engine"))
    for key, asked, saved in (
        ("horizon", settings["horizon"], forecaster.horizon),
        ("model", settings["model"]["name"], forecaster.name),
    ):
        if key in job.given and asked != saved:
            raise ForecastError(f"The saved model has {key}={saved}, not {asked}. Leave {key} out, or train again.")
    return forecaster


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
    publish(job, result)
