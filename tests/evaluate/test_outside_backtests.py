"""task=compare ranks backtests that were made elsewhere with ours, on the rows that all share."""

import json
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from utilsforecast import losses

from forecastkit import Forecaster, ForecastError
from forecastkit.cli.ownership import earlier_results
from forecastkit.evaluate.comparison import compare
from forecastkit.evaluate.outside import find_outside
from forecastkit.evaluate.runs import find_runs
from tests.evaluate.elsewhere import TABLE, by_series, cross_validation

THEIRS = cross_validation()
TRAIN = ["data.path=in.csv", "model=ridge", "horizon=3", "level=80", "backtest.step=3h", "report=false"]


@pytest.fixture(scope="module")
def trained_once(tmp_path_factory):
    return tmp_path_factory.mktemp("trained") / "ours"


@pytest.fixture
def ours(command, trained_once):
    """A run with eight cutoffs, of which THEIRS has the last four."""
    TABLE.to_csv("in.csv", index=False)
    if not trained_once.exists():
        assert command(*TRAIN, f"out={trained_once}")[0] == 0
    shutil.copytree(trained_once, "runs/ours")
    return pd.read_csv("runs/ours/backtest.csv", parse_dates=["ds", "cutoff"])


def put(frame, name="theirs/backtest.csv"):
    path = Path("runs", name)
    path.parent.mkdir(parents=True, exist_ok=True)
    frame.to_parquet(path) if path.suffix == ".parquet" else frame.to_csv(path, index=False)
    return path


def compared(metric="mae"):
    """The leaderboard by model, and all that is said beside it."""
    runs, failed = find_runs(Path("runs"))
    outside, unread = find_outside(Path("runs"), runs)
    comparison = compare(runs, failed, metric, outside)
    return comparison.leaderboard.set_index("model"), " ".join(comparison.notes + failed + unread)


def test_the_command_ranks_it_on_the_shared_rows(ours, command):
    put(THEIRS.sample(frac=1, random_state=0))
    status, printed = command("task=compare", "runs=runs", "out=ranked")
    assert status == 0 and "Good ranks first" in printed
    assert "Ranked on 36 of the 72 rows" in printed and "36 of the 72" in Path("ranked/report.html").read_text("utf-8")
    board = pd.read_csv("ranked/leaderboard.csv").set_index("model")
    shared = THEIRS.merge(ours.drop(columns="y"))
    for model in ("Good", "ridge", "Poor"):
        assert board["mae"][model] == pytest.approx(np.mean(list(by_series(shared, losses.mae, model).values())))
    history = TABLE[TABLE["ds"] <= ours["cutoff"].min()]
    mase = losses.mase(shared.drop(columns="cutoff"), ["Good"], 1, history)["Good"].mean()
    assert board["mase"]["Good"] == pytest.approx(mase)
    naive = Forecaster("seasonal_naive", 3).backtest(TABLE).merge(shared[["unique_id", "ds"]])
    skill = 1 - board["mae"] / (naive["y"] - naive["seasonal_naive"]).abs().mean()
    np.testing.assert_allclose(board["skill_seasonal_naive"], skill)
    assert pd.read_csv("ranked/diebold_mariano.csv")["statistic"].lt(0).tolist() == [True, True]


def test_a_copy_of_our_forecasts_gets_our_figures(ours):
    alone, _ = compared("pinball")
    copy = ours.drop(columns=["y", "cutoff"]).assign(**{"ridge-lo-95": 0.0, "ridge-hi-95": 999.0})
    put(copy, "copy/backtest.parquet")
    board, said = compared("pinball")
    figures = board.columns.drop(["mean_rank", "fit_seconds"])
    for model in ("ridge", "ridge (outside)"):
        np.testing.assert_allclose(board.loc[model, figures].astype(float), alone.loc["ridge", figures].astype(float))
    assert "no column y" in said and "no cutoff column" in said and "hi-95, lo-95" in said


def test_missing_forecasts_are_left_out_for_all_and_said(ours):
    theirs = cross_validation(windows=9).assign(Failed=np.nan)
    put(theirs.assign(Poor=theirs["Poor"].where(theirs["unique_id"] < 10)).round({"y": 2}))
    Path("runs/theirs/metrics.json").write_text(json.dumps({"mae": 0}))
    shutil.rmtree("runs/ours/model")
    board, said = compared()
    assert board["mae"]["ridge"] == pytest.approx((ours["y"] - ours["ridge"])[ours["unique_id"] < 10].abs().mean())
    told = ["no forecasts: Failed", "9 of its 81 rows", "Poor (24)", "1 series: 10", "no skill"]
    assert [words for words in told if words not in said] == [] and "damaged" not in said


def test_files_that_are_not_ranked_are_listed(ours):
    put(THEIRS, "cv.csv")
    put(THEIRS.rename(columns={"ds": "time"}))
    board, said = compared()
    assert list(board.index) == ["ridge"] and "cv.csv: It looks like a backtest" in said and "column 'ds'" in said


def test_a_column_added_to_a_runs_own_file_is_ranked(ours):
    put(ours.assign(Perfect=ours["y"]), "ours/backtest.csv")
    assert list(compared()[0].index) == ["Perfect", "ridge"]


@pytest.mark.parametrize(
    "change, words",
    [
        (lambda frame: frame.assign(y=frame["y"] + 0.01 * (frame.index == 4)), "actuals differ .* in 1 row, such as"),
        (lambda frame: frame.assign(cutoff=frame["cutoff"] - pd.Timedelta("1h")), "same times from other cutoffs"),
        (lambda frame: frame.assign(ds=frame["ds"] + pd.Timedelta("9D")), "shares no row .* its times run from"),
        (lambda frame: frame.assign(unique_id=frame["unique_id"] + 20), "its series are 21, 22, 30, and not 1, 2, 10"),
        (lambda frame: pd.concat([frame, frame]), "several forecasts of '1'"),
        (lambda frame: frame.assign(Good=frame["Good"][:9], Poor=frame["Poor"][9:]), "No row .* is shared by all"),
    ],
)
def test_what_cannot_be_ranked_fairly_is_refused(change, words, ours):
    put(change(THEIRS))
    with pytest.raises(ForecastError, match=words):
        compared()


def test_ranking_by_bands_names_the_model_that_has_none(ours):
    put(THEIRS)
    with pytest.raises(ForecastError, match="metric=crps needs .*: Poor has none"):
        compared("crps")


def test_each_file_finds_its_problem_by_its_actuals(ours):
    other = TABLE.assign(y=2 * TABLE["y"])
    put(ours.assign(y=2 * ours["y"]), "twice/backtest.csv")
    metrics = json.loads(Path("runs/ours/metrics.json").read_text())
    metrics["data"]["scored_checksum"] = metrics["settings"]["data"]["path"] = "twice"
    Path("runs/twice/metrics.json").write_text(json.dumps(metrics))
    put(THEIRS)
    board, said = compared()
    assert board["runs"].eq(1).all() and "Left out a whole problem: the rows of runs/twice" in said
    put(cross_validation(other), "more/backtest.csv")
    assert compared()[0]["runs"].to_dict() == {"Good": 2, "ridge": 2, "Poor": 2}


def test_outside_backtests_are_ranked_without_a_run_of_ours():
    put(THEIRS)
    put(THEIRS.drop(columns=["y", "Poor"])[9:], "second/backtest.csv")
    board, _ = compared()
    assert set(board.index) == {"Good (theirs)", "Good (second)", "Poor"}
    assert board["mae"]["Poor"] == pytest.approx((THEIRS["y"] - THEIRS["Poor"])[9:].abs().mean())


def test_a_users_backtest_is_never_replaced_or_removed(ours, command):
    path = put(ours)
    before = path.read_bytes()
    assert earlier_results(path.parent) == {} and "backtest.csv" in earlier_results(Path("runs/ours"))
    status, printed = command(*TRAIN, "out=runs/theirs")
    assert status == 1 and "was not written by a run" in printed and path.read_bytes() == before
