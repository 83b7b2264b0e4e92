"""Telling the files that a run wrote from the user's own: by the folder's record, or else by their content."""

import csv
import hashlib
import html
import re
from pathlib import Path

from forecastkit.runtime.workdir import RESULTS_FILE, read_record
from forecastkit.stages.catalog import CATALOG
from forecastkit.stages.presets import option_names

_REPORT = "report.html"
_FIRST_COLUMNS = {
    "leaderboard.csv": ["model", "mean_rank"],
    "pairs.csv": ["model", "other", "wins", "losses", "nemenyi_p"],
    "diebold_mariano.csv": ["problem", "model", "other", "statistic", "p"],
}
_KEY_COLUMNS = {"forecast.csv": ["unique_id", "ds"], "backtest.csv": ["unique_id", "ds", "cutoff", "y"]}
_PARTS = "forecast/forecast-[0-9][0-9][0-9][0-9][0-9].parquet"
_LONGEST_HEADER = 100_000


def checksum(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def table_file(title: str) -> str:
    """The file of an experiment's table, whose title starts with its short name."""
    return re.sub(r"[^a-z0-9]+", "_", title.partition(":")[0].lower()).strip("_") + ".csv"


def earlier_results(folder: Path) -> dict[str, str]:
    """The checksum of each file in the folder that a run wrote, by its name. The model is not among them."""
    recorded = read_record(folder / RESULTS_FILE).get("files")
    recorded = recorded if isinstance(recorded, dict) else {}
    report = _own_report(folder)
    tables = {table_file(html.unescape(title)) for title in re.findall(r"<h2>(.*?)</h2>", report)}
    names = {*recorded, *_FIRST_COLUMNS, *_KEY_COLUMNS, *tables, _REPORT, "metrics.json", "leaderboard.tex"}
    names |= {path.relative_to(folder).as_posix() for path in folder.glob(_PARTS)}
    # A record that came with a copied folder must not reach outside it.
    inside = [name for name in sorted(names) if not Path(name).anchor and ".." not in Path(name).parts]
    found = {name: checksum(folder / name) for name in inside if (folder / name).is_file()}
    return {
        name: digest
        for name, digest in found.items()
        if digest in recorded.get(name, []) or _reads_as_ours(folder, name, report)
    }


def needs_record(folder: Path, name: str) -> bool:
    """Whether a result could not be told from a file of the user's by its content alone."""
    return not _reads_as_ours(folder, name, _own_report(folder) if name == _REPORT else "")


def holds_cells(path: Path) -> bool:
    """Whether it is the file in which an experiment keeps what it has finished."""
    with path.open("rb") as file:
        return file.read(6).startswith((rb'{"[\"', b"{}"))


def _own_report(folder: Path) -> str:
    path = folder / _REPORT
    text = path.read_text("utf-8", errors="replace") if path.is_file() else ""
    return text if re.search(r'<p class="quiet">forecastkit [^<]+</p>\s*</body>', text) else ""


def _reads_as_ours(folder: Path, name: str, report: str) -> bool:
    """This also holds for the folders of earlier releases, and for a result that a spreadsheet has saved again."""
    path = folder / name
    if name == _REPORT:
        return bool(report)
    if name == "metrics.json":
        return read_record(path).keys() >= {"model", "settings", "pipeline", "command", "version"}
    if name == "leaderboard.tex":
        return bool(re.fullmatch(rb"(?s)\\begin\{tabular\}.*\\midrule\nMean rank & .*\{tabular\}\n", path.read_bytes()))
    header = _header(path)
    if name in _FIRST_COLUMNS:
        return header[: len(_FIRST_COLUMNS[name])] == _FIRST_COLUMNS[name]
    if name == "backtest.csv" and not _was_backtested(folder):
        # Other libraries write these very columns, and their models may have the names of ours.
        return False
    if keys := _KEY_COLUMNS.get("forecast.csv" if path.match(_PARTS) else name):
        return header[: len(keys)] == keys and _are_forecasts(header[len(keys) :], _model_names(folder, report))
    shown = [re.findall(r"<th [^>]*>(.*?)</th>", row) for row in report.splitlines() if row.startswith("<tr><th")]
    return header in [list(map(html.unescape, row)) for row in shown]


def _was_backtested(folder: Path) -> bool:
    """Whether a run has put a backtest there. If its metrics are lost, its model has to do."""
    if not (metrics := read_record(folder / "metrics.json")):
        return (folder / "model" / "model.json").is_file()
    return isinstance(metrics.get("data"), dict) and bool(metrics["data"].get("scored_checksum"))


def _header(path: Path) -> list[str]:
    try:
        if path.suffix == ".parquet":
            from pyarrow.parquet import read_schema

            return read_schema(path).names
        with path.open(encoding="utf-8-sig", newline="") as file:
            return next(csv.reader([file.readline(_LONGEST_HEADER)]))
    except (OSError, ValueError, csv.Error):
        return []


def _model_names(folder: Path, report: str) -> set[str]:
    names = {*option_names("model"), *CATALOG["model"], *re.findall(r"\. Model (.+?), horizon ", report)}
    saved = read_record(folder / "model" / "model.json").get("content")
    return names | {str(saved.get("name"))} if isinstance(saved, dict) else names


def _are_forecasts(columns: list[str], models: set[str]) -> bool:
    return bool(columns) and columns[0] in models and all(each.startswith(f"{columns[0]}-") for each in columns[1:])
