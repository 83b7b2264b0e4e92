"""The printed algorithm against plain NumPy."""

import numpy as np
import pandas as pd
import pytest
import torch

from forecastkit import Forecaster, ForecastError
from forecastkit.ensemble.pool import HeldOut
from forecastkit.ensemble.printed import Printed
from forecastkit.search.genomes import Genome
from forecastkit.search.moead import Population
from forecastkit.search.printed import PrintedMembers, PrintedPopulation
from tests.helpers import load

MEMBER = {
    "channels": {"target": {"window": 6, "methods": ["raw"]}, "'heat'": {"window": 4, "methods": ["mean", "max"]}},
    "resolution": 2,
    "model": {"name": "elm", "width": 8},
}


def members_of(table, paper):
    forecaster = Forecaster("elm", 1, 6, past="heat", bound=None)
    windows, base = forecaster.pipeline.but().prepare(forecaster.panel(table), torch.device("cpu"))
    return PrintedMembers(base, windows, 6000, paper)


def to_range(values, seen):
    return 0.15 + 0.85 * (values - seen.min()) / np.ptp(seen)


@pytest.mark.parametrize("paper", ["eel", "emoel"])
def test_a_member_is_a_pseudo_inverse_over_sigmoids_of_its_extracted_inputs_alone(paper):
    table = load(150)
    members = members_of(table, paper)
    kept = members.build(MEMBER).fit(members.windows)
    y, heat = table["y"].to_numpy(), table["heat"].to_numpy()
    lags = np.lib.stride_tricks.sliding_window_view(to_range(y, y)[:-1], 6)
    heats = np.lib.stride_tricks.sliding_window_view(to_range(heat, heat[5:-1])[2:-1], 4)
    x = np.c_[lags.reshape(-1, 3, 2).mean(2), heats.mean(1), heats.max(1)]
    np.testing.assert_allclose(kept.inputs(members.windows)[0], x, atol=1e-12)

    layer = kept.models[0].random_layers[0].numpy()
    assert 0.9 < np.abs(layer).max() <= 1
    hidden = np.c_[np.ones(len(x)), 1 / (1 + np.exp(-layer[0] - x @ layer[1:]))]
    expected = hidden @ np.linalg.pinv(hidden) @ y[6:]
    np.testing.assert_allclose(kept.predict(members.windows)[:, 0], expected, rtol=1e-6)

    for rows in members.folds if paper == "eel" else ():
        expected[rows] = hidden[rows] @ np.linalg.pinv(np.delete(hidden, rows, 0)) @ np.delete(y[6:], rows)
    mse = np.mean(np.square(expected - y[6:])) / y.var(ddof=1)
    outcomes = members.evaluate(MEMBER)[None]
    assert members.judge(outcomes)(outcomes)[0, 0] == pytest.approx(mse if paper == "emoel" else mse**0.5, rel=1e-5)


def test_the_target_and_the_other_channels_have_windows_of_their_own():
    genome = Genome("eel", ["target", "a"], 96, "elm", windows=range(6, 97, 6), covariate_windows=range(6, 49, 2))
    decoded = [genome.decode(np.r_[at, at, np.ones(len(genome))])["channels"] for at in np.linspace(0, 1, 99)]
    assert {each["target"]["window"] for each in decoded} == set(range(6, 97, 6))
    assert {each["a"]["window"] for each in decoded} == set(range(6, 49, 2))


def test_a_window_beyond_the_lookback_is_refused():
    with pytest.raises(ForecastError, match="Set lookback=9"):
        Forecaster("elm", 1, 4, search={"name": "moead", "windows": [2, 9]}).fit(load(100))


@pytest.mark.parametrize(("kind", "survives"), [(Population, True), (PrintedPopulation, False)])
def test_as_printed_a_child_far_beyond_the_ideal_point_loses_by_its_distance(kind, survives):
    outcomes = iter([[2.0, 2.0], [3.0, 3.0], [0.0, 0.0]])
    population = kind(2, 3, 2, 0, lambda genes: np.array(next(outcomes)), lambda outcomes: np.copy)
    for _ in range(3):
        population.step()
    assert any(not outcome.any() for outcome in population.outcomes) == survives


def test_a_printed_population_resumes_with_its_ideal_point(tmp_path):
    def judge(population):
        return lambda outcomes: np.c_[outcomes[:, 0], -np.square(outcomes - population.mean(0)).sum(1)]

    whole, resumed = (PrintedPopulation(6, 3, 3, 0, np.copy, judge) for _ in range(2))
    for _ in range(30):
        whole.step()
    whole.save(tmp_path / "front.npz", 0)
    resumed.resume(tmp_path / "front.npz")
    for population in [whole, resumed] * 60:
        population.step()
    np.testing.assert_array_equal(whole.genomes, resumed.genomes)


@pytest.mark.parametrize(("rule", "kept"), [("ls", 6), ("sbs_ls", 6), ("sfs_ls", 5)])
def test_printed_selection_keeps_every_member_that_is_no_copy(rule, kept):
    table = np.random.default_rng(0).standard_normal((40, 6))
    forecasts, actual = table[:, [0, 1, 2, 3, 4, 4]], table[:, 5]
    weights = Printed(rule=rule).weigh(HeldOut(torch.tensor(forecasts), torch.tensor(actual), torch.zeros(40)), 0)
    np.testing.assert_allclose(forecasts @ weights.numpy(), forecasts @ np.linalg.pinv(forecasts) @ actual)
    assert weights.count_nonzero() == kept


def test_the_printed_ensemble_is_least_squares_on_levels_and_is_saved(tmp_path):
    table = load(150)
    search = {"name": "moead", "genome": "emoel", "printed": True, "populations": [4], "evaluations": 8, "widest": 20}
    elm = {"name": "elm", "activation": "tanh"}
    model = Forecaster(elm, 1, 6, search=search, ensemble=Printed(), past="heat", bound=None, intervals="none")
    pipeline = model.fit(table).pipeline
    windows = pipeline.windows(model.panel(table), np.arange(5, 149))
    each = pipeline.predictor.each(windows)[:, :, 0].T.numpy()
    expected = each @ np.linalg.pinv(each) @ table["y"].to_numpy()[6:]
    np.testing.assert_allclose(pipeline.predictor.predict(windows)[:, 0], expected, rtol=1e-5)
    assert "model.activation had no effect" in " ".join(model.notes)
    model.save(tmp_path / "model")
    pd.testing.assert_frame_equal(Forecaster.load(tmp_path / "model").predict(), model.predict())
