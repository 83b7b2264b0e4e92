"""`ensemble.models` and `ensemble.extra`: each member is what its preset would be alone."""

import numpy as np
import pandas as pd
import pytest
import torch

from forecastkit import Forecaster, ForecastError
from forecastkit.ensemble.blend import Blend
from forecastkit.ensemble.pooled import Mean
from forecastkit.stages.presets import option_names
from tests.helpers import codes, load, quick, ragged, series

SMALL = {"name": "edrvfl", "width": 10}
DATA = load(300)


def fitted(model=SMALL, data=DATA[:260], **arguments):
    return Forecaster(model, 4, **{"past": "heat"} | arguments).fit(data)


def point(model):
    return model.predict()[model.name].to_numpy()


@pytest.mark.parametrize(("combiner", "oracle"), [("mean", np.mean), ("median", np.median)])
@pytest.mark.parametrize(
    "shared", [{}, {"seed": 3, "scope": "series", "limits": [0, 110]}, {"lookback": "1D"}], ids=str
)
def test_the_forecast_combines_those_of_the_presets_alone_before_and_after_an_update(combiner, oracle, shared):
    table = ragged()
    earlier = table.groupby("unique_id").head(-6)
    alone = [fitted(each, earlier, intervals="none", **shared) for each in (SMALL, "ets", "ridge")]
    ensemble = {"name": combiner, "models": ["edrvfl", "ets", "ridge"]}
    together = fitted(SMALL, earlier, ensemble=ensemble, intervals="none", **shared)
    for _ in range(2):
        np.testing.assert_allclose(point(together), oracle([point(each) for each in alone], axis=0), rtol=1e-6)
        for each in (together, *alone):
            each.update(table)
    assert [each["description"] for each in together.findings["members"]] == ["edrvfl", "ets", "ridge"]


def test_any_preset_can_be_a_member_and_the_column_keeps_the_name_of_the_model():
    for name in option_names("model"):
        member = Forecaster("ets", ensemble={"models": [name, "theta"]}).pipeline.ensemble.models[0]
        assert repr(member.pipeline.settings()) == repr(Forecaster(name).pipeline.settings())
    members = [each.pop("model") | each for each in map(quick, ("mlp", "arima", "auto"))]
    frame = fitted("ets", ensemble={"models": members}).predict(level=80)
    assert list(frame.columns[2:]) == ["ets", "ets-lo-80", "ets-hi-80"]
    np.testing.assert_allclose(frame["ets"], DATA["y"][260:264], atol=10)


@pytest.mark.parametrize("combiner", ["ls", "sfs_ls", "sbs_ls", "de", "greedy"])
def test_learned_weights_go_to_the_better_member(combiner):
    model = fitted("persistence", ensemble={"name": combiner, "models": ["persistence", "seasonal_naive"]})
    weights = {each["description"]: each["weight"] for each in model.findings["members"]}
    assert weights["seasonal_naive"] > 0.7 and sum(weights.values()) == pytest.approx(1)


def test_nested_ensembles_save_update_explain_and_give_bands():
    inner = {"name": "ridge", "ensemble": {"name": "ls", "models": ["ridge", "theta"]}}
    model = fitted(ensemble={"models": ["edrvfl", inner]})
    alone = [fitted(), fitted(inner)]
    np.testing.assert_allclose(point(model), np.mean([point(each) for each in alone], axis=0), rtol=1e-6)
    np.testing.assert_allclose(model.explain().iloc[:, 2:].sum(axis=1), point(model))
    loaded = Forecaster.load(model.save("model") and "model")
    corrected = DATA[:296].assign(y=DATA["y"][:296] + (DATA.index[:296] == 100))
    for later in (DATA[260:280], corrected):
        frames = [each.update(later, forget=0.999).predict(level=80) for each in (model, loaded)]
        pd.testing.assert_frame_equal(*frames, check_exact=True)
    assert "refitted" in codes(model.notes)
    rows = model.backtest(load(700), level=80)
    assert 0.68 < rows["y"].between(rows["edrvfl-lo-80"], rows["edrvfl-hi-80"]).mean() < 0.92


def test_a_stage_goes_to_the_members_that_it_suits_and_a_setting_that_reaches_none_is_noted():
    model = fitted(denoise="ewt", ensemble={"models": ["ridge", "ets"]})
    expected = [point(fitted("ridge", denoise="ewt")), point(fitted("ets"))]
    np.testing.assert_allclose(point(model), np.mean(expected, axis=0))
    assert [note.subject for note in model.notes if note.code == "no_effect"] == ["model.width"]
    model = fitted("edrvfl", search="tpe", ensemble={"models": ["ets", "theta"]})
    assert any("search=tpe" in note.subject for note in model.notes)
    model = fitted("edrvfl", ensemble={"models": ["ets", {"name": "ridge", "selection": "folds"}]})
    assert [note.subject for note in model.notes if note.code == "no_effect"] == ["model.selection"]


def test_a_member_says_which_series_are_too_short_for_it():
    table = pd.concat([DATA, load(5, name="new")])
    notes = fitted("ridge", table, ensemble={"models": ["ridge", "ets"]}).predict().attrs["notes"]
    assert [note.split(":")[0] for note in notes if note.code == "naive_forecast"] == ["ridge"]


@pytest.mark.parametrize(("weights", "share"), [({}, 0.5), ({"extra_weights": [0.2]}, 0.2)])
def test_an_extra_member_joins_the_defaults_mixture(weights, share):
    model = fitted(ensemble={"extra": ["theta"]} | weights)
    assert [each["weight"] for each in model.findings["members"]] == pytest.approx(
        [0.75 * (1 - share), 0.25 * (1 - share), share]
    )
    np.testing.assert_allclose(point(model), (1 - share) * point(fitted()) + share * point(fitted("theta")), rtol=1e-6)


def test_an_extra_member_that_lacks_the_rows_is_left_out_with_a_note():
    member = {"name": "ridge", "features": {"lookback": 500}}
    model = fitted(ensemble={"extra": [member]})
    assert "member_left_out" in codes(model.notes) and len(model.findings["members"]) == 2


def test_an_ensemble_is_a_predictor_that_can_be_fitted_by_itself():
    model = fitted(intervals="none")
    windows, base = model.pipeline.but().prepare(model.panel(DATA[:260]), torch.device("cpu"))
    asked = model.pipeline.windows(model.context(), model.context().ends - 1)
    twice = Mean(models=[Blend(base=base), Blend(base=base)]).fit(windows)
    np.testing.assert_allclose(twice.predict(asked)[0], point(model), rtol=1e-6)


def test_presets_that_solve_their_heads_are_spread_over_a_folder(tmp_path):
    (tmp_path / "data").mkdir()
    for seed in range(4):
        load(200, seed, f"meter {seed}").to_parquet(f"data/{seed}.parquet")

    def forecast(name, **arguments):
        return point(Forecaster(name, 2, engine={"rows": 400}, **arguments).fit("data"))

    together = forecast("ridge", ensemble={"models": ["ridge", "rvfl", "ets"]})
    np.testing.assert_allclose(together, np.mean([forecast(each) for each in ("ridge", "rvfl", "ets")], axis=0))
    with pytest.raises(ForecastError, match="model=svr cannot be spread"):
        forecast("ridge", ensemble={"models": ["ridge", "svr"]})


@pytest.mark.parametrize(
    ("ensemble", "message"),
    [
        ({"models": ["edrvlf"]}, "Did you mean 'edrvfl'"),
        ({"models": [3]}, "model must be a name"),
        ({"name": "bagging", "models": ["ridge"]}, "averages or weighs"),
        ({"name": "adaboost", "models": ["ridge"]}, "Unknown setting.*Choose from: rounds"),
        ({"models": ["ridge"], "strategies": ["direct"]}, "Give one of them"),
        ({"extra": ["ets"], "extra_weights": [0.1, 0.2]}, "one weight for each"),
    ],
)
def test_a_mistake_is_refused_before_any_data(ensemble, message):
    with pytest.raises(ForecastError, match=message):
        Forecaster(ensemble=ensemble)


def test_the_command_takes_a_list_of_presets(command):
    series(DATA["y"].to_numpy()).to_csv("meter.csv", index=False)
    words = "data.path=meter.csv horizon=2 level=80 model.width=10 ensemble.models=[edrvfl,ets] out=run"
    status, printed = command(*words.split())
    assert status == 0, printed
    expected = Forecaster(SMALL, 2, ensemble={"name": "mean", "models": ["edrvfl", "ets"]}).fit("meter.csv")
    np.testing.assert_allclose(pd.read_csv("run/forecast.csv")["edrvfl"], point(expected))
