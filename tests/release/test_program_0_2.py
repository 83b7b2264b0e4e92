"""A program written against the README and the manual of version 0.2.0. Add to it, but change nothing that it does."""

import copy
import json
import pickle
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import torch
from forecastkit.state import Parts, learned
from sklearn.linear_model import Ridge

from forecastkit import Forecaster, ParquetFolder, load_dataset, read_table
from forecastkit.denoise.base import Denoiser
from forecastkit.ensemble.base import Ensemble
from forecastkit.ensemble.pool import Pool, strategy_of
from forecastkit.models.closed_form import ClosedForm
from forecastkit.models.random_layer import random_layer
from forecastkit.search.base import Search
from forecastkit.strategy.base import Strategy, outputs_of
from tests.helpers import load
from tests.manual.files import write_files

SMALL = {"name": "edrvfl", "width": 10}


class Cosines(ClosedForm, name="cosines"):
    width: int = 20

    layer: torch.Tensor = learned()

    def draw(self, x, rows):
        self.layer = random_layer(x, self.width, 1.0, "dense", None, self.seed)
        self.note("Warning: these are only cosines.")

    def hidden(self, x):
        yield torch.addmm(self.layer[0], x, self.layer[1:]).cos()


class Differences(Denoiser, name="differences"):
    def decompose(self, signals):
        return torch.stack([signals, signals - signals.roll(1, 1)], dim=1)


class Shorter(Search, name="shorter"):
    def run(self, base, windows, validation):
        chosen = base.but(**{"features.lookback": 6, "features.differences": 1})
        return Pool([chosen], findings={"summary": "Shortened it."})


class Twice(Ensemble, name="twice"):
    def fit_pool(self, pool, windows, validation):
        base = strategy_of(pool.members[0])
        self.fitted = Parts(base.but(**{"model.seed": seed}).fit(windows, validation) for seed in (1, 2))
        self.weights = windows.data.y.new_tensor([[0.5, 0.5]])
        return self


class AtOnce(Strategy, name="at_once"):
    def groups(self, windows):
        return [range(windows.horizon)]

    def forward(self, windows):
        x, scaling = self.inputs(self.in_precision(windows))
        return scaling.to_raw(outputs_of(self.fitted[0], x, windows))


def test_the_first_forecast_and_every_view_of_it():
    table = load_dataset("simulated", days=10, future="temperature")
    table.loc[table.index[-48:], "y"] = None
    model = Forecaster(SMALL, horizon="1D", limits=[0, None]).fit(table)
    frame = model.predict(level=80, quantiles=[0.1], threshold=900)
    views = ["", "-lo-80", "-hi-80", "-q-10", "-above-900"]
    assert list(frame.columns) == ["unique_id", "ds", *(f"edrvfl{each}" for each in views)]
    parts = model.explain()
    assert list(parts.columns[2:]) == ["base", "recent_past", "season", "calendar", "temperature"]
    np.testing.assert_allclose(parts.iloc[:, 2:].sum(axis=1), frame["edrvfl"])
    assert {"edrvfl-sum", "edrvfl-mean", "edrvfl-peak"} <= set(model.totals("1D", level=80).columns)
    assert list(model.sample(5, seed=1).columns) == ["unique_id", "ds", "sample", "edrvfl"]

    forecast = model.distribution()
    np.testing.assert_allclose(forecast.point[0], frame["edrvfl"])
    np.testing.assert_allclose(forecast.band(level=80)[0][0], frame["edrvfl-lo-80"])
    np.testing.assert_allclose(forecast.quantile(share=0.1)[0], frame["edrvfl-q-10"])
    np.testing.assert_allclose(forecast.above(threshold=900)[0], frame["edrvfl-above-900"])
    assert forecast.sample(paths=3, seed=1).shape == (1, 3, 48)

    assert [member["weight"] for member in model.findings["members"]] == [0.75, 0.25]
    assert any(note.startswith("Mixed by rule") for note in json.loads(json.dumps(model.notes)))
    assert (model.pipeline.ensemble.name, model.pipeline.predictor.models[0].width) == ("blend", 10)
    assert model.context().about.future == model.panel(table).about.future == ["temperature"]
    assert model.design_matrix(table, stacked=True)[0].index.names == ["unique_id", "cutoff", "step"]
    for twin in (copy.deepcopy(model), pickle.loads(pickle.dumps(model))):
        pd.testing.assert_frame_equal(twin.predict(level=80), model.predict(level=80))


def test_every_morning():
    write_files(Path("every-morning.md"))
    table = read_table("meter.csv", tz="Europe/Berlin", covariates="weather.csv", available="issued", future="temp")
    model = Forecaster("ridge", "1D", schedule={"issue": "10:00", "delay": "1h"})
    errors = model.score(model.backtest(table, update=True, forget=0.999), table)
    model.fit(table).promise(errors).issue(level=80)
    tomorrow = model.update("today.csv").issue(level=80)
    assert str(tomorrow["ds"].iloc[0]) == "2024-03-31 00:00:00+01:00"
    record = Forecaster.load(model.save("model") and "model").track_record()
    assert record.scores["ridge"]["mae"] > 0 and len(record.rows) == 10
    assert (record.retrain, type(record.advice)) == (False, str)


def test_many_series_in_a_file_and_in_a_folder():
    write_files(Path("many-series.md"))
    sales = read_table("sales.csv", "units", id=["store", "item"])
    assert len(Forecaster(SMALL, 7, scope="series", intervals="conformal").fit(sales).predict(level=50)) == 28
    sales.to_parquet("sales.parquet")
    assert len(Forecaster("ets", 7).fit(pd.read_parquet("sales.parquet")).predict()) == 28
    model = Forecaster("ridge", horizon=4, engine={"name": "stream", "rows": 400})
    written = model.fit(ParquetFolder("meters", id="meter")).write_forecasts("forecasts", level=80)
    assert written.rows == len(pd.read_parquet("forecasts")) == 12 and isinstance(written.notes, list)


@pytest.mark.parametrize(
    "arguments",
    [
        {"model": Cosines()},
        {"denoise": Differences(window=12)},
        {"search": Shorter()},
        {"ensemble": Twice()},
        {"strategy": AtOnce()},
        {"features": {"differences": 2, "scale": "window", "transform": "log"}},
        {"denoise": {"name": "dwt", "replace": True}},
        {"search": {"name": "grid", "space": {"lookback": [6, 12], "differences": [0, 2]}}},
        {"ensemble": {"name": "mean", "members": 2, "strategies": ["recursive", "direct"]}},
        {"ensemble": {"lags": 0.5, "smoothing": 0.2}},
        {"ensemble": {"name": "adaboost", "rounds": 2}, "features": "aligned"},
    ],
    ids=str,
)
def test_stages_of_ones_own_and_settings_beside_the_default(arguments):
    model = Forecaster(**{"model": SMALL, "horizon": 4} | arguments).fit(load(300)[:260])
    forecast = Forecaster.load(model.save("own") and "own").update(load(300)[260:296]).predict(level=80)
    np.testing.assert_allclose(forecast[model.name], load(300)["y"][296:], atol=10)


def test_a_regressor_of_scikit_learn_and_forecasts_made_elsewhere():
    table = load(300)
    model = Forecaster(Ridge(alpha=30), horizon=4)
    assert list(model.backtest(table, level=80).columns[3:]) == ["y", "Ridge", "Ridge-lo-80", "Ridge-hi-80"]
    assert model.fit(table).pipeline.predictor.models[0].fits[0].alpha == 30
    theirs = table[["unique_id", "ds"]].tail(24).assign(Flat=100.0)
    assert Forecaster().score(theirs, table)["mae"] == pytest.approx((table["y"].tail(24) - 100).abs().mean())
    assert Forecaster().plot(table, forecasts=theirs).axes


def test_the_commands_of_the_readme_and_of_a_job_file(command):
    write_files(Path("every-morning.md"))
    assert command("data.path=meter.csv", "horizon=1D", "level=80", "model.width=10", "out=run1")[0] == 0
    assert {"forecast.csv", "model", "report.html"} <= {path.name for path in Path("run1").iterdir()}
    assert all(isinstance(note, str) for note in json.loads(Path("run1/metrics.json").read_text())["notes"])
    assert command("task=update", "data.path=today.csv", "report=false", "out=run1")[0] == 0
    assert command("task=score", "report=false", "out=run1")[0] == 0
    assert len(pd.read_csv("run1/score/scores.csv")) == 24
    assert command("task=inspect", "data.path=meter.csv")[0] == 0
