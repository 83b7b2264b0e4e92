"""A program written against the manual of version 0.1.0. Add to it, but change nothing that it does."""

import numpy as np
import pandas as pd
import pytest
import torch
from forecastkit.progress import show_progress

from forecastkit import Forecaster, ForecastError, __version__, load_dataset, read_table
from forecastkit.models.bls import BLS
from tests.helpers import load
from tests.release.own_stages import Flat, Neighbours, Ripples

ERRORS = {"rmse", "mae", "mase", "seasonal_mase", "smape", "mape", "wape"}
BANDS = ["lo-95", "lo-80", "hi-80", "hi-95", "q-10"]


def test_every_option_of_the_reader():
    rows = [f"{day:02}/03/2021;{hour}:00;m1;{day},5;{hour};-200;7" for day in (1, 2, 3) for hour in range(24)]
    with open("export.csv", "w", encoding="cp1252") as file:
        file.write("\n".join(["date;hour;meter;Load (MW);Temp (°C);wind;area", *rows]))
    table = read_table(
        "export.csv",
        "Load (MW)",
        time=["date", "hour"],
        id="meter",
        past=["wind"],
        future="Temp (°C)",
        static="area",
        holidays="AU-VIC",
        freq="h",
        tz="Europe/Zurich",
        missing=[-200, "n.v."],
        dayfirst=True,
        decimal="comma",
        sep=";",
        encoding="cp1252",
        header=True,
        sheet=None,
    )
    assert list(table.columns[:3]) == ["unique_id", "ds", "y"]
    assert table.iloc[-1, :3].tolist() == ["m1", pd.Timestamp("2021-03-03 23:00", tz="Europe/Zurich"), 3.5]
    assert table["wind"].isna().all()
    assert isinstance(table.attrs["forecastkit"]["notes"], list)
    assert len(load_dataset("simulated", days=21, future="temperature", rows=100)) == 100
    assert issubclass(ForecastError, ValueError) and isinstance(__version__, str)


def test_every_argument_method_and_column_of_the_forecaster(tmp_path):
    table = pd.concat([load(420).assign(area=1.0), load(420, 1, "b").assign(area=2.0)], ignore_index=True)
    table["wind"] = np.random.default_rng(0).standard_normal(len(table))
    old = table.groupby("unique_id").head(400)
    weather = table.groupby("unique_id").tail(20)[["unique_id", "ds", "heat"]]
    model = Forecaster(
        model={"name": "edrvfl", "layers": 2, "penalty": 1.0, "weights": "uniform", "robust": True},
        horizon=3,
        lookback=24,
        features={"anchor": "window", "scale": "window", "transform": "asinh", "covariate_lookback": 2},
        denoise={"name": "ewt", "bands": 2, "replace": False},
        strategy={"name": "dirrec", "train_on": "true", "most_windows": 500},
        search={"name": "grid", "trials": 2, "seconds": 600, "space": {"width": [4, 8]}},
        ensemble={"name": "ls", "members": 2, "sum_to_one": False},
        trainer=None,
        past="wind",
        future=["heat"],
        static="area",
        holidays="DE",
        season=24,
        scope="global",
        intervals="adaptive",
        nonnegative=True,
        bound=0.5,
        holdout=0.1,
        seed=1,
        device="cpu",
        dtype="float32",
        workdir=tmp_path,
    )
    bands = [f"edrvfl-{each}" for each in BANDS]

    backtest = model.backtest(old, [80, 95], quantiles=[0.1], test=12, step=3, refit=4)
    assert list(backtest.columns) == ["unique_id", "ds", "cutoff", "y", "edrvfl", *bands]
    assert len(backtest) == 24 and isinstance(backtest.attrs["notes"], list)
    scores = model.score(backtest, old)
    assert ERRORS | {"per_step", "per_series", "intervals"} <= scores.keys()
    assert scores["mae"] < 5 and scores["per_series"].keys() == {"a", "b"}

    forecast = model.fit(old).predict(weather, level=[80, 95], quantiles=[0.1])
    assert list(forecast.columns) == ["unique_id", "ds", "edrvfl", *bands]
    assert forecast["edrvfl"].between(70, 130).all() and isinstance(forecast.attrs["notes"], list)
    assert (model.name, model.horizon, model.lookback) == ("edrvfl", 3, 24)
    assert isinstance(model.pipeline, torch.nn.Module) and isinstance(model.notes, list)
    assert model.findings["chosen"]["width"] in (4, 8) and len(model.findings["members"]) <= 2
    assert model.plot(weather, level=[80, 95], series=["a"]).axes

    model.update(table.groupby("unique_id").head(410), forget=0.9999).save("model")
    loaded = Forecaster.load("model", "cpu")
    pd.testing.assert_frame_equal(loaded.predict(weather), model.predict(weather))


def test_the_design_matrix_has_a_row_for_each_series_and_cutoff_and_a_target_for_each_step():
    table = pd.concat([load(60, name="z"), load(50, 1, "b")])
    x, y = Forecaster("ridge", 2, 5, features={"calendar": False, "products": False}).design_matrix(table)
    assert x.index.names == ["unique_id", "cutoff"] and x.index.equals(y.index)
    assert x.index.tolist() == [(name, time) for name, own in (("z", 60), ("b", 50)) for time in load(own)["ds"][4:-1]]
    assert list(x.columns[:5]) == ["y[-4]", "y[-3]", "y[-2]", "y[-1]", "y[+0]"] and list(y.columns) == [1, 2]


@pytest.mark.parametrize(
    "arguments",
    [
        {"model": BLS(width=20), "denoise": {"name": "ewt", "bands": 4}, "strategy": "dirrec", "ensemble": "median"},
        {"model": "ewt_edrvfl", "search": {"trials": 4}},
        {"model": "ridge", "holdout": 0.2, "scope": "series", "bound": None, "intervals": None},
        {"model": "ridge", "features": {"level": False, "differences": 0}, "intervals": "none"},
        {"model": "ridge", "search": {"name": "tpe", "space": {"penalty": {"low": 0.01, "high": 100.0, "log": True}}}},
        {"model": "ridge", "ensemble": {"name": "mean", "strategies": ["recursive", "direct", "dirrec"]}},
        {
            "model": {"name": "eel", "kind": "elm"},
            "holdout": 0.2,
            "search": {"evaluations": 6, "populations": [3], "archive": 2, "extract": False},
        },
        {"model": "auto", "search": {"trials": 2}},
        {
            "model": {"name": "sae_valstm", "fine_tune": False, "encoders": []},
            "ensemble": {"name": "adaboost", "rounds": 1},
            "trainer": {"epochs": 1, "device": "cpu", "precision": "32-true", "logger": "none"},
        },
        {"model": {"name": "svr", "rows": 100}},
    ],
    ids=lambda arguments: getattr(arguments["model"], "name", str(arguments["model"])),
)
def test_stages_by_name_mapping_or_object(arguments):
    model = Forecaster(horizon=2, **arguments)
    with show_progress():
        assert model.score(model.backtest(load(240)), load(240))["rmse"] < 8


@pytest.mark.parametrize(
    "arguments",
    [
        {"model": Ripples(width=20), "ensemble": "mean"},
        {"model": Neighbours(count=2), "strategy": "recursive"},
        {"model": Flat(width=8), "trainer": {"epochs": 5}},
    ],
    ids=lambda arguments: arguments["model"].name,
)
def test_a_users_own_subclass_fits_saves_loads_and_updates(arguments):
    table = pd.concat([load(300), load(260, 1, "b")], ignore_index=True)
    model = Forecaster(horizon=4, **arguments).fit(table.groupby("unique_id").head(-10))
    model.save("own")
    forecast = Forecaster.load("own").update(table).predict(level=90)
    pd.testing.assert_frame_equal(forecast, model.update(table).predict(level=90))
    actual = pd.concat([load(304)[300:], load(264, 1, "b")[260:]])
    np.testing.assert_allclose(forecast[model.name], actual["y"], atol=12)
    assert model.pipeline.model.but(seed=4).seed == 4
