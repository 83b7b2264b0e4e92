"""Public holidays as columns, for steps of any length."""

import numpy as np
import pandas as pd

from forecastkit.errors import ForecastError
from forecastkit.panel.axis.time_axis import Axis, wall_clock
from forecastkit.panel.calendars.public_holidays import holidays_between

NEAR_HOLIDAYS = ("day before a holiday", "day after a holiday", "bridge day")


def holiday_flags(times: pd.Index, place: str) -> np.ndarray:
    """Return flags that are 1 on the public holidays of a country (`DE`) or a part of one (`AU-VIC`)."""
    days = _days(times)
    return np.isin(days, _holidays_around(days, place)).astype(float)


def near_holidays(times: pd.Index, place: str) -> np.ndarray:
    """Return the (rows, 3) flags of `NEAR_HOLIDAYS`.

    A bridge is a lone working day between a holiday and another day off.
    """
    days = _days(times)
    holidays = _holidays_around(days, place)
    before = np.isin(days + 1, holidays)
    after = np.isin(days - 1, holidays)
    works_yesterday, works_today, works_tomorrow = (np.is_busday(days + by, holidays=holidays) for by in (-1, 0, 1))
    bridge = works_today & ~works_yesterday & ~works_tomorrow
    return np.stack([before, after, bridge], axis=1).astype(float)


def holiday_counts(times: pd.Index, axis: Axis, place: str) -> dict[str, np.ndarray]:
    """Count, for steps longer than a day, the holidays that fall on working days, and how many working days are left.

    A label may be its period's first day or its last, and a table does not say which, so both spans are counted.
    """
    days = _days(times)
    holidays = _holidays_around(days, place, years=1 + int(axis.days // 365))
    if axis.unit == "month":
        month = days.astype("datetime64[M]")
        edges = {"from": (month, month + axis.size), "until": (month + 1 - axis.size, month + 1)}
    else:
        length = round(axis.days)
        edges = {"from": (days, days + length), "until": (days + 1 - length, days + 1)}
    columns = {}
    for side, (first, stop) in edges.items():
        span = first.astype("datetime64[D]"), stop.astype("datetime64[D]")
        working = np.busday_count(*span, holidays=holidays)
        columns[f"holidays {side}"] = (np.busday_count(*span) - working).astype(float)
        # Whole weeks all have five, so there the holidays say it all.
        if axis.days % 7:
            columns[f"working days {side}"] = working - 5 / 7 * axis.days
    return columns


def _days(times: pd.Index) -> np.ndarray:
    if not isinstance(times, pd.DatetimeIndex):
        raise ForecastError("data.holidays needs dates, and this table has none.")
    return wall_clock(times).astype("datetime64[D]")


def _holidays_around(days: np.ndarray, place: str, years: int = 1) -> np.ndarray:
    named = holidays_between(place, days.min().item().year - years, days.max().item().year + years)
    return np.array(list(named), dtype="datetime64[D]")
