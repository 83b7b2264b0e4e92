"""New values so far from all that a series has shown that a fault is the likelier cause."""

from typing import NamedTuple

import numpy as np

from forecastkit.panel.panel import Panel

# In ranges of the history. A lasting shift or a high peak may go far, so a long run has to go much further.
_CODE, _ODD, _SPIKE, _ANY_RUN = 0.5, 3.0, 10.0, 100.0
_LONGEST_SPIKE = 3
# What loggers write in place of a reading: all nines, or the end of an integer's range.
_CODES = [10**digits - less for digits in range(3, 10) for less in (1, 0.1, 0.01)] + [2**15 - 1, 2**15, 2**16 - 1]
# A series that has hardly moved may still do so, by a share of its size.
_LEAST_RANGE = 0.2
_FEWEST_VALUES = 12


class Outliers(NamedTuple):
    wild: np.ndarray
    # Far out too, but no further than a price spike goes.
    odd: np.ndarray


def outlying_rows(history: Panel, panel: Panel) -> Outliers:
    """Of a panel that has the history's series first. A new series has nothing to be held against."""
    least, greatest = (each.reduceat(history.y, history.starts) for each in (np.fmin, np.fmax))
    size = np.maximum(np.abs(least), np.abs(greatest))
    unit = np.maximum(greatest - least, _LEAST_RANGE * size)
    is_settled = np.add.reduceat(~np.isnan(history.y), history.starts, dtype=int) >= _FEWEST_VALUES
    unit = np.where(is_settled & (unit > 0), unit, np.inf)
    stop = panel.stops[len(history.ids) - 1]
    y, series = panel.y[:stop], panel.series[:stop]
    distance = np.maximum(least[series] - y, y - greatest[series]) / unit[series]
    far = np.flatnonzero(distance > _ODD)
    runs = np.cumsum(np.diff(far, prepend=-2) > 1)
    limit = np.where(np.bincount(runs)[runs] <= _LONGEST_SPIKE, _SPIKE, _ANY_RUN)
    outside = np.flatnonzero(distance > _CODE)
    wild = np.union1d(far[distance[far] > limit], outside[np.isin(np.abs(y[outside]).round(2), _CODES)])
    return Outliers(wild, np.setdiff1d(far, wild))
