"""The part of a report that shows one series at a time. It fills the room that it is given, worst series first."""

from collections.abc import Callable, Iterable
from typing import Any

import pandas as pd

from forecastkit.errors import counted, one_line
from forecastkit.reader.own_ids import with_names
from forecastkit.report.clock import Clock
from forecastkit.report.explanation import explained
from forecastkit.report.packing import as_json, packed_json
from forecastkit.report.result import Result, number
from forecastkit.report.series_blocks import MOST_STEPS, DrawnHistory, Forecasts

_MOST_SERIES = 5000
_LONGEST_NAME = 200
_STEPS_IN_TABLE = 48
# If not everything fits, forecasts take this share of the room and past forecasts the rest.
_SHARE_AHEAD = 0.4
# The values of past forecasts that all series share, and that each may have in any case.
_SHARED_VALUES = 1_000_000
_OWN_VALUES = 20_000
# Up to so many series keep six digits of each value, and more keep four.
_FEW_SERIES = 100


class Explorer:
    def __init__(self, result: Result, past_heading: str) -> None:
        self.past_heading = past_heading
        self._result = result
        panel = result.without_faults or result.panel
        self._clock = Clock(panel.axis, panel.times[0])
        self._history = DrawnHistory(panel, self._clock)
        self.ahead = self._forecasts(result.forecast)
        self.past = self._forecasts(result.backtest)
        self._kinds = [each for each in (self.ahead, self.past) if each]
        self.series = [name for name in result.worst_first if any(name in each.rows for each in self._kinds)]
        self._explanations = self._explained(result.explanation)

    def _forecasts(self, frame: pd.DataFrame | None) -> Forecasts | None:
        if frame is None or frame.empty:
            return None
        digits = 6 if len(self._result.panel.ids) <= _FEW_SERIES else 4
        return Forecasts(frame, self._result.name, self._clock, self._history, digits)

    def _explained(self, frame: pd.DataFrame | None) -> dict[str, dict[str, Any]]:
        if frame is None:
            return {}
        by_series = with_names(frame).groupby("unique_id", sort=False)
        return {name: explained(rows.head(MOST_STEPS), self._clock) for name, rows in by_series}

    # What can be read without scripts

    @property
    def order(self) -> str:
        if self._result.mase_by_series:
            return "worst first by MASE: the error over the series' usual change in one step"
        return "in the data's order"

    @property
    def is_explained(self) -> bool:
        return bool(self._explanations)

    @property
    def why_unexplained(self) -> str:
        """Of any series that has a forecast and no explanation."""
        if not self._explanations:
            return self._result.why_unexplained
        return (
            f"To keep the run short, only the first {counted(len(self._explanations), 'series')} in the list can be "
            "explained here. In Python, Forecaster.explain(series=[...]) explains any other."
        )

    @property
    def first_reasons(self) -> list[str]:
        return self._explanations.get(self.series[0], {}).get("sentences", [])

    def first_forecast(self) -> tuple[str, pd.DataFrame] | None:
        """A title and a table."""
        forecast = self._result.forecast
        if forecast is None or self.ahead is None or self.series[0] not in self.ahead.rows:
            return None
        rows = forecast.iloc[self.ahead.rows[self.series[0]][:_STEPS_IN_TABLE]]
        table = rows[self.ahead.drawn.columns].astype(float)
        table.insert(0, "Time", [self._clock.label(time) for time in rows["ds"]])
        return f"Table of the first {counted(len(table), 'step')} for {_shown(self.series[0])}", table

    # What the scripts draw

    def content(self, room: int) -> tuple[dict[str, Any], list[str]]:
        """Data of at most `room` bytes as JSON, and notes on what it lacks."""
        first = int(self._history.times.min())
        last = int(max(each.times.max() for each in self._kinds))
        clock = self._clock.description(first, last)
        entries = self._entries(room - len(as_json(clock)))
        content = {
            "model": one_line(self._result.name),
            "clock": clock,
            "aheadViews": self.ahead and self.ahead.drawn.views,
            "pastViews": self.past and self.past.drawn.views,
            "whyUnexplained": one_line(self.why_unexplained),
            "series": list(entries.values()),
        }
        return content, [note for note in self._notes(entries) if note]

    def _entries(self, room: int) -> dict[str, dict[str, Any]]:
        """By series. A block is None if the series has no such forecasts, and empty if there is no room for it."""
        mase = self._result.mase_by_series
        most_values = max(_SHARED_VALUES // len(self.series), _OWN_VALUES)

        def past_block(series: str) -> str | None:
            return packed_json(self.past.past(series, most_values)) if self.past and series in self.past.rows else None

        def entry(series: str) -> dict[str, Any]:
            has_past = self.past and series in self.past.rows
            return {
                "name": _shown(series),
                "mase": number(mase[series]) if series in mase else None,
                "ahead": self._ahead_block(series),
                "past": ("" if has_past else None) if self.ahead else past_block(series),
            }

        share = _SHARE_AHEAD if self.ahead and self.past else 1
        entries, used = _filled(self.series[:_MOST_SERIES], entry, int(room * share))
        if self.ahead:
            for series, block in _filled(entries, past_block, room - used)[0].items():
                entries[series]["past"] = block
        return entries

    def _ahead_block(self, series: str) -> str | None:
        if not self.ahead or series not in self.ahead.rows:
            return None
        return packed_json(self.ahead.ahead(series) | {"explanation": self._explanations.get(series)})

    def _notes(self, entries: dict[str, dict[str, Any]]) -> Iterable[str]:
        result = self._result
        yield self._clock.note
        if result.panel.sample_of and self.ahead:
            home = "the folder forecast" if result.forecast_is_partial else "forecast.csv"
            yield f"These are the series of the sample; {home} has them all."
        if result.without_faults and pd.isna(result.without_faults.y).sum() > pd.isna(result.panel.y).sum():
            yield "Values that look like meter faults are left out of these charts, and of each cutoff's error."
        if lacking := list(self._lacking(entries)):
            yield f"To keep this file small, it has {'; '.join(lacking)}. The run's other files have everything."

    def _lacking(self, entries: dict[str, dict[str, Any]]) -> Iterable[str]:
        if len(entries) < len(self.series):
            yield f"only the first {len(entries):,} of {len(self.series):,} series"
        if without := sum(entry["past"] == "" for entry in entries.values()):
            yield f"no past forecasts for the last {counted(without, 'series')} in the list"
        if any(each.lacks_cutoffs for each in self._kinds):
            yield "only the worst and the latest cutoffs of a series that has very many"
        if any(each.lacks_steps for each in self._kinds):
            yield f"only the first {MOST_STEPS:,} steps of a forecast"
        if not all(each.drawn.is_complete for each in self._kinds):
            yield "only some of the bands, quantiles and thresholds"


def _filled(series: Iterable[str], make: Callable[[str], Any], room: int) -> tuple[dict[str, Any], int]:
    """What is made for each series until one does not fit, and the bytes that all of it takes."""
    made = {}
    used = 0
    for name in series:
        item = make(name)
        size = len(as_json(item)) + len(",")
        if used + size > room:
            break
        made[name] = item
        used += size
    return made, used


def _shown(name: str) -> str:
    text = one_line(name)
    return text if len(text) <= _LONGEST_NAME else f"{text[:_LONGEST_NAME]}..."
