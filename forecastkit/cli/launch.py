"""From the command line to Hydra. A user's mistake ends in a line or two and a non-zero exit, never a traceback."""

import argparse
import os
import re
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, NoReturn

import hydra
from hydra.core.config_store import ConfigStore
from hydra.errors import HydraException
from omegaconf import DictConfig
from omegaconf.errors import GrammarParseError, OmegaConfBaseException

from forecastkit.cli.arguments import prepare
from forecastkit.cli.dispatch import run_job
from forecastkit.cli.help import HELP_FLAGS, help_text
from forecastkit.cli.job import JobFailed, is_expected, plain_message
from forecastkit.cli.keys import GROUPS, known_keys
from forecastkit.cli.sweep import prepare_launcher
from forecastkit.errors import printable, unknown
from forecastkit.stages.presets import added_names, conf_folder, option_settings

_EXTRAS = {"joblib": "joblib", "ray": "ray", "submitit_slurm": "slurm", "submitit_local": "slurm"}


def answer(argv: list[str]) -> None:
    try:
        if any(flag in argv for flag in HELP_FLAGS):
            print(help_text(argv))
        else:
            _launch(argv)
    except JobFailed:
        _stop("Some jobs failed, as reported above. Run the same command again to retry only those.")
    except (HydraException, OmegaConfBaseException) as error:
        _stop(_explain(error))
    except Exception as error:
        if not is_expected(error):
            raise
        _stop(plain_message(error))


def _stop(message: str) -> NoReturn:
    print("error:", printable(message), file=sys.stderr)
    sys.exit(1)


@contextmanager
def _help_as_text() -> Iterator[None]:
    """Hydra gives argparse a lazy object as one flag's help, and Python 3.14 takes only text there."""
    parser: Any = argparse.ArgumentParser
    add_argument = parser.add_argument
    is_inherited = "add_argument" not in vars(parser)

    def add_with_text(self: argparse.ArgumentParser, *names: str, **options: Any) -> argparse.Action:
        if not isinstance(options.get("help"), str | None):
            options["help"] = str(options["help"]).replace("%", "%%")
        return add_argument(self, *names, **options)

    parser.add_argument = add_with_text
    try:
        yield
    finally:
        if is_inherited:
            del parser.add_argument
        else:
            parser.add_argument = add_argument


def _offer_plugins() -> None:
    """They have no file in `conf`. Hydra hands its store on to the workers of a sweep."""
    for group in GROUPS:
        for name in added_names(group):
            ConfigStore.instance().store(name, option_settings(group, name), group)


def _launch(argv: list[str]) -> None:
    arguments = prepare(argv)
    _offer_plugins()
    overrides = prepare_launcher(arguments.overrides) if arguments.sweep else arguments.overrides
    sys.argv = [sys.argv[0], *arguments.flags, *overrides]
    # Hydra then raises errors instead of printing them in its own way.
    os.environ["HYDRA_FULL_ERROR"] = "1"

    refusals: list[Exception] = []

    @hydra.main(config_path=str(conf_folder()), config_name="config", version_base="1.3")
    def job(config: DictConfig) -> None:
        try:
            run_job(config, arguments)
        except Exception as error:
            if arguments.sweep:
                raise
            # Raised through Hydra, it would come with a line of Hydra's own.
            refusals.append(error)

    try:
        with _help_as_text():
            job()
        if refusals:
            raise refusals[0]
    except (HydraException, OmegaConfBaseException) as error:
        if arguments.job_file and arguments.job_file.has_defaults and "override" not in str(error):
            _stop(f"{arguments.job_file.path}: {_explain(error)}")
        raise


def _explain(error: Exception) -> str:
    text = str(error).strip() or str(error.__cause__)
    if key := re.match(r"Could not override '([^']+)'", text):
        return str(unknown("key", key[1], known_keys()))
    if (launcher := re.search(r"Could not find 'hydra/launcher/(\w+)'", text)) and launcher[1] in _EXTRAS:
        return f"That launcher is not installed. Install forecastkit with its [{_EXTRAS[launcher[1]]}] extra."
    if ambiguous := re.match(r"Ambiguous value for argument '\+*(.+)'", text):
        return f"{ambiguous[1]} has several values. Write a list as [a,b], or add -m to run each in turn."
    if isinstance(error, GrammarParseError) and getattr(error, "full_key", "") == "hydra.runtime.output_dir":
        return "The name of the folder has a ${ that Hydra cannot get past. Choose another out."
    override = getattr(error, "override", None)
    return f"Cannot parse {override}. Quote its value, or see --help." if override else text.splitlines()[0]
