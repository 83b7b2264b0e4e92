"""Finding and reading the backtests among a folder's runs that something else has made."""

import re
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from forecastkit.errors import ForecastError, listing
from forecastkit.evaluate.runs import BACKTEST_FILE, BACKTEST_FILES, Run, holds_our_backtest
from forecastkit.notes import Note, tell
from forecastkit.reader.forecasts import KEYS, Forecasts, forecast_cells, read_forecasts
from forecastkit.runtime.workdir import SCRATCH_FOLDER

_LONGEST_HEADER = 100_000
# Of task=score, whose columns are those of a backtest.
_ISSUED_FILE = "scores.csv"


@dataclass(frozen=True)
class Outside:
    path: Path
    # Where it lies among the runs, to tell its models from others of their names.
    place: str
    forecasts: Forecasts
    notes: list[Note]


def backtest_files(folder: Path) -> list[Path]:
    """Return the files of backtests, ours and anyone's."""
    found = (path for name in BACKTEST_FILES for path in folder.rglob(name))
    return sorted(path for path in found if path.is_file() and SCRATCH_FOLDER not in path.parts)


def find_outside(folder: Path, runs: list[Run]) -> tuple[list[Outside], list[str]]:
    """Return the outside forecasts that can be read, and a line about each that cannot.

    Columns that were added to a run's file count too.
    """
    own_models = {run.folder / BACKTEST_FILE: run.metrics["model"] for run in runs}
    found = []
    unread = []
    for path in backtest_files(folder):
        if path.name == BACKTEST_FILE and holds_our_backtest(path.parent) and not _has_more(path, own_models.get(path)):
            continue
        try:
            found.append(_read(path, folder, own_models.get(path)))
        except ForecastError as error:
            unread.append(f"{path}: {str(error).removeprefix(f'{path}: ')}")
    advice = "It looks like a backtest. To have it ranked, put it in a folder of its own as backtest"
    return found, unread + [f"{path}: {advice}{path.suffix}." for path in _under_other_names(folder)]


def _has_more(path: Path, model: str | None) -> bool:
    if model is None:
        return False
    columns = pd.read_csv(path, nrows=0).columns.drop([*KEYS, "y", model], errors="ignore")
    return not all(name.startswith((f"{model}-", "Unnamed: ")) for name in columns)


def _read(path: Path, top: Path, own_model: str | None) -> Outside:
    notes: list[Note] = []
    forecasts = read_forecasts(forecast_cells(path, notes), notes)
    others = {model: columns for model, columns in forecasts.models.items() if model != own_model}
    blank = [model for model in others if forecasts.rows[model].isna().all()]
    if len(blank) == len(others):
        raise ForecastError("It holds no other model's forecasts." if own_model else "Its forecasts are all blank.")
    if blank:
        tell(notes, "not_ranked", f"Not ranked, having no forecasts: {listing(blank)}.")
    models = {model: columns for model, columns in others.items() if model not in blank}
    place = path.relative_to(top).as_posix().removesuffix(f"/{BACKTEST_FILE}")
    return Outside(path, place, Forecasts(forecasts.rows, models), notes)


def _under_other_names(folder: Path) -> list[Path]:
    tables = sorted(path for pattern in ("*.csv", "*.parquet") for path in folder.rglob(pattern) if path.is_file())
    others = [path for path in tables if path.name not in (*BACKTEST_FILES, _ISSUED_FILE)]
    return [path for path in others if {"ds", "cutoff"} <= set(_column_names(path))]


def _column_names(path: Path) -> list[str]:
    from pyarrow.parquet import read_schema

    try:
        if path.suffix == ".parquet":
            return read_schema(path).names
        with path.open(encoding="utf-8-sig") as file:
            return re.findall(r"\w+", file.readline(_LONGEST_HEADER))
    except (OSError, ValueError):
        return []
