"""The notes of many parts, as few."""

from collections import defaultdict
from collections.abc import Iterable

from forecastkit.errors import counted
from forecastkit.notes import Note


def merged_notes(by_part: Iterable[list[Note]]) -> list[Note]:
    """Return one note for each code and subject: the first, with a count of those that differ from it."""
    by_kind = defaultdict(list)
    for notes in by_part:
        for note in map(Note.of, dict.fromkeys(notes)):
            by_kind[note.code, note.severity, note if note.code == "other" else note.subject].append(note)
    return [_told_by(*notes) for notes in by_kind.values()]


def _told_by(first: Note, *others: Note) -> Note:
    if set(others) <= {first}:
        return first
    return first.reworded(f"{first} That is in one part, and the like in {counted(len(others), 'other')}.")
