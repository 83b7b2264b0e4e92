"""Summaries of a window: statistics, wavelet approximations and piecewise-linear fits. (rows, length) in and out."""

from collections.abc import Callable
from functools import lru_cache, partial

import numpy as np
import torch
from torch import Tensor

from forecastkit.denoise.dwt import wavelet_coefficients

_STATISTICS: dict[str, Callable[[Tensor], Tensor]] = {
    "mean": lambda window: window.mean(1, keepdim=True),
    "max": lambda window: window.amax(1, keepdim=True),
    "min": lambda window: window.amin(1, keepdim=True),
    "std": lambda window: (window - window.mean(1, keepdim=True)).square().mean(1, keepdim=True).sqrt(),
}


def _pieces(length: int, count: int) -> list[np.ndarray]:
    return np.array_split(np.arange(length), min(count, length))


def segment_statistics(window: Tensor, segments: int) -> Tensor:
    parts = window.split([len(piece) for piece in _pieces(window.shape[1], segments)], dim=1)
    return torch.cat([statistic(part) for part in parts for statistic in _STATISTICS.values()], dim=1)


@lru_cache(maxsize=512)
def _approximation_map(length: int, level: int) -> np.ndarray:
    # Each level multiplies a constant by the root of two; undoing that keeps the window's units.
    return wavelet_coefficients(np.eye(length), "db2", level)[0] / 2 ** (level / 2)


def wavelet_approximation(window: Tensor, level: int) -> Tensor:
    return window @ window.new_tensor(_approximation_map(window.shape[1], level))


@lru_cache(maxsize=512)
def _line_map(length: int, segments: int) -> np.ndarray:
    columns = []
    for piece in _pieces(length, segments):
        ends = np.zeros((length, 2))
        along = np.linspace(0, 1, len(piece)) if len(piece) > 1 else np.array([0.5])
        ends[piece] = np.linalg.pinv(np.stack([1 - along, along]))
        columns.append(ends)
    return np.concatenate(columns, axis=1)


def piecewise_linear(window: Tensor, segments: int) -> Tensor:
    """Return the two ends of the least-squares line through each of `segments` equal parts."""
    return window @ window.new_tensor(_line_map(window.shape[1], segments))


def coarsened(window: Tensor, resolution: int) -> Tensor:
    """Return means of `resolution` steps, counted back from the latest. An incomplete oldest group is dropped."""
    size = min(resolution, window.shape[1])
    return window if size == 1 else window[:, window.shape[1] % size :].unflatten(1, (-1, size)).mean(2)


STATISTICS = tuple(_STATISTICS)
SEGMENTED = {f"stats{count}": partial(segment_statistics, segments=count) for count in (1, 2, 4)}
SHAPES = {
    **{f"dwt{level}": partial(wavelet_approximation, level=level) for level in (1, 2, 3, 4)},
    **{f"pla{count}": partial(piecewise_linear, segments=count) for count in (2, 3, 4)},
}
EXTRACTORS: dict[str, Callable[[Tensor], Tensor]] = {"raw": lambda window: window, **_STATISTICS, **SEGMENTED, **SHAPES}
