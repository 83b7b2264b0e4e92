import json
import re
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import yaml

from benchmarks import tasks
from benchmarks.tasks_folder import as_fev_table, chosen, read_tasks
from benchmarks.tasks_protocol import Rolling
from forecastkit import Forecaster, ForecastError
from tests.helpers import load

needs_fev = pytest.mark.skipif(find_spec("fev") is None, reason='fev is not installed: pip install ".[fev]"')
PUBLISHED = {"chronos-2": {"MASE": 0.5, "CRPS": 0.1}, "Seasonal Naive": {"MASE": 2.0}, "other": {"MASE": 0.7}}
WINDOWS = {"horizon": 6, "num_windows": 2, "seasonality": 24, "quantile_levels": [0.1, 0.9]}


def plants():
    """Two items, each with two targets that share its covariates."""
    tables = []
    for seed, item in enumerate(["b", "a"]):
        table = load(200, seed).assign(size=float(seed))
        tables.append(table.assign(unique_id=f"{item}|power"))
        tables.append(table.assign(unique_id=f"{item}|flow", y=table["y"] ** 2))
    return pd.concat(tables, ignore_index=True)


@pytest.fixture
def long_folder(tmp_path):
    plants().to_parquet(tmp_path / "plants.parquet")
    roles = {"future_covariates": ["heat"], "static_covariates": ["size"]}
    task = {"file": "plants.parquet", "multivariate": True, "published": PUBLISHED} | WINDOWS | roles
    entries = [
        task | {"name": "plants"},
        task | {"name": "prices", "published": {"other": {"MAE": 3}}},
        task | {"name": "months", "test_periods": [["2021-03-05", "2021-03-06"]]},
    ]
    (tmp_path / "tasks.json").write_text(json.dumps(entries))
    return tmp_path


@pytest.fixture
def fev_folder(tmp_path):
    folder = tmp_path / "bench"
    (folder / "plants").mkdir(parents=True)
    (folder / "results").mkdir()
    table = plants().rename(columns={"unique_id": "id", "ds": "timestamp", "y": "target"})
    rows = table.groupby("id").agg({"timestamp": list, "target": list, "heat": list, "size": "first"})
    rows.reset_index().to_parquet(folder / "plants" / "train-0.parquet")
    roles = {"known_dynamic_columns": ["heat"], "static_columns": ["size"]}
    task = {"dataset_path": "someone/tasks", "eval_metric": "SQL"} | WINDOWS | roles
    entries = [task | {"dataset_config": name} for name in ("plants", "absent")]
    (folder / "tasks.yaml").write_text(yaml.safe_dump({"tasks": entries}))
    (folder / "results" / "some.csv").write_text("model_name,task_name,SQL,MASE\nChronos-2,plants,0.4,0.5\n")
    return folder


def test_long_tasks_bring_their_published_scores(long_folder):
    (task,), notes = chosen(read_tasks(long_folder), [])
    assert (task.name, task.loss, task.naive_mase) == ("plants", "WQL", 2.0)
    assert task.reference == {"MASE": 0.5, "WQL": 0.1}
    assert "prices" in notes[0] and "months" in notes[1]
    assert read_tasks(long_folder, "Other")[0].reference == {"MASE": 0.7}
    assert [task.name for task in chosen(read_tasks(long_folder), ["prices"])[0]] == ["prices"]


def test_a_task_of_a_hub_is_looked_for_only_in_the_folder(fev_folder):
    (task,), notes = chosen(read_tasks(fev_folder), [])
    assert as_fev_table(task, fev_folder) == {"dataset_path": str(fev_folder / "plants" / "*.parquet")}
    assert not {"dataset_path", "dataset_config"} & task.definition.keys()
    assert (task.loss, task.reference, task.naive_mase) == ("SQL", {"MASE": 0.5, "SQL": 0.4}, None)
    assert notes == ["Left out, as the data is not in the folder: absent"]


def test_the_targets_of_a_multivariate_task_become_columns(long_folder):
    arguments = as_fev_table(read_tasks(long_folder)[0], long_folder)
    table = pd.read_parquet(arguments["dataset_path"]).set_index("unique_id")
    assert arguments["target"] == ["flow", "power"] and len(table) == 400
    np.testing.assert_array_equal(table.loc["b", ["power", "heat"]], load(200)[["y", "heat"]])
    np.testing.assert_array_equal(table["flow"], table["power"] ** 2)


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["nowhere"], "neither a tasks.yaml"),
        ([".", "plant"], "Did you mean 'plants'"),
        ([".", "--model", "ridge", "months"], "unequal length"),
        ([".", "--model", "rigde"], "Unknown model"),
        ([".", "--reference", "nobody"], "published score of nobody"),
    ],
)
def test_a_mistake_gets_a_plain_message(long_folder, words, message):
    with pytest.raises(SystemExit, match=message):
        tasks.main(words)


@pytest.mark.parametrize("text", ["{", "[1]", '[{"name": "a"}]'])
def test_a_damaged_list_of_tasks_is_named(text):
    Path("tasks.json").write_text(text)
    with pytest.raises(ForecastError, match="tasks.json"):
        read_tasks(Path())


def window(table, rows, known=()):
    by_series = table.groupby("unique_id").cumcount()
    future = table[by_series.between(rows, rows + 3)]
    return table[by_series < rows].reset_index(drop=True), future[["unique_id", "ds", *known]]


def test_a_model_is_fitted_again_when_the_history_has_grown_by_a_quarter_and_else_updated():
    table = load(200)
    rolling = Rolling(Forecaster("ridge", 4, future="heat"), [])
    first, second, third = (rolling.forecast(*window(table, rows, ["heat"]))[:, 0] for rows in (100, 124, 125))

    def up_to(rows):
        return table.assign(y=table["y"].where(table.index < rows))[: rows + 4]

    model = Forecaster("ridge", 4, future="heat")
    np.testing.assert_allclose(first, model.fit(up_to(100)).predict()["ridge"])
    np.testing.assert_allclose(second, model.update(up_to(124)).predict()["ridge"])
    np.testing.assert_allclose(third, model.fit(up_to(125)).predict()["ridge"])


def test_every_series_is_forecast_for_the_window_whatever_its_gaps():
    table = pd.concat([load(60, name="b"), load(60, name="a").assign(y=np.nan)], ignore_index=True).drop(columns="heat")
    table.loc[47:49, "y"] = np.nan
    values = Rolling(Forecaster("persistence", 4), []).forecast(*window(table, 50))
    np.testing.assert_allclose(values[:, 0], [table["y"][46]] * 4 + [0] * 4)


def test_refused_quantiles_are_counted_and_scored_as_the_point_forecast():
    rolling = Rolling(Forecaster("persistence", 4, intervals="none"), [0.1, 0.9])
    values = rolling.forecast(*window(load(60), 50))
    np.testing.assert_allclose(values, np.full((4, 3), load(60)["y"][49]))
    assert rolling.refused == 1


def test_the_summary_has_geometric_means_and_names_the_tasks_lost(long_folder):
    with_reference, without = read_tasks(long_folder)[:2]
    scores = {"MASE": 1.0, "WQL": 0.3, "cpu_seconds": 1.5, "refused": 0}
    table = pd.DataFrame([tasks.row_of(with_reference, scores, 2.0), tasks.row_of(without, scores, 0.125)])
    assert tasks.summary(table) == [
        "Geometric mean of MASE / naive: 2.000 (2 of 2 tasks)",
        "Geometric mean of MASE / reference: 2.000 (1 of 2 tasks)",
        "Geometric mean of loss / reference: 3.000 (1 of 2 tasks)",
        "Lost to seasonal naive: 1 of 2 (prices)",
        "CPU seconds in the model: 3.0",
    ]


@needs_fev
@pytest.mark.parametrize("folder", ["long_folder", "fev_folder"])
def test_fev_gives_the_seasonal_naive_forecast_the_mase_of_its_definition(folder, request, capsys):
    tasks.main([str(request.getfixturevalue(folder)), "--model", "seasonal_naive", "plants"])
    changes = np.stack([y.diff(24).abs() for _, y in plants().groupby("unique_id")["y"]])
    scaled = [changes[:, stop : stop + 6].mean(1) / changes[:, 24:stop].mean(1) for stop in (188, 194)]
    printed = capsys.readouterr().out
    assert float(re.findall(r"plants: MASE (\S+)", printed)[0]) == pytest.approx(np.mean(scaled), abs=1e-5)
    assert "Lost to seasonal naive: 0 of 1" in printed
