"""One day's file is too short to show how it is written, so it is read as the history was."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from forecastkit import Forecaster, ForecastError, read_table

TIMES = pd.date_range("2024-03-10", "2024-04-04 23:00", freq="h")
VALUES = 1100.0 + np.arange(len(TIMES)) % 24 * 7
VALUES[:3] = 950


def swapped(text):
    return text.translate(str.maketrans(",.", ".,"))


# The format of a date and of a number, the separator, the header and the encoding.
EXPORTS = {
    "day first": ("%d/%m/%Y %H:%M", str, ",", "time,load", "utf-8"),
    "month first": ("%m/%d/%Y %H:%M", str, ",", "time,load", "utf-8"),
    "month first with dots": ("%m.%d.%Y %H:%M", str, ",", "time,load", "utf-8"),
    "two-digit years": ("%d-%m-%y %H:%M", str, "\t", "time\tload", "utf-16"),
    "date and hour apart": ("%d/%m/%Y;%H", str, ";", "date;hour;load", "utf-8"),
    "points group thousands": ("%d.%m.%Y %H:%M", lambda y: swapped(f"{y:,.0f}"), ";", "Zeit;Zähler °", "cp1252"),
    "commas group thousands": ("%F %H:%M", "{:,.0f}".format, ";", "time;load", "utf-8"),
    "no header": ("%d/%m/%Y %H:%M", lambda y: swapped(f"{y:.1f}"), ";", "", "utf-8"),
}


def write(path, rows, date, number, separator, header, encoding, values=VALUES):
    lines = [f"{time:{date}}{separator}{number(y)}" for time, y in zip(TIMES[rows], values[rows])]
    Path(path).write_text("\n".join([header, *lines]).strip(), encoding)
    return path


def saved_model(table):
    return Forecaster.load(Forecaster("persistence", 1, intervals="none").fit(table).save("model") and "model")


@pytest.mark.parametrize("rows", [1, 24])
@pytest.mark.parametrize("export", EXPORTS)
def test_a_short_file_is_read_as_the_history_was(export, rows):
    model = saved_model(read_table(write("history.csv", slice(-rows - 24), *EXPORTS[export])))
    for day in (slice(-rows - 24, -rows), slice(-rows, None)):
        model.update(write("today.csv", day, *EXPORTS[export]))
    table = model.context().table()
    assert list(table["ds"]) == list(TIMES) and list(table["y"]) == list(VALUES)


def test_three_decimals_stay_decimals_beside_a_whole_number():
    values = np.where(np.arange(len(TIMES)) % 2, 100, 99.125)
    values[0] = 99.5
    export = ("%F %H:%M", "{:g}".format, ",", "time,load", "utf-8", values)
    model = saved_model(write("history.csv", slice(-2), *export))
    assert list(model.update(write("today.csv", slice(-2, None), *export)).context().y) == list(values)


def test_what_a_file_shows_comes_first_and_another_export_is_not_guessed_at():
    model = saved_model(write("history.csv", slice(24 * 10), *EXPORTS["day first"]))
    model.update(write("march.csv", slice(24 * 10, -24), *EXPORTS["month first"]))
    assert model.context().last_time == TIMES[-25]
    with pytest.raises(ForecastError, match="day first or month first"):
        model.update(write("today.csv", slice(-48, -24), "%d/%m/%Y %H:%M", str, ";", "time;load", "utf-8"))


def test_a_file_of_covariates_has_habits_of_its_own():
    weather = ("%m/%d/%Y %H:%M", lambda y: swapped(f"{y:,.0f}"), ";", "time;pressure", "utf-8")
    meter = ("%d/%m/%Y %H:%M", str, ";", "time;load", "utf-8")
    write("weather.csv", slice(-48), *weather)
    model = saved_model(read_table(write("meter.csv", slice(-48), *meter), covariates="weather.csv", past="pressure"))
    write("weather.csv", slice(-48, None), *weather)
    table = model.update(write("meter.csv", slice(-48, None), *meter)).context().table()
    assert list(table["ds"]) == list(TIMES) and list(table["pressure"]) == list(VALUES)
