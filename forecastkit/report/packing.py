"""Making what a page carries small. scripts/unpacking.js undoes each of these."""

import base64
import gzip
import json
import math
from typing import Any

import numpy as np

# Whole numbers of up to so many digits are exact in JavaScript, and so are their differences.
_EXACT_DIGITS = 15
_LEAST_EXPONENT = -300


def packed(content: bytes, effort: int = 1) -> str:
    return base64.b64encode(gzip.compress(content, effort, mtime=0)).decode()


def as_json(content: Any) -> str:
    """In ASCII, and with nothing that could end the script element that holds it."""
    return json.dumps(content, separators=(",", ":"), allow_nan=False).replace("<", "\\u003c")


def packed_json(content: Any) -> str:
    return packed(as_json(content).encode(), effort=4)


def packed_times(positions: np.ndarray) -> dict[str, Any]:
    """A start, a step, and how many steps lead to each time. Regular times compress to next to nothing."""
    moves = np.diff(positions, prepend=positions[:1])
    step = int(np.gcd.reduce(moves)) or 1
    return {"start": int(positions[0]) if len(positions) else 0, "step": step, "moves": (moves // step).tolist()}


def exponent_for(values: np.ndarray, digits: int) -> int:
    """The power of ten to round to, which leaves so many digits both of a usual value and of the usual spread."""
    known = np.sort(values[np.isfinite(values)])
    sizes = np.sort(np.abs(known[known != 0]))
    if not len(sizes):
        return 0
    usual = sizes[len(sizes) // 2]
    spread = known[-1 - len(known) // 10] - known[len(known) // 10]
    return _last_place(min(usual, spread or usual), digits)


def _last_place(size: float, digits: int) -> int:
    return max(math.floor(math.log10(size)) + 1 - digits, _LEAST_EXPONENT) if size else _LEAST_EXPONENT


def packed_values(values: np.ndarray, exponent: int) -> dict[str, Any]:
    """Rounded to whole units of 10^exponent, each as its change from the one before. NaN and infinity are blanks."""
    is_known = np.isfinite(values)
    known = values[is_known]
    exponent = max(exponent, _last_place(np.abs(known).max(initial=0), _EXACT_DIGITS))
    changes = np.rint(known / 10.0**exponent).astype(np.int64)
    changes[1:] = changes[1:] - changes[:-1]
    if not is_known.all():
        with_blanks = np.full(len(values), None)
        with_blanks[is_known] = changes
        changes = with_blanks
    return {"exponent": exponent, "changes": changes.tolist()}
