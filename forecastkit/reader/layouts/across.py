"""Tables whose time runs across the columns: a day, a month or a year to a row, or a column for each date."""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from forecastkit.notes import Note, tell
from forecastkit.reader import words
from forecastkit.reader.cells import TEXT, Cells, unique_names
from forecastkit.reader.layouts.header import holds
from forecastkit.reader.numbers import is_missing, is_numeric
from forecastkit.reader.times.clocks import DAY_SECONDS, looks_like_clock, read_clocks
from forecastkit.reader.times.date_formats import looks_like_date
from forecastkit.reader.times.time_parts import PERIODS_OF_A_DAY, is_a_days_count
from forecastkit.reader.times.time_search import infer_time_columns

VALUE = "value"
_FEWEST_CLOCKS = 6
_SHORTEST_STEP = 300
_FEWEST_DATES = 8
_TRIED_ROWS = 50
# Of hour, period, day and so on. Columns such as x1 to x24 are likelier to be different measurements.
_INITIALS = ("", *"hptdwmq")
# A number within a name, as in `H07`, `Hour 3B` or `kWh 00:30`. The last part is what `unique_names` adds to a twin.
_LABEL = re.compile(
    r"(\D*)(\d\d?[AB]?:\d\d(?::\d\d)?(?: ?[AP]M)?(?: ?[-~] ?\d\d?:\d\d\S*)?|\d+(?:[ABX]\b|\*)?)(\D*)(_\d+)?", re.I
)


class Across(NamedTuple):
    """The part of the time that the columns give, and the label of each."""

    part: str
    labels: dict[str, str]


def unfolded(cells: Cells, wanted: Sequence[str], notes: list[Note]) -> Cells:
    """Return the table with a row for each value, unless the user has asked for columns as they stand."""
    frame = cells.frame
    is_as_it_stands = list(wanted) == ["*"] or holds(frame.columns, wanted) or "y" in frame.columns
    if is_as_it_stands or frame.shape[1] < 5 or not (found := time_across(frame)):
        return cells
    names = list(found.labels)
    rest = frame.drop(columns=names)
    block = frame[names].to_numpy(dtype=object)
    rows, places = np.nonzero(_holds_a_value(block, rest))
    if not len(rows):
        return cells
    values = pd.Series(block[rows, places])
    table = _with_labels(rest, found, rows, places)
    # A saved model asks for it by name, and names match whatever their case.
    value = unique_names([*(name.casefold() for name in table.columns), VALUE])[-1]
    table[value] = (values.astype(TEXT) if cells.separator else values.infer_objects()).array
    tell(
        notes,
        "times_across",
        f"The {len(names)} columns from '{names[0]}' to '{names[-1]}' were read as the times of one series, "
        f"'{value}'. If each is a series of its own, set data.target='*'.",
    )
    return replace(cells, frame=table, target=value)


def _holds_a_value(block: np.ndarray, rest: pd.DataFrame) -> np.ndarray:
    """Mark the cells that hold a value.

    Zeros are padding in the columns of a 25th hour, and where a long day is broken over two rows.
    """
    codes, distinct = pd.factorize(block.ravel())
    codes = codes.reshape(block.shape)
    texts = [str(cell).strip() for cell in distinct]
    empty = np.array([*(is_missing(text) or not any(map(str.isalnum, text)) for text in texts), True])[codes]
    zero = np.array([*(bool(re.fullmatch(r"0([.,]0*)?", text)) for text in texts), False])[codes]
    whole_day = PERIODS_OF_A_DAY[np.abs(PERIODS_OF_A_DAY - block.shape[1]).argmin()]
    if is_a_days_count(block.shape[1]):
        empty[:, whole_day:] |= zero[:, whole_day:].all(axis=1, keepdims=True)
    for row in np.flatnonzero((rest == rest.shift()).all(axis=1)):
        empty[row] |= np.logical_and.accumulate(zero[row]) & ~zero[row - 1]
        empty[row - 1] |= np.logical_and.accumulate(zero[row - 1][::-1])[::-1] & ~empty[row]
    return ~empty


def time_across(frame: pd.DataFrame) -> Across | None:
    """Return the first kind of labels that, as a column, would complete the rows' time."""
    for found in _candidates(list(frame.columns)):
        filled = [name for name in found.labels if frame[name].notna().any()]
        probes = filled[:: max(1, len(filled) // 5)]
        if not probes or 2 * sum(is_numeric(frame[name]) for name in probes) <= len(probes):
            continue
        rest = frame.drop(columns=list(found.labels)).iloc[:_TRIED_ROWS]
        tried = _with_labels(rest, found, *np.indices((len(rest), len(found.labels))).reshape(2, -1))
        time = set(infer_time_columns(tried, set()))
        if time >= {tried.columns[-1], *infer_time_columns(rest, set())}:
            return found
    return None


def _with_labels(rest: pd.DataFrame, found: Across, rows: np.ndarray, places: np.ndarray) -> pd.DataFrame:
    name = unique_names([*rest.columns, found.part])[-1]
    return rest.iloc[rows].assign(**{name: pd.array(list(found.labels.values()), TEXT)[places]})


def _candidates(names: list[str]) -> list[Across]:
    found = []
    if len(dates := {name: name for name in names if looks_like_date(name)}) >= _FEWEST_DATES:
        found.append(Across("date", dates))
    families: dict[tuple[str, str], dict[str, str]] = defaultdict(dict)
    for name in names:
        if looks_like_clock(name):
            families["", ""][name] = name
        elif label := _LABEL.fullmatch(name):
            families[label[1].strip().casefold(), label[3].strip().casefold()][name] = label[2]
    for (before, after), labels in families.items():
        found += _numbered_family(labels, f"{before} {after}")
    # Asking for a month's name loads the other languages.
    if len(names) >= 12:
        in_order = {name: str(number) for name in names if (number := words.month_number(name))}
        found += [Across("month", in_order)] if list(in_order.values()) == list(map(str, range(1, 13))) else []
    return found


def _numbered_family(labels: dict[str, str], word: str) -> list[Across]:
    """Return columns with the same word around their numbers."""
    if all(looks_like_clock(label) or re.fullmatch(r"[0-2]\d[0-5]\d", label) for label in labels.values()):
        # Bands such as 0-4, 5-9 look like spans of hours, and years like 19:50, but neither divides a day.
        steps = np.diff(np.sort(read_clocks(pd.Series(labels)).since_midnight))
        step = np.median(steps) if len(labels) >= _FEWEST_CLOCKS else 0
        if step >= _SHORTEST_STEP and DAY_SECONDS % step == 0:
            return [Across("time", labels)]
    if not all(re.fullmatch(r"\d+\D?", label) for label in labels.values()):
        return []
    if word == "column_ ":
        # Without a header, a column's number is its place, and the first few hold the date and the series' name.
        count = PERIODS_OF_A_DAY[np.searchsorted(PERIODS_OF_A_DAY, len(labels) - 1, "right") - 1]
        last = dict(zip(list(labels)[-count:], map(str, range(count))))
        return [Across("period", last)] if 0 < len(labels) - count <= 4 else []
    numbers = [int(re.sub(r"\D", "", label)) for label in labels.values()]
    hinted = words.part_hinted(word)
    is_plain = hinted or word.strip() in _INITIALS or words.describes_a_column(word.strip()) or len(labels) >= 48
    if not set(np.diff(numbers)) <= {0, 1} or words.names_a_series(word) or not is_plain:
        return []
    count = len(set(numbers))
    parts = ["year"] if numbers[0] > 1800 and count >= 5 else []
    if numbers[0] <= 1:
        is_day = is_a_days_count(count)
        by_count = {4: "quarter", 12: "month", 31: "day", 52: "week", 53: "week"}
        parts = ["hour" if count <= 25 else "period"] if is_day else [by_count[count]] if count in by_count else []
    return [Across(part, labels) for part in parts if part != "quarter" or word.strip() in ("q", "t") or hinted == part]
