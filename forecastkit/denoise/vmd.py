"""Variational mode decomposition (Dragomiretskiy and Zosso 2014), batched."""

import math
from typing import Any, ClassVar

import torch
from torch import Tensor

from forecastkit.denoise.base import Denoiser, filtered, mirrored_spectrum
from forecastkit.stages.settings import within


class VMD(Denoiser, name="vmd"):
    """`bands` narrow modes, lowest first, and what they leave over as a last channel.

    alpha: how narrow the modes are. The iterations are fixed, so that no window's result depends on its batch.
    """

    costly: ClassVar[bool] = True
    space: ClassVar[dict[str, Any]] = {"bands": [2, 3, 4], "window": [48, 96, 144]}

    bands: int = within(3, 1, 16)
    alpha: float = within(2000.0, 0)
    iterations: int = within(40, 1)

    def decompose(self, signals: Tensor) -> Tensor:
        spectrum, frequencies = mirrored_spectrum(signals)
        power = spectrum.abs().square()
        cycles = frequencies / (2 * math.pi)
        # Every update is a real filter, so a mode is held as its gain on the signal's spectrum.
        gains = [torch.zeros_like(power) for _ in range(self.bands)]
        centres = [torch.full_like(power[:, :1], 0.25 * mode / self.bands) for mode in range(self.bands)]
        left = torch.ones_like(power)
        for _ in range(self.iterations):
            for mode in range(self.bands):
                left += gains[mode]
                gains[mode] = left / (cycles - centres[mode]).square_().mul_(self.alpha).add_(1)
                left -= gains[mode]
                energy = gains[mode].square().mul_(power)
                centres[mode] = (energy * cycles).sum(1, keepdim=True) / energy.sum(1, keepdim=True).clamp_min(1e-30)
        order = torch.stack(centres, dim=1).argsort(dim=1, stable=True)
        modes = filtered(spectrum, torch.stack(gains, dim=1).take_along_dim(order, dim=1))
        return torch.cat([modes, signals[:, None] - modes.sum(1, keepdim=True)], dim=1)
