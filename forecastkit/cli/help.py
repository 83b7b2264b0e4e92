"""Which page --help shows, and the page of one stage's settings."""

import textwrap
from itertools import pairwise
from typing import Any

from forecastkit.cli.keys import GROUPS, check_choice
from forecastkit.cli.overview import choices_page, first_page, keys_page
from forecastkit.errors import unknown
from forecastkit.stages.catalog import CATALOG
from forecastkit.stages.presets import clash_notes, option_settings, preset_of
from forecastkit.stages.schema import schema_of
from forecastkit.stages.settings import offered

HELP_FLAGS = ("-h", "--help")


def help_text(argv: list[str]) -> str:
    if stages := _stages_named(argv):
        return "\n".join(_stage_help(group, name) for group, name in stages)
    topic = _topic_in(argv)
    if topic is None:
        return first_page()
    if topic == "keys":
        return keys_page()
    if topic in GROUPS:
        return choices_page(topic)
    raise unknown("topic of --help", topic, ["keys", *GROUPS])


def _stages_named(argv: list[str]) -> list[tuple[str, str]]:
    stages = []
    for word in argv:
        group, _, names = word.partition("=")
        if group in CATALOG:
            stages += [(group, name) for name in names.split(",") if name not in ("", "none", "null")]
    return stages


def _topic_in(argv: list[str]) -> str | None:
    """Return the topic that help is asked on: a word that is one, or a choice of data, whose settings no class
    declares, or else a bare word after the flag.
    """
    for word in argv:
        if word in ("keys", "data=file"):
            return "keys"
        if word.removesuffix("=") in GROUPS or word.startswith("data="):
            return word.partition("=")[0]
    return next((word for flag, word in pairwise(argv) if flag in HELP_FLAGS and word.isidentifier()), None)


def _usual_preset(name: str) -> dict[str, Any]:
    return preset_of(name, aligned="aligned" in preset_of(name))


def _stage_help(group: str, name: str) -> str:
    if name not in CATALOG[group]:
        check_choice(group, name)
    preset = _usual_preset(name) if group == "model" else {"name": name} | option_settings(group, name)
    stage = schema_of(group, preset.get("kind", preset["name"]))
    lines = [f"{group}={name}", textwrap.indent(stage.doc, "  "), ""]
    for key in offered(stage.settings):
        if key not in (*GROUPS, "seed"):
            lines.append(f"  {group}.{key}={preset.get(key, stage.settings[key].default)}".replace("None", "null"))
    lines += [f"  {key}: {value}" for key, value in preset.items() if key in GROUPS and value]
    return "\n".join([*lines, *clash_notes(group, name)])
