import numpy as np
import pandas as pd
import pytest
from sklearn.linear_model import Ridge

from forecastkit import Forecaster, ForecastError
from forecastkit.features.holidays import holiday_counts, near_holidays
from forecastkit.features.prefix_sums import prefix_sums_of
from forecastkit.features.shifts import regime_starts
from forecastkit.models.response import _known
from forecastkit.panel.axis.time_axis import Axis
from tests.features.plain_aligned import Row
from tests.helpers import load, series


def over_a_clock_change():
    """Five weeks in Berlin. The clocks go forward at row 650."""
    table = load(840).assign(ds=pd.date_range("2021-03-01", periods=840, freq="h", tz="Europe/Berlin"))
    table["wind"] = np.random.default_rng(1).normal(5, 2, 840)
    table.loc[[300, *range(500, 530)], "y"] = np.nan
    return table


def block_of(inputs, name):
    return next(block for block in inputs.fitted if block.name == name)


def prepared(model, table):
    windows, base = model.pipeline.but().prepare(model.panel(table), "cpu")
    return windows, base


@pytest.mark.parametrize("horizon", [6, 30])
def test_every_column_equals_the_plain_version(horizon):
    table = over_a_clock_change()
    model = Forecaster(horizon=horizon, future="heat", past="wind", strategy={"rows": 3000})
    x, y = model.design_matrix(table, stacked=True)
    windows, strategy = prepared(model, table)
    strategy.training_rows(windows)
    inputs = strategy.inputs
    response = inputs.responses[0].summed(windows.data, prefix_sums_of(windows.data, 24)).values.numpy()
    heat, wind = ((table[name] - table[name].mean()).to_numpy() / table[name].std(ddof=0) for name in ("heat", "wind"))
    cutoffs = pd.Index(table["ds"]).get_indexer(x.index.get_level_values("cutoff"))
    steps = x.index.get_level_values("step")
    # The hour that the change skips has no row to stand for it.
    hours = table["ds"].dt.hour.to_numpy()[[cutoffs, cutoffs + steps]]
    usable = (cutoffs > 200) & (cutoffs < 800) & ~np.isin(hours, [1, 2, 3]).any(0)
    chosen = np.flatnonzero(usable)[:: usable.sum() // 25]
    assert (cutoffs[chosen] > 650).sum() >= 5
    for at in chosen:
        row = Row(table, cutoffs[at], steps[at], horizon)
        plain = row.recent() | row.seasonal(24) | row.seasonal(168) | row.gaps() | row.calendar()
        plain |= row.future("heat", heat) | row.past("wind", wind)
        plain |= row.response(table["y"].mean() + table["y"].std() * response)
        for (name, value), (centre, spread) in zip(
            row.context().items(), block_of(inputs, "context").statistics.T.tolist()
        ):
            plain[name] = np.tanh((value - centre) / spread)
        plain |= {f"change {back}": plain[f"y[{1 - back:+d}]"] - plain[f"y[{-back:+d}]"] for back in (1, 2, 3)}
        earlier = row.cycles(24)[1] - row.step
        for name, length in (("earlier change", 1), ("earlier changes", 2)):
            plain[name] = row.sized(row.y[earlier.clip(0)] - row.y[(earlier - length).clip(0)]).mean()
        for name in x.columns[x.columns.str.contains(" x ")]:
            guess, factor = name.split(" x ")
            plain[name] = plain[guess] * (10 if factor == "10" else plain[factor] / (1 + ("harmonics" in factor)))
        pd.testing.assert_series_equal(x.iloc[at], pd.Series(plain)[x.columns], check_names=False, atol=1e-7)
        assert y.iloc[at, 0] == pytest.approx(row.placed(table["y"][row.target]))


def test_the_response_is_a_ridge_that_favours_recent_rows():
    table = load(600)
    windows, strategy = prepared(Forecaster(horizon=2, future="heat"), table)
    strategy.training_rows(windows)
    response, sums = block_of(strategy.inputs, "first_stage").response, prefix_sums_of(windows.data, 24)
    inputs = response._inputs(windows.data, sums, _known(windows.data, sums), sums.rows[:600]).numpy()
    layer = response.layer.numpy()
    columns = np.hstack([inputs, np.maximum(layer[0] + inputs @ layer[1:], 0)])
    weights = np.exp(-np.arange(600)[::-1] / 180)
    y = (table["y"] - table["y"].mean()) / table["y"].std()
    oracle = Ridge(0.003 * weights.sum()).fit(columns, y, weights)
    np.testing.assert_allclose(response.summed(windows.data, sums).values[:600], oracle.predict(columns), atol=1e-8)


def test_no_input_depends_on_a_row_after_the_cutoff_or_on_a_covariate_after_the_horizon():
    table = pd.concat([over_a_clock_change(), over_a_clock_change().assign(unique_id="b")], ignore_index=True)
    model = Forecaster({"name": "edrvfl", "width": 5}, 30, future="heat", past="wind", holidays="DE", intervals="none")
    pipeline = model.fit(table[table.index % 840 < 400]).pipeline

    def inputs(data, cutoff):
        return pipeline.predictor.fitted[0].inputs(
            pipeline.windows(model.panel(data), np.array([cutoff, 840 + cutoff]))
        )[0]

    for cutoff in (410, 510, 640, 660):
        changed = table.copy()
        changed.loc[table.index % 840 > cutoff, ["y", "wind"]] = -1e4
        changed.loc[table.index % 840 > cutoff + 30, "heat"] = 50
        assert inputs(changed, cutoff).equal(inputs(table, cutoff))


def test_the_design_matrix_keeps_a_row_for_each_cutoff_unless_asked_to_stack():
    table = load(200)
    x, y = Forecaster(horizon=3).design_matrix(table)
    assert x.equals(Forecaster(horizon=3, features="lags").design_matrix(table)[0])
    assert y.columns.tolist() == [1, 2, 3]
    x, y = Forecaster(horizon=3).design_matrix(table, stacked=True)
    assert x.index.names == ["unique_id", "cutoff", "step"] and x.index.is_unique and x.columns.is_unique
    assert y.shape == (len(x), 1)
    with pytest.raises(ForecastError, match="features=aligned"):
        Forecaster("ridge", 3).design_matrix(table, stacked=True)


@pytest.mark.parametrize(("levels", "start"), [([300] * 2, 720), ([300], 0), ([0, 0, 100, 100], 0), ([100] * 3, 0)])
def test_a_shift_counts_once_it_has_lasted_and_an_outage_does_not(levels, start):
    values = np.repeat([100] * 30 + levels, 24) + np.random.default_rng(0).normal(0, 2, 24 * (30 + len(levels)))
    windows, _ = prepared(Forecaster(horizon=24), series(values))
    assert regime_starts(prefix_sums_of(windows.data, 24))[len(values) - 1] == start


def test_the_days_around_a_holiday():
    # Ascension Day was Thursday the 9th.
    before, after, bridge = near_holidays(pd.date_range("2024-05-07", "2024-05-13"), "DE").T
    assert before.tolist() == [0, 1, 0, 0, 0, 0, 0]
    assert after.tolist() == bridge.tolist() == [0, 0, 0, 1, 0, 0, 0]


def test_a_long_step_counts_its_holidays_and_working_days():
    weeks = holiday_counts(pd.date_range("2024-03-25", periods=3, freq="7D"), Axis("day", 7), "DE")
    assert weeks["holidays from"].tolist() == [1, 1, 0] and weeks["holidays until"].tolist() == [0, 2, 0]
    months = holiday_counts(pd.date_range("2024-04-30", periods=3, freq="ME"), Axis("month", 1, -1), "DE")
    assert months["holidays from"].tolist() == [1, 3, 0]
    np.testing.assert_allclose(months["working days from"] - months["working days from"][0], [0, -1, -1])


@pytest.mark.parametrize(("period", "has_slots"), [(8, True), (7.7, False)])
def test_undated_rows_get_no_calendar_if_their_cycle_drifts(period, has_slots):
    values = np.sin(2 * np.pi * np.arange(900) / period) + np.random.default_rng(0).normal(0, 0.05, 900)
    x, _ = Forecaster("ridge", 2, 12, season=8).design_matrix(pd.Series(values))
    assert ("slot_1" in x) == has_slots
