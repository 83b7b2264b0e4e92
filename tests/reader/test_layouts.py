"""Where the rows and the names are: under titles, in blocks, across the columns, or among totals and fillers."""

import datetime as dt
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest

from forecastkit import Forecaster, ForecastError, read_table
from tests.helpers import codes, notes
from tests.reader.exports import assert_reads_as, day_to_a_row, days, read

HOURS = days("2023-08-14", 4)
BY_DAY = list(HOURS.groupby(HOURS.index.date))
DAILY = days("2022-12-01", 100, "D")


def lines(row, series=HOURS):
    step = series.index[1] - series.index[0]
    return [row.format(t=time, e=time + step, v=value) for time, value in series.items()]


def for_each_day(above, row, below=()):
    return [
        line
        for day, own in BY_DAY
        for line in (
            *(each.format(d=day) for each in above),
            *lines(row, own),
            *(each.format(d=day, s=own.sum()) for each in below),
        )
    ]


def across(labels):
    return day_to_a_row(HOURS).set_axis(["day", *labels], axis=1)


ROWS = lines("{t},{v}")
CLOCKS = [f"{hour:02}:00" for hour in range(24)]
LAYOUTS = {
    "names, types and units": [",Power", ",Analog", "YYYY-MM-DD hh:mm,[W]", *ROWS],
    "a serial number under the names": [",Inverter", ",Power", ",2100345", "YYYY-MM-DD hh:mm,kW", *ROWS],
    "dates among the facts above": ["Site,North", "From,2023-08-14", "To,2023-08-17", "", "time,Power", *ROWS],
    "a header that is a comment": ["# logger 7", "#time,Power", *ROWS],
    "blocks": for_each_day(["====", "Rows from {d} 00:00 on", "Period,Power"], "{t} to {e},{v}"),
    "blocks whose titles give the day": for_each_day(
        ["Tag: {d:%d.%m.%Y}", "Zeit;Power"], "{t:%H:%M};{v}", ["Summe;{s}"]
    ),
    "a date on a line of its own": ["time,Power", *for_each_day(["{d}"], "{t:%H:%M},{v}")],
    "a date on its first row alone": [
        "date,time,Power",
        *(f"{time.date() if time.hour == 0 else ''},{time:%H:%M},{value}" for time, value in HOURS.items()),
    ],
    "a dated total at the end": ["from,to,Power", *lines("{t},{e},{v}"), f"2023-08-14 00:00,2023-08-18,{HOURS.sum()}"],
    "a dated total at the top": ["time,Power", f"2023-08-13 23:00:00,{HOURS.sum():.1f}", *ROWS],
    "a total for each day": ["date,time,Power", *for_each_day([], "{t:%F},{t:%H:%M},{v}", ["{d},,{s}"])],
    "a total that is called one": ["time,kind,Power", *lines("{t},use,{v}"), f"{HOURS.index[-1]},Total,7"],
    "a quote that is never closed": ["time,note,Power", *lines('{t},"a,{v}')[:1], *lines("{t},a,{v}")[1:]],
    "the word for it": ["date,hour,Power", *for_each_day([], "{t:%F},{t.hour},{v}", ["{d},Totale,7"])],
    "a separator within quotes": ["time,zone,Power", *lines('"{t}","BZN|NL;north","{v}"')],
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_a_layout_reads_as_its_clean_twin(layout):
    table = read(LAYOUTS[layout])
    assert_reads_as(table, HOURS)
    assert set(table["unique_id"]) == {"Power"}


@pytest.mark.parametrize("layout", [name for name in LAYOUTS if "total" in name or "blocks" in name])
def test_what_was_left_out_is_said(layout):
    assert ("total row" if "total" in layout else "Joined 4 blocks") in notes(read(LAYOUTS[layout]))


@pytest.mark.parametrize("ending", [[], ["Source: the meter"], ["time,Power"], ["2023-09-13 00:00:00"]])
def test_a_long_file_reads_the_same_whether_or_not_it_is_clean(ending):
    series = days("2023-08-14", 30)
    rows = lines('{t},"{v}"', series)
    table = read(["Export", "time,Power", *rows[:600], *ending[:1] * (ending == ["time,Power"]), *rows[600:], *ending])
    assert_reads_as(table[:720], series)
    assert "'x' on line 653" in notes(read(["Export", "time,Power", *rows[:650], f"{series.index[650]},x", *ending]))


@pytest.mark.parametrize("row", ["{t}, {v}, ", '{t}, "{v}", "a"', "{t},{v},\n"])
def test_a_long_file_with_blanks_after_its_separators_or_between_its_rows(row):
    series = days("2023-08-14", 20)
    assert_reads_as(read(["time, Power, note", *lines(row, series)]), series)


def test_a_series_that_doubles_or_ends_in_a_small_peak_has_no_total():
    sales = pd.Series([1, 0, 1, 0, 0, 1, 0, 1, 0, 0, 1, 5], DAILY.index[:12])
    assert len(read(["time,y", *lines("{t},{v}", sales)])) == 12
    assert len(read(["time,y", *lines("{t},{v}", pd.Series(2.0 ** np.arange(30), DAILY.index[:30]))])) == 30


def test_facts_above_the_header_of_a_sheet_and_its_24_00():
    book = openpyxl.Workbook()
    for row in (["Summary"], ["From", dt.datetime(2023, 8, 14)], [], ["Meter", "Date", "Time", "Power\n(kW)"]):
        book.active.append(row)
    for time, value in HOURS.items():
        book.active.append(["07", time.normalize(), dt.time(time.hour + 1) if time.hour < 23 else 1, value])
        book.active.cell(book.active.max_row, 3).number_format = "hh:mm"
    book.save("book.xlsx")
    assert_reads_as(read_table("book.xlsx", "Power (kW)"), HOURS, lag=1)


def test_blocks_with_the_same_times_are_series_named_by_their_titles():
    table = read([line for meter in ("A7", "B2") for line in (f"Meter,{meter}", "time,kWh", *ROWS, "")])
    assert table.groupby("unique_id")["y"].sum().to_dict() == pytest.approx({"A7": HOURS.sum(), "B2": HOURS.sum()})


def test_the_target_chooses_among_the_tables_of_one_file():
    content = ["time,load,price", *lines("{t},{v},1"), "", "time,wind,sun,rain", *lines("{t},{v},2,3", DAILY)]
    assert_reads_as(read(content, target="wind"), DAILY)
    first = read(content, target="load")
    assert_reads_as(first, HOURS)
    assert "Skipped another table, with its header on line 99" in notes(first)


ACROSS = {
    "clock times": (across(CLOCKS).assign(Total=1.5).to_csv(index=False), 0),
    "spans": (across([f"{hour}-{hour + 1}" for hour in range(24)]).to_csv(index=False), 0),
    "ends, the last at 0:00": (across([f"kWh {(hour + 1) % 24}:00" for hour in range(24)]).to_csv(index=False), 1),
    "numbered hours": (across([f"HE {hour}" for hour in range(1, 25)]).assign(**{"HE 25": 0}).to_csv(index=False), 1),
    "no header": (across(CLOCKS).to_csv(index=False, header=False), 0),
    "a column for each date": (
        pd.DataFrame(
            days("2023-08-14", 8).to_numpy().reshape(8, 24).T, CLOCKS, pd.date_range("2023-08-14", periods=8).date
        ).to_csv(),
        0,
    ),
}


@pytest.mark.parametrize("layout", ACROSS)
def test_a_day_to_a_row_is_one_series(layout):
    content, lag = ACROSS[layout]
    table = read(content)
    assert_reads_as(table, days("2023-08-14", 8) if "date" in layout else HOURS, lag)
    assert "times_across" in codes(table)


def test_a_day_to_a_row_updates_a_model_beside_a_column_called_value():
    wide = across(CLOCKS).assign(Value="price")
    model = Forecaster("persistence", 1, intervals="none").fit(read(wide[:3].to_csv(index=False)))
    wide[3:].to_csv("today.csv", index=False)
    assert_reads_as(model.update("today.csv").context().table(), HOURS)


def test_columns_stay_series_if_they_are_asked_for_or_named_as_such():
    assert read_table(across(CLOCKS), "*")["unique_id"].nunique() == 24
    assert len(read_table(across(CLOCKS), "07:00")) == 4
    for labels in ([f"Meter {n}" for n in range(1, 25)], [f"{5 * n}-{5 * n + 4}" for n in range(24)]):
        with pytest.raises(ForecastError, match="Which column"):
            read_table(across(labels))


def test_a_long_day_broken_over_two_padded_rows_keeps_all_its_hours():
    series = days("2023-10-28", 3, zone="Europe/Rome")
    first, long, last = (list(own) for _, own in series.groupby(series.index.date))
    rows = [("28", first), ("29", long[:3] + [0] * 21), ("29", [0, 0] + long[3:]), ("30", last)]
    content = [",".join(["day", *CLOCKS]), *(",".join(map(str, [f"2023-10-{day}", *cells])) for day, cells in rows)]
    assert_reads_as(read(content, tz="Europe/Rome"), series)


@pytest.mark.parametrize("months", ["JAN FEB MAR APR MAY JUN JUL AUG SEP OCT NOV DEC", "1 2 3 4 5 6 7 8 9 10 11 12",
    "janv. févr. mars avr. mai juin juil. août sept. oct. nov. déc."])  # fmt: skip
def test_a_year_to_a_row_with_blanks_for_the_months_to_come(months):
    values = np.arange(1, 32) + 0.5
    rows = [["year", *months.split(), "mean"]]
    rows += [[2020 + at, *np.append(values.astype(str), [""] * 5)[12 * at : 12 * at + 12], "7.5"] for at in range(3)]
    table = read(["".join(f"{cell:>7}" for cell in row) for row in rows])
    assert list(table["ds"]) == list(pd.date_range("2020-01-01", periods=31, freq="MS"))
    assert list(table["y"]) == list(values)


def test_a_month_to_a_row_has_no_30_february():
    wide = pd.Series(DAILY.to_numpy(), [DAILY.index.year, DAILY.index.month, DAILY.index.day]).unstack()
    assert_reads_as(read(wide.rename_axis(["year", "month"]).fillna(-99).to_csv(), missing=[-99])[:100], DAILY)


def nem12(*records):
    return ["100,NEM12,202309010800,MDP,RETAILER", *records, "900"]


def nem12_day(day, values, quality="A"):
    return f"300,{day},{','.join(map(str, values))},{quality},,,20230901080000,"


def test_nem12_has_a_series_for_each_channel():
    used, sent = (days("2023-08-14", 3, "30min", seed=seed) for seed in (1, 2))
    content = nem12(
        "200,6001234567,E1B1,1,E1,N1,M1,kWh,30,",
        nem12_day(20230814, np.ones(48), "E52"),
        nem12_day(20230815, np.zeros(48), "N"),
        nem12_day(20230816, used.iloc[96:], "V"),
        "400,1,46,A,,",
        "400,47,48,N,,",
        "500,O,S01,20230901,",
        "200,6001234567,E1B1,2,B1,N2,M1,kWh,30,",
        *(nem12_day(f"{day:%Y%m%d}", own) for day, own in sent.groupby(sent.index.date)),
        "200,6001234567,E1B1,1,E1,N1,M1,kWh,30,",
        nem12_day(20230814, used.iloc[:48]),
    )
    table = dict(list(read(content).groupby("unique_id")))
    assert set(table) == {"6001234567/E1", "6001234567/B1"}
    assert_reads_as(table["6001234567/B1"], sent)
    used.iloc[[*range(48, 96), 142, 143]] = np.nan
    assert_reads_as(table["6001234567/E1"], used)


@pytest.mark.parametrize(
    ("records", "message"),
    [
        ([nem12_day(20230815, np.ones(47))], "Line 4 should hold a date and 48 values"),
        ([nem12_day(20230815, np.ones(96))], "Line 4 should hold a date and 48 values"),
        ([nem12_day(20230231, np.ones(48))], "Line 4 has a date that does not exist"),
        (["200,N1,E1,1,E1,,M1,Wh,30,"], "Line 4 gives N1/E1 in Wh"),
    ],
)
def test_a_damaged_nem12_file_is_refused_by_line(records, message):
    with pytest.raises(ForecastError, match=message):
        read(nem12("200,N1,E1,1,E1,,M1,kWh,30,", nem12_day(20230814, np.ones(48)), *records))


def with_zeros(count, series=HOURS, **others):
    is_last = np.arange(len(series)) >= len(series) - count
    columns = {name: np.where(is_last, after, before) for name, (before, after) in others.items()}
    return pd.DataFrame({"time": series.index, "load": series.mask(is_last, 0).to_numpy()} | columns).to_csv(
        index=False
    )


@pytest.mark.parametrize(
    "content",
    [with_zeros(30, kind=("A", "F")), with_zeros(30, wind=(HOURS, 0)), with_zeros(30, days("2023-08-28", 4))],
    ids=["a flag", "another column", "to the end of the month"],
)
def test_zeros_for_times_still_to_come_are_blank(content):
    table = read(content, target="load")
    assert list(table["y"].isna()) == [False] * 66 + [True] * 30
    assert f"Warning: the zeros from {table['ds'][66]} on" in notes(table)
    assert Forecaster("persistence", 1, intervals="none").fit(table).predict()["ds"][0] == table["ds"][66]
    assert read(content, target="load", faults="keep")["y"].notna().all()


def test_zeros_that_nothing_explains_and_a_solar_night_stay():
    assert read(with_zeros(30))["y"].notna().all()
    solar = HOURS * ((HOURS.index.hour > 6) & (HOURS.index.hour < 18))
    assert read(["time,ac,dc", *lines("{t},{v},{v}", solar)], target="ac")["y"].notna().all()


def with_ids(*ids):
    return ["station,date,load", *(line for name in ids for line in lines(name + ",{t:%F},{v}", DAILY[:20]))]


def test_an_id_with_a_line_break_is_kept_whole():
    assert read(with_ids('"Old Mill\nweir"', "Quay"), id="station")["unique_id"].unique().tolist() == [
        "Old Mill\nweir",
        "Quay",
    ]
    content = with_ids("Old Mill", "Quay")
    content[1] = content[1].replace("Old Mill", '"Old Mill\r\nweir"')
    table = read(content, id="station")
    assert len(table) == 40 and table["unique_id"][0] == "Old Mill\nweir"


def test_ids_that_differ_only_in_their_spaces_are_one_series():
    content = with_ids("Old\u00a0Mill")
    content[9] = content[9].replace("\u00a0", "  \u200b")
    table = read(content, id="station")
    assert table["unique_id"].unique().tolist() == ["Old\u00a0Mill"] and "ids_joined" in codes(table)


@pytest.mark.parametrize(
    ("encoding", "ids"),
    [("gbk", ["顺义", "通州"]), ("cp949", ["서울", "부산"]), ("cp932", ["東京", "おおさか"]),
     ("cp1250", ["Wrocław", "Gdańsk"]), ("cp1251", ["Москва", "Казань"]),
     ("cp1252", ["Jyväskylä", "A Coruña"])],
)  # fmt: skip
def test_ids_in_a_code_page_are_read_and_the_guess_is_named(encoding, ids):
    table = read("\n".join(with_ids(*ids)).encode(encoding), id="station")
    assert table["unique_id"].unique().tolist() == ids and "encoding_guessed" in codes(table)


def test_a_name_that_the_user_gives_settles_the_code_page():
    assert_reads_as(read("\n".join(["time,Üretim Miktarı", *ROWS]).encode("cp1254"), target="Üretim Miktarı"), HOURS)


def test_several_id_columns_name_a_series_together(command):
    keys = {"N,x": DAILY + 1, "N,y": DAILY, "S,x": DAILY}
    rows = [line for key, series in keys.items() for line in lines(key + ",{t:%F},{v}", series)]
    table = read(["store,item,date,sold", *rows], id=["store", "item"], static="store")
    assert table.groupby("unique_id")["store"].first().to_dict() == {"N/x": "N", "N/y": "N", "S/x": "S"}
    with pytest.raises(ForecastError, match=r"data.id='\[store,item\]'"):
        read_table("table.csv")
    Path("price.csv").write_text("\n".join(["store,item,date,price", *rows[100:]]))
    joined = read_table("table.csv", id=["store", "item"], covariates="price.csv", past="price")
    np.testing.assert_array_equal(joined["price"], [np.nan] * 100 + list(DAILY) * 2)
    words = ("data.path=table.csv", "data.id=[store,item]", "model=persistence", "backtest.test=0", "report=false")
    assert command(*words, "horizon=1", "out=run")[0] == 0
    assert pd.read_csv("run/forecast.csv")["unique_id"].tolist() == ["N/x", "N/y", "S/x"]


def test_another_column_can_show_that_points_group_thousands():
    table = read(["date,index,change", '2024-01-02,128.164,"0,18%"', '2024-01-03,125.638,"-1,28%"'], target="index")
    assert list(table["y"]) == [128164, 125638] and "128.164 was read as 128164" in notes(table)
