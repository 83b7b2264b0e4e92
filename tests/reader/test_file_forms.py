"""An ordinary file gives the same table as its clean twin, and an ambiguous one names the option that settles it."""

import gzip
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from forecastkit import ForecastError, read_table
from tests.helpers import notes, warnings_in

TIMES = pd.date_range("2021-03-10", periods=24 * 6, freq="h")
VALUES = np.round(1000 + 400 * np.sin(np.arange(len(TIMES))), 2)


def text(header="time,load", row="{t:%Y-%m-%d %H:%M},{v}", number=str):
    lines = [
        row.format(t=time, e=time + pd.Timedelta("1h"), v=number(value), n=at)
        for at, (time, value) in enumerate(zip(TIMES, VALUES))
    ]
    return "\n".join([header] * bool(header) + lines) + "\n"


def european(value):
    return f"{value:,.2f}".translate(str.maketrans(",.", ".,"))


def read(content, name="table.csv", **options):
    Path(name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return read_table(name, **options)


def assert_clean(frame):
    assert list(frame["ds"]) == list(TIMES)
    np.testing.assert_allclose(frame["y"], VALUES)


def with_24(row):
    ends = [(time - pd.Timedelta("1h"), value) for time, value in zip(TIMES, VALUES)]
    return "\n".join(row.format(t=time, h=time.hour + 1, v=value) for time, value in ends)


FORMS = {
    "plain": text(),
    "tabs": text().replace(",", "\t"),
    "bars": text().replace(",", "|"),
    "blanks": text("date  hour   load", " {t:%Y-%m-%d}  {t.hour}   {v}"),
    "blanks inside the time": text("time load", "{t:%Y-%m-%d %H:%M} {v}"),
    "gzip": gzip.compress(text().encode()),
    "utf-8 with a mark": text().encode("utf-8-sig"),
    "utf-16": text().encode("utf-16"),
    "utf-16 without a mark": text().encode("utf-16-le"),
    "windows code page": text("time,température °C").encode("cp1252"),
    "a stray byte": text("time,débit °C").encode() + b"\xff",
    "full-width digits": text(
        number=lambda value: str(value).translate({code: code + 0xFEE0 for code in range(46, 58)})
    ),
    "crlf": text().replace("\n", "\r\n"),
    "cr": text().replace("\n", "\r"),
    "decimal commas and thousands": text("time;load", "{t:%d.%m.%Y %H:%M};{v}", european),
    "quoted thousands": text(row='{t},"{v}"', number="{:,.2f}".format),
    "spaced thousands": text("time;load", "{t};{v}", lambda value: european(value).replace(".", "\u00a0")),
    "sep line": "sep=;\n" + text().replace(",", ";"),
    "titles": "Meter export\nSite,North\n\n" + text(),
    "padded title": "Meter export,\n,\n" + text(),
    "comments": "# made in 2021, by the meter\n" + text().replace("\n2021-03-12 00", "\n# restart\n2021-03-12 00"),
    "units row": text("time,load\n,MW"),
    "footer": text() + "\nTotal,12345\nSource: the meter, 2021\n",
    "empty rows and columns": text(",time,,load,", ",{t},,{v},").replace(
        "\n,2021-03-12 00", "\n,,,,\n\n,2021-03-12 00"
    ),
    "repeated header": text().replace("\n2021-03-12 00", "\ntime,load\n2021-03-12 00"),
    "no header": text(""),
    "row numbers": text(",time,load", "{n},{t},{v}"),
    "stray spaces": text(" time , load ", "{t} , {v} "),
    "date and clock": text("Date,Time,load", "{t:%Y-%m-%d},{t:%H:%M},{v}"),
    "date and dotted clock": text("Date;Time;load", "{t:%d/%m/%Y};{t:%H.%M.%S};{v}"),
    "date and hour": text("date,hour,load", "{t:%Y-%m-%d},{t.hour},{v}"),
    "four parts": text("year,month,day,hour,load", "{t.year},{t.month},{t.day},{t.hour},{v}"),
    "day first": text(row="{t:%d/%m/%Y %H:%M},{v}"),
    "month first with am and pm": text(row="{t.month}/{t.day}/{t:%y %I:%M %p},{v}"),
    "month names": text(row="{t:%d-%b-%Y %H:%M},{v}"),
    "compact": text(row="{t:%Y%m%d%H%M},{v}"),
    "compact month first": text(row="{t:%m%d%Y} {t.hour}:00,{v}"),
    "intervals": text(row="{t:%d.%m.%Y %H:%M} - {e:%d.%m.%Y %H:%M},{v}"),
    "24:00": "time,load\n" + with_24("{t:%Y-%m-%d} {h:02}:00,{v}"),
    "hour ending": "date,hour,load\n" + with_24("{t:%Y-%m-%d},{h},{v}"),
    "epoch seconds": "time,load\n" + "\n".join(f"{time.value // 10**9},{value}" for time, value in zip(TIMES, VALUES)),
    "epoch milliseconds": "time,load\n"
    + "\n".join(f"{time.value // 10**6},{value}" for time, value in zip(TIMES, VALUES)),
    "spreadsheet days": "time,load\n" + "\n".join(f"{44265 + at / 24:.5f},{value}" for at, value in enumerate(VALUES)),
    "newest first": "time,load\n" + "\n".join(reversed(text("").splitlines())),
}


@pytest.mark.parametrize("form", FORMS)
def test_a_form_of_file_reads_as_its_clean_twin(form):
    assert_clean(read(FORMS[form]))


def test_workbooks_parquet_globs_and_pandas_objects_read_alike():
    frame = pd.DataFrame({"time": TIMES, "load": VALUES})
    with pd.ExcelWriter("book.xlsx") as book:
        pd.DataFrame([["About this export"]]).to_excel(book, sheet_name="notes", header=False, index=False)
        frame.to_excel(book, sheet_name="data", startrow=2, index=False)
    frame.to_parquet("table.parquet")
    for day, part in frame.groupby(TIMES.day):
        part.to_csv(f"day_{day}.csv", index=False)
    for source in ("book.xlsx", Path("table.parquet"), "day_*.csv", frame, frame.set_index("time")["load"]):
        assert_clean(read_table(source))


def test_an_option_that_does_not_apply_to_the_kind_of_source_is_noted():
    frame = pd.DataFrame({"ds": pd.date_range("2024-01-01", periods=5), "y": np.arange(5.0)})
    frame.to_csv("table.csv", index=False)
    frame.to_parquet("table.parquet")
    assert notes(read_table("table.csv", sep=",", sheet="A")) == "data.sheet had no effect: the table is a text file."
    assert "data.encoding, data.sep had no effect" in notes(read_table("table.parquet", sep=",", encoding="utf-8"))
    said = notes(read_table(frame, header=True, dayfirst=True, decimal="point"))
    assert all(f"data.{key} had no effect" in said for key in ("header", "dayfirst", "decimal"))


def test_reading_a_tidy_frame_again_changes_nothing():
    once = read(text("time,load,heat", "{t},{v},{n}"), target="load", past="heat")
    twice = read_table(once)
    pd.testing.assert_frame_equal(once, twice)
    assert once.attrs == twice.attrs


def test_names_match_whatever_their_case_and_spacing():
    assert_clean(read(text("Time,Load  (MW),other", "{t},{v},{n}"), target=" load (mw)"))


def test_another_script_is_decoded():
    assert read(text("время,нагрузка").encode("cp1251"))["unique_id"][0] == "нагрузка"


@pytest.mark.parametrize("content", ["1.5\n2.5\n3\n", "load\n1,5\n2,5\n3\n", "1,5\r\n2,5\r\n3\r\n"])
def test_without_times_steps_are_counted_and_no_value_is_lost(content):
    frame = read(content)
    assert frame["ds"].tolist() == [1, 2, 3] and frame["y"].tolist() == [1.5, 2.5, 3]


@pytest.mark.parametrize("separator", ",;")
def test_a_point_groups_thousands_only_beside_whole_hundreds(separator):
    for cells, values in ((["987", "1.125"], [987, 1125]), (["9.870", "1.125"], [9.87, 1.125])):
        content = "".join(f"2020-01-0{day + 1}{separator}{cell}\n" for day, cell in enumerate(cells))
        assert read(content)["y"].tolist() == values


def test_an_empty_line_in_a_lone_column_keeps_its_step():
    np.testing.assert_array_equal(read("load\n1\n2\n\n4\n5\n")["y"], [1, 2, np.nan, 4, 5])


def test_long_and_wide_tables_give_the_same_series():
    wide = pd.DataFrame({"time": TIMES, "007": VALUES, "NA": 2 * VALUES})
    long = read(wide.melt("time", var_name="site").to_csv(index=False), id="site")
    assert long["unique_id"].unique().tolist() == ["007", "NA"]
    for target in ("*", ["007", "NA"]):
        pd.testing.assert_frame_equal(read(wide.to_csv(index=False), target=target), long)


def test_a_column_called_y_does_not_displace_the_target():
    frame = read(text("ds,y,load", "{t},{n},{v}"), target="load", past="y")
    assert_clean(frame)
    assert frame.attrs["forecastkit"]["past"] == ["y_column"]


def test_unreadable_cells_are_missing_and_reported_by_line():
    frame = read(text().replace(f",{VALUES[3]}\n", ",?0.2\n").replace(f",{VALUES[0]}\n", ",oops\n"))
    assert frame["y"].isna().to_numpy().nonzero()[0].tolist() == [0, 3]
    assert "'oops' on line 2, '?0.2' on line 5" in notes(frame)


def test_a_missing_value_code_is_warned_of_until_it_is_declared():
    content = text(number=lambda value: -200 if value > 1390 else value)
    assert "-200 in 'load'" in notes(read(content))
    declared = read(content, missing=[-200])
    assert declared["y"].isna().sum() == (VALUES > 1390).sum() and not warnings_in(declared)


AMBIGUOUS_DATES = "date,load\n" + "".join(f"{day:02}/01/2020,{day}\n" for day in range(1, 11))
AMBIGUOUS_NUMBERS = "date;load\n" + "".join(f"2020-01-{day:02};{day},234\n" for day in range(1, 11))


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        (AMBIGUOUS_DATES, {}, "data.dayfirst=true"),
        (AMBIGUOUS_NUMBERS, {}, "data.decimal=comma"),
        (text("time,a,b", "{t},{v},{n}"), {}, "data.target to one of: a, b"),
        (text(), {"target": "lod"}, "Did you mean 'load'.*time, load"),
        (text("time,load,site", "{t},{v},north"), {"target": "site"}, "holds text"),
        (text(), {"target": "load", "past": "load"}, "two roles"),
        (text().replace("2021-03-11 05", "2021-13-11 05"), {}, "'2021-13-11 05:00' on line 31"),
        (text().replace(f",{VALUES[100]}\n", ",1,234.5\n"), {}, "Line 102 has more cells"),
        (text(), {"tz": "Mars/Olympus"}, "Unknown time zone"),
        ("", {}, "empty"),
        ("time,load\n", {}, "no numbers"),
        (bytes(range(256)) * 9, {}, "not a text table"),
        (gzip.compress(text().encode())[:60], {}, "cannot be read"),
        (b"PK\x03\x04 not really", {}, "xlsx"),
    ],
    ids=lambda value: value if isinstance(value, str) and "\n" not in value else "",
)
def test_a_bad_or_ambiguous_file_is_refused_with_the_cause(content, options, message):
    with pytest.raises(ForecastError, match=message):
        read(content, **options)


def test_the_named_option_settles_an_ambiguity():
    assert read(AMBIGUOUS_DATES, dayfirst=True)["ds"].iloc[-1] == pd.Timestamp("2020-01-10")
    assert read(AMBIGUOUS_DATES, dayfirst=False)["ds"].iloc[-1] == pd.Timestamp("2020-10-01")
    assert [read(AMBIGUOUS_NUMBERS, decimal=mark)["y"][0] for mark in ("comma", "point")] == [1.234, 1234]


@settings(
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=40,
    suppress_health_check=[HealthCheck.function_scoped_fixture],
)
@given(
    values=st.lists(st.integers(-(10**8), 10**8).map(lambda cents: cents / 100), min_size=20, max_size=40),
    separator=st.sampled_from([",", ";", "\t", "|"]),
    comma=st.booleans(),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
    line_end=st.sampled_from(["\n", "\r\n", "\r"]),
    dates=st.sampled_from(["%Y-%m-%d", "%d/%m/%Y", "%m/%d/%Y", "%d.%m.%Y", "%d %b %Y", "%b %d, %Y", "%Y%m%d"]),
    title=st.sampled_from(["", "Export\n", "# note\n\n"]),
)
def test_any_mix_of_conventions_reads_back_exactly(values, separator, comma, encoding, line_end, dates, title):
    times = pd.date_range("2019-12-25", periods=len(values))
    frame = pd.DataFrame({"date": times.strftime(dates), "débit": values})
    written = frame.to_csv(index=False, sep=separator, decimal="," if comma else ".", lineterminator="\n")
    table = read((title + written).replace("\n", line_end).encode(encoding))
    assert (table["unique_id"][0], table["y"].tolist(), list(table["ds"])) == ("débit", values, list(times))
