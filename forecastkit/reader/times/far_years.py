"""Years that a date cannot have here. A yearly record that reaches them is counted by the numbers of its years."""

import re

import numpy as np
import pandas as pd

# What times in nanoseconds can hold.
FIRST_YEAR, LAST_YEAR = 1678, 2261
SUPPORTED = f"Dates must lie in the years {FIRST_YEAR} to {LAST_YEAR}"
_FOUR_DIGITS = re.compile(r"(?<![\d:+])(?<!:\d\d\.)\d{4}(?![\d:])")
_YEAR_ALONE = re.compile(r"-?\d{1,4}(?=(\.0+)?$)|\d{3}(?= \d)")


def _year_and_rest(cell: object) -> tuple[float, str]:
    text = str(cell).strip()
    found = _YEAR_ALONE.match(text) or _FOUR_DIGITS.search(text)
    return (float(found[0]), text[: found.start()] + text[found.end() :]) if found else (np.nan, "")


def has_far_year(cell: object) -> bool:
    """A single digit is more likely the mark of a footnote."""
    year, _ = _year_and_rest(cell)
    return abs(year) > 9 and not FIRST_YEAR <= year <= LAST_YEAR


def year_numbers(column: pd.Series) -> np.ndarray | None:
    """Each row's year, or NaN if it has none. None unless the times differ in nothing but their years."""
    codes, distinct = pd.factorize(column)
    years = []
    rests = set()
    for year, rest in map(_year_and_rest, distinct):
        years.append(year)
        if not np.isnan(year):
            rests.add(rest)
        if len(rests) > 1:
            return None
    return np.array([*years, np.nan])[codes] if rests else None
