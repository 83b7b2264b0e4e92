"""Between fev, which cuts a task's windows and scores them, and the long tables that a Forecaster takes."""

import os
import time
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from benchmarks.tasks_folder import Task, as_fev_table
from benchmarks.tasks_protocol import KEYS, Rolling
from forecastkit import Forecaster, ForecastError
from forecastkit.stages.presets import Choice


def stay_local(scratch: Path) -> None:
    """Even for a local file, datasets reports to its hub unless it is offline, and leaves a copy in its cache."""
    os.environ.update(HF_HUB_OFFLINE="1", HF_DATASETS_OFFLINE="1")
    import datasets

    # It reads the environment only when it is first imported.
    datasets.config.HF_HUB_OFFLINE = True
    datasets.config.HF_DATASETS_CACHE = scratch / "cache"


def evaluate(task: Task, model: Choice, scratch: Path, **settings: Any) -> dict[str, Any]:
    """fev's summary, with `cpu_seconds` in the model and the number of windows whose quantiles were `refused`."""
    source = _load(task, scratch)
    forecaster = Forecaster(
        model,
        source.horizon,
        past=source.past_dynamic_columns or None,
        future=source.known_dynamic_columns or None,
        static=source.static_columns or None,
        **settings,
    )
    rolling = Rolling(forecaster, source.quantile_levels)
    predictions = []
    seconds = 0.0
    for window in source.iter_windows():
        history, future = _long_tables(window)
        started = time.process_time()
        values = rolling.forecast(history, future)
        seconds += time.process_time() - started
        predictions.append(_predictions(values, source))
    return source.evaluation_summary(predictions, forecaster.name) | {
        "cpu_seconds": seconds,
        "refused": rolling.refused,
    }


def _load(task: Task, scratch: Path) -> Any:
    import fev

    try:
        source = fev.Task(**task.definition, **as_fev_table(task, scratch))
        source.load_full_dataset(num_proc=1)
        # The first window is the one most likely to leave no history.
        source.get_window(0).get_ground_truth()
    except (ValueError, RuntimeError, AssertionError, OSError) as error:
        reason = " ".join(str(error.__context__ or error).split())
        raise ForecastError(f"fev cannot load it from {task.path}: {reason}") from None
    return source


def _long_tables(window: Any) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The history and the future rows. Each target of an item is a series, and the rows go target by target."""
    import fev

    past, future, static = fev.convert_input_data(window, adapter="pandas")
    targets = window.target_columns
    tables = []
    for table in (past, future):
        if static is not None:
            table = table.merge(static, on=window.id_column, how="left")
        covariates = table.drop(columns=[window.id_column, window.timestamp_column, *targets], errors="ignore")
        parts = []
        for target in targets:
            suffix = f"|{target}" if len(targets) > 1 else ""
            part = covariates.assign(unique_id=table[window.id_column] + suffix, ds=table[window.timestamp_column])
            parts.append(part.assign(y=table[target].astype(float)) if target in table else part)
        tables.append(pd.concat(parts, ignore_index=True))
    return tables[0].sort_values(KEYS, ignore_index=True), tables[1]


def _predictions(values: np.ndarray, source: Any) -> Any:
    import datasets

    names = ["predictions", *map(str, source.quantile_levels)]
    by_target = values.reshape(len(source.target_columns), -1, source.horizon, len(names))
    return datasets.DatasetDict(
        {
            target: datasets.Dataset.from_dict({name: own[:, :, at] for at, name in enumerate(names)})
            for target, own in zip(source.target_columns, by_target)
        }
    )
