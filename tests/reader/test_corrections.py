from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from forecastkit import ForecastError, read_table
from tests.helpers import codes

HOURS = pd.date_range("2024-01-01", periods=48, freq="h")
AUTUMN = pd.date_range("2024-10-27", periods=16, freq="30min", tz="Europe/Berlin")


def write(name, times, y, **others):
    Path(name).parent.mkdir(exist_ok=True)
    pd.DataFrame({"ds": times, "y": y} | others).to_csv(name, index=False)


def notes(table):
    return " ".join(table.attrs["forecastkit"]["notes"])


@pytest.mark.parametrize(
    ("earlier", "later"), [("d/day9", "d/day10"), ("d/day9", "d/day9-fixed"), ("d9/load", "d10/load")]
)
def test_the_later_file_wins_cell_by_cell(earlier, later):
    write(f"{later}.csv", HOURS[12:], [2, np.nan, *[2] * 34], heat=[np.nan, *[20.0] * 35], sky=[None, *["sun"] * 35])
    write(f"{earlier}.csv", HOURS[:24], 1, heat=10.0, sky="rain", wind=3.0)
    table = read_table("d*/*.csv")
    assert table["y"].tolist() == [*[1] * 12, 2, 1, *[2] * 34]
    assert table["heat"].tolist() == [10] * 13 + [20] * 35 and table["sky"].tolist() == ["rain"] * 13 + ["sun"] * 35
    assert table["wind"].count() == 24
    assert "overlap at 12 times, where the later file wins" in notes(table) and "doubled_times" not in codes(table)


def test_a_correction_touches_only_its_own_series():
    write("1.csv", HOURS.repeat(2), 1, id=["a", "b"] * 48, z=5)
    write("2.csv", HOURS[5:6], 2, id="b", z=np.nan)
    table = read_table("*.csv", ["y", "z"], id="id")
    assert table.groupby("unique_id")["y"].sum().to_dict() == {"a/y": 48, "b/y": 49, "a/z": 240, "b/z": 240}
    assert "rows_sorted" not in codes(table)


def test_repeats_within_a_file_are_still_averaged_or_refused():
    write("1.csv", HOURS.insert(4, HOURS[3]), np.arange(49))
    write("2.csv", HOURS[[3, 7, 7]], [np.nan, 100, 200])
    assert read_table("*.csv")["y"][[3, 7]].tolist() == [3.5, 150]
    write("3.csv", HOURS.repeat(2), np.arange(96))
    with pytest.raises(ForecastError, match="several series"):
        read_table("*.csv")


def test_a_file_that_replaces_all_of_another_gets_a_warning():
    write("a.csv", HOURS, 1)
    write("b.csv", HOURS, 2)
    table = read_table("*.csv")
    assert (table["y"] == 2).all() and "Warning: The files overlap" in notes(table)


def test_both_doubled_hours_are_corrected():
    write("1.csv", AUTUMN.tz_localize(None), 0)
    write("2.csv", AUTUMN.tz_localize(None), np.arange(16))
    assert read_table("*.csv", tz="Europe/Berlin")["y"].tolist() == list(range(16))


@pytest.mark.parametrize("cuts", [(5,), (6,), (7,), (4, 6, 8)])
def test_files_that_meet_within_the_doubled_hour_do_not_overlap(cuts):
    for number, rows in enumerate(np.split(np.arange(16), cuts)):
        write(f"{number}.csv", AUTUMN.tz_localize(None)[rows], rows)
    table = read_table("*.csv", tz="Europe/Berlin")
    assert table["y"].tolist() == list(range(16)) and "files_overlap" not in codes(table)
