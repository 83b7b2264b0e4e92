"""Making an ordinary command line acceptable to Hydra's override grammar."""

import re
import shlex
from dataclasses import dataclass

from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.core.override_parser.types import Quote, QuotedString

from forecastkit.errors import ForecastError, unknown
from forecastkit.presets import STAGES, option_names

GROUPS = ("data", "model", *STAGES, "engine", "experiment")
# Their values are the user's own words: never numbers, nulls, functions or interpolations.
_TEXT = {"out", "checkpoint", "runs", "hydra.sweep.dir", "hydra.run.dir", "search.resume", "strategy.train_on"}
_TEXT |= {f"data.{key}" for key in ("path", "id", "tz", "freq", "sep", "decimal", "encoding", "sheet", "start", "end")}
_NAMES = {f"data.{key}" for key in ("target", "time", "past", "future", "static")}
_SWEEP_FLAGS = ("-m", "--multirun")
_FLAGS_WITH_VALUE = (
    "-c",
    "--cfg",
    "-p",
    "--package",
    "-cd",
    "--config-dir",
    "-cn",
    "--config-name",
    "-cp",
    "--config-path",
    "-i",
    "--info",
    "--experimental-rerun",
)


@dataclass(frozen=True)
class Arguments:
    flags: list[str]
    overrides: list[str]

    @property
    def sweep(self) -> bool:
        return any(flag in _SWEEP_FLAGS for flag in self.flags) or "hydra.mode=MULTIRUN" in self.overrides


def prepare(argv: list[str]) -> Arguments:
    """Flags are gathered in front, since Hydra takes overrides only as one unbroken run."""
    flags: list[str] = []
    given: list[str] = []
    for before, word in zip(["", *argv], argv):
        (flags if word.startswith("-") or (before in _FLAGS_WITH_VALUE and "=" not in word) else given).append(word)
    sweep = Arguments(flags, given).sweep
    keys = {word.partition("=")[0].lstrip("+") for word in given}
    overrides = [
        _override(word, sweep, own_groups=bool({"-cd", "--config-dir"} & {flag.split("=")[0] for flag in flags}))
        for word in given
    ]
    if "data.path" in keys and "data" not in keys:
        overrides.insert(0, "data=file")
    # Hydra makes its own folder whether or not we use it, so let `out` be that folder.
    folder = "hydra.sweep.dir" if sweep else "hydra.run.dir"
    if "out" in keys and (sweep or folder not in keys):
        overrides = [re.sub(r"^\+*out=", f"{folder}=", word) for word in overrides]
    return Arguments(flags, overrides)


def as_typed(override: str) -> str:
    """An override as a user would type it in a shell: the inverse of `prepare`."""
    key, _, value = override.removeprefix("++").partition("=")
    if key in _TEXT | _NAMES and value != "null":
        parsed = OverridesParser.create().parse_override(override).value()

        def plain(text: object, risky: str) -> str:
            text = re.sub(r"(\\*)\1\\\$\{", r"\1${", str(text))
            quote = '"' if "'" in text else "'"
            return f"{quote}{text}{quote}" if re.search(risky, text) else text

        if isinstance(parsed, list):
            value = "[" + ",".join(plain(item, r"[,'\"()\[\]]") for item in parsed) + "]"
        else:
            value = plain(parsed, r"^null$|^\[.*\]$|^['\"]")
    return f"{key}={shlex.quote(value)}"


def _override(word: str, sweep: bool, own_groups: bool) -> str:
    written, equals, value = word.partition("=")
    key = written.lstrip("+")
    if word.startswith("~"):
        return word
    if not equals:
        raise ForecastError(
            f"'{word}' is not key=value. For a file write data.path={word}; quote values that hold spaces."
        )
    if key in GROUPS:
        if not own_groups and not re.search(r"[(*]", value):
            for name in set(value.split(",")) - {*option_names(key), "null"}:
                raise unknown("data set" if key == "data" else key, name, option_names(key))
        return f"{key}={value}"
    if key in _TEXT | _NAMES and value != "null":
        value = _literal(
            value, key in _NAMES, sweep and key not in ("out", "hydra.sweep.dir", "data.sep", "data.decimal")
        )
    # A stage's defaults live in its class, not in its file, so Hydra must add the key. The stage checks it.
    return f"++{key}={value}" if key.partition(".")[0] in GROUPS else f"{written}={value}"


def _literal(value: str, may_be_list: bool, sweep: bool) -> str:
    if sweep:
        return ",".join(item if item == "null" else _literal(item, may_be_list, False) for item in _split(value))
    if may_be_list and value.startswith("[") and value.endswith("]") and _balanced(value[1:-1]):
        return "[" + ",".join(_quoted(item) for item in _split(value[1:-1]) if item) + "]"
    return _quoted(value)


def _balanced(text: str) -> bool:
    """False for a name such as `[MW] load [CH]`, whose outer brackets are not a pair."""
    return text.find("]") >= text.find("[")


def _split(text: str) -> list[str]:
    """At the commas that are outside quotes and brackets."""
    items = [""]
    depth = 0
    quote = ""
    for char in text:
        if quote:
            quote = "" if char == quote else quote
        elif char in "'\"" and (not items[-1].strip() or items[-1].rstrip()[-1] in "[,"):
            quote = char
        else:
            depth += (char in "([") - (char in ")]")
        if char == "," and not depth and not quote:
            items.append("")
        else:
            items[-1] += char
    return [item.strip() for item in items]


def _quoted(text: str) -> str:
    if len(text) > 1 and text[0] == text[-1] and text[0] in "'\"":
        text = text[1:-1]
    text = re.sub(r"(\\*)\$\{", r"\1\1\\${", text)
    return QuotedString(text, Quote.single).with_quotes()
