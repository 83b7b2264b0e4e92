"""Each protocol at a token budget. Those on the papers' data skip without FORECASTKIT_DATA."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from forecastkit.experiments.anr_sae_valstm import paper_table
from forecastkit.experiments.base import Cells
from forecastkit.stage import make_stage
from tests.helpers import series


def tables(command, name, *settings):
    status, printed = command(f"experiment={name}", *(f"experiment.{each}" for each in settings), "out=run")
    assert status == 0 and Path("run/report.html").exists(), printed
    return {path.stem: pd.read_csv(path) for path in Path("run").glob("*.csv")}


def test_the_leak_audit_finds_a_gain_on_a_random_walk_only_by_seeing_the_future(command):
    series(np.random.default_rng(0).standard_normal(900).cumsum()).to_csv("walk.csv", index=False)
    status, printed = command(
        "experiment=leak_audit", "data.path=walk.csv", "model=ridge", "denoise=dwt", "horizon=1", "out=run"
    )
    _, honest, leaky = pd.read_csv("run/leak_audit.csv")["gain in RMSE, %"]
    assert status == 0 and honest < 2 and leaky > 20 and "are leakage" in printed and not Path("run/model").exists()


def test_finished_cells_are_not_computed_again(tmp_path):
    assert Cells(tmp_path / "cells.json").get(["a", 1], abs, -3) == 3
    assert [Cells(tmp_path / "cells.json").get(["a", number], abs, -4) for number in (1, 2)] == [3, 4]


@pytest.mark.parametrize(
    ("name", "settings", "idle"),
    [
        ("edrvfl", {"parts": ["ablation"], "seeds": 1, "layers": 2}, "experiment.seeds"),
        ("opelm", {"models": ["linear"], "members": 3}, "experiment.members"),
        ("eel", {"learners": [], "evaluations": 5}, "experiment.evaluations"),
        ("anr_sae_valstm", {"tables": [5], "horizons": [3], "epochs": 1}, "experiment.horizons"),
    ],
)
def test_a_setting_of_a_part_that_is_left_out_is_noted(name, settings, idle):
    (note,) = make_stage("experiment", {"name": name} | settings).idle_notes()
    assert note.startswith(f"{idle} had no effect")
    assert make_stage("experiment", {"name": name}).idle_notes() == []


def test_edrvfl(real_data, command):
    found = tables(
        command,
        "edrvfl",
        "regions=[NSW]",
        "months=[7]",
        "models=[persistence,ewt_edrvfl]",
        "seeds=1",
        "layers=2",
        "trials=6",
    )
    ours, paper = (row for _, row in found["table_3"].iterrows())
    assert (
        ours["persistence"] == pytest.approx(paper["persistence"], abs=1e-3)
        and ours["ewt_edrvfl"] < 1.2 * paper["ewt_edrvfl"]
    )
    assert (len(found["decompositions"]), len(found["ablation"])) == (4, 2)


def test_opelm(real_data, command):
    table = tables(command, "opelm", "datasets=[santafe]", "longest=12", "members=3", "models=[linear,opelm]")[
        "table_3"
    ]
    np.testing.assert_allclose(table["linear"][:3], table["linear, paper"][:3], rtol=0.01)
    assert (table["ensemble"][:3] < table["opelm"][:3]).all()


def test_eel(real_data, command):
    found = tables(command, "eel", "learners=[elm]", "populations=[4,5]", "evaluations=6", "baselines=[persistence]")
    assert found.keys() == {"table_iii", "table_iv", "table_v", "table_vi"}
    errors = found["table_vi"].pivot(index="split", columns="model", values="ours")
    assert (errors["eel of elm"] < 1.2 * errors["persistence"]).all() and len(errors) == 2


def test_emoel(real_data, command):
    found = tables(
        command,
        "emoel",
        "splits=[chronological]",
        "populations=[5]",
        "de_populations=[200]",
        "evaluations=10",
        "baselines=[persistence]",
    )
    errors = found["table_iii"].set_index("model")["ours"]
    assert len(found) == 3 and errors["emoel with extraction"] < errors["persistence"]


def test_anr_sae_valstm(real_data, command, monkeypatch):
    monkeypatch.setattr("forecastkit.experiments.anr_sae_valstm.paper_table", lambda *of: paper_table(*of)[:4000])
    words = [
        "tables=[3]",
        "datasets=[gefcom2014_price]",
        "horizons=[3]",
        "models=[persistence,anr_sae_valstm]",
        "epochs=2",
        "trials=2",
    ]
    naive, ours = (row for _, row in tables(command, "anr_sae_valstm", *words)["table_3"].iterrows())
    assert ours["RMSE"] < naive["RMSE"] < naive["RMSE, last step"] and ours["RMSE, paper"] == 8.88
