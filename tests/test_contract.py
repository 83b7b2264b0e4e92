"""What holds for every file in conf/model. A new model joins these tests by having one."""

import json

import numpy as np
import pandas as pd
import pytest
import torch

from forecastkit import Forecaster
from forecastkit.models.ridge import Ridge
from forecastkit.stages.presets import option_names
from forecastkit.stages.stage import Stage
from tests.helpers import as_overrides, codes, default_dtype, load, quick


def forecaster(name, **changes):
    return Forecaster(horizon=3, past="heat", **quick(name) | changes)


@pytest.fixture
def capsys(capfd):
    """For `command`, since pytest cannot capture in both ways at once."""
    return capfd


def assert_forecasts_the_series(frame):
    """The bound keeps even a wild forecast near the series, so it must not have had to."""
    assert "bound_reached" not in codes(frame)
    assert frame.iloc[:, 2].between(50, 150).all()


@pytest.mark.parametrize("value", [1e9, -1e9])
def test_a_wild_model_does_not_pass_for_one_that_forecasts(value):
    class Wild(Ridge):
        def forward(self, x):
            return torch.full_like(super().forward(x), value)

    frame = Forecaster(Wild(), 3, intervals="none").fit(load(260)).predict()
    assert frame["wild"].between(50, 150).all()
    with pytest.raises(AssertionError):
        assert_forecasts_the_series(frame)


@pytest.mark.parametrize("name", option_names("model"))
def test_a_fitted_model_is_stateless_saved_whole_and_repeated_by_the_command(name, command, tmp_path, capfd):
    """One test, so that every check shares the same two fits."""
    data, global_state = load(260), torch.get_rng_state()
    model = forecaster(name, seed=3).fit(data)
    before = {key: value.clone() for key, value in model.pipeline.state_dict().items()}
    first = model.predict(level=80)

    assert list(first.columns) == ["unique_id", "ds", name, f"{name}-lo-80", f"{name}-hi-80"]
    assert_forecasts_the_series(first)
    assert torch.equal(torch.get_rng_state(), global_state)
    assert capfd.readouterr() == ("", "") and not list(tmp_path.iterdir())

    model.predict(load(300, seed=5))
    np.testing.assert_allclose(model.explain().iloc[:, 2:].sum(axis=1), first[name], rtol=1e-9)
    pd.testing.assert_frame_equal(model.predict(level=80), first, check_exact=True)
    assert all(torch.equal(value, before[key]) for key, value in model.pipeline.state_dict().items())

    assert_holds_only_what_it_declares(model.pipeline)
    # The command runs under another default dtype, which must change nothing either.
    with default_dtype(torch.float64):
        np.testing.assert_array_equal(forecast_by_the_command(name, data, command, tmp_path), first[name])

    loaded = Forecaster.load(model.save(tmp_path / "model") and tmp_path / "model")
    pd.testing.assert_frame_equal(loaded.predict(level=80), first, check_exact=True)
    assert {path.suffix for path in (tmp_path / "model").iterdir()} == {".json", ".safetensors"}
    later = load(290)[260:]
    pd.testing.assert_frame_equal(loaded.update(later).predict(), model.update(later).predict(), check_exact=True)


def assert_holds_only_what_it_declares(pipeline):
    for stage in (part for part in pipeline.modules() if isinstance(part, Stage)):
        declared = {storage.saved_as or key for key, storage in stage._storage.items()} | {"notes"}
        held = {*stage.facts, *stage._modules, *(key.rstrip("0123456789").rstrip("_") for key in stage._buffers)}
        assert held <= declared, type(stage)


def forecast_by_the_command(name, data, command, tmp_path):
    """It trains on a file, without bands, and predicts the same from the saved model."""
    data.drop(columns="unique_id").to_csv("meter.csv", index=False)
    common = ["data=file", "data.path=meter.csv", "report=false"]
    quickly = [*as_overrides(quick(name)), "horizon=3", "seed=3", "backtest.test=0", "intervals=none"]
    status, printed = command(*quickly, *common, "data.past=heat", "out=one")
    assert status == 0, printed
    assert command("task=predict", "checkpoint=one/model", *common, "out=two")[0] == 0
    assert (tmp_path / "two/forecast.csv").read_text() == (tmp_path / "one/forecast.csv").read_text()
    assert json.loads((tmp_path / "one/metrics.json").read_text())["model"] == name
    assert {path.name for path in tmp_path.iterdir()} == {"meter.csv", "one", "two"}
    return [float(value) for value in pd.read_csv("one/forecast.csv", dtype=str)[name]]
