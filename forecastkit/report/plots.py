"""Figures of a forecast or a search. They are made without pyplot, so no window opens and no state is shared."""

import io
import re
from collections.abc import Sequence
from itertools import cycle
from typing import Any

import numpy as np
import pandas as pd
from matplotlib import dates
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.legend import Legend

from forecastkit.errors import one_line
from forecastkit.evaluate.quantile_losses import levels_in
from forecastkit.panel.panel import Panel
from forecastkit.reader.own_ids import chosen_names, with_names
from forecastkit.report.look import INK, MODEL, OTHERS, lead_in

MOST_SERIES = 4


class NotebookFigure(Figure):
    """A notebook shows a plain Figure only once pyplot has been imported."""

    def legend(self, *entries: Any, **style: Any) -> Legend:
        return _as_plain_text(super().legend(*entries, **style))

    def _repr_png_(self) -> bytes:
        image = io.BytesIO()
        self.savefig(image, format="png")
        return image.getvalue()


def canvas(rows: int = 1, columns: int = 1, height: float = 2.9) -> tuple[Figure, list[Axes]]:
    """Margins are fixed, since a layout engine would draw every figure twice."""
    tall = height * rows
    figure = NotebookFigure(figsize=(10, tall))
    figure.subplots_adjust(left=0.08, right=0.985, top=1 - 0.35 / tall, bottom=0.55 / tall, hspace=0.5, wspace=0.22)
    axes = list(figure.subplots(rows, columns, squeeze=False).ravel())
    for each in axes:
        each.spines[["top", "right"]].set_visible(False)
        each.grid(alpha=0.25)
        each.tick_params(labelsize=9)
    return figure, axes


def label(axes: Axes, title: str, x: str = "", legend: bool = True) -> None:
    axes.set_title(one_line(title), loc="left", fontsize=11, parse_math=False)
    axes.set_xlabel(x, fontsize=9)
    if legend:
        key = axes.legend(
            loc="lower right",
            bbox_to_anchor=(1, 0.99),
            ncols=6,
            frameon=False,
            fontsize=8.5,
            borderaxespad=0,
            columnspacing=1,
            handlelength=1.3,
        )
        _as_plain_text(key)


def _as_plain_text(legend: Legend) -> Legend:
    """Its entries are names that the user chose."""
    for entry in legend.get_texts():
        entry.set(text=one_line(entry.get_text()), parse_math=False)
    return legend


def as_svg(figure: Figure) -> str:
    """For embedding. Text stays text, which is smaller, searchable and drawn in the reader's own fonts."""
    import warnings

    from matplotlib import rc_context

    text = io.StringIO()
    with rc_context({"svg.fonttype": "none", "svg.hashsalt": "forecastkit"}), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure.savefig(text, format="svg", metadata=dict.fromkeys(("Creator", "Date", "Format", "Type")))
    return re.sub(r' xmlns(:\w+)?="[^"]*"', "", text.getvalue()[text.getvalue().index("<svg") :])


def _x(times: Any) -> np.ndarray:
    index = pd.Index(times)
    return (index.tz_localize(None) if isinstance(index, pd.DatetimeIndex) else index).to_numpy()


def _is_alone(values: pd.Series) -> np.ndarray:
    """A line does not show a value between two blanks."""
    return (values.notna() & values.shift(1).isna() & values.shift(-1).isna()).to_numpy()


def draw(
    axes: Axes, actual: pd.DataFrame, forecast: pd.DataFrame, name: str, title: str, others: Sequence[str] = ()
) -> None:
    """One series, with the bands of the model `name` and only the lines of the `others`."""
    if actual["y"].notna().any():
        axes.plot(_x(actual["ds"]), actual["y"], color=INK, linewidth=1, label="actual")
    x = _x(forecast["ds"])
    few = len(forecast) < 4
    for rank, level in enumerate(levels_in(forecast, name)):
        low = forecast[f"{name}-lo-{level}"]
        high = forecast[f"{name}-hi-{level}"]
        style: dict[str, Any] = {"color": MODEL, "alpha": 0.22 / (1 + 0.6 * rank), "label": f"{level}%"}
        if few:
            axes.vlines(x, low, high, linewidth=8, **style)
        else:
            axes.fill_between(x, low, high, linewidth=0, **style)
    is_dot = _is_alone(forecast[name]) | few
    dots: dict[str, Any] = {"marker": "o", "markersize": 4, "markevery": is_dot} if is_dot.any() else {}
    axes.plot(x, forecast[name], color=MODEL, linewidth=1.4, label=name, **dots)
    for other, colour in zip(others, cycle(OTHERS)):
        axes.plot(x, forecast[other], color=colour, linewidth=1, label=other, **dots)
    if x.dtype.kind == "M":
        locator = dates.AutoDateLocator(minticks=3, maxticks=9)
        axes.xaxis.set_major_locator(locator)
        axes.xaxis.set_major_formatter(dates.ConciseDateFormatter(locator))
    else:
        axes.xaxis.get_major_locator().set_params(integer=True)  # type: ignore[call-arg]
    axes.margins(x=0.01)
    label(axes, title if len(title) < 60 else title[:57] + "...")


def chosen_series(asked: Any, names: list[str]) -> list[str]:
    """The names of the ids that were asked for, or else the first few."""
    return (asked is not None and chosen_names(asked, names)) or names[:MOST_SERIES]


def forecast_figure(panel: Panel, forecast: pd.DataFrame, name: str, series: Sequence[Any] | None = None) -> Figure:
    forecast = with_names(forecast)
    chosen = chosen_series(series, panel.ids)
    figure, axes = canvas(len(chosen))
    for each, series_id in zip(axes, chosen):
        own = forecast[forecast["unique_id"] == series_id]
        at = panel.ids.index(series_id)
        if len(own):
            # Closed steps are left blank, or a line would run across them.
            steps = np.arange(np.ptp(panel.axis.ordinals(pd.Index(own["ds"]))) // panel.axis.size + 1)
            times = panel.axis.shift(pd.Index(own["ds"][:1]).repeat(len(steps)), steps)
            own = pd.DataFrame({"ds": times}).merge(own, how="left")
        first = max(panel.starts[at], panel.ends[at] - lead_in(len(own)))
        draw(each, panel.frame.iloc[first : panel.ends[at]], own, name, series_id)
    return figure


def fronts_figure(fronts: list[dict[str, Any]], kept: set[int]) -> Figure:
    """Each population's two objectives, with the members of the ensemble ringed."""
    figure, (axes,) = canvas(height=3.6)
    for front, colour in zip(fronts, cycle([MODEL, *OTHERS])):
        points = pd.DataFrame(front["points"]).sort_values("error")
        axes.scatter(points["error"], points["correlation"], color=colour, s=12, label=front["label"])
        axes.plot(*points[points["on_front"]][["error", "correlation"]].to_numpy().T, color=colour, linewidth=0.8)
        ringed = points[points["member"].isin(kept)]
        axes.scatter(ringed["error"], ringed["correlation"], s=110, facecolors="none", edgecolors=INK)
    first, second = fronts[0].get("objectives", ("error", "negative correlation"))
    label(axes, "Pareto fronts (ringed: kept)", first)
    axes.set_ylabel(second, fontsize=9)
    return figure
