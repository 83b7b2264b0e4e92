"""Explanations of simulated data, whose true parts are known."""

from itertools import combinations
from math import factorial

import holidays
import numpy as np
import pandas as pd
import pytest
import torch
from scipy.signal import lfilter

from benchmarks.mornings import SCHEDULE, archive, until
from forecastkit import Forecaster, ForecastError, read_table
from forecastkit.explain.shapley import shares
from forecastkit.models.base import Model
from tests.daily.site import site
from tests.helpers import load, ragged, scrambled_after

OWN = ["base", "recent_past", "season", "calendar"]
SMALL = {"name": "edrvfl", "width": 30}


def wander(random, rows, memory):
    return lfilter([np.sqrt(1 - memory**2)], [1, -memory], random.standard_normal(rows))


def simulated(days=48, delay=0, shift=0.0):
    """Hourly until a Saturday, which is to be forecast; and that day's true parts."""
    random = np.random.default_rng(0)
    times = pd.date_range("2024-01-01", periods=24 * days, freq="h")
    temp = 15 + 4 * wander(random, len(times), 0.8)
    parts = {
        "season": 20 * np.sin(2 * np.pi * times.hour / 24),
        "calendar": -14 * ((times.day_of_week >= 5) - 2 / 7),
        "temp": 3 * (np.roll(temp, delay) - np.median(temp[:-24])),
        "recent_past": shift * (np.arange(len(times)) >= len(times) - 72) + wander(random, len(times), 0.99),
    }
    y = 200 + sum(map(np.asarray, parts.values())) + 0.5 * random.standard_normal(len(times))
    table = pd.DataFrame({"ds": times, "y": y, "temp": temp, "idle": wander(random, len(times), 0.8)})
    table.loc[table.index[-24:], "y"] = np.nan
    return table, pd.DataFrame(parts).tail(24).reset_index(drop=True)


def explained(model, data=None):
    """Checked against the forecast."""
    parts, forecast = model.explain(data), model.predict(data)
    pd.testing.assert_frame_equal(parts[["unique_id", "ds"]], forecast[["unique_id", "ds"]])
    np.testing.assert_allclose(parts.iloc[:, 2:].to_numpy().sum(1), forecast[model.name], rtol=1e-9, atol=1e-9)
    return parts


def size(values):
    return np.abs(values).mean()


@pytest.mark.parametrize(
    "settings",
    [
        {"strategy": {"name": "stacked", "rows": 4000}},
        {"model": "auto", "search": {"trials": 1}, "strategy": {"rows": 2000}},
        {"model": "ridge", "features": {"transform": "log"}},
        {"model": {"name": "rvfl", "width": 40}, "strategy": "recursive"},
    ],
    ids=["default", "auto", "log", "recursive"],
)
def test_each_cause_gets_its_true_part_and_an_idle_covariate_next_to_none(settings):
    table, truth = simulated()
    parts = explained(Forecaster(horizon=24, future=["temp", "idle"], intervals=None, **settings).fit(table))
    assert list(parts.columns) == ["unique_id", "ds", *OWN, "temp", "idle"]
    np.testing.assert_allclose(parts["base"], 200, atol=4)
    assert size(parts["temp"] - truth["temp"]) < 0.15 * size(truth["temp"])
    assert size(parts["season"] - truth["season"]) < 0.2 * size(truth["season"])
    assert size(parts["calendar"] - truth["calendar"]) < 0.3 * size(truth["calendar"])
    # Seven weeks leave every model some chance response to the idle covariate, and an explanation has to show that.
    assert size(parts["idle"]) < 0.1 * size(parts["temp"])


def test_a_flag_that_was_last_set_years_ago_gets_nothing():
    days = pd.date_range("2022-01-01", periods=800)
    y = 100 + 20 * np.sin(2 * np.pi * days.day_of_year / 365) + np.random.default_rng(0).standard_normal(len(days))
    table = pd.DataFrame({"ds": days, "y": y.where(days < days[-7]), "launch": 1 * (days < days[40])})
    assert size(explained(Forecaster(SMALL, 7, future="launch", intervals=None).fit(table))["launch"]) < 1e-4


@pytest.mark.parametrize("role", ["past", "future"])
def test_a_covariate_that_acts_a_day_later_gets_the_credit(role):
    table, truth = simulated(delay=24)
    parts = explained(Forecaster("ridge", 24, intervals=None, **{role: ["temp", "idle"]}).fit(table))
    assert size(parts["temp"] - truth["temp"]) < 0.2 * size(truth["temp"])
    assert size(parts["idle"]) < 0.08 * size(parts["temp"])


def test_the_recent_past_gets_a_change_that_nothing_else_explains():
    model = Forecaster("ridge", 24, future="temp", intervals=None).fit(simulated()[0])
    usual, raised = (explained(model, simulated(shift=shift)[0]) for shift in (0, 12))
    change = (raised.iloc[:, 2:] - usual.iloc[:, 2:]).mean()
    assert change["recent_past"] > 0.7 * change.abs().sum() > 5


def test_seasonal_naive_owes_nothing_to_covariates_and_persistence_is_the_same_at_every_step():
    table, truth = simulated()
    parts = explained(Forecaster("seasonal_naive", 24, future="temp", intervals=None).fit(table))
    assert (parts["temp"] == 0).all() and size(parts["season"] - truth["season"]) < 0.15 * size(truth["season"])
    assert (explained(Forecaster("persistence", 24, intervals=None).fit(table))[OWN].nunique() == 1).all()


def test_flags_categories_holidays_and_closed_days_count_only_when_they_come():
    random = np.random.default_rng(1)
    days = pd.date_range("2022-01-01", "2024-05-14")
    table = pd.DataFrame({"ds": days, "promo": 1 * (random.random(len(days)) < 0.2), "same": 1.0})
    table["open"] = 1 * (np.arange(len(days)) % 17 != 5)
    table["season"] = random.choice(["dry", "snow"], len(days), p=[0.8, 0.2])
    year = 200 * np.sin(2 * np.pi * days.day_of_year / 365)
    is_holiday = days.isin(pd.to_datetime(list(holidays.DE(years=range(2022, 2025)))))
    y = 1000 + year + 300 * table["promo"] - 200 * (table["season"] == "snow") - 400 * is_holiday
    table["y"] = ((y + 10 * random.standard_normal(len(days))) * table["open"]).where(days < "2024-04-24")
    model = Forecaster(SMALL, 21, future=["promo", "open", "season", "same"], holidays="DE", intervals=None)
    parts, ahead = explained(model.fit(table)), table.tail(21).reset_index(drop=True)
    is_open = ahead["open"] == 1
    assert list(parts.columns[2:]) == [*OWN, "promo", "open", "season_covariate", "same"]
    assert size((parts["promo"] - 300 * ahead["promo"])[is_open]) < 25
    assert size((parts["season_covariate"] + 200 * (ahead["season"] == "snow"))[is_open]) < 25
    assert size((parts["calendar"] - year[-21:] + 400 * is_holiday[-21:])[is_open]) < 50
    assert (parts["open"][~is_open] < -800).all() and (~is_open).any() and (parts["same"] == 0).all()


def test_a_solar_night_is_the_season_s_doing_and_limits_hold():
    table = load(24 * 30)
    table["y"] = (table["y"] - 100).clip(lower=0) * table["ds"].dt.hour.between(1, 11)
    parts = explained(Forecaster(SMALL, 24, limits=[0, 15], intervals=None).fit(table))
    night = parts[~parts["ds"].dt.hour.between(1, 11)]
    np.testing.assert_allclose(night["season"], -night["base"])
    assert (night["base"] > 1).all() and (night[["recent_past", "calendar"]] == 0).all(axis=None)


@pytest.mark.parametrize("scope", ["global", "series"])
def test_some_series_are_explained_as_among_all_and_keep_their_ids(scope):
    table = ragged()
    table["size"] = table["unique_id"].str.len()
    table["unique_id"] = pd.factorize(table["unique_id"])[0] * 5
    model = Forecaster("ridge", 6, past="heat", static="size", scope=scope, intervals=None).fit(table)
    parts = explained(model)
    some = parts[parts["unique_id"].isin([5, 15])].reset_index(drop=True)
    pd.testing.assert_frame_equal(model.explain(series=[15, 5]), some, atol=1e-8)
    for wrong, message in (([7], "Unknown series"), ([], "series is empty")):
        with pytest.raises(ForecastError, match=message):
            model.explain(series=wrong)


def test_a_schedule_over_a_clock_change_is_explained_from_what_was_known_at_the_issue():
    whole = site(32)
    weather = archive(whole)

    def table(weather, meter):
        return read_table(meter[["ds", "y"]], covariates=weather, available="issued", future="temp")

    issue = SCHEDULE | {"issue": "2024-03-30 10:00"}
    model = Forecaster(SMALL, "1D", schedule=issue, intervals=None)
    parts = explained(model.fit(table(weather, until(whole, "2024-03-30 09:00"))))
    assert len(parts) == 23
    effect = -3 * whole.set_index("ds")["temp"][parts["ds"]].to_numpy()
    assert np.corrcoef(parts["temp"], effect)[0, 1] > 0.7

    now = pd.Timestamp("2024-03-30 10:00", tz=whole["ds"].dt.tz)
    revised = weather.assign(temp=weather["temp"].where(weather["issued"] <= now, 99))
    later = table(revised, scrambled_after(whole, now - pd.Timedelta("1h")))
    pd.testing.assert_frame_equal(model.explain(later), parts)


def test_a_folder_is_explained_part_by_part(tmp_path):
    (tmp_path / "data").mkdir()
    tables = [load(150, at, f"m{at}") for at in range(4)]
    for at, table in enumerate(tables):
        table.to_parquet(tmp_path / f"data/{at}.parquet")
    model = Forecaster("ridge", 3, past="heat", intervals=None, engine={"rows": 300}).fit(tmp_path / "data")
    pd.testing.assert_frame_equal(explained(model), model.explain(pd.concat(tables)), atol=1e-8)


class Ratio(Model, name="ratio_of_changes"):
    inputs = {"anchor": "last"}

    def learn(self, samples, validation):
        pass

    def forward(self, x):
        return x[:, :1] / x[:, 1:2]


def test_a_model_that_fails_on_a_flat_history_says_that_it_cannot_be_explained():
    model = Forecaster(Ratio(), 1, 6, intervals=None).fit(load(100))
    assert np.isfinite(model.predict().iloc[0, 2])
    with pytest.raises(ForecastError, match="cannot be explained"):
        model.explain()


@pytest.mark.parametrize(("count", "together"), [(4, 4), (8, 2)])
def test_shares_are_shapley_values(count, together):
    """By the formula over subsets. With many causes they are exact only while these act at most in pairs."""
    causes = list("abcdefgh"[:count])
    random = np.random.default_rng(0)
    effects = {frozenset(some): random.normal() for n in range(together + 1) for some in combinations(causes, n)}

    def outcome(given):
        return torch.tensor(sum(effect for some, effect in effects.items() if some <= given), dtype=torch.float64)

    for cause, share in shares(causes, outcome).items():
        others = [frozenset(some) for n in range(count) for some in combinations(set(causes) - {cause}, n)]
        weights = [factorial(len(some)) * factorial(count - len(some) - 1) / factorial(count) for some in others]
        expected = sum(weight * (outcome(some | {cause}) - outcome(some)) for weight, some in zip(weights, others))
        assert float(share) == pytest.approx(float(expected))
