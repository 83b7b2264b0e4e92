"""`Forecaster.score`: the errors of any table of forecasts, against the data that they are forecasts of."""

from typing import Any

import numpy as np
import pandas as pd

from forecastkit.errors import ForecastError, counted, listing, unknown
from forecastkit.evaluate.backtest import NAIVE_MODEL, naive_backtest
from forecastkit.evaluate.matching import actuals_at, disagreement, read_beside, span_of, whole_columns
from forecastkit.evaluate.metrics import score
from forecastkit.forecast.fitting import Fitter
from forecastkit.notes import Note, tell, warn
from forecastkit.panel.panel import Panel
from forecastkit.reader.forecasts import KEYS, Forecasts, forecast_cells
from forecastkit.reader.sources import Source


def score_table(source: Source, panel: Panel, fitter: Fitter, own_name: str, model: str | None) -> dict[str, Any]:
    """Return the scores of one model, with any others on the same rows among its `references`."""
    notes: list[Note] = []
    forecasts = read_beside(panel, forecast_cells(source, notes), own_name, notes)
    name = chosen_model(forecasts, model, own_name)
    forecasts = forecasts.with_rows(_scorable(forecasts.rows, name, panel, notes))
    attrs = source.attrs if isinstance(source, pd.DataFrame) else {}
    season = attrs.get("season") or _season(fitter, panel)

    def scores_of(each: str) -> dict[str, Any]:
        return score(forecasts.rows[[*KEYS, "y", *whole_columns(forecasts, each, notes)]], each, panel, season)

    scores = scores_of(name)
    references = {other: scores_of(other) for other in _others(forecasts, name, notes)}
    keys = forecasts.rows[KEYS]
    keys.attrs = attrs
    if NAIVE_MODEL not in references and (naive := naive_backtest(fitter, panel, keys, name)) is not None:
        references[NAIVE_MODEL] = score(naive, NAIVE_MODEL, panel, season)
    extras = {"model": name != own_name and name, "references": references, "notes": notes}
    return scores | {key: value for key, value in extras.items() if value}


def chosen_model(forecasts: Forecasts, asked: str | None, own_name: str) -> str:
    if asked is not None and asked not in forecasts.models:
        raise unknown("model", asked, forecasts.models)
    if asked or own_name in forecasts.models:
        return asked or own_name
    return max(forecasts.models, key=lambda name: forecasts.rows[name].notna().any())


def _season(fitter: Fitter, panel: Panel) -> int:
    return fitter.template.season or panel.axis.season or 1


def _scorable(rows: pd.DataFrame, name: str, panel: Panel, notes: list[Note]) -> pd.DataFrame:
    """Return the rows with a forecast and an actual, each with its cutoff."""
    rows = _of_known_series(rows, panel, notes)
    rows = _with_cutoffs(rows, panel, notes)
    rows = _with_actuals(rows, panel, notes)
    if (is_blank := rows[name].isna()).all():
        raise ForecastError(f"'{name}' has no forecast in any row that has an actual.")
    if is_blank.any():
        tell(notes, "blank_forecasts", f"Left out {counted(int(is_blank.sum()), 'row')} without a forecast of {name}.")
    if repeats := int(rows.duplicated(KEYS).sum()):
        text = f"the series, time and cutoff of {counted(repeats, 'row')} came before. All are scored."
        warn(notes, "repeated_forecasts", text)
    return rows[~is_blank]


def _of_known_series(rows: pd.DataFrame, panel: Panel, notes: list[Note]) -> pd.DataFrame:
    is_known = rows["unique_id"].isin(panel.ids)
    strangers = listing(rows["unique_id"][~is_known].unique())
    if not is_known.any():
        raise ForecastError(f"The forecasts are of the series {strangers}, and the data has {listing(panel.ids)}.")
    if strangers:
        warn(notes, "unknown_series", f"left out the series that the data lacks: {strangers}.")
    return rows[is_known]


def _with_cutoffs(rows: pd.DataFrame, panel: Panel, notes: list[Note]) -> pd.DataFrame:
    if "cutoff" not in rows:
        tell(notes, "no_cutoff", "There is no cutoff column, so steps are counted from each series' first row.")
        firsts = pd.Index(rows.groupby("unique_id")["ds"].transform("min"))
        return rows.assign(cutoff=panel.axis.shift(firsts, np.full(len(rows), -1)))
    if seen := int((rows["ds"] <= rows["cutoff"]).sum()):
        text = f"in {counted(seen, 'row')} the time is not after the cutoff, so it is no forecast."
        warn(notes, "time_before_cutoff", text)
    return rows


def _with_actuals(rows: pd.DataFrame, panel: Panel, notes: list[Note]) -> pd.DataFrame:
    """Add the actual values. The table's own `y` counts where it has one, since it may reach past the data."""
    if where := disagreement(rows, panel.frame):
        warn(notes, "actuals_differ", f"the forecasts' own y is scored, and differs from the data {where}.")
    known = pd.Series(actuals_at(rows, panel.frame), rows.index)
    rows = rows.assign(y=rows["y"].fillna(known) if "y" in rows else known)
    if (is_waiting := rows["y"].isna()).all():
        raise ForecastError(
            f"No forecast has an actual: they run {span_of(rows['ds'])}, and the data {span_of(panel.frame['ds'])}. "
            "Give data with values at those times, or a column y."
        )
    if is_waiting.any():
        tell(notes, "rows_without_actual", f"Left out {counted(int(is_waiting.sum()), 'row')} without an actual.")
    return rows[~is_waiting]


def _others(forecasts: Forecasts, name: str, notes: list[Note]) -> list[str]:
    """Return the other models that can be scored on the same rows.

    On fewer rows, another model's errors could not be set against this one's.
    """
    others = [model for model in forecasts.models if model != name]
    if partial := [model for model in others if forecasts.rows[model].isna().any()]:
        text = f"Not scored, lacking some forecasts that {name} has: {listing(partial)}. Choose one with model=."
        tell(notes, "columns_not_scored", text)
    return [model for model in others if model not in partial]
