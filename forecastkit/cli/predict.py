"""task=predict: forecast with a saved model, from its own history or from newer rows."""

import pandas as pd

from forecastkit.cli.job import Job
from forecastkit.cli.outputs import VIEW_KEYS, add_forecast, publish
from forecastkit.errors import ForecastError
from forecastkit.forecaster import Forecaster
from forecastkit.panel.merge import read_like
from forecastkit.report.result import Result

KEYS = ("checkpoint", "data", *VIEW_KEYS, "totals", "horizon", "model", "device", "report")


def load_checkpoint(job: Job) -> Forecaster:
    settings = job.settings
    if not settings["checkpoint"]:
        raise ForecastError(f"task={settings['task']} needs checkpoint=RUN/model, the folder of a saved model.")
    forecaster = Forecaster.load(str(settings["checkpoint"]), **job.chosen("device"))
    for key, asked, saved in (
        ("horizon", settings["horizon"], forecaster.horizon),
        ("model", settings["model"]["name"], forecaster.name),
    ):
        if key in job.given and asked != saved:
            raise ForecastError(f"The saved model has {key}={saved}, not {asked}. Leave {key} out, or train again.")
    return forecaster


def new_rows(job: Job, forecaster: Forecaster) -> pd.DataFrame | None:
    """A file is read with the options that the model was trained with, unless they are given again."""
    if not any(key.partition(".")[0] == "data" for key in job.given):
        return None
    if job.settings["data"]["name"] == "file":
        return read_like(forecaster.context(), job.path(), job.file_options())
    return job.table()


def run(job: Job) -> None:
    job.refuse_unless(*KEYS)
    forecaster = load_checkpoint(job)
    rows = new_rows(job, forecaster)
    result = Result(forecaster.name, forecaster.context(rows), forecaster.pipeline.steps, forecaster.lookback)
    add_forecast(job, result, forecaster, rows)
    publish(job, result)
