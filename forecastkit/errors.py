"""The one error that a user's mistake raises, and the wording its messages share."""

import re
from collections.abc import Iterable
from difflib import get_close_matches

# Control characters but the line feed, the marks that reorder text, lone surrogates, and two that XML forbids.
_UNPRINTABLE = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]")


class ForecastError(ValueError):
    """Something in the input or the settings is wrong. The message says what, where and what to try."""


class TooShort(ForecastError):
    """There are too few rows for what was asked."""


class MissingFuture(ForecastError):
    """Covariates declared known in advance are not there for the times to be forecast."""


class Unsuited(ForecastError):
    """The model has no use for the stage of this `group`."""

    def __init__(self, message: str, group: str = "") -> None:
        super().__init__(message)
        self.group = group


def printable(text: str) -> str:
    """Return the text with whatever a terminal would obey, or UTF-8 cannot hold, spelt out as Python does.

    Line breaks stay.
    """
    return _UNPRINTABLE.sub(lambda found: _spelt_out(found[0]), text)


def one_line(name: str) -> str:
    """Return `printable` text for a cell or a label, where a line break is spelt out too."""
    return printable(name).replace("\n", "\\n")


def _spelt_out(character: str) -> str:
    # Python keeps each byte of a file name that is not UTF-8 as one of these surrogates.
    if "\udc80" <= character <= "\udcff":
        return f"\\x{ord(character) - 0xDC00:02x}"
    return character.encode("unicode_escape").decode()


def listing(items: Iterable[object], most: int = 6) -> str:
    """Return a list such as `a, b, c and 4 more`."""
    words = [str(item) for item in items]
    rest = f" and {len(words) - most:,} more" if len(words) > most else ""
    return ", ".join(words[:most]) + rest


def counted(count: int, noun: str) -> str:
    """Return a count with its noun, such as `1 row` or `2,000 rows`."""
    return f"{count:,} {noun}{'' if count == 1 or noun.endswith('series') else 's'}"


def unknown(what: str, name: object, known: Iterable[str]) -> ForecastError:
    """Return the error for a name that is not among `known`."""
    choices = list(known)
    close = get_close_matches(str(name), choices, n=1)
    hint = f" Did you mean '{close[0]}'?" if close else ""
    offer = f" Choose from: {listing(choices, 60)}." if choices else " There are none to choose from."
    return ForecastError(f"Unknown {what} '{name}'.{hint}{offer}")
