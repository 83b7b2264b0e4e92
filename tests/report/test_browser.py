"""The reports in a real browser, from their files and with no network."""

import shutil
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from tests.helpers import load

FLAGS = "gpu quic background-networking component-update sync"
LAPTOP = {"viewport": {"width": 1366, "height": 768}}
PHONE = {"viewport": {"width": 390, "height": 844}, "has_touch": True, "is_mobile": True}
NAMES = ["<script>", "</script><img src=x onerror=alert(1)>", "__proto__"]
COVARIATE = "<b>x</b> $a$ %{y} &amp;"
FORECAST = "forecast (ridge)"


@pytest.fixture
def browser():
    playwright = pytest.importorskip("playwright.sync_api", reason="Playwright is not installed")
    path = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    if path is None:
        pytest.skip("there is no Chromium on the PATH")
    with playwright.sync_playwright() as driver:
        flags = ["--no-first-run", *(f"--disable-{flag}" for flag in FLAGS.split())]
        yield driver.chromium.launch(executable_path=path, args=flags)


@contextmanager
def opened(browser, folder, device):
    """In a zone that is not the data's. It fails on any error, dialog or request."""
    page = browser.new_context(offline=True, timezone_id="America/Los_Angeles", **device).new_page()
    page.set_default_timeout(120_000)
    faults = []
    page.on("pageerror", faults.append)
    page.on("dialog", lambda dialog: faults.append(dialog.message) or dialog.dismiss())
    page.on("console", lambda message: message.type == "error" and faults.append(message.text))
    page.on("request", lambda request: request.url.startswith(("file:", "data:", "blob:")) or faults.append(request))
    page.goto(Path(folder, "report.html").resolve().as_uri())
    settle(page)
    yield page
    assert faults == []
    assert page.locator(".chart:visible:not(.js-plotly-plot), img, a[href^=http]").count() == 0
    assert page.evaluate("document.documentElement.scrollWidth") <= device["viewport"]["width"]
    page.context.close()


def settle(page):
    page.wait_for_selector("body[aria-busy=false]")


def drawn(page, chart, name):
    script = "(chart, name) => chart.data.filter((trace) => trace.name === name).map(({ x, y }) => [y, x])[0]"
    return pd.Series(*page.locator(chart).evaluate(script, name), dtype=float).dropna()


def span(page, chart):
    first, last = page.locator(chart).evaluate("(chart) => chart.layout.xaxis.range")
    return pd.Timestamp(last) - pd.Timestamp(first)


def place_in(page, chart, share):
    area = page.locator(f"{chart} .nsewdrag")
    area.scroll_into_view_if_needed()
    box = area.bounding_box()
    return box["x"] + share * box["width"], box["y"] + box["height"] / 2


def rows_of(file, series):
    return pd.read_csv(f"run/{file}").query("unique_id == @series")


def write_runs(command):
    """The clocks go back on the 31st of October, within the backtest."""
    table = pd.concat(load(246, seed, name, "2021-10-22", 10.0**seed) for seed, name in enumerate(NAMES))
    table["ds"] = table["ds"].dt.tz_localize("UTC")
    table = table.rename(columns={"heat": COVARIATE})
    table[table.index < 240].to_csv("old.csv", index=False)
    table.to_csv("new.csv", index=False)
    Path("job.yaml").write_text(f"data: {{path: old.csv, tz: Europe/Berlin, past: ['{COVARIATE}']}}")
    shared = ["--config-dir", ".", "--config-name", "job", "horizon=12", "lookback=24", "level=80"]
    for words in (
        [*shared, "model=ridge", "out=run"],
        [*shared, "model=persistence", "report=false", "out=other"],
        ["task=compare", "runs=.", "out=compared"],
        ["task=score", "checkpoint=run", "data.path=new.csv", "out=scored"],
    ):
        status, printed = command(*words)
        assert status == 0, printed


def check_the_first_screen(page):
    for part in (".verdict", "#forecast-chart .nsewdrag"):
        box = page.locator(part).bounding_box()
        assert box["y"] + box["height"] < 768


def check_each_series(page):
    labels = page.get_by_label("Series", exact=True).locator("option").all_inner_texts()
    names, errors = zip(*(label.split(" · MASE ") for label in labels))
    assert sorted(names) == sorted(NAMES) and list(errors) == sorted(errors, key=float, reverse=True)
    for name in ("__proto__", "<script>"):
        page.select_option("#series", index=names.index(name))
        settle(page)
        rows = rows_of("forecast.csv", name)
        np.testing.assert_allclose(drawn(page, "#forecast-chart", FORECAST), rows["ridge"], rtol=1e-5)
        outline = [*rows["ridge-lo-80"], *rows["ridge-hi-80"][::-1]]
        np.testing.assert_allclose(drawn(page, "#forecast-chart", "80&#37; band"), outline, rtol=1e-5)


def check_the_explanation(page):
    assert COVARIATE in page.locator("#why-chart .legendtext").all_text_contents()
    parts = page.locator("#why-chart").evaluate("(chart) => chart.data.filter((t) => t.base).map((t) => t.y)")
    total = drawn(page, "#why-chart", "base") + np.sum(parts, axis=0)
    np.testing.assert_allclose(total, rows_of("forecast.csv", "<script>")["ridge"], rtol=1e-4)
    page.mouse.move(*place_in(page, "#why-chart", 0.5))
    assert COVARIATE in page.locator("#why-chart .tip").inner_text()


def check_the_cutoffs(page):
    backtest = rows_of("backtest.csv", "<script>")
    forecasts = [rows for _, rows in backtest.groupby("cutoff", sort=False)]
    page.locator("#worst-cutoffs button").first.click()
    settle(page)
    worst = max(forecasts, key=lambda rows: (rows["y"] - rows["ridge"]).abs().mean())
    np.testing.assert_allclose(drawn(page, "#cutoff-chart", FORECAST), worst["ridge"], rtol=1e-5)
    page.select_option("#cutoff", index=0)
    page.click("#next-cutoff")
    settle(page)
    np.testing.assert_allclose(drawn(page, "#cutoff-chart", FORECAST), forecasts[1]["ridge"], rtol=1e-5)
    np.testing.assert_allclose(drawn(page, "#cutoff-chart", "actual")[-12:], forecasts[1]["y"], rtol=1e-5)
    # Times are the data's own. Only the second 02:00 is moved, so that the line does not double back.
    times = pd.to_datetime(drawn(page, "#overview-chart", FORECAST).index)
    moved = times != pd.to_datetime(backtest["ds"].str[:19])
    assert times.is_monotonic_increasing and backtest["ds"][moved].tolist() == ["2021-10-31T02:00:00+01:00"]
    assert "Sun 2021-10-31 01:00" in " ".join(page.locator("#cutoff option").all_inner_texts())


def check_hover_and_zoom(page):
    last = rows_of("forecast.csv", "<script>").iloc[-1]
    page.mouse.move(*place_in(page, "#forecast-chart", 0.999))
    tip = page.locator("#forecast-chart .tip").inner_text()
    assert last["ds"][:16].replace("T", " ") in tip and f"{last['ridge']:.4g}" in tip
    whole = span(page, "#forecast-chart")
    page.mouse.move(*place_in(page, "#forecast-chart", 0.5))
    page.mouse.down()
    page.mouse.move(*place_in(page, "#forecast-chart", 0.75), steps=2)
    page.mouse.up()
    assert span(page, "#forecast-chart") / whole == pytest.approx(0.25, abs=0.02)


def check_that_a_finger_scrolls(page, chart):
    x, y = place_in(page, chart, 0.5)
    before = page.evaluate("scrollY"), span(page, chart)
    touch = page.context.new_cdp_session(page)
    for kind, rise in (("touchStart", 0), ("touchMove", 40), ("touchMove", 90), ("touchMove", 140)):
        touch.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": [{"x": x, "y": y - rise}]})
    touch.send("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})
    page.evaluate("new Promise((resolve) => requestAnimationFrame(() => requestAnimationFrame(resolve)))")
    assert page.evaluate("scrollY") > before[0] and span(page, chart) == before[1]


def test_the_reports_can_be_explored(browser, command):
    """One test, so that there is one browser however the tests are shared out."""
    write_runs(command)
    with opened(browser, "run", LAPTOP) as page:
        check_the_first_screen(page)
        check_each_series(page)
        check_the_explanation(page)
        check_the_cutoffs(page)
        check_hover_and_zoom(page)
    with opened(browser, "scored", PHONE) as page:
        series = page.locator("#series option").first.inner_text().split(" · ")[0]
        issued = rows_of("forecast.csv", series)["ridge"][:6]
        np.testing.assert_allclose(drawn(page, "#cutoff-chart", FORECAST), issued, rtol=1e-5)
        check_that_a_finger_scrolls(page, "#cutoff-chart")
    with opened(browser, "compared", LAPTOP) as page:
        ranks = page.locator(".chart").nth(1).evaluate("(chart) => chart.data[0].x")
        np.testing.assert_allclose(ranks, pd.read_csv("compared/leaderboard.csv")["mean_rank"], rtol=1e-5)
