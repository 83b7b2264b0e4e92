"""Blocks of aligned inputs: how far back each one reads, and what a denoiser adds."""

import numpy as np
import pandas as pd
import pytest
import torch

from forecastkit import Forecaster
from forecastkit.denoise.ewt import EWT
from tests.helpers import load, series

SMALL = {"name": "edrvfl", "width": 5}


def columns_by_block(model, table):
    pipeline = model.pipeline
    inputs = pipeline.predictor.inputs
    panel = model.panel(table)
    view = inputs._aligned(pipeline.windows(panel, panel.ends - 1))
    inputs._groups(view)
    return {block.name: (block.reach(view), view.made[block.name]) for block in inputs.fitted}, view


def shuffled(table, stop, first=0):
    """Running statistics of all rows, such as their spread, stay as they are."""
    changed, names = table.copy(), ["y", "heat", "wind"]
    order = first + np.random.default_rng(0).permutation(stop - first)
    changed.loc[first : stop - 1, names] = table[names].to_numpy()[order]
    return changed


@pytest.mark.parametrize(("freq", "horizon", "lookback"), [("h", 30, 24), ("h", 1, 200), ("D", 14, 8), ("W", 8, None)])
def test_no_block_reads_a_row_beyond_its_reach(freq, horizon, lookback):
    rows = 2200
    table = load(rows + horizon).assign(ds=pd.date_range("1981-03-01", periods=rows + horizon, freq=freq))
    table["wind"] = np.random.default_rng(1).normal(size=len(table))
    table.loc[rows:, "y"] = np.nan
    stages = {"features": "aligned", "denoise": "ewt", "ensemble": "none", "strategy": {"rows": 300}}
    model = Forecaster(SMALL, horizon, lookback, future="heat", past="wind", intervals="none", **stages).fit(table)
    usual, view = columns_by_block(model, table)
    assert (
        model.pipeline.predictor.inputs.rows_read(view.windows)
        == max(reach for reach, _ in usual.values())
        < rows - 100
    )
    for name, (reach, columns) in usual.items():
        # Every column is in the window's units, which the block of the target reaches for.
        kept = max(reach, 8 * view.lookback)
        found = columns_by_block(model, shuffled(table, rows - kept))[0][name][1]
        for key, column in columns.items():
            np.testing.assert_allclose(found[key], column, atol=1e-8, err_msg=f"{name}: {key}")
    reach, columns = usual["target"]
    found = columns_by_block(model, shuffled(table, rows - reach // 2))[0]["target"][1]
    assert any(not torch.allclose(found[key], column, atol=1e-6) for key, column in columns.items())


def test_a_denoisers_columns_are_its_components_of_the_history_at_the_cutoff():
    table = load(300)
    features = {"name": "aligned", "transform": "none", "anchor": "last"}
    x, y = Forecaster(SMALL, 3, features=features, denoise="ewt").design_matrix(table, stacked=True)
    assert [name for name in x if "ewt" in name] == [f"ewt {at}{kind}" for at in (1, 2, 3) for kind in ("", " change")]
    for at in (len(x) // 2, len(x) - 1):
        _, time, step = x.index[at]
        cutoff = pd.Index(table["ds"]).get_loc(time)
        history = table["y"][cutoff - 95 : cutoff + 1].to_numpy()
        unit = (table["y"][cutoff + step] - history[-1]) / y.iloc[at, 0]
        before, now = EWT()(torch.tensor(history)[None])[0, :, -2:].numpy().T
        np.testing.assert_allclose(x.iloc[at][["ewt 1", "ewt 2", "ewt 3"]] * unit, now - [history[-1], 0, 0], atol=1e-6)
        np.testing.assert_allclose(x.iloc[at].filter(regex="ewt.*change") * unit, now - before, atol=1e-6)


def test_each_cutoff_is_decomposed_once_for_all_steps_members_and_bands():
    decomposed = []

    class Counting(EWT):
        def decompose(self, signals):
            decomposed.extend(map(bytes, signals.numpy()))
            return super().decompose(signals)

    table = series(np.random.default_rng(0).normal(size=400))
    Forecaster(SMALL, 24, denoise=Counting(), ensemble={"name": "mean", "members": 3}).fit(table)
    assert 300 < len(decomposed) == len(set(decomposed)) < 400
