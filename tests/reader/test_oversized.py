"""Files that unpack to far more than they weigh. The limit is lowered, so that small ones will do."""

import gzip
import zipfile
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from forecastkit import Forecaster, ForecastError, read_table
from forecastkit.runtime import memory

SHEET = "xl/worksheets/sheet1.xml"


@pytest.fixture(autouse=True)
def little_memory(monkeypatch):
    monkeypatch.setattr(memory, "_SLIGHT", 0)
    monkeypatch.setenv("FORECASTKIT_MEMORY_GB", "0.01")


def workbook(**cells):
    book = openpyxl.Workbook()
    book.active.append(["time", "load"])
    for at, time in enumerate(pd.date_range("2024-01-01", periods=40, freq="h")):
        book.active.append([time, at + 0.5])
    for place, value in cells.items():
        book.active[place] = value
    book.save("book.xlsx")
    return Path("book.xlsx")


def rewritten(part, change):
    with zipfile.ZipFile(workbook()) as sound, zipfile.ZipFile("changed.xlsx", "w", zipfile.ZIP_DEFLATED) as changed:
        for name in sound.namelist():
            changed.writestr(name, change(sound.read(name)) if name == part else sound.read(name))
    return "changed.xlsx"


def test_a_stray_cell_in_the_last_corner_of_a_sheet_is_a_footer():
    table = read_table(workbook(XFD1048576=7, B3="#DIV/0!"))
    np.testing.assert_array_equal(table["y"], [0.5, np.nan, *np.arange(2.5, 40)])
    assert "Skipped a footer of 1 line after line 41." in table.attrs["forecastkit"]["notes"]


@pytest.mark.parametrize("part", [SHEET, "xl/styles.xml"])
def test_a_workbook_that_is_mostly_padding_is_refused(part):
    with pytest.raises(ForecastError, match="workbook is too large"):
        read_table(rewritten(part, lambda xml: xml + b" " * 2_000_000))


@pytest.mark.parametrize(
    ("part", "change"),
    [
        (SHEET, lambda xml: xml[:900]),
        (SHEET, lambda xml: xml.replace(b"<v>3.5", b"<v>x")),
        (SHEET, lambda xml: xml.replace(b't="n"><v>3.5', b't="s"><v>99')),
        ("xl/workbook.xml", lambda xml: xml.replace(b"sheetId", b"other")),
        ("xl/styles.xml", lambda xml: b"\x00"),
        ("[Content_Types].xml", lambda xml: b"<Types/>"),
    ],
)
def test_a_workbook_with_a_damaged_part_is_refused(part, change):
    with pytest.raises(ForecastError, match="changed.xlsx: This is a damaged .xlsx"):
        read_table(rewritten(part, change))


def test_a_workbook_with_damaged_bytes_is_refused_or_read_right():
    whole = workbook().read_bytes()
    for at in range(0, len(whole), len(whole) // 12):
        Path("book.xlsx").write_bytes(whole[:at] + b"\xff" * 40 + whole[at + 40 :])
        try:
            assert read_table("book.xlsx")["y"].sum() == 800
        except ForecastError as error:
            assert "damaged" in str(error)


def test_a_gzip_is_refused_before_its_end():
    Path("rows.gz").write_bytes(gzip.compress(b"1\n" * 9_000_000, 1)[:-20])
    with pytest.raises(ForecastError, match="too large"):
        read_table("rows.gz")


def test_lines_that_must_be_cut_one_by_one_are_refused_before_that():
    rows = b"1\n" * 30_000
    Path("rows.gz").write_bytes(gzip.compress(rows + rows))
    assert len(read_table("rows.gz")) == 60_000
    Path("rows.gz").write_bytes(gzip.compress(rows + b"# restart\n" + rows))
    with pytest.raises(ForecastError, match="too large"):
        read_table("rows.gz")


def test_the_files_of_a_pattern_count_together():
    for day in range(6):
        Path(f"{day}.gz").write_bytes(gzip.compress(b"y\n" + b"1\n" * 20_000))
    assert len(read_table("0.gz")) == 20_000
    with pytest.raises(ForecastError, match="too large"):
        read_table("*.gz")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("1," * 30_000 + "1", "30,001 columns"),
        ("1" * 2_000_001, "characters"),
        ("c," * 2000 + "c\n" + "1,2\n" * 2000, "too large"),
    ],
    ids=["columns", "line", "header"],
)
def test_very_wide_text_is_refused(text, message):
    Path("wide.csv").write_text(text)
    with pytest.raises(ForecastError, match=message):
        read_table("wide.csv")


TEXTS = ["x" * 20_000] * 300


@pytest.mark.parametrize(
    ("columns", "options"),
    [
        ({"y": np.ones(300_000)}, {}),
        ({"y": np.ones(300), "note": TEXTS}, {}),
        ({"y": np.ones(300), "note": [[{"text": text}] for text in TEXTS]}, {}),
        ({"y": np.ones(300), "note": TEXTS}, {"use_dictionary": False}),
        (
            {"y": np.ones(300), "note": TEXTS},
            {"use_dictionary": False, "column_encoding": {"note": "DELTA_BYTE_ARRAY"}},
        ),
    ],
    ids=["rows", "dictionary", "nested", "plain", "prefixes"],
)
def test_parquet_is_refused_however_it_is_packed_and_named(columns, options):
    Path("folder").mkdir()
    pq.write_table(pa.table(columns), "folder/a.parquet", compression="zstd", **options)
    for source in ("folder/a.parquet", "folder/*.parquet", "folder"):
        with pytest.raises(ForecastError, match="too large"):
            read_table(source)
    with pytest.raises(ForecastError, match="too large"):
        Forecaster("ridge", 1).fit("folder")
