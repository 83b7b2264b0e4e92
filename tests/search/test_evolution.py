import numpy as np
import pandas as pd
import pytest
import torch
from sklearn.linear_model import Ridge

from forecastkit import Forecaster
from forecastkit.borders import blocks
from forecastkit.search import scorer as scorer_module
from forecastkit.search.genomes import Genome
from forecastkit.search.members import Members
from forecastkit.search.moead import Population, non_dominated
from tests.helpers import load, series

SIX = ["target", *"abcde"]


def test_moead_approaches_the_known_front_of_zdt1():
    def zdt1(genes):
        distance = 1 + 9 * genes[1:].mean()
        return np.array([genes[0], distance * (1 - np.sqrt(genes[0] / distance))])

    population = Population(30, 10, 5, 0, zdt1, lambda outcomes: np.copy)
    for _ in range(9000):
        population.step()
    along = np.linspace(0, 1, 100)
    distances = np.linalg.norm(np.c_[along, 1 - np.sqrt(along)][:, None] - np.stack(population.outcomes), axis=2)
    assert distances.min(axis=1).mean() < 0.03


def test_the_archive_holds_the_best_distinct_outcomes_ever_seen_and_survives_a_restart(tmp_path):
    seen = []

    def coarse(genes):
        seen.append(genes.round(1))
        return seen[-1]

    def start():
        return Population(6, 2, 3, 0, coarse, lambda outcomes: np.copy, archive=4)

    population, resumed = start(), start()
    for _ in range(60):
        population.step()
    population.save(tmp_path / "front.npz", 0)
    resumed.resume(tmp_path / "front.npz")
    for each in (population, resumed):
        genomes, outcomes = map(np.stack, zip(*each.survivors()))
        assert outcomes[6:, 0].tolist() == sorted({outcome[0] for outcome in seen})[:4]
        np.testing.assert_array_equal(genomes.round(1), outcomes)


def test_dominated_points_are_told_from_the_front():
    assert non_dominated(np.array([[1, 5], [2, 2], [2, 3], [3, 3], [4, 1]])).tolist() == [
        True,
        True,
        False,
        False,
        True,
    ]


def test_genomes_have_the_papers_lengths():
    assert [len(Genome("eel", SIX, 24, model)) for model in ("elm", "rvfl", "bls")] == [85, 86, 87]
    assert [len(Genome("emoel", [*SIX, "f", "g"], 28, "elm", extract)) for extract in (True, False)] == [17, 16]


@pytest.mark.parametrize("kind", ["eel", "emoel"])
@pytest.mark.parametrize("extract", [True, False])
@pytest.mark.parametrize("channels", [SIX, SIX[:1]])
def test_the_corners_of_a_genome_decode_to_the_least_and_the_most(kind, extract, channels):
    genome = Genome(kind, channels, 24, "bls", extract)
    least, most = (genome.decode(np.full(len(genome), value)) for value in (0.0, 1.0))
    assert list(least["channels"]) == ["target"] and least["channels"]["target"]["window"] == 2
    assert list(most["channels"]) == channels and most["model"] == {
        "name": "bls",
        "width": 400,
        "groups": 20,
        "nodes": 50,
    }
    assert (most["channels"]["target"]["methods"] == ["raw"]) != extract


@pytest.fixture
def scorer():
    forecaster = Forecaster("rvfl", 2, past="heat")
    windows, base = forecaster.pipeline.but().prepare(forecaster.panel(load()), torch.device("cpu"))
    scorer = Members(base, windows, 6000)
    genome = Genome("eel", scorer.channels, base.features.length, "rvfl", widest=40)
    return scorer, [genome.decode(genes) for genes in np.random.default_rng(0).random((6, len(genome)))]


def test_a_members_fast_folds_equal_refits_of_the_member_that_is_kept(scorer):
    scorer, decoded = scorer
    for member in decoded:
        kept, windows = scorer.build(member).fit(scorer.windows), scorer.windows
        (x, scaling), network = kept.inputs(windows), kept.models[0]
        columns, y = (
            torch.cat([network.direct(x), next(network.hidden(x))], dim=1).numpy(),
            scaling.to_model(windows.targets()).numpy(),
        )
        fits = [
            Ridge(network.penalty).fit(np.delete(columns, rows, 0), np.delete(y, rows, 0)).predict(columns[rows])
            for rows in blocks(len(y), None, 5)
        ]
        slow = (scaling.to_raw(torch.tensor(np.concatenate(fits))) - windows.history(1)) / windows.spread
        np.testing.assert_allclose(scorer.evaluate(member), slow.flatten(), atol=1e-5)


def test_diversity_is_the_papers_double_sum_and_the_cache_is_bounded(scorer, monkeypatch):
    scorer, decoded = scorer
    monkeypatch.setattr(scorer_module, "_REMEMBERED", 2)
    outcomes = np.stack([scorer.evaluate(member) for member in decoded])
    away = outcomes - outcomes.mean(axis=0)
    slow = [np.mean(away[at] * np.delete(away, at, 0).sum(axis=0)) for at in range(6)]
    np.testing.assert_allclose(scorer.judge(outcomes)(outcomes)[:, 1], slow, rtol=1e-3)
    assert len(scorer._memory) == 2


def evolved(**arguments):
    search = {"genome": "eel", "populations": [4, 5], "evaluations": 22, "widest": 40} | arguments.pop("search", {})
    return Forecaster("eel", 2, search=search, past="heat", intervals="none", **arguments).fit(load(250))


@pytest.mark.parametrize("search", [{}, {"genome": "blocks", "populations": [2, 3], "evaluations": 8}])
def test_fronts_in_parallel_equal_fronts_in_turn(search):
    forecasts = [evolved(search=search | {"workers": count}).predict() for count in (1, 2)]
    pd.testing.assert_frame_equal(*forecasts, check_exact=True)


def test_a_killed_search_resumes_to_the_same_result(monkeypatch, tmp_path):
    expected, step, steps = evolved().predict(), Population.step, []

    def dying(self):
        steps.append(1)
        if len(steps) == 36:
            raise KeyboardInterrupt
        step(self)

    monkeypatch.setattr(Population, "step", dying)
    with pytest.raises(KeyboardInterrupt):
        evolved(workdir=tmp_path, search={"workers": 1})
    pd.testing.assert_frame_equal(evolved(workdir=tmp_path).predict(), expected, check_exact=True)
    assert len(steps) == 36 + 2 + 12


def test_only_the_chosen_members_are_kept_and_described():
    model = evolved()
    members = model.findings["members"]
    assert len(model.pipeline.predictor.fitted) == len(members) < 9
    assert sum(member["weight"] for member in members) == pytest.approx(1) and model.findings["channels"][
        "target"
    ] == pytest.approx(1)


def test_the_channel_that_matters_is_found():
    lead, noise = np.random.default_rng(0).standard_normal((2, 500))
    data = series(np.r_[0, lead[:-1]]).assign(lead=lead, noise=noise)
    model = Forecaster(
        "emoel", 1, 4, past=["lead", "noise"], search={"populations": [6], "evaluations": 24}, intervals="none"
    ).fit(data)
    assert model.findings["channels"]["lead"] > 0.95


def test_a_budget_in_seconds_still_gives_a_model():
    assert len(evolved(search={"seconds": 0}).findings["members"]) <= 2


@pytest.mark.parametrize("name", ["elm", "bls"])
def test_members_can_use_bands_future_covariates_and_several_series(name):
    data = pd.concat([load(200), load(200, 1, "b", level=3)])
    model = Forecaster(
        {"name": "eel", "kind": name},
        2,
        denoise="ewt",
        future="heat",
        search={"name": "moead", "populations": [6], "evaluations": 12},
    )
    assert model.score(model.backtest(data), data)["mase"] < 1.5
