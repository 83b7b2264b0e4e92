"""The part of a report that shows how good the bands and quantiles were."""

from collections.abc import Mapping
from itertools import cycle
from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from forecastkit.report.page import Page
from forecastkit.report.plots import INK, MODEL, OTHERS, canvas, label
from forecastkit.report.result import band_measures

ScoresByModel = Mapping[str, Mapping[str, Any]]
_GROUPS = {"per_step": ("step", "step"), "per_hour": ("hour", "time of day")}


def add_bands(page: Page, scores: ScoresByModel, heading: str) -> None:
    """The first of the `scores` is the one in question."""
    leader = next(iter(scores))
    measures = band_measures(scores[leader])
    if not measures:
        return
    scores = {name: each for name, each in scores.items() if all(each.get(key) is not None for key in measures)}
    page.heading(heading)
    table = pd.DataFrame({title: [each[key] for each in scores.values()] for key, title in measures.items()})
    for level in scores[leader]["intervals"]:
        table[f"Width {level}"] = [each["intervals"][level]["width"] for each in scores.values()]
    table.insert(0, "Model", list(scores))
    page.table(table, leader)
    page.text("Lower is better, apart from coverage, which should be near its level.", "quiet")
    if figure := band_figure(scores):
        page.figure(figure)


def band_figure(scores: ScoresByModel) -> Figure | None:
    """Pinball loss and coverage, by step and by time of day, whichever of them vary."""
    own = next(iter(scores.values()))
    groups = {key: names for key, names in _GROUPS.items() if len(own.get(key, ())) > 1}
    measures = {key: title for key, title in band_measures(own).items() if key.startswith(("pinball", "coverage"))}
    if not (groups and measures):
        return None
    figure, axes = canvas(len(measures), len(groups), height=2.3)
    panels = iter(axes)
    for measure, title in measures.items():
        for key, (x, words) in groups.items():
            panel = next(panels)
            for at, ((name, each), colour) in enumerate(zip(scores.items(), cycle([MODEL, *OTHERS]))):
                points = pd.DataFrame(each[key])
                style = {"linewidth": 1.0, "alpha": 0.7} if at else {"linewidth": 2.0, "zorder": 3}
                panel.plot(points[x], points[measure], color=colour, label=name, **style)  # type: ignore[arg-type]
            if measure == "pinball":
                panel.set_ylim(bottom=0)
            else:
                panel.axhline(float(measure.removeprefix("coverage_")), color=INK, linewidth=0.8, linestyle="--")
            panel.xaxis.get_major_locator().set_params(integer=True)  # type: ignore[call-arg]
            label(panel, f"{title}, by {words}", legend=False)
    figure.subplots_adjust(top=1 - 0.6 / figure.get_figheight(), hspace=0.4)
    figure.legend(*axes[0].get_legend_handles_labels(), loc="upper right", frameon=False, fontsize=8.5, ncols=6)
    return figure
