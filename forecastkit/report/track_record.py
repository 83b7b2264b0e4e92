"""How the issued forecasts have done, for the terminal and report.html."""

from pathlib import Path

import pandas as pd

from forecastkit.errors import counted
from forecastkit.evaluate.issued import TrackRecord
from forecastkit.notes import Note
from forecastkit.reader.own_ids import with_names
from forecastkit.report.result import Result
from forecastkit.report.terminal import print_frame, say

_PROMISE = "promised by the backtest"


def result_of(record: TrackRecord, name: str, horizon: int, lookback: int | None) -> Result:
    """Return the scored forecasts in the place of a backtest, so that they get its verdict and its figures."""
    result = Result(name, record.history, horizon, lookback, scores=record.scores)
    if record.scores:
        result.backtest = with_names(record.rows)
        result.reference_forecasts = {other: record.rows[other] for other in record.scores if other != name}
    return result


def _summary(record: TrackRecord) -> str:
    rows = record.rows
    waiting = f"{counted(record.waiting, 'value')} without an actual yet"
    if rows.empty:
        return f"{waiting}."
    forecasts = counted(rows["cutoff"].nunique(), "forecast")
    return f"{forecasts} scored on {counted(len(rows), 'value')}, {rows['ds'].min()} to {rows['ds'].max()}; {waiting}."


def _table(record: TrackRecord, name: str) -> pd.DataFrame:
    promised = {_PROMISE: record.promise} if "mae" in record.promise else {}
    table = {
        model: {"MAE": scores["mae"], "RMSE": scores["rmse"]}
        | {f"{level}% band: covered, %": found["coverage"] for level, found in scores["intervals"].items()}
        for model, scores in ({name: record.scores[name]} | promised | record.scores).items()
    }
    return pd.DataFrame(table, dtype=float).T.reset_index(names="Forecast")


def print_track_record(record: TrackRecord, result: Result) -> None:
    say(result.title, "bold")
    say(_summary(record))
    for note in result.notes:
        say(f"- {note}", "yellow" if Note.of(note).is_warning else "dim")
    if record.scores:
        print_frame(_table(record, result.name))
        say(result.verdict)
    say(record.advice, "bold red" if record.retrain else None)


def write_track_record(record: TrackRecord, result: Result, path: Path) -> None:
    from forecastkit.report import common_sections, error_sections
    from forecastkit.report.explorer import Explorer
    from forecastkit.report.page import Page

    page = Page(f"{result.title}: issued forecasts")
    page.text(_summary(record), "quiet")
    details = [common_sections.usual_miss(result), result.verdict] if record.scores else []
    page.verdict(record.advice, details, "bad" if record.retrain else "")
    common_sections.add_warnings(page, result)
    if record.scores:
        page.explorer(Explorer(result, past_heading="Issued forecasts and what happened"))
        page.heading("Errors of the issued forecasts")
        page.table(_table(record, result.name), result.name)
        error_sections.add_errors(page, result)
        error_sections.add_bands(page, {result.name: result.scores[result.name]}, error_sections.BANDS)
        error_sections.add_worst_series(page, result)
    if result.notes:
        page.heading("Notes")
        page.items(result.notes)
    common_sections.add_command(page, result)
    page.write(path)
