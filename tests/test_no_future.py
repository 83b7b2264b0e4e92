"""Changing any series' rows after a time changes nothing that is scored or calibrated up to that time.

A new model, denoiser, strategy, search or ensemble joins these tests by being in `conf/`.
"""

from unittest.mock import patch

import numpy as np
import pandas as pd
import pytest
import torch

from forecastkit import Forecaster, borders, read_table
from forecastkit.distribution.marginals import Either
from forecastkit.ensemble.pool import Fold
from forecastkit.forecast.intervals import Conformal
from forecastkit.stages.catalog import CATALOG
from forecastkit.stages.presets import option_names
from tests.helpers import codes, load, quick, ragged

START = pd.Timestamp("2021-03-01")
SMALL = {"model": {"name": "rvfl", "width": 12}}
BUDGETS = {
    "anr": {"trials": 2, "window": 24},
    "vmd": {"iterations": 5},
    **dict.fromkeys(("moead", "random"), {"populations": [3], "evaluations": 5, "widest": 20}),
    **dict.fromkeys(("grid", "tpe", "portfolio"), {"trials": 3}),
    **dict.fromkeys(("adaboost", "delta_adaboost", "v_adaboost"), {"rounds": 2}),
    **dict.fromkeys(("mean", "median", "bagging", "ls", "sfs_ls", "sbs_ls", "greedy"), {"members": 3}),
    **dict.fromkeys(("de", "printed"), {"members": 3, "evaluations": 500}),
}


def every_kind_of_stage():
    cases = {f"model={name}": quick(name) for name in option_names("model")}
    for group in ("denoise", "strategy", "search", "ensemble"):
        for name in CATALOG[group]:
            model = {"model": {"name": "auto", "width": 12}} if name == "portfolio" else SMALL
            cases[f"{group}={name}"] = model | {group: {"name": name} | BUDGETS.get(name, {})}
    others = {
        "holdout": {"holdout": 0.2, "search": {"name": "grid", "trials": 2}},
        "metric=pinball": {"search": {"name": "grid", "trials": 2, "metric": "pinball", "validation": 0.3}},
        "search.printed": {"search": {"name": "moead", "printed": True} | BUDGETS["moead"], "ensemble": "printed"},
        "scope=series": {"scope": "series"},
        "intervals=adaptive": {"intervals": "adaptive"},
        "transform=auto": {"features": {"transform": "auto", "scale": "window"}},
        "scale=minmax": {"features": {"anchor": "none", "scale": "minmax"}},
    }
    default = {"model": {"name": "edrvfl", "width": 12}}
    beside_default = {
        "denoise=ewt": {"denoise": "ewt"},
        "search=tpe": {"search": {"name": "tpe", "trials": 2}},
        "search=moead": {"search": {"name": "moead"} | BUDGETS["moead"]},
        "ensemble=ls": {"ensemble": {"name": "ls", "members": 2}},
        "ensemble.models": {"ensemble": {"name": "greedy", "models": ["edrvfl", "ridge", "theta"]}},
        "ensemble.extra": {"ensemble": {"extra": ["ridge", "theta"]}},
        "model.weights=sparse": {"model": default["model"] | {"weights": "sparse"}},
    }
    cases |= {f"default, {label}": default | arguments for label, arguments in beside_default.items()}
    return cases | {label: SMALL | arguments for label, arguments in others.items()}


CASES = every_kind_of_stage()


def changed_after(table, time):
    """Every series' later values moved and made negative. Which are observed stays, as it decides what is held out."""
    changed = table.copy()
    later = table["ds"] > time
    changed.loc[later, ["y", "heat"]] += np.random.default_rng(9).normal(-500, 900, (later.sum(), 2))
    return changed


def issued_until(frame, time):
    return frame[frame["cutoff"] <= time].drop(columns="y").reset_index(drop=True)


@pytest.mark.parametrize("label", CASES)
def test_no_forecast_or_band_of_the_backtest_depends_on_a_later_row(label, monkeypatch):
    """Cutoffs of `long` start at hour 227, of `new` at 232, and of `late` at 247.

    `early` ends long before, and its fit of its own would double the time.
    """
    monkeypatch.setattr("forecastkit.evaluate.backtest.backtest_rounds", lambda *of: borders.backtest_rounds(*of)[1:])
    table = ragged()
    model = Forecaster(horizon=3, past="heat", **CASES[label])
    time = START + pd.Timedelta(hours=227)
    original, changed = (model.backtest(each, level=80, test=12) for each in (table, changed_after(table, time)))
    assert set(issued_until(original, time)["unique_id"]) == {"long"} and original["unique_id"].nunique() == 3
    pd.testing.assert_frame_equal(issued_until(original, time), issued_until(changed, time), check_exact=True)
    assert not original[model.name].equals(changed[model.name])


@pytest.mark.parametrize("split", [{}, {"test": 24, "refit": 6}, {"test": 0.3, "step": 1}], ids=str)
@pytest.mark.parametrize("arguments", [{"intervals": "adaptive"}, {"scope": "series"}], ids=str)
def test_that_holds_at_any_time_and_for_any_split(split, arguments):
    table = ragged()
    model = Forecaster("ridge", 2, past="heat", **arguments)
    original = model.backtest(table, level=50, **split)
    for time in original.groupby("unique_id")["cutoff"].min():
        changed = model.backtest(changed_after(table, time), level=50, **split)
        pd.testing.assert_frame_equal(issued_until(original, time), issued_until(changed, time), check_exact=True)


@pytest.mark.parametrize("schedule", [None, {"gap": 2}, {"issue": "10:00", "delay": "1h"}], ids=str)
def test_no_update_of_a_backtest_learns_from_a_later_row_of_any_series(schedule):
    table = ragged()
    model = Forecaster(horizon=3, past="heat", schedule=schedule, **quick("edrvfl"))
    split = {"test": 60, "step": 24, "update": True}
    original = model.backtest(table, level=80, **split)
    time = original["cutoff"][original["unique_id"] == "long"].unique()[1]
    changed = model.backtest(changed_after(table, time), level=80, **split)
    pd.testing.assert_frame_equal(issued_until(original, time), issued_until(changed, time), check_exact=True)
    assert not original["edrvfl"].equals(changed["edrvfl"])


@pytest.mark.parametrize("kind", ["night", "closed", "counts", "amounts"])
def test_no_structural_zero_or_law_of_counts_depends_on_a_later_row(kind):
    table = ragged()
    random = np.random.default_rng(0)
    table["open"] = (random.random(len(table)) < 0.8) * 1.0
    table["y"] = {
        "night": table["y"] * table["ds"].dt.hour.between(5, 15),
        "closed": table["y"] * table["open"],
        "counts": random.poisson(0.7, len(table)) * 1.0,
        "amounts": table["y"] * (random.random(len(table)) < 0.25),
    }[kind]
    model = Forecaster("ridge", 3, future="open")
    asked = {"level": 80, "threshold": 0, "test": 24}
    with patch("forecastkit.distribution.scaled.Either", wraps=Either) as law:
        original = model.backtest(table, **asked)
    time = START + pd.Timedelta(hours=227)
    issued = issued_until(original, time)
    if kind in ("night", "closed"):
        assert "structural_zeros" in codes(original.attrs["notes"]) and (issued["ridge-hi-80"] == 0).any()
    else:
        assert law.called and (issued["ridge-lo-80"] == 0).all()
    is_later = table["y"].notna() & (table["ds"] > time)
    for later in (0.0, 900.5):
        changed = model.backtest(table.assign(y=table["y"].mask(is_later, later)), **asked)
        pd.testing.assert_frame_equal(issued, issued_until(changed, time), check_exact=True)


@pytest.mark.parametrize(("value", "rows", "update"), [(0.0, 2, False), (0.0, 4, True), (2500.0, 2, False)])
def test_what_counts_as_a_meter_fault_at_a_cutoff_depends_on_no_later_row(value, rows, update):
    """The rows before the cutoff turn out to be a passing fault in one table, and a lasting change in the other."""
    passing = load(240)
    passing.loc[216 - rows : 215, "y"] = value
    lasting = passing.assign(y=passing["y"].mask(passing.index > 215, value))
    model = Forecaster("ridge", 8)
    one, other = (model.backtest(each, None if update else 80, test=24, update=update) for each in (passing, lasting))
    time = passing["ds"][215]
    pd.testing.assert_frame_equal(issued_until(one, time), issued_until(other, time), check_exact=True)
    is_spared = one["ridge"][one["cutoff"] == time].between(70, 130).all()
    assert is_spared == ((value, rows) != (0.0, 2))


def test_no_row_after_the_issue_decides_what_is_a_meter_fault():
    table = load(240)
    table.loc[224:225, "y"] = 0.0
    lasting = table.assign(y=table["y"].mask(table.index > 225, 0.0))
    model = Forecaster("persistence", 2, schedule={"issue": "2021-03-10 09:00"})
    assert [model.fit(each).predict()["persistence"][0] for each in (table, lasting)] == [0, 0]


@pytest.mark.parametrize("label", ["model=edrvfl", "model=auto", "model=mlp", "search=tpe", "holdout", "scope=series"])
def test_no_error_that_calibrates_a_band_depends_on_a_later_row(label, monkeypatch):
    found = []
    fit = Conformal.fit

    def spying(self, pipeline, panel, stops):
        cutoffs = (stops - 1)[stops < panel.ends]
        found.append(pd.DataFrame(pipeline.forecast(panel, cutoffs, [])).assign(cutoff=panel.times[cutoffs], y=0))
        return fit(self, pipeline, panel, stops)

    monkeypatch.setattr(Conformal, "fit", spying)
    model = Forecaster(horizon=3, past="heat", intervals="conformal", **CASES[label])
    model.fit(ragged())
    time = found[0]["cutoff"].min()
    model.fit(changed_after(ragged(), time))
    assert len(issued_until(found[0], time)) >= 2
    pd.testing.assert_frame_equal(issued_until(found[0], time), issued_until(found[1], time), check_exact=True)


@pytest.mark.parametrize("label", ["model=edrvfl", "model=mlp", "model=svr", "transform=auto", "scale=minmax"])
def test_no_forecast_that_a_search_or_an_ensemble_scores_depends_on_a_later_row(label):
    """Not even through a series' mean, or the spread of a covariate."""

    def first_forecasts(table):
        model = Forecaster(horizon=3, past="heat", **CASES[label])
        windows, base = model.pipeline.but().prepare(model.panel(table), torch.device("cpu"))
        trial = Fold(*borders.split(windows, 0.25))
        first = trial.scored.times.min()
        return pd.Timestamp(int(first), unit="h"), trial.forecast(base)[trial.scored.times == first]

    time, original = first_forecasts(ragged())
    assert len(original) >= 2
    assert torch.equal(first_forecasts(changed_after(ragged(), time))[1], original)


@pytest.mark.parametrize(
    "options",
    [{"resample": "h"}, {"resample": "h", "aggregate": "sum"}, {"resample": "h", "cumulative": True}],
    ids=str,
)
@pytest.mark.parametrize("is_regular", [True, False])
def test_no_resampled_step_or_increment_holds_anything_of_a_later_one(options, is_regular):
    random = np.random.default_rng(0)
    minutes = np.full(600, 15) if is_regular else random.integers(3, 28, 600)
    times = START + pd.to_timedelta(minutes.cumsum(), "min")
    use = random.uniform(1, 2, 600)
    time = START + pd.Timedelta(hours=130)

    def backtest(values):
        table = pd.DataFrame({"time": times, "kWh": values.cumsum() if "cumulative" in options else values})
        return Forecaster("ridge", 2).backtest(read_table(table, **options), start=time - pd.Timedelta("3h"), step=1)

    original, changed = backtest(use), backtest(np.where(times >= time + pd.Timedelta("1h"), 3 * use, use))
    pd.testing.assert_frame_equal(issued_until(original, time), issued_until(changed, time), check_exact=True)
    assert not original["ridge"].equals(changed["ridge"])


def test_no_sum_of_series_holds_a_later_value():
    table = pd.concat([load(150), load(150, seed=1, name="b")], ignore_index=True)
    time = START + pd.Timedelta(hours=130)
    original, changed = (
        Forecaster("ridge", 2).backtest(read_table(each, sum=True), test=24, step=1)
        for each in (table, changed_after(table, time))
    )
    pd.testing.assert_frame_equal(issued_until(original, time), issued_until(changed, time), check_exact=True)
    assert len(issued_until(original, time)) and not original["ridge"].equals(changed["ridge"])
