"""Time zones: placing wall-clock times, and keeping a zone through JSON."""

import datetime as dt
import re
import zoneinfo

import numpy as np
import pandas as pd

from forecastkit.errors import ForecastError, counted
from forecastkit.notes import Note, tell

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
    """Return a name that `find_zone` understands, or None for times without a zone."""
    zone = getattr(times, "tz", None)
    if zone is None:
        return None
    return getattr(zone, "key", None) or getattr(zone, "zone", None) or f"{times[-1]:%z}"


def with_offsets(wall: pd.DatetimeIndex, offsets: pd.TimedeltaIndex, notes: list[Note]) -> pd.DatetimeIndex:
    """Return absolute times in a zone that shows the same wall clock as the file did."""
    absolute = (wall - offsets).tz_localize("UTC")
    latest = dt.timezone(offsets[absolute.argmax()].to_pytimedelta())
    if offsets.nunique() == 1:
        return absolute.tz_convert(latest)
    probe = slice(None, None, max(1, len(wall) // 50))
    for name in [*_COMMON.split(), *sorted(zoneinfo.available_timezones())]:
        zone = zoneinfo.ZoneInfo(name)
        if all(absolute[rows].tz_convert(zone).tz_localize(None).equals(wall[rows]) for rows in (probe, slice(None))):
            text = f"The offsets change as they do in {name}, so that zone is used; data.tz overrides it."
            tell(notes, "zone_inferred", text)
            return absolute.tz_convert(zone)
    text = f"The offsets match no known zone, so times are shown in the last one ({latest}); data.tz sets one."
    tell(notes, "zone_unknown", text)
    return absolute.tz_convert(latest)


def localise(
    wall: pd.DatetimeIndex,
    zone: dt.tzinfo,
    series: np.ndarray,
    blank: np.ndarray,
    notes: list[Note],
    files: np.ndarray | None = None,
    marks: np.ndarray | None = None,
) -> pd.DatetimeIndex:
    """Place wall-clock times in a zone. Of an hour that occurs twice, the earlier row is the summer-time one,
    unless the rows' `marks` tell them apart.

    Blank rows in the hour that a clock change skips become NaT. `files` numbers each row's file, if there are several.
    """
    newest_first = np.mean(np.diff(wall.asi8) < 0) > 0.5 if len(wall) > 1 else False
    rows = pd.DataFrame({"series": series, "wall": wall} | ({} if files is None else {"file": files}))
    summer = ~rows.duplicated(keep="last" if newest_first else "first").to_numpy()
    if files is not None:
        summer &= ~_continues_doubled_hour(rows, zone)
    if marks is not None:
        summer = _summer_by_marks(wall, zone, marks, summer)
    placed = wall.tz_localize(zone, ambiguous=summer, nonexistent="NaT")
    moved = placed.isna() & wall.notna() & ~blank
    if moved.any():
        text = f"{counted(int(moved.sum()), 'row')} in an hour that {zone} skips moved an hour on."
        tell(notes, "skipped_hour", text)
        wall = wall.where(~moved, wall + pd.Timedelta("1h"))
        placed = wall.tz_localize(zone, ambiguous=summer, nonexistent="NaT")
    return placed


def is_doubled(wall: pd.DatetimeIndex, zone: dt.tzinfo) -> np.ndarray:
    return wall.tz_localize(zone, ambiguous="NaT", nonexistent="shift_forward").isna() & wall.notna()


def _summer_by_marks(wall: pd.DatetimeIndex, zone: dt.tzinfo, marks: np.ndarray, summer: np.ndarray) -> np.ndarray:
    """Tell the two passes of a doubled hour apart by their marks.

    The first pass is marked as the hours before it are. Where neither is, as with A and B, it sorts first.
    """
    doubled = is_doubled(wall, zone)
    summer = summer.copy()
    for day in wall[doubled].normalize().unique():
        rows = doubled & (wall.normalize() == day)
        before = set(marks[(wall < wall[rows].min()) & (wall >= wall[rows].min() - pd.Timedelta("2h"))])
        if len(kinds := set(marks[rows])) == 2:
            summer[rows] = marks[rows] == min(kinds, key=lambda mark: (mark not in before, mark))
    return summer


def _continues_doubled_hour(rows: pd.DataFrame, zone: dt.tzinfo) -> np.ndarray:
    """Return a mask of the winter-time rows in files that begin within the doubled hour, and so hold a time of it only
    once.

    Such a row is known by its file going on past that hour, or by being the second of just two with its time.
    """
    in_file = rows.groupby(["series", "file"])["wall"]
    rows = rows.assign(start=in_file.transform("min"), end=in_file.transform("max"))
    doubled = rows[is_doubled(pd.DatetimeIndex(rows["wall"]), zone)]
    is_alone = ~doubled.duplicated(["series", "file", "wall"], keep=False)
    starts_within, ends_within = (is_doubled(pd.DatetimeIndex(doubled[edge]), zone) for edge in ("start", "end"))
    begins_within = starts_within & (doubled["wall"] - doubled["start"] < pd.Timedelta("1D"))
    same_time = doubled.groupby(["series", "wall"])["file"]
    is_second = (same_time.cumcount() == 1) & (same_time.transform("size") == 2)
    is_winter = is_alone & begins_within & (is_second | ~ends_within)
    return is_winter.reindex(rows.index, fill_value=False).to_numpy()
