"""Adding series up into one, and telling a register that is not in turn from a meter that is missing."""

from dataclasses import dataclass
from difflib import get_close_matches
from functools import cached_property

import numpy as np
import pandas as pd
from pandas.api.types import is_float_dtype

from forecastkit.errors import counted, listing
from forecastkit.notes import Note, info, tell, warn, warning
from forecastkit.panel.axis.spacing import Spacing
from forecastkit.panel.axis.time_axis import positions_of
from forecastkit.panel.bad_series import names_of
from forecastkit.panel.cleaning import KEYS

# The series without which a sum is not whole, each with those that may stand in for it.
Needed = dict[str, list[str]]
_MOST_PAIRED = 64
_FEWEST_TURNS = 3
# A series that is absent again and again, and for more than this share of the times, has rows only when it has use.
_OFTEN_ABSENT = 0.4


@dataclass(frozen=True)
class Presence:
    """Which series have a value at each of the table's times. The rows are sorted, and no series repeats a time."""

    names: list[str]
    series: np.ndarray
    # Each row's place among the distinct times.
    moments: np.ndarray
    has_value: np.ndarray

    @classmethod
    def of(cls, frame: pd.DataFrame, series: np.ndarray) -> "Presence":
        moments = pd.factorize(positions_of(pd.Index(frame["ds"])), sort=True)[0]
        return cls(names_of(frame, series), series, moments, frame["y"].notna().to_numpy())

    @cached_property
    def counts(self) -> np.ndarray:
        """By time."""
        return np.bincount(self.moments, self.has_value)

    @cached_property
    def _numbers(self) -> dict[str, int]:
        return {name: number for number, name in enumerate(self.names)}

    def of_any(self, names: list[str]) -> np.ndarray:
        """Say for each time whether any of these series has a value."""
        found = np.zeros(len(self.counts), bool)
        for number in (self._numbers[name] for name in names if name in self._numbers):
            rows = slice(*np.searchsorted(self.series, [number, number + 1]))
            found[self.moments[rows][self.has_value[rows]]] = True
        return found

    @cached_property
    def lives(self) -> pd.DataFrame:
        """By series with values: its `first` and `last` among the times with any, its `size`, and its `pauses`."""
        places = (np.cumsum(self.counts > 0) - 1)[self.moments[self.has_value]]
        owners = self.series[self.has_value]
        lives = pd.Series(places).groupby(owners).agg(["first", "last", "size"])
        spacing = Spacing.of(places, owners, len(self.names))
        lives["pauses"] = np.bincount(spacing.owners, spacing.gaps > 1, len(self.names))[lives.index]
        return lives.set_axis([self.names[number] for number in lives.index])

    def partners(self) -> Needed:
        """Return the series that are hardly ever there together, and between them nearly always."""
        times = np.count_nonzero(self.counts)
        names = list(self.lives.index[self.lives["size"] < times])
        if not 2 <= len(names) <= _MOST_PAIRED:
            return {}
        present = np.array([self.of_any([name]) for name in names], np.float32)
        together = present @ present.T
        sizes = together.diagonal()
        is_apart = together <= 0.02 * np.minimum.outer(sizes, sizes)
        is_covered = ((is_apart @ present + present) > 0).sum(axis=1) >= 0.8 * times
        pairs = zip(names, is_apart, is_covered)
        return {name: [names[at] for at in np.flatnonzero(apart)] for name, apart, ok in pairs if ok and apart.any()}


def have_same_times(frame: pd.DataFrame, series: np.ndarray) -> bool:
    """Say whether each series, while it runs, mostly has a row at every time that any has."""
    moments = Presence.of(frame, series).moments
    spacing = Spacing.of(moments, series)
    is_single = len(spacing.gaps) >= 0.9 * (len(frame) - spacing.series_count)
    times = np.unique(positions_of(pd.Index(frame["ds"])))
    # A register's turns may be short, but irregular rows of two series also follow their own kind half the time.
    most = 0.7 if Spacing.of(times, np.zeros(len(times), np.intp)).is_steady[0] else 0.25
    return is_single and bool((spacing.share(spacing.gaps > 1) < most).all())


def needed_series(presence: Presence, notes: list[Note]) -> tuple[Needed, bool]:
    """Return the series that a sum needs, and whether they are needed only between their own first and last values."""
    lives = presence.lives
    partners = presence.partners()
    is_absent_often = lives["size"] < (1 - _OFTEN_ABSENT) * (lives["last"] - lives["first"] + 1)
    is_occasional = is_absent_often & (lives["pauses"] >= _FEWEST_TURNS) & ~lives.index.isin(partners)
    if is_occasional.any():
        text = f"Often without a value, and then counted as 0 in the sum: {listing(lives.index[is_occasional])}."
        tell(notes, "counted_as_zero", text)
    needed = {name: partners.get(name, []) for name in lives.index[~is_occasional]}
    alone = lives[~is_occasional & ~lives.index.isin(partners)]
    times = np.count_nonzero(presence.counts)
    come_and_go = bool(alone["last"].min() - alone["first"].max() + 1 < times / 2)
    if come_and_go:
        brief = alone.index[(alone["first"] > 0) | (alone["last"] < times - 1)]
        warn(
            notes,
            "partial_series",
            f"some series span only a part of the time ({listing(brief, 3)}), so the sum is of those that "
            "run at each time. data.series chooses the ones to add up.",
        )
    if empty := [name for name in presence.names if name not in lives.index]:
        warn(notes, "empty_series", f"without any value, and so not in the sum: {listing(empty)}.")
    return needed, come_and_go


def still_running(needed: Needed, presence: Presence) -> Needed:
    last = presence.lives["last"]
    return {name: partners for name, partners in needed.items() if partners or last[name] == last.max()}


def bridged_turns(since: np.ndarray, presence: Presence, needed: Needed) -> np.ndarray:
    """Say for each row whether nothing but other registers' turns lies between it and the row `since`."""
    is_bridged = np.zeros(len(since), bool)
    for number, name in enumerate(presence.names):
        if needed.get(name):
            unmetered = np.cumsum(~presence.of_any(needed[name]))
            rows = np.flatnonzero((presence.series == number) & (since >= 0))
            is_bridged[rows] = unmetered[presence.moments[rows] - 1] == unmetered[presence.moments[since[rows]]]
    return is_bridged


def summed(
    frame: pd.DataFrame,
    series: np.ndarray,
    needed: Needed,
    come_and_go: bool,
    name: str,
    told_from: int,
    notes: list[Note],
) -> pd.DataFrame:
    presence = Presence.of(frame, series)
    alone = [each for each, partners in needed.items() if not partners]
    is_counted = presence.has_value & np.isin(presence.names, alone)[series]
    expected = np.full(len(presence.counts), len(alone))
    if come_and_go:
        lives = presence.lives.reindex(alone).dropna()
        places = np.cumsum(presence.counts > 0) - 1
        expected = np.searchsorted(np.sort(lives["first"]), places, "right")
        expected -= np.searchsorted(np.sort(lives["last"]), places)
    is_short = np.bincount(presence.moments, is_counted) < expected
    for each, partners in needed.items():
        if partners:
            is_short |= ~presence.of_any([each, *partners])
    is_short &= presence.counts > 0
    total = combined(frame, presence.moments)
    total["unique_id"] = name
    y = np.bincount(presence.moments, np.nan_to_num(frame["y"].to_numpy(float)))
    total["y"] = np.where(is_short | (presence.counts == 0), np.nan, y)
    tell(notes, "series_summed", f"Added up {counted(len(presence.names), 'series')}: {listing(presence.names)}.")
    # The history's last rows begin at another time for each series.
    is_short[: np.searchsorted(positions_of(pd.Index(total["ds"])), told_from)] = False
    if is_short.any():
        last = np.flatnonzero(is_short)[-1]
        there = {presence.names[number] for number in series[presence.has_value & (presence.moments == last)]}
        absent = [each for each, partners in needed.items() if there.isdisjoint([each, *partners])]
        is_at_end = last == np.flatnonzero(presence.counts)[-1]
        text = (
            f"sum is a gap at {counted(int(is_short.sum()), 'time')} when a series has no value, the last being "
            f"{total['ds'].iloc[last]} ({listing(absent, 3)})."
        )
        notes.append(warning("sum_has_gaps", f"the {text}") if is_at_end else info("sum_has_gaps", f"The {text}"))
    return total


def combined(frame: pd.DataFrame, groups: np.ndarray) -> pd.DataFrame:
    """Return one row for each group: the last of its keys and texts, and the mean of its covariates.

    `y` is left blank.
    """
    grouped = frame.drop(columns="y").groupby(groups)
    result = grouped.last()
    for name in result.columns.drop(KEYS):
        if is_float_dtype(result[name]):
            # The mean of equal values may differ from them in the last digit, and a static covariate must not.
            result[name] = result[name].where(grouped[name].min() == grouped[name].max(), grouped[name].mean())
    return result.assign(y=np.nan)[frame.columns].reset_index(drop=True)


def turn_taking_notes(frame: pd.DataFrame, series: np.ndarray) -> list[Note]:
    if not 0 < series[-1] < _MOST_PAIRED or frame["y"].isna().mean() < 0.1:
        return []
    presence = Presence.of(frame, series)
    turning = {
        name: each for name, each in presence.partners().items() if presence.lives["pauses"][name] >= _FEWEST_TURNS
    }
    if len(turning) < 2:
        return []
    first, others = next(iter(turning.items()))
    group = [first]
    for name in get_close_matches(first, others, len(others), 0):
        if set(group) <= set(turning.get(name, [])):
            group.append(name)
    return [
        warning(
            "series_take_turns",
            f"the series {listing(turning)} take turns, as a tariff's registers do, and each is forecast for the "
            f"others' times too. To forecast a total, name its parts: data.series=[{','.join(group)}] data.sum=true.",
        )
    ]
