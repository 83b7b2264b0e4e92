"""The notes of many parts, as few."""

import re
from collections import defaultdict
from collections.abc import Iterable

from forecastkit.errors import counted


def merged_notes(by_part: Iterable[list[str]]) -> list[str]:
    """Notes that differ only in their figures and names are told by the first of them."""
    by_kind = defaultdict(list)
    for notes in by_part:
        for note in dict.fromkeys(notes):
            opening = re.split(r":|, starting with", note.removeprefix("Warning:"))[0]
            by_kind[re.sub(r"\d[\d,.]*|s\b", "", opening)].append(note)
    return [_told_by(*notes) for notes in by_kind.values()]


def _told_by(first: str, *others: str) -> str:
    if set(others) <= {first}:
        return first
    return f"{first} That is in one part, and the like in {counted(len(others), 'other')}."
