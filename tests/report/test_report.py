import html
import os
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from forecastkit import Forecaster
from tests.helpers import ROOT, load, series
from tests.report.pages import without_scripts


def report(command, table, *words):
    table.to_csv("in.csv", index=False)
    status, printed = command("data.path=in.csv", *words, "out=run")
    assert status == 0, printed
    return without_scripts(Path("run/report.html").read_text("utf-8")), printed


def test_the_report_has_every_part_and_needs_nothing_else(command):
    page, _ = report(command, load().drop(index=50), "horizon=6", "level=[80,95]")
    parts = [
        "Forecast",
        "Backtest",
        "Why it is high or low",
        "On average the forecast is",
        "Past forecasts and what happened",
        "MAE, by step",
        "MAE, by time of day",
        "horizon=6\n",
        "Skill of edrvfl",
        "Interval coverage",
        "Pinball, by step",
        "80% band: covered, %, by time of day",
        "1 missing time",
    ]
    assert all(part in page for part in parts)
    assert "forecastkit data=file data.path=in.csv horizon=6 level='[80,95]'" in html.unescape(page)
    assert not re.search(r"https?:|src=|<link|loses to", page) and "default-src 'none'" in page


def test_losing_to_a_naive_forecast_is_said_plainly(command):
    page, printed = report(command, load(), "horizon=24", "model=persistence")
    assert "Worse than a naive forecast" in page
    assert "persistence loses to a naive forecast" in page and "loses to a naive forecast" in printed


def test_hostile_names_stay_text(command):
    names = ["<script>alert(1)</script>", "=SUM(A1)", "$x^{$ [/bold]", "-5", "負荷"]
    table = pd.concat(load(100, name=name) for name in names).rename(columns={"heat": "<img src=x>"})
    page, printed = report(command, table, "horizon=2", "data.past=<img src=x>")
    assert "<script" not in page and "<img" not in page and "&lt;script&gt;" in page and "<img src=x>" in printed
    for name in ("forecast.csv", "backtest.csv"):
        assert pd.read_csv(f"run/{name}")["unique_id"].unique().tolist() == [names[0], "'=SUM(A1)", *names[2:]]


@pytest.mark.parametrize(
    "values", [np.full(120, 3.0), np.zeros(120), np.tile([0.0, 0, 5, 1], 30)], ids=["constant", "zero", "some zeros"]
)
def test_undefined_measures_leave_the_report_standing(values, command):
    page, _ = report(command, series(values), "horizon=2", "level=80")
    assert "n/a" in page and not re.search(r"\bnan\b|loses to", page)


def test_an_evolved_model_shows_its_fronts_members_channels_and_features(command):
    page, _ = report(
        command, load(), "horizon=1", "model=eel", "data.past=heat", "search.populations=[4,5]", "search.evaluations=10"
    )
    assert all(
        part in page
        for part in ("Pareto fronts", "Members of the ensemble", "Which channels mattered", "Which features mattered")
    )


def test_a_plot_is_one_call():
    model = Forecaster("ridge", 5).fit(load())
    (axes,) = model.plot(level=[80, 95]).axes
    np.testing.assert_array_equal(axes.lines[1].get_ydata(), model.predict()["ridge"])
    assert len(axes.collections) == 2


@pytest.mark.skipif(os.name != "posix", reason="needs a pseudo-terminal")
def test_long_work_shows_progress_on_a_terminal_and_none_in_a_log():
    script = """
from forecastkit.runtime import progress
progress._QUIET_SECONDS = 0
with progress.show_progress():
    for _ in progress.track(range(3), "Working"):
        progress._display.get() and progress._display.get().refresh()
"""
    leader, follower = os.openpty()
    subprocess.run(
        [sys.executable, "-c", script], cwd=ROOT, stderr=follower, env=os.environ | {"TERM": "xterm"}, check=True
    )
    assert b"Working" in os.read(leader, 4096)
    assert subprocess.run([sys.executable, "-c", script], cwd=ROOT, capture_output=True, check=True).stderr == b""


def test_the_released_still_figures_draw_a_backtest():
    from forecastkit.report.plots import backtest_figure, error_figure
    from forecastkit.report.result import Result

    table, model = load(120), Forecaster("persistence", 3, intervals=None)
    backtest = model.backtest(table)
    panel = model.fit(table).context()
    drawn = backtest_figure(backtest, panel, "persistence").axes[0].lines[1]
    np.testing.assert_array_equal(drawn.get_ydata(), backtest["persistence"])
    scores = model.score(backtest, table)
    result = Result("persistence", panel, 3, None, backtest=backtest, scores={"persistence": scores})
    assert list(error_figure(result).axes[0].lines[0].get_ydata()) == [step["mae"] for step in scores["per_step"]]
