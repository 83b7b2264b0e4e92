"""Finding the mistakes in a job's arguments before torch is imported. Each is checked again where it is used."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

from forecastkit.cli.job import Job
from forecastkit.cli.keys import GROUPS, SETTLED_KEYS, TASK_KEYS, experiment_keys
from forecastkit.errors import ForecastError, unknown
from forecastkit.forecast.levels import Intervals, interval_columns, threshold_columns
from forecastkit.forecast.saving import model_folder
from forecastkit.runtime.devices import check_device_name
from forecastkit.runtime.limits import FORGET, MOST_STEPS
from forecastkit.stages.catalog import CATALOG
from forecastkit.stages.presets import STAGES, added_names, engine_spec, model_in, preset_for, presets_stage, stage_spec
from forecastkit.stages.schema import schema_of
from forecastkit.stages.settings import checked, offered

_PIPELINE_KEYS = ("scope", "holdout", "bound", "nonnegative", "limits", "dtype")


def without_idle_file_keys(job: Job, tasks: tuple[str, ...]) -> Job:
    """Drop the job file's keys that this task does not use.

    One job file serves every task, so what it holds for the others is passed over. What is typed is not.
    """
    with _naming_the_job_file(job):
        if job.settings["task"] not in tasks:
            raise unknown("task", job.settings["task"], tasks)
        if not job.origins:
            return job
        taken = {"task", "out", *_keys_taken(job)}
    if "checkpoint" in taken:
        taken -= set(SETTLED_KEYS)
    typed = {key.partition(".")[0] for key in job.given - job.origins.keys()}
    idle = {key.partition(".")[0] for key in job.origins} - taken
    # Of a group that is typed too, only the file's part goes, and the rest is refused or checked as usual.
    mixed = [key for key in job.origins if key.partition(".")[0] in idle & typed and "." in key]
    passed_over = {key: job.settings[key] for key in idle - typed}
    return replace(job.without(*passed_over, *mixed), passed_over=passed_over)


@contextmanager
def _naming_the_job_file(job: Job) -> Iterator[None]:
    """Name the job file in errors. A message that is about a key from the job file says where that key is."""
    try:
        yield
    except ForecastError as error:
        text = str(error).partition(" Choose from: ")[0]
        for key in sorted(job.origins, key=len, reverse=True):
            inner = key.rpartition(".")[2]
            names_key = key not in GROUPS and re.search(rf"(?<![\w.]){re.escape(key)}\b", text)
            value = job.data_options().get(inner) if key.startswith("data.") else None
            values = value if isinstance(value, list) else [value]
            if names_key or any(f"'{word}'" in text for word in (inner, *values)):
                raise type(error)(f"{job.origins[key]}, {key}: {error}") from None
        raise


def check_job(job: Job) -> None:
    with _naming_the_job_file(job):
        _check_job(job)


def _check_job(job: Job) -> None:
    if job.task == "inspect":
        _check_timing(job.settings)
        _check_data(job)
        return
    job.refuse_unless(*_keys_taken(job))
    _check_plain_keys(job)
    _check_stage("engine", engine_spec(job.settings["engine"]))
    if job.task == "train":
        _check_recipe(job.settings)
        _check_data(job)
    elif "checkpoint" in TASK_KEYS.get(job.task, ()):
        model_folder(job.checkpoint())
        if job.settings["data"]["name"] == "file" and "covariates" not in job.file_options():
            job.path()
    elif job.task == "compare" and not job.settings["runs"]:
        raise ForecastError("task=compare needs runs=FOLDER, the folder of a sweep.")


def _check_data(job: Job) -> None:
    """Check the data before the run. The job keeps the table that is read here."""
    from forecastkit.engine.forecasts import refuse_inside

    if job.folder:
        if job.task != "inspect":
            refuse_inside(job.out, job.folder.path)
        job.folder.reading({}, [])
    else:
        job.table()


def _keys_taken(job: Job) -> tuple[str, ...]:
    if job.task == "inspect":
        return tuple(job.settings)
    if job.task != "experiment":
        replays = job.task == "train" and job.settings["backtest"]["update"] is True
        return (*TASK_KEYS[job.task], "forget") if replays else TASK_KEYS[job.task]
    spec = job.settings["experiment"]
    if "name" not in spec:
        raise ForecastError("experiment has settings but no name. Choose one with experiment=NAME.")
    constants = _check_stage("experiment", spec)
    if not constants:
        return tuple(job.settings)
    return ("experiment", *experiment_keys(constants["takes_any_data"]))


def _check_plain_keys(job: Job) -> None:
    settings = job.settings
    given = {key: value for key, value in job.chosen(*_PIPELINE_KEYS).items() if value is not None}
    schema_of("part", "pipeline").check(given)
    split = schema_of("backtest", "split")
    for key in settings["backtest"].keys() - split.settings.keys():
        raise unknown("setting of backtest", key, split.settings)
    split.check(settings["backtest"], "backtest.")
    _check_timing(settings)
    checked("seed", settings["seed"], int | None)
    checked("forget", settings["forget"], float, FORGET)
    checked("report", settings["report"], bool)
    interval_columns(settings["level"], settings["quantiles"])
    threshold_columns(settings["threshold"])
    if settings["intervals"] != "default":
        checked("intervals", settings["intervals"] or "none", Intervals)
    if settings["device"] != "default":
        check_device_name(str(settings["device"]))


def _check_timing(settings: dict[str, Any]) -> None:
    from forecastkit.panel.axis.duration import Duration
    from forecastkit.panel.axis.schedule import Schedule

    for key, most in MOST_STEPS.items():
        if settings[key] is not None:
            Duration.of(key, settings[key], 1, most)
    for key in ("test", "step"):
        if isinstance(settings["backtest"][key], str):
            Duration.of(f"backtest.{key}", settings["backtest"][key])
    Schedule.of(settings["schedule"])


def _check_recipe(settings: dict[str, Any]) -> None:
    preset = preset_for(settings["model"], {group: settings[group] for group in STAGES}, settings["lookback"])
    kind, own = model_in(preset)
    if constants := _check_stage("model", own | {"name": kind}):
        for group in STAGES:
            _check_stage(group, stage_spec(group, presets_stage(group, preset, constants["inputs"]), settings[group]))


def _check_stage(group: str, spec: dict[str, Any] | None) -> dict[str, Any]:
    """Return the stage's class variables. A user's own stage has none here, and is left for later."""
    if spec is None or spec["name"] not in (*CATALOG[group], *added_names(group)):
        return {}
    stage = schema_of(group, spec["name"])
    given = {key: value for key, value in spec.items() if key != "name"}
    for key in given.keys() - stage.settings.keys():
        raise unknown(f"setting of {group} {spec['name']}", key, offered(stage.settings))
    stage.check(given, f"{group}.")
    return stage.constants
