import numpy as np
import pandas as pd
import pytest
import torch

from forecastkit import Forecaster
from forecastkit.strategy.sampling import sampled_pairs
from tests.helpers import load

SMALL = {"name": "edrvfl", "width": 20}


def windows_of(table, horizon):
    model = Forecaster(horizon=horizon)
    return model.pipeline.but().prepare(model.panel(table), "cpu")[0]


def test_a_gap_costs_only_its_own_rows():
    table = load(200)
    table.loc[[60, *range(100, 120)], "y"] = np.nan
    windows = windows_of(table, 30)
    pairs = sampled_pairs(windows, torch.ones(len(windows)).double(), 10**6, 0)
    observed = table["y"].notna()
    wanted = {(cutoff, step) for cutoff in range(199) for step in range(30) if observed.get(cutoff + 1 + step, False)}
    assert sorted(zip(pairs.cutoffs.tolist(), pairs.step.tolist())) == sorted(wanted)
    assert (pairs.target_times.diff() >= 0).all()


@pytest.mark.parametrize("rows", [2000, 30_000])
def test_the_sample_is_bounded_and_its_weights_stand_for_all_pairs(rows):
    windows = windows_of(load(2000), 24)
    importance = (windows.cutoffs.double() / 700).exp()
    pairs = sampled_pairs(windows, importance, rows, 0)
    assert len(pairs) == pytest.approx(rows, rel=0.03)
    for part in (lambda each: each.cutoffs < 1000, lambda each: each.cutoffs >= 1000):
        whole = (importance * (1999 - windows.cutoffs).clamp_max(24))[part(windows)].sum()
        assert float(pairs.weight[part(pairs)].sum()) == pytest.approx(float(whole), rel=0.06)
    assert pairs.step.double().mean() == pytest.approx(11.5, abs=0.5)


def test_an_update_adds_to_the_statistics_what_a_refit_would_have_learnt():
    """The covariate's effect turns round after the first fit."""
    table = load(1500)
    table["y"] += np.where(table.index < 300, 8, -8) * table["heat"]
    table["heat"] = table["heat"].shift(-1).fillna(0)
    known, actual = table[:1400], table["y"][1401:].to_numpy()

    def error(model):
        forecasts = model.pipeline.forecast(model.panel(table), np.arange(1400, 1499), [])
        return np.abs(forecasts[:, 0] - actual).mean()

    def fitted(rows):
        return Forecaster(SMALL, 2, past="heat", ensemble="none", intervals="none").fit(known[:rows])

    stale, updated, refitted = error(fitted(300)), error(fitted(300).update(known)), error(fitted(1400))
    assert updated < 0.4 * stale
    assert error(fitted(300).update(known, forget=0.995)) < 1.5 * refitted


def test_a_saved_default_goes_on_as_the_one_in_memory():
    table = load(500)
    model = Forecaster(SMALL, 4, future="heat", holidays="DE", strategy={"rows": 500}).fit(table[:400]).save("model")
    newer = table.assign(y=table["y"].where(table.index < 496))
    loaded = Forecaster.load("model")
    pd.testing.assert_frame_equal(loaded.update(newer).predict(level=80), model.update(newer).predict(level=80))
    assert loaded.findings == model.findings
