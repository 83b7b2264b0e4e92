"""What the experiments on EEL and EMOEL share."""

from collections import defaultdict
from collections.abc import Collection, Iterable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from forecastkit.experiments.base import Experiment
from forecastkit.experiments.evolution_papers import evidence
from forecastkit.experiments.evolution_papers.arena import SplitKind
from forecastkit.experiments.evolution_papers.evidence import Row
from forecastkit.experiments.evolution_papers.runs import Runs, Searches
from forecastkit.experiments.figures import curves
from forecastkit.runtime.progress import track
from forecastkit.stages.settings import within

Errors = dict[str, np.ndarray]


class EvolvedPaper(Experiment):
    splits: tuple[SplitKind, ...] = ("random", "chronological")
    ablation_splits: tuple[SplitKind, ...] = ("random", "chronological")
    runs: int = within(1, 1)
    preset: bool = True
    baselines: tuple[str, ...] = ()

    def baseline_errors(self, runs: Runs, published: Collection[str]) -> tuple[Errors, Errors]:
        """Each run's RMSE as written, and at our defaults. A model that the paper lacks has only the second."""
        improved = {name: runs.preset(name).errors for name in track(self.baselines, "Baselines")}
        return {name: runs.baseline(name).errors for name in self.baselines if name in published}, improved


@dataclass
class Findings:
    """The rows of each table and the panels of each figure, gathered over the data sets and the splits."""

    rows: dict[str, list[Row]] = field(default_factory=lambda: defaultdict(list))
    spreads: dict[str, Errors] = field(default_factory=dict)
    searches: dict[str, Searches] = field(default_factory=dict)
    progress: dict[str, dict[str, Searches]] = field(default_factory=dict)
    forecasts: dict[str, pd.DataFrame] = field(default_factory=dict)

    def add(self, title: str, keys: dict[str, Any], rows: Iterable[Row]) -> None:
        self.rows[title] += [keys | row for row in rows]

    def tables(self) -> dict[str, pd.DataFrame]:
        """In the order of their first rows."""
        return {title: pd.DataFrame(rows) for title, rows in self.rows.items()}

    def figures(self) -> list[Figure]:
        kinds: list[tuple[Any, Any]] = [
            (evidence.spread_figure, {title: errors for title, errors in self.spreads.items() if errors}),
            (evidence.front_figure, self.searches),
            (evidence.progress_figure, self.progress),
            (evidence.choice_figure, self.searches),
            (curves, self.forecasts),
        ]
        return [draw(panels) for draw, panels in kinds if panels]


def mean_of(errors: Errors, name: str) -> float:
    """NaN for a model that was not run."""
    return float(errors[name].mean()) if name in errors else np.nan


def least(errors: Errors) -> str:
    return min(errors, key=lambda name: errors[name].mean())
