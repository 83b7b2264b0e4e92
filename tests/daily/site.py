"""A made-up meter whose load follows the weather."""

import numpy as np
import pandas as pd

ZONE = "Europe/Berlin"


def site(days=40, start="2024-03-01", zone=ZONE, seed=0):
    """`ds, y, temp`, hourly."""
    random = np.random.default_rng(seed)
    times = pd.date_range(start, periods=24 * days, freq="h", tz=zone).as_unit("ns")
    weather = pd.Series(random.standard_normal(len(times))).ewm(halflife=12).mean().to_numpy()
    temp = 10 + 25 * weather
    y = 100 + 20 * np.sin(2 * np.pi * times.hour / 24) - 3 * temp + random.standard_normal(len(times))
    return pd.DataFrame({"ds": times, "y": np.round(y, 2), "temp": temp.round(2)})


def said(notes):
    return " ".join(notes.attrs["notes"] if isinstance(notes, pd.DataFrame) else notes)
