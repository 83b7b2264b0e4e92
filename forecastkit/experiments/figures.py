"""The kinds of figure that the papers argue with."""

from collections.abc import Mapping
from itertools import cycle

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from forecastkit.report.plots import INK, MODEL, OTHERS, canvas, label


def _panels(count: int) -> tuple[Figure, list[Axes]]:
    columns = min(count, 2)
    figure, axes = canvas(-(-count // columns), columns)
    for spare in axes[count:]:
        spare.remove()
    return figure, axes[:count]


def curves(panels: Mapping[str, pd.DataFrame]) -> Figure:
    """A panel for each title, with a line for each column over the index. One called `actual` is drawn in ink."""
    figure, axes = _panels(len(panels))
    names = dict.fromkeys(name for frame in panels.values() for name in frame if name != "actual")
    colours = dict(zip(names, cycle([MODEL, *OTHERS]))) | {"actual": INK}
    for each, (title, frame) in zip(axes, panels.items()):
        for name, values in frame.items():
            marker = "o" if len(frame) <= 20 else None
            each.plot(frame.index, values, color=colours[name], linewidth=1.2, marker=marker, markersize=3, label=name)
        # Half a page has no room for a legend beside the title.
        label(each, title, str(frame.index.name or ""), legend=False)
        each.legend(frameon=False, fontsize=8)
    return figure


def spreads(panels: Mapping[str, pd.DataFrame]) -> Figure:
    """A panel for each title, with a line for each column: a dot for each row, such as a seed, and their mean."""
    longest = max(len(frame.columns) for frame in panels.values())
    figure, axes = canvas(len(panels), 1, 1.2 + 0.28 * longest)
    figure.subplots_adjust(left=0.25)
    for each, (title, frame) in zip(axes, panels.items()):
        places = np.arange(len(frame.columns))
        each.plot(frame.to_numpy().T, places, "o", color=MODEL, alpha=0.45, markersize=4)
        each.plot(frame.mean(), places, "|", color=INK, markersize=14, markeredgewidth=2)
        each.set_yticks(places, list(map(str, frame.columns)))
        each.set_ylim(len(places) - 0.5, -0.5)
        label(each, title, legend=False)
    return figure
