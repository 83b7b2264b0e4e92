"""Released matplotlib figures of a backtest. The report draws its own, so only users' programs call these."""

from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from forecastkit.panel.panel import Panel
from forecastkit.reader.own_ids import with_names
from forecastkit.report.look import MODEL, OTHERS
from forecastkit.report.plots import MOST_SERIES, canvas, draw, label
from forecastkit.report.result import Result

_LATEST_POINTS = 750


def backtest_figure(backtest: pd.DataFrame, panel: Panel, name: str) -> Figure:
    """The latest stretch of each of the first series. Where forecasts overlap, the one made furthest ahead is shown."""
    backtest = with_names(backtest)
    chosen = backtest["unique_id"].unique()[:MOST_SERIES]
    figure, axes = canvas(len(chosen))
    for each, series_id in zip(axes, chosen):
        own = backtest[backtest["unique_id"] == series_id].drop_duplicates("ds").sort_values("ds").tail(_LATEST_POINTS)
        actual = panel.only(panel.ids.index(series_id)).frame
        actual = actual[actual["ds"].between(own["ds"].iloc[0], own["ds"].iloc[-1])]
        draw(each, actual, actual[["ds"]].merge(own, how="left"), name, series_id)
    return figure


def error_figure(result: Result) -> Figure | None:
    """MAE by step ahead and by time of day, whichever of them vary."""
    backtest = result.backtest
    assert backtest is not None
    within_day = result.panel.axis.unit == "ns" and backtest["ds"].dt.hour.nunique() > 1
    if result.horizon == 1 and not within_day:
        return None
    figure, axes = canvas(columns=(result.horizon > 1) + within_day, height=3.2)
    forecasts = {result.name: backtest[result.name], **result.reference_forecasts}
    for (name, forecast), colour in zip(forecasts.items(), [MODEL, *OTHERS]):
        style: dict[str, Any] = {"color": colour, "label": name, "linewidth": 2 if name == result.name else 1.1}
        if result.horizon > 1:
            steps = pd.DataFrame(result.scores[name]["per_step"])
            axes[0].plot(steps["step"], steps["mae"], **style)
        if within_day:
            axes[-1].plot((forecast - backtest["y"]).abs().groupby(backtest["ds"].dt.hour).mean(), **style)
    if within_day:
        label(axes[-1], "By time of day", "hour", legend=False)
        axes[-1].set_xticks(range(0, 24, 3))
    if result.horizon > 1:
        label(axes[0], "By step", "steps ahead", legend=False)
        axes[0].xaxis.get_major_locator().set_params(integer=True)  # type: ignore[call-arg]
    for each in axes:
        each.set_ylim(bottom=0)
    axes[0].set_ylabel("MAE", fontsize=9)
    figure.subplots_adjust(top=0.82)
    figure.legend(*axes[0].get_legend_handles_labels(), loc="upper right", frameon=False, fontsize=8.5, ncols=6)
    return figure
