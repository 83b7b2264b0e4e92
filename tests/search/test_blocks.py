"""`genome=blocks`, which is what the presets eel and emoel run."""

import numpy as np
import pandas as pd
import pytest
import torch
from sklearn.linear_model import Ridge

from forecastkit import Forecaster, ForecastError
from forecastkit.borders import blocks
from forecastkit.ensemble.pool import HeldOut
from forecastkit.ensemble.weights import least_squares
from forecastkit.search.block_members import BlockMembers
from forecastkit.search.seeded import SeededPopulation
from tests.helpers import codes, load, series

SMALL = {"populations": [4], "evaluations": 12, "widest": 40}


def members_of(model, horizon, **arguments):
    forecaster = Forecaster(model, horizon, past="heat", dtype="float64", **arguments)
    windows, base = forecaster.pipeline.but().prepare(forecaster.panel(load(250)), torch.device("cpu"))
    return BlockMembers(base, windows, 6000, 40), windows


@pytest.mark.parametrize("inputs", ["aligned", "lags"])
def test_a_members_score_equals_weighted_refits_of_the_member_that_is_kept(inputs):
    scorer, windows = members_of({"name": "eel", "loss": "squared"}, 1, features=inputs)
    for genes in np.random.default_rng(0).random((3, len(scorer.genome))):
        member = scorer.genome.decode(genes)
        kept = scorer.build(member)
        rows = kept.but().training_pairs(windows) if inputs == "aligned" else scorer.windows
        kept = kept.fit(windows if inputs == "aligned" else rows)
        (x, scaling), network = kept.inputs(rows), kept.models[0]
        columns = torch.cat([network.direct(x), next(network.hidden(x))], dim=1).numpy()
        y = scaling.to_model(rows.targets()).numpy()[:, 0]
        weight = np.ones(len(y)) if rows.weight is None else rows.weight.numpy()
        slow = [
            Ridge(network.penalty)
            .fit(*(np.delete(each, fold, 0) for each in (columns, y, weight)))
            .predict(columns[fold])
            for fold in blocks(len(y), None, 5)
        ]
        expected = scaling.to_raw(torch.tensor(np.concatenate(slow))[:, None])
        np.testing.assert_allclose(scorer.forecasts(member), expected, rtol=1e-6)


def test_the_first_genome_is_the_network_as_it_was_given_and_the_users_choices_do_not_evolve():
    given = {"name": "eel", "emphasis": {"calendar": 0.5}, "penalty": 3.0}
    scorer, _ = members_of(given, 2, features={"name": "aligned", "anchor": "window"})
    first, last = (scorer.build(scorer.genome.decode(np.full(len(scorer.genome), gene))) for gene in (0.0, 1.0))
    assert first.features.settings() == scorer.base.features.settings() != last.features.settings()
    assert first.model.emphasis == {"calendar": 0.5} and last.model.emphasis["heat"] == 0
    assert (last.features.anchor, last.model.penalty, last.model.emphasis["calendar"]) == ("window", 3.0, 0.5)


def test_the_second_objective_favours_a_member_that_corrects_the_rest():
    scorer, _ = members_of("eel", 1)
    population = np.stack([scorer.actual + 1] * 3)
    alike, opposite = scorer.judge(population)(np.stack([scorer.actual + 1, scorer.actual - 1]))
    assert alike[0] == pytest.approx(opposite[0]) and opposite[1] < alike[1] / 2


def test_breeding_beats_as_many_random_draws_and_leaves_no_population_of_clones():
    wanted = np.random.default_rng(0).integers(4, size=20)

    def misses(genes):
        return np.array([float(((4 * genes).astype(int) != wanted).sum()) + genes.sum() / 1000])

    population = SeededPopulation(
        10, 20, 4, 0, misses, lambda _: lambda outcomes: outcomes.repeat(2, axis=1), 5, blocks=0
    )
    assert not population.genomes[0].any()
    for _ in range(150):
        before = population.genomes.copy()
        population.step()
        assert (population.genomes != before).any(axis=1).sum() <= 2
    assert min(population.archived) < min(misses(genes)[0] for genes in np.random.default_rng(0).random((150, 20))) - 1


@pytest.mark.parametrize("name", ["eel", "emoel"])
def test_the_defaults_members_keep_a_share_beside_those_evolved_from_them(name):
    model = Forecaster(name, 1, past="heat", search=SMALL, ensemble={"de": {"evaluations": 500}}.get(name)).fit(
        load(250)
    )
    members = pd.DataFrame(model.findings["members"])
    unchanged = members["description"].str.endswith("not evolved")
    on_lags = members["description"].str.contains("on lags")
    shares = members.groupby([on_lags, unchanged])["weight"].sum()
    np.testing.assert_allclose(shares, np.outer([0.35, 0.65], [0.7, 0.3]).ravel())
    pd.testing.assert_frame_equal(Forecaster.load(model.save("model") and "model").predict(), model.predict())


def test_a_series_without_noise_is_continued_exactly_and_the_search_says_that_it_did_nothing():
    y = np.arange(200) + 10.0 * (np.arange(200) % 24 == 5)
    model = Forecaster("eel", 4, search=SMALL, intervals="none").fit(series(y[:-4]))
    np.testing.assert_allclose(model.predict()["eel"], y[-4:], atol=1e-3)
    assert "search.evaluations" in model.notes[0].subject and "mixture" in codes(model.notes)


@pytest.mark.parametrize("name", ["eel", "emoel"])
def test_the_random_control_has_the_presets_genome_and_budget(name):
    evolved, control = (Forecaster(name, search=search).pipeline for search in (None, "random"))
    assert control.search.name == "random" and control.features.name == "aligned"
    assert control.search.settings().items() <= evolved.search.settings().items()


@pytest.mark.parametrize(
    "search", [{"genome": "eel"}, {"name": "random", "genome": "emoel"}, {"name": "tpe", "space": {"lookback": [9]}}]
)
def test_a_search_that_needs_lags_gets_them(search):
    assert Forecaster("eel", search=search).pipeline.features.name == "lags"


def test_the_printed_algorithm_needs_a_printed_genome():
    with pytest.raises(ForecastError, match="search.genome=eel"):
        Forecaster("eel", search={"printed": True})


def test_calmed_rows_keep_one_wild_value_from_choosing_the_member():
    noise = torch.tensor(np.random.default_rng(0).standard_normal((2, 400)))
    forecasts = torch.stack([0.1 * noise[0], noise[1]], dim=1)
    forecasts[0, 0] = 200
    held_out = HeldOut(forecasts, torch.zeros(400).double(), torch.zeros(400).long())
    plain, calm = (least_squares(each.forecasts, each.actual, True)[0] for each in (held_out, held_out.calmed()))
    assert plain < 0.1 and calm > 2 * plain
