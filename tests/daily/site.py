"""A made-up meter whose load follows the weather, and an archive of forecasts of that weather."""

import numpy as np
import pandas as pd

ZONE = "Europe/Berlin"
MORNING = {"issue": "10:00", "delay": "1h"}


def site(days=40, start="2024-03-01", zone=ZONE, seed=0):
    """`ds, y, temp`, hourly."""
    random = np.random.default_rng(seed)
    times = pd.date_range(start, periods=24 * days, freq="h", tz=zone).as_unit("ns")
    weather = pd.Series(random.standard_normal(len(times))).ewm(halflife=12).mean().to_numpy()
    temp = 10 + 25 * weather
    y = 100 + 20 * np.sin(2 * np.pi * times.hour / 24) - 3 * temp + random.standard_normal(len(times))
    return pd.DataFrame({"ds": times, "y": np.round(y, 2), "temp": temp.round(2)})


def archive(table, hours=(6, 18), reach=60, error=0.3, seed=1):
    """`issued, time, temp`: at these local hours, a forecast of the next `reach` hours."""
    random = np.random.default_rng(seed)
    firsts = np.flatnonzero(table["ds"].dt.hour.isin(hours))
    rows = (firsts[:, None] + np.arange(reach)).ravel()
    issued = firsts.repeat(reach)[rows < len(table)]
    rows = rows[rows < len(table)]
    temp = (table["temp"].to_numpy()[rows] + error * random.standard_normal(len(rows))).round(2)
    return pd.DataFrame({"issued": table["ds"].array[issued], "time": table["ds"].array[rows], "temp": temp})


def until(table, time, key="ds"):
    return table[table[key] <= pd.Timestamp(time, tz=table[key].dt.tz)]


def said(notes):
    return " ".join(notes.attrs["notes"] if isinstance(notes, pd.DataFrame) else notes)
