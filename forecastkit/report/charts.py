"""Charts of a few figures each, described for scripts/charts.js to draw."""

import math
from typing import Any

import numpy as np
import pandas as pd

from forecastkit.errors import one_line

Chart = dict[str, Any]
_MOST_POINTS = 400


def line_chart(title: str, x_title: str, lines: pd.DataFrame, aim: float | None = None) -> Chart:
    """A line for each column, of which the first stands out. aim: the value that they should be near."""
    lines = lines.sort_index()
    run = math.ceil(len(lines) / _MOST_POINTS)
    if run > 1:
        lines = lines.groupby(lines.index[np.arange(len(lines)) // run * run]).mean()
        title = f"{title} (means of {run})"
    drawn = [{"name": one_line(str(name)), "y": _figures(values)} for name, values in lines.items()]
    return {"kind": "lines", "title": title, "xTitle": x_title, "x": lines.index.tolist(), "lines": drawn, "aim": aim}


def bar_chart(title: str, values: pd.Series) -> Chart:
    """A bar for each label, of which the first stands out."""
    names = [one_line(str(name)) for name in values.index]
    return {"kind": "bars", "title": title, "names": names, "values": _figures(values)}


def _figures(values: pd.Series) -> list[float | None]:
    return [float(f"{value:.6g}") if math.isfinite(value) else None for value in values]
