"""What a page carries for its charts, and how it keeps to its size."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from forecastkit import Forecaster, ForecastError
from forecastkit.cli.ownership import earlier_results
from forecastkit.panel.axis.time_axis import Axis
from forecastkit.panel.panel import Panel
from forecastkit.report import page as page_module
from forecastkit.report.charts import line_chart
from forecastkit.report.clock import Clock
from forecastkit.report.drawn_columns import DrawnColumns
from forecastkit.report.explanation import explained, series_to_explain
from forecastkit.report.explorer import Explorer
from forecastkit.report.packing import as_json, exponent_for, packed_values
from forecastkit.report.page import Page
from forecastkit.report.result import Result
from tests.helpers import load
from tests.report.pages import data_of, times_of, unpacked, values_of, without_scripts

HOURLY = Axis("ns", 3600 * 10**9)


def made_up(series, horizon, cutoffs, levels=(80, 95)):
    """Noise, which does not compress. The later a series, the worse its MASE."""
    random = np.random.default_rng(0)
    names = [f"s{each}" for each in range(series)]
    columns = ["m", *(f"m-{side}-{level}" for level in levels for side in ("lo", "hi"))]

    def frame(times, values):
        keys = {"unique_id": pd.Categorical(names, names).repeat(len(times)), "ds": np.tile(times, series)}
        return pd.DataFrame(keys | {name: random.uniform(0, 9, series * len(times)) for name in values})

    end = horizon * (cutoffs + 1)
    panel = Panel.of(frame(np.arange(end), ["y"]), Axis("count"))
    backtest = frame(np.arange(horizon, end), columns).assign(cutoff=lambda rows: rows["ds"] // horizon * horizon - 1)
    scores = {"m": {"per_series": {name: {"mase": float(place)} for place, name in enumerate(names)}}}
    return Result("m", panel, horizon, None, "", frame(end + np.arange(horizon), columns), backtest, scores)


def written(result):
    page = Page("Made up")
    page.explorer(Explorer(result, "Past"))
    page.write(Path("report.html"))
    return Path("report.html").read_text("utf-8")


def test_a_thousand_series_stay_under_ten_megabytes_and_the_best_lose_their_past():
    page = written(made_up(1000, horizon=48, cutoffs=10))
    assert 9e6 < Path("report.html").stat().st_size < 1e7
    series = data_of(page)["explorer"]["series"]
    assert [each["name"] for each in series] == [f"s{each}" for each in range(999, -1, -1)]
    kept = [bool(each["past"]) for each in series]
    assert all(each["ahead"] for each in series) and kept == sorted(kept, reverse=True)
    assert f"no past forecasts for the last {kept.count(False)} series" in page


@pytest.mark.parametrize(
    ("shape", "room", "lack"),
    [
        ((3000, 2, 1), 50_000, "of 3,000 series"),
        ((1, 6000, 1), 600_000, "only the first 5,000 steps"),
        ((2, 4, 2, range(1, 40)), 20_000, "only some of the bands"),
    ],
)
def test_any_shape_keeps_to_its_room_and_says_what_it_lacks(shape, room, lack):
    content, (note,) = Explorer(made_up(*shape), "Past").content(room)
    assert len(as_json(content["series"])) <= room and content["series"][0]["past"] and lack in note


def test_of_very_many_cutoffs_the_worst_and_the_latest_are_kept(monkeypatch):
    monkeypatch.setattr("forecastkit.report.explorer._SHARED_VALUES", 0)
    result = made_up(1, horizon=2, cutoffs=2500)
    result.backtest.loc[10, "m"] = 1000
    content, (note,) = Explorer(result, "Past").content(10**6)
    block = unpacked(content["series"][0]["past"])
    cutoffs = times_of(block["cutoffs"])
    assert len(cutoffs) < 200 and {11, 4999} <= set(cutoffs) and "the worst and the latest cutoffs" in note
    assert set(times_of(block["forecast"]["times"])) <= set(times_of(block["history"]["times"]))


@pytest.mark.parametrize(
    "values",
    [
        [0, 0, 0],
        [1e9 + 0.5, 1e9, 1e9 + 2],
        [1.2345e-30, 0, 3e-30],
        [1.234, 4294967295, *range(20)],
        [np.nan, np.inf, 2],
    ],
    ids=["zeros", "large level", "tiny", "one wild value", "not finite"],
)
def test_values_keep_their_digits(values):
    values = np.array(values, dtype=float)
    found = values_of(packed_values(values, exponent_for(values, 6)))
    np.testing.assert_allclose(found, np.where(np.isfinite(values), values, np.nan), rtol=1e-12)


def test_the_clock_has_each_change_to_the_minute():
    times = pd.date_range("2021-01-01", "2021-12-31", freq="h", tz="Australia/Lord_Howe")
    clock = Clock(HOURLY, times[0])
    positions = clock.positions(times)
    offsets = clock.description(positions[0], positions[-1])["offsets"]
    changes = [(str(pd.Timestamp(moment, unit="ms")), offset / 3.6e6) for moment, offset in offsets[1:]]
    assert changes == [("2021-04-03 15:00:00", 10.5), ("2021-10-02 15:30:00", 11)]


def test_days_follow_the_wall_clock_and_years_have_no_day():
    midnight = pd.Timestamp("2021-07-01", tz="Asia/Tokyo")
    assert Clock(Axis("day"), midnight).positions([midnight]) == pd.Timestamp("2021-07-01").value // 10**6
    assert [Clock(axis, midnight).label(midnight) for axis in (Axis("day"), Axis("month", 12))] == [
        "Thu 2021-07-01",
        "2021",
    ]


def test_mirrored_quantiles_make_a_band():
    frame = pd.DataFrame(columns=["m", "m-q-2.5", "m-q-50", "m-q-97.5", "m-above-7"])
    drawn = DrawnColumns.of(frame, "m")
    views = [(view["kind"], [drawn.columns[place] for place in view["columns"]]) for view in drawn.views]
    assert views == [("band", ["m-q-2.5", "m-q-97.5"]), ("quantile", ["m-q-50"]), ("chance", ["m-above-7"])]


def test_the_reasons_name_the_largest_parts():
    parts = {"base": 100.0, "recent_past": [-2.0, -4.0], "season": [25.0, -11.0], "calendar": 0.0}
    rows = pd.DataFrame({"unique_id": "a", "ds": [7, 8]} | parts)
    assert explained(rows, Clock(Axis("count"), 0))["sentences"][:2] == [
        "On average the forecast is 104.0, which is 4.0 above the base of 100.0: season adds 7.0, "
        "recent past takes off 3.0.",
        "At its highest, time 7, it is 123.0, which is 23.0 above the base of 100.0: season adds 25.0, "
        "recent past takes off 2.0.",
    ]
    many = explained(rows.assign(**{f"x{each}": 0.1 * each for each in range(9)}), Clock(Axis("count"), 0))
    assert many["names"][-1] == "6 smaller parts"
    np.testing.assert_allclose(sum(map(values_of, many["columns"])), [126.6, 88.6])


@pytest.mark.parametrize(("horizon", "count"), [(2, 60), (480, 50)])
def test_the_worst_series_are_explained_where_all_would_take_long(horizon, count):
    assert series_to_explain(made_up(60, horizon, 1)) == [f"s{59 - each}" for each in range(count)]


@pytest.mark.parametrize("error", [ForecastError("It has no <reasons>."), RuntimeError("It has no <reasons>.")])
def test_a_model_that_cannot_be_explained_still_gets_its_report(error, command, monkeypatch):
    def fail(*_, **__):
        raise error

    monkeypatch.setattr(Forecaster, "explain", fail)
    load(60).to_csv("in.csv", index=False)
    assert command("data.path=in.csv", "model=persistence", "horizon=2", "backtest.test=0", "out=run")[0] == 0
    page = without_scripts(Path("run/report.html").read_text("utf-8"))
    assert "It has no &lt;reasons&gt;." in page and "Not tested in this run" in page


def test_a_page_carries_the_library_only_for_charts_and_is_known_as_ours_either_way():
    page = Page("Tables")
    page.heading("Table 1: errors")
    page.table(pd.DataFrame({"model": ["a"], "mae": [1.0]}))
    Path("table_1.csv").write_text("model,mae\n")
    for has_charts in (False, True):
        page.charts([line_chart("MAE", "Step", pd.DataFrame({"a": [1.0, 2.0]}))] if has_charts else [])
        page.write(Path("report.html"))
        text = Path("report.html").read_text("utf-8")
        assert ("<script" in text) == ("Licensed under the MIT license" in text) == has_charts
        assert set(earlier_results(Path())) == {"report.html", "table_1.csv"}


def test_without_plotly_the_tables_are_still_written(monkeypatch):
    monkeypatch.setattr(page_module, "plotly_library", lambda: None)
    page = written(made_up(1, 2, 1))
    assert "Plotly is missing" in page and "Table of the first 2 steps" in page and "<script" not in page
