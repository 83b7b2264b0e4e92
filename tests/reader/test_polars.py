"""A Polars object gives what the same rows give in pandas."""

import datetime as dt
import re
from decimal import Decimal

import numpy as np
import pandas as pd
import polars as pl
import pytest
from pandas.testing import assert_frame_equal

from forecastkit import Forecaster, ForecastError, read_table
from tests.helpers import ROOT, load

TABLE = pd.concat([load(90, 0, "a"), load(90, 1, "b")], ignore_index=True)


def test_every_method_takes_it():
    zoned = TABLE.assign(ds=TABLE["ds"].dt.tz_localize("Asia/Kolkata"))
    step = zoned.groupby("unique_id").cumcount()
    old, new, ahead = zoned[step < 80], zoned[step.between(80, 86)], zoned[step > 86].drop(columns="y")

    def results(given):
        model = Forecaster("ridge", 3, 4, future="heat", intervals=None)
        backtest = model.backtest(given(old))
        model.fit(given(old)).update(given(new))
        return backtest, model.predict(given(ahead)), model.score(given(backtest), given(old))["per_series"]

    theirs, ours = results(lambda frame: pl.from_pandas(frame).lazy()), results(lambda frame: frame)
    assert_frame_equal(theirs[0], ours[0])
    assert_frame_equal(theirs[1], ours[1])
    assert theirs[2] == ours[2]


@pytest.mark.parametrize("kind", [pl.Categorical, pl.Enum(["unused", "b", "a"])], ids=["categorical", "enum"])
def test_its_types_and_nulls_are_read(kind):
    days = [dt.date(2024, 1, day) for day in (1, 2, 3)]
    frame = pl.DataFrame(
        {
            "unique_id": pl.Series(["a"] * 3 + ["b"] * 3, dtype=kind),
            "day": days * 2,
            "y": [Decimal("1.234"), None, Decimal("2.500")] * 2,
            "open": [True, None, False] * 2,
            "staff": pl.Series([1, None, 3] * 2, dtype=pl.Int128),
            "sky": pl.Series(["a", None, "b"] * 2, dtype=kind),
            "tags": [[1], [2, 3], None] * 2,
            "nothing": [None] * 6,
        }
    )
    table = read_table(frame, past=["open", "staff", "sky"])
    assert table["unique_id"].tolist() == list("aaabbb") and table["ds"].dt.date.tolist() == days * 2
    np.testing.assert_array_equal(table[["y", "open", "staff"]][:3], [[1.234, 1, 1], [np.nan] * 3, [2.5, 0, 3]])
    assert table["sky"].isna().tolist() == [False, True, False] * 2


def test_a_series_a_time_of_day_and_covariates():
    assert_frame_equal(read_table(pl.Series([1.0, None, 3.0])), read_table(pd.Series([1.0, None, 3.0])))
    one = load(48)
    apart = pl.from_pandas(one).select(date=pl.col("ds").dt.date(), time=pl.col("ds").dt.time(), y="y")
    table = read_table(apart, covariates=pl.from_pandas(one[["ds", "heat"]]).lazy(), past="heat")
    assert_frame_equal(table[["ds", "y", "heat"]], one[["ds", "y", "heat"]], check_dtype=False)


def test_a_query_that_fails_is_a_plain_error():
    with pytest.raises(ForecastError, match="Polars could not give the frame's rows: .*absent"):
        read_table(pl.LazyFrame({"y": [1.0]}).select("absent"))


def test_polars_is_never_imported():
    sources = [path for folder in ("forecastkit", "baselines") for path in (ROOT / folder).rglob("*.py")]
    assert [path for path in sources if re.search(r"(?m)^\s*(import|from) polars", path.read_text("utf-8"))] == []
