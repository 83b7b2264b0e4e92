"""Our runs and outside backtests as runs of one kind, all scored anew on the rows that every one of them has."""

from collections import Counter
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from forecastkit.errors import ForecastError, counted, listing
from forecastkit.evaluate.matching import whole_columns
from forecastkit.evaluate.metrics import score_with
from forecastkit.evaluate.outside import Outside
from forecastkit.evaluate.problems import Problem, problems_of
from forecastkit.evaluate.quantile_losses import QUANTILE_LOSSES
from forecastkit.evaluate.references import NAIVE
from forecastkit.evaluate.runs import Run
from forecastkit.evaluate.standing import against_best_naive, rounding_errors
from forecastkit.evaluate.yardsticks import axis_of, mase_scales_of, naive_forecasts
from forecastkit.notes import Note, info, tell
from forecastkit.reader.forecasts import KEYS, Forecasts

# The name that each outside model is ranked under, by its file and its column.
Labels = dict[tuple[Path, str], str]


@dataclass(frozen=True)
class Rescored(Run):
    rows: pd.DataFrame
    is_outside: bool

    @property
    def method(self) -> dict[str, Any]:
        return {"model": self.metrics["model"]} if self.is_outside else super().method

    @property
    def overlap(self) -> int:
        return self.most_forecasts_of_a_time()

    def backtest(self) -> pd.DataFrame:
        return self.rows


@dataclass(frozen=True)
class _Contestant:
    name: str
    # Its columns alone, with a row for each of the problem's.
    forecasts: Forecasts
    path: Path
    run: Run | None


def on_shared_rows(runs: list[Run], outside: list[Outside], metric: str, notes: list[Note]) -> list[Run]:
    problems = problems_of(runs, outside, notes)
    labels = _labels(problems)
    for file in outside:
        text = f"Ranked from {file.path}: {', '.join(labels[file.path, each] for each in file.forecasts.models)}."
        tell(notes, "ranked_from", text)
    return [run for problem in _of_all(problems, labels, notes) for run in _rescored(problem, labels, metric, notes)]


def _labels(problems: list[Problem]) -> Labels:
    """Label the outside models.

    A name in the files of several problems is one model. Within a problem, the files' places tell two apart.
    """
    ours = {*NAIVE, "ridge", *(run.method["model"] for problem in problems for run in problem.runs)}
    twice = set()
    for problem in problems:
        counts = Counter(model for entry in problem.entries for model in entry.forecasts.models)
        twice |= {model for model, count in counts.items() if count > 1}

    def label(model: str, file: Outside) -> str:
        if model in twice:
            return f"{model} ({file.place})"
        return f"{model} (outside)" if model in ours else model

    files = [entry.file for problem in problems for entry in problem.entries]
    return {(file.path, model): label(model, file) for file in files for model in file.forecasts.models}


def _of_all(problems: list[Problem], labels: Labels, notes: list[Note]) -> list[Problem]:
    """Return the rows that every outside model has forecasts for."""
    kept = []
    gaps = []
    for problem in problems:
        present = {labels[entry.file.path, model] for entry in problem.entries for model in entry.forecasts.models}
        if lacking := sorted(set(labels.values()) - present):
            gaps.append(f"the rows of {problem.source} have no forecasts of {listing(lacking)}")
        else:
            kept.append(problem)
    if not kept:
        raise ForecastError(f"No row is shared by all the models, so they cannot be ranked: {'; '.join(gaps[:2])}.")
    notes += [info("problem_left_out", f"Left out a whole problem: {gap}.") for gap in gaps]
    return kept


def _contestants(problem: Problem, labels: Labels) -> list[_Contestant]:
    contestants = []
    for run in problem.runs:
        name = run.metrics["model"]
        own = run.forecasts()
        beside = own.with_rows(problem.rows[KEYS].merge(own.rows, how="left", on=KEYS))
        contestants.append(_Contestant(name, _alone(beside, name, name), run.folder, run))
    for entry in problem.entries:
        for model in entry.forecasts.models:
            label = labels[entry.file.path, model]
            contestants.append(_Contestant(label, _alone(entry.forecasts, model, label), entry.file.path, None))
    return contestants


def _alone(forecasts: Forecasts, model: str, label: str) -> Forecasts:
    names = [label + column.removeprefix(model) for column in forecasts.models[model]]
    return Forecasts(forecasts.rows[forecasts.models[model]].set_axis(names, axis=1), {label: names})


def _shared(problem: Problem, contestants: list[_Contestant], notes: list[Note]) -> np.ndarray:
    blanks = [each.forecasts.rows[each.name].isna().to_numpy() for each in contestants]
    is_shared = ~np.any(blanks, axis=0)
    lacking = listing(f"{each.name} ({blank.sum():,})" for each, blank in zip(contestants, blanks) if blank.any())
    if not is_shared.any():
        raise ForecastError(f"No row of {problem.source} is shared by all the models. Some lack forecasts: {lacking}.")
    if lacking:
        tell(
            notes,
            "unshared_rows",
            f"Ranked on {is_shared.sum():,} of the {counted(len(is_shared), 'row')} of {problem.source}, "
            f"for want of forecasts of {lacking}.",
        )
    ids = problem.rows["unique_id"]
    if lost := sorted(set(ids.unique()) - set(ids[is_shared].unique())):
        tell(notes, "unshared_series", f"That leaves out {counted(len(lost), 'series')}: {listing(lost)}.")
    return is_shared


def _views(contestant: _Contestant, is_shared: np.ndarray, notes: list[Note]) -> set[str]:
    """Return the suffixes of a model's bounds and quantiles."""
    forecasts = contestant.forecasts.with_rows(contestant.forecasts.rows[is_shared])
    suffixes = {column.removeprefix(contestant.name) for column in whole_columns(forecasts, contestant.name, notes)}
    return {suffix for suffix in suffixes if suffix.startswith(("-lo-", "-hi-", "-q-"))}


def _shared_views(views: list[set[str]], notes: list[Note]) -> list[str]:
    shared = set.intersection(*views)
    if spare := set.union(*views) - shared:
        names = listing(sorted(suffix[1:] for suffix in spare))
        tell(notes, "not_compared", f"Not compared, since only some of the models have them: {names}.")
    return sorted(shared, key=lambda suffix: (float(suffix.rpartition("-")[2]), suffix))


def _no_shared_views(metric: str, contestants: list[_Contestant], views: list[set[str]]) -> ForecastError:
    held = {each.name: listing(sorted(suffix[1:] for suffix in own), 4) for each, own in zip(contestants, views)}
    fewest_first = sorted(held, key=lambda name: len(held[name]))
    told = "; ".join(f"{name} has {held[name] or 'none'}" for name in fewest_first[:6])
    return ForecastError(f"metric={metric} needs a band or a quantile that all the models have: {told}.")


def _rescored(problem: Problem, labels: Labels, metric: str, notes: list[Note]) -> list[Run]:
    contestants = _contestants(problem, labels)
    is_shared = _shared(problem, contestants, notes)
    views = [_views(each, is_shared, notes) for each in contestants]
    suffixes = _shared_views(views, notes)
    if metric in QUANTILE_LOSSES and not suffixes:
        raise _no_shared_views(metric, contestants, views)
    rows = problem.rows[is_shared]
    axis = axis_of(problem)
    scales = mase_scales_of(problem, rows)
    # Without bands in the comparison, it does not matter which ones the references were scored with.
    if problem.runs and is_shared.all() and (not suffixes or views[0] == set(suffixes)):
        first = problem.runs[0].metrics
        references = first["references"] | {first["model"]: first}
    else:
        naive = rows.assign(**(forecasts := naive_forecasts(problem, rows, notes)))
        references = {name: score_with(naive, name, axis, scales) for name in forecasts}
    runs: list[Run] = []
    for each in contestants:
        own = rows.join(each.forecasts.rows[[each.name + suffix for suffix in ("", *suffixes)]])
        scores = score_with(own, each.name, axis, scales)
        others = {name: found for name, found in references.items() if name != each.name}
        standing = against_best_naive({each.name: scores} | others, each.name, rounding_errors(own))
        metrics = each.run.metrics if each.run else _stand_in(problem)
        metrics = metrics | scores | {"model": each.name, "references": others}
        metrics["verdict"] = standing and standing.figures()
        runs.append(Rescored(each.path, metrics, own, each.run is None))
    return runs


def _stand_in(problem: Problem) -> dict[str, Any]:
    """Return what a run's metrics say of its problem."""
    if problem.runs:
        return {key: problem.runs[0].metrics[key] for key in ("horizon", "data", "settings")} | {"fit_seconds": None}
    settings = {"data": {"name": problem.source}, "seed": None}
    return {"horizon": None, "data": {"scored_checksum": problem.source}, "settings": settings, "fit_seconds": None}
