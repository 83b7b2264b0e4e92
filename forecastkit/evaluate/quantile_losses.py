"""Scores of the bands, quantiles and probabilities in a frame, row by row. They need nothing but its columns."""

import numpy as np
import pandas as pd
from scipy.special import ndtri

from forecastkit.distribution.pinball import pinball

QUANTILE_LOSSES = ("pinball", "crps")
_CRPS_LEVELS = (np.arange(200) + 0.5) / 200


def levels_in(frame: pd.DataFrame, name: str) -> list[str]:
    """The interval levels that a forecast frame has, narrowest first."""
    return _suffixes(frame, f"{name}-hi-")


def thresholds_in(frame: pd.DataFrame, name: str) -> list[str]:
    return _suffixes(frame, f"{name}-above-")


def _suffixes(frame: pd.DataFrame, prefix: str) -> list[str]:
    return [column.removeprefix(prefix) for column in map(str, frame.columns) if column.startswith(prefix)]


def _quantiles(frame: pd.DataFrame, name: str) -> dict[float, str]:
    return {round(float(each) / 100, 9): f"{name}-q-{each}" for each in _suffixes(frame, f"{name}-q-")}


def _bounds(frame: pd.DataFrame, name: str) -> dict[float, str]:
    return {
        round(0.5 + sign * float(level) / 200, 9): f"{name}-{side}-{level}"
        for level in levels_in(frame, name)
        for side, sign in (("lo", -1), ("hi", 1))
    }


def scored_quantiles(frame: pd.DataFrame, name: str) -> dict[float, str]:
    """The columns that the pinball loss is the mean over, by share: the quantiles, or without any the bounds."""
    return dict(sorted((_quantiles(frame, name) or _bounds(frame, name)).items()))


def _known_quantiles(frame: pd.DataFrame, name: str) -> tuple[np.ndarray, np.ndarray]:
    """The shares and the (rows, shares) values of all bounds and quantiles. The forecast stands in for the median."""
    columns = dict(sorted(({0.5: name} | _bounds(frame, name) | _quantiles(frame, name)).items()))
    return np.array(list(columns)), np.sort(frame[list(columns.values())].to_numpy(dtype=float), axis=1)


def crps(actual: np.ndarray, levels: np.ndarray, quantiles: np.ndarray) -> np.ndarray:
    """Twice the pinball loss over all shares, from (rows, shares) quantiles.

    Between and beyond those, the quantiles run straight against the normal ones, which is exact for a normal law.
    """
    if len(levels) == 1:
        return np.abs(actual - quantiles[:, 0])
    known = ndtri(levels)
    total = np.zeros(len(actual))
    for level in _CRPS_LEVELS:
        at = int(np.clip(known.searchsorted(ndtri(level)), 1, len(known) - 1))
        along = (ndtri(level) - known[at - 1]) / (known[at] - known[at - 1])
        total += pinball(actual, (1 - along) * quantiles[:, at - 1] + along * quantiles[:, at], level)
    return 2 * total / len(_CRPS_LEVELS)


def is_covered(frame: pd.DataFrame, name: str, level: str) -> np.ndarray:
    return frame["y"].between(frame[f"{name}-lo-{level}"], frame[f"{name}-hi-{level}"]).to_numpy()


def row_losses(frame: pd.DataFrame, name: str) -> dict[str, np.ndarray]:
    """Those that the columns allow, of `pinball`, `crps`, `coverage_LEVEL` in percent and `brier_THRESHOLD`."""
    actual = frame["y"].to_numpy(dtype=float)
    losses = {}
    if scored := scored_quantiles(frame, name):
        each = [pinball(actual, frame[column].to_numpy(dtype=float), level) for level, column in scored.items()]
        losses["pinball"] = np.mean(each, axis=0)
        losses["crps"] = crps(actual, *_known_quantiles(frame, name))
    for level in levels_in(frame, name):
        losses[f"coverage_{level}"] = 100.0 * is_covered(frame, name, level)
    for threshold in thresholds_in(frame, name):
        chance = frame[f"{name}-above-{threshold}"].to_numpy()
        losses[f"brier_{threshold}"] = (chance - (actual > float(threshold))) ** 2
    return losses
