"""Setting forecasts that were made elsewhere beside known actuals: the same names, the same clock, the same values."""

import numpy as np
import pandas as pd

from forecastkit.errors import ForecastError, counted
from forecastkit.notes import Note, info, tell
from forecastkit.panel.panel import Panel
from forecastkit.reader.cells import Cells
from forecastkit.reader.forecasts import UNNAMED, Forecasts, read_forecasts
from forecastkit.reader.own_ids import same_numbers

PLACE = ["unique_id", "ds"]
# Of a series' usual size. Other libraries keep their actuals in float32, and may scale them and back.
_PRECISION = 1e-5
_MOST_DECIMALS = 6


def read_beside(panel: Panel, cells: Cells, own_name: str, notes: list[Note]) -> Forecasts:
    """Return forecasts of this panel's series, by its names and on its clock."""
    metadata = panel.metadata
    covariates = {*panel.frame.columns, *panel.unused} - {own_name}
    counts_years = metadata.habits.get("y", {}).get("counts_years", False)
    forecasts = read_forecasts(cells, notes, metadata.target, covariates, counts_years)
    return matched(forecasts, panel.frame, panel.ids == [metadata.target], notes)


def matched(forecasts: Forecasts, actuals: pd.DataFrame, any_name: bool, notes: list[Note]) -> Forecasts:
    """Return the forecasts with ids and times as the `actuals` have them.

    any_name: whether a lone series of the forecasts is the lone one of the actuals, whatever it is called.
    """
    rows = _with_known_names(forecasts.rows, list(actuals["unique_id"].unique()), any_name)
    readings = _readings(rows, pd.Index(actuals["ds"]))
    note = next(iter(readings))
    if len(readings) > 1 and "y" in rows:
        note = max(readings, key=lambda each: _agreeing(readings[each], actuals))
    notes += [info("zone_assumed", note)] if note else []
    return forecasts.with_rows(readings[note])


def _with_known_names(rows: pd.DataFrame, known: list[str], any_name: bool) -> pd.DataFrame:
    names = list(rows["unique_id"].unique())
    if names == [UNNAMED] and len(known) > 1:
        raise ForecastError(f"The forecasts need a column 'unique_id', to say which of {len(known):,} series each is.")
    if len(names) == len(known) == 1 and (any_name or names == [UNNAMED]):
        return rows.assign(unique_id=known[0])
    # A CSV of ours has an apostrophe before a name that a spreadsheet would run.
    twins = {f"'{name}": name for name in known} | same_numbers(names, known)
    renamed = {name: twins.get(name, name) for name in set(names) - set(known)}
    return rows.assign(unique_id=rows["unique_id"].map({name: renamed.get(name, name) for name in names}))


def _readings(rows: pd.DataFrame, like: pd.Index) -> dict[str, pd.DataFrame]:
    """Return the ways to put the times on the clock of `like`, the likeliest first, each by the note
    that tells of it.
    """
    columns = [name for name in ("ds", "cutoff") if name in rows]
    is_dated = isinstance(like, pd.DatetimeIndex)
    for name in columns:
        if pd.api.types.is_datetime64_any_dtype(rows[name]) != is_dated:
            raise ForecastError(
                f"The forecasts have times such as {rows[name].iloc[0]} in '{name}', and the actuals such as "
                f"{like[0]}. Both must be dates, or both step numbers."
            )
    if not is_dated:
        return {"": rows}
    local = rows.assign(**{name: _on_clock(rows, name, like.tz, by_wall=True) for name in columns})
    if all((rows[name].dt.tz is None) == (like.tz is None) for name in columns):
        return {"": local}
    universal = rows.assign(**{name: _on_clock(rows, name, like.tz, by_wall=False) for name in columns})
    if like.tz is None:
        said = "The actuals have no time zone, and were taken to be in"
        return {f"{said} that of the forecasts.": local, f"{said} UTC.": universal}
    said = "The forecasts have no time zone, and were taken to be in"
    return {f"{said} {like.tz}.": local, f"{said} UTC.": universal}


def _on_clock(rows: pd.DataFrame, name: str, zone: object, by_wall: bool) -> pd.Series:
    """Put times on another table's clock.

    by_wall: whether the side without a zone shows the other's wall clock, and not UTC.
    """
    times = rows[name].dt
    if times.tz is not None:
        return times.tz_localize(None) if zone is None and by_wall else times.tz_convert(zone)
    if zone is None:
        return rows[name]
    if not by_wall:
        return times.tz_localize("UTC").dt.tz_convert(zone)
    # Of an hour that the clock repeats, a forecast's earlier row is the summer-time one.
    is_first = ~rows.duplicated(rows.columns.intersection([*PLACE, "cutoff"])) | (name == "cutoff")
    return times.tz_localize(zone, ambiguous=is_first.to_numpy(), nonexistent="shift_forward")


def actuals_at(rows: pd.DataFrame, actuals: pd.DataFrame) -> np.ndarray:
    """Return each row's actual value, or NaN if there is none."""
    known = actuals[[*PLACE, "y"]].drop_duplicates(PLACE)
    return rows[PLACE].merge(known, how="left", on=PLACE)["y"].to_numpy(dtype=float)


def differs(rows: pd.DataFrame, known: np.ndarray) -> np.ndarray:
    """Mark where the rows' own `y` is another value than the known one, and not merely that value rounded."""
    own = rows["y"].to_numpy()
    size = pd.Series(np.abs(known)).groupby(rows["unique_id"].to_numpy()).transform("mean").to_numpy()
    return np.abs(own - known) > _PRECISION * (size + np.abs(known)) + _rounding(own[~np.isnan(own)])


def _rounding(values: np.ndarray) -> float:
    """Return the most that these can have lost if they were written with few decimals. Whole numbers may be counts."""
    for decimals in range(_MOST_DECIMALS + 1):
        if np.array_equal(values, values.round(decimals)):
            return 0.5 * 10.0**-decimals if decimals else 0.0
    return 0.0


def _agreeing(rows: pd.DataFrame, actuals: pd.DataFrame) -> int:
    known = actuals_at(rows, actuals)
    return int((~np.isnan(known) & ~differs(rows, known)).sum())


def disagreement(rows: pd.DataFrame, actuals: pd.DataFrame) -> str | None:
    """Say where the rows' own `y` is not that of the actuals, as the end of a sentence."""
    if "y" not in rows:
        return None
    known = actuals_at(rows, actuals)
    if not (is_other := differs(rows, known)).any():
        return None
    at = int(is_other.argmax())
    first = rows.iloc[at]
    example = f"{first['y']:.8g} against {known[at]:.8g} for '{first['unique_id']}' at {first['ds']}"
    return f"in {counted(int(is_other.sum()), 'row')}, such as {example}"


def whole_columns(forecasts: Forecasts, model: str, notes: list[Note]) -> list[str]:
    """Return a model's columns, without those that have blanks. Either bound of a band takes the other with it."""
    columns = forecasts.models[model]
    blank = {column for column in columns if forecasts.rows[column].isna().any()}
    for level in {column.rpartition("-")[2] for column in blank}:
        band = {f"{model}-lo-{level}", f"{model}-hi-{level}"}
        blank |= band if band & blank else set()
    if blank:
        tell(notes, "columns_not_scored", f"Not scored, being blank in some rows: {', '.join(sorted(blank))}.")
    return [column for column in columns if column not in blank]


def span_of(times: pd.Series) -> str:
    return f"from {times.min()} to {times.max()}"
