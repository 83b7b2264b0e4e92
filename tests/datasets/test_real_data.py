"""The published files, as their publishers wrote them. These skip without FORECASTKIT_DATA."""

import numpy as np
import pandas as pd
import pytest

from forecastkit import Forecaster, load_dataset, read_table
from forecastkit.datasets.named import DATASETS
from forecastkit.experiments.edrvfl_paper.published import AEMO_MASE, AEMO_RMSE, AEMO_SERIES
from forecastkit.stages.presets import option_names

ACTUAL_LOAD = "Actual Total Load [MW] - BZN|CH"
LOADS = ["Forecasted Total Load", "Forecasted Zonal Load"]


@pytest.mark.parametrize(
    ("file", "options", "rows", "missing", "start", "said"),
    [
        ("awkward/DEOK_hourly.csv", {}, 57_744, 9, "2018-08-03 01:00", ["sorted", "4 doubled", "9 missing"]),
        ("awkward/AirQualityUCI.csv", {"target": "CO(GT)", "missing": [-200]}, 9357, 1683, "2005-04-04 15:00", []),
        ("awkward/AirQualityUCI.csv", {"target": "CO(GT)"}, 9357, 0, "2005-04-04 15:00", ["-200 in 'CO(GT)'"]),
        (
            "awkward/entsoe_total_load_2019.csv",
            {"target": ACTUAL_LOAD, "tz": "Europe/Zurich"},
            8760,
            0,
            "2020-01-01 00:00+01:00",
            [],
        ),
        ("awkward/daily-minimum-temperatures-in-me.csv", {}, 3652, 5, "1991-01-01", ["footer", "'?0.2' on line 567"]),
        ("awkward/eng-daily-01012015-12312015.csv", {"target": "Mean Temp (°C)"}, 365, 7, "2016-01-01", ["line 26"]),
        ("awkward/airline-passengers.csv", {}, 144, 0, "1961-01-01", []),
        ("awkward/DATA201501_NSW1.csv", {"target": "TOTALDEMAND"}, 1488, 0, "2015-02-01 00:30", []),
        ("gefcom2014_price/Task15_P.csv", {"target": "Zonal Price", "future": LOADS}, 25_968, 24, "2013-12-17", []),
        ("rmit/electricity_sample.csv", {}, 2880, 0, 2881, ["steps are counted"]),
    ],
)
def test_a_real_export_is_read_and_continued(real_data, file, options, rows, missing, start, said):
    table = read_table(real_data / file, **options)
    model = Forecaster("ridge", intervals="none").fit(table)
    assert (len(table), table["y"].isna().sum()) == (rows, missing)
    assert model.predict()["ds"][0] == (start if isinstance(start, int) else pd.Timestamp(start))
    assert all(words in " ".join(model.notes) for words in said)


@pytest.mark.parametrize("name", ["edrvfl", "auto"])
def test_airline_passengers_keep_rising_and_peak_in_summer(real_data, name):
    table = read_table(real_data / "awkward/airline-passengers.csv")
    forecast = Forecaster(name, intervals="none").fit(table).predict()
    assert forecast[name].mean() > table["y"][-12:].mean() and forecast["ds"][forecast[name].idxmax()].month in (7, 8)


def test_persistence_matches_the_paper_on_all_sixteen_series(real_data):
    model = Forecaster("persistence", 1)
    tables = [load_dataset("aemo", region=region, start=month) for region, month in AEMO_SERIES]
    scores = pd.DataFrame(model.score(model.backtest(table), table) for table in tables)
    np.testing.assert_allclose(scores["rmse"], AEMO_RMSE["persistence"], atol=1e-3)
    np.testing.assert_allclose(scores["mase"], AEMO_MASE["persistence"], atol=1e-3)


def test_queensland_changes_to_five_minute_rows_without_a_seam(real_data):
    table = load_dataset("aemo", region="QLD", start="2021-09", end="2021-10")
    assert len(table) == 61 * 48 and table["y"].notna().all()
    assert load_dataset("aemo", region="QLD", start="2018-06")["ds"].is_monotonic_increasing


@pytest.mark.parametrize("name", DATASETS)
def test_every_named_set_loads_with_its_credit(real_data, name):
    table = load_dataset(name)
    assert table["y"].notna().sum() > 1000 and table.attrs["forecastkit"]["credit"] and name in option_names("data")
