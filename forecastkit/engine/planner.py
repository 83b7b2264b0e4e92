"""Deciding whether a forecaster's data is gone through in parts, and having its engine running for that."""

from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass
from typing import Any

from forecastkit.engine.base import Engine, Stream
from forecastkit.engine.folder import ParquetFolder, Plan, is_streamed
from forecastkit.engine.statistics import refuse_unspreadable
from forecastkit.forecast.fitting import Fitter
from forecastkit.panel.axis.schedule import Schedule
from forecastkit.panel.panel import Panel
from forecastkit.reader.sources import Source

Data = Source | ParquetFolder
# It gives None for data that is read into memory.
Planned = AbstractContextManager[Plan | None]


@dataclass(frozen=True)
class Planner:
    engine: Engine
    # Whether the user chose the engine. It then takes single Parquet files too.
    is_named: bool

    @classmethod
    def of(cls, named: Engine | None) -> "Planner":
        return cls(named or Stream(), named is not None)

    def to_fit(self, data: Data, fitter: Fitter, schedule: Schedule, roles: dict[str, Any]) -> Planned:
        if is_streamed(data, self.is_named):
            refuse_unspreadable(fitter, schedule)
        return self._plan(data, roles)

    def to_forecast(self, data: Data | None, history: Panel) -> Planned:
        """Plan a forecast. Without data, a model that was fitted on a folder forecasts from that folder."""
        if data is None and history.sample_of:
            data = ParquetFolder(history.sample_of)
        return self._plan(data, history.metadata.options | history.metadata.roles)

    @contextmanager
    def _plan(self, data: Data | None, options: dict[str, Any]) -> Iterator[Plan | None]:
        if not is_streamed(data, self.is_named):
            yield None
            return
        with self.engine.running():
            yield ParquetFolder.of(data).plan(self.engine, options)
