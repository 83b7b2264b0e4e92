"""From what Hydra has composed to a job, whose overrides repeat the run without any file of the user's."""

from dataclasses import replace
from pathlib import Path
from typing import Any

from hydra.core.hydra_config import HydraConfig
from omegaconf import DictConfig, OmegaConf

from forecastkit.cli.arguments import Arguments, key_of
from forecastkit.cli.job import Job
from forecastkit.cli.keys import FOLDER_KEYS, GROUPS, default_settings
from forecastkit.cli.spelling import overrides_for
from forecastkit.errors import ForecastError
from forecastkit.stages.presets import option_names


def job_of(config: DictConfig, folder: Path, arguments: Arguments) -> Job:
    hydra = HydraConfig.get()
    choices = dict(hydra.runtime.choices)
    overrides = list(hydra.overrides.task)
    typed = set(map(key_of, overrides)) - arguments.from_file
    settings = _settings(config)
    if arguments.has_own_configs:
        if settings["data"].get("path") and "data" not in typed:
            settings["data"]["name"] = "file"
        overrides = _spelt_out(settings, choices, overrides)
    job = Job(settings, Path(str(settings["out"])).expanduser() if settings["out"] else folder, overrides)
    # A typed `out` has become Hydra's own folder.
    names_folder = any(key_of(each) in FOLDER_KEYS and not each.endswith("=null") for each in arguments.overrides)
    job = replace(job, has_out=bool(settings["out"]) or names_folder)
    if not (job_file := arguments.job_file):
        return job
    untyped = {key for key in job.given if key not in typed and key.partition(".")[0] not in typed}
    job = replace(job, origins=dict.fromkeys(untyped | (arguments.from_file & job.given), job_file.path))
    # Settings that the file gives for one choice are not meant for another that is typed.
    replaced = [group for group in typed & set(GROUPS) if job_file.choice(group) not in (None, choices.get(group))]
    return job.without(*(key for key in job.origins if key.partition(".")[0] in replaced))


def _settings(config: DictConfig) -> dict[str, Any]:
    """A config of the user's own may lack keys that are newer than it, and have others that it refers to."""
    composed: Any = OmegaConf.to_container(config, resolve=True)
    settings = {}
    for key, usual in default_settings().items():
        value = composed.get(key, usual)
        if isinstance(usual, dict) and not isinstance(value, dict):
            advice = f"Choose it in the defaults list: - override {key}: {value}" if key in GROUPS else "See --help."
            raise ForecastError(f"{key} holds settings here, and cannot be {value}. {advice}")
        settings[key] = usual | value if isinstance(usual, dict) and key not in GROUPS else value
    return {key: settings[key] for key in (*composed, *settings) if key in settings}


def _spelt_out(settings: dict[str, Any], choices: dict[str, Any], overrides: list[str]) -> list[str]:
    """Overrides that need no file of the user's. One that only repeats a default stays, since it was asked for."""
    whole = overrides_for(settings, choices)
    own_choices = [group for group in GROUPS if choices.get(group) not in option_names(group)]
    told = {"out", *own_choices, *map(key_of, whole)}
    repeats = [each for each in overrides if key_of(each) not in told and key_of(each).partition(".")[0] in settings]
    return repeats + whole
