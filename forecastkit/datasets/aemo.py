"""The Australian Energy Market Operator's monthly price and demand files."""

import re

import pandas as pd

from forecastkit.datasets.download import RemoteFile, locate
from forecastkit.errors import ForecastError, unknown

ADDRESS = "https://www.aemo.com.au/aemo/data/nem/priceanddemand"
REGIONS = ("NSW", "QLD", "SA", "TAS", "VIC")
_FIRST_MONTH = pd.Period("1998-12")
_VALUES = ["TOTALDEMAND", "RRP"]


def read_aemo(
    notes: list[str], region: str | list[str] = "NSW", start: str = "2020-01", end: str | None = None
) -> pd.DataFrame:
    """Half-hourly rows in market time (UTC+10 all year), labelled by the end of their interval."""
    first = _month("start", start)
    last = _month("end", end or start)
    if last < first:
        raise ForecastError(f"data.end ({last}) is before data.start ({first}).")
    tables = []
    for name in map(_region, region if isinstance(region, list | tuple) else [region]):
        months = [_read_month(name, month, notes) for month in pd.period_range(first, last, freq="M")]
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


def _read_month(region: str, month: pd.Period, notes: list[str]) -> pd.DataFrame:
    name = f"PRICE_AND_DEMAND_{month.strftime('%Y%m')}_{region}1.csv"
    path = locate(RemoteFile("aemo", name, f"{ADDRESS}/{name}", final=month < _this_month()))
    try:
        table = pd.read_csv(path, usecols=["SETTLEMENTDATE", *_VALUES])
        times = pd.to_datetime(table["SETTLEMENTDATE"].str.replace("/", "-"), format="ISO8601")
        table = table[_VALUES].astype(float).set_axis(times).sort_index()
    except (ValueError, AttributeError) as error:
        raise ForecastError(f"{path} is not an AEMO price and demand file. Delete it and run again.") from error
    ends = table.index.ceil("30min")
    if ends.equals(table.index):
        return table
    notes.append("AEMO's 5-minute rows were averaged to half hours, by the end of the interval.")
    # A half hour still under way at the end of the file is left out.
    return table.groupby(ends).mean().loc[: table.index[-1]]
