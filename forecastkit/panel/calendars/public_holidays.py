"""The holidays of a country, a region or a financial market, from the `holidays` package."""

import datetime as dt
import unicodedata
import warnings
from collections.abc import Iterable
from functools import lru_cache
from typing import NamedTuple

from forecastkit.errors import ForecastError, unknown
from forecastkit.notes import Note, warn, warning


class _Calendar(NamedTuple):
    days: dict[dt.date, str]
    known_years: range
    cautions: list[str]


def holidays_between(place: str, first_year: int, last_year: int) -> dict[dt.date, str]:
    """Return each holiday's name, by its date. `place` is `DE`, `AU-VIC`, `DE-Augsburg` or `NYSE`, in any case."""
    return dict(_calendar(place, first_year, last_year).days)


def calendar_notes(place: str, first_year: int, last_year: int) -> list[Note]:
    """Return warnings for the years among these that the calendar does not cover, or covers in part."""
    calendar = _calendar(place, first_year, last_year)
    first_known = calendar.known_years[0]
    last_known = calendar.known_years[-1]
    spans = [(first_year, min(last_year, first_known - 1)), (max(first_year, last_known + 1), last_year)]
    outside = [str(first) if first == last else f"{first} to {last}" for first, last in spans if first <= last]
    notes = [
        warning("holidays_incomplete", f"the holidays of {place} are incomplete. {caution}")
        for caution in calendar.cautions
    ]
    if outside:
        warn(
            notes,
            "holidays_unknown",
            f"the holidays of {place} are known from {first_known} to {last_known}, "
            f"so no day of {' or '.join(outside)} counts as one.",
        )
    return notes


@lru_cache(maxsize=32)
def _calendar(place: str, first_year: int, last_year: int) -> _Calendar:
    import holidays

    code, region = _codes(place)
    years = range(max(first_year, dt.MINYEAR), min(last_year, dt.MAXYEAR) + 1)
    with warnings.catch_warnings(record=True) as raised:
        warnings.simplefilter("always")
        # Without a language, the names would follow the machine's locale.
        table = getattr(holidays, code)(subdiv=region, years=years, language="en_US")
    cautions = dict.fromkeys(str(each.message) for each in raised if each.category is UserWarning)
    return _Calendar(dict(sorted(table.items())), range(table.start_year, table.end_year + 1), list(cautions))


def _codes(place: str) -> tuple[str, str | None]:
    """Return the package's own spelling of the country or market, and of its region."""
    import holidays
    from holidays.registry import COUNTRIES, FINANCIAL

    whole, _, part = place.partition("-")
    code = _spelling(whole, (name for names in (*COUNTRIES.values(), *FINANCIAL.values()) for name in names))
    if code is None:
        raise ForecastError(
            f"No public holidays are known for '{place}'. "
            "Use an ISO code such as DE or AU-VIC, or a market's such as NYSE."
        )
    if not part:
        return code, None
    with warnings.catch_warnings(action="ignore"):
        whole_calendar = getattr(holidays, code)()
    former = getattr(whole_calendar, "_deprecated_subdivisions", ())
    region = _spelling(part, [*whole_calendar.subdivisions, *whole_calendar.subdivisions_aliases, *former])
    if region is None:
        choices = unknown(f"region of {code}", part, whole_calendar.subdivisions)
        raise ForecastError(f"No public holidays are known for '{place}'. {choices}")
    return code, region


def _spelling(name: str, known: Iterable[str]) -> str | None:
    """Find the package's spelling of a name. Accents count only where they tell two names apart."""
    names = list(known)
    exact = (each for each in names if each.casefold() == name.casefold())
    close = (each for each in names if _letters(each) == _letters(name))
    return next(exact, None) or next(close, None)


def _letters(name: str) -> str:
    """Return a name without case, accents or spaces, which are awkward on a command line."""
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKD", name).casefold()))
