"""task=update: take new rows into a saved model, save the result under `out`, and forecast from the new end."""

from forecastkit.cli.job import MODEL_FOLDER, Job
from forecastkit.cli.outputs import add_forecast, forecast_names, publish
from forecastkit.cli.predict import job_file_warnings, load_checkpoint, new_rows
from forecastkit.errors import ForecastError, MissingFuture
from forecastkit.notes import info, warn
from forecastkit.report.result import Result


def writes(job: Job) -> list[str]:
    return [*forecast_names(job), MODEL_FOLDER]


def run(job: Job) -> None:
    forecaster = load_checkpoint(job)
    rows = new_rows(job, forecaster)
    if rows is None:
        raise ForecastError("task=update needs the new rows: data=file data.path=YOUR_FILE.")
    before = forecaster.context().lengths.sum()
    forecaster.update(rows, job.settings["forget"])
    panel = forecaster.context()
    result = Result(forecaster.name, panel, forecaster.horizon_for(panel), forecaster.lookback)
    result.notes = [info("rows_added", f"Took in {panel.lengths.sum() - before:,} new rows."), *forecaster.notes]
    result.notes += job_file_warnings(job, forecaster)
    try:
        add_forecast(job, result, forecaster)
    except MissingFuture as error:
        text = f"the model is updated, but there is no forecast. {' '.join(str(error).splitlines())}"
        warn(result.notes, "no_forecast", text)
    publish(job, result, model=forecaster)
