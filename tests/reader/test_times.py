"""The ways of writing a time. test_round_trip.py takes those with hours over clock changes, at random."""

import numpy as np
import pandas as pd
import pytest

from forecastkit import Forecaster, ForecastError, read_table
from tests.helpers import notes, warnings_in
from tests.reader.exports import TIME_COLUMNS, assert_reads_as, days, long_table, read

HOURS = days("2024-05-13", 3)
QUARTERS = days("2024-05-13", 2, "15min")
DAILY = days("2023-12-10", 90, "D")
WEEKS = days("2020-11-02", 7 * 70, "7D")
SPELLINGS = {
    "20240513:0700": (HOURS, "time,load", "%Y%m%d:%H%M"),
    "20240513_070000": (HOURS, "time,load", "%Y%m%d_%H%M%S"),
    "2024051307 without a header": (HOURS, "", "%Y%m%d%H"),
    "20231210 without a header": (DAILY, "", "%Y%m%d"),
    "10122023": (DAILY, "when,load", "%d%m%Y"),
    "231210": (DAILY, "date,load", "%y%m%d"),
    "23-12-10": (DAILY, "date,load", "%y-%m-%d"),
    "2023344": (DAILY, "date,load", "%Y%j"),
    "2023-344": (DAILY, "date,load", "%Y-%j"),
    "year and its day": (DAILY, "YEAR,DOY,load", "%Y,%j"),
    "year, month, day and hour without a header": (HOURS, "", "%Y,%m,%d,%H"),
    "year and week": (WEEKS, "Jahr,KW,load", "%G,%V"),
    "202045": (WEEKS, "semaine,load", "%G%V"),
    "2020-W45": (WEEKS, "period,load", "%G-W%V"),
    "13 mai 2024": (HOURS, "date,load", "lun. %d mai %Y %Hh%M"),
    "13 de mayo": (HOURS, "fecha,load", "%d de mayo de %Y %H:%M"),
    "2024年5月13日": (HOURS, "时间,load", "%Y年%m月%d日 %H时"),
    "2024. 05. 13.": (HOURS, "idő,load", "%Y. %m. %d. %H:%M"),
    "07.15 in a column of its own": (QUARTERS, "dato,tid,load", "%d.%m.%Y,%H.%M"),
    "the clock first": (HOURS, "time,load", "%H:%M %d/%m/%Y"),
    "the clock before the year": (HOURS, "time,load", "%a %b %d %H:%M:%S %Y"),
    "kept as text by a spreadsheet": (HOURS, "time,load", '="%Y-%m-%d %H:%M"'),
}


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_a_spelling_of_time_is_read(spelling):
    series, header, form = SPELLINGS[spelling]
    assert_reads_as(read([header, *(f"{time.strftime(form)},{value}" for time, value in series.items())]), series)


def test_a_quarter_beside_an_hour_and_a_minute_without_one():
    rows = [f"{t:%F},{t.hour},{t.minute // 15 + 1},{v}" for t, v in QUARTERS.items()]
    assert_reads_as(read(["date,hour,quarter,load", *rows]), QUARTERS)
    rows = [f"{t:%F},{60 * t.hour + t.minute},{v}" for t, v in QUARTERS.items()]
    assert_reads_as(read(["date,minute,load", *rows]), QUARTERS)


def test_periods_are_local_though_their_date_ends_in_z():
    series = days("2024-07-01", 2, "30min", "Europe/London")
    table = long_table(series, "settlement period", "%Y-%m-%dT00:00:00Z")
    assert_reads_as(read(table.to_csv(index=False), tz="Europe/London"), series)


def test_weeks_start_on_sunday_where_the_years_with_53_show_it():
    weeks = [(2014, week) for week in range(50, 54)] + [(2015, week) for week in range(1, 5)]
    table = read(["year,week,cases", *(f"{year},{week},1.5" for year, week in weeks)])
    assert list(table["ds"]) == list(pd.date_range("2014-12-07", periods=8, freq="7D"))


def test_from_and_until_give_the_start_though_the_end_has_more_dates():
    series = HOURS[6:]
    assert_reads_as(read(long_table(series, "from and until", "%d/%m/%Y").to_csv(index=False)), series)
    backwards = long_table(series, "from and until").iloc[:, ::-1]
    assert_reads_as(read(backwards.to_csv(index=False)), series, lag=1)
    table = read(["date,hour from,hour to,load", *(f"{t:%F},{t.hour},{t.hour + 1},{v}" for t, v in HOURS.items())])
    assert_reads_as(table, HOURS)


@pytest.mark.parametrize(
    "way", ["a suffix", "a flag", "a flag for summer", "hours A and B", "a column of zone letters"]
)
def test_a_mark_tells_the_doubled_hours_apart_in_any_order(way):
    series = days("2024-11-02", 3, zone="America/Chicago")
    table = long_table(series, way)
    order = np.arange(len(table))
    order[[25, 26]] = 26, 25
    assert_reads_as(read(table.iloc[order].to_csv(index=False), tz="America/Chicago"), series, TIME_COLUMNS[way][1])


def test_zone_letters_need_no_zone_but_follow_one_that_is_given():
    series = days("2024-10-26", 3, zone="Europe/Berlin")
    assert_reads_as(read(long_table(series, "zone letters").to_csv(index=False)), series)
    series = days("2024-10-26", 3, zone="Asia/Shanghai")
    assert_reads_as(read(long_table(series, "zone letters").to_csv(index=False), tz="Asia/Shanghai"), series)


@pytest.mark.parametrize("way", ["settlement period", "hours counted to 25", "hours A and B", "a suffix", "a flag"])
def test_without_a_zone_a_long_day_asks_for_one(way):
    series = days("2024-10-26", 3, TIME_COLUMNS[way][0][0], "Europe/London")
    said = notes(read(long_table(series, way).to_csv(index=False)))
    assert "Warning: the clock goes back on 2024-10-27" in said and "data.tz" in said
    usual = days("2024-10-20", 3, TIME_COLUMNS[way][0][0])
    assert not warnings_in(read(long_table(usual, way).to_csv(index=False)))


def test_a_newest_first_file_whose_days_end_at_00_00():
    assert_reads_as(read(long_table(HOURS, "a day that ends at 00:00")[::-1].to_csv(index=False)), HOURS, lag=1)


def test_periods_may_get_shorter_on_the_way():
    halves, quarters = days("2025-09-28", 3, "30min"), days("2025-10-01", 3, "15min")
    table = pd.concat([long_table(each, "settlement period") for each in (halves, quarters)])
    np.testing.assert_allclose(read_table(table, resample="h")["y"], pd.concat([halves, quarters]).resample("h").mean())


@pytest.mark.parametrize("way", ["settlement period", "hour and interval", "hours counted to 25", "a suffix"])
def test_part_of_a_day_is_numbered_as_the_history_was(way):
    steps, lag, _ = TIME_COLUMNS[way]
    series = days("2024-10-20", 8, steps[-1], "Europe/Berlin")
    table, cut = long_table(series, way), len(series) * 7 // 8 - 3
    model = Forecaster("persistence", 1, intervals="none")
    model.fit(read(table[:cut].to_csv(index=False), tz="Europe/Berlin")).save("model")
    model = Forecaster.load("model")
    for rows in (table[cut : cut + 4], table[cut + 4 :]):
        rows.to_csv("today.csv", index=False)
        model.update("today.csv")
    assert_reads_as(model.context().table(), series, lag)


def test_numbers_that_show_no_length_of_period_are_refused():
    with pytest.raises(ForecastError, match="'SETTLEMENT_PERIOD' runs to 30, which does not show how long"):
        read_table(long_table(days("2024-05-13", 1, "30min")[:30], "settlement period"))


def test_24_stores_are_not_taken_for_hours():
    rows = [f"{day:%F},{store},{store + at}.5" for at, day in enumerate(DAILY.index[:9]) for store in range(1, 25)]
    with pytest.raises(ForecastError, match="data.id='?store"):
        read(["date,store,sold", *rows], target="sold")


def test_a_column_of_times_that_cannot_be_read_is_warned_of():
    assert "Warning: 'date' holds no dates" in notes(read(["date,load", "1st night,1.5", "2nd night,2.5"]))


def test_a_history_without_a_zone_takes_the_day_on_which_its_letters_change():
    table = long_table(days("2024-10-23", 5, zone="Europe/Berlin"), "a column of zone letters")
    model = Forecaster("persistence", 1, intervals="none").fit(read(table[:96].to_csv(index=False)))
    table[96:].to_csv("today.csv", index=False)
    assert model.update("today.csv").context().last_time == pd.Timestamp("2024-10-27 23:00")


def test_resampling_the_rows_of_two_sensors_together_is_warned_of():
    times = HOURS.index + pd.to_timedelta(np.arange(len(HOURS)) % 7, "min")
    table = pd.DataFrame({"entity_id": ["oven", "fridge"] * 36, "state": HOURS.to_numpy(), "changed": times})
    assert "data.id='entity_id'" in notes(read_table(table, resample="D"))


@pytest.mark.parametrize("name", ["opening hours", "position", "block", "data", "age"])
def test_a_column_that_only_sounds_like_a_time_leaves_daily_series_daily(name):
    cells = ["0-4", "5-9", "10-14"] * 30 if name == "age" else np.random.default_rng(0).integers(1, 12, 90)
    table = pd.DataFrame({"date": DAILY.index[:30].repeat(3), "id": list("abc") * 30, "sold": 1.5, name: cells})
    found = read(table.to_csv(index=False), target="sold")
    assert set(found["ds"]) == set(DAILY.index[:30]) and name in found


def test_counts_of_days_and_a_flag_for_summer_stay_covariates():
    months = pd.date_range("2020-01-01", periods=40, freq="MS")
    table = pd.DataFrame({"year": months.year, "month": months.month, "y": 1.5, "working day": 19 + months.month % 3})
    assert list(read_table(table)["ds"]) == list(months)
    assert "summer" in read_table(pd.DataFrame({"time": HOURS.index, "y": 1.5, "summer": np.arange(72) // 40}))
