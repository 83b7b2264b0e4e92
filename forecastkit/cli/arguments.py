"""Making an ordinary command line acceptable to Hydra's override grammar."""

import os
import re
import shlex
from dataclasses import dataclass, field
from typing import Any

from hydra.core.override_parser.overrides_parser import OverridesParser

from forecastkit.cli.job_file import CONFIG_FLAGS, JobFile, find_job_file
from forecastkit.cli.keys import FOLDER_KEYS, GROUPS, LIST_KEYS, TEXT_KEYS, check_choice
from forecastkit.cli.spelling import assigned, override, quoted
from forecastkit.errors import ForecastError

_SWEEP_FLAGS = ("-m", "--multirun")
_FLAGS_WITH_VALUE = ("-c", "--cfg", "-p", "--package", "-i", "--info", "--experimental-rerun")


@dataclass(frozen=True)
class Arguments:
    flags: list[str]
    overrides: list[str]
    job_file: JobFile | None = None
    # The keys of the overrides that the job file supplied.
    from_file: frozenset[str] = field(default_factory=frozenset)

    @property
    def sweep(self) -> bool:
        return any(flag in _SWEEP_FLAGS for flag in self.flags) or "hydra.mode=MULTIRUN" in self.overrides

    @property
    def has_own_configs(self) -> bool:
        """Whether Hydra may read files of the user's, so that the overrides do not tell the whole run."""
        return any(flag in CONFIG_FLAGS for flag in self.flags)


def key_of(override: str) -> str:
    return override.partition("=")[0].lstrip("+~")


def prepare(argv: list[str]) -> Arguments:
    """Flags are gathered in front, since Hydra takes overrides only as one unbroken run."""
    flags, words = _flags_and_words(argv)
    job_file, flags = find_job_file(flags)
    typed = set(map(key_of, words))
    if "data.path" in typed and "data" not in typed and not (job_file and job_file.may_choose_own_data):
        words.insert(0, "data=file")
    supplied = _supplied(job_file, set(map(key_of, words))) if job_file else []
    given = Arguments(flags, supplied + words)
    overrides = supplied + [_override(word, given.sweep, given.has_own_configs) for word in words]
    overrides = _with_folder(overrides, given.sweep, clears_out=bool(job_file and job_file.has_defaults))
    return Arguments(flags, overrides, job_file, frozenset(map(key_of, supplied)))


def _flags_and_words(argv: list[str]) -> tuple[list[str], list[str]]:
    flags: list[str] = []
    words: list[str] = []
    for before, word in zip(["", *argv], argv):
        if word.partition("=")[0] in CONFIG_FLAGS:
            flags += word.split("=", 1)
        elif word.startswith("-") or before in CONFIG_FLAGS or (before in _FLAGS_WITH_VALUE and "=" not in word):
            flags.append(word)
        else:
            words.append(word)
    return flags, words


def _supplied(job_file: JobFile, typed: set[str]) -> list[str]:
    """The file's keys as overrides, without those that are typed too."""
    values = {"data": job_file.choice("data")} if job_file.choice("data") else {}
    typed = typed | {"out"} if typed & set(FOLDER_KEYS) else typed
    return [override(key, value) for key, value in (values | job_file.values).items() if key not in typed]


def _with_folder(overrides: list[str], sweep: bool, clears_out: bool) -> list[str]:
    """Hydra makes its own folder whether or not we use it, so let `out` be that folder."""
    folder = "hydra.sweep.dir" if sweep else "hydra.run.dir"
    is_free = sweep or folder not in map(key_of, overrides)
    rewritten = []
    for word in overrides:
        key = key_of(word)
        value = _parsed(word) if key in FOLDER_KEYS and not word.startswith("~") else None
        path = _unescaped(value)
        if path == "???":
            raise ForecastError(f"{key}=??? names no folder. Give one, as in {key}=run.")
        if not value:
            rewritten.append(word)
        elif key == "out" and is_free:
            rewritten += [f"{folder}={quoted(os.path.expanduser(path))}", *(["++out=null"] if clears_out else [])]
        else:
            rewritten.append(f"{key}={quoted(os.path.expanduser(path))}")
    return rewritten


def _parsed(override: str) -> Any:
    return OverridesParser.create().parse_override(override).value()


def _unescaped(text: object) -> str:
    return re.sub(r"(\\*)\1\\\$\{", r"\1${", str(text))


def as_typed(override: str) -> str:
    """An override as a user would type it in a shell: the inverse of `prepare`."""
    key, _, value = override.removeprefix("++").partition("=")
    if key in TEXT_KEYS and value != "null":
        parsed = _parsed(override)

        def plain(text: object, risky: str) -> str:
            text = _unescaped(text)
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
            for name in value.split(","):
                check_choice(key, name)
        return f"{key}={value}"
    if key in TEXT_KEYS and value != "null":
        is_swept = sweep and key not in ("out", "hydra.sweep.dir", "data.sep", "data.decimal")
        value = _literal(value, key in LIST_KEYS, is_swept)
    return f"{assigned(written)}={value}"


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
    return quoted(text)
