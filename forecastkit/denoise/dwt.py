"""The discrete wavelet transform. It is linear, so PyWavelets is asked once for its matrix, which then runs
anywhere.
"""

from functools import lru_cache
from typing import Any, ClassVar

import numpy as np
import torch
from torch import Tensor

from forecastkit.denoise.base import Denoiser
from forecastkit.errors import ForecastError
from forecastkit.stages.settings import within

# A matrix grows with the square of the length, so longer signals go through PyWavelets itself.
_LONGEST_MAP = 512


def wavelet_coefficients(signals: np.ndarray, wavelet: str, levels: int) -> list[np.ndarray]:
    """The approximation, and then each level's details, coarsest first."""
    import pywt

    if wavelet not in pywt.wavelist(kind="discrete"):
        raise ForecastError(f"Unknown wavelet '{wavelet}'. Try haar, db4, sym4 or coif2.")
    details = []
    for _ in range(levels):
        signals, detail = pywt.dwt(signals, wavelet, mode="symmetric")
        details.append(detail)
    return [signals, *reversed(details)]


def _bands(signals: np.ndarray, wavelet: str, levels: int) -> np.ndarray:
    import pywt

    parts = wavelet_coefficients(signals, wavelet, levels)
    alone = [[part * (at == band) for at, part in enumerate(parts)] for band in range(len(parts))]
    return np.stack(
        [pywt.waverec(each, wavelet, mode="symmetric")[..., : signals.shape[-1]] for each in alone], axis=-2
    )


@lru_cache(maxsize=32)
def _band_maps(length: int, wavelet: str, levels: int) -> np.ndarray:
    return _bands(np.eye(length), wavelet, levels)


def wavelet_bands(signals: Tensor, wavelet: str, levels: int) -> Tensor:
    """(..., length) -> (..., levels + 1, length). The bands sum to the signal."""
    length = signals.shape[-1]
    if length > _LONGEST_MAP:
        return signals.new_tensor(_bands(signals.detach().cpu().numpy(), wavelet, levels))
    return torch.tensordot(signals, torch.from_numpy(_band_maps(length, wavelet, levels)).to(signals), dims=1)


class DWT(Denoiser, name="dwt"):
    """The approximation and the details of `levels` levels, each rebuilt to the window's length."""

    space: ClassVar[dict[str, Any]] = {"levels": [1, 2, 3], "window": [48, 96, 144]}

    wavelet: str = "db4"
    levels: int = within(2, 1, 8)

    def decompose(self, signals: Tensor) -> Tensor:
        return wavelet_bands(signals, self.wavelet, self.levels)
