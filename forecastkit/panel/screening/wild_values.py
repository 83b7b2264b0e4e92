"""Values so far from the rest of their series that a fault is the likelier cause.

Distances are counted in reaches. A series' reach is how far its other values go from their median.
"""

import re
from typing import NamedTuple

import numpy as np

from forecastkit.panel.panel import Panel
from forecastkit.panel.screening.readings import Ranked, Readings
from forecastkit.panel.screening.suspicions import NEVER, SPIKE, Suspicions, habit_from, outage_lengths, suspected

# In reaches. The limit rises between these with the square of the series' tail, which is its reach over its median
# distance. Real price spikes stand up to 100 reaches out, but only in series whose tails are long already.
_TAME_LIMIT, _HEAVY_LIMIT = 20.0, 300.0
_TAME_TAIL = 3.0
# After calm weeks, nothing but its name tells a price from a load.
_PRICE = re.compile(
    r"price|preis|prix|precio|prezzo|prijs|(?<![a-z])(rrp|lb?mp|spot|pris|eur|usd)(?![a-z])|[$€£]", re.I
)
_PRICE_LIMIT = 5000.0
# As multiples of the limit. A lasting shift may go far, so a long run has to go much further.
_CODE, _WRONG_SIGN, _ANY_RUN = 0.1, 0.25, 10.0
_LONGEST_SPIKE, _LONGEST_BURST = 3, 12
# Beyond these shares of a series, spikes and those of any run are its habit.
_SPIKE_SHARE, _WILD_SHARE = 0.01, 0.05
# No process has a habit of going so many reaches out.
_ABSURD = 1e5
# What loggers write in place of a reading: all nines, or the end of an integer's range.
_CODES = [10**digits - less for digits in range(3, 10) for less in (1, 0.1, 0.01)] + [2**15 - 1, 2**15, 2**16 - 1]
# A series that has hardly moved may still do so, by a share of its size, and a count by a few units.
_LEAST_REACH, _LEAST_COUNT = 0.1, 5.0
_FEWEST_VALUES, _FEWEST_MOVES = 12, 3
# A new value so many ranges outside its history is worth a look, even if it is no fault.
_ODD_RANGES = 3.0


class Body(NamedTuple):
    """Per series, of the known values that are not wild. The reach is NaN if they are too few to judge others by."""

    median: np.ndarray
    reach: np.ndarray
    limit: np.ndarray  # in reaches
    least: np.ndarray
    greatest: np.ndarray
    is_whole: np.ndarray  # whether all are whole numbers
    is_price: np.ndarray


def body_of(readings: Readings) -> Body:
    is_used = readings.is_known & ~_is_code(readings.y)
    y, series, counts = readings.y[is_used], readings.series[is_used], readings.count(is_used)
    median = Ranked.of(y, counts).at((counts - 1) // 2)
    distances = Ranked.of(np.abs(y - median[series]), counts)
    is_whole = readings.count(readings.y != readings.y.round()) == 0
    least_reach = np.maximum(_LEAST_REACH * np.abs(median), _LEAST_COUNT * is_whole)
    # Nights and idle hours sit at the median, and would make any other value look extreme.
    still = np.bincount(series[distances.values[:-1] == 0], minlength=len(counts))

    # The body ends at the first wide gap among the distances, or else with the last of them.
    ends = distances.starts + counts
    is_gap = distances.values[1:] > _WRONG_SIGN * _TAME_LIMIT * distances.values[:-1]
    is_gap[ends[counts > 0] - 1] = True
    last = np.flatnonzero(is_gap)
    owner = series[last]
    size = last + 1 - distances.starts[owner]
    moves = size - still[owner]
    typical = distances.values[last - moves // 2]
    tail = np.divide(distances.values[last], typical, out=np.full(len(last), np.inf), where=moves >= _FEWEST_VALUES)
    limit = _TAME_LIMIT * (tail / _TAME_TAIL).clip(1, (_HEAVY_LIMIT / _TAME_LIMIT) ** 0.5) ** 2
    is_price = _is_price(readings.panel)
    limit[is_price[owner]] = _PRICE_LIMIT
    reach = np.maximum(distances.values[last], least_reach[owner])
    beyond = counts[owner] - size
    gap = np.where(beyond > 0, distances.values[last + 1], np.inf)
    is_few = (beyond <= np.maximum(_LONGEST_SPIKE, _WILD_SHARE * moves)) | ((gap > _ABSURD * reach) & (beyond < moves))
    is_settled = (size >= _FEWEST_VALUES) & ((moves >= _FEWEST_MOVES) | (median[owner] != 0))
    chosen = np.flatnonzero(is_settled & is_few & (gap > _WRONG_SIGN * limit * reach))
    judged, firsts = np.unique(owner[chosen], return_index=True)
    reaches, limits = np.full((2, len(counts)), np.nan)
    reaches[judged], limits[judged] = reach[chosen[firsts]], limit[chosen[firsts]]
    is_within = np.abs(readings.y - median[readings.series]) <= reaches[readings.series]
    return Body(median, reaches, limits, *readings.extremes(is_within), is_whole, is_price)


def spikes(readings: Readings, body: Body) -> Suspicions:
    y, series = readings.y, readings.series
    reaches = np.abs(y - body.median[series]) / body.reach[series]
    limits = reaches / body.limit[series]
    has_wrong_sign = (y < 0) & ((body.least >= 0) & ~body.is_price)[series]
    is_code = _is_code(y) & ((limits > _CODE) | (has_wrong_sign & (reaches > _CODE * _TAME_LIMIT)))

    far = readings.runs_where(~is_code & (limits > np.where(has_wrong_sign, _WRONG_SIGN, 1)))
    wild = readings.runs_where(~is_code & (limits > _ANY_RUN))
    absurd = readings.runs_where(is_code | (reaches > _ABSURD))
    return Suspicions.joined(
        suspected(readings, far, SPIKE, 1, _LONGEST_SPIKE, _LONGEST_BURST, habit_from(readings, far, _SPIKE_SHARE)),
        suspected(readings, wild, SPIKE, 1, *outage_lengths(readings, wild), habit_from(readings, wild, _WILD_SHARE)),
        suspected(readings, absurd, SPIKE, 1, len(y), len(y), np.full(len(body.median), NEVER)),
    )


def beyond_range(history: Panel, panel: Panel) -> np.ndarray:
    """Rows that lie far outside all of their series' history, in a panel that has the history's series first."""
    least, greatest = (each.reduceat(history.y, history.starts) for each in (np.fmin, np.fmax))
    unit = np.maximum(greatest - least, 2 * _LEAST_REACH * np.maximum(np.abs(least), np.abs(greatest)))
    is_settled = np.add.reduceat(~np.isnan(history.y), history.starts, dtype=int) >= _FEWEST_VALUES
    margin = np.where(is_settled & (unit > 0), _ODD_RANGES * unit, np.inf)
    stop = panel.stops[len(history.starts) - 1]
    y, series = panel.y[:stop], panel.series[:stop]
    return np.flatnonzero((y < (least - margin)[series]) | (y > (greatest + margin)[series]))


def _is_code(y: np.ndarray) -> np.ndarray:
    is_code = np.abs(y) >= min(_CODES)
    is_code[is_code] = np.isin(np.abs(y[is_code]).round(2), _CODES)
    return is_code


def _is_price(panel: Panel) -> np.ndarray:
    """Per series. Where several columns are forecast, each is a series under its own name."""
    targets = panel.metadata.options.get("target")
    if isinstance(targets, list) and len(targets) > 1:
        return np.array([bool(_PRICE.search(name)) for name in panel.ids])
    return np.full(len(panel.starts), bool(_PRICE.search(str(panel.metadata.target))))
