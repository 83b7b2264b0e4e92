"""Which of a comparison's problems each outside backtest is of, and its forecasts for that problem's rows."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import NamedTuple

import pandas as pd

from forecastkit.errors import ForecastError, counted, listing
from forecastkit.evaluate.matching import PLACE, disagreement, matched, span_of
from forecastkit.evaluate.outside import Outside
from forecastkit.evaluate.runs import Run
from forecastkit.notes import Note, tell, warn
from forecastkit.reader.forecasts import KEYS, UNNAMED, Forecasts


class Unshared(ForecastError):
    """A file has none of a problem's rows."""


class Entry(NamedTuple):
    """An outside file's part in a problem."""

    file: Outside
    # With a row for each of the problem's, which is blank if the file has none.
    forecasts: Forecasts
    # The series that it has rows of, by its own names for them, and how many rows those are.
    series: set[str]
    rows: int
    notes: list[Note]


@dataclass
class Problem:
    """Rows and their actuals. They are those of our runs, or without any those of an outside file."""

    source: str
    rows: pd.DataFrame
    runs: list[Run]
    entries: list[Entry] = field(default_factory=list)

    @property
    def is_unnamed(self) -> bool:
        """Whether it is one series that goes by its column's name, for want of an id."""
        names = {"y", UNNAMED, *(run.metrics["data"].get("title") for run in self.runs)}
        return set(self.rows["unique_id"].unique()) <= names


def problems_of(runs: list[Run], outside: list[Outside], notes: list[Note]) -> list[Problem]:
    by_rows: dict[str, list[Run]] = {}
    for run in runs:
        by_rows.setdefault(run.metrics["data"]["scored_checksum"], []).append(run)
    problems = [Problem(str(own[0].folder), own[0].forecasts().rows[[*KEYS, "y"]], own) for own in by_rows.values()]
    for file in sorted(outside, key=lambda file: not _is_whole(file)):
        with _speaking_of(file):
            try:
                entered = _enter(file, problems)
            except Unshared:
                if runs or not _is_whole(file):
                    raise
                rows = file.forecasts.rows[[*KEYS, "y"]].dropna().drop_duplicates(KEYS, ignore_index=True)
                problems.append(Problem(file.place, rows, []))
                entered = _enter(file, problems[-1:])
        notes += [note.within(str(file.path)) for note in _notes_on(file, entered)]
    return problems


@contextmanager
def _speaking_of(file: Outside) -> Iterator[None]:
    try:
        yield
    except ForecastError as error:
        raise ForecastError(f"{file.path} cannot be ranked. {error}") from None


def _is_whole(file: Outside) -> bool:
    return {"cutoff", "y"} <= set(file.forecasts.rows) and bool(file.forecasts.rows["y"].notna().any())


def _notes_on(file: Outside, entered: list[Entry]) -> list[Note]:
    notes = [*file.notes, *(note for entry in entered for note in entry.notes)]
    rows = file.forecasts.rows
    if "y" not in rows:
        tell(notes, "no_actuals", "It has no column y, so nothing shows that it is of the same data as the others.")
    if "cutoff" not in rows:
        warn(notes, "no_cutoff", "it has no cutoff column, so it is taken on trust to look as far ahead as the others.")
    if spare := len(rows) - sum(entry.rows for entry in entered):
        text = f"Left out {spare:,} of its {counted(len(rows), 'row')}, which the others were not scored on."
        tell(notes, "unshared_rows", text)
    return list(dict.fromkeys(notes))


def _enter(file: Outside, problems: list[Problem]) -> list[Entry]:
    """Assign a file's series to problems.

    Each of the file's series goes to the one problem whose rows are most like its own.
    """
    found = []
    refusals = []
    for problem in problems:
        try:
            found.append((problem, _entry(file, problem)))
        except ForecastError as error:
            refusals.append(error)
    if not found:
        refusals.append(Unshared("With no run of ours to go by, a backtest needs the columns y and cutoff."))
        raise min(refusals, key=lambda error: isinstance(error, Unshared))
    likeness = [entry.rows / (len(problem.rows) + len(file.forecasts.rows) - entry.rows) for problem, entry in found]
    taken: list[int] = []
    for at in sorted(range(len(found)), key=lambda at: -likeness[at]):
        problem, entry = found[at]
        rivals = [other for other in taken if found[other][1].series & entry.series]
        if not rivals:
            taken.append(at)
            problem.entries.append(entry)
        elif likeness[rivals[0]] == likeness[at] and "y" not in file.forecasts.rows:
            raise ForecastError(f"It fits {found[rivals[0]][0].source} and {problem.source} alike. Give it a column y.")
    return [found[at][1] for at in taken]


def _entry(file: Outside, problem: Problem) -> Entry:
    notes: list[Note] = []
    # The actuals will show whether a lone series under another name is the same.
    forecasts = matched(file.forecasts, problem.rows, problem.is_unnamed or "y" in file.forecasts.rows, notes)
    rows, keys = forecasts.rows, forecasts.keys
    _refuse_repeats(rows, keys, problem)
    is_shared = pd.MultiIndex.from_frame(rows[keys]).isin(pd.MultiIndex.from_frame(problem.rows[keys]))
    if not is_shared.any():
        raise Unshared(f"It shares no row with {problem.source}: {_why_unshared(rows, problem.rows)}")
    names = file.forecasts.rows["unique_id"][is_shared]
    if where := disagreement(rows[is_shared], problem.rows):
        is_other_series = not problem.is_unnamed and names.nunique() == 1 and names.iloc[0] not in _names(problem.rows)
        raise (Unshared if is_other_series else ForecastError)(
            f"Its actuals differ from those of {problem.source} {where}. Make both from the same data."
        )
    beside = problem.rows.merge(rows.drop(columns="y", errors="ignore"), how="left", on=keys)
    return Entry(file, forecasts.with_rows(beside), set(names), int(is_shared.sum()), notes)


def _names(rows: pd.DataFrame) -> list[str]:
    return list(rows["unique_id"].unique())


def _refuse_repeats(rows: pd.DataFrame, keys: list[str], problem: Problem) -> None:
    if (is_repeat := rows.duplicated(keys)).any():
        first = rows[is_repeat].iloc[0]
        advice = "Keep one; a repeated clock hour needs its offsets" if "cutoff" in keys else "Give it a cutoff column"
        raise ForecastError(f"It has several forecasts of '{first['unique_id']}' at {first['ds']}. {advice}.")
    if problem.rows.duplicated(keys).any():
        raise ForecastError(f"It needs a cutoff column, since {problem.source} forecasts a time from several cutoffs.")


def _why_unshared(rows: pd.DataFrame, known: pd.DataFrame) -> str:
    if not set(_names(rows)) & set(_names(known)):
        return f"its series are {listing(_names(rows), 3)}, and not {listing(_names(known), 3)}."
    if rows[PLACE].merge(known[PLACE]).empty:
        return f"its times run {span_of(rows['ds'])}, and not {span_of(known['ds'])}. Hold out the same period."
    own, other = (listing(each["cutoff"].drop_duplicates().nlargest(2), 2) for each in (rows, known))
    return (
        f"it forecasts the same times from other cutoffs, the latest being {own}, and not {other}. "
        "Use the same horizon and cutoffs, or run ours with backtest.step=1."
    )
