"""The files of task=compare: the HTML report with its critical-difference diagram, and a LaTeX table."""

import re
from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from forecastkit.errors import one_line
from forecastkit.evaluate import significance
from forecastkit.evaluate.comparison import Comparison
from forecastkit.notes import Note
from forecastkit.report.charts import Chart, bar_chart
from forecastkit.report.error_sections import add_bands
from forecastkit.report.look import INK, MODEL
from forecastkit.report.page import Page
from forecastkit.report.plots import canvas
from forecastkit.report.result import margin, number

_MOST_PROBLEMS = 6
_MOST_MODELS = 7
_LATEX = {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}", "<": "$<$", ">": "$>$"}
# After the end of a row, LaTeX would read a bracket or a star as an argument of that.
_LATEX |= {"|": r"\textbar{}", "[": "{[}", "*": "{*}"}


def verdict(errors: pd.DataFrame) -> str:
    series, models = errors.shape
    if min(series, models) < 2:
        return "Rank tests need at least two models and two series."
    _, p = significance.friedman(errors.to_numpy())
    return (
        f"Friedman's test over {series} series {'finds' if p < significance.ALPHA else 'does not find'} a difference "
        f"among the {models} models (p = {p:.2g}). Nemenyi's critical distance is "
        f"{significance.critical_distance(models, series):.2f} ranks."
    )


def headline(comparison: Comparison) -> str:
    """Return the comparison's headline.

    Ranks only set the runs against each other, and the first of them may still be worse than a naive forecast.
    """
    leader = comparison.leaderboard["model"].iloc[0]
    standing = comparison.standings.get(leader)
    if standing is None:
        return verdict(comparison.by_series)
    outcome = " but loses to a naive forecast" if standing.loses else ""
    sentences = [f"{leader} ranks first{outcome}."]
    comparing = f"MAE is {margin(standing)} that of the best naive forecast ({standing.reference})"
    if standing.series == 1:
        sentences.append(f"Its {comparing}.")
    else:
        count = f"{standing.lost:,} of {standing.series:,} series"
        sentences.append(f"With each series counted alike, its {comparing}, and it loses on {count}.")
    return " ".join([*sentences, verdict(comparison.by_series)])


def difference_figure(errors: pd.DataFrame) -> Figure:
    """Draw mean ranks on one axis. A bar joins models that are closer than the critical distance."""
    series, models = errors.shape
    ranks = pd.Series(significance.mean_ranks(errors.to_numpy()), errors.columns).sort_values()
    distance = significance.critical_distance(models, series)
    values = ranks.to_numpy()
    reach = np.searchsorted(values, values + distance, side="right") - 1
    bars = [(start, end) for start, end in enumerate(reach) if end > start and (start == 0 or end > reach[start - 1])]
    half = (models + 1) // 2
    top = 0.45 * len(bars) + 1.2
    figure, (axes,) = canvas(height=1.0 + 0.27 * (top + half))
    figure.subplots_adjust(left=0.25, right=0.75, top=1 - 0.8 / figure.get_figheight(), bottom=0.03)
    for at, (name, rank) in enumerate(ranks.items()):
        left = at < half
        depth = -top - (at if left else models - 1.4 - at)
        edge = 1 if left else models
        axes.plot([rank, rank, edge], [0, depth, depth], color=INK, linewidth=0.9, clip_on=False)
        text = f"{name} ({rank:.2f})\u00a0" if left else f"\u00a0({rank:.2f}) {name}"
        axes.text(
            edge, depth, one_line(text), ha="right" if left else "left", va="center", fontsize=9, parse_math=False
        )
    for at, (start, end) in enumerate(bars):
        axes.plot(
            values[[start, end]],
            [-0.45 * (at + 1)] * 2,
            color=MODEL,
            linewidth=4,
            solid_capstyle="round",
            clip_on=False,
        )
    axes.set(xlim=(1, models), ylim=(-top - half, 0), yticks=[], xticks=range(1, models + 1))
    axes.xaxis.tick_top()
    axes.spines[["left", "bottom"]].set_visible(False)
    axes.spines["top"].set_visible(True)
    axes.grid(False)
    axes.set_title(f"Mean rank; a bar joins models within the critical distance of {distance:.2f}", fontsize=10, pad=26)
    return figure


def latex_table(comparison: Comparison) -> str:
    """Return a LaTeX table of problems by models, with the best of each row in bold. It needs booktabs."""

    def escaped(text: object) -> str:
        return re.sub(
            r"[\\~^<>|&%$#_{}]|^[\[*]", lambda char: _LATEX.get(char[0], f"\\{char[0]}"), one_line(str(text)).strip()
        )

    def line(label: str, values: pd.Series) -> str:
        cells = [rf"\textbf{{{number(value)}}}" if value == values.min() else number(value) for value in values]
        return " & ".join([escaped(label), *cells]) + r" \\"

    table = comparison.by_problem
    lines = [
        rf"\begin{{tabular}}{{l{'r' * table.shape[1]}}}",
        r"\toprule",
        " & ".join([comparison.metric.upper(), *map(escaped, table.columns)]) + r" \\",
        r"\midrule",
        *(line(str(problem), values) for problem, values in table.iterrows()),
        r"\midrule",
        line("Mean rank", comparison.leaderboard["mean_rank"]),
        r"\bottomrule",
        r"\end{tabular}",
    ]
    return "\n".join(lines) + "\n"


def _leaderboard_charts(comparison: Comparison) -> list[Chart]:
    board = comparison.leaderboard.set_index("model")
    figures = {
        "MAE removed from the best naive forecast, % (higher is better)": 100 * board["skill_best_naive"],
        f"Mean rank by {comparison.metric.upper()} (lower is better)": board["mean_rank"],
    }
    return [bar_chart(title, values) for title, values in figures.items() if values.count() > 1]


def write_comparison(comparison: Comparison, command: str, path: Path) -> None:
    page = Page("Comparison of runs")
    metric = comparison.metric.upper()
    leader = comparison.leaderboard["model"].iloc[0]
    standing = comparison.standings.get(leader)
    page.verdict(f"Best by {metric}: {leader}", [headline(comparison)], "bad" if standing and standing.loses else "")
    page.warnings([note for note in comparison.notes if Note.of(note).is_warning])
    page.heading("Leaderboard")
    page.text(
        f"Ranked by {metric} on each series. The ranks and the last two columns count each series alike. The other "
        "figures are means over seeds and then over problems, in which large series weigh more.",
        "quiet",
    )
    page.table(
        comparison.leaderboard.drop(columns=list({"smape", "mape", "wape"} - {comparison.metric})).rename(
            columns=lambda name: name.replace("_", " ")
        ),
        leader,
    )
    page.charts(_leaderboard_charts(comparison))
    if comparison.notes:
        page.heading("Forecasts made elsewhere")
        page.items(comparison.notes)
    if comparison.left_out:
        page.heading("Failed or not ranked")
        page.items(comparison.left_out)
    if len(comparison.pairs):
        page.heading("Critical differences")
        page.figure(difference_figure(comparison.by_series))
        page.heading("Pairs of models, over the series")
        page.table(comparison.pairs)
    page.heading(f"{metric} by problem")
    page.table(comparison.by_problem.reset_index())
    for problem, scores in list(comparison.bands.items())[:_MOST_PROBLEMS]:
        add_bands(page, dict(list(scores.items())[:_MOST_MODELS]), f"Bands on {problem}, by each model's first run")
    if len(comparison.against_best):
        page.heading("Diebold-Mariano: the leader against each other model")
        page.text("A negative statistic favours the leader.", "quiet")
        page.table(comparison.against_best)
    page.heading("Repeat this comparison")
    page.code(command)
    page.write(path)
