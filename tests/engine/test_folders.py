"""A folder that is streamed in parts, against the same rows in memory."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from forecastkit import Forecaster, ForecastError, ParquetFolder, read_table
from forecastkit.engine.folder import Reading
from forecastkit.engine.notes import merged_notes
from forecastkit.engine.parts import in_tasks
from forecastkit.notes import info
from tests.helpers import load, scrambled_after

PARTS = {"rows": 900}
SMALL = {"name": "edrvfl", "width": 10}


def many(series=12, rows=200):
    tables = [load(rows + 7 * at, at, f"m{at:02}", level=10.0 + at) for at in range(series)]
    return pd.concat(tables, ignore_index=True)


def written(table, by=None, folder="data", **options):
    Path(folder).mkdir()
    keys = pd.factorize(table["unique_id"])[0] // 5 if by is None else by
    for key, rows in table.groupby(keys):
        rows.to_parquet(f"{folder}/{key:03}.parquet", **options)
    return folder


@pytest.mark.parametrize("strategy", ["mimo", "direct", "recursive"])
def test_the_sum_over_parts_is_the_least_squares_fit_to_all_rows(strategy):
    """Without a penalty the scale of the columns, which a sample has set, makes no difference."""
    table = many()
    table.loc[[50, 700, 701], "y"] = np.nan
    settings = {"horizon": 3, "lookback": 6, "strategy": strategy, "past": "heat", "intervals": "none"}
    settings |= {"model": {"name": "ridge", "penalty": 1e-9}, "features": {"calendar": False, "anchor": "last"}}
    streamed = Forecaster(engine=PARTS, **settings).fit(written(table))
    assert streamed.findings["engine"] == {"series": 12, "rows": len(table), "parts": 4, "sample": 4}
    pd.testing.assert_frame_equal(streamed.predict(), Forecaster(**settings).fit(table).predict(), rtol=1e-6)


def test_the_default_learns_from_all_parts_and_its_bands_hold():
    table = many(40, 150)
    later = table.groupby("unique_id").tail(12)
    earlier = table.drop(later.index)
    streamed = Forecaster(horizon=12, engine={"rows": 2500}).fit(written(earlier))
    forecasts = [each.predict(level=80) for each in (streamed, Forecaster(horizon=12).fit(earlier))]
    actual = later["y"].to_numpy()
    errors = [np.abs(each["edrvfl"] / actual - 1).mean() for each in forecasts]
    assert errors[0] < 1.03 * errors[1]
    assert 0.72 < ((forecasts[0]["edrvfl-lo-80"] <= actual) & (actual <= forecasts[0]["edrvfl-hi-80"])).mean() < 0.88
    alone = Forecaster(horizon=12).fit(streamed.panel("data").table())
    weight, own = (float(each.pipeline.predictor.models[0].heads[0].moments[0, 0]) for each in (streamed, alone))
    assert weight / own == pytest.approx(len(earlier) / len(streamed.panel("data").y), rel=0.25)


def test_a_folder_of_one_part_is_an_ordinary_model():
    table = many(3)
    streamed, plain = (Forecaster(SMALL, 4).fit(data) for data in (written(table[:-9]), table[:-9]))
    pd.testing.assert_frame_equal(streamed.predict(level=80), plain.predict(level=80), check_exact=True)
    pd.testing.assert_frame_equal(streamed.predict("data", level=80), plain.predict(level=80))
    pd.testing.assert_frame_equal(streamed.update(table).predict(), plain.update(table).predict())


def test_the_way_that_rows_lie_in_the_files_makes_no_difference():
    table = many().rename(columns={"unique_id": "Meter", "ds": "time", "y": "kW"})
    table["Meter"] = table["Meter"].str[1:].astype(int) + 10
    written(table, table["Meter"] // 5, "by_series", row_group_size=300)
    written(table.astype({"Meter": "category"}).set_index("time"), table["time"].dt.day.to_numpy(), "by_day")
    table.to_parquet("hive", partition_cols=["Meter"])
    Path("hive/_SUCCESS").touch()
    first, *others = (
        Forecaster("ridge", 2, engine=PARTS).fit(ParquetFolder(name, "kw", id="meter")).predict()
        for name in ("by_series", "by_day", "hive")
    )
    assert first["unique_id"].unique().tolist() == list(range(10, 22))
    for other in others:
        pd.testing.assert_frame_equal(other, first)
    pd.testing.assert_frame_equal(*(read_table(each, "kW", id="Meter")[["ds", "y"]] for each in ("hive", table)))


def test_no_more_than_a_part_is_read_at_once(monkeypatch):
    sizes, cells = [], Reading.cells
    monkeypatch.setattr(Reading, "cells", lambda *given: sizes.append(len(table := cells(*given))) or table)
    Forecaster("ridge", 2, engine=PARTS).fit(written(many(24))).write_forecasts("out")
    assert max(sizes) < 900 + 361 and sum(sizes) < 2.2 * len(many(24))
    assert [len(task) for task in in_tasks(range(1000))].count(4) == 232 and len(in_tasks(range(10**5))) == 256


def test_a_saved_model_holds_no_history_and_forecasts_from_any_table_or_folder():
    table = many()
    model = Forecaster(SMALL, 4, engine=PARTS).fit(written(table)).save("model")
    loaded = Forecaster.load("model", engine={"rows": 2000})
    expected = model.predict(level=80)
    assert len(loaded.context().frame) == 1
    pd.testing.assert_frame_equal(loaded.predict(level=80), expected, rtol=1e-6)
    one = loaded.predict(table[table["unique_id"] == "m07"], level=80)
    pd.testing.assert_frame_equal(one, expected[28:32].reset_index(drop=True), rtol=1e-6)
    assert len(loaded.totals(2)) == 24 and len(loaded.plot().axes) > 1
    for refused, message in ((lambda: loaded.update(table), "fit again"), (lambda: loaded.sample(2), "in memory")):
        with pytest.raises(ForecastError, match=message):
            refused()


def test_a_backtest_of_a_folder_sees_no_later_row():
    table = many(rows=200).groupby("unique_id").head(200)
    cutoff = table["ds"][179]
    folders = written(table), written(scrambled_after(table, cutoff), folder="changed")
    first, second = (Forecaster(SMALL, 4, engine=PARTS).backtest(each, level=80, test=20) for each in folders)
    assert "a sample of 5 series" in " ".join(first.attrs["notes"])
    first, second = (each[each["cutoff"] == cutoff].filter(like="edrvfl").to_numpy() for each in (first, second))
    assert len(first) == 20 and (first == second).all()


def test_stubs_blank_series_and_future_covariates_pass_through_the_parts():
    table = pd.concat([many(), load(3, name="stub"), load(1900, name="blank").assign(y=np.nan)], ignore_index=True)
    ahead = table.groupby("unique_id").tail(2).index
    table.loc[ahead, "y"] = np.nan
    model = Forecaster(SMALL, 2, future="heat", engine=PARTS).fit(written(table))
    forecast = model.predict(level=80)
    assert forecast["unique_id"].nunique() == 13 and forecast.notna().all(axis=None)
    assert all(any(word in note for note in forecast.attrs["notes"]) for word in ("stub", "blank"))
    with pytest.raises(ForecastError, match="Future covariates"):
        model.predict(written(table.drop(ahead[5]), folder="lacking"))


@pytest.mark.parametrize(
    "words",
    ["model=lstm", "model=auto", "model=opelm", "ensemble=ls", "strategy=dirrec", "scope=series", "holdout=0.2"],
)
def test_a_stage_that_cannot_be_spread_says_so_before_any_work(words, command, monkeypatch):
    monkeypatch.setattr(ParquetFolder, "plan", None)
    status, printed = command(f"data.path={written(many(2))}", words, "out=run")
    assert status == 1 and "cannot be spread" in printed and len(printed.splitlines()) == 2
    assert not list(Path("run").glob("*"))


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda: Path("data/001.parquet").write_bytes(b"PAR1"), "001.parquet: The Parquet file is damaged"),
        (lambda: load(name="z").drop(columns="y").to_parquet("data/9.parquet"), "9.parquet has no column 'y'"),
        (lambda: load(name=None).to_parquet("data/9.parquet"), "nothing in the id column"),
        (lambda: load(name="z").astype({"y": str}).to_parquet("data/9.parquet"), "different types"),
        (lambda: [path.unlink() for path in Path("data").iterdir()], "no .parquet file"),
    ],
)
def test_a_bad_file_gets_a_plain_error_and_earlier_forecasts_stay(damage, message):
    model = Forecaster("ridge", 2, engine=PARTS).fit(written(many()))
    before = {path: path.read_bytes() for path in model.write_forecasts("out").files}
    damage()
    with pytest.raises(ForecastError, match=message):
        model.write_forecasts("out")
    assert {path: path.read_bytes() for path in Path("out").iterdir()} == before


def test_the_command_writes_the_parts_and_says_what_is_of_a_sample(command):
    words = [f"data.path={written(many())}", "engine.rows=900", "level=80"]
    status, printed = command(*words, "model=ridge", "horizon=2", "totals=2", "out=run")
    assert status == 0 and "12 series and 2,862 rows; a sample of 4 series" in printed
    expected = Forecaster("ridge", 2, engine=PARTS).fit("data").predict(level=80)
    pd.testing.assert_frame_equal(pd.read_parquet("run/forecast"), expected)
    assert len(pd.read_csv("run/forecast.csv")) == 24 and len(pd.read_csv("run/totals.csv")) == 12
    assert json.loads(Path("run/metrics.json").read_text())["data"]["rows"] == 2862
    assert command("task=predict", "checkpoint=run", "level=80", "report=false", "out=run")[0] == 0
    assert len(list(Path("run/forecast").iterdir())) == 1
    pd.testing.assert_frame_equal(pd.read_parquet("run/forecast"), expected, rtol=1e-6)
    assert "would pass for data" in command(*words, "out=data/run")[1]


def test_an_engine_without_parquet_files_says_that_it_did_nothing():
    assert any(note.startswith("engine had no effect") for note in Forecaster("ridge", engine=PARTS).fit(load()).notes)


def test_like_notes_of_many_parts_are_told_once():
    one, many = info("missing", "1 row is missing."), info("missing", "1,200 rows are missing.")
    same, short = info("same", "Same."), [info("short", f"Short: {names}.") for names in ("a, b", "c")]
    by_part = [[one, same], [same, short[0]], [many, short[1]]]
    suffix = " That is in one part, and the like in 1 other."
    assert merged_notes(by_part) == [f"1 row is missing.{suffix}", "Same.", f"Short: a, b.{suffix}"]


def test_a_forgotten_id_is_named_before_the_folder_is_loaded(monkeypatch):
    Path("sites").mkdir()
    for seed in range(3):
        load(200, seed).drop(columns=["unique_id", "heat"]).assign(site=f"s{seed}").to_parquet(f"sites/{seed}.parquet")
    monkeypatch.delattr("forecastkit.reader.formats.parquet.read_rows")
    with pytest.raises(ForecastError, match="Set data.id='site'"):
        Forecaster("ridge", 2).fit("sites")
