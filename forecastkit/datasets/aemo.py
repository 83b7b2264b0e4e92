"""The Australian Energy Market Operator's monthly price and demand files."""

import io
import re
from functools import partial
from pathlib import Path

import pandas as pd

from forecastkit.datasets.download import Contents, RemoteFile, locate
from forecastkit.errors import ForecastError, counted, unknown
from forecastkit.notes import Note, tell, warn

ADDRESS = "https://www.aemo.com.au/aemo/data/nem/priceanddemand"
REGIONS = ("NSW", "QLD", "SA", "TAS", "VIC")
_FIRST_MONTH = pd.Period("1998-12")
_VALUES = ["TOTALDEMAND", "RRP"]


def read_aemo(
    notes: list[Note], region: str | list[str] = "NSW", start: str = "2020-01", end: str | None = None
) -> pd.DataFrame:
    """Read half-hourly rows in market time (UTC+10 all year), labelled by the end of their interval."""
    first = _month("start", start)
    last = _month("end", end or start)
    if last < first:
        raise ForecastError(f"data.end ({last}) is before data.start ({first}).")
    tables = []
    for name in map(_region, region if isinstance(region, list | tuple) else [region]):
        months: list[pd.DataFrame] = []
        for month in pd.period_range(first, last, freq="M"):
            try:
                months.append(_read_month(name, month, notes))
            except ForecastError as error:
                # Early on its first day, a month has no rows yet.
                if not months or month < _this_month():
                    raise
                warn(notes, "month_left_out", f"{month} is left out. {str(error).splitlines()[0]}")
        tables.append(pd.concat(months).rename_axis("ds").reset_index().assign(unique_id=name))
    return pd.concat(tables)


def _region(name: str) -> str:
    region = str(name).upper().removesuffix("1")
    if region not in REGIONS:
        raise unknown("AEMO region", name, REGIONS)
    return region


def _month(key: str, text: str) -> pd.Period:
    parts = re.fullmatch(r"(\d{4})-?(0?[1-9]|1[0-2])", str(text))
    if not parts:
        raise ForecastError(f"data.{key} must be a month such as 2020-01, not '{text}'.")
    month = pd.Period(year=int(parts[1]), month=int(parts[2]), freq="M")
    if not _FIRST_MONTH <= month <= _this_month():
        raise ForecastError(f"data.{key}={text} is outside AEMO's files, which run from {_FIRST_MONTH} to this month.")
    return month


def _this_month() -> pd.Period:
    return (pd.Timestamp.now("UTC").tz_localize(None) + pd.Timedelta("10h")).to_period("M")


def _read_month(region: str, month: pd.Period, notes: list[Note]) -> pd.DataFrame:
    name = f"PRICE_AND_DEMAND_{month.strftime('%Y%m')}_{region}1.csv"
    is_closed = month < _this_month()
    file = RemoteFile("aemo", name, f"{ADDRESS}/{name}", final=is_closed, inspect=partial(_contents, month, is_closed))
    table = _rows(locate(file, notes))
    ends = table.index.ceil("30min")
    if ends.equals(table.index):
        return table
    tell(notes, "resampled", "AEMO's 5-minute rows were averaged to half hours, by the end of the interval.")
    # A half hour still under way at the end of the file is left out.
    return table.groupby(ends).mean().loc[: table.index[-1]]


def _rows(path: Path) -> pd.DataFrame:
    data = path.read_bytes()
    whole_lines, _, last = data.rpartition(b"\n")
    # A file that was cut off may end within a number.
    if last.count(b",") < data.partition(b"\n")[0].count(b",") or last.endswith(b","):
        data = whole_lines
    table = pd.read_csv(io.BytesIO(data), usecols=["SETTLEMENTDATE", *_VALUES], dtype={"SETTLEMENTDATE": str})
    times = pd.to_datetime(table["SETTLEMENTDATE"].str.replace("/", "-"), format="ISO8601")
    return table[_VALUES].astype(float).set_axis(times).sort_index()


def _contents(month: pd.Period, is_closed: bool, path: Path) -> Contents:
    """Check a month's file.

    A closed month must run without a gap to its end. Its start may be late, as the market's first month's is.
    """
    try:
        times = _rows(path).dropna(how="all").index.dropna()
    except (ValueError, AttributeError):
        return Contents(0, "is not an AEMO price and demand file")
    if times.empty:
        return Contents(0, "has a header and no rows")
    if not is_closed:
        return Contents(len(times))
    end = (month + 1).start_time
    if times[-1] < end:
        return Contents(len(times), f"stops at {times[-1]}, before the end of its month")
    step = "30min" if times.ceil("30min").equals(times) else "5min"
    absent = pd.date_range(times[0], end, freq=step).difference(times)
    flaw = f"lacks {counted(len(absent), 'row')}, starting with {absent[0]}" if len(absent) else None
    return Contents(len(times), flaw)
