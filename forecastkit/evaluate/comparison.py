"""Ranking the runs of a sweep. Only runs that were scored on the same rows are ever set against each other."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd

from forecastkit.errors import ForecastError, listing, unknown
from forecastkit.evaluate import significance
from forecastkit.evaluate.metrics import skill
from forecastkit.evaluate.outside import Outside
from forecastkit.evaluate.quantile_losses import QUANTILE_LOSSES, row_losses
from forecastkit.evaluate.runs import Run
from forecastkit.evaluate.shared_rows import on_shared_rows
from forecastkit.evaluate.standing import Standing, joint, mean_of
from forecastkit.notes import Note

METRICS = ("mae", "rmse", "mase", "smape", "mape", "wape", *QUANTILE_LOSSES)


@dataclass
class Comparison:
    metric: str
    leaderboard: pd.DataFrame
    # The metric, averaged over seeds: one row for each problem, or for each series of each; one column for each model.
    by_problem: pd.DataFrame
    by_series: pd.DataFrame
    pairs: pd.DataFrame
    against_best: pd.DataFrame
    left_out: list[str]
    # By model: against the best naive forecast of each run, over the series of all the problems.
    standings: dict[str, Standing] = field(default_factory=dict)
    # By problem, then by model from the leader on: the scores of its first run. Empty unless all have the same bands.
    bands: dict[str, dict[str, dict[str, Any]]] = field(default_factory=dict)
    # What was ranked from outside backtests, and what had to be left out for that.
    notes: list[Note] = field(default_factory=list)


def _labels(settings: list[dict[str, Any]], lead: str) -> list[str]:
    """Return the value of `lead`, and whichever other settings tell apart the runs that share it."""
    labels = []
    for own in settings:
        kin = [each for each in settings if each[lead] == own[lead]]
        differing = [key for key, value in own.items() if any(each.get(key) != value for each in kin)]
        labels.append(" ".join([own[lead], *(f"{key.removeprefix(f'{lead}.')}={own[key]}" for key in differing)]))
    return labels


def _catalogue(runs: list[Run]) -> pd.DataFrame:
    table = pd.DataFrame(
        {
            "model": _labels([run.method for run in runs], "model"),
            "problem": _labels([run.problem for run in runs], "data"),
            "rows": [run.metrics["data"]["scored_checksum"] for run in runs],
            "seed": [run.metrics["settings"]["seed"] for run in runs],
            "run": runs,
        }
    )
    for _, group in table.groupby("problem"):
        if len(distinct := group.drop_duplicates("rows")) > 1:
            first, second = (run.folder for run in distinct["run"][:2])
            raise ForecastError(
                f"{first} and {second} were scored on different rows, so they cannot be ranked. "
                "Run both on the same data with the same backtest settings."
            )
    # The same rows under two descriptions are one problem.
    return table.assign(problem=table.groupby("rows")["problem"].transform("first"))


def _complete(table: pd.DataFrame, any_failed: bool) -> tuple[pd.DataFrame, list[str]]:
    problems = set(table["problem"])
    lacking = {
        model: problems - set(group) for model, group in table.groupby("model")["problem"] if problems - set(group)
    }
    reasons = [f"{model} has no run on {listing(sorted(missing), 3)}" for model, missing in lacking.items()]
    if lacking and (not any_failed or len(lacking) == table["model"].nunique()):
        raise ForecastError(
            f"The runs were scored on different rows, so they cannot be ranked: {reasons[0]}. Add the missing runs."
        )
    return table[~table["model"].isin(lacking)], [f"{reason}, so it is not ranked." for reason in reasons]


def _reference_skill(run: Run, reference: str, metric: str) -> float | None:
    metrics = run.metrics
    return skill(
        metrics[metric],
        (metrics if metrics["model"] == reference else metrics["references"].get(reference, {})).get(metric),
    )


def compare(runs: list[Run], failed: list[str], metric: str, outside: Sequence[Outside] = ()) -> Comparison:
    if metric not in METRICS:
        raise unknown("metric", metric, METRICS)
    table, unranked = _complete(_catalogue(runs), bool(failed))
    notes: list[Note] = []
    if outside:
        table = _catalogue(on_shared_rows(list(table["run"]), list(outside), metric, notes))
    own: list[Run] = list(table["run"])
    band_keys = _band_keys(own, metric)
    measures = _measures(own, metric, band_keys).set_axis(table.index)
    cells = measures.groupby([table["model"], table["problem"]])
    by_series = _by_series(table, metric)
    # A measure that is undefined for one problem is undefined overall: leaving it out would flatter.
    board = cells.mean().groupby("model").agg(lambda values: values.mean(skipna=False))
    board.insert(0, "mean_rank", pd.Series(significance.mean_ranks(by_series.to_numpy()), by_series.columns))
    board[f"{metric}_seed_std"] = cells[metric].std().groupby("model").mean()
    board["runs"] = table.groupby("model").size()
    standings = _standings(table)
    board["skill_best_naive"] = pd.Series({model: each.skill for model, each in standings.items()}, dtype=float)
    lost = {model: each.lost / each.series for model, each in standings.items()}
    board["share_lost_to_naive"] = pd.Series(lost, dtype=float)
    board = board.sort_values(["mean_rank", metric])
    by_series = by_series[board.index]
    by_problem = cells[metric].mean().unstack("model")[board.index]
    against_best = _against_best(table, board.index[0], metric)
    pairs = _pairs(by_series)
    left_out = failed + unranked
    comparison = Comparison(
        metric, board.reset_index(), by_problem, by_series, pairs, against_best, left_out, standings
    )
    comparison.notes = list(dict.fromkeys(notes))
    if band_keys:
        comparison.bands = {problem: _first_runs(group, board.index) for problem, group in table.groupby("problem")}
    return comparison


def _band_keys(runs: list[Run], metric: str) -> list[str]:
    """Return the scores of bands that can be compared: only those of the same quantiles can."""
    asked = [(run.metrics.get("quantiles"), list(run.metrics["intervals"])) for run in runs]
    odd = next((run for run, own in zip(runs, asked) if not own[0] or own != asked[0]), None)
    if metric in QUANTILE_LOSSES and odd:
        raise ForecastError(
            f"metric={metric} needs every run to have the same quantiles or levels, and {odd.folder} does not. "
            "Run them all with, say, quantiles=[0.1,0.5,0.9]."
        )
    return [] if odd else [*QUANTILE_LOSSES, *(f"coverage_{level}" for level in asked[0][1])]


def _first_runs(problem: pd.DataFrame, models: pd.Index) -> dict[str, dict[str, Any]]:
    """Return each model's first run, with the seasonal naive forecast of the leader's run, unless it is among the
    models.
    """
    runs = problem.groupby("model")["run"].first()
    scores = {model: runs[model].metrics for model in models}
    naive = scores[models[0]]["references"].get("seasonal_naive")
    return scores | ({"seasonal_naive": naive} if naive and "seasonal_naive" not in scores else {})


def _standings(table: pd.DataFrame) -> dict[str, Standing]:
    by_problem: dict[str, list[Standing]] = {}
    for (model, _), runs in table.groupby(["model", "problem"])["run"]:
        if seeds := [standing for run in runs if (standing := run.standing)]:
            by_problem.setdefault(model, []).append(mean_of(seeds))
    return {model: joint(problems) for model, problems in by_problem.items()}


def _pairs(errors: pd.DataFrame) -> pd.DataFrame:
    columns = ["model", "other", "wins", "losses", "nemenyi_p", "wilcoxon_p"]
    if min(errors.shape) < 2:
        return pd.DataFrame(columns=columns)
    values = errors.to_numpy().T
    nemenyi = significance.nemenyi(errors.to_numpy())
    rows = [
        (
            *errors.columns[[i, j]],
            (values[i] < values[j]).sum(),
            (values[i] > values[j]).sum(),
            nemenyi[i, j],
            significance.wilcoxon(values[i], values[j]),
        )
        for i, j in combinations(range(len(values)), 2)
    ]
    pairs = pd.DataFrame(rows, columns=columns)
    return pairs.assign(wilcoxon_holm_p=significance.holm(pairs["wilcoxon_p"].to_numpy()))


def _measures(runs: list[Run], metric: str, band_keys: list[str]) -> pd.DataFrame:
    """Return a row for each run."""
    keys = [*(key for key in METRICS if key not in QUANTILE_LOSSES), *band_keys, "fit_seconds"]
    measures = pd.DataFrame([{key: run.metrics[key] for key in keys} for run in runs], dtype=float)
    for reference in ("persistence", "seasonal_naive", "ridge"):
        skills = [_reference_skill(run, reference, metric) for run in runs]
        measures[f"skill_{reference}"] = pd.Series(skills, dtype=float)
    if (is_undefined := measures[metric].isna()).any():
        raise ForecastError(f"{metric} is undefined in {runs[is_undefined.argmax()].folder}. Rank by metric=mae.")
    return measures


def _by_series(table: pd.DataFrame, metric: str) -> pd.DataFrame:
    """Return a row for each problem and series that every model has a figure for, and a column for each model."""
    rows = [
        (model, problem, name, scores[metric])
        for model, problem, run in zip(table["model"], table["problem"], table["run"])
        for name, scores in run.metrics["per_series"].items()
    ]
    figures = pd.DataFrame(rows, columns=["model", "problem", "series", metric]).astype({metric: float})
    return figures.pivot_table(metric, ["problem", "series"], "model").dropna()


def _against_best(table: pd.DataFrame, best: str, metric: str) -> pd.DataFrame:
    """Run Diebold-Mariano on each problem, with the loss at a cutoff averaged over steps, series and seeds."""
    rows = []
    for problem, group in table.groupby("problem"):
        losses = {
            model: pd.concat([_losses(run, metric) for run in runs], axis=1).mean(axis=1)
            for model, runs in group.groupby("model")["run"]
        }
        overlap = group["run"].iloc[0].overlap
        for model in sorted(losses.keys() - {best}):
            differences = (losses[best] - losses[model]).to_numpy()
            rows.append((problem, best, model, *significance.diebold_mariano(differences, overlap)))
    return pd.DataFrame(rows, columns=["problem", "model", "other", "statistic", "p"])


def _losses(run: Run, metric: str) -> pd.Series:
    frame = run.backtest()
    cutoffs = frame["cutoff"]
    if not pd.api.types.is_numeric_dtype(cutoffs):
        cutoffs = pd.to_datetime(cutoffs, utc=True)
    name = run.metrics["model"]
    if metric in QUANTILE_LOSSES:
        return pd.Series(row_losses(frame, name)[metric], frame.index).groupby(cutoffs).mean()
    return (np.abs(frame["y"] - frame[name]) ** (2 if metric == "rmse" else 1)).groupby(cutoffs).mean()
