"""Made-up exports, and what `read_table` makes of them."""

import numpy as np
import pandas as pd

from forecastkit import read_table
from forecastkit.panel.metadata import Metadata


def use(times, seed=0, **columns):
    """Between 1 and 3 in every row."""
    return pd.DataFrame(
        {"time": times, "kWh": np.random.default_rng(seed).uniform(1, 3, len(times)).round(2)} | columns
    )


def every(step, rows, start="2023-02-06", tz=None):
    return pd.date_range(start, periods=rows, freq=step, tz=tz, unit="ns")


def odd_times(rows, minutes, seed=0, start="2023-02-06"):
    seconds = np.random.default_rng(seed).exponential(60 * minutes, rows).cumsum().round(3)
    return (pd.Timestamp(start) + pd.to_timedelta(seconds, "s")).as_unit("ns")


def readings(table, first=52_000.0):
    return table.assign(kWh=first + table["kWh"].cumsum())


def registers(times):
    """Each has rows only in its turn."""
    return use(times, register=np.where((times.hour >= 6) & (times.hour < 22), "High Tariff", "Low Tariff"))


def values(table):
    return table.set_index("ds")["y"]


def read(source, **options):
    return read_table(source, "kWh", **options)


def assert_same(table, expected):
    assert list(table["ds"]) == list(expected.index)
    np.testing.assert_allclose(table["y"], expected, atol=1e-7)


def warnings(table):
    return " ".join(note for note in Metadata.of(table).notes if note.is_warning)
