"""What holds for every file in conf/model. A new model joins these tests by having one."""

import json

import numpy as np
import pandas as pd
import pytest
import torch

from forecastkit import Forecaster
from forecastkit.presets import option_names
from tests.helpers import as_overrides, load, quick

pytestmark = pytest.mark.parametrize("name", option_names("model"))


def forecaster(name, **changes):
    return Forecaster(horizon=3, past="heat", **quick(name) | changes)


def test_a_fitted_model_is_repeatable_stateless_and_saved_whole(name, tmp_path, capfd):
    data, global_state = load(260), torch.get_rng_state()
    model = forecaster(name, seed=3).fit(data)
    before = {key: value.clone() for key, value in model.pipeline.state_dict().items()}
    first = model.predict(level=80)

    assert list(first.columns) == ["unique_id", "ds", name, f"{name}-lo-80", f"{name}-hi-80"]
    assert first[name].between(50, 150).all()
    assert torch.equal(torch.get_rng_state(), global_state)
    assert capfd.readouterr() == ("", "") and not list(tmp_path.iterdir())

    model.predict(load(300, seed=5))
    pd.testing.assert_frame_equal(model.predict(level=80), first, check_exact=True)
    assert all(torch.equal(value, before[key]) for key, value in model.pipeline.state_dict().items())

    again = forecaster(name, seed=3, intervals="none").fit(data).predict()
    np.testing.assert_array_equal(again[name], first[name])

    loaded = Forecaster.load(model.save(tmp_path / "model") and tmp_path / "model")
    pd.testing.assert_frame_equal(loaded.predict(level=80), first, check_exact=True)
    assert {path.suffix for path in (tmp_path / "model").iterdir()} == {".json", ".safetensors"}
    later = load(290)[260:]
    pd.testing.assert_frame_equal(loaded.update(later).predict(), model.update(later).predict(), check_exact=True)


def test_the_command_trains_on_a_file_and_predicts_from_the_saved_model(name, command, tmp_path):
    load(260).drop(columns="unique_id").to_csv("meter.csv", index=False)
    common = ["data=file", "data.path=meter.csv", "report=false"]
    quickly = [*as_overrides(quick(name)), "horizon=2", "backtest.test=0", "intervals=none"]
    status, printed = command(*quickly, *common, "data.past=heat", "out=one")
    assert status == 0, printed
    assert command("task=predict", "checkpoint=one/model", *common, "out=two")[0] == 0
    assert (tmp_path / "two/forecast.csv").read_text() == (tmp_path / "one/forecast.csv").read_text()
    assert json.loads((tmp_path / "one/metrics.json").read_text())["model"] == name
    assert {path.name for path in tmp_path.iterdir()} == {"meter.csv", "one", "two"}
