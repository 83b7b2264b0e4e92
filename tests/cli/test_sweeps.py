import importlib.util
import json
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from forecastkit import Forecaster
from forecastkit.cli.sweep import _cores
from tests.helpers import ROOT, load
from tests.namespace import run_isolated

SWEEP = ["-m", "data=file", "data.path=a.csv,b.csv", "horizon=3", "report=false", "intervals=none"]
# The second job cannot run, and the third must all the same.
LAUNCHED = [
    "-m",
    "data.path=a.csv",
    "horizon=3",
    "report=false",
    "model=edrvfl,ridge,opelm",
    "model.width=20",
    "ensemble=bagging",
    "ensemble.members=2",
]


@pytest.fixture(autouse=True)
def files(isolated):
    for at, name in enumerate("ab"):
        pd.concat([load(200, 2 * at + seed, f"{name}{seed}") for seed in (0, 1)]).to_csv(f"{name}.csv", index=False)


def jobs(folder):
    return [json.loads(path.read_text()) for path in sorted(Path(folder).glob("*/job.json"))]


def test_a_sweep_is_ranked_with_statistics(command):
    assert command(*SWEEP, "model=persistence,ridge,rvfl", "seed=0,1", "hydra.sweep.dir=sweep")[0] == 0
    status, printed = command("task=compare", "runs=sweep", "out=comparison")
    assert status == 0 and "Friedman's test over 4 series finds a difference" in printed
    board = pd.read_csv("comparison/leaderboard.csv").set_index("model")
    runs = pd.DataFrame(json.loads(path.read_text()) for path in Path("sweep").glob("*/metrics.json"))
    np.testing.assert_allclose(board["mae"].sort_index(), runs.groupby("model")["mae"].mean())
    assert board.loc["persistence", ["mean_rank", "skill_persistence", "runs"]].tolist() == [3, 0, 4]
    assert board["mae_seed_std"]["ridge"] == 0 < board["mae_seed_std"]["rvfl"]
    assert (pd.read_csv("comparison/diebold_mariano.csv").query("other == 'persistence'")["p"] < 0.01).all()
    assert Path("comparison/leaderboard.tex").read_text().count(r"\textbf") >= 3
    assert "critical distance of 1.66" in Path("comparison/report.html").read_text()


def test_runs_that_differ_in_a_setting_are_told_apart(command):
    command(
        "-m",
        "data.path=a.csv",
        "horizon=3",
        "report=false",
        "intervals=none",
        "model=ridge",
        "lookback=4,24",
        "data.past=null,heat",
        "out=sweep",
    )
    assert command("task=compare", "runs=sweep", "out=comparison")[0] == 0
    assert set(pd.read_csv("comparison/leaderboard.csv")["model"]) == {
        f"ridge lookback={lags}{past}" for lags in (4, 24) for past in ("", " data.past=heat")
    }


@pytest.mark.parametrize("other", ["backtest.test=0.1", "backtest.step=1", "horizon=4", "data.path=b.csv"])
def test_runs_scored_on_different_rows_are_not_ranked(other, command):
    common = ["data.path=a.csv", "horizon=3", "report=false", "intervals=none"]
    command(*common, "model=ridge", "out=runs/one")
    command(
        *[word for word in common if word.split("=")[0] != other.split("=")[0]], other, "model=rvfl", "out=runs/two"
    )
    status, printed = command("task=compare", "runs=runs")
    assert status == 1 and "different rows" in printed


def test_a_failed_job_is_survived_listed_and_alone_run_again(command):
    words = ["-m", "data.path=a.csv,later.csv,b.csv", "model=ridge", "horizon=3", "report=false", "out=sweep"]
    status, printed = command(*words)
    assert status == 1 and "Traceback" not in printed
    assert [job["status"] for job in jobs("sweep")] == ["finished", "failed", "finished"]
    assert "later.csv" in command("task=compare", "runs=sweep", "out=comparison")[1]
    shutil.copy("a.csv", "later.csv")
    status, printed = command(*words)
    assert status == 0 and printed.count("Skipped") == 2
    load(300).to_csv("b.csv", index=False)
    assert command(*words)[1].count("Skipped") == 2 and len(jobs("sweep")) == 3


def test_a_sweep_that_has_grown_keeps_and_skips_its_earlier_jobs(command):
    command(*SWEEP, "model=ridge", "out=sweep")
    status, printed = command(*SWEEP, "model=persistence,ridge", "out=sweep")
    assert status == 0 and printed.count("Skipped") == 2
    assert len({job["command"] for job in jobs("sweep")}) == len(jobs("sweep")) == 4


def test_an_update_runs_again_when_its_file_has_grown(command):
    Forecaster("ridge", 2).fit(load(90)[:60]).save("model")
    for rows in (70, 90):
        load(90)[:rows].to_csv("new.csv", index=False)
        assert (
            command("-m", "task=update", "checkpoint=model", "data.path=new.csv", "report=false", "out=sweep")[0] == 0
        )
        assert Forecaster.load("sweep/0").context().lengths.sum() == rows


def test_a_stage_that_does_not_apply_to_a_model_is_noted_and_passed_over(command):
    words = ["data.path=a.csv", "horizon=1", "report=false", "backtest.test=0", "trainer=quick", "ensemble=mean"]
    assert command("-m", "model=persistence,elm", *words, "ensemble.members=2", "out=sweep")[0] == 0
    naive, elm = (json.loads(Path(f"sweep/{at}/metrics.json").read_text()) for at in (0, 1))
    assert [note.split()[0] for note in naive["notes"] if "passed over" in note] == ["trainer", "ensemble"]
    assert "trainer" not in elm["command"] and elm["settings"]["ensemble"] == {"name": "mean", "members": 2}
    assert command("model=elm", *words)[0] == 1


def assert_as_in_sequence(folder, command):
    command(*LAUNCHED, "out=sequence")
    assert [job["status"] for job in jobs(folder)] == ["finished", "failed", "finished"]
    for job in "02":
        for name in ("forecast.csv", "backtest.csv"):
            pd.testing.assert_frame_equal(
                pd.read_csv(f"{folder}/{job}/{name}"), pd.read_csv(f"sequence/{job}/{name}"), rtol=1e-9
            )


def needs(plugin):
    if not importlib.util.find_spec(f"hydra_plugins.hydra_{plugin}_launcher"):
        pytest.skip(f"the {plugin} launcher is not installed")


@pytest.mark.parametrize(
    ("plugin", "launcher"),
    [("joblib", ["hydra/launcher=joblib", "hydra.launcher.n_jobs=2"]), ("submitit", ["hydra/launcher=submitit_local"])],
)
def test_a_launcher_gives_the_numbers_of_a_sequence_and_shares_the_cores(plugin, launcher, command):
    needs(plugin)
    result = subprocess.run(
        [sys.executable, ROOT / "train.py", *LAUNCHED, *launcher, "out=launched"],
        capture_output=True,
        text=True,
        timeout=240,
    )
    assert result.returncode == 1 and "Traceback" not in result.stderr, result.stderr
    assert_as_in_sequence("launched", command)
    assert all(job.get("threads", 1) <= max(1, _cores() // 2) for job in jobs("launched"))


def test_a_ray_cluster_of_two_nodes_gives_the_numbers_of_one_machine_for_a_sweep_and_for_a_folder(command):
    needs("ray")
    Path("data").mkdir()
    for seed in range(4):
        load(200, seed, f"meter {seed}").to_parquet(f"data/{seed}.parquet")
    train = str(ROOT / "train.py")
    sweep = [train, *LAUNCHED, "out=launched", "hydra/launcher=ray", "hydra.launcher.ray.init.address=ADDRESS"]
    folder = ["data.path=data", "model=ridge", "horizon=2", "engine.rows=200", "backtest.test=0", "report=false"]
    spread = [train, *folder, "engine=ray", "engine.address=ADDRESS", "out=spread"]
    result = run_isolated(Path(__file__).with_name("two_node_cluster.py"), json.dumps(sweep), json.dumps(spread))
    assert result.stdout.splitlines()[-1:] == ["[1, 0]"], result.stdout + result.stderr
    assert_as_in_sequence("launched", command)
    assert {job.get("threads", 1) for job in jobs("launched")} == {1} and len(
        {job["node"] for job in jobs("launched")}
    ) == 2
    command(*folder, "out=streamed")
    pd.testing.assert_frame_equal(*(pd.read_parquet(f"{out}/forecast") for out in ("spread", "streamed")), rtol=1e-6)
