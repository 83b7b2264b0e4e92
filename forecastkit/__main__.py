"""`python -m forecastkit`: the same as the `forecastkit` command."""

import sys
from pathlib import Path


def _leave_working_folder_off_the_path() -> None:
    """`-m` puts it first, where a user's holidays.py or calendar.py would be imported for the library of that name."""
    is_added = not sys.flags.safe_path and sys.path[0] == str(Path.cwd())
    # A checkout that is not installed is found only there, by the workers of a sweep too.
    holds_package = Path.cwd() == Path(__file__).resolve().parents[1]
    if is_added and not holds_package:
        del sys.path[0]


if __name__ == "__main__":
    _leave_working_folder_off_the_path()
    from forecastkit.cli.main import main

    # The usage that is printed for an unknown flag starts with this.
    sys.argv[0] = "forecastkit"
    main()
