"""The entry point. It imports next to nothing, so that a signal is handled from the first moment."""

import sys

from forecastkit.cli.interruption import stopping_on_signals
from forecastkit.version import __version__


def main() -> None:
    # Before Hydra is imported, which takes a moment and would answer with its own version.
    if "--version" in sys.argv[1:]:
        print(f"forecastkit {__version__}")
        return
    with stopping_on_signals():
        # A console that cannot show a column's name should not stop the run.
        for stream in (sys.stdout, sys.stderr):
            if hasattr(stream, "reconfigure"):
                stream.reconfigure(errors="replace")
        from forecastkit.cli.launch import answer

        answer(sys.argv[1:])
