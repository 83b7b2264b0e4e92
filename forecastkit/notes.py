"""Notes: what a run says about the data and about itself. Programs read a note's code, and people its wording."""

import sys
import traceback
import warnings
from collections import defaultdict
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, Literal, Self

Severity = Literal["info", "warning"]
_WARNING = "Warning: "
_is_collected: ContextVar[bool] = ContextVar("is_collected", default=False)


class Note(str):
    """A sentence with a `code` that stays the same when its wording changes. A warning starts with "Warning".

    subject: the column or the setting that it is about, where notes of one code can be about several.
    """

    code: str
    severity: Severity
    subject: str

    def __new__(cls, text: str, code: str = "other", severity: Severity = "info", subject: str = "") -> Self:
        lacks_prefix = severity == "warning" and not text.startswith("Warning")
        note = super().__new__(cls, _WARNING + text if lacks_prefix else text)
        note.code, note.severity, note.subject = code, severity, subject
        return note

    def __deepcopy__(self, memo: object) -> Self:
        # pandas copies a frame's attrs at every step.
        return self

    @classmethod
    def of(cls, saved: "str | dict[str, Any]", code: str = "other") -> "Note":
        """Return the note for a `record`, or for plain text, as older models, plug-ins and Parquet files have it."""
        if isinstance(saved, Note):
            return saved
        if isinstance(saved, dict):
            return cls(**saved)
        return cls(saved, code, "warning" if saved.startswith("Warning") else "info")

    @property
    def record(self) -> dict[str, str]:
        """The note as JSON."""
        return {"text": str(self), **vars(self)}

    @property
    def is_warning(self) -> bool:
        return self.severity == "warning"

    def reworded(self, text: str) -> "Note":
        return Note(text, self.code, self.severity, self.subject)

    def within(self, label: str) -> "Note":
        """Return the note with the name of the file, the series or the member that it comes from."""
        return self.reworded(f"{label}: {self.removeprefix(_WARNING)}")


class ForecastWarning(UserWarning):
    """The category under which the Python API raises a note of the severity `warning`."""

    @property
    def note(self) -> Note:
        return Note.of(self.args[0])


def info(code: str, text: str, subject: str = "") -> Note:
    return Note(text, code, "info", subject)


def warning(code: str, text: str, subject: str = "") -> Note:
    return Note(text, code, "warning", subject)


def tell(notes: list[Note], code: str, text: str, subject: str = "") -> None:
    notes.append(info(code, text, subject))


def warn(notes: list[Note], code: str, text: str, subject: str = "") -> None:
    notes.append(warning(code, text, subject))


def no_effect_notes(reasons: dict[str, str]) -> list[Note]:
    """Return one note for each reason why some settings did nothing. Its subject is their keys."""
    keys_by_reason = defaultdict(list)
    for key, reason in reasons.items():
        keys_by_reason[reason].append(key)
    named = {reason: ", ".join(keys) for reason, keys in keys_by_reason.items()}
    return [info("no_effect", f"{keys} had no effect: {reason}.", keys) for reason, keys in named.items()]


@contextmanager
def collecting_notes() -> Iterator[None]:
    """Raise no warnings within the block, whose caller passes the notes on in its own way."""
    token = _is_collected.set(True)
    try:
        yield
    finally:
        _is_collected.reset(token)


def raise_warnings(notes: Iterable[Note], known: Iterable[str] = ()) -> None:
    """Raise each warning once, at the caller's own line, apart from those that are `known` from an earlier call."""
    if _is_collected.get():
        return
    for note in map(Note.of, dict.fromkeys(notes)):
        if note.is_warning and note not in known:
            warnings.warn(ForecastWarning(note), stacklevel=_frames_to_caller())


def _frames_to_caller() -> int:
    frames = enumerate(traceback.walk_stack(sys._getframe(1)), start=1)
    return next(
        (at for at, (frame, _) in frames if frame.f_globals.get("__name__", "").split(".")[0] != __package__), 1
    )
