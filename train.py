"""The `forecastkit` command, run from a checkout."""

from forecastkit.cli.main import main

if __name__ == "__main__":
    main()
