"""A fitted model is a value: whatever happens around a forecaster, it has one whole model."""

import copy
import inspect
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import torch

from forecastkit import Forecaster, ForecastError
from tests.helpers import ROOT, codes, default_dtype, load, ragged

SMALL = {"name": "edrvfl", "width": 10}
SCHEDULE = {"issue": "10:00", "delay": "1h"}


def forecast(model):
    return model.predict(level=80).iloc[:, 2:].to_numpy()


def state_of(model):
    """The checksum of every tensor that saving keeps, those of the history and the journal too."""
    return next(Path(model.save("state") and "state").glob("tensors-*")).name


def calls_in(work, interrupt_at=None):
    """Count the calls of our own functions, and press Ctrl-C at one of them."""
    count = 0
    package = str(ROOT / "forecastkit")

    def on_call(frame, event, argument):
        nonlocal count
        # Python would only print an interruption of a generator that is being closed.
        if frame.f_code.co_filename.startswith(package) and not frame.f_code.co_flags & inspect.CO_GENERATOR:
            count += 1
            if count == interrupt_at:
                raise KeyboardInterrupt

    sys.settrace(on_call)
    try:
        work()
    finally:
        sys.settrace(None)
    return count


@pytest.mark.parametrize(
    ("arguments", "corrects"),
    [
        ({"model": SMALL, "schedule": SCHEDULE}, False),
        ({"model": "ridge", "scope": "series", "intervals": "adaptive"}, True),
        ({"model": "ridge", "ensemble": {"models": ["ridge", "rvfl"]}}, True),
    ],
    ids=["scheduled", "corrected", "members"],
)
def test_an_update_that_is_interrupted_at_any_moment_leaves_the_old_model_and_can_be_repeated(arguments, corrects):
    table = pd.concat([load(400), load(400, 1, "b")], ignore_index=True)
    model = Forecaster(horizon=6, **arguments).fit(table.groupby("unique_id").head(298))
    model.update(table.groupby("unique_id").head(322))
    if corrects:
        table.loc[310, "y"] += 3
        table = pd.concat([table, load(100, 2, "new", start="2021-03-13 12:00")])
    before, clean = (forecast(model), state_of(model)), copy.deepcopy(model)
    copy.deepcopy(model).update(table)
    calls = calls_in(lambda: clean.update(table))
    for moment in np.random.default_rng(0).integers(1, int(0.98 * calls), 8):
        with pytest.raises(KeyboardInterrupt):
            calls_in(lambda: model.update(table), moment)
        np.testing.assert_array_equal(forecast(model), before[0])
    assert state_of(model) == before[1]
    assert state_of(model.update(table)) == state_of(clean) != before[1]


def test_an_interrupted_fit_leaves_the_old_model():
    model = Forecaster("ridge", 3, "1D").fit(load(200))
    before = forecast(model)
    with pytest.raises(KeyboardInterrupt):
        calls_in(lambda: model.fit(load(300).assign(ds=pd.date_range("2020", periods=300, freq="30min"))), 900)
    np.testing.assert_array_equal(forecast(model), before)
    assert model.lookback == 24


@pytest.fixture
def busy_threads():
    """Threads take turns so often that any race shows, and each has a pool of its own."""
    usual = sys.getswitchinterval()
    sys.setswitchinterval(1e-4)
    torch.set_num_threads(2)
    yield
    assert torch.get_num_threads() == 2
    torch.set_num_threads(1)
    sys.setswitchinterval(usual)


def test_updates_from_several_threads_lose_no_row(busy_threads):
    tables = [load(312, seed, name) for seed, name in enumerate("abc")]
    model = Forecaster("ridge", 3).fit(pd.concat(table[:240] for table in tables))
    rows = float(model.pipeline.predictor.fitted[0].heads[0].moments[0, 0])
    start = threading.Barrier(3)

    def feed(table):
        start.wait()
        for first in (240, 264, 288):
            model.update(table[first : first + 24]).issue()

    with ThreadPoolExecutor(3) as pool:
        list(pool.map(feed, tables))
    np.testing.assert_array_equal(model.context().y, pd.concat(tables)["y"])
    assert float(model.pipeline.predictor.fitted[0].heads[0].moments[0, 0]) == rows + 3 * 72
    in_turn = Forecaster("ridge", 3).fit(pd.concat(table[:240] for table in tables)).update(pd.concat(tables))
    np.testing.assert_allclose(model.predict()["ridge"], in_turn.predict()["ridge"], rtol=1e-9)


def test_a_forecast_or_a_save_during_updates_is_that_of_the_old_model_or_the_new(busy_threads):
    table = load(400)
    days = [table[first : first + 24] for first in range(280, 400, 24)]
    model = Forecaster(SMALL, 6).fit(table[:280])
    twin = copy.deepcopy(model)
    whole = [forecast(twin), *(forecast(twin.update(day)) for day in days)]
    done = threading.Event()

    def read(view):
        seen = [view()]
        while not done.is_set():
            seen.append(view())
        return seen

    with ThreadPoolExecutor(2) as pool:
        views = [lambda: forecast(model), lambda: forecast(Forecaster.load(model.save("saved") and "saved"))]
        readers = [pool.submit(read, view) for view in views]
        try:
            for day in days:
                model.update(day)
        finally:
            done.set()
    for reader in readers:
        versions = [[np.array_equal(each, known) for known in whole].index(True) for each in reader.result()]
        assert versions == sorted(versions)
    assert len(readers[0].result()) > 1
    np.testing.assert_array_equal(forecast(model), whole[-1])


def test_networks_that_are_trained_in_several_threads_are_those_of_their_seeds(busy_threads):
    def trained(seed):
        model = Forecaster({"name": "mlp", "width": 4}, 2, seed=seed, trainer={"epochs": 2}, intervals="none")
        return model.fit(load(100)).predict()["mlp"]

    with ThreadPoolExecutor(2) as pool:
        np.testing.assert_allclose(list(pool.map(trained, range(2))), list(map(trained, range(2))), rtol=1e-6)


@pytest.mark.parametrize("look", ["backtest", "panel", "design_matrix"])
def test_looking_at_data_of_another_step_changes_nothing(look):
    hours = load(300)
    model, untouched = (Forecaster("ridge", 3, "1D", season="1D").fit(hours) for _ in range(2))
    getattr(model, look)(load(600).assign(ds=pd.date_range("2021", periods=600, freq="30min")))
    loaded = Forecaster.load(model.save("model") and "model")
    corrected = hours.assign(y=hours["y"] + (hours.index == 100))
    expected = forecast(untouched.update(corrected))
    for each in (model, loaded):
        assert "refitted" in codes(each.update(corrected).notes) and each.lookback == 24
        np.testing.assert_array_equal(forecast(each), expected)


def counts():
    return ragged().assign(y=lambda frame: np.random.default_rng(0).poisson(0.7, len(frame)) * 1.0)


@pytest.mark.parametrize(
    ("arguments", "table"),
    [
        ({"model": SMALL, "past": "heat", "holidays": "DE"}, ragged),
        ({"model": SMALL, "denoise": "ewt", "intervals": "adaptive"}, ragged),
        ({"model": SMALL}, counts),
        ({"model": "rvfl", "ensemble": {"name": "de", "members": 2, "evaluations": 200}, "dtype": "float32"}, load),
        ({"model": {"name": "auto", "width": 10}, "search": {"trials": 3}}, ragged),
        ({"model": {"name": "lstm", "width": 4, "linear_path": False}, "trainer": {"epochs": 1}}, load),
    ],
    ids=lambda value: str(value) if isinstance(value, dict) else "",
)
def test_torchs_default_dtype_changes_no_forecast_band_or_path(arguments, table):
    def views():
        model = Forecaster(horizon=3, **arguments).fit(table().groupby("unique_id").head(-5))
        model = Forecaster.load(model.save("model") and "model").update(table())
        return np.r_[forecast(model).ravel(), model.sample(2).iloc[:, -1], model.explain()["base"]]

    with default_dtype(torch.float64):
        found = views()
        assert torch.get_default_dtype() == torch.float64
    np.testing.assert_array_equal(found, views())


def test_nor_one_with_a_first_stage():
    table = load(303).assign(y=lambda frame: frame["y"][:300])
    with default_dtype(torch.float64):
        found = forecast(Forecaster(SMALL, 3, future="heat").fit(table))
    np.testing.assert_array_equal(found, forecast(Forecaster(SMALL, 3, future="heat").fit(table)))


def shop(days_ahead, end="2024-06-29"):
    """Daily sales with blank Sundays, and promotions that are planned for some days more."""
    days = pd.date_range(end=pd.Timestamp(end) + pd.Timedelta(days=days_ahead), periods=200 + days_ahead)
    random = np.random.default_rng(0)
    promotion = (random.random(300) < 0.3)[: len(days)] * 1.0
    sales = 100 + 40 * promotion + random.normal(size=300)[: len(days)]
    return pd.DataFrame(
        {"ds": days, "y": np.where((days.day_of_week == 6) | (days > end), np.nan, sales), "promotion": promotion}
    )


@pytest.mark.parametrize("end", ["2024-06-26", "2024-06-29"])
@pytest.mark.parametrize("name", ["edrvfl", "ridge"])
def test_covariates_for_as_many_days_as_the_horizon_give_the_open_days_that_they_cover(name, end):
    table = shop(14, end)
    model = Forecaster(name, 14, future="promotion").fit(table)
    frame = model.predict(level=80)
    ahead = table.tail(14)[lambda rows: rows["ds"].dt.day_of_week != 6]
    assert frame["ds"].tolist() == ahead["ds"].tolist() and "horizon_shortened" in codes(frame)
    np.testing.assert_allclose(frame[name], 100 + 40 * ahead["promotion"], atol=15)
    assert len(model.explain()) == len(model.sample(1)) == 12 == model.totals("1W", level=80)["steps"].sum()
    whole = model.predict(shop(20, end).tail(20))
    assert len(whole) == 14 and "horizon_shortened" not in codes(whole)


def test_covariates_for_fewer_days_are_still_refused():
    with pytest.raises(ForecastError, match="Future covariates"):
        Forecaster("ridge", 14, future="promotion").fit(shop(9)).predict()
