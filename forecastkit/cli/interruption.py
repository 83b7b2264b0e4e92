"""SIGTERM and Ctrl-C end the command with one line and the shell's usual status, whatever it is doing.

The signal becomes an exception, so that workers are shut down and scratch files removed. Libraries swallow exceptions
and put in handlers of their own, so a thread hears the signal too, and repeats it until the command has ended.
"""

import _thread
import atexit
import os
import signal
import socket
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from types import FrameType
from typing import NoReturn

_LINES: dict[int, str] = {signal.SIGINT: "error: Interrupted.", signal.SIGTERM: "error: Terminated."}
_SECONDS_TO_UNWIND = 5.0
_SECONDS_BETWEEN_REPEATS = 0.05
_held_back = threading.Event()


class Stopped(BaseException):
    """Neither a KeyboardInterrupt nor a SystemExit, since Lightning turns those into statuses of its own."""


class _Watch:
    def __init__(self) -> None:
        self.number: int | None = None
        self.is_over = False

    def handle(self, number: int, frame: FrameType | None) -> None:
        self.number = self.number or number
        if not (self.is_over or _held_back.is_set() or _is_importing(frame) or _is_unwinding()):
            raise Stopped

    def listen(self, wakeups: socket.socket) -> None:
        while (heard := wakeups.recv(1)) and heard[0] not in _LINES:
            pass
        if not heard:
            return
        self.number = self.number or heard[0]
        deadline = time.monotonic() + _SECONDS_TO_UNWIND
        while True:
            time.sleep(_SECONDS_BETWEEN_REPEATS)
            if self.is_over:
                return
            if time.monotonic() > deadline:
                print(_LINES[self.number], file=sys.stderr, flush=True)
                os._exit(128 + self.number)
            # No library replaces the handler of SIGINT, so that one is sure to be ours.
            _thread.interrupt_main(signal.SIGINT)


_watches: list[_Watch] = []


def is_stopping() -> bool:
    """Whether a signal has come, so that an error is only what a library has made of it."""
    return any(watch.number for watch in _watches)


def _is_importing(frame: FrameType | None) -> bool:
    """An exception within the import of a compiled module can abort the process."""
    while frame and not frame.f_code.co_filename.startswith("<frozen importlib"):
        frame = frame.f_back
    return frame is not None


def _is_unwinding() -> bool:
    error = sys.exception()
    while error and not isinstance(error, Stopped | SystemExit):
        error = error.__context__
    return error is not None


@contextmanager
def uninterrupted() -> Iterator[None]:
    """For a moment's work that is better finished than left half done."""
    _held_back.set()
    try:
        yield
    finally:
        _held_back.clear()


@contextmanager
def _watching(watch: _Watch) -> Iterator[None]:
    report_unraisable = sys.unraisablehook
    with ExitStack() as undo:
        _watches.append(watch)
        undo.callback(_watches.remove, watch)
        reader, writer = map(undo.enter_context, socket.socketpair())
        writer.setblocking(False)
        listener = threading.Thread(target=watch.listen, args=[reader], daemon=True)
        listener.start()
        undo.callback(setattr, sys, "unraisablehook", report_unraisable)
        sys.unraisablehook = lambda lost: None if watch.number else report_unraisable(lost)
        earlier_wakeup = signal.set_wakeup_fd(writer.fileno(), warn_on_full_buffer=False)
        for number in _LINES:
            undo.callback(signal.signal, number, signal.signal(number, watch.handle) or signal.SIG_DFL)
        undo.callback(listener.join)
        undo.callback(writer.shutdown, socket.SHUT_WR)
        undo.callback(signal.set_wakeup_fd, earlier_wakeup)
        try:
            yield
        finally:
            watch.is_over = True


def _ignore_signals() -> None:
    for number in _LINES:
        signal.signal(number, signal.SIG_IGN)


def _exit(number: int) -> NoReturn:
    print(_LINES[number], file=sys.stderr)
    sys.exit(128 + number)


@contextmanager
def stopping_on_signals() -> Iterator[None]:
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    watch = _Watch()
    try:
        with _watching(watch):
            yield
    except KeyboardInterrupt:
        _exit(watch.number or signal.SIGINT)
    except BaseException:
        if not watch.number:
            raise
    finally:
        # The outcome is settled, but Python takes a moment to unload torch. The last to register runs first.
        atexit.unregister(_ignore_signals)
        atexit.register(_ignore_signals)
    if watch.number:
        _exit(watch.number)
