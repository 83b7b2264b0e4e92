"""The command's keys: which there are, which hold text, and which each task takes."""

from typing import Any

from forecastkit.errors import unknown
from forecastkit.stages.presets import STAGES, conf_file, option_names, option_settings

GROUPS = ("data", "model", *STAGES, "engine", "experiment")
FOLDER_KEYS = ("out", "hydra.sweep.dir", "hydra.run.dir")
# Text, or a list of texts.
LIST_KEYS = {f"data.{key}" for key in ("target", "time", "id", "series", "past", "future", "static")}
LIST_KEYS |= {"data.holidays", "data.covariates"}
# Their values are the user's own words: never numbers, nulls, functions or interpolations.
TEXT_KEYS = {*FOLDER_KEYS, *LIST_KEYS, "checkpoint", "runs", "search.resume", "strategy.train_on"}
TEXT_KEYS |= {f"data.{key}" for key in ("path", "tz", "freq", "resample", "sep", "decimal", "encoding", "sheet")}
TEXT_KEYS |= {"data.start", "data.end", "data.available", "schedule.issue", "backtest.start"}

VIEW_KEYS = ("level", "quantiles", "threshold")
# The references get these too, so that they differ from the model only in being simple.
SHARED_KEYS = ("season", "scope", "nonnegative", "limits", "device", "dtype", "schedule")
FORECASTER_KEYS = ("model", "horizon", "lookback", *STAGES, "intervals", "bound", "holdout", "seed", *SHARED_KEYS)
_SAVED_MODEL_KEYS = ("checkpoint", "data", *VIEW_KEYS, "totals", "horizon", "model", "schedule", "device", "report")
TASK_KEYS = {
    "train": ("data", *FORECASTER_KEYS, *VIEW_KEYS, "totals", "backtest", "report", "engine"),
    "predict": (*_SAVED_MODEL_KEYS, "engine"),
    "update": (*_SAVED_MODEL_KEYS, "forget"),
    "score": ("checkpoint", "data", "device", "report"),
    "compare": ("runs", "metric"),
    # It lets any other key pass, so that it can be added to a command as that stands.
    "inspect": ("data", "horizon", "schedule"),
}
# A saved model has settled these. They may be typed only to check that it is the one meant.
SETTLED_KEYS = ("horizon", "model")


def default_settings() -> dict[str, Any]:
    config = conf_file("config")
    choices = [pair for entry in config.pop("defaults") if isinstance(entry, dict) for pair in entry.items()]
    del config["hydra"]
    return {group: option_settings(group, name) for group, name in choices if group in GROUPS} | config


def known_keys() -> list[str]:
    """Without the settings of the groups, which each choice checks for itself."""
    keys = []
    for key, value in default_settings().items():
        keys += [f"{key}.{inner}" for inner in value] if isinstance(value, dict) and key not in GROUPS else [key]
    return keys


def check_choice(group: str, name: str) -> None:
    if name not in (*option_names(group), "null"):
        raise unknown("data set" if group == "data" else group, name, option_names(group))


def experiment_keys(takes_any_data: bool) -> tuple[str, ...]:
    return ("data", "backtest", *FORECASTER_KEYS) if takes_any_data else ("seed", "device")
