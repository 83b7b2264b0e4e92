"""Adding a stage to a preset adds that stage and changes nothing else, or the run says what else it changed."""

import numpy as np
import pytest

from forecastkit import Forecaster, ForecastError
from forecastkit.ensemble.blend import Blend
from forecastkit.stages.catalog import CATALOG
from forecastkit.stages.presets import option_names
from forecastkit.stages.stage import describe
from forecastkit.strategy.base import Strategy
from tests.helpers import codes, load, quick
from tests.test_no_future import BUDGETS

STAGES = [(group, name) for group in ("denoise", "strategy", "search", "ensemble") for name in CATALOG[group]]
TO_LAGS = {"mimo", "direct", "recursive", "dirrec", "printed", "adaboost", "delta_adaboost", "v_adaboost"}
DATA = load(200)


def with_stage(preset, group, name):
    return quick(preset) | {group: {"name": name} | BUDGETS.get(name, {})}


def stages_of(arguments):
    pipeline = Forecaster(horizon=3, **arguments).pipeline
    stages = {key: getattr(pipeline, key) for key in ("model", "strategy", "search", "ensemble")}
    stages |= {"features": pipeline.features.but(denoise=None), "denoise": pipeline.features.denoise}
    return pipeline, {key: stage and describe(stage) for key, stage in stages.items()}


@pytest.mark.parametrize("preset", option_names("model"))
def test_each_stage_changes_only_itself_or_is_refused_in_one_line_or_selects_lags(preset):
    alone, before = stages_of(quick(preset))
    for group, name in STAGES:
        try:
            pipeline, after = stages_of(with_stage(preset, group, name))
        except ForecastError as error:
            assert len(str(error).splitlines()) == 1, (group, name)
            continue
        added = getattr(pipeline.features if group == "denoise" else pipeline, group)
        assert name == (added.inner or added if name == "blend" else added).name
        changed = {key for key in before if before[key] != after[key]} - {group}
        if pipeline.lags_for:
            assert name in TO_LAGS and pipeline.lags_for == f"{group}={name}"
        elif name == "stacked" and not alone.strategy.takes_aligned:
            # It is the other half of aligned inputs, and brings whatever the preset has for those.
            assert pipeline.features.name == "aligned"
        else:
            # A search that makes a pool needs an ensemble to weigh it.
            assert changed <= ({"ensemble"} if group == "search" and pipeline.search.makes_pool else set()), name
            if isinstance(alone.ensemble, Blend):
                assert isinstance(pipeline.ensemble.inner or pipeline.ensemble, Blend), name


def fitted(arguments):
    return Forecaster(horizon=3, past="heat", **arguments).fit(DATA)


@pytest.fixture(scope="module")
def usual():
    return fitted(quick("edrvfl")).predict()["edrvfl"]


@pytest.mark.parametrize(("group", "name"), [each for each in STAGES if each[1] != "stacked"])
def test_the_default_runs_with_each_stage_and_keeps_its_inputs_loss_and_mixture_or_says_so(group, name, usual):
    model = fitted(with_stage("edrvfl", group, name))
    frame = model.predict(level=80)
    np.testing.assert_allclose(frame["edrvfl"], load(203)["y"][200:], atol=10)
    assert ("lag_inputs" in codes(model.notes)) == (name in TO_LAGS)
    if name in TO_LAGS:
        return
    parts = list(model.pipeline.predictor.modules())
    networks = [part for part in parts if isinstance(part, Strategy) and part.features.name == "aligned"]
    assert "mixture" in codes(model.notes) and networks
    assert (networks[0].model.layers, networks[0].model.loss) == (2, "absolute")
    assert group == "search" or name == "blend" or not np.allclose(frame["edrvfl"], usual, rtol=1e-7)


@pytest.mark.parametrize("preset", ["auto", "eel", "lightgbm"])
@pytest.mark.parametrize(("group", "name"), [("denoise", "ewt"), ("search", "grid"), ("ensemble", "median")])
def test_the_other_presets_with_aligned_inputs_keep_them(preset, group, name):
    arguments = with_stage(preset, group, name) | {"intervals": "none"}
    if group == "ensemble" and preset != "lightgbm":
        del arguments["ensemble"]["members"]
    model = fitted(arguments)
    assert model.pipeline.features.name == "aligned" and "lag_inputs" not in codes(model.notes)
    np.testing.assert_allclose(model.predict()[preset], load(203)["y"][200:], atol=12)


def test_stages_stack_on_each_other_and_are_saved_whole():
    stages = {"denoise": "ewt", "search": {"name": "tpe", "trials": 2}, "ensemble": {"name": "median", "members": 3}}
    model = fitted(quick("edrvfl") | stages)
    members = model.pipeline.predictor.fitted
    assert [type(member) for member in members] == [Blend] * 3 and "chosen" in model.findings
    assert all("ewt 3 change" in member.fitted[0].inputs.column_names for member in members)
    windows = model.pipeline.windows(model.context(), model.context().ends - 1)
    each = [member.predict(windows)[0].numpy() for member in members]
    np.testing.assert_allclose(model.predict()["edrvfl"], np.median(each, axis=0))
    assert Forecaster.load(model.save("model") and "model").predict(level=80).equals(model.predict(level=80))


def test_without_an_ensemble_the_mixture_goes_and_the_rest_stays():
    model = fitted(quick("edrvfl") | {"ensemble": "none", "denoise": "ewt"})
    assert model.pipeline.predictor.name == "stacked" and not {"mixture", "lag_inputs"} & set(codes(model.notes))


@pytest.mark.parametrize("name", ["moead", "random"])
def test_evolution_takes_the_genome_of_blocks_unless_another_is_named(name):
    assert Forecaster(search=name).pipeline.search.genome == "blocks"
    assert Forecaster("rvfl", search=name).pipeline.search.genome == "eel"
    model = fitted(quick("edrvfl") | {"search": {"name": name, "genome": "emoel"} | BUDGETS[name]})
    assert model.pipeline.features.name == "lags" and "lag_inputs" in codes(model.notes)


def test_a_search_keeps_the_defaults_settings_if_no_trial_beats_them(usual, monkeypatch):
    monkeypatch.setattr(
        "forecastkit.models.edrvfl.EdRVFL.space", {"emphasis": [{"y": 0, "season 24": 0, "products": 0}]}
    )
    model = fitted(quick("edrvfl") | {"search": {"name": "grid"}})
    assert model.findings["chosen"] == {"emphasis": {}} and "no_effect" not in codes(model.notes)
    np.testing.assert_array_equal(model.predict()["edrvfl"], usual)


def test_the_note_on_lags_names_its_cause_and_outlives_saving_and_a_new_fit():
    model = fitted(quick("edrvfl") | {"lookback": 12})
    for each in (model, Forecaster.load(model.save("model") and "model").fit(DATA)):
        assert [note.split()[0] for note in each.notes if note.code == "lag_inputs"] == ["lookback"]
    assert "lag_inputs" in codes(model.backtest(DATA))
    assert "lag_inputs" not in codes(fitted({"model": "ridge", "lookback": 12}).notes)
