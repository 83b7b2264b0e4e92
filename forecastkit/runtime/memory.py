"""The memory of this process: what is left, what was used, and giving back what was freed."""

import ctypes
import math
import os
import sys
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cache, cached_property
from pathlib import Path

from forecastkit.errors import ForecastError
from forecastkit.runtime.limits import MAX_FIT_MEMORY

MANY_ROWS = 500_000
_GIGABYTE = 1024**3
# So little is never refused, which spares thousands of small fits a look at the system.
_SLIGHT = 64 * 1024**2
_M_ARENA_MAX = -8  # from glibc's malloc.h
_CEILING_VARIABLE = "FORECASTKIT_MEMORY_GB"
_OWN_GROUPS = Path("/proc/self/cgroup")
_GROUPS = Path("/sys/fs/cgroup")
# By controller, for versions 2 and 1: the files of the limit and the use, and the entries of reclaimable cache.
_GROUP_FILES = {
    "": ("memory.max", "memory.current", ("active_file", "inactive_file")),
    "memory": ("memory.limit_in_bytes", "memory.usage_in_bytes", ("total_active_file", "total_inactive_file")),
}


class Room:
    """The room for one piece of work: what was free when it first asked for much, and no more than a ceiling."""

    def __init__(self, ceiling: int = MAX_FIT_MEMORY, is_held: bool = True) -> None:
        """Measure what is free. Work that is not all held at once answers to the ceiling alone."""
        self.ceiling = _chosen_ceiling() or ceiling
        self.is_held = is_held

    @cached_property
    def free(self) -> int:
        return free_bytes() if self.is_held else sys.maxsize

    def require(self, size: float, claim: str, advice: str) -> None:
        """Refuse a `size` in bytes that does not fit. The message is the `claim`, the size, the limit and `advice`."""
        if size <= _SLIGHT or size <= min(self.free, self.ceiling):
            return
        limit = f"the limit is {_gigabytes(self.ceiling)} ({_CEILING_VARIABLE} sets it)"
        if self.free < self.ceiling:
            limit = f"only {_gigabytes(self.free)} is free"
        raise ForecastError(f"{claim} {_gigabytes(size)} of memory, and {limit}. {advice}")


def _gigabytes(size: float) -> str:
    return f"{size / _GIGABYTE:,.{2 if size < 10 * _GIGABYTE else 0}f} GB"


def _chosen_ceiling() -> int | None:
    if not (text := os.environ.get(_CEILING_VARIABLE)):
        return None
    with suppress(ValueError):
        if 0 < float(text) < math.inf:
            return math.ceil(float(text) * _GIGABYTE)
    raise ForecastError(f"{_CEILING_VARIABLE} must be a number of gigabytes such as 16, not '{text}'.")


def free_bytes() -> int:
    """Return what this process can still get: the least that the machine, its control groups and its own
    limits leave.
    """
    import psutil

    return max(0, min([psutil.virtual_memory().available, *_left_by_groups(), *_left_by_own_limits()]))


def _left_by_own_limits() -> Iterator[int]:
    if sys.platform != "linux":
        return
    import resource

    import psutil

    used = psutil.Process().memory_info()
    for kind, size in ((resource.RLIMIT_AS, used.vms), (resource.RLIMIT_DATA, used.data)):
        limit, _ = resource.getrlimit(kind)
        if limit != resource.RLIM_INFINITY:
            yield limit - size


def _left_by_groups() -> Iterator[int]:
    """Return what control groups leave.

    A container's or a cluster job's limit may be set on any group above the process's own.
    """
    with suppress(OSError):
        for line in _OWN_GROUPS.read_text().splitlines():
            _, controller, own = line.split(":", 2)
            if controller in _GROUP_FILES:
                group = Path(own.lstrip("/"))
                for each in (group, *group.parents):
                    # A group without a limit has no such file, or the word `max` in it.
                    with suppress(OSError, ValueError):
                        yield _left_in(_GROUPS / controller / each, *_GROUP_FILES[controller])


def _left_in(group: Path, limit: str, use: str, caches: tuple[str, ...]) -> int:
    left = int((group / limit).read_text()) - int((group / use).read_text())
    entries = dict(line.split() for line in (group / "memory.stat").read_text().splitlines())
    return left + sum(int(entries.get(name, 0)) for name in caches)


@cache
def _trim() -> Callable[[int], int] | None:
    return getattr(ctypes.CDLL(None), "malloc_trim", None) if sys.platform == "linux" else None


def spare_address_space() -> None:
    """Keep allocators from reserving what they do not use under `ulimit -v`. Arrow listens only before its import.

    Arrow's own allocator reserves a gigabyte at once, and glibc 64 MB for each thread.
    """
    if sys.platform != "linux":
        return
    import resource

    if resource.getrlimit(resource.RLIMIT_AS)[0] == resource.RLIM_INFINITY:
        return
    os.environ.setdefault("ARROW_DEFAULT_MEMORY_POOL", "system")
    if set_option := getattr(ctypes.CDLL(None), "mallopt", None):
        set_option(_M_ARENA_MAX, 1)


def release_after(rows: int) -> None:
    """Give memory back to the system after work on whole columns of so many rows.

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
    """Return the peak memory of this process, or 0 on Windows."""
    if sys.platform == "win32":
        return 0
    import resource

    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)
