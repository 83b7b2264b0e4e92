"""The sum, mean and peak of each period of a forecast, with bands from its sample paths."""

from collections.abc import Iterator
from itertools import repeat

import numpy as np
import pandas as pd

from forecastkit.distribution.forecast import Forecast
from forecastkit.errors import ForecastError
from forecastkit.notes import info
from forecastkit.panel.axis.duration import MONTHS, NANOSECONDS, Duration
from forecastkit.panel.axis.time_axis import DAY, Axis, wall_clock
from forecastkit.panel.calendars.opening_calendar import OpeningCalendar
from forecastkit.panel.cleaning import starts_of

_PATHS = 2000
_FEWEST_PATHS = 500
_MOST_CELLS = 20_000_000


class Period(Duration):
    """So many steps (without a unit), or a span of the local calendar."""

    @classmethod
    def on(cls, given: object, axis: Axis) -> "Period":
        period = cls.of("totals", given)
        period.need_dates("totals", axis)
        # A working day lasts 1.4 days on average.
        step_days = axis.size if axis.unit == "workday" else axis.days
        if period.unit and period.days < 0.95 * step_days:
            raise ForecastError(f"totals={given} is shorter than the data's step ({axis.freq}). Give a longer period.")
        return period

    def numbers(self, times: pd.Index) -> np.ndarray:
        """Return the period of each time, given from the step before a forecast to the step after it.

        Several days, weeks or months count from the one in which the forecast starts, and hours from its midnight.
        """
        if not self.unit:
            return (np.arange(len(times)) - 1) // self.count
        wall = wall_clock(times)
        days = wall.astype("datetime64[D]").astype(np.int64)
        if not self.is_in_days:
            return (wall.view(np.int64) - days[1] * DAY) // (self.count * NANOSECONDS[self.unit])
        if self.unit in MONTHS:
            units = wall.astype("datetime64[M]").astype(np.int64) // MONTHS[self.unit]
        else:
            # Weeks start on Monday.
            units = days if self.unit == "D" else (days + 3) // 7
        return (units - units[1]) // self.count


def totals(
    forecast: Forecast,
    axis: Axis,
    period: Period,
    name: str,
    levels: dict[str, float],
    closed: OpeningCalendar | None = None,
) -> pd.DataFrame:
    """Return `unique_id, ds, steps`, then for the sum, the mean and the peak a column, and one for each of the
    `levels`.
    """
    windows, horizon = forecast.point.shape
    paths: Iterator[np.ndarray | None] = repeat(None)
    if levels or forecast.errors:
        for level in levels.values():
            forecast.quantile(level)
        paths = forecast.each_window(min(_PATHS, max(_FEWEST_PATHS, _MOST_CELLS // forecast.point.size)))
    firsts, figures = [], []
    is_partial = False
    for window in range(windows):
        own = np.flatnonzero(forecast.wanted[window])
        times = pd.Index(forecast.keys["ds"].iloc[window * horizon + own[[0, *range(len(own)), -1]]])
        around = axis.shift(times, np.r_[-1, np.zeros_like(own), 1])
        if closed:
            ids = [forecast.keys["unique_id"].iloc[window * horizon]]
            before, after = closed.nearest_open(times[:1], ids, -1, axis), closed.nearest_open(times[-1:], ids, 1, axis)
            around = before.append([times[1:-1], after])
        numbers = period.numbers(around)
        is_partial |= numbers[0] == numbers[1] or numbers[-1] == numbers[-2]
        starts = starts_of(numbers[1:-1])
        firsts.append(window * horizon + own[starts])
        drawn = next(paths)
        drawn = None if drawn is None else drawn[:, own]
        figures.append(_figures(forecast.point[window, own], drawn, starts, name, levels))
    frame = forecast.keys.iloc[np.concatenate(firsts)].reset_index(drop=True)
    frame = frame.assign(**{key: np.concatenate([each[key] for each in figures]) for key in figures[0]})
    partial = info(
        "partial_period", "The forecast covers only part of its first or last period; the column `steps` says how much."
    )
    frame.attrs["notes"] = [partial] if is_partial else []
    return frame


def _figures(
    point: np.ndarray, paths: np.ndarray | None, starts: np.ndarray, name: str, levels: dict[str, float]
) -> dict[str, np.ndarray]:
    steps = np.diff(starts, append=len(point))
    sums = {"": np.add.reduceat(point, starts)}
    peaks = {"": np.maximum.reduceat(point, starts)}
    if paths is not None:
        each_sum, each_peak = np.add.reduceat(paths, starts, axis=1), np.maximum.reduceat(paths, starts, axis=1)
        # Medians of skewed values add up to too little, and a smooth forecast's peak is nearly always exceeded.
        sums[""] = sums[""].clip(*np.quantile(each_sum, [0.25, 0.75], axis=0))
        peaks[""] = np.median(each_peak, axis=0)
        for suffix, level in levels.items():
            sums[f"-{suffix}"] = np.quantile(each_sum, level, axis=0)
            peaks[f"-{suffix}"] = np.quantile(each_peak, level, axis=0)
    kinds = {"sum": sums, "mean": {suffix: each / steps for suffix, each in sums.items()}, "peak": peaks}
    columns = {f"{name}-{kind}{suffix}": each for kind, found in kinds.items() for suffix, each in found.items()}
    return {"steps": steps} | columns
