"""Empirical mode decomposition and CEEMDAN, compiled. Sifting follows each signal's own extrema, so it cannot batch."""

from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np
from numba import njit

# A fixed count keeps the trials' modes comparable (Wu and Huang 2009), and is far cheaper than a stopping rule.
SIFTINGS = 10
Kernel = TypeVar("Kernel", bound=Callable[..., Any])


def _compiled(function: Kernel) -> Kernel:
    options: dict[str, Any] = {"nogil": True, "error_model": "numpy"}
    try:
        return njit(cache=True, **options)(function)
    except RuntimeError:
        # There is nowhere to write the cache.
        return njit(**options)(function)


@_compiled
def _find_extrema(signal: np.ndarray, peaks: np.ndarray, troughs: np.ndarray) -> tuple[int, int]:
    """Positions go from index 1 on, leaving room for the ends. Counting without a branch is twice as fast on noise."""
    high = low = 0
    for at in range(1, len(signal) - 1):
        rise = signal[at] - signal[at - 1]
        fall = signal[at] - signal[at + 1]
        peaks[high + 1] = troughs[low + 1] = at
        high += (rise > 0) & (fall >= 0)
        low += (rise < 0) & (fall <= 0)
    return high, low


@_compiled
def _add_half_envelope(
    signal: np.ndarray, knots: np.ndarray, count: int, side: float, mean: np.ndarray, work: np.ndarray
) -> None:
    """A natural cubic spline through the extrema. At each end it stays level with the nearest one, or meets the
    signal.
    """
    last = count + 1
    value = work[0]
    slope = work[1]
    upper = work[2]
    curve = work[3]
    knots[0] = 0
    knots[last] = len(signal) - 1
    for knot in range(1, last):
        value[knot] = signal[knots[knot]]
    value[0] = side * max(side * signal[0], side * value[1])
    value[last] = side * max(side * signal[-1], side * value[count])
    for knot in range(last):
        slope[knot] = (value[knot + 1] - value[knot]) / (knots[knot + 1] - knots[knot])
    upper[0] = curve[0] = curve[last] = 0.0
    for knot in range(1, last):
        before = knots[knot] - knots[knot - 1]
        after = knots[knot + 1] - knots[knot]
        pivot = 1.0 / (2.0 * (before + after) - before * upper[knot - 1])
        upper[knot] = after * pivot
        curve[knot] = (3.0 * (slope[knot] - slope[knot - 1]) - before * curve[knot - 1]) * pivot
    for knot in range(count, 0, -1):
        curve[knot] -= upper[knot] * curve[knot + 1]
    for knot in range(last):
        start = knots[knot]
        width = knots[knot + 1] - knots[knot]
        linear = slope[knot] - width * (2.0 * curve[knot] + curve[knot + 1]) * (1.0 / 3.0)
        cubic = (curve[knot + 1] - curve[knot]) / (3.0 * width)
        level = value[knot]
        square = curve[knot]
        for step in range(width):
            mean[np.uint64(start + step)] += 0.5 * (level + step * (linear + step * (square + step * cubic)))
    mean[-1] += 0.5 * value[last]


@_compiled
def _sift(signal: np.ndarray, places: np.ndarray, work: np.ndarray) -> bool:
    """Turn a signal into its first mode, in place. False, with the signal untouched, if it has none."""
    mean = work[4, : len(signal)]
    for sifting in range(SIFTINGS):
        high, low = _find_extrema(signal, places[0], places[1])
        if high + low < 3 or high == 0 or low == 0:
            return sifting > 0
        mean[:] = 0.0
        _add_half_envelope(signal, places[0], high, 1.0, mean, work)
        _add_half_envelope(signal, places[1], low, -1.0, mean, work)
        for at in range(len(signal)):
            signal[at] -= mean[at]
    return True


@_compiled
def ceemdan_modes(signals: np.ndarray, noise: np.ndarray, strength: float) -> np.ndarray:
    """(signals, stages, length): the modes of Torres et al. (2011), fastest first, with zeros after the last.

    noise is (stages, trials, length): white noise, and then its own modes.
    """
    stages, trials, length = noise.shape
    modes = np.zeros((len(signals), stages, length))
    places = np.empty((2, length + 2), np.int64)
    work = np.empty((5, length + 2))
    trial = np.empty(length)
    for row in range(len(signals)):
        residue = signals[row].copy()
        for stage in range(stages):
            high, low = _find_extrema(residue, places[0], places[1])
            if high + low < 3:
                break
            amount = strength * residue.std()
            mode = modes[row, stage]
            for each in range(trials):
                for at in range(length):
                    trial[at] = residue[at] + amount * noise[stage, each, at]
                if _sift(trial, places, work):
                    for at in range(length):
                        mode[at] += trial[at] / trials
            residue -= mode
    return modes
