"""task=train: backtest, refit on everything, forecast past the end, and save."""

import contextlib
import re
import time
from pathlib import Path
from typing import Any

from forecastkit.borders import Split
from forecastkit.cli.job import MODEL_FOLDER, Job
from forecastkit.cli.keys import FORECASTER_KEYS, VIEW_KEYS
from forecastkit.cli.outputs import add_forecast, forecast_names, publish
from forecastkit.cli.references import add_references
from forecastkit.distribution.totals import Period
from forecastkit.errors import ForecastError, MissingFuture
from forecastkit.evaluate.metrics import score
from forecastkit.evaluate.runs import METRICS_FILE, rows_checksum
from forecastkit.forecast.future import ready_to_forecast
from forecastkit.forecaster import Forecaster
from forecastkit.notes import Note, no_effect_notes, warn, warning
from forecastkit.panel.screening.faults import faults_before
from forecastkit.report.result import Result
from forecastkit.runtime.workdir import CHECKPOINTS
from forecastkit.stages.stage import describe
from forecastkit.version import __version__

_CHECKPOINT = re.compile(r"\.?(moead-[0-9a-f]{16}-\d+\.npz|lightning-[0-9a-f]{16}\.ckpt)(\.[0-9a-f]{8}\.part)?")


def writes(job: Job) -> list[str]:
    backtest = ["backtest.csv"] if job.settings["backtest"]["test"] != 0 else []
    return [*forecast_names(job), *backtest, METRICS_FILE, MODEL_FOLDER]


def run(job: Job) -> None:
    forecaster = Forecaster(**job.chosen(*FORECASTER_KEYS, "engine"), workdir=job.out)
    with forecaster.engine.running():
        _train(job, forecaster)


def _train(job: Job, forecaster: Forecaster) -> None:
    settings = job.settings
    split = Split(**settings["backtest"])
    asked = job.chosen(*VIEW_KEYS)
    data = job.table() if job.folder is None else job.folder
    panel = forecaster.panel(data)
    result = Result(forecaster.name, panel, forecaster.horizon_for(panel), None)
    if not panel.sample_of:
        result.notes += panel.metadata.notes
    can_forecast = _can_forecast(job, forecaster, result, split)
    if settings["totals"] is not None:
        # A mistake in it should not wait for the fits.
        Period.on(settings["totals"], panel.axis)
    seconds = None
    if split.test != 0:
        result.backtest = forecaster.backtest(data, **asked, **settings["backtest"], forget=settings["forget"])
        seconds = result.backtest.attrs["fit_seconds"]
        result.scores[forecaster.name] = score(result.backtest, forecaster.name, panel, result.backtest.attrs["season"])
        add_references(job, result, panel.table() if job.folder else job.table())
    elif idle := [f"backtest.{key}" for key in ("step", "refit", "start", "update") if settings["backtest"][key]]:
        result.notes += no_effect_notes(dict.fromkeys(idle, "backtest.test=0 leaves the backtest out"))
    started = time.perf_counter()
    forecaster.fit(data)
    final_seconds = time.perf_counter() - started
    result.lookback = forecaster.lookback
    result.findings = forecaster.findings
    result.notes += forecaster.notes
    own = result.scores.get(result.name)
    forecaster.promise(own and own | {"references": result.scores}, _earlier_model(job))
    if can_forecast:
        add_forecast(job, result, forecaster, job.folder)
    if result.backtest is not None:
        result.notes += [note.within("Backtest") for note in result.backtest.attrs["notes"] if note not in result.notes]
        result.notes += _coverage_warnings(result, job.settings["intervals"])
    if settings["report"]:
        result.without_faults = faults_before(panel, panel.ends).cleaned()
    publish(job, result, _metrics(job, result, forecaster, seconds or final_seconds), model=forecaster)
    _discard_checkpoints(job.out / CHECKPOINTS)


def _earlier_model(job: Job) -> Forecaster | None:
    """Load the model of an earlier run.

    Training again must not lose the forecasts that were issued. One that cannot be loaded has none to give.
    """
    with contextlib.suppress(ForecastError):
        return Forecaster.load(job.out / MODEL_FOLDER, "cpu")
    return None


def _discard_checkpoints(folder: Path) -> None:
    """Delete the checkpoints.

    They exist to resume a killed run. Kept, they would make the next run's timings a fiction.
    """
    ours = [path for path in folder.glob("*") if _CHECKPOINT.fullmatch(path.name)]
    for checkpoint in ours:
        checkpoint.unlink()
    if ours:
        with contextlib.suppress(OSError):
            folder.rmdir()


def _can_forecast(job: Job, forecaster: Forecaster, result: Result, split: Split) -> bool:
    """Say whether the run can forecast past the end.

    Nobody can add rows to a named data set, so there a backtest and a model are still worth having.
    """
    try:
        ready_to_forecast(result.panel, forecaster.pipeline, [])
    except MissingFuture as error:
        if job.settings["data"]["name"] == "file" or split.test == 0:
            raise
        warn(result.notes, "no_forecast", f"there is no forecast past the end. {str(error).splitlines()[0]}")
        return False
    return True


def _coverage_warnings(result: Result, kind: str) -> list[Note]:
    advice = " intervals=scaled follows the recent errors." if kind == "conformal" else ""
    return [
        warning("low_coverage", f"the {level}% interval covered only {found['coverage']:.0f}% in the backtest.{advice}")
        for level, found in result.scores[result.name]["intervals"].items()
        if found["coverage"] < float(level) - 10 and found["width"] > 0
    ][:1]


def _metrics(job: Job, result: Result, forecaster: Forecaster, seconds: float) -> dict[str, Any]:
    panel = result.panel
    own = result.scores.get(result.name, {})
    standing = result.standing
    whole = result.findings.get("engine", {})
    return {
        "model": result.name,
        "horizon": result.horizon,
        "lookback": result.lookback,
        "season": forecaster.pipeline.fitted_season,
        **own,
        "references": {name: scores for name, scores in result.scores.items() if name != result.name},
        "verdict": None if standing is None else standing.figures() | {"text": result.verdict},
        "fit_seconds": seconds,
        "data": {
            "title": result.title,
            "credit": panel.metadata.credit,
            "checksum": panel.checksum(),
            "series": whole.get("series", len(panel.ids)),
            "rows": whole.get("rows", int(panel.lengths.sum())),
            "freq": panel.axis.freq,
            "scored_rows": 0 if result.backtest is None else len(result.backtest),
            "scored_checksum": None if result.backtest is None else rows_checksum(result.backtest),
        },
        "settings": job.settings,
        "pipeline": describe(forecaster.pipeline),
        "findings": {key: value for key, value in result.findings.items() if key != "fronts"},
        "command": job.command,
        "version": __version__,
    }
