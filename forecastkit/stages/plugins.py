"""Stages that other installed packages add, by entry points in the groups `forecastkit.model` and so on.

Listing them reads only the packages' metadata. One is imported when it is used.
"""

import re
import sys
from collections.abc import Iterator
from contextlib import suppress
from functools import lru_cache
from importlib.metadata import Distribution, EntryPoint, distributions
from typing import Any, NamedTuple

from forecastkit.errors import ForecastError
from forecastkit.stages.catalog import CATALOG

_GROUPS = {f"forecastkit.{group}": group for group in CATALOG}


class Plugin(NamedTuple):
    group: str
    name: str
    entry: EntryPoint
    package: str  # its name and version

    def load(self) -> Any:
        try:
            return self.entry.load()
        except (Exception, SystemExit) as error:
            reason = " ".join(str(error).split()).removesuffix(".")
            raise self.broken(f"importing {self.entry.value} raised {type(error).__name__}: {reason}") from error

    def broken(self, reason: str) -> ForecastError:
        return ForecastError(f"{self.group}={self.name}, from {self.package}, cannot be used: {reason}.")


def _installed() -> tuple[Plugin, ...]:
    return _found_on(tuple(sys.path))


@lru_cache(maxsize=1)
def _found_on(path: tuple[str, ...]) -> tuple[Plugin, ...]:
    """Return the plug-ins on a path.

    Of a package that is on the path twice, the first counts, as it does for an import.
    """
    by_package: dict[str, list[Plugin]] = {}
    for package in distributions(path=list(path)):
        # One package's damaged metadata must not stop a run that has no use for it.
        with suppress(Exception):
            if plugins := list(_offered_by(package)):
                by_package.setdefault(re.sub(r"[-_.]+", "-", package.name).lower(), plugins)
    return tuple(plugin for plugins in by_package.values() for plugin in plugins)


def _offered_by(package: Distribution) -> Iterator[Plugin]:
    for entry in package.entry_points:
        if entry.group in _GROUPS:
            yield Plugin(_GROUPS[entry.group], entry.name, entry, f"{package.name} {package.version}")


def plugin_names(group: str) -> list[str]:
    return sorted({plugin.name for plugin in _installed() if plugin.group == group})


def plugins_called(group: str, name: str) -> list[Plugin]:
    return [plugin for plugin in _installed() if (plugin.group, plugin.name) == (group, name)]


def find_plugin(group: str, name: str) -> Plugin | None:
    found = plugins_called(group, name)
    if len(found) > 1:
        packages = " and ".join(sorted(plugin.package for plugin in found))
        raise ForecastError(f"{group}={name} is offered by {packages}. Uninstall all but one of them.")
    return found[0] if found else None


def is_of_a_plugin(module: str) -> bool:
    """Say whether a module belongs to a package that an entry point leads into."""
    homes = {re.split(r"[.:]", plugin.entry.value)[0].strip() for plugin in _installed()}
    return module.partition(".")[0] in homes - {"forecastkit", "baselines"}
