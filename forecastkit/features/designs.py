"""Design matrices that are made once, however many members and trials are fitted on the same windows."""

from collections.abc import Hashable
from weakref import WeakKeyDictionary

from forecastkit.features.base import Features
from forecastkit.features.samples import Samples
from forecastkit.features.windows import Windows
from forecastkit.stages.stage import identity

_KEPT_CELLS = 25_000_000
# An entry lasts as long as its windows do.
_made: WeakKeyDictionary[Windows, dict[Hashable, tuple[Features, Samples]]] = WeakKeyDictionary()


def shared_design(features: Features, offered: Windows, used: Windows) -> tuple[Features, Samples]:
    """Return `features.prepared(used)`, where `used` is what a strategy has made of the windows that it
    was `offered`.
    """
    designs = _made.setdefault(offered, {})
    key = identity(features), used.horizon, len(used)
    if key not in designs:
        while sum(len(rows) * rows.layout.width for _, rows in designs.values()) > _KEPT_CELLS:
            del designs[next(iter(designs))]
        # Lazy samples refer to their windows; a copy keeps them from holding their own entry alive.
        designs[key] = features.prepared(used.but())
    return designs[key]
