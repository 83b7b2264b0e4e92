"""A sweep gives the same stages to every model. A job passes over those that its own model has no use for."""

import re
from dataclasses import replace

from forecastkit.cli.job import Job
from forecastkit.cli.keys import FORECASTER_KEYS
from forecastkit.errors import ForecastError
from forecastkit.presets import STAGES

# How a recipe refuses a stage for a model. A reason that starts with the stage's own setting is a plain mistake.
_REFUSAL = re.compile(r"(\w+)(?: configures |=\S+ has nothing to work on|=\S+ does not suit model [^:]+: (?!\1\.))")


def without_unsuited_stages(job: Job) -> Job:
    from forecastkit.forecaster import Forecaster

    while job.task == "train" and any(job.settings[group] for group in STAGES):
        try:
            Forecaster(**job.chosen(*FORECASTER_KEYS))
            return job
        except ForecastError as error:
            if not (refusal := _REFUSAL.match(str(error))):
                raise
            # The stacked strategy brings aligned features with it, and is refused by their name.
            groups = [refusal[1], "strategy"] if refusal[1] == "features" else [refusal[1]]
            group = next((group for group in groups if job.settings[group]), None)
            if group is None:
                raise
            reason = str(error).partition(". ")[0].removesuffix(".")
            job = replace(
                job.without(group), notes=(*job.notes, f"{group} had no effect, and was passed over: {reason}.")
            )
    return job
