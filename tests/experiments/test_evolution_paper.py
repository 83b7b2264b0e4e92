"""The protocol at a token budget. Tests on real data skip without FORECASTKIT_DATA."""

import numpy as np
import pytest
from scipy import stats

from forecastkit import Forecaster
from forecastkit.ensemble.printed import Printed
from forecastkit.experiments.base import AS_WRITTEN, IMPROVED, PAPER, Context
from forecastkit.experiments.evolution_papers.arena import Arena
from forecastkit.experiments.evolution_papers.evidence import ablation
from forecastkit.experiments.evolution_papers.recipes import Task, printed
from forecastkit.experiments.evolution_papers.runs import Runs
from forecastkit.features.windows import Windows
from tests.experiments.running import tables
from tests.helpers import load, quick


@pytest.fixture
def task():
    table = load(200)
    table.attrs = {"forecastkit": {"past": ["heat"]}}
    return Task("load", table, (4, 8), (2, 4))


def test_split_in_time_a_recipe_is_fitted_as_a_user_would_fit_it(task):
    arena = Arena(Context(), task.table, 1, "chronological", 0)
    forecasts, actual = arena.forecasts(model="edrvfl")
    model = Forecaster("edrvfl", 1, seed=0, intervals="none").fit(task.table[: -len(actual)])
    assert model.pipeline.ensemble.name == "blend"
    assert forecasts[0] == pytest.approx(model.predict()["edrvfl"].item())
    np.testing.assert_array_equal(actual, task.table["y"][-len(actual) :])


@pytest.mark.parametrize("name", ["edrvfl", "auto"])
def test_split_at_random_no_stage_reads_a_test_target(task, name, monkeypatch):
    arena = Arena(Context(), task.table, 8, "random", 0)
    training, test = arena.sides(Forecaster().panel(task.table))
    read, targets = set(), Windows.targets

    def spy(windows):
        read.update(windows.cutoffs.tolist())
        return targets(windows)

    monkeypatch.setattr(Windows, "targets", spy)
    _, actual = arena.forecasts(**quick(name))
    assert read and read <= set(training) and not read & set(test)
    np.testing.assert_array_equal(actual, task.table["y"].to_numpy()[test + 1])


@pytest.mark.parametrize(("genome", "rule"), [("eel", "sfs_ls"), ("emoel", "de")])
def test_as_written_is_what_a_user_gets_from_the_same_keys(task, genome, rule):
    runs = Runs(Context(), task, "random", 1)
    recipe = task.evolved("elm", genome=genome, populations=[4], evaluations=6, widest=20)
    found = runs.searches(recipe, {rule: printed(rule, evaluations=500)})
    whole = runs.arenas[0].error(**recipe, ensemble=Printed(rule=rule, evaluations=500))
    assert found.errors(rule) == pytest.approx([whole], rel=1e-6)
    assert len(found.runs[0]["progress"]) == 6


def test_a_presets_cells_go_by_its_settings(task):
    runs = Runs(Context(), task, "chronological", 1)
    runs.preset("ridge")
    (key,) = runs.context.cells.known
    assert '"differences": 4' in key and '"bound": 0.25' in key


def test_an_ablation_is_judged_by_the_spread_of_its_differences():
    usual = np.array([10.0, 20, 30, 40, 50, 60])
    steady, noisy = usual - [1, 1.1, 1.2, 1.3, 1.4, 1.5], usual + np.array([9, -8, 7, -6, 5, -4])
    _, first, second = ablation({AS_WRITTEN: usual, "steady": steady, "noisy": noisy})
    assert (first["beyond spread"], first["runs better"], first["p"]) == ("yes", 6, 2 / 2**6)
    assert (second["beyond spread"], second["p"]) == ("no", stats.wilcoxon(noisy, usual).pvalue)


def test_eel(real_data, command):
    budget = ("learners=[elm]", "populations=[2,3]", "evaluations=3", "preset=false", "ablation_splits=[]")
    found = tables(command, "eel", *budget, "splits=[random]", "baselines=[elm,persistence]")
    numbered = {f"table_{number}{own}" for number in ("iii", "iv", "v", "vi") for own in ("", "_a_stand_in")}
    assert found.keys() == {"comparison", "significance", *numbered}
    assert list(found["table_vi"]) == ["split", "model", "ours", "paper (random split)"]
    errors = found["comparison"].set_index(["model", "data set"])
    assert errors.loc["eel of elm", PAPER].tolist() == [1.3091, 19.63]
    assert errors.loc[("eel of elm", "B"), AS_WRITTEN] == found["table_vi"].set_index("model")["ours"]["eel of elm"]
    assert (errors.loc["elm", IMPROVED] < errors.loc["elm", AS_WRITTEN]).all()


def test_emoel(real_data, command):
    budget = ("populations=[3]", "de_populations=[200]", "evaluations=4", "preset=false")
    found = tables(command, "emoel", *budget, "splits=[random]", "baselines=[persistence]")
    assert found.keys() == {"comparison", "table_i", "table_ii", "table_iii", "significance", "ablation"}
    errors = found["table_iii"].set_index("model")["ours"]
    assert errors["emoel without"] < errors["persistence"]
    assert found["ablation"].set_index("variant")["mean"]["no extraction"] == errors["emoel without"]
