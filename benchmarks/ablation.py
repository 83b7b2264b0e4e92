"""What the inputs, the loss, the random units and the mixing each add to the default, on a folder of tasks.

    python -m benchmarks.ablation FOLDER [TASK ...]

The folder and the protocol are those of benchmarks.tasks.
"""

import argparse
import tempfile
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.harness import show
from benchmarks.tasks import DRAW
from benchmarks.tasks_fev import evaluate, stay_local
from benchmarks.tasks_folder import Task, chosen, read_tasks
from forecastkit.experiments.base import geometric_mean

# Without the cap, a series with many gaps takes longer on lags than all the other rows together.
_LAGS = {"features": "lags", "strategy": {"most_windows": 20_000}}
VARIANTS: dict[str, tuple[dict[str, Any], dict[str, Any]]] = {
    "ridge, lags, squared": ({"name": "ridge"}, _LAGS),
    "edrvfl, lags, squared": ({"name": "edrvfl"}, _LAGS),
    "ridge, aligned, squared": ({"name": "ridge"}, {"features": "aligned"}),
    "ridge, aligned, absolute": ({"name": "ridge", "loss": "absolute"}, {"features": "aligned"}),
    "edrvfl, aligned, squared": ({"name": "edrvfl", "loss": "squared"}, {"ensemble": "none"}),
    "edrvfl, aligned, absolute": ({"name": "edrvfl"}, {"ensemble": "none"}),
    "the same, mixed: the default": ({"name": "edrvfl"}, {}),
}


def row_of(label: str, tasks: list[Task], scratch: Path) -> dict[str, Any]:
    model, settings = VARIANTS[label]
    scores = [evaluate(task, model, scratch, intervals="none", **settings) for task in tasks]
    mase = np.array([each["MASE"] for each in scores])
    return {
        "variant": label,
        "MASE / reference": geometric_mean(mase / [task.reference["MASE"] for task in tasks]),
        "lost to seasonal naive": sum(own > DRAW * (task.naive_mase or np.inf) for own, task in zip(mase, tasks)),
        "CPU seconds": sum(each["cpu_seconds"] for each in scores),
    }


def main() -> None:
    parser = argparse.ArgumentParser("python -m benchmarks.ablation", description=__doc__.partition("\n")[0])
    parser.add_argument("folder", type=Path)
    parser.add_argument("tasks", nargs="*", default=[], help="default: all that have a published reference")
    parser.add_argument("--only", type=int, nargs="+", help="the numbers of the variants to run, from 1")
    arguments = parser.parse_args()
    tasks, _ = chosen(read_tasks(arguments.folder.expanduser(), None), arguments.tasks)
    tasks = [task for task in tasks if "MASE" in task.reference]
    labels = [label for at, label in enumerate(VARIANTS, 1) if not arguments.only or at in arguments.only]
    with tempfile.TemporaryDirectory() as scratch:
        stay_local(Path(scratch))
        show([row_of(label, tasks, Path(scratch)) for label in labels])


if __name__ == "__main__":
    main()
