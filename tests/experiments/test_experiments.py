"""What every experiment has in common, and the leak audit."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from forecastkit.experiments.base import ResultCache, fingerprint
from forecastkit.stages.stage import make_stage
from tests.helpers import series


def test_the_leak_audit_finds_a_gain_on_a_random_walk_only_by_seeing_the_future(command):
    series(np.random.default_rng(0).standard_normal(900).cumsum()).to_csv("walk.csv", index=False)
    status, printed = command(
        "experiment=leak_audit", "data.path=walk.csv", "model=ridge", "denoise=dwt", "horizon=1", "out=run"
    )
    _, honest, leaky = pd.read_csv("run/leak_audit.csv")["gain in RMSE, %"]
    assert status == 0 and honest < 2 and leaky > 20 and "are leakage" in printed and not Path("run/model").exists()


def test_finished_cells_are_not_computed_again(tmp_path):
    assert ResultCache(tmp_path / "cells.json").get(["a", 1], abs, -3) == 3
    assert [ResultCache(tmp_path / "cells.json").get(["a", number], abs, -4) for number in (1, 2)] == [3, 4]


def test_cells_of_another_experiment_or_other_data_are_not_taken(tmp_path):
    assert ResultCache(tmp_path / "cells.json", ["eel"]).get(["persistence"], abs, -3) == 3
    assert ResultCache(tmp_path / "cells.json", ["emoel"]).get(["persistence"], abs, -4) == 4
    assert fingerprint(series([1.0, 2.0])) == fingerprint(series([1.0, 2.0])) != fingerprint(series([1.0, 3.0]))


@pytest.mark.parametrize(
    ("name", "settings", "idle"),
    [
        ("edrvfl", {"parts": ["ablation"], "epochs": 1, "layers": 2}, "experiment.epochs"),
        ("opelm", {"models": ["linear"], "members": 3}, "experiment.members"),
        ("eel", {"learners": [], "evaluations": 5}, "experiment.evaluations"),
        ("anr_sae_valstm", {"tables": [5], "horizons": [3], "epochs": 1}, "experiment.horizons"),
    ],
)
def test_a_setting_of_a_part_that_is_left_out_is_noted(name, settings, idle):
    (note,) = make_stage("experiment", {"name": name} | settings).idle_notes()
    assert note.startswith(f"{idle} had no effect")
    assert make_stage("experiment", {"name": name}).idle_notes() == []
