"""Progress bars for long work. Nothing is shown unless the caller asks, and then only on a terminal."""

import sys
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TYPE_CHECKING, TypeVar

from forecastkit.errors import one_line

if TYPE_CHECKING:
    from rich.progress import Progress

Item = TypeVar("Item")
_display: ContextVar["Progress | None"] = ContextVar("display", default=None)
_QUIET_SECONDS = 0.5


@contextmanager
def show_progress() -> Iterator[None]:
    """Draw bars on standard error for the work done inside the block, if that is a terminal."""
    if not sys.stderr.isatty():
        yield
        return
    from rich.console import Console
    from rich.progress import Progress

    with Progress(console=Console(stderr=True), transient=True, redirect_stdout=False) as display:
        token = _display.set(display)
        try:
            yield
        finally:
            _display.reset(token)


@contextmanager
def task(label: str, total: float | None) -> Iterator[Callable[[float], None]]:
    """Yield a function that advances a bar. The bar appears only once the work has proved long."""
    display = _display.get()
    if display is None:
        yield lambda amount: None
        return
    from rich.markup import escape

    bar = display.add_task(escape(one_line(label)), total=total, visible=False)
    started = time.monotonic()
    try:
        yield lambda amount: display.update(bar, advance=amount, visible=time.monotonic() - started > _QUIET_SECONDS)
    finally:
        display.remove_task(bar)


def track(items: Sequence[Item], label: str) -> Iterator[Item]:
    with task(label, len(items)) as advance:
        for item in items:
            yield item
            advance(1)
