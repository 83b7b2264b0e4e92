"""The paper's method against plain oracles, and the protocol at a token budget."""

import io
import json
from itertools import combinations

import numpy as np
import pandas as pd
import pytest
import torch

from forecastkit.errors import ForecastError
from forecastkit.experiments.base import AS_WRITTEN, IMPROVED, PAPER, Context, ResultCache
from forecastkit.experiments.opelm_paper import experiment as opelm
from forecastkit.experiments.opelm_paper import tables as opelm_tables
from forecastkit.experiments.opelm_paper.experiment import OPELMPaper, mean_squared_error
from forecastkit.experiments.opelm_paper.recipes import BatchPrunedOPELM, units_kept
from forecastkit.experiments.opelm_paper.scores import Task
from forecastkit.features.samples import Samples
from forecastkit.report.terminal import cells_of
from tests.experiments.running import tables
from tests.linalg.test_mrsr import plain_mrsr


def with_ones(x):
    return np.column_stack([np.ones(len(x)), x])


def least_squares(x, y):
    return np.linalg.lstsq(with_ones(x), y, rcond=None)[0]


def press(x, y):
    hat = with_ones(x) @ np.linalg.pinv(with_ones(x))
    return np.sum(((y - hat @ y) / (1 - hat.diagonal())) ** 2)


def test_pruning_stops_at_the_first_rise_though_fewer_units_would_be_better():
    assert units_kept([1.0] * 5 + [9.0] * 5 + [5.0] * 5 + [6.0] * 5) == 15
    assert units_kept(list(range(12))) == 2


def test_the_printed_opelm_is_lars_and_press_in_batches_without_a_penalty():
    random = np.random.default_rng(0)
    x = random.standard_normal((80, 3))
    y = x[:, 0] + np.tanh(3 * x[:, 1]) + 0.5 * random.standard_normal(80)
    model = BatchPrunedOPELM(width=20, weights="uniform", scale=5)
    model.fit(Samples.of(torch.tensor(x), torch.tensor(y[:, None])))
    units = np.column_stack([x, 1 / (1 + np.exp(-with_ones(x) @ model.layer.numpy()))])
    centred = units - units.mean(axis=0)
    order = plain_mrsr(centred / np.linalg.norm(centred, axis=0), (y - y.mean())[:, None])
    kept = len(order)
    while kept > 5 and press(units[:, order[: kept - 5]], y) <= press(units[:, order[:kept]], y):
        kept -= 5
    best = units[:, order[:kept]]
    assert kept < len(order) == 23
    np.testing.assert_allclose(model(torch.tensor(x))[:, 0], with_ones(best) @ least_squares(best, y), atol=1e-6)


@pytest.mark.parametrize("strategy", ["recursive", "direct", "dirrec"])
def test_the_linear_model_as_written_is_least_squares_on_every_row_and_true_earlier_steps(strategy):
    values = np.random.default_rng(1).standard_normal(70).cumsum()
    training, test = values[:40], values[40:]
    known = np.lib.stride_tricks.sliding_window_view(test[:-1], 2)
    errors = []
    for step in range(3):
        rows = np.lib.stride_tricks.sliding_window_view(training, 3 if strategy == "recursive" else 3 + step)
        x = rows[:, :2] if strategy == "direct" else rows[:, :-1]
        inputs = {"recursive": known[:, -2:], "direct": known[:, :2], "dirrec": known}[strategy]
        forecast = with_ones(inputs) @ least_squares(x, rows[:, -1])
        known = np.column_stack([known, forecast])
        errors.append(np.mean((forecast[: len(forecast) - step] - test[2 + step :]) ** 2))
    found = Task(Context(), [(training, test)], 2, [3]).as_written("linear", 1)
    np.testing.assert_allclose(found["single"][f"3 {strategy}"]["by step"], errors, rtol=1e-7)


def test_recursion_as_written_is_not_bounded():
    training = 1.5 ** np.arange(24.0)
    task = Task(Context(), [(training, np.full(40, training[-1]))], 1, [20])
    (unbounded,) = task.as_written("linear", 1)["single"]["20 recursive"]["each"]
    assert unbounded == pytest.approx(np.mean((training[-1] * (1.5 ** np.arange(1, 21) - 1)) ** 2))
    assert task.improved("linear", "recursive", 20) < unbounded / 1000


@pytest.mark.parametrize("wild", [1e200, np.inf, np.nan])
def test_a_forecast_that_has_overflowed_has_an_infinite_error(wild):
    assert mean_squared_error(np.array([[0, wild], [0, 0], [0, 0]]), np.zeros(4), 1, 2) == np.inf


@pytest.mark.parametrize("wild", [1e120, np.nan])
def test_tables_cells_and_figures_survive_an_explosion(wild, monkeypatch, tmp_path):
    random = np.random.default_rng(0)

    def forecasts(task, recipe, split, seed):
        size = wild if recipe["strategy"] == "recursive" else 1.0
        return size * random.standard_normal((len(split[1]) - task.lags, 12)), 0.0

    monkeypatch.setattr(opelm, "splits_of", lambda data: [(np.zeros(5), np.sin(np.arange(90.0)))])
    monkeypatch.setattr(Task, "_unaided_forecasts", forecasts)
    monkeypatch.setattr(Task, "improved", lambda *arguments: 1.0)
    experiment = OPELMPaper(datasets=("santafe",), longest=12, members=2)
    first, again = (experiment.run(Context(cells=ResultCache(tmp_path / "cells.json"))) for _ in range(2))
    assert list(map(cells_of, first.tables.values())) == list(map(cells_of, again.tables.values()))
    assert json.loads((tmp_path / "cells.json").read_text())
    comparison, table, tests = again.tables.values()
    assert (comparison[AS_WRITTEN] > 1e200).tolist() == (comparison["strategy"] == "recursive").tolist()
    assert table["opelm std"][0] > 1e200 and tests["Holm's p"].between(0, 1).all()
    by_step = again.figures[1]
    by_step.savefig(io.BytesIO(), format="svg")
    assert by_step.axes[0].get_ylim()[1] < 10


def test_the_error_by_size_is_the_mean_over_every_choice_of_members():
    errors = np.random.default_rng(0).standard_normal((5, 30))
    every = [np.mean([np.mean(np.mean(some, axis=0) ** 2) for some in combinations(errors, n)]) for n in range(1, 6)]
    np.testing.assert_allclose(opelm_tables.ensemble_by_size(every[0], every[-1], 5), every)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"datasets": ["sea_temperature"], "longest": 12}, "Raise experiment.longest"),
        ({"datasets": []}, "experiment.datasets is empty"),
        ({"models": []}, "experiment.models is empty"),
    ],
)
def test_settings_that_leave_nothing_to_run_are_refused(settings, message):
    with pytest.raises(ForecastError, match=message):
        OPELMPaper(**settings).run(Context())


def test_opelm(real_data, command):
    found = tables(command, "opelm", "datasets=[santafe]", "longest=12", "members=2", "models=[linear,opelm]")
    table = found["table_3"][:3]
    np.testing.assert_allclose(table["linear"], table["linear, paper"], atol=1e-3)
    assert (table["ensemble"] < table["opelm"]).all()
    ensembles = found["comparison"].query("model == 'ensemble'")
    assert list(ensembles)[-3:] == [PAPER, AS_WRITTEN, IMPROVED]
    pd.testing.assert_series_equal(ensembles[AS_WRITTEN], table["ensemble"], check_index=False, check_names=False)
    assert (found["significance"]["Holm's p"] < 0.05).all()
