import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from forecastkit import Forecaster
from tests.helpers import load, series


def run(command, table, *words, out="run"):
    table.to_csv("in.csv", index=False)
    status, printed = command("data.path=in.csv", *words, f"out={out}")
    assert status == 0, printed
    return json.loads(Path(out, "metrics.json").read_text()), printed


def one_large_walk_and_three_small_cycles():
    """Persistence suits the first, and the seasonal naive forecast the others."""
    walk = series(1e6 + 1e4 * np.random.default_rng(0).normal(size=160).cumsum()).assign(unique_id="walk")
    cycles = [load(160, seed, f"cycle {seed}", "2021-01-01").drop(columns="heat") for seed in range(3)]
    return pd.concat([walk, *cycles])


def test_a_large_series_does_not_hide_the_losses_on_the_others(command):
    metrics, printed = run(command, one_large_walk_and_three_small_cycles(), "model=persistence", "horizon=8")
    verdict = metrics["verdict"]
    assert metrics["mae"] < metrics["references"]["seasonal_naive"]["mae"]
    assert verdict["reference"] == "seasonal_naive" and verdict["relative_mae"] > 1
    assert (verdict["series"], verdict["series_won"], verdict["series_lost"]) == (4, 1, 3)
    assert "loses to a naive forecast" in verdict["text"] and "on 3 of 4 series" in verdict["text"]
    page = Path("run/report.html").read_text("utf-8")
    assert verdict["text"] in printed and verdict["text"] in page and "Series lost" in page


def test_a_weekly_cycle_is_judged_against_last_week_and_scaled_by_the_season_of_the_run(command):
    table = load(700)
    table["y"] -= 40 * (table["ds"].dt.day_of_week >= 5)
    metrics, printed = run(command, table.drop(columns="heat"), "model=ridge", "horizon=24", "report=false")
    references = metrics["references"]
    assert metrics["verdict"]["reference"] == "last_week" and "last_week" in printed
    assert metrics["verdict"]["relative_mae"] == pytest.approx(metrics["mae"] / references["last_week"]["mae"])
    for scores in references.values():
        assert scores["mae"] / scores["seasonal_mase"] == pytest.approx(metrics["mae"] / metrics["seasonal_mase"])
    yesterday = Forecaster("seasonal_naive", 24)
    assert references["seasonal_naive"]["mae"] == pytest.approx(
        yesterday.score(yesterday.backtest(table), table)["mae"]
    )


def test_a_young_series_gets_the_seasonal_naive_forecast_in_place_of_last_week(command):
    table = pd.concat([load(400, name=1), load(400, 1, name=2)[300:]]).drop(columns="heat")
    metrics, _ = run(command, table, "model=persistence", "horizon=4", "report=false")
    last_week, yesterday = (metrics["references"][name]["per_series"] for name in ("last_week", "seasonal_naive"))
    assert last_week["2"] == yesterday["2"] and last_week["1"] != yesterday["1"]


def test_a_run_without_a_backtest_has_no_verdict(command):
    metrics, _ = run(command, load().drop(columns="heat"), "model=ridge", "backtest.test=0", "report=false")
    assert metrics["verdict"] is None


@pytest.mark.parametrize("saved_with_verdict", [True, False])
def test_a_comparison_says_when_its_leader_loses_to_a_naive_forecast(command, saved_with_verdict):
    table = one_large_walk_and_three_small_cycles()
    metrics, _ = run(command, table, "model=persistence", "horizon=8", "report=false", out="runs/0")
    ratio = metrics.pop("verdict")["relative_mae"]
    if not saved_with_verdict:
        Path("runs/0/metrics.json").write_text(json.dumps(metrics))
    status, printed = command("task=compare", "runs=runs", "out=comparison")
    assert status == 0 and "persistence ranks first but loses to a naive forecast" in printed
    assert "loses on 3 of 4 series" in Path("comparison/report.html").read_text("utf-8")
    (row,) = pd.read_csv("comparison/leaderboard.csv").itertuples()
    assert row.skill_seasonal_naive > 0
    assert (row.skill_best_naive, row.share_lost_to_naive) == pytest.approx((1 - ratio, 0.75))
