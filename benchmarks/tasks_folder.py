"""Reading a folder of tasks, in either of two forms.

tasks.yaml is fev's own list of tasks, such as fev-bench's. A task's data is DATASET_CONFIG/*.parquet in the folder, or
without a `dataset_config` its `dataset_path` from there. results/*.csv may hold fev's summaries of other models.

tasks.json is a list of tasks on long tables with the columns unique_id, ds and y. Each has `name`, `file` and
`horizon`, and may have `num_windows`, `step`, `seasonality`, `quantile_levels`, `past_covariates`,
`future_covariates`, `static_covariates`, `multivariate` (ids are then ITEM|TARGET) and `published`
({model: {metric: score}}).
"""

import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd
import yaml

from forecastkit.errors import ForecastError, unknown

# By the model's name, then by the metric's.
Published = dict[str, dict[str, float]]
_USUAL_REFERENCES = ("Chronos-2", "TiRex")
_QUANTILE_LOSSES = ("SQL", "WQL")


@dataclass(frozen=True)
class Task:
    name: str
    # The arguments of fev.Task, apart from where its data is.
    definition: dict[str, Any]
    path: Path
    # fev's name for the quantile loss, or "" for a task without quantiles.
    loss: str
    reference_name: str
    reference: dict[str, float]
    naive_mase: float | None
    # Whether `path` is a long table of unique_id, ds and y, and whether its ids are ITEM|TARGET.
    long: bool = False
    multivariate: bool = False
    # Why it is run only if it is named, and why it cannot be run at all.
    apart: str = ""
    unusable: str = ""


def read_tasks(folder: Path, reference: str | None = None) -> list[Task]:
    listed = next((path for name in ("tasks.yaml", "tasks.json") if (path := folder / name).is_file()), None)
    if listed is None:
        raise ForecastError(f"{folder} holds neither a tasks.yaml nor a tasks.json.")
    try:
        text = listed.read_text("utf-8")
        if listed.suffix == ".json":
            tasks = [_long_task(entry, folder, reference) for entry in json.loads(text)]
        else:
            results = _results(folder / "results")
            tasks = [_fev_task(entry, folder, results, reference) for entry in yaml.safe_load(text)["tasks"]]
    except KeyError as error:
        raise ForecastError(f"{listed} lacks the key {error}.") from None
    except (ValueError, TypeError, AttributeError, yaml.YAMLError) as error:
        raise ForecastError(f"{listed} is not a list of tasks: {error}") from None
    if reference and not any(task.reference for task in tasks):
        raise ForecastError(f"No task in {folder} has a published score of {reference}.")
    return tasks


def chosen(tasks: list[Task], names: list[str]) -> tuple[list[Task], list[str]]:
    """The tasks that are named, or else all that can be run, with a line on those that are left out."""
    by_name = {task.name: task for task in tasks}
    for name in names:
        if name not in by_name:
            raise unknown("task", name, by_name)
        if by_name[name].unusable:
            raise ForecastError(f"{name} cannot be run: {by_name[name].unusable}.")
    if names:
        return [by_name[name] for name in dict.fromkeys(names)], []
    by_reason: dict[str, list[Task]] = {}
    for task in tasks:
        by_reason.setdefault(task.unusable or task.apart, []).append(task)
    usable = by_reason.pop("", [])
    notes = [f"Left out, as {reason}: {' '.join(task.name for task in own)}" for reason, own in by_reason.items()]
    if not usable:
        raise ForecastError(" ".join(["There is no task to run.", *notes]))
    return usable, notes


def _fev_task(entry: dict[str, Any], folder: Path, results: dict[str, Published], reference: str | None) -> Task:
    definition = dict(entry)
    config = definition.pop("dataset_config", None)
    location = definition.pop("dataset_path")
    path = folder / (f"{config}/*.parquet" if config else location)
    name = str(entry.get("task_name") or config or Path(location).stem)
    metrics = [entry.get("eval_metric", "MASE"), *entry.get("extra_metrics", [])]
    names = [metric if isinstance(metric, str) else metric["name"] for metric in metrics]
    loss = _loss_among(names) if entry.get("quantile_levels") else ""
    definition["extra_metrics"] = metrics[1:] + [each for each in ("MASE", loss) if each and each not in names]
    published = results.get(name, {})
    reference_name, scores = _reference(published, reference)
    return Task(name, definition, path, loss, reference_name, scores, _naive_mase(published), unusable=_absent(path))


def _long_task(entry: dict[str, Any], folder: Path, reference: str | None) -> Task:
    # GIFT-Eval's CRPS is the weighted quantile loss under another name.
    published = {
        model: {"WQL" if metric == "CRPS" else metric: score for metric, score in scores.items()}
        for model, scores in entry.get("published", {}).items()
    }
    reference_name, scores = _reference(published, reference)
    levels = entry.get("quantile_levels", [])
    loss = _loss_among(list(scores)) if levels else ""
    definition = {
        "horizon": entry["horizon"],
        "num_windows": entry.get("num_windows", 1),
        "window_step_size": entry.get("step"),
        "seasonality": entry.get("seasonality", 1),
        "quantile_levels": levels,
        "extra_metrics": [loss] if loss else [],
        "past_dynamic_columns": entry.get("past_covariates", []),
        "known_dynamic_columns": entry.get("future_covariates", []),
        "static_columns": entry.get("static_covariates", []),
    }
    path = folder / entry["file"]
    other_measures = bool(published) and not any("MASE" in each for each in published.values())
    return Task(
        entry["name"],
        definition,
        path,
        loss,
        reference_name,
        scores,
        _naive_mase(published),
        long=True,
        multivariate=entry.get("multivariate", False),
        apart="the published scores have no MASE" if other_measures else "",
        unusable="fev has no windows of unequal length" if entry.get("test_periods") else _absent(path),
    )


def _absent(path: Path) -> str:
    return "" if any(path.parent.glob(path.name)) else "the data is not in the folder"


def _loss_among(metrics: list[str]) -> str:
    return next((name for name in _QUANTILE_LOSSES if name in metrics), _QUANTILE_LOSSES[0])


def _results(folder: Path) -> dict[str, Published]:
    """By task, from the summaries that fev writes."""
    results: dict[str, Published] = {}
    for path in sorted(folder.glob("*.csv")):
        try:
            table = pd.read_csv(path, index_col=["task_name", "model_name"])
        except ValueError:
            raise ForecastError(f"{path} is not a summary of fev's: it needs task_name and model_name.") from None
        for (task, model), scores in table.filter(["MASE", *_QUANTILE_LOSSES]).iterrows():
            results.setdefault(str(task), {})[model] = scores.dropna().to_dict()
    return results


def _reference(published: Published, wanted: str | None) -> tuple[str, dict[str, float]]:
    """Benchmarks spell one model's name in several ways."""
    by_letters = {_letters(name): name for name in published}
    for candidate in [wanted] if wanted else _USUAL_REFERENCES:
        if name := by_letters.get(_letters(candidate)):
            return name, published[name]
    return "", {}


def _letters(name: str) -> str:
    return "".join(filter(str.isalnum, name.lower()))


def _naive_mase(published: Published) -> float | None:
    return _reference(published, "seasonal_naive")[1].get("MASE")


def as_fev_table(task: Task, scratch: Path) -> dict[str, Any]:
    """The arguments that tell fev where a task's data is, and which column is which."""
    if not task.long:
        return {"dataset_path": str(task.path.absolute())}
    roles = ("past_dynamic_columns", "known_dynamic_columns", "static_columns")
    covariates = [name for role in roles for name in task.definition[role]]
    table = pd.read_parquet(task.path, columns=["unique_id", "ds", "y", *covariates]).astype({"unique_id": str})
    target: str | list[str] = "y"
    if task.multivariate:
        table, target = _one_column_a_target(table, covariates)
    # datasets keeps what it has loaded by the file's name, so each task needs its own.
    path = scratch / f"table-{len(list(scratch.glob('table-*')))}.parquet"
    table.to_parquet(path, index=False)
    return {"dataset_path": str(path), "id_column": "unique_id", "timestamp_column": "ds", "target": target}


def _one_column_a_target(table: pd.DataFrame, covariates: list[str]) -> tuple[pd.DataFrame, list[str]]:
    parts = table["unique_id"].str.rpartition("|")
    if (parts[1] == "").any():
        raise ForecastError("The ids of a multivariate task must be ITEM|TARGET.")
    table = table.assign(unique_id=parts[0])
    targets = table.set_index(["unique_id", "ds", parts[2]])["y"].unstack()
    shared = table.groupby(["unique_id", "ds"])[covariates].first()
    return targets.join(shared).reset_index(), list(targets.columns)
