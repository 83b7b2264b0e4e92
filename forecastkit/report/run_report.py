"""report.html of a forecasting run."""

from pathlib import Path

import pandas as pd

from forecastkit.report.common_sections import add_command, add_warnings, usual_miss
from forecastkit.report.error_sections import BANDS, add_bands, add_errors, add_worst_series
from forecastkit.report.explorer import Explorer
from forecastkit.report.page import MOST_ROWS, Page
from forecastkit.report.result import MEASURES, Result, margin


def write_report(result: Result, path: Path) -> None:
    page = Page(result.title)
    page.text(f"{result.summary}. Model {result.name}, horizon {result.horizon}, lookback {result.lookback}.", "quiet")
    _verdict(page, result)
    add_warnings(page, result)
    if result.forecast is not None or result.backtest is not None:
        page.explorer(Explorer(result, past_heading="Past forecasts and what happened"))
    if result.totals is not None:
        _totals(page, result.totals, result.name)
    if result.backtest is not None:
        _backtest(page, result, result.backtest)
        add_errors(page, result)
        add_bands(page, result.scores, BANDS)
        add_worst_series(page, result)
    _members(page, result)
    _data(page, result)
    add_command(page, result)
    page.write(path)


def _verdict(page: Page, result: Result) -> None:
    if not result.scores:
        page.verdict("Not tested in this run", [result.verdict])
        return
    details = [usual_miss(result), result.verdict]
    standing = result.standing
    if standing is None:
        page.verdict("Tested, with nothing to compare", details)
    elif standing.loses:
        page.verdict("Worse than a naive forecast in the backtest", details, "bad")
    elif margin(standing) == "level with":
        page.verdict("No better than a naive forecast in the backtest", details)
    else:
        page.verdict("Better than the naive forecasts in the backtest", details, "good")


def _data(page: Page, result: Result) -> None:
    metadata = result.panel.metadata
    page.heading("What was done to the data, and other notes")
    roles = [
        f"{role.capitalize()} covariates: {', '.join(getattr(metadata, role))}."
        for role in ("past", "future", "static")
        if getattr(metadata, role)
    ]
    roles += [f"Public holidays: {metadata.holidays}."] if metadata.holidays else []
    page.items(roles + result.notes or ["Nothing was dropped, merged or filled."])
    if metadata.credit:
        page.text(f"Data: {metadata.credit}.", "quiet")


def _totals(page: Page, totals: pd.DataFrame, name: str) -> None:
    page.heading("Totals and peaks")
    shown = totals.head(MOST_ROWS).astype({"ds": str}).rename(columns={"unique_id": "Series", "ds": "From"})
    for kind in ("sum", "peak"):
        columns = ["Series", "From", "steps", *(key for key in totals if key.startswith(f"{name}-{kind}"))]
        titles = {key: key.removeprefix(f"{name}-").replace("-", " ").capitalize() for key in columns}
        page.table(shown[columns].rename(columns=titles))
    if len(totals) > MOST_ROWS:
        page.text(f"The first {MOST_ROWS} periods; totals.csv has them all.", "quiet")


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
    metadata = result.panel.metadata
    if set(metadata.future) - set(metadata.vintages.names if metadata.vintages else ()):
        page.text(
            "The backtest uses the recorded future covariates. If yours will be forecasts, expect larger errors.",
            "quiet",
        )


def _members(page: Page, result: Result) -> None:
    findings = result.findings
    if "chosen" in findings:
        page.heading("What the search chose")
        page.items([f"{key} = {value}" for key, value in findings["chosen"].items()])
    if len(findings.get("members", ())) < 2:
        return
    page.heading("Members of the ensemble")
    members = pd.DataFrame(findings["members"])
    if "fronts" in findings:
        from forecastkit.report.plots import fronts_figure

        page.figure(fronts_figure(findings["fronts"], set(members["member"])))
    largest = members.sort_values("weight", key=abs, ascending=False).head(MOST_ROWS)
    page.table(largest[["description", "weight"]].rename(columns=str.capitalize))
    if len(members) > MOST_ROWS:
        page.text(f"The {MOST_ROWS} largest weights of {len(members)}.", "quiet")
    for kind in ("channels", "features"):
        if shares := findings.get(kind):
            page.heading(f"Which {kind} mattered")
            rows = [(name, 100 * share) for name, share in shares.items()]
            page.table(pd.DataFrame(rows, columns=[kind[:-1].capitalize(), "Weight of the members that use it, %"]))
