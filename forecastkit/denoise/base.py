"""What a denoiser is: past windows in, channels of the same length out."""

import hashlib
import math
from typing import Any, ClassVar

import torch
from torch import Tensor

from forecastkit.runtime.limits import MAX_LOOKBACK
from forecastkit.stages.settings import within
from forecastkit.stages.stage import Stage

_SHORTEST = 8
_REMEMBERED_CELLS = 20_000_000


class Denoiser(Stage):
    """Each window is decomposed alone, so nothing after its cutoff can reach it.

    window: steps decomposed, of which the model sees the latest `lookback`. replace: leave the raw channel out.
    """

    group: ClassVar[str] = "denoise"
    # Whether a window costs enough that its result is worth remembering across fits and search trials.
    costly: ClassVar[bool] = False
    # What a search tries by default, as for a model.
    space: ClassVar[dict[str, Any]] = {}

    window: int = within(96, 1, MAX_LOOKBACK)
    replace: bool = False

    def __post_init__(self) -> None:
        super().__post_init__()
        self._memory: dict[bytes, Tensor] = {}

    def decompose(self, signals: Tensor) -> Tensor:
        """(windows, length) of zero mean and unit spread -> (windows, channels, length), the smoothest first."""
        raise NotImplementedError

    def span(self, lookback: int) -> int:
        return max(self.window, lookback, _SHORTEST)

    def forward(self, windows: Tensor) -> Tensor:
        mean = windows.mean(1, keepdim=True)
        spread = windows.std(1, keepdim=True, correction=0)
        varies = spread > 1e-12 * mean.abs()
        signals = torch.where(varies, (windows - mean) / spread, 0.0)
        channels = self._recall(signals) if self.costly else self.decompose(signals)
        channels = channels * spread[:, :, None]
        channels[:, 0] += mean
        return channels

    def _recall(self, signals: Tensor) -> Tensor:
        # Rounding lets a window be recognised however it was scaled, and makes a hit equal to a miss.
        rounded = ((signals * 2**20).round() / 2**20 + 0.0).cpu()
        keys = [hashlib.blake2b(row.tobytes(), digest_size=16).digest() for row in rounded.numpy()]
        found = {key: self._memory[key] for key in keys if key in self._memory}
        if missing := {key: at for at, key in enumerate(keys) if key not in found}:
            fresh = self.decompose(rounded[list(missing.values())].to(signals.device)).float().cpu()
            found |= zip(missing, fresh)
            if len(self._memory) * fresh[0].numel() < _REMEMBERED_CELLS:
                self._memory |= zip(missing, fresh)
        return torch.stack([found[key] for key in keys]).to(signals)


def mirrored_spectrum(signals: Tensor) -> tuple[Tensor, Tensor]:
    """The spectrum and its frequencies in [0, pi]. Mirroring keeps a window's start from wrapping into its end."""
    spectrum = torch.fft.rfft(torch.cat([signals, signals.flip(1)], dim=1))
    return spectrum, torch.linspace(0, math.pi, spectrum.shape[1], dtype=signals.dtype, device=signals.device)


def filtered(spectrum: Tensor, gains: Tensor) -> Tensor:
    """(windows, channels, length), from a `mirrored_spectrum` and real gains (windows, channels, frequencies)."""
    return torch.fft.irfft(spectrum[:, None] * gains)[:, :, : spectrum.shape[1] - 1]
