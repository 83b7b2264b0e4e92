"""Small made-up files, in place of those that the manual's reader has."""

from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.mornings import archive, until
from forecastkit.datasets.simulated import simulate_load
from tests.daily.site import site


def write_files(page: Path) -> None:
    hourly = simulate_load(days=14)[::2].rename(columns={"ds": "time"}).drop(columns="unique_id")
    meter = hourly[["time", "y"]].rename(columns={"y": "MW"})
    meter[:-24].to_csv("meter.csv", index=False)
    meter[-24:].to_csv("newer.csv", index=False)
    meter.assign(MW=meter["MW"].cumsum()).rename(columns={"MW": "reading"}).to_csv("readings.csv", index=False)
    hourly.assign(y=hourly["y"][:-24]).rename(columns={"y": "load"}).to_csv("load.csv", index=False)
    _write_sales()
    _write_folder(meter[:192])
    if page.name == "every-morning.md":
        _write_mornings()


def _write_sales() -> None:
    keys = [pd.date_range("2024-01-01", periods=70), ["north", "south"], ["milk", "bread"]]
    sales = pd.MultiIndex.from_product(keys, names=["date", "store", "item"]).to_frame(index=False)
    usual = 40 + 25 * (sales["date"].dt.day_of_week == 5) + 30 * (sales["store"] == "south")
    sales.assign(units=np.random.default_rng(0).poisson(usual)).to_csv("sales.csv", index=False)


def _write_folder(meter: pd.DataFrame) -> None:
    Path("meters").mkdir()
    for number in range(3):
        meter.assign(meter=f"m{number}", MW=meter["MW"] + number).to_parquet(f"meters/{number}.parquet", index=False)


def _write_mornings() -> None:
    table = site(18, "2024-03-15")
    archive(table).to_csv("weather.csv", index=False)
    meter = table[["ds", "y"]].set_axis(["time", "MW"], axis=1)
    until(meter, "2024-03-29 09:00", "time").to_csv("meter.csv", index=False)
    until(meter, "2024-03-30 09:00", "time").tail(24).to_csv("today.csv", index=False)
