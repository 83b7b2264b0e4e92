"""report.html of a forecasting run."""

from pathlib import Path

import pandas as pd

from forecastkit.report import plots
from forecastkit.report.band_report import add_bands
from forecastkit.report.page import Page
from forecastkit.report.result import MEASURES, Result

_MOST_ROWS = 20


def write_report(result: Result, path: Path) -> None:
    page = Page(result.title)
    about = result.panel.about
    page.text(f"{result.summary}. Model {result.name}, horizon {result.horizon}, lookback {result.lookback}.", "quiet")
    page.text(result.verdict, "verdict bad" if result.loses_to else "verdict")
    if result.forecast is not None:
        page.heading("Forecast")
        if len(result.panel.ids) > plots.MOST_SERIES:
            home = "the folder forecast" if result.forecast_is_partial else "forecast.csv"
            which = "Of the sample, the" if result.panel.sample_of else "The"
            page.text(f"{which} first {plots.MOST_SERIES} series; {home} has them all.", "quiet")
        page.figure(plots.forecast_figure(result.without_faults or result.panel, result.forecast, result.name))
    if result.totals is not None:
        _totals(page, result.totals, result.name)
    if result.backtest is not None:
        _backtest(page, result, result.backtest)
    _members(page, result)
    page.heading("What was done to the data")
    roles = [
        f"{role.capitalize()} covariates: {', '.join(getattr(about, role))}."
        for role in ("past", "future", "static")
        if getattr(about, role)
    ]
    roles += [f"Public holidays: {about.holidays}."] if about.holidays else []
    page.items(roles + result.notes or ["Nothing was dropped, merged or filled."])
    if about.credit:
        page.text(f"Data: {about.credit}.", "quiet")
    page.heading("Repeat this run")
    page.code(result.command)
    page.write(path)


def _totals(page: Page, totals: pd.DataFrame, name: str) -> None:
    page.heading("Totals and peaks")
    shown = totals.head(_MOST_ROWS).astype({"ds": str}).rename(columns={"unique_id": "Series", "ds": "From"})
    for kind in ("sum", "peak"):
        columns = ["Series", "From", "steps", *(key for key in totals if key.startswith(f"{name}-{kind}"))]
        titles = {key: key.removeprefix(f"{name}-").replace("-", " ").capitalize() for key in columns}
        page.table(shown[columns].rename(columns=titles))
    if len(totals) > _MOST_ROWS:
        page.text(f"The first {_MOST_ROWS} periods; totals.csv has them all.", "quiet")


def _backtest(page: Page, result: Result, backtest: pd.DataFrame) -> None:
    own = result.scores[result.name]
    page.heading("Backtest")
    alike = ", with each series counted alike" if len(own["per_series"]) > 1 else ""
    page.text(
        f"{len(backtest):,} values from {backtest['ds'].min()} to {backtest['ds'].max()}, each forecast by a model "
        "that had seen nothing after its cutoff. "
        f"Skill is the share of a row's MAE that the model removes{alike}."
    )
    table = pd.DataFrame(
        [[each[key] for key in MEASURES] for each in result.scores.values()],
        columns=list(MEASURES.values()),
        dtype=float,
    )
    table.insert(0, "Model", list(result.scores))
    standings = [None if name == result.name else result.standing_against(name) for name in result.scores]
    skills = [each.skill if each else None for each in standings]
    table[f"Skill of {result.name}"] = ["" if skill is None else f"{skill:+.1%}" for skill in skills]
    if len(own["per_series"]) > 1:
        table["Series lost"] = [f"{each.lost:,} of {each.series:,}" if each else "" for each in standings]
    page.table(table, result.name)
    if own["mape"] is None:
        page.text("MAPE is undefined, because some actual values are zero. Use MASE or WAPE.", "quiet")
    about = result.panel.about
    if set(about.future) - set(about.vintages.names if about.vintages else ()):
        page.text(
            "The backtest uses the recorded future covariates. If yours will be forecasts, expect larger errors.",
            "quiet",
        )
    page.figure(plots.backtest_figure(backtest, result.without_faults or result.panel, result.name))
    if figure := plots.error_figure(result):
        page.heading("Where the errors are")
        page.figure(figure)
    add_bands(page, result.scores, "Interval coverage and quantile losses")
    if len(own["per_series"]) > 1:
        page.heading("Series with the largest MASE")
        series = pd.DataFrame(own["per_series"], dtype=float).T[list(MEASURES)].sort_values("mase", ascending=False)
        page.table(series.head(_MOST_ROWS).rename(columns=MEASURES).reset_index(names="Series"))


def _members(page: Page, result: Result) -> None:
    findings = result.findings
    if "chosen" in findings:
        page.heading("What the search chose")
        page.items([f"{key} = {value}" for key, value in findings["chosen"].items()])
    if "members" not in findings:
        return
    page.heading("Members of the ensemble")
    members = pd.DataFrame(findings["members"])
    if "fronts" in findings:
        page.figure(plots.fronts_figure(findings["fronts"], set(members["member"])))
    largest = members.sort_values("weight", key=abs, ascending=False).head(_MOST_ROWS)
    page.table(largest[["description", "weight"]].rename(columns=str.capitalize))
    if len(members) > _MOST_ROWS:
        page.text(f"The {_MOST_ROWS} largest weights of {len(members)}.", "quiet")
    for kind in ("channels", "features"):
        if shares := findings.get(kind):
            page.heading(f"Which {kind} mattered")
            rows = [(name, 100 * share) for name, share in shares.items()]
            page.table(pd.DataFrame(rows, columns=[kind[:-1].capitalize(), "Weight of the members that use it, %"]))
