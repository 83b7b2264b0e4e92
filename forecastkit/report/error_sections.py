"""The parts of a report that show where the errors are, and how good the bands and quantiles were."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from forecastkit.report.charts import Chart, line_chart
from forecastkit.report.drawn_columns import a_few
from forecastkit.report.page import MOST_ROWS, Page
from forecastkit.report.result import MEASURES, Result, band_measures

BANDS = "Interval coverage and quantile losses"
ScoresByModel = Mapping[str, Mapping[str, Any]]
# By the key of the scores: the key of its x, the end of a chart's title, and the title of its axis.
_GROUPS = {"per_step": ("step", "step", "Steps ahead"), "per_hour": ("hour", "time of day", "Hour")}


def add_errors(page: Page, result: Result) -> None:
    own = result.scores[result.name]
    page.heading("Where the errors are")
    if len(own["per_series"]) > 1:
        page.text("Over all series together, in which large ones weigh more.", "quiet")
    page.charts(_charts(result.scores, "mae", "MAE"))
    if len(own["per_step"]) == 1:
        page.text("There is no chart by step: every forecast is for the same step ahead.", "quiet")
    if len(own["per_hour"]) < 2:
        page.text(f"There is no chart by time of day: {_why_no_hours(result)}.", "quiet")
    if not own["intervals"]:
        page.text("There is no coverage to show without bands, which level=[80,95] would add.", "quiet")


def _why_no_hours(result: Result) -> str:
    days = result.panel.axis.days
    if not days:
        return "the data has no dates"
    return "the data's step is a day or more" if days >= 1 else "every value that was scored is in the same hour"


def add_bands(page: Page, scores: ScoresByModel, heading: str) -> None:
    """The first of the `scores` is the one in question."""
    leader = next(iter(scores))
    measures = band_measures(scores[leader])
    if not measures:
        return
    scores = {name: each for name, each in scores.items() if all(each.get(key) is not None for key in measures)}
    page.heading(heading)
    columns = {"Model": list(scores)}
    columns |= {title: [each[key] for each in scores.values()] for key, title in measures.items()}
    for level in scores[leader]["intervals"]:
        columns[f"Width {level}"] = [each["intervals"][level]["width"] for each in scores.values()]
    page.table(pd.DataFrame(columns), leader)
    page.text("Lower is better, apart from coverage, which should be near its level: the dashed line.", "quiet")
    charts = []
    for level in a_few(list(scores[leader]["intervals"])):
        charts += _charts(scores, f"coverage_{level}", measures[f"coverage_{level}"], aim=float(level))
    if "pinball" in measures:
        charts += _charts(scores, "pinball", measures["pinball"])
    page.charts(charts)


def _charts(scores: ScoresByModel, measure: str, title: str, aim: float | None = None) -> list[Chart]:
    """By step and by time of day, whichever of them vary."""
    charts = []
    for group, (x, words, x_title) in _GROUPS.items():
        lines = {name: {row[x]: row.get(measure) for row in each.get(group, ())} for name, each in scores.items()}
        if len(next(iter(lines.values()))) > 1:
            charts.append(line_chart(f"{title}, by {words}", x_title, pd.DataFrame(lines, dtype=float), aim))
    return charts


def add_worst_series(page: Page, result: Result) -> None:
    by_series = result.scores[result.name]["per_series"]
    if len(by_series) < 2:
        return
    page.heading("Series with the largest MASE")
    worst = [series for series in result.worst_first if series in by_series][:MOST_ROWS]
    table = pd.DataFrame([by_series[series] for series in worst], worst, list(MEASURES), dtype=float)
    page.table(table.rename(columns=MEASURES).reset_index(names="Series"))
