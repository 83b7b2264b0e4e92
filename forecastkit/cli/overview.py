"""The pages of --help that list keys and choices: the first, which is short, and one for each topic."""

import re
import textwrap

from forecastkit.cli.keys import GROUPS
from forecastkit.stages.plugins import plugin_names, plugins_called
from forecastkit.stages.presets import added_names, clash_notes, conf_folder, option_names

_WIDTH = 100
_FIRST_COLUMN = 20

_OPENING = """\
forecastkit: a forecast, its bands and its errors, from a table of measurements.

  forecastkit data.path=meter.csv horizon=48 level=[80,95] out=run1
  forecastkit task=inspect data.path=meter.csv       what is read and guessed; fits nothing
  forecastkit                                        a try on simulated load, offline"""

_OTHER_JOBS = """\
Other jobs
  forecastkit task=predict checkpoint=run1/model data.path=newer.csv
  forecastkit task=update checkpoint=run1/model data.path=today.csv
  forecastkit task=score checkpoint=run1/model       how the issued forecasts did
  forecastkit -m model=ridge,edrvfl seed=0,1 out=sweep
  forecastkit task=compare runs=sweep
  forecastkit --config-name job.yaml                 the keys in a YAML file; typed ones win"""

_MORE_HELP = """\
More help
  forecastkit --help keys           every key, with its meaning and default
  forecastkit --help model          a line on each model; likewise data, ensemble and the rest
  forecastkit model=edrvfl --help   the settings of one choice
  forecastkit --version             and --hydra-help, for Hydra's own flags"""

_MOST_NEEDED = (
    "data.path data.target data.time data.id data.future data.holidays horizon level model backtest.test task out"
)
_OTHER_KEYS = {
    "Reading a file": (
        "data.tz data.freq data.missing data.dayfirst data.decimal data.sep data.encoding data.header data.sheet"
    ),
    "Shaping its rows": "data.series data.sum data.resample data.aggregate data.cumulative data.faults",
    "Covariates": "data.past data.static data.covariates data.available",
    "The forecast": "quantiles threshold totals intervals nonnegative limits bound",
    "Its timing": "schedule.gap schedule.issue schedule.delay",
    "The backtest": "backtest.start backtest.step backtest.refit backtest.update",
    "The fit": "lookback season scope holdout seed device dtype",
    "Tasks": "report checkpoint forget runs metric",
}
# The others are described where their defaults are, in conf/config.yaml.
_MEANINGS = {
    "model": "edrvfl by default; auto tries several",
    "data.path": "your CSV, TSV, xlsx or Parquet file, a pattern, or a folder of Parquet files",
    "data.target": "the column to forecast, if there are several of numbers",
    "data.time": "the time column, or a list such as [date,hour]; usually found",
    "data.id": "the column that names the series, if there are several",
    "data.future": "covariates known in advance, such as [temperature]",
    "data.holidays": "public holidays, by country or region, such as DE or AU-VIC",
    "data.tz": "the time zone, such as Europe/Zurich",
    "data.freq": "the step, such as 30min; usually found",
    "data.missing": "codes for a missing value, such as [-200]",
    "data.dayfirst": "whether 01/02/2024 is 1 February; usually found",
    "data.decimal": "point or comma; usually found",
    "data.sep": "the character between cells; usually found",
    "data.encoding": "such as cp1252; usually found",
    "data.header": "whether the file names its columns; usually found",
    "data.sheet": "of a workbook; by default the longest",
    "data.series": "the ids of the series to keep",
    "data.sum": "true adds the series up into one",
    "data.resample": "put the rows on this step, such as h or D",
    "data.aggregate": "how to resample: mean, sum, max or last",
    "data.cumulative": "true if the target is a running total; its increments are forecast",
    "data.faults": "drop (default) or keep the values that look like meter faults",
    "data.past": "covariates known only up to the cutoff",
    "data.static": "covariates that are constant in each series",
    "data.covariates": "a file of covariates, or a list of files",
    "data.available": "their column of times of issue",
}


def first_page() -> str:
    needed = _section("The keys that most runs need", _key_lines(_MOST_NEEDED))
    others = _section("Other keys", [_entry(topic, keys) for topic, keys in _OTHER_KEYS.items()])
    choices = _section("Choices", [line for group in GROUPS for line in _names_of(group)])
    return "\n\n".join([_OPENING, needed, _OTHER_JOBS, others, choices, _MORE_HELP])


def keys_page() -> str:
    topics = {"Most runs": _MOST_NEEDED} | _OTHER_KEYS
    return "\n\n".join(_section(topic, _key_lines(keys)) for topic, keys in topics.items())


def choices_page(group: str) -> str:
    lines = [_entry(name, _summary(group, name)) for name in option_names(group)]
    return _section(f"{group}=", lines + _clashes(group))


def _section(title: str, lines: list[str]) -> str:
    return "\n".join([title, *lines])


def _entry(name: str, text: str) -> str:
    start = f"  {name} ".ljust(_FIRST_COLUMN)
    return textwrap.fill(text, _WIDTH, initial_indent=start, subsequent_indent=" " * _FIRST_COLUMN)


def _key_lines(keys: str) -> list[str]:
    meanings = _MEANINGS | _meanings_in_config()
    return [_entry(key, meanings[key]) for key in keys.split()]


def _meanings_in_config() -> dict[str, str]:
    """From the comment beside each key. That of a key within a section starts with the key's full name."""
    text = (conf_folder() / "config.yaml").read_text("utf-8")
    meanings = {}
    for key, default, full_name, comment in re.findall(r"(?m)^ *(\w+): (\S+) +# (?:(\w+\.\w+): )?(.*)", text):
        is_told = default in ("null", "default")
        meanings[full_name or key] = comment if is_told else f"{comment} (default {default})"
    return meanings


def _names_of(group: str) -> list[str]:
    """A plug-in has a line of its own, which says where it is from."""
    added = added_names(group)
    ours = [name for name in option_names(group) if name not in added]
    plugins = [_entry(name, f"{_summary(group, name)}: {group}={name}") for name in added]
    return [_entry(f"{group}=", " ".join(ours)), *plugins, *_clashes(group)]


def _clashes(group: str) -> list[str]:
    return [f"  {note}" for name in plugin_names(group) for note in clash_notes(group, name)]


def _summary(group: str, name: str) -> str:
    """A plug-in is not imported for this."""
    if name in added_names(group):
        return "From " + " and ".join(plugin.package for plugin in plugins_called(group, name))
    first_line = (conf_folder() / group / f"{name}.yaml").read_text("utf-8").partition("\n")[0]
    return first_line.removeprefix("# ")
