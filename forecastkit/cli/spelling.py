"""Values as Hydra's override grammar spells them, and whole settings as the overrides that would give them."""

import re
from typing import Any

from hydra.core.override_parser.types import Quote, QuotedString

from forecastkit.cli.keys import GROUPS, TEXT_KEYS, default_settings
from forecastkit.stages.presets import option_names, option_settings

_WORD = re.compile(r"(?!(null|true|false|inf|nan)$)[a-z_][\w.-]*", re.IGNORECASE | re.ASCII)
# Its file holds only a name, so a preset of the user's own can be spelt out on top of it.
_PLAIN_MODEL = "ridge"


def quoted(text: str) -> str:
    """Never a number, a null, a function or an interpolation."""
    return QuotedString(re.sub(r"(\\*)\$\{", r"\1\1\\${", text), Quote.single).with_quotes()


def override(key: str, value: Any) -> str:
    if key in GROUPS:
        return f"{key}={value}"
    return f"{assigned(key)}={_spelt(value, key in TEXT_KEYS)}"


def assigned(written: str) -> str:
    """A stage's defaults live in its class, not in its file, so Hydra must add the key. The stage checks it."""
    key = written.lstrip("+")
    return f"++{key}" if key.partition(".")[0] in GROUPS else written


def _spelt(value: Any, is_text: bool) -> str:
    if isinstance(value, dict):
        return "{" + ",".join(f"{key}:{_spelt(each, is_text)}" for key, each in value.items()) + "}"
    if isinstance(value, list):
        return "[" + ",".join(_spelt(each, is_text) for each in value) + "]"
    if not isinstance(value, str):
        return "null" if value is None else str(value).lower()
    if is_text:
        return quoted(value)
    return value if _WORD.fullmatch(value) else QuotedString(value, Quote.single).with_quotes()


def overrides_for(settings: dict[str, Any], choices: dict[str, str | None]) -> list[str]:
    """What would have to be typed to get these settings without any file of the user's."""
    overrides = []
    for key, usual in default_settings().items():
        value = settings[key]
        if key in GROUPS and value:
            candidates = (choices.get(key), value.get("name"), _PLAIN_MODEL if key == "model" else None)
            ours = [name for name in candidates if name and name in option_names(key)]
            name = next((name for name in ours if option_settings(key, name)["name"] == value.get("name")), None)
            name = name or next(iter(ours), None)
            if name and option_settings(key, name) != usual:
                overrides.append(override(key, name))
                usual = option_settings(key, name)
        if isinstance(usual, dict) and isinstance(value, dict):
            changed = {inner: each for inner, each in value.items() if inner not in usual or usual[inner] != each}
            overrides += [override(f"{key}.{inner}", each) for inner, each in changed.items()]
        elif value != usual and key != "out":
            overrides.append(override(key, value))
    return overrides
