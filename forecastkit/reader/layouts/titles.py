"""What only the titles above blocks of rows say: the day of rows that have none, or whose rows they are."""

import re

import numpy as np
import pandas as pd

from forecastkit.errors import listing
from forecastkit.notes import Note, tell
from forecastkit.reader.cells import TEXT, unique_names
from forecastkit.reader.layouts.across import time_across
from forecastkit.reader.numbers import is_numeric
from forecastkit.reader.times.clocks import looks_like_clock
from forecastkit.reader.times.date_formats import date_within, is_dated, mostly
from forecastkit.reader.times.time_parts import numbered
from forecastkit.reader.times.time_search import infer_time_columns
from forecastkit.reader.words import part_hinted

# The column that tells apart blocks with the same times.
BLOCK = "block of rows"


def with_titles(table: pd.DataFrame, titles: list[list[str]], lengths: list[int], notes: list[Note]) -> pd.DataFrame:
    """Return the table with what its blocks' titles say.

    titles: for each block, the cells above it. lengths: its rows.
    """
    named = table.set_axis(unique_names(list(table.columns)), axis=1).reset_index(drop=True)
    if (days := _days(titles)) and not (infer_time_columns(named, set()) or time_across(named)):
        dated = named.assign(**{unique_names([*named.columns, "date"])[-1]: pd.array(np.repeat(days, lengths), TEXT)})
        if _has_times_of_day(dated):
            text = f"The rows have no date, so the one above them was taken: {listing(dict.fromkeys(days), 3)}."
            tell(notes, "date_from_title", text)
            return dated.set_axis(table.index)
    if len(titles) > 1 and (labels := _labels(titles)) and _repeat_each_other(named, lengths):
        return named.assign(**{BLOCK: pd.array(np.repeat(labels, lengths), TEXT)}).set_axis(table.index)
    return table


def _days(titles: list[list[str]]) -> list[str] | None:
    """Read each block's day from its title. A block without one goes on with the day before it."""
    days: list[str] = []
    for cells in titles:
        found = [day for cell in cells if (day := date_within(cell))]
        if not (found or days):
            return None
        days.append(found[-1] if days and found else found[0] if found else days[-1])
    return days


def _has_times_of_day(dated: pd.DataFrame) -> bool:
    """Say whether the rows have times of day, and no more than a day of them under each title."""
    time = infer_time_columns(dated, set())
    if len(time) < 2:
        return time_across(dated) is not None
    clock = dated[time[1]]
    is_clock = mostly(clock, looks_like_clock) or (part_hinted(time[1]) == "hour" and (numbered(clock)[0] <= 25).all())
    labels = [name for name in dated.columns if name in time or not is_numeric(dated[name])]
    return bool(is_clock and dated.duplicated(labels).mean() < 0.1)


def _labels(titles: list[list[str]]) -> list[str] | None:
    """Return the cells that differ from block to block, counting back from the rows.

    Dates and amounts name no series.
    """
    places = reversed(list(zip(*map(reversed, titles))))
    telling = [
        cells
        for cells in places
        if len(set(cells)) > 1 and not any(date_within(cell) or re.fullmatch(r"-?\d+[.,]\d+", cell) for cell in cells)
    ]
    return ["/".join(cells) for cells in zip(*telling)] or None


def _repeat_each_other(table: pd.DataFrame, lengths: list[int]) -> bool:
    """Say whether many times of the later blocks have come before, with the same words beside them."""
    time = infer_time_columns(table, set())
    words = [name for name in table.columns if name not in time and not is_numeric(table[name])]
    keys = table[time + [name for name in words if not is_dated(table[name])]]
    is_first_in_block = ~keys.assign(**{BLOCK: np.repeat(np.arange(len(lengths)), lengths)}).duplicated()
    return bool(time) and keys[is_first_in_block].duplicated().mean() > 0.25
