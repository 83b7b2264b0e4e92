import numpy as np
import pandas as pd
import pytest
import torch
from sklearn.linear_model import Ridge

from forecastkit import Forecaster, ForecastError
from tests.helpers import codes, load


def refitted_heads(model, data, weight=None):
    """scikit-learn's ridge on the fitted model's own features and penalties, over all the rows."""
    pipeline, panel = model.pipeline, model.panel(data)
    strategy, network = pipeline.predictor, pipeline.predictor.models[0]
    windows = strategy.adapt(pipeline.encoder.windows(panel, np.arange(len(panel.y))))
    x, y, _ = strategy.inputs.samples(windows).take(windows.complete(network.layout.steps)).dense()
    for head, hidden in zip(network.heads, network.hidden(x)):
        columns = torch.cat([network.direct(x), hidden], dim=1)
        oracle = Ridge(float(head.penalties[0])).fit(columns, y, None if weight is None else weight(len(x)))
        yield head(network.direct(x), hidden), oracle.predict(columns).reshape(y.shape)


@pytest.mark.parametrize("name", ["ridge", "edrvfl", "bls", "desn"])
@pytest.mark.parametrize("strategy", ["mimo", "recursive"])
def test_updates_equal_a_refit_and_count_no_row_twice(name, strategy):
    data = pd.concat([load(), load(380, seed=1, name="b", level=9), load(90, name="new", start="2021-03-14")])
    data.iloc[330, 2] = np.nan
    intervals = "scaled" if name == "ridge" else "none"
    model = Forecaster(name, 4, strategy=strategy, intervals=intervals).fit(data[data["ds"] < "2021-03-13"])
    model.update(data[data["ds"] < "2021-03-13 01:00"]).update(data[data["ds"] > "2021-03-10"]).update(data)
    for ours, oracle in refitted_heads(model, data):
        np.testing.assert_allclose(ours, oracle, atol=1e-7)
    assert "rows_seen" in codes(model.notes)


def test_forgetting_weighs_each_row_by_its_age():
    data = load()
    model = Forecaster("edrvfl", 4, features="lags").fit(data[:340])
    model.update(data[340:370], forget=0.98).update(data[370:], forget=0.98)
    for ours, oracle in refitted_heads(model, data, lambda rows: 0.98 ** np.minimum(np.arange(rows)[::-1], 60)):
        np.testing.assert_allclose(ours, oracle, atol=1e-7)


def test_a_new_series_past_does_not_age_the_rows_that_are_known():
    model = Forecaster("ridge", 2).fit(load())
    head = model.pipeline.predictor.fitted[0].heads[0]
    known = float(head.moments[0, 0])
    model.update(load(name="new", seed=1), forget=0.99)
    assert float(head.moments[0, 0]) == known
    head = model.pipeline.predictor.fitted[0].heads[0]
    assert float(head.moments[0, 0]) == pytest.approx(known + (0.99 ** np.arange(known)).sum())


@pytest.mark.parametrize(
    "arguments", [{}, {"scope": "series"}, {"strategy": "dirrec"}, {"model": "opelm", "ensemble": "none"}], ids=str
)
def test_age_follows_time_however_the_rows_are_batched(arguments):
    a = load()
    b = load(390, seed=1, name="b", level=9)
    # The batch that ends at row 360 completes no window of two steps, but its time has passed all the same.
    a.loc[350:358, "y"] = np.nan
    b.loc[350:358, "y"] = np.nan
    batchings = [
        [pd.concat([a[340:], b[340:]])],
        [pd.concat([a[rows], b[rows]]) for rows in (slice(340, 350), slice(350, 360), slice(360, None))],
        [a[340:], b[340:]],
        [b[340:370], a[340:], b[370:]],
    ]
    weights = []
    for batches in batchings:
        model = Forecaster(**{"model": "ridge"} | arguments, horizon=2, intervals="none")
        model.fit(pd.concat([a[:340], b[:340]]))
        for batch in batches:
            model.update(batch, forget=0.97)
        state = model.pipeline.state_dict()
        weights.append([float(value[0, 0]) for key, value in state.items() if key.endswith("moments")])
        if len(weights) == 1:
            expected = model.predict()
        # DirRec's later steps train on what the earlier ones forecast when the rows came in.
        pd.testing.assert_frame_equal(model.predict(), expected, rtol=1e-2 if "strategy" in arguments else 1e-7)
    np.testing.assert_allclose(weights[1:], [weights[0]] * 3)


@pytest.mark.parametrize("name", ["ridge", "opelm"])
def test_a_gap_that_forgets_everything_and_completes_no_window_leaves_a_usable_model(name):
    data = load(2400)
    model = Forecaster(name, 2, ensemble="none", intervals="none").fit(data[:1200])
    assert model.update(data[-1:], forget=0.5).predict()[name].between(70, 130).all()


def test_opelm_keeps_its_units_and_updates_their_coefficients():
    data = load()
    steps, once = (Forecaster("opelm", 3, strategy="direct", ensemble="none").fit(data[:300]) for _ in range(2))
    stale = once.predict(data)
    pd.testing.assert_frame_equal(steps.update(data[300:350]).update(data[350:]).predict(), once.update(data).predict())
    assert 0 < (once.predict()["opelm"] - stale["opelm"]).abs().max() < 3


def test_a_model_without_a_closed_form_head_only_moves_its_cutoff():
    data = load()
    model = Forecaster("svr", 2).fit(data[:300])
    expected = model.predict(data)
    with pytest.raises(ForecastError, match="closed-form"):
        model.update(data, forget=0.9)
    pd.testing.assert_frame_equal(model.update(data[300:]).predict(), expected)
    assert "not_learned" in codes(model.notes)


def test_one_row_a_gap_and_a_revised_value_are_each_handled_openly():
    data = load()
    model = Forecaster("ridge", 1).fit(data[:390]).update(data[390:391]).update(data[395:])
    assert model.predict()["ds"][0] == data["ds"].iloc[-1] + pd.Timedelta("1h") and "4 missing times" in " ".join(
        model.notes
    )
    assert "Corrected 1 value" in " ".join(model.update(data[-1:].assign(y=1.0)).notes)


def test_rows_without_times_follow_on_unless_they_repeat_the_history():
    y = load()["y"]
    forecasts = [Forecaster("ridge", 2).fit(y[:300]).update(rows).predict() for rows in (y[300:], y)]
    pd.testing.assert_frame_equal(*forecasts)
    assert forecasts[0]["ds"].tolist() == [401, 402]
    twice = Forecaster("ridge", 2).fit(y[:300]).update(y[300:]).update(y[300:])
    pd.testing.assert_frame_equal(twice.predict(), forecasts[0])


def test_rows_of_another_step_or_zone_are_refused_and_leave_the_model_as_it_was():
    model = Forecaster("ridge", 2).fit(load())
    before, later = model.predict(), load(100, start="2021-03-18")
    for rows in (
        later.assign(ds=pd.date_range("2021-03-18", periods=100, freq="15min")),
        later.assign(ds=later["ds"].dt.tz_localize("UTC")),
    ):
        with pytest.raises(ForecastError):
            model.update(rows)
    pd.testing.assert_frame_equal(model.predict(), before)
