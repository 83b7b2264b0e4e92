import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from sklearn.metrics import brier_score_loss, mean_pinball_loss

from forecastkit import Forecaster
from forecastkit.evaluate.quantile_losses import row_losses
from tests.helpers import load


def test_scores_match_scikit_learn_overall_by_step_and_by_hour():
    table = load(600)
    model = Forecaster("ridge", 3)
    frame = model.backtest(table, level=80, quantiles=[0.25, 0.9], threshold=110)
    scores = model.score(frame, table)
    parts = [
        (scores, frame),
        (scores["per_step"][2], frame[2::3]),
        (scores["per_hour"][5], frame[frame["ds"].dt.hour == 5]),
    ]
    for found, rows in parts:
        each = [mean_pinball_loss(rows["y"], rows[f"ridge-q-{share}"], alpha=share / 100) for share in (25, 90)]
        assert found["pinball"] == pytest.approx(np.mean(each))
        is_inside = (rows["ridge-lo-80"] <= rows["y"]) & (rows["y"] <= rows["ridge-hi-80"])
        assert found["coverage_80"] == pytest.approx(100 * is_inside.mean())
    assert scores["brier_110"] == pytest.approx(brier_score_loss(frame["y"] > 110, frame["ridge-above-110"]))
    naive = Forecaster("seasonal_naive", 3)
    expected = naive.score(naive.backtest(table, level=80, quantiles=[0.25, 0.9])[:30], table)
    assert model.score(frame[:30], table)["references"] == {"seasonal_naive": expected}


def test_without_quantiles_there_is_no_such_score():
    model = Forecaster("ridge", 1)
    scores = model.score(model.backtest(load()), load())
    assert (scores["pinball"], scores["crps"]) == (None, None) and "references" not in scores


def test_crps_is_that_of_a_normal_law_from_one_band():
    y = np.linspace(-3, 3, 13)
    frame = pd.DataFrame({"y": y, "m": 0.0, "m-lo-80": stats.norm.ppf(0.1), "m-hi-80": stats.norm.ppf(0.9)})
    exact = y * (2 * stats.norm.cdf(y) - 1) + 2 * stats.norm.pdf(y) - np.pi**-0.5
    np.testing.assert_allclose(row_losses(frame, "m")["crps"], exact, rtol=0.002)


def test_crps_approaches_that_of_a_skewed_law_from_the_deciles():
    y = stats.expon.ppf(np.linspace(0.01, 0.99, 50))
    frame = pd.DataFrame(
        {"y": y, "m": 1.0} | {f"m-q-{each}": stats.expon.ppf(each / 100) for each in range(10, 91, 10)}
    )
    assert row_losses(frame, "m")["crps"].mean() == pytest.approx(np.mean(y + 2 * np.exp(-y) - 1.5), rel=0.01)


def test_the_command_scores_writes_and_compares_distributions(command):
    load().to_csv("in.csv", index=False)
    words = ["data.path=in.csv", "horizon=6", "report=false", "limits=[null,500]"]
    asked = ["level=80", "quantiles=[0.1,0.9]", "threshold=100", "totals=3h"]
    for name in ("ridge", "persistence"):
        status, printed = command(*words, *asked, f"model={name}", f"out=runs/{name}")
        assert status == 0 and "Pinball" in printed, printed
    metrics = json.loads(Path("runs/ridge/metrics.json").read_text())
    other = json.loads(Path("runs/persistence/metrics.json").read_text())
    assert metrics["crps"] < metrics["references"]["persistence"]["crps"] == other["crps"]
    assert "ridge-above-100" in pd.read_csv("runs/ridge/backtest.csv")
    assert pd.read_csv("runs/ridge/totals.csv")["steps"].tolist() == [2, 3, 1]

    assert command("task=compare", "runs=runs", "metric=pinball", "out=ranked")[0] == 0
    board = pd.read_csv("ranked/leaderboard.csv")
    assert board["pinball"].tolist() == pytest.approx([metrics["pinball"], other["pinball"]])
    assert {"crps", "coverage_80"} <= set(board) and "Pinball, by step" in Path("ranked/report.html").read_text("utf-8")

    assert command("task=predict", "checkpoint=runs/ridge", *asked, "report=false", "out=again")[0] == 0
    assert Path("again/totals.csv").read_text() == Path("runs/ridge/totals.csv").read_text()

    command(*words, "model=ridge", "level=50", "out=runs/ridge")
    assert not Path("runs/ridge/totals.csv").exists()
    status, printed = command("task=compare", "runs=runs", "metric=crps", "out=ranked")
    assert status == 1 and "the same quantiles or levels" in printed
    assert command("task=compare", "runs=runs", "out=ranked")[0] == 0
