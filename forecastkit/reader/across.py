"""Tables whose time runs across the columns: a day, a month or a year to a row, or a column for each date."""

import re
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from forecastkit.reader import words
from forecastkit.reader.cells import TEXT, Cells, unique_names
from forecastkit.reader.clocks import looks_like_clock
from forecastkit.reader.date_formats import has_clock, is_dated, looks_like_date
from forecastkit.reader.header import holds
from forecastkit.reader.numbers import is_missing, is_numeric, sample_of
from forecastkit.reader.time_columns import infer_time_columns
from forecastkit.reader.time_parts import PERIODS_OF_A_DAY, is_a_days_count

VALUE = "value"
_FEWEST_CLOCKS = 6
_FEWEST_DATES = 8
# A number within a name, as in `H07`, `Hour 3B` or `kWh 00:30`. The last part is what `unique_names` adds to a twin.
_LABEL = re.compile(
    r"(\D*)(\d\d?[AB]?:\d\d(?::\d\d)?(?: ?[AP]M)?(?: ?[-~] ?\d\d?:\d\d\S*)?|\d+(?:[ABX]\b|\*)?)(\D*)(_\d+)?", re.I
)


class Across(NamedTuple):
    """The part of the time that the columns give, and the label of each."""

    part: str
    labels: dict[str, str]


def unfolded(cells: Cells, wanted: Sequence[str], notes: list[str]) -> Cells:
    """With a row for each value, unless the user has asked for columns as they stand."""
    frame = cells.frame
    is_as_it_stands = list(wanted) == ["*"] or holds(frame.columns, wanted) or {"ds", "y"} <= set(frame.columns)
    if is_as_it_stands or frame.shape[1] < 5 or not (found := time_across(frame)):
        return cells
    names = list(found.labels)
    rest = frame.drop(columns=names)
    *_, part, value = unique_names([*rest.columns, found.part, wanted[0] if list(wanted) == [VALUE] else VALUE])
    block = frame[names].to_numpy(dtype=object)
    rows, places = np.nonzero(_holds_a_value(block, rest))
    values = pd.Series(block[rows, places])
    table = rest.iloc[rows].assign(
        **{
            part: pd.array(list(found.labels.values()), TEXT)[places],
            value: (values.astype(TEXT) if cells.separator else values.infer_objects()).array,
        }
    )
    notes.append(
        f"The {len(names)} columns from '{names[0]}' to '{names[-1]}' were read as the times of one series, "
        f"'{value}'. If each is a series of its own, set data.target='*'."
    )
    return replace(cells, frame=table, target=value) if len(table) else cells


def _holds_a_value(block: np.ndarray, rest: pd.DataFrame) -> np.ndarray:
    """Zeros are padding in the columns of a 25th hour, and where a long day is broken over two rows."""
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
    """The first kind of labels whose part of the time is the one that the rows lack."""
    for found in _candidates(list(frame.columns)):
        filled = [name for name in found.labels if frame[name].notna().any()]
        probes = filled[:: max(1, len(filled) // 5)]
        if probes and 2 * sum(is_numeric(frame[name]) for name in probes) > len(probes):
            rest = frame.drop(columns=list(found.labels))
            if found.part in _lacking(rest, infer_time_columns(rest, set())):
                return found
    return None


def _lacking(rest: pd.DataFrame, time: list[str]) -> tuple[str, ...]:
    """The parts of a time that could come next, after those in these columns."""
    if not time:
        return ("date", "year")
    last = words.part_hinted(time[-1])
    if len(time) == 1 and is_dated(rest[time[0]]):
        cells = sample_of(rest[time[0]], 20)
        if all(len(re.findall(r"\d+|[^\W\d]{3,}", cell)) == 2 for cell in cells):
            return ("day",)
        return () if has_clock(rest[time[0]]) else ("time", "hour", "period")
    if len(time) > 1 and last not in ("quarter", "month", "week", "yearday", "day") and time[-1][:7] != "column_":
        return ()
    following = {"year": ("month", "quarter", "week"), "month": ("day",), "quarter": (), "week": ()}
    return following.get(last or "", ("time", "hour", "period"))


def _candidates(names: list[str]) -> list[Across]:
    def all_that(test: Callable[[str], object]) -> dict[str, str]:
        return {name: name for name in names if test(name)}

    found = []
    if len(dates := all_that(looks_like_date)) >= _FEWEST_DATES:
        found.append(Across("date", dates))
    families: dict[tuple[str, str], dict[str, str]] = defaultdict(dict)
    for name in names:
        if label := _LABEL.fullmatch(name):
            families[label[1].strip().casefold(), label[3].strip().casefold()][name] = label[2]
        elif looks_like_clock(name):
            families["", ""][name] = name
    for (before, after), labels in families.items():
        found += _numbered_family(labels, f"{before} {after}")
    if len(months := {name: words.month_number(name) for name in names}) >= 12:
        in_order = {name: str(number) for name, number in months.items() if number}
        found += [Across("month", in_order)] if list(in_order.values()) == list(map(str, range(1, 13))) else []
    return found


def _numbered_family(labels: dict[str, str], word: str) -> list[Across]:
    """Columns with the same word around their numbers."""
    if all(map(looks_like_clock, labels.values())):
        return [Across("time", labels)] if len(labels) >= _FEWEST_CLOCKS else []
    if word == "column_ ":
        # Without a header, a column's number is its place, and the first few hold the date and the series' name.
        count = PERIODS_OF_A_DAY[np.searchsorted(PERIODS_OF_A_DAY, len(labels) - 1, "right") - 1]
        last = dict(zip(list(labels)[-count:], map(str, range(count))))
        return [Across("period", last)] if 0 < len(labels) - count <= 4 else []
    numbers = [int(re.sub(r"\D", "", label)) for label in labels.values()]
    hinted = words.part_hinted(word)
    if not set(np.diff(numbers)) <= {0, 1} or words.names_a_series(word) or not (hinted or len(word.strip()) <= 4):
        return []
    count = len(set(numbers))
    parts = ["year"] if numbers[0] > 1800 and count >= _FEWEST_DATES else []
    if numbers[0] <= 1:
        is_day = is_a_days_count(count)
        by_count = {4: "quarter", 12: "month", 31: "day", 52: "week", 53: "week"}
        parts = ["hour" if count <= 25 else "period"] if is_day else [by_count[count]] if count in by_count else []
    return [Across(part, labels) for part in parts if part != "quarter" or word.strip() in ("q", "t") or hinted == part]
