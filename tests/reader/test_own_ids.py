"""Results have the caller's own ids, so that they can be joined to the caller's table."""

import datetime as dt
from decimal import Decimal
from uuid import UUID

import pandas as pd
import pytest

from forecastkit import Forecaster, read_table
from forecastkit.panel.metadata import Metadata
from tests.helpers import load

SERIES = load(60)[["ds", "y"]]
NUMBERS = pd.Series([1, 2, 10])
IDS = {
    "category": NUMBERS.astype("category"),
    "float": NUMBERS.astype(float),
    "category of floats": (NUMBERS / 4).astype("category"),
    "float32": (NUMBERS / 10).astype("float32"),
    "nullable": NUMBERS.astype("Int16"),
    "arrow": NUMBERS.astype("int32[pyarrow]"),
    "huge": NUMBERS.astype("uint64") + 2**63,
    "object": NUMBERS.astype(object),
    "mixed": pd.Series([1, "b", 2.5]),
    "digits": pd.Series(["01", "2", "10"]),
    "padded": pd.Series(["a  ", "b", " c"]),
    "bool": pd.Series([True, False]),
    "decimal": NUMBERS.map(Decimal),
    "uuid": pd.Series([UUID(int=each) for each in (1, 2)]),
    "date": pd.Series([dt.date(2020, 1, 1), dt.date(2020, 2, 1)]),
    "zoned": pd.Series(pd.date_range("2020-01-01", periods=2, freq="6MS", tz="Europe/Berlin")),
    "period": pd.Series(pd.period_range("2020Q1", periods=2, freq="Q")),
}


def table_of(ids, rows=60):
    table = pd.concat([SERIES[:rows].assign(y=SERIES["y"] + at) for at in range(len(ids))], ignore_index=True)
    return table.assign(unique_id=ids.repeat(rows).array)


def joins(frame, ids):
    return len(frame.merge(ids.to_frame("unique_id"))) == len(frame) > 0 and set(frame["unique_id"]) == set(ids)


@pytest.mark.parametrize("kind", IDS)
def test_ids_of_any_type_come_back(kind):
    assert joins(read_table(table_of(IDS[kind], 4)), IDS[kind])


@pytest.mark.parametrize("kind", ["category", "mixed"])
def test_a_saved_model_keeps_them(kind):
    Forecaster("persistence", 2, intervals=None).fit(read_table(table_of(IDS[kind], 20))).save("model")
    assert joins(Forecaster.load("model").predict(), IDS[kind])


def test_every_output_has_them():
    ids = IDS["float"].astype("category")
    table = table_of(ids)
    is_old = table["ds"] < table["ds"].max()
    model = Forecaster("persistence", 2, 4).fit(table[is_old])
    backtest = model.backtest(table)
    frames = [backtest, model.issue(), model.totals(2), model.sample(2), model.distribution().keys]
    frames += [model.design_matrix(table)[1].index.to_frame(index=False), model.track_record(table[~is_old]).rows]
    frames += [pd.read_parquet(model.write_forecasts("out").files[0]), model.update(table[~is_old]).predict(table)]
    assert [joins(frame, ids) for frame in frames] == [True] * len(frames)
    assert model.score(backtest, table)["mase"] > 0
    assert [axes.get_title("left") for axes in model.plot(series=[10]).axes] == [str(ids[2])]


def test_new_rows_may_have_the_same_numbers_in_another_type():
    table = table_of(NUMBERS)
    is_old = table["ds"] < table["ds"].max()
    model = Forecaster("persistence", 1, intervals=None).fit(table[is_old])
    forecast = model.update(table[~is_old].astype({"unique_id": float})).predict()
    assert joins(forecast, NUMBERS) and forecast["persistence"].tolist() == pytest.approx(table["y"][~is_old].tolist())


def test_a_model_of_a_file_takes_on_the_type_of_a_frame():
    table_of(NUMBERS).to_csv("in.csv", index=False)
    model = Forecaster("persistence", 1, intervals=None).fit("in.csv")
    assert joins(model.predict(), NUMBERS.astype(str)) and joins(model.predict(table_of(NUMBERS)), NUMBERS)


def test_a_sum_of_series_keeps_its_name_and_an_earlier_model_its_whole_numbers():
    assert read_table(table_of(NUMBERS), sum=True)["unique_id"].map(type).eq(str).all()
    assert joins(Metadata(integer_ids=True).with_own_ids(NUMBERS.astype(str).to_frame("unique_id")), NUMBERS)
