"""The named data sets: how each file is laid out, what is forecast in it, and whose it is."""

import inspect
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from forecastkit.datasets.aemo import read_aemo
from forecastkit.datasets.download import locate
from forecastkit.datasets.mirrors import MIRRORS
from forecastkit.datasets.simulated import simulate_load
from forecastkit.errors import ForecastError, unknown
from forecastkit.notes import Note, raise_warnings
from forecastkit.panel.metadata import ROLES, Metadata
from forecastkit.panel.table import read_table
from forecastkit.reader.columns import as_names
from forecastkit.stages.settings import checked


@dataclass(frozen=True)
class Dataset:
    """`read` takes a list for notes and the set's own options. `table` holds defaults for `read_table`."""

    title: str
    credit: str
    read: Callable[..., pd.DataFrame | Path]
    table: dict[str, Any] = field(default_factory=dict)
    # The horizon of the task that the set is known for.
    horizon: int | None = None


def _file(name: str) -> Callable[[list[Note]], Path]:
    return lambda notes: locate(MIRRORS[name], notes)


def _simulated(notes: list[Note], days: int = 84) -> pd.DataFrame:
    return simulate_load(checked("data.days", days, int, (1, 50_000)))


def _beijing_2015(notes: list[Note]) -> pd.DataFrame:
    table = pd.read_csv(locate(MIRRORS["beijing_2015"], notes))
    return table[table["year"] == 2015].drop(columns=["No", "season"])


def _santafe(notes: list[Note]) -> pd.DataFrame:
    return pd.DataFrame({"intensity": np.load(locate(MIRRORS["santafe"], notes), allow_pickle=False).ravel()})


def _sea_temperature(notes: list[Note]) -> pd.DataFrame:
    table = pd.read_fwf(
        locate(MIRRORS["sea_temperature"], notes), skiprows=4, colspecs=[(1, 10), (15, 19)], names=["ds", "SST"]
    )
    return table.assign(ds=pd.to_datetime(table["ds"], format="%d%b%Y"))


def _m4_hourly(notes: list[Note], with_test: bool = False) -> pd.DataFrame:
    names = ["m4_hourly"]
    if checked("data.with_test", with_test, bool):
        names.append("m4_hourly_test")
    parts = [pd.read_csv(locate(MIRRORS[name], notes), index_col=0) for name in names]
    rows = pd.concat(parts, axis=1)
    present = rows.notna().to_numpy()
    return pd.DataFrame({"unique_id": np.repeat(rows.index, present.sum(axis=1)), "y": rows.to_numpy()[present]})


DATASETS = {
    "simulated": Dataset("Simulated half-hourly load (not real data)", "made by forecastkit", _simulated),
    "aemo": Dataset(
        "AEMO half-hourly demand",
        "Australian Energy Market Operator (AEMO)",
        read_aemo,
        {"target": "TOTALDEMAND"},
        horizon=1,
    ),
    "beijing_pm25": Dataset(
        "Beijing hourly PM2.5, 2010-2014",
        "Liang et al. 2015, UCI Machine Learning Repository",
        _file("beijing_pm25"),
        {"target": "pm2.5", "past": ["DEWP", "TEMP", "PRES", "cbwd", "Iws", "Is", "Ir"]},
    ),
    "beijing_2015": Dataset(
        "Beijing hourly PM2.5, 2015",
        "Liang et al. 2016, UCI Machine Learning Repository",
        _beijing_2015,
        {"target": "PM_US Post", "past": ["DEWP", "HUMI", "PRES", "TEMP", "Iws"], "missing": [999990]},
    ),
    "gefcom2014_price": Dataset(
        "GEFCom2014 hourly electricity price",
        "Hong et al. 2016",
        _file("gefcom2014_price"),
        {"target": "Zonal Price", "future": ["Forecasted Total Load", "Forecasted Zonal Load"]},
    ),
    "santafe": Dataset("Santa Fe laser, series A", "Hübner; Weigend and Gershenfeld 1994", _santafe),
    "sunspots": Dataset(
        "Monthly sunspot number, version 1", "SILSO; NASA Marshall", _file("sunspots"), {"target": "SSN"}
    ),
    "sea_temperature": Dataset("Weekly Niño 1+2 sea surface temperature", "NOAA", _sea_temperature),
    "rmit": Dataset("A building's 15-minute load, 30 days", "Hui Song, RMIT University", _file("rmit")),
    "vic_elec": Dataset(
        "Victoria's half-hourly demand, 2012-2014",
        "AEMO; Bureau of Meteorology; tsibbledata",
        _file("vic_elec"),
        {"target": "Demand", "time": "Time", "tz": "Australia/Melbourne"},
    ),
    "m4_hourly": Dataset("M4 Hourly, 414 series", "M4 competition (Makridakis et al.)", _m4_hourly, horizon=48),
    "etth1": Dataset(
        "ETTh1 transformer loads and oil temperature", "Zhou et al. 2021", _file("etth1"), {"target": "*"}
    ),
}


def load_dataset(name: str, *, rows: int | None = None, **options: Any) -> pd.DataFrame:
    """Return a named data set as a tidy frame.

    Takes the set's own options, those of `read_table`, and `rows`: how many of each series' first rows to keep.
    """
    if name not in DATASETS:
        raise unknown("data set", name, DATASETS)
    dataset = DATASETS[name]
    options = {key: value for key, value in options.items() if value is not None}
    own, general = (list(inspect.signature(reader).parameters)[1:] for reader in (dataset.read, read_table))
    for key in options.keys() - {*own, *general}:
        raise unknown(f"setting of data set {name}", key, [*own, "rows", *general])
    notes: list[Note] = []
    try:
        source = dataset.read(notes, **{key: options.pop(key) for key in own if key in options})
    except ForecastError:
        raise
    except (KeyError, OSError, EOFError, ValueError) as error:
        raise ForecastError(f"The file of data set {name} is damaged ({error}). Delete it and get it again.") from error
    # A column that the user gives another role gives up its default one.
    chosen = {column for key in ("target", *ROLES) for column in as_names(options.get(key))}
    defaults: dict[str, Any] = {
        key: [column for column in value if column not in chosen] if key in ROLES else value
        for key, value in dataset.table.items()
    }
    frame = read_table(source, **(defaults | options))
    metadata = Metadata.of(frame)
    metadata.notes = list(dict.fromkeys(notes)) + [note for note in metadata.notes if note.code != "inferred"]
    raise_warnings(notes)
    metadata.title = dataset.title
    metadata.credit = dataset.credit
    metadata.horizon = dataset.horizon
    if rows is not None:
        frame = frame.groupby("unique_id", sort=False).head(checked("data.rows", rows, int, (1, np.inf)))
    return metadata.attach(frame.reset_index(drop=True))
