"""One pool of threads for closed-form work.

torch and NumPy's BLAS each keep threads that spin between calls, so taking turns between the two leaves half of the
cores waiting. Inside `one_pool` both run on the thread that calls them, and `each` spreads whole chunks of work.
A chunk then stays in one core's cache, and no result depends on the number of threads.
"""

import math
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from contextvars import copy_context
from functools import cache, partial
from typing import TypeVar

import torch
from threadpoolctl import ThreadpoolController

Item = TypeVar("Item")
Result = TypeVar("Result")
# Each thread holds a chunk's temporaries, and beyond this many they mostly wait for the interpreter.
_MOST_THREADS = 8
_LEAST_COST = 1e8


class _Here(threading.local):
    is_pooled = False
    pool: ThreadPoolExecutor | None = None
    threads = 1


class _Limits:
    """The libraries' limits hold for the whole process, so the first thread to enter sets them and the last resets."""

    def __init__(self) -> None:
        self.lock = threading.Lock()
        self.users = 0
        self.threads = 1
        self.undo = ExitStack()

    def __enter__(self) -> int:
        with self.lock:
            if not self.users:
                self.threads = 1
                self.undo.enter_context(_blas().limit(limits=1))
            # torch counts per thread. One that was born under the limit reads 1, which must not become everyone's.
            self.threads = max(self.threads, torch.get_num_threads())
            self.users += 1
            _set_torch_threads(1)
            return self.threads

    def __exit__(self, *error: object) -> None:
        with self.lock:
            self.users -= 1
            _set_torch_threads(self.threads)
            if not self.users:
                self.undo.close()


_here = _Here()
_limits = _Limits()


@cache
def _blas() -> ThreadpoolController:
    return ThreadpoolController().select(user_api="blas")


def _set_torch_threads(threads: int) -> None:
    if torch.get_num_threads() != threads:
        torch.set_num_threads(threads)


def is_pooled() -> bool:
    return _here.is_pooled


def stay_single() -> None:
    """Keep a thread that does a share of the work of a `one_pool` from starting threads of its own."""
    _here.is_pooled = True
    _set_torch_threads(1)


@contextmanager
def one_pool(device: torch.device) -> Iterator[None]:
    """Open a pool with as many threads as torch was allowed. Within another, or for a GPU, this does nothing."""
    if _here.is_pooled or device.type != "cpu":
        yield
        return
    with _limits as allowed:
        _here.is_pooled = True
        _here.threads = min(allowed, _MOST_THREADS)
        _here.pool = ThreadPoolExecutor(_here.threads, initializer=stay_single) if allowed > 1 else None
        try:
            yield
        finally:
            pool, _here.pool, _here.is_pooled = _here.pool, None, False
            if pool:
                pool.shutdown(cancel_futures=True)


def started(work: Callable[[], Result]) -> Callable[[], Result]:
    """Hand work to the pool, and return a function that waits for its result. Without a pool, that function does it."""
    if _here.pool is None:
        return work
    tracks_gradients = torch.is_grad_enabled()

    def as_the_caller() -> Result:
        with torch.set_grad_enabled(tracks_gradients):
            return work()

    return _here.pool.submit(copy_context().run, as_the_caller).result


def each(work: Callable[[Item], Result], items: Iterable[Item], cost: float = math.inf) -> Iterator[Result]:
    """Run `map`, on the pool if there is one and an item has a `cost` of enough multiplications to be worth handing
    over.

    Only a few results wait at a time.
    """
    items = list(items)
    if len(items) < 2 or cost < _LEAST_COST:
        yield from map(work, items)
        return
    waiting: deque[Callable[[], Result]] = deque()
    for item in items:
        waiting.append(started(partial(work, item)))
        if len(waiting) > 2 * _here.threads:
            yield waiting.popleft()()
    while waiting:
        yield waiting.popleft()()


def do_each(work: Callable[[Item], None], items: Iterable[Item]) -> None:
    """Run `each` for work that writes its part of a result in place."""
    deque(each(work, items), maxlen=0)
