"""Opening hours in words."""

from itertools import groupby

import numpy as np
import pandas as pd

from forecastkit.errors import counted, listing
from forecastkit.notes import Note, tell, warn
from forecastkit.panel.axis.time_axis import DAY, Axis, wall_clock
from forecastkit.panel.calendars.opening_calendar import Hours, OpeningCalendar, edges_of, slots_of, step_length

_DAYS = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")
_SURE_DAYS = 13
_MOST_KINDS = 4
_MOST_SPANS = 4


def tell_hours(closures: OpeningCalendar, frame: pd.DataFrame, axis: Axis, notes: list[Note]) -> None:
    """Note the opening hours, in place of any earlier note on them, and of the count of absent times, which is mostly
    of closed ones.
    """
    notes[:] = [note for note in notes if note.code not in ("opening_hours", "hours_unsure")]
    if not closures.hours:
        return
    notes[:] = [note for note in notes if note.code != "missing_times"]
    values = frame[frame["y"].notna()]
    times = pd.Index(values["ds"])
    phase = int(wall_clock(times[-1:]).view(np.int64)[0] % step_length(axis))
    kinds = [in_words(hours, axis, phase) for hours in closures.hours[:_MOST_KINDS]]
    if len(kinds) > 1:
        ids = values["unique_id"].unique()
        owners = ([name for name in ids if closures.series.get(name, 0) == at] for at in range(len(kinds)))
        kinds = [f"{text} (series {listing(names, 3)})" for text, names in zip(kinds, owners)]
    if more := len(closures.hours) - len(kinds):
        kinds.append(f"and {counted(more, 'other timetable')}")
    outside = int((~closures.is_open(times, values["unique_id"])).sum())
    kept = f" The history keeps its {counted(outside, 'value')} at other times." if outside else ""
    tell(
        notes,
        "opening_hours",
        f"Opening times, as the latest weeks show them: {'; '.join(kinds)}. Only these are forecast, and a horizon in "
        f"steps counts only these; data.freq={axis.freq} forecasts every step.{kept}",
    )
    if times.max() - times.min() < pd.Timedelta(days=_SURE_DAYS):
        guess = "the opening times are a guess, and so is how the weekdays differ"
        warn(notes, "hours_unsure", f"the history is shorter than two weeks, so {guess}.")


def in_words(hours: Hours, axis: Axis, phase: int = 0) -> str:
    """Describe opening hours by the labels of the first and last step.

    Hours past midnight belong to the day on which they began.

    phase: how long after a whole number of steps from midnight the labels are.
    """
    is_open = slots_of(hours, axis)
    per_day = len(is_open) // 7
    if is_open.all():
        return "always"
    if per_day == 1:
        days = ["open" if each else "" for each in is_open[: 5 if axis.unit == "workday" else 7]]
        return ", ".join(span for span, _ in _alike(days))

    def label(step: int) -> str:
        time = pd.Timestamp((step * axis.size + phase) % DAY)
        return time.strftime("%H:%M:%S" if axis.size % (60 * 10**9) else "%H:%M")

    start = int(is_open.argmin())
    spans: list[list[str]] = [[] for _ in _DAYS]
    runs = edges_of(np.roll(is_open, -start)).reshape(-1, 2) + start
    for begin, stop in sorted(runs.tolist(), key=lambda run: run[0] % len(is_open)):
        until = f" to {_DAYS[(stop - 1) // per_day % 7]} " if stop - begin > per_day else "-"
        spans[begin // per_day % 7].append(label(begin) + (until + label(stop - 1) if stop - begin > 1 else ""))
    days = [listing(own, _MOST_SPANS) if own else "" for own in spans]
    return ", ".join(f"{span} {text}" for span, text in _alike(days))


def _alike(days: list[str]) -> list[tuple[str, str]]:
    """Give each run of weekdays that have the same text, unless that is empty."""
    found = []
    for text, run in groupby(zip(_DAYS, days), key=lambda pair: pair[1]):
        first, *rest = (name for name, _ in run)
        if text:
            found.append((f"{first}-{rest[-1]}" if rest else first, text))
    return found
