"""Forecasts from a table of measurements, with randomized networks solved in closed form."""

from importlib import import_module
from importlib.util import find_spec
from typing import TYPE_CHECKING, Any

from forecastkit.errors import ForecastError
from forecastkit.notes import ForecastWarning, Note
from forecastkit.released.paths import keep_released_paths
from forecastkit.runtime.memory import spare_address_space
from forecastkit.version import __version__

__all__ = [
    "ForecastError",
    "ForecastWarning",
    "Forecaster",
    "Note",
    "ParquetFolder",
    "__version__",
    "load_dataset",
    "read_table",
]

keep_released_paths()
spare_address_space()

if TYPE_CHECKING:
    from forecastkit.datasets.named import load_dataset
    from forecastkit.engine.folder import ParquetFolder
    from forecastkit.forecaster import Forecaster
    from forecastkit.panel.table import read_table
else:
    # They are imported on first use, since torch takes seconds and the command's help needs none of it.
    _HOMES = {
        "Forecaster": "forecaster",
        "ParquetFolder": "engine.folder",
        "load_dataset": "datasets.named",
        "read_table": "panel.table",
    }

    def __getattr__(name: str) -> Any:
        if name in _HOMES:
            return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)
        if name.startswith("_") or not (found := find_spec(f"{__name__}.{name}")):
            raise AttributeError(f"module '{__name__}' has no attribute '{name}'")
        if found.submodule_search_locations:
            # A plain `import forecastkit` has to make a path such as forecastkit.models.base work too.
            import_module(f"{__name__}.forecaster")
        return import_module(found.name)

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})
