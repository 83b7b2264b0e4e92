"""Score a model on a folder of forecasting tasks, with the windows and the scores of the fev library.

    python -m benchmarks.tasks FOLDER [--model edrvfl] [TASK ...]

It needs `pip install ".[fev]"`. tasks_folder.py describes the folder, and tasks_protocol.py what the model is given.
"""

import argparse
import os
import subprocess
import sys
import tempfile
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import pandas as pd

from benchmarks.harness import check
from benchmarks.tasks_fev import evaluate, stay_local
from benchmarks.tasks_folder import Task, chosen, read_tasks
from forecastkit import Forecaster, ForecastError
from forecastkit.experiments.base import geometric_mean
from forecastkit.report.terminal import print_frame, say

_RATIOS = ["MASE / naive", "MASE / reference", "loss / reference"]
# Published scores are rounded, and a forecast should not lose to itself.
DRAW = 1.0005


def row_of(task: Task, scores: dict[str, Any], naive_mase: float) -> dict[str, Any]:
    """A figure that the task cannot give is NaN."""
    figures = pd.Series({"MASE": scores["MASE"], "loss": scores.get(task.loss)}, dtype=float)
    published = pd.Series({"MASE": task.reference.get("MASE"), "loss": task.reference.get(task.loss)}, dtype=float)
    relative = figures / published
    return {
        "task": task.name,
        "reference": task.reference_name,
        "loss is": task.loss,
        "MASE": figures["MASE"],
        "quantile loss": figures["loss"],
        "MASE / naive": figures["MASE"] / naive_mase,
        "MASE / reference": relative["MASE"],
        "loss / reference": relative["loss"],
        "CPU seconds": scores["cpu_seconds"],
        "refused": scores["refused"],
    }


def summary(table: pd.DataFrame) -> list[str]:
    lines = []
    for column in _RATIOS:
        ratios = table[column].dropna()
        if len(ratios):
            mean = geometric_mean(ratios.to_numpy())
            lines.append(f"Geometric mean of {column}: {mean:.3f} ({len(ratios)} of {len(table)} tasks)")
    lost = table["task"][table["MASE / naive"] > DRAW]
    which = f" ({', '.join(lost)})" if len(lost) else ""
    lines.append(f"Lost to seasonal naive: {len(lost)} of {len(table)}{which}")
    if len(refused := table["task"][table["refused"] > 0]):
        lines.append(f"Quantiles were refused in some windows, and scored as the point forecast: {' '.join(refused)}")
    lines.append(f"CPU seconds in the model: {table['CPU seconds'].sum():.1f}")
    return lines


def _score(task: Task, model: str, scratch: Path) -> dict[str, Any]:
    scores = evaluate(task, model, scratch)
    naive_mase = task.naive_mase
    if naive_mase is None:
        season = task.definition.get("seasonality", 1)
        naive_mase = evaluate(task, "seasonal_naive", scratch, season=season, intervals="none")["MASE"]
    return row_of(task, scores, naive_mase)


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser("python -m benchmarks.tasks", description="Score a model on a folder of tasks.")
    parser.add_argument("folder", type=Path, help="holds tasks.yaml or tasks.json, and the Parquet files")
    parser.add_argument("tasks", nargs="*", default=[], help="the names of the tasks to run (default: all)")
    parser.add_argument("--model", default="edrvfl", help="a preset (default: %(default)s)")
    parser.add_argument("--reference", help="the published model to compare with (default: Chronos-2, or else TiRex)")
    parser.add_argument(
        "--beside", metavar="SCRIPT", help="a Python script for the same tasks, to compare CPU time with"
    )
    return parser


def _cpu_seconds(script: str, tasks: list[str]) -> float:
    before = os.times()
    subprocess.run([sys.executable, script, *tasks], check=True, stdout=subprocess.DEVNULL)
    after = os.times()
    return after.children_user + after.children_system - before.children_user - before.children_system


def main(words: list[str] | None = None) -> None:
    arguments = _parser().parse_intermixed_args(words)
    try:
        Forecaster(arguments.model)
        tasks, notes = chosen(read_tasks(arguments.folder.expanduser(), arguments.reference), arguments.tasks)
    except ForecastError as error:
        raise SystemExit(str(error)) from None
    if find_spec("fev") is None:
        raise SystemExit('This benchmark needs the fev library: pip install ".[fev]"')
    for note in notes:
        say(note, "dim")
    rows = []
    failed = []
    with tempfile.TemporaryDirectory() as scratch:
        stay_local(Path(scratch))
        for task in tasks:
            try:
                rows.append(_score(task, arguments.model, Path(scratch)))
                say(f"{task.name}: MASE {rows[-1]['MASE']:.5f}", "dim")
            except ForecastError as error:
                failed.append(task.name)
                say(f"{task.name} failed: {error}", "yellow")
    if rows:
        table = pd.DataFrame(rows)
        print_frame(table.drop(columns="refused"))
        say("\n".join(summary(table)))
        if arguments.beside:
            theirs = _cpu_seconds(arguments.beside, arguments.tasks)
            check(f"our CPU time over the script's ({theirs:.0f} s)", table["CPU seconds"].sum() / theirs, at_most=2)
    if failed:
        raise SystemExit(f"Failed, and not in the means: {' '.join(failed)}")


if __name__ == "__main__":
    main()
