"""EEL's two data sets, with what the paper sets and reports for each."""

from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

import pandas as pd

from forecastkit.datasets.named import load_dataset
from forecastkit.experiments.evolution_papers import eel_published as published
from forecastkit.experiments.evolution_papers.recipes import Task

_WEATHER = ["TEMP", "DEWP", "HUMI", "Iws", "PRES"]
_STEPS_AN_HOUR = 4


def building_load() -> pd.DataFrame:
    """A stand-in for data set A: the 30 public days of its 15-minute load, beside five weather channels of its kinds.

    Those days come without dates or weather. This weather is Beijing's, so it tells nothing of the load.
    """
    load = load_dataset("rmit")[["ds", "y"]]
    hourly = load_dataset("beijing_2015").set_index("ds").loc["2015-10-01":, _WEATHER].ffill()
    weather = hourly.to_numpy().repeat(_STEPS_AN_HOUR, axis=0)[: len(load)]
    table = load.assign(**dict(zip(_WEATHER, weather.T)))
    table.attrs = {"forecastkit": {"past": _WEATHER}}
    return table


class DataSet(NamedTuple):
    task: Callable[[], Task]
    suffix: str  # of its tables' short names
    note: str
    widest: Mapping[str, int]
    one_front: Mapping[str, Sequence[Sequence[float]]]
    all_fronts: Mapping[str, Sequence[float]]
    members: Mapping[str, Sequence[float]]
    baselines: Mapping[str, float]


DATA_SETS = {
    "A": DataSet(
        lambda: Task("A (stand-in)", building_load(), range(6, 97, 6), range(6, 49, 2)),
        " A stand-in",
        "Data set A is private, so the paper's figures for it are of other rows. The stand-in is its 30 public days of "
        "load (Hui Song, RMIT University) beside Beijing's weather, which has nothing to do with that load.",
        {"rvfl": 400, "elm": 400, "bls": 1500},
        published.EEL_A_ONE_FRONT,
        published.EEL_A_ALL_FRONTS,
        published.EEL_A_MEMBERS,
        published.EEL_A_BASELINES,
    ),
    "B": DataSet(
        lambda: Task("B", load_dataset("beijing_2015"), range(2, 25, 2), range(2, 25, 2)),
        "",
        "Data set B is Beijing's PM2.5 in 2015 (Liang et al. 2016, UCI Machine Learning Repository). The paper does "
        "not name its station; this is the US Embassy.",
        {"rvfl": 400, "elm": 300, "bls": 1000},
        published.EEL_ONE_FRONT,
        published.EEL_ALL_FRONTS,
        published.EEL_MEMBERS,
        published.EEL_BASELINES,
    ),
}
