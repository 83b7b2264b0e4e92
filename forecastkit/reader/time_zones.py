"""Time zones: placing wall-clock times, and keeping a zone through JSON."""

import datetime as dt
import re
import zoneinfo

import numpy as np
import pandas as pd

from forecastkit.errors import ForecastError, counted

# Tried before all others, so that common offsets get a familiar name.
_COMMON = (
    "Europe/Berlin Europe/London Europe/Helsinki America/New_York America/Chicago America/Denver America/Los_Angeles "
    "Australia/Sydney Australia/Adelaide Pacific/Auckland"
)


def find_zone(name: str) -> dt.tzinfo:
    if fixed := re.fullmatch(r"(?:UTC)?([-+])(\d\d?):?(\d\d)?", name):
        offset = dt.timedelta(hours=int(fixed[2]), minutes=int(fixed[3] or 0))
        if offset < dt.timedelta(days=1):
            return dt.timezone(offset if fixed[1] == "+" else -offset)
    try:
        return dt.UTC if name.upper() == "UTC" else zoneinfo.ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        raise ForecastError(f"Unknown time zone '{name}'. Use a name like Europe/Zurich, or +05:30.") from None


def zone_name(times: pd.Index) -> str | None:
    """A name that `find_zone` understands, or None for times without a zone."""
    zone = getattr(times, "tz", None)
    if zone is None:
        return None
    return getattr(zone, "key", None) or getattr(zone, "zone", None) or f"{times[-1]:%z}"


def with_offsets(wall: pd.DatetimeIndex, offsets: pd.TimedeltaIndex, notes: list[str]) -> pd.DatetimeIndex:
    """Absolute times in a zone that shows the same wall clock as the file did."""
    absolute = (wall - offsets).tz_localize("UTC")
    latest = dt.timezone(offsets[absolute.argmax()].to_pytimedelta())
    if offsets.nunique() == 1:
        return absolute.tz_convert(latest)
    probe = slice(None, None, max(1, len(wall) // 50))
    for name in [*_COMMON.split(), *sorted(zoneinfo.available_timezones())]:
        zone = zoneinfo.ZoneInfo(name)
        if all(absolute[rows].tz_convert(zone).tz_localize(None).equals(wall[rows]) for rows in (probe, slice(None))):
            notes.append(f"The offsets change as they do in {name}, so that zone is used; data.tz overrides it.")
            return absolute.tz_convert(zone)
    notes.append(f"The offsets match no known zone, so times are shown in the last one ({latest}); data.tz sets one.")
    return absolute.tz_convert(latest)


def localise(
    wall: pd.DatetimeIndex, zone: dt.tzinfo, series: np.ndarray, blank: np.ndarray, notes: list[str]
) -> pd.DatetimeIndex:
    """Place wall-clock times in a zone. Of an hour that occurs twice, the earlier row is the summer-time one.

    Blank rows in the hour that a clock change skips become NaT.
    """
    newest_first = np.mean(np.diff(wall.asi8) < 0) > 0.5 if len(wall) > 1 else False
    again = pd.DataFrame({"series": series, "wall": wall}).duplicated(keep="last" if newest_first else "first")
    summer = ~again.to_numpy()
    placed = wall.tz_localize(zone, ambiguous=summer, nonexistent="NaT")
    moved = placed.isna() & wall.notna() & ~blank
    if moved.any():
        notes.append(f"{counted(int(moved.sum()), 'row')} in an hour that {zone} skips moved an hour on.")
        wall = wall.where(~moved, wall + pd.Timedelta("1h"))
        placed = wall.tz_localize(zone, ambiguous=summer, nonexistent="NaT")
    return placed
