"""task=score: the forecasts that a model has issued, against the actuals that have since arrived."""

from functools import partial
from typing import Any

from forecastkit.cli.job import Job
from forecastkit.cli.predict import gives_data, load_checkpoint
from forecastkit.cli.publishing import Writer, publish_files
from forecastkit.evaluate.issued import TrackRecord
from forecastkit.evaluate.runs import METRICS_FILE
from forecastkit.forecast.updating import read_actuals
from forecastkit.forecaster import Forecaster
from forecastkit.report.files import write_csv
from forecastkit.report.result import Result
from forecastkit.report.terminal import say
from forecastkit.report.track_record import print_track_record, result_of, write_track_record
from forecastkit.runtime.atomic import write_json
from forecastkit.stages.stage import describe
from forecastkit.version import __version__

_ROWS_FILE = "scores.csv"


def writes(job: Job) -> list[str]:
    return [_ROWS_FILE, METRICS_FILE, *(["report.html"] if job.settings["report"] else [])]


def run(job: Job) -> None:
    forecaster = load_checkpoint(job)
    actuals = None
    if gives_data(job):
        is_file = job.settings["data"]["name"] == "file"
        source, options = (job.path(), job.file_options()) if is_file else (job.table(), {})
        actuals = read_actuals(forecaster.context(), source, options)
    record = forecaster.track_record(actuals)
    result = result_of(record, forecaster.name, forecaster.horizon_for(record.history), forecaster.lookback)
    read = record.history.metadata.notes if actuals is not None else []
    result.notes = [*job.notes, *(note for note in read if note.is_warning)]
    result.command = job.command
    result.settings = job.settings
    files: dict[str, Writer] = {
        _ROWS_FILE: partial(write_csv, frame=record.rows, dates_alone=record.history.axis.unit != "ns"),
        METRICS_FILE: partial(write_json, content=_metrics(job, record, result, forecaster)),
    }
    if job.settings["report"]:
        files["report.html"] = partial(write_track_record, record, result)
    publish_files(job, files)
    print_track_record(record, result)
    say(f"Wrote to {job.out}: {', '.join(files)}")


def _metrics(job: Job, record: TrackRecord, result: Result, forecaster: Forecaster) -> dict[str, Any]:
    standing = result.standing
    return {
        "model": result.name,
        "horizon": result.horizon,
        **record.scores.get(result.name, {"mae": None}),
        "references": {name: scores for name, scores in record.scores.items() if name != result.name},
        "verdict": standing and standing.figures() | {"text": result.verdict},
        "backtest": record.promise,
        "retrain": record.retrain,
        "advice": record.advice,
        # Without a checksum, a comparison does not take this for a backtest.
        "data": {"scored_rows": len(record.rows), "waiting_rows": record.waiting, "scored_checksum": None},
        "settings": job.settings,
        "pipeline": describe(forecaster.pipeline),
        "notes": result.notes,
        "command": job.command,
        "version": __version__,
    }
