"""Forecasts from a table of measurements, with randomized networks solved in closed form."""

from forecastkit.datasets.named import load_dataset
from forecastkit.errors import ForecastError
from forecastkit.forecaster import Forecaster
from forecastkit.panel.table import read_table
from forecastkit.version import __version__

__all__ = ["ForecastError", "Forecaster", "__version__", "load_dataset", "read_table"]
