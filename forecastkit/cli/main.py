"""The entry point. A user's mistake ends in a line or two and a non-zero exit, never a traceback."""

import os
import re
import sys

import hydra
from hydra.errors import HydraException
from omegaconf import DictConfig
from omegaconf.errors import OmegaConfBaseException

from forecastkit.cli.arguments import GROUPS, prepare
from forecastkit.cli.dispatch import run_job
from forecastkit.cli.job import EXPECTED, JobFailed, plain_message
from forecastkit.cli.sweep import prepare_launcher
from forecastkit.errors import unknown
from forecastkit.presets import conf_folder
from forecastkit.version import __version__

_EXTRAS = {"joblib": "joblib", "ray": "ray", "submitit_slurm": "slurm", "submitit_local": "slurm"}


def main() -> None:
    argv = sys.argv[1:]
    # A console that cannot show a column's name should not stop the run.
    for stream in (sys.stdout, sys.stderr):
        getattr(stream, "reconfigure", lambda errors: None)(errors="replace")
    try:
        if {"-h", "--help"} & set(argv):
            from forecastkit.cli.help import help_text

            print(help_text(argv))
        elif "--version" in argv:
            print(f"forecastkit {__version__}")
        else:
            _launch(argv)
    except JobFailed:
        _stop("Some jobs failed, as reported above. Run the same command again to retry only those.")
    except (HydraException, OmegaConfBaseException) as error:
        _stop(_explain(error))
    except EXPECTED as error:
        _stop(plain_message(error))
    except KeyboardInterrupt:
        _stop("Interrupted.", 130)


def _stop(message: str, status: int = 1) -> None:
    print(f"error: {message}", file=sys.stderr)
    sys.exit(status)


def _launch(argv: list[str]) -> None:
    arguments = prepare(argv)
    overrides = prepare_launcher(arguments.overrides) if arguments.sweep else arguments.overrides
    sys.argv = [sys.argv[0], *arguments.flags, *overrides]
    # Hydra then raises errors instead of printing them in its own way.
    os.environ["HYDRA_FULL_ERROR"] = "1"

    refusals: list[Exception] = []

    @hydra.main(config_path=str(conf_folder()), config_name="config", version_base="1.3")
    def job(config: DictConfig) -> None:
        try:
            run_job(config)
        except EXPECTED as error:
            if arguments.sweep:
                raise
            # Raised through Hydra, it would come with a line of Hydra's own.
            refusals.append(error)

    job()
    if refusals:
        raise refusals[0]


def _explain(error: Exception) -> str:
    text = str(error).strip() or str(error.__cause__)
    if key := re.match(r"Could not override '([^']+)'", text):
        keys = re.findall(r"(?m)^ *(\w+):.* # ", (conf_folder() / "config.yaml").read_text("utf-8"))
        keys = [f"backtest.{name}" if name in ("test", "step", "refit") else name for name in keys]
        return str(unknown("key", key[1], [*GROUPS, *keys]))
    if (launcher := re.search(r"Could not find 'hydra/launcher/(\w+)'", text)) and launcher[1] in _EXTRAS:
        return f"That launcher is not installed. Install forecastkit with its [{_EXTRAS[launcher[1]]}] extra."
    if ambiguous := re.match(r"Ambiguous value for argument '\+*(.+)'", text):
        return f"{ambiguous[1]} has several values. Write a list as [a,b], or add -m to run each in turn."
    override = getattr(error, "override", None)
    return f"Cannot parse {override}. Quote its value, or see --help." if override else text.splitlines()[0]
