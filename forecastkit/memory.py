"""Giving freed memory back to the system, and telling how much was used."""

import ctypes
import sys
from collections.abc import Callable
from functools import cache

MANY_ROWS = 500_000


@cache
def _trim() -> Callable[[int], int] | None:
    return getattr(ctypes.CDLL(None), "malloc_trim", None) if sys.platform == "linux" else None


def release_after(rows: int) -> None:
    """After work on whole columns of so many rows.

    torch asks for aligned blocks, and glibc seldom finds that a freed one fits the next of the same size. The holes
    would come to half as much again as the data. Arrow, which holds pandas' strings, keeps what it frees too.
    """
    if rows < MANY_ROWS:
        return
    if arrow := sys.modules.get("pyarrow"):
        arrow.default_memory_pool().release_unused()
    if trim := _trim():
        trim(0)


def peak_bytes() -> int:
    """Of this process, or 0 on Windows."""
    if sys.platform == "win32":
        return 0
    import resource

    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)
