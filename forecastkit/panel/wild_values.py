"""New values so far from all that a series has shown that a fault is the likelier cause."""

import numpy as np

from forecastkit.panel.panel import Panel

# In ranges of the history. A lasting shift or a high peak may go far, so a long run has to go much further.
_SPIKE, _ANY_RUN = 10.0, 100.0
_LONGEST_SPIKE = 3
# A series that has hardly moved may still do so, by a share of its size.
_LEAST_RANGE = 0.2
_FEWEST_VALUES = 12


def wild_rows(history: Panel, panel: Panel) -> np.ndarray:
    """Of a panel that has the history's series first. A new series has nothing to be held against."""
    least, greatest = (each.reduceat(history.y, history.starts) for each in (np.fmin, np.fmax))
    size = np.maximum(np.abs(least), np.abs(greatest))
    unit = np.maximum(greatest - least, _LEAST_RANGE * size)
    is_settled = np.add.reduceat(~np.isnan(history.y), history.starts, dtype=int) >= _FEWEST_VALUES
    unit = np.where(is_settled & (unit > 0), unit, np.inf)
    stop = panel.stops[len(history.ids) - 1]
    y, series = panel.y[:stop], panel.series[:stop]
    distance = np.maximum(least[series] - y, y - greatest[series]) / unit[series]
    far = np.flatnonzero(distance > _SPIKE)
    runs = np.cumsum(np.diff(far, prepend=-2) > 1)
    return far[(np.bincount(runs)[runs] <= _LONGEST_SPIKE) | (distance[far] > _ANY_RUN)]
