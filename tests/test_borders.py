"""Where the borders fall, and that series which move together teach each other nothing across one."""

import numpy as np
import pandas as pd
import pytest
import torch
from hypothesis import given, settings
from hypothesis import strategies as st

from forecastkit import Forecaster, borders, load_dataset
from forecastkit.evaluate.metrics import coverage
from forecastkit.features.samples import Samples
from forecastkit.models.base import Model
from tests.helpers import load, quick, ragged

SPANS = st.lists(st.tuples(st.integers(-50, 200), st.integers(1, 300)), min_size=1, max_size=6)


def near_copies(lengths, aligned="start", noise=0.002):
    """One series, measured several times with a little noise."""
    source = load(max(lengths)).drop(columns="heat")
    tables = []
    for at, length in enumerate(lengths):
        copy = source.assign(unique_id=f"copy {at}")
        copy["y"] *= 1 + noise * np.random.default_rng(at + 1).standard_normal(len(copy))
        tables.append(copy[:length] if aligned == "start" else copy[-length:])
    return pd.concat(tables, ignore_index=True)


def windows_of(table, horizon=3):
    model = Forecaster("ridge", horizon)
    return model.pipeline.but().prepare(model.panel(table), torch.device("cpu"))[0]


def target_times(windows):
    observed = ~windows.targets().isnan()
    return (windows.times[:, None] + torch.arange(1, windows.horizon + 1))[observed]


@settings(deadline=None, derandomize=True, database=None)
@given(SPANS, st.floats(0.01, 0.9))
def test_a_share_of_the_rows_is_counted_over_all_series(spans, share):
    timeline = borders.Timeline(*map(np.array, zip(*spans)))
    times = np.concatenate([np.arange(first, first + length) for first, length in spans])
    border = timeline.leaving_share(share)
    assert (times >= border).sum() <= int(share * len(times)) < (times >= border - 1).sum()


@settings(deadline=None, derandomize=True, database=None)
@given(SPANS, st.integers(1, 30))
def test_calibration_scores_only_what_is_later_than_all_that_it_fits_on(spans, horizon):
    first, lengths = map(np.array, zip(*spans))
    for fitted, unscored in borders.calibration(borders.Timeline(first, lengths), horizon):
        assert fitted.any() and (fitted <= unscored).all() and unscored.all() and (unscored <= lengths).all()
        assert ((first + unscored)[unscored < lengths] >= (first + fitted)[fitted > 0].max()).all()


def test_short_neighbours_do_not_cost_a_series_the_band_that_it_has_alone():
    table = pd.concat(load(length, at, f"series {at}") for at, length in enumerate([21, 5, 4]))
    forecast = Forecaster("ridge", 7).fit(table).predict(level=80)
    assert (forecast["ridge-hi-80"] > forecast["ridge-lo-80"]).all()


def test_validation_is_later_than_every_training_target_of_every_series():
    windows = windows_of(ragged())
    periods = borders.rolling(windows, 0.3, 3)
    for training, validation in [borders.split(windows, 0.2), *periods]:
        assert target_times(training).max() < target_times(validation).min()
        assert len(training.series.unique()) > 1 and len(validation.series.unique()) > 1
    cutoffs = torch.cat([validation.times for _, validation in periods])
    assert len(periods) == 3 and (cutoffs.diff() >= 0).all()


def test_a_series_that_starts_after_the_border_is_scored_once_it_has_a_history():
    table = pd.concat([load(400), load(100, 1, "next", start="2021-03-17 16:00")])
    training, validation = borders.split(windows_of(table), 0.2)
    assert training.series.unique().tolist() == [0]
    assert validation.series.unique().tolist() == [1] and int(validation.seen.min()) == 50
    assert Forecaster("ridge", 3, search="grid").fit(table).predict(level=80).notna().all(axis=None)


@pytest.mark.parametrize(
    ("times", "expected"),
    [
        ([0, 1, 2, 3, 4, 5], [2, 2, 2]),
        ([0, 0, 0, 1, 1, 2], [3, 3]),
        ([0, 0, 0, 0, 0, 9], [5, 1]),
        ([4, 4, 4, 4, 4, 4], [2, 2, 2]),
    ],
)
def test_a_fold_is_a_period_and_never_splits_a_time(times, expected):
    assert [rows.stop - rows.start for rows in borders.blocks(6, np.array(times), 3)] == expected


def test_early_stopping_validates_on_the_latest_time_of_all_series_after_a_gap():
    times = np.repeat(np.arange(100), 8)
    owner = torch.arange(800.0)[:, None] % 8
    training, validation = borders.early_stopping(Samples.of(owner, torch.zeros(800, 4), times=times), 0.15)
    assert (training.times.max(), validation.times.min()) == (81, 85)
    assert len(training.dense().x.unique()) == len(validation.dense().x.unique()) == 8


def test_a_network_is_trained_on_the_last_series_too():
    """Only the last series alternates, so a network that has not seen it repeats its last value."""
    tables = [load(120, at, f"series {at}")[["unique_id", "ds", "y"]] for at in range(8)]
    tables[-1]["y"] = np.tile([80.0, 120.0], 60)
    model = Forecaster("mlp", 1, 4, features={"calendar": False}, trainer={"epochs": 12}, intervals="none")
    assert model.fit(pd.concat(tables)).predict()["mlp"].iloc[-1] == pytest.approx(80, abs=5)


class Counter(Model):
    def learn(self, samples, validation):
        self.facts["rows"] = len(samples)

    def forward(self, x):
        return 0 * x[:, :2]


def test_the_backtest_counts_from_each_series_end_and_the_final_fit_uses_every_row():
    table = ragged(gaps=False)
    model = Forecaster(Counter(), 2, 5)
    scored = model.backtest(table, level=80, test=10).groupby("unique_id")["ds"].agg(list)
    assert scored.equals(table.groupby("unique_id").tail(10).groupby("unique_id")["ds"].agg(list))
    whole_windows = (table.groupby("unique_id").size() - 5 - 2 + 1).sum()
    assert model.fit(table).pipeline.predictor.fitted[0].facts["rows"] == whole_windows


@pytest.mark.parametrize("horizon", [1, 24])
@pytest.mark.parametrize("name", ["ridge", "edrvfl"])
def test_four_near_copies_score_as_one_does(name, horizon):
    errors = []
    for count in (1, 4):
        frame = Forecaster(name, horizon).backtest(near_copies([900] * count), step=1)
        first = frame[frame["unique_id"] == "copy 0"]
        errors.append((first["y"] - first[name]).abs().mean())
    assert errors[1] == pytest.approx(errors[0], rel=0.03)


def test_four_near_copies_of_real_load_score_as_one_does(real_data):
    demand = load_dataset("aemo", region="VIC", start="2020-11", end="2020-12")[["ds", "y"]]
    noise = 1 + 0.01 * np.random.default_rng(0).standard_normal((4, len(demand)))
    copies = [demand.assign(unique_id=at, y=demand["y"] * each) for at, each in enumerate(noise)]

    def error(count):
        # On twelve days, a seed alone moves the error by 4%.
        frames = (Forecaster("edrvfl", 48, seed=seed).backtest(pd.concat(copies[:count])) for seed in range(6))
        return pd.concat(frames).query("unique_id == 0").eval("abs(y - edrvfl)").mean()

    assert error(4) == pytest.approx(error(1), rel=0.03)


@pytest.mark.parametrize("aligned", ["start", "end"])
@pytest.mark.parametrize(("intervals", "slack"), [("conformal", 0.2), ("scaled", 0.35)])
def test_near_copies_of_unequal_length_get_the_band_of_one_copy(aligned, intervals, slack):
    """A model that can learn its rows by heart shows most plainly whether it was calibrated on them."""
    model = Forecaster({"name": "elm", "width": 400, "penalty": 1.0}, 2, 24, intervals=intervals)
    widths = []
    for lengths in ([900], [600, 900, 900]):
        forecast = model.fit(near_copies(lengths, aligned)).predict(level=80)
        widths.append((forecast["elm-hi-80"] - forecast["elm-lo-80"]).groupby(forecast["unique_id"]).mean())
    np.testing.assert_allclose(widths[1], widths[0].iloc[0], rtol=slack)
    frame = model.backtest(near_copies([600, 900, 900], aligned), level=80)
    assert coverage(frame, "elm", "80")["coverage"] == pytest.approx(80, abs=7)


@pytest.mark.parametrize(
    "arguments",
    [
        *map(quick, ["edrvfl", "opelm", "lssvm", "elm_plsr", "svr", "mlp", "eel", "auto", "ewt_rvfl"]),
        {"model": "rvfl", "ensemble": {"name": "bagging", "members": 2}, "strategy": {"most_windows": 200}},
        {"model": "rvfl", "ensemble": {"name": "sfs_ls", "members": 3}},
    ],
    ids=lambda arguments: str(arguments["model"]),
)
def test_neither_the_order_nor_the_names_of_the_series_change_a_forecast(arguments):
    table = ragged()
    renamed = dict(zip(table["unique_id"].unique(), "zyxw"))
    backwards = table.assign(unique_id=table["unique_id"].map(renamed)).sort_values(["unique_id", "ds"])
    model = Forecaster(horizon=2, **arguments)
    first = model.fit(table).predict(level=80)
    second = model.fit(backwards).predict(level=80)
    first["unique_id"] = first["unique_id"].map(renamed)
    pd.testing.assert_frame_equal(first.sort_values(["unique_id", "ds"], ignore_index=True), second, rtol=1e-6)
