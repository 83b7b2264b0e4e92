"""A sweep gives the same stages to every model. A job passes over those that its own model has no use for."""

from dataclasses import replace

from forecastkit.cli.job import Job
from forecastkit.cli.keys import FORECASTER_KEYS
from forecastkit.errors import Unsuited
from forecastkit.notes import info
from forecastkit.stages.presets import STAGES


def without_unsuited_stages(job: Job) -> Job:
    from forecastkit.forecaster import Forecaster

    while job.task == "train" and any(job.settings[group] for group in STAGES):
        try:
            Forecaster(**job.chosen(*FORECASTER_KEYS))
            return job
        except Unsuited as error:
            # The stacked strategy brings aligned features with it, and is refused by their name.
            groups = [error.group, "strategy"] if error.group == "features" else [error.group]
            group = next((group for group in groups if job.settings[group]), None)
            if group is None:
                raise
            reason = str(error).partition(". ")[0].removesuffix(".")
            job = replace(
                job.without(group),
                notes=(*job.notes, info("no_effect", f"{group} had no effect, and was passed over: {reason}.")),
            )
    return job
