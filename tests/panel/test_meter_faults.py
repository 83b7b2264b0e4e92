"""What counts as a meter fault, and what does not."""

import numpy as np
import pandas as pd
import pytest

from forecastkit.panel.panel import Panel
from forecastkit.panel.screening.faults import Faults, faults_before
from forecastkit.panel.table import read_on_axis
from tests.helpers import load, series

HOURS = np.arange(720)
RANDOM = np.random.default_rng(0)
LOAD = load(720)["y"].to_numpy().round(2)
SUN = np.sin((HOURS % 24 - 6) * np.pi / 12).clip(min=0).round(6)
SOLAR = (3000 * SUN * RANDOM.uniform(0.3, 1, 720)).round()
ORDERS = RANDOM.uniform(20, 60, 720).round(1) * (RANDOM.random(720) < 0.15)
RAIN = (RANDOM.lognormal(0, 1.2, 720) * (RANDOM.random(720) < 0.08)).round(1)
PRICE = (50 + 8 * RANDOM.standard_t(3, 720)).round(2)
COUNTS = RANDOM.poisson(2, 720) * 1.0


def spoilt(values, *changes):
    values = values.copy()
    for rows, value in changes:
        values[rows] = value
    return values


def panel_of(table, **options):
    return Panel.of(*read_on_axis(table, options))


def found_in(panel):
    return faults_before(panel, panel.ends)


FAULTS = {
    "first row": (LOAD, (0, 1e9)),
    "last row": (LOAD, (719, 1e4)),
    "tenfold": (LOAD, (300, 1000)),
    "negative": (LOAD, (300, -100)),
    "of several sizes": (LOAD, (100, 1e9), (300, -1e6), (500, 1e4), (524, 9e3)),
    "a burst": (LOAD, (slice(200, 206), 3000 + HOURS[:6])),
    "many": (LOAD, (RANDOM.choice(720, 40, replace=False), 4294967)),
    "a code for long": (LOAD, (slice(400, None), -9999)),
    "by night": (SOLAR, (241, 3e5)),
    "among orders": (ORDERS, (400, 5000)),
    "in rain": (RAIN, (400, 999990), (20, -999)),
    "in prices": (PRICE, (400, 1e9)),
    "in a constant": (np.full(720, 5.0), (400, 1e6)),
    "zeros at the end": (LOAD, (slice(690, None), 0)),
    "zeros, thrice": (LOAD, (slice(30, 33), 0), (slice(200, 260), 0), (slice(500, 510), 0)),
    "zeros for long, then values": (LOAD, (slice(200, 450), 0)),
    "zeros in a net load": (LOAD - 95.001, (slice(486, 520), 0)),
    "stuck at the end": (LOAD, (slice(700, None), 101.5)),
    "stuck through a night": (SOLAR, (slice(300, 340), 1234.5)),
    "all three": (LOAD, (5, 1e9), (slice(100, 130), 0), (slice(400, 412), 90.123)),
}
SOUND = {
    "solar nights": SOLAR,
    "an inverter's limit": (4500 * SUN).clip(max=3600),
    "the limit on one day": spoilt(SOLAR, (slice(248, 257), 3600)),
    "a usual limit for days": spoilt(LOAD.clip(max=115), (slice(300, 400), 115)),
    "an idle machine": spoilt(LOAD, (slice(100, 190), 0), (slice(400, 520), 0)),
    "rain": spoilt(RAIN, (400, 90)),
    "orders": ORDERS,
    "a bulk order": spoilt(COUNTS, (400, 60)),
    "price spikes": spoilt(PRICE, (100, 14000), (101, 9000), (500, -1000)),
    "a high peak": spoilt(LOAD, (300, 300)),
    "a shift": spoilt(LOAD, (slice(700, None), LOAD[700:] + 1500)),
    "a weekly batch": spoilt(LOAD, (slice(50, None, 168), 5000)),
    "a tariff": np.where((HOURS % 24 < 7) | (HOURS % 168 >= 120), 0.21, 0.34),
    "set points": np.repeat([18.0, 21, 19, 21, 16], [100, 30, 400, 40, 150]),
    "a coarse meter": spoilt((LOAD / 25).round(), (slice(300, 330), 4)),
    "a constant": np.full(720, 5.0),
    "only zeros": np.zeros(720),
    "a late start": spoilt(LOAD, (slice(100), 0)),
    "an end": spoilt(LOAD, (slice(400, None), 0)),
    "one zero": spoilt(LOAD, (300, 0)),
    "two weekends": (LOAD * (HOURS % 168 < 120))[:400],
    "a slow fall to zero": (LOAD / 100 * np.abs(HOURS - 400) - 20).clip(min=0),
    "a running total": spoilt(LOAD, (slice(300, 340), 0)).cumsum(),
    "few rows": np.array([1.0, 2, 1, 900, 2]),
}


@pytest.fixture(scope="module")
def together():
    """Every series of this file in one panel, as none may affect another."""
    values = {name: spoilt(*case) for name, case in FAULTS.items()} | SOUND
    return panel_of(pd.concat([series(each).assign(unique_id=name) for name, each in values.items()]))


def test_just_the_faulty_rows_are_found(together):
    rows = found_in(together).rows
    found = {name: (rows[together.series[rows] == at] - together.starts[at]) for at, name in enumerate(together.ids)}
    expected = {name: np.flatnonzero(spoilt(*case) != case[0]).tolist() for name, case in FAULTS.items()}
    assert {name: each.tolist() for name, each in found.items() if len(each)} == expected


@pytest.mark.parametrize("known", [40, 290])
def test_a_verdict_is_the_same_with_and_without_the_later_rows(together, known):
    def until(length):
        return np.minimum(together.starts + length, together.stops)

    faults = Faults.of(together, until(known))
    for length in (known, 301, 303, 402, 451, 692, 704):
        cut = together.before(until(length))
        alone = Faults.of(cut, np.minimum(cut.starts + known, cut.stops)).before(cut.stops)
        assert faults.before(until(length)).kept_out() == alone.kept_out()


def test_the_cutoffs_of_one_view_each_see_their_own_verdict(together):
    faults = Faults.of(together, np.minimum(together.starts + 190, together.stops))
    places = np.arange(len(together.y)) - together.starts[together.series]
    lengths = (190, 201, 202, 203, 204, 207, 405, 451, 701, 704, 720)
    own = {length: faults.before(together.starts + length).cleaned().y for length in lengths}
    cutoffs = np.flatnonzero(np.isin(places + 1, lengths))
    views = list(faults.views(cutoffs))
    assert sorted(np.concatenate([some for _, some in views])) == cutoffs.tolist() and len(views) < 6
    for seen, some in views:
        for cutoff in some:
            past = slice(cutoff - places[cutoff], cutoff + 1)
            assert np.array_equal(seen.y[past], own[places[cutoff] + 1][past], equal_nan=True)


def test_the_warning_names_values_and_times_and_a_gap_does_not_split_a_run():
    values = spoilt(LOAD, (5, 4294967), (slice(96, 126), 0), (100, np.nan), (slice(408, 420), 90.125))
    assert found_in(panel_of(series(values))).notes() == [
        "Warning: kept 42 values out of the model, as they look like meter faults: a spike of 4294967 at "
        "2021-01-01 05:00:00, 29 zeros from 2021-01-05 00:00:00 to 2021-01-06 05:00:00, 12 values stuck at 90.125 from "
        "2021-01-18 00:00:00 to 2021-01-18 11:00:00. To learn from such values, train with data.faults=keep."
    ]
    assert found_in(panel_of(series(SOUND["an end"]))).notes() == [
        "Learned as real, having lasted too long for a meter fault: 0 since 2021-01-17 16:00:00."
    ]


@pytest.mark.parametrize(("name", "count"), [("RRP", 0), ("Price [EUR/MWh]", 0), ("kW", 1)])
def test_a_price_may_spike_after_calm_weeks(name, count):
    table = series(spoilt(LOAD / 2, (300, 14000))).rename(columns={"y": name})
    assert len(found_in(panel_of(table)).rows) == count


def test_zeros_that_a_future_covariate_announces_are_no_fault():
    is_open = spoilt(np.ones(720), (slice(300, 324), 0))
    table = series(LOAD * is_open).assign(open=is_open)
    assert len(found_in(panel_of(table)).rows) == 24
    assert len(found_in(panel_of(table, future="open")).rows) == 0
