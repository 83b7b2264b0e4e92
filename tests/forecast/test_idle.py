"""Every setting acts, or the run says that it did not.

Each setting of each stage is changed in a pipeline of its own, and the shared ones also beside the models, searches
and ensembles that might pass them over. A new setting joins by being declared, and fails until it has a value here.
"""

import copy
import re
import typing

import numpy as np
import pandas as pd
import pytest

from forecastkit import Forecaster, ForecastError
from forecastkit.forecast.pipeline import Pipeline
from forecastkit.stages.catalog import CATALOG
from forecastkit.stages.presets import STAGES, option_names
from forecastkit.stages.stage import stage_class
from tests.helpers import SMALL_EVOLUTION, load, quick

# A value unlike the default and unlike that of the small budgets below. Switches and choices need none.
OTHER = {
    "model": {
        "penalty": 7.0,
        "width": 7,
        "layers": 5,
        "scale": 2.0,
        "gaussians": 5,
        "groups": 3,
        "nodes": 2,
        "encoders": [5, 4],
        "sparsity": 0.5,
        "radius": 0.3,
        "leak": 0.4,
        "steps": 3,
        "bandwidth": 0.7,
        "rows": 30,
        "pretrain_epochs": 2,
        "wavelet": "db3",
        "wavelets": ["haar"],
        "levels": 1,
        "filters": 4,
        "components": 1,
        "p": 2,
        "d": 2,
        "q": 0,
        "cost": 0.01,
        "epsilon": 0.5,
        "noise": 0.5,
        "order": 2,
        "concepts": 3,
        "alpha": 0.33,
        "beta": 0.5,
        "phi": 0.6,
        "trees": 3,
        "leaves": 2,
        "learning_rate": 0.5,
        "emphasis": {"y": 0.1},
    },
    "features": {"differences": 1, "covariate_lookback": 2, "blocks": ["step"]},
    "denoise": {
        "window": 40,
        "bands": 2,
        "trials": 3,
        "noise": 0.9,
        "entropy": 0.1,
        "seed": 1,
        "wavelet": "haar",
        "levels": 1,
        "alpha": 10.0,
        "iterations": 2,
        "share": 0.6,
    },
    "strategy": {"most_windows": 40, "rows": 50},
    "search": {
        "seconds": 0,
        "trials": 1,
        "validation": 0.45,
        "space": {"width": [3]},
        "folds": 1,
        "populations": [3, 3],
        "evaluations": 2,
        "widest": 10,
        "rows": 20,
        "neighbours": 2,
        "archive": 0,
        "windows": [2, 3],
        "covariate_windows": [2],
    },
    "ensemble": {
        "members": 2,
        "strategies": ["recursive", "dirrec"],
        "validation": 0.45,
        "population": 5,
        "evaluations": 100,
        "rounds": 1,
        "quantile": 0.9,
        "threshold": 0.2,
        "retries": 0,
        "most_fits": 1,
        "models": ["ridge", "theta"],
        "extra": ["theta"],
        "extra_weights": [0.1],
        "lags": 0.1,
        "smoothing": 0.2,
        "climatology": 0.2,
    },
    "trainer": {
        "epochs": 1,
        "patience": 1,
        "batch_size": 8,
        "batches": 1,
        "learning_rate": 0.05,
        "weight_decay": 9.0,
        "validation": 0.4,
    },
    "": {"horizon": 1, "lookback": 5, "season": 12, "holdout": 0.3, "seed": 1, "bound": 0, "nonnegative": True}
    | {"limits": [-500, None]},
}
# They act on something other than the forecast, and have tests of their own.
ELSEWHERE = {"search.workers", "trainer.device", "trainer.logger"}
# Stages, and the settings that the user gives by a shorter key.
NOT_KEYS = {"model", *STAGES, "base", "inner", "lags_for"}
SHORTER = {"model.seed", "features.lookback"}

# Each draw of it errs in its own way, so that how members are chosen and combined shows in the forecast.
SMALL = {"name": "elm", "width": 10}
# On so few rows auto would keep the default however it was run, so that none of its settings could show.
ON_LAGS = {"features": {"name": "lags"}}
BUDGETS = {
    "anr": {"trials": 2, "window": 30},
    "vmd": {"iterations": 5},
    **dict.fromkeys(("moead", "random"), {"populations": [4], "evaluations": 12, "widest": 40}),
    **dict.fromkeys(("tpe", "portfolio"), {"trials": 6}),
    "grid": {"trials": 6, "space": {"width": [10, 11, 12, 13, 14, 15]}},
    **dict.fromkeys(("adaboost", "delta_adaboost", "v_adaboost"), {"rounds": 2}),
    **dict.fromkeys(("mean", "median", "bagging", "ls", "sfs_ls", "sbs_ls", "greedy"), {"members": 8}),
    **dict.fromkeys(("de", "printed"), {"members": 4, "evaluations": 500}),
}


def table(series=1):
    return pd.concat([load(130, seed, f"series {seed}") for seed in range(series)], ignore_index=True)


def values_for(group, key, cls):
    if key in OTHER[group]:
        return [OTHER[group][key]]
    hint = typing.get_type_hints(cls)[key]
    if hint is bool:
        return [False, True]
    if typing.get_origin(hint) is typing.Literal:
        return [each for each in typing.get_args(hint) if "16" not in str(each)]
    raise AssertionError(f"Give {group}.{key} a value in OTHER.")


def changes_of(group, name):
    """For each setting of a stage, its key and the values to try."""
    cls = stage_class(group, name)
    keys = [key for key in cls.setting_names() if key not in NOT_KEYS and f"{group}.{key}" not in ELSEWHERE | SHORTER]
    return {f"{group}.{key}": values_for(group, key, cls) for key in keys}


def changed(arguments, key, value):
    arguments = copy.deepcopy(arguments)
    group, _, setting = key.rpartition(".")
    if group:
        arguments[group] = arguments.get(group, {}) | {setting: value}
    else:
        arguments[key] = {"name": value} | BUDGETS.get(value, {}) if key in STAGES else value
    return arguments


def keys_in(arguments):
    groups = {group: settings for group, settings in arguments.items() if isinstance(settings, dict)}
    return {*arguments, *(f"{group}.{key}" for group, settings in groups.items() for key in settings)}


def outcome(arguments, data):
    model = Forecaster(**{"horizon": 3, "past": "heat", "intervals": "none"} | arguments).fit(data)
    idle = " ".join(note.subject for note in model.notes if note.code == "no_effect")
    return model.predict()[model.name].to_numpy(), set(re.findall(r"(?<![=\w])[\w.]+", idle))


def silent_settings(arguments, changes, data):
    """The keys for which no value that is accepted changes the forecast or is noted. A false note fails too."""
    usual, noted = outcome(arguments, data)
    assert noted <= keys_in(arguments)
    # A setting can decide which members a search keeps, and still be in none of them.
    may_act_and_be_noted = arguments["model"]["name"] == "auto"

    def is_heard(key, value):
        try:
            forecast, noted = outcome(changed(arguments, key, value), data)
        except ForecastError:
            return True
        differs = forecast.shape != usual.shape or not np.allclose(forecast, usual, rtol=1e-10, atol=0)
        if key in noted and not may_act_and_be_noted:
            np.testing.assert_allclose(forecast, usual, rtol=1e-6, err_msg=f"{key}={value} is noted, but acts")
        return differs or key in noted

    return [key for key, values in changes.items() if not any(is_heard(key, value) for value in reversed(values))]


def home_of(group, name):
    """A small pipeline that has the stage."""
    if group == "model":
        return quick({"sae_lstm": "sae_valstm"}.get(name, name)) | {"ensemble": "none"}
    if group == "trainer":
        return {"model": {"name": "mlp"}, "trainer": {"epochs": 8, "learning_rate": 0.03}}
    if name in ("history", "years"):
        return {"model": {"name": "theta" if name == "history" else "climatology"}}
    model = {"model": {"name": "auto"}, **ON_LAGS} if name == "portfolio" else {"model": SMALL}
    return model | {group: {"name": name} | BUDGETS.get(name, {})}


EVERY_STAGE = [(group, name) for group in ("model", *STAGES) for name in CATALOG[group] if name != "extracted"]


@pytest.mark.parametrize(("group", "name"), EVERY_STAGE)
def test_every_setting_of_a_stage_acts_or_is_noted(group, name):
    changes = changes_of(group, name)
    data = table()
    if name == "croston":
        # Its variants differ only in what they make of zeros.
        data.loc[data["heat"] < 0, "y"] = 0
    # A search that is run another way can still come to the same choice, but hardly under every seed.
    for seed in range(3 if group == "search" else 1):
        arguments = home_of(group, name) | ({"seed": seed} if seed else {})
        changes = {key: changes[key] for key in silent_settings(arguments, changes, data)}
    assert list(changes) == []


def shared_changes():
    own = [key for key in Pipeline.setting_names() if key not in NOT_KEYS]
    changes = {key: values_for("", key, Pipeline) for key in [*own, "lookback", "seed"] if key not in LIMITS}
    changes |= changes_of("features", "lags") | changes_of("strategy", "mimo")
    return changes | {"denoise": ["dwt"], "strategy": ["direct"]}


# Limits hold whether or not a forecast reaches them, and a season also sets the scale of seasonal_mase.
LIMITS = {"bound", "limits", "nonnegative", "season", "dtype"}
KINDS = ["persistence", "theta", "ridge", "opelm", "svr", "arima", "whfcm", "mlp", "eel", "edrvfl", "auto", "ewt_rvfl"]


@pytest.mark.parametrize("name", KINDS)
def test_the_shared_settings_act_or_are_noted_with_every_kind_of_model(name):
    assert silent_settings(quick(name), shared_changes(), table()) == []


def test_the_pipelines_own_settings_act():
    changes = {key: values_for("", key, Pipeline) for key in [*LIMITS, "scope"]}
    # Both fall ever faster, which gives a bound and a floor something to hold.
    falling = table(2).assign(y=lambda frame: frame["y"] - 1.1 ** (frame.index % 130) / 100)
    assert silent_settings({"model": {"name": "ridge"}, "horizon": 12}, changes, falling) == []


@pytest.mark.parametrize("name", ["eel", "emoel", "auto", "ewt_edrvfl"])
def test_a_search_passes_over_no_setting_of_its_model_or_ensemble_in_silence(name):
    pipeline = Forecaster(name).pipeline
    # With their budgets cut, eel and emoel run the same search of the same model, and differ in the ensemble alone.
    changes = {} if name == "emoel" else changes_of("model", pipeline.model.name)
    if pipeline.ensemble:
        changes |= changes_of("ensemble", pipeline.ensemble.name)
    assert silent_settings(quick(name) | (ON_LAGS if name == "auto" else {}), changes, table()) == []


@pytest.mark.parametrize(
    ("name", "arguments", "note"),
    [
        ("rvfl", {"search": SMALL_EVOLUTION | {"name": "moead"}, "features": {"products": False}}, "products had no"),
        ("emoel", {"search": SMALL_EVOLUTION | {"extract": False}}, "search.extract had no effect: they belong"),
        ("eel", {"model": {"name": "eel", "width": 7}}, "model.width had no effect: each member's genome"),
        ("eel", {"ensemble": {"members": 3}}, "ensemble.members had no effect: the search supplies"),
        ("whfcm", {"denoise": {"name": "ewt", "bands": 2}}, "denoise=ewt, denoise.bands had no effect"),
        ("ridge", {"seed": 3}, "seed had no effect"),
        ("ridge", {"ensemble": "mean"}, "ensemble=mean had no effect"),
        ("ridge", {"strategy": "recursive", "horizon": 1}, "strategy=recursive had no effect"),
        ("persistence", {"holdout": 0.2, "lookback": 9}, "holdout had no effect"),
        ("rvfl", {"model": {"name": "rvfl", "width": 7}, "search": {"name": "grid", "trials": 1}}, "grid chooses it"),
    ],
)
def test_a_note_names_the_settings_gives_the_reason_and_is_saved(name, arguments, note):
    model = Forecaster(**quick(name) | {"horizon": 2, "intervals": "none"} | arguments).fit(load(130))
    assert note in " ".join(model.notes)
    assert note in " ".join(model.backtest(load(130)).attrs["notes"])
    assert Forecaster.load(model.save("model") and "model").notes == model.notes


def test_strategies_that_an_ensemble_spreads_over_keep_their_settings():
    arguments = {"model": SMALL, "strategy": {"name": "dirrec"}, "ensemble": {"name": "mean", "members": 2}}
    for strategies, acts in ((["direct", "dirrec"], True), (["direct", "recursive"], False)):
        spread = changed(arguments, "ensemble.strategies", strategies)
        forecast, noted = outcome(changed(spread, "strategy.train_on", "true"), table())
        assert np.array_equal(forecast, outcome(spread, table())[0]) != acts
        assert ("strategy.train_on" in noted) != acts


@pytest.mark.parametrize("name", option_names("model"))
def test_a_preset_left_as_it_is_has_nothing_to_note(name):
    """Only its budgets are cut, and those may be out of reach on so few rows."""
    assert outcome(quick(name), table())[1] <= keys_in(quick(name)) - NOT_KEYS
