"""A yearly record may reach years that dates cannot hold."""

import datetime as dt
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from forecastkit import Forecaster, ForecastError, read_table

YEARS = np.arange(1500, 2020)
FLOW = (100 + 10 * np.sin(YEARS * 2 * np.pi / 11)).round(2)


@pytest.mark.parametrize("form", ["{}", "{}-12-31", "01.07.{}", "Jan {}"])
def test_a_file_is_counted_by_its_years(form):
    name = "year" if form == "{}" else "date"
    pd.DataFrame({name: map(form.format, YEARS), "flow": FLOW}).to_csv("in.csv", index=False)
    table = read_table("in.csv")
    assert table["ds"].tolist() == list(YEARS) and "1678 to 2261" in table.attrs["forecastkit"]["notes"][-1]


@pytest.mark.parametrize(
    "times",
    [
        (YEARS - 1970).astype("datetime64[Y]").astype("datetime64[s]"),
        [dt.date(year, 1, 1) for year in YEARS],
        pd.period_range("1500", periods=len(YEARS), freq="Y"),
    ],
    ids=["seconds", "dates", "periods"],
)
def test_a_frame_is_counted_by_its_years(times):
    assert read_table(pd.DataFrame({"ds": times, "y": FLOW}))["ds"].tolist() == list(YEARS)


def test_it_is_forecast_scored_and_updated_with_years_that_could_be_dates():
    table = pd.DataFrame({"ds": [dt.date(year, 1, 1) for year in YEARS], "y": FLOW})
    model = Forecaster("ridge", 2, 11, intervals=None).fit(table[:-3])
    assert model.predict()["ds"].tolist() == [2017, 2018]
    assert model.score(table[-3:].rename(columns={"y": "theirs"}), table)["mae"] == 0
    model.update(table[-3:-1]).save("model")
    assert Forecaster.load("model").update(table[-1:]).predict()["ds"].tolist() == [2020, 2021]


def test_the_command_forecasts_and_reports_it(command):
    pd.DataFrame({"year": YEARS, "flow": FLOW})[:40].to_csv("in.csv", index=False)
    assert command("data.path=in.csv", "model=persistence", "horizon=2", "backtest.test=0", "out=run")[0] == 0
    assert "1500 to 1539" in Path("run/report.html").read_text("utf-8")
    assert pd.read_csv("run/forecast.csv")["ds"].tolist() == [1540, 1541]


@pytest.mark.parametrize(
    "dates", [["1500-01-01", "1500-02-01", "1500-03-01"], ["2024-01-01", "2924-01-02", "2024-01-03"]]
)
def test_other_records_are_told_the_years_that_are_supported(dates):
    with pytest.raises(ForecastError, match="on line . .* years 1678 to 2261"):
        read_table(pd.DataFrame({"date": dates, "flow": [1, 2, 3]}))
