"""The tests and the figures with which the two evolutionary papers argue."""

from collections.abc import Mapping
from itertools import cycle
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from forecastkit.evaluate.significance import wilcoxon
from forecastkit.experiments.base import AS_WRITTEN, IMPROVED, is_beyond_spread
from forecastkit.experiments.evolution_papers.runs import Fits, Searches
from forecastkit.experiments.figures import curves, spreads
from forecastkit.report.plots import MODEL, OTHERS, canvas, label

Row = dict[str, Any]
WILCOXON_NOTE = "p is of the paper's test, Wilcoxon's signed ranks over the runs. It cannot be under 0.05 with under 6."


def signed_ranks(table: str, errors: Mapping[str, np.ndarray], first: str) -> list[Row]:
    """`first` against each of the others, run by run."""
    own = errors[first]
    return [
        {"table": table, "first": first, "second": name, "first's mean": own.mean(), "second's mean": other.mean()}
        | {"runs that first won": int((own < other).sum()), "p": wilcoxon(own, other)}
        for name, other in errors.items()
        if name != first
    ]


def ablation(errors: Mapping[str, np.ndarray]) -> list[Row]:
    """Each variant against AS_WRITTEN."""
    rows = []
    for name, own in errors.items():
        change = pd.Series(own - errors[AS_WRITTEN])
        row = {"variant": name, "mean": own.mean(), "sd": pd.Series(own).std(), "median": np.median(own)}
        row |= {"change": change.mean(), "sd of change": change.std(), "runs better": int((change < 0).sum())}
        verdict = "yes" if is_beyond_spread(own, errors[AS_WRITTEN]) else "no"
        row["beyond spread"] = verdict if len(own) > 1 else None
        rows.append(row | {"p": wilcoxon(own, errors[AS_WRITTEN])})
    return rows


def spread_figure(panels: Mapping[str, Mapping[str, np.ndarray]]) -> Figure:
    """Every run's error, where the papers have box plots. Unguarded members can err by orders of magnitude."""
    figure = spreads({title: pd.DataFrame(errors) for title, errors in panels.items()})
    for axes, errors in zip(figure.axes, panels.values()):
        values = np.concatenate(list(errors.values()))
        if values.max() > 10 * values.min():
            axes.set_xscale("log")
    return figure


def front_figure(panels: Mapping[str, Searches]) -> Figure:
    """The first run's final populations, and the weights that their members get."""
    figure, axes = canvas(len(panels), 2)
    for left, right, (title, searches) in zip(axes[::2], axes[1::2], panels.items()):
        run = searches.runs[0]
        for front, colour in zip(run["fronts"], cycle([MODEL, *OTHERS])):
            points = pd.DataFrame(front["points"])
            left.plot(points["error"], points["correlation"], "o", color=colour, alpha=0.5, label=front["label"])
        label(left, title, "error in the search, of the standardised target", legend=False)
        left.set_ylabel("negative correlation", fontsize=9)
        left.legend(frameon=False, fontsize=8.5)
        weights = np.cumsum(run["weights"][::-1])
        right.step(np.arange(1, len(weights) + 1), weights, where="mid", color=MODEL)
        label(right, "Accumulated weight", "members, from the most error to the least", legend=False)
    return figure


def progress_figure(panels: Mapping[str, Mapping[str, Searches]]) -> Figure:
    """The least error that each search has seen so far, as a mean over the runs."""
    frames = {}
    for title, variants in panels.items():
        lines = {name: _mean_progress(searches) for name, searches in variants.items()}
        frames[f"{title}: least RMSE"] = pd.DataFrame(lines).rename_axis("evaluations of the search")
    return curves(frames)


def _mean_progress(searches: Searches) -> pd.Series:
    least = np.mean([run["progress"] for run in searches.runs], axis=0)
    return pd.Series(least, pd.RangeIndex(1, len(least) + 1))


def choice_figure(panels: Mapping[str, Searches]) -> Figure:
    frames = {}
    for title, searches in panels.items():
        for kind in ("channels", "features"):
            shares = pd.DataFrame([run[kind] for run in searches.runs])
            frames[f"{title}: share of members by {kind}"] = shares.fillna(0).sort_index(axis=1)
    return spreads(frames)


def first_forecasts(searches: Searches, improved: Fits | None) -> pd.DataFrame:
    """For `curves`: the first run's first test rows."""
    run = searches.runs[0]
    columns = {"actual": run["actual"], AS_WRITTEN: run["shown"]} | ({IMPROVED: improved.shown} if improved else {})
    return pd.DataFrame(columns).rename_axis("first test rows")
