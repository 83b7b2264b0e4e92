"""A random series, written in a random layout, zone, encoding and separator, reads back equal."""

import numpy as np
import pytest

from tests.reader.exports import ANY, TIME_COLUMNS, assert_reads_as, day_to_a_row, days, long_table, read

# Each with its clock changes of 2024.
ZONES = {
    "Europe/Berlin": ("03-31", "10-27"),
    "Europe/London": ("03-31", "10-27"),
    "Europe/Helsinki": ("03-31", "10-27"),
    "America/Chicago": ("03-10", "11-03"),
    "Australia/Sydney": ("04-07", "10-06"),
    "Pacific/Auckland": ("04-07", "09-29"),
    "Asia/Tokyo": ("02-29", "12-31"),
}
DATES = ["%Y-%m-%d", "%Y/%m/%d", "%d.%m.%Y", "%d/%m/%Y", "%m/%d/%Y", "%d-%b-%Y", "%d-%m-%y"]
ENCODINGS = ["utf-8", "utf-8-sig", "utf-16", "cp1252"]
ABOVE = [[], [["Export für Zähler 7"]], [["Site", "North"], ["From", "2024-01-01"], []], [["# made by the meter"]]]
BELOW = [[], [[], ["Source: the meter"]], [["Total", "123"]]]


def surrounded(lines, separator, random):
    above, below = (options[random.integers(len(options))] for options in (ABOVE, BELOW))
    above, below = ([separator.join(cells) for cells in rows] for rows in (above, below))
    if random.random() < 0.3:
        at = random.integers(2, len(lines))
        lines = [*lines[:at], "", *above, lines[0], *lines[at:]]
    return [*above, *lines, *below]


def check(way, seed):
    random = np.random.default_rng([seed, *way.encode()])

    def any_of(options):
        return list(options)[random.integers(len(options))]

    steps, lag, _ = TIME_COLUMNS.get(way, (ANY, 0, None))
    zone, step, date, separator = any_of(ZONES), any_of(steps), any_of(DATES), any_of(",;\t|")
    first = np.datetime64(f"2024-{any_of(ZONES[zone])}") - random.integers(0, 5)
    series = days(str(first), 5, step, zone, seed)
    if way in TIME_COLUMNS:
        table = long_table(series, way, date)
    else:
        table, lag = day_to_a_row(series, date), int(step == "h")
    lines = table.to_csv(index=False, sep=separator, decimal=any_of(".,"), quoting=any_of([0, 1])).splitlines()
    content = any_of(["\n", "\r\n", "\r"]).join(surrounded(lines, separator, random))
    assert_reads_as(read(content.encode(any_of(ENCODINGS)), tz=zone), series, lag)


@pytest.mark.parametrize("way", [*TIME_COLUMNS, "a day to a row"])
def test_a_series_reads_back_equal(way):
    for seed in range(4):
        check(way, seed)
