"""Fourier denoising."""

from typing import Any, ClassVar

from torch import Tensor

from forecastkit.denoise.base import Denoiser, filtered, mirrored_spectrum
from forecastkit.stages.settings import within


class Fourier(Denoiser, name="fourier"):
    """One channel: the window rebuilt from the strongest `share` of its frequencies."""

    space: ClassVar[dict[str, Any]] = {"share": [0.1, 0.2, 0.4], "window": [48, 96, 144]}

    share: float = within(0.2, 0, 1)

    def decompose(self, signals: Tensor) -> Tensor:
        spectrum, _ = mirrored_spectrum(signals)
        strength = spectrum.abs()
        weakest = strength.topk(max(1, round(self.share * strength.shape[1]))).values[:, -1:]
        return filtered(spectrum, (strength >= weakest)[:, None].to(signals.dtype))
