"""The one error that a user's mistake raises, and the wording its messages share."""

from collections import defaultdict
from collections.abc import Iterable
from difflib import get_close_matches


class ForecastError(ValueError):
    """Something in the input or the settings is wrong. The message says what, where and what to try."""


class TooShort(ForecastError):
    """There are too few rows for what was asked."""


class MissingFuture(ForecastError):
    """Covariates declared known in advance are not there for the times to be forecast."""


def listing(items: Iterable[object], most: int = 6) -> str:
    """`a, b, c and 4 more`."""
    words = [str(item) for item in items]
    rest = f" and {len(words) - most:,} more" if len(words) > most else ""
    return ", ".join(words[:most]) + rest


def counted(count: int, noun: str) -> str:
    """`1 row`, `2,000 rows`."""
    return f"{count:,} {noun}{'' if count == 1 or noun.endswith('series') else 's'}"


def no_effect_notes(reasons: dict[str, str]) -> list[str]:
    """From settings that did nothing and why, one note for each reason."""
    keys_by_reason = defaultdict(list)
    for key, reason in reasons.items():
        keys_by_reason[reason].append(key)
    return [f"{', '.join(keys)} had no effect: {reason}." for reason, keys in keys_by_reason.items()]


def unknown(what: str, name: object, known: Iterable[str]) -> ForecastError:
    """The error for a name that is not among `known`."""
    choices = list(known)
    close = get_close_matches(str(name), choices, n=1)
    hint = f" Did you mean '{close[0]}'?" if close else ""
    offer = f" Choose from: {listing(choices, 60)}." if choices else " There are none to choose from."
    return ForecastError(f"Unknown {what} '{name}'.{hint}{offer}")
