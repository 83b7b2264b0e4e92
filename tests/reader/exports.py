"""Writing a series as meters, portals and grid operators do. Each way is worked out from the true times alone."""

from pathlib import Path

import numpy as np
import pandas as pd

from forecastkit import read_table


def read(content, name="table.csv", **options):
    if not isinstance(content, str | bytes):
        content = "\n".join(content) + "\n"
    Path(name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return read_table(name, **options)


def days(first, count, step="h", zone=None, seed=0):
    """Whole local days of values, labelled by the start of each step."""
    stop = pd.Timestamp(first) + pd.Timedelta(days=count)
    times = pd.date_range(first, stop, freq=step, tz=zone, inclusive="left")
    return pd.Series(np.random.default_rng(seed).integers(5_000, 20_000, len(times)) / 100, times)


def assert_reads_as(table, series, lag=0):
    """lag: in steps, 1 where the file labels each by its end."""
    times = series.index + lag * (series.index[1] - series.index[0])
    assert [str(time) for time in table["ds"]] == [str(time) for time in times]
    np.testing.assert_array_equal(table["y"], series)


class Clock:
    """The pieces that exports make their times of, with an entry for each row."""

    def __init__(self, times, date="%Y-%m-%d"):
        step = times[1] - times[0]
        self.times, self.until, self.date = times, times + step, date
        self.wall = times.tz_localize(None)
        self.day = self.wall.strftime(date)
        self.clock = self.wall.strftime("%H:%M")
        minutes = self.wall.hour * 60 + self.wall.minute + step // pd.Timedelta("1min")
        self.end_clock = pd.Index([f"{each // 60:02}:{each % 60:02}" for each in minutes])
        self.period = (times - times.normalize()) // step + 1
        self.hour = self.wall.hour + 1
        self.interval = self.wall.minute // (step // pd.Timedelta("1min")) + 1
        self.is_second = self.wall.duplicated()
        self.is_first = self.wall.duplicated(keep="last")

    def marked(self, texts, first, second):
        marks = np.select([self.is_first, self.is_second], [first, second], "")
        return [f"{text}{mark}" for text, mark in zip(texts, marks)]

    def stamp(self, clock):
        return self.day + " " + clock


# By name: the steps that it suits, whether it labels their ends, and its columns.
HOURS, FINER, ANY = ("h",), ("30min", "15min"), ("h", "30min", "15min")
TIME_COLUMNS = {
    "one column": (ANY, 0, lambda c: {"time": c.stamp(c.clock)}),
    "zone letters": (ANY, 0, lambda c: {"time": c.stamp(c.clock) + c.times.strftime(" %Z")}),
    "a column of zone letters": (ANY, 0, lambda c: {"time": c.stamp(c.clock), "zone": c.times.strftime("%Z")}),
    "from and until": (
        ANY,
        0,
        lambda c: {
            "Van datum": c.day,
            "Van tijdstip": c.clock,
            "Tot datum": c.until.strftime(c.date),
            "Tot tijdstip": c.until.strftime("%H:%M"),
        },
    ),
    "a span": (ANY, 0, lambda c: {"Datum": c.day, "Zeit": c.clock + "-" + c.until.strftime("%H:%M")}),
    "a span after the date": (ANY, 0, lambda c: {"time": c.stamp(c.clock + "-" + c.end_clock)}),
    "settlement period": (FINER, 0, lambda c: {"SETTLEMENT_DATE": c.day, "SETTLEMENT_PERIOD": c.period}),
    "periods under an unknown name": (FINER, 0, lambda c: {"diena": c.day, "laikotarpis": c.period}),
    "hour and interval": (FINER, 0, lambda c: {"date": c.day, "Delivery Hour": c.hour, "Interval": c.interval}),
    "hours counted to 25": (HOURS, 1, lambda c: {"Fecha": c.day, "Hora": c.period}),
    "hour 25 within its day": (HOURS, 1, lambda c: {"OPR_DT": c.day, "OPR_HR": np.where(c.is_second, 25, c.hour)}),
    "hours A and B": (HOURS, 1, lambda c: {"date": c.day, "hour": c.marked(c.hour, "A", "B")}),
    "a starred hour": (HOURS, 1, lambda c: {"Date (HE)": c.stamp(pd.Index(c.marked(c.hour, "", "*")))}),
    "a suffix": (ANY, 1, lambda c: {"Hour Ending": c.marked(c.stamp(c.end_clock), "", " DST")}),
    "a flag": (ANY, 1, lambda c: {"date": c.day, "ending": c.end_clock, "DSTFlag": np.where(c.is_second, "Y", "N")}),
    "a flag for summer": (ANY, 0, lambda c: {"time": c.stamp(c.clock), "dst": [int(bool(t.dst())) for t in c.times]}),
    "a day that ends at 00:00": (ANY, 1, lambda c: {"date": c.day, "time": c.end_clock.str.replace("24:", "00:")}),
    "compact digits": (ANY, 0, lambda c: {"time": c.wall.strftime("%Y%m%d:%H%M")}),
    "digits in two columns": (ANY, 0, lambda c: {"a": c.wall.strftime("%Y%m%d"), "time": c.wall.strftime("%H%M")}),
    "day of the year": (HOURS, 0, lambda c: {"YEAR": c.wall.year, "DOY": c.wall.day_of_year, "HR": c.wall.hour}),
    "UTC by its name": (ANY, 0, lambda c: {"time_utc": c.times.tz_convert("UTC").strftime(f"{c.date} %H:%M")}),
}


def long_table(series, way, date="%Y-%m-%d"):
    columns = TIME_COLUMNS[way][2](Clock(series.index, date))
    return pd.DataFrame({name: list(cells) for name, cells in columns.items()} | {"load": series.to_numpy()})


def day_to_a_row(series, date="%Y-%m-%d"):
    """With a numbered column for each step, as far as the longest day goes."""
    clock = Clock(series.index, date)
    wide = pd.Series(series.to_numpy(), [clock.wall.normalize(), clock.period]).unstack()
    return wide.set_axis(wide.index.strftime(date)).rename_axis("day").add_prefix("P").reset_index()
