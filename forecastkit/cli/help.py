"""The text of --help."""

import textwrap
from typing import Any

from forecastkit.catalog import CATALOG
from forecastkit.cli.declared import declared_stage
from forecastkit.cli.keys import GROUPS, check_choice
from forecastkit.plugins import plugin_names, plugins_called
from forecastkit.presets import added_names, clash_notes, conf_folder, option_names, option_settings, preset_of

_USAGE = """\
forecastkit: a forecast and its error figures from a table of measurements.

  forecastkit                                      simulated load; works offline
  forecastkit data=file data.path=meter.csv horizon=48 level=[80,95] out=run1
  forecastkit task=inspect data.path=meter.csv     what was read, guessed and repaired; fits nothing
  forecastkit model=edrvfl data=aemo data.region=SA data.start=2020-07
  forecastkit task=predict checkpoint=run1/model data=file data.path=newer.csv
  forecastkit task=update checkpoint=run1/model data=file data.path=today.csv
  forecastkit task=score checkpoint=run1/model     how the issued forecasts did
  forecastkit data.path=parquet_folder engine=ray  a folder of any size; Ray is optional
  forecastkit -m model=ridge,edrvfl data=aemo seed=0,1 out=sweep
  forecastkit task=compare runs=sweep
  forecastkit --config-name job.yaml task=update   the keys in a YAML file; typed ones win

Your file (data=file)
  data.path data.target data.time data.id          the last three are inferred where they can be
  data.past data.future data.static data.holidays  covariates, and a country for public holidays
  data.covariates data.available                   a file of covariates, and its column of times of issue
  data.freq data.tz data.missing data.dayfirst data.decimal data.sep data.encoding data.header data.sheet
"""


def help_text(argv: list[str]) -> str:
    pairs = [(word.partition("=")[0], name) for word in argv for name in word.partition("=")[2].split(",")]
    if chosen := [(group, name) for group, name in pairs if group in CATALOG and name not in ("", "none", "null")]:
        return "\n".join(_stage_help(group, name) for group, name in chosen)
    keys = [line for line in (conf_folder() / "config.yaml").read_text("utf-8").splitlines() if " # " in line]
    lines = [_USAGE, "Keys, with their defaults", *(f"  {line.replace(' # ', ' ')}" for line in keys)]
    for group in GROUPS:
        lines.append(f"\n{group}=")
        lines += [f"  {name:<17} {_summary(group, name)}" for name in option_names(group)]
        lines += [f"  {note}" for name in plugin_names(group) for note in clash_notes(group, name)]
    return "\n".join([*lines, "\nThe settings of a stage: forecastkit model=edrvfl --help. Hydra's own: --hydra-help."])


def _summary(group: str, name: str) -> str:
    """A plug-in is not imported for this."""
    if name in added_names(group):
        return "From " + " and ".join(plugin.package for plugin in plugins_called(group, name))
    return (conf_folder() / group / f"{name}.yaml").read_text("utf-8").partition("\n")[0].removeprefix("# ")


def _usual_preset(name: str) -> dict[str, Any]:
    return preset_of(name, aligned="aligned" in preset_of(name))


def _stage_help(group: str, name: str) -> str:
    if name not in CATALOG[group]:
        check_choice(group, name)
    preset = _usual_preset(name) if group == "model" else {"name": name} | option_settings(group, name)
    stage = declared_stage(group, preset.get("kind", preset["name"]))
    lines = [f"{group}={name}", textwrap.indent(stage.doc, "  "), ""]
    for key, setting in stage.settings.items():
        if key not in (*GROUPS, "seed"):
            lines.append(f"  {group}.{key}={preset.get(key, setting.default)}".replace("None", "null"))
    lines += [f"  {key}: {value}" for key, value in preset.items() if key in GROUPS and value]
    return "\n".join([*lines, *clash_notes(group, name)])
