"""The empirical wavelet transform (Gilles 2013), for a batch of windows that each get their own filters."""

import math
from typing import Any, ClassVar

import torch
from torch import Tensor

from forecastkit.denoise.base import Denoiser, filtered, mirrored_spectrum
from forecastkit.stages.settings import within


def boundaries(signals: Tensor, bands: int) -> Tensor:
    """(windows, bands - 1) in (0, pi): midway between the spectrum's largest peaks, with zero as the first."""
    power = torch.view_as_real(torch.fft.rfft(signals)).square()
    power = power[..., 0] + power[..., 1]
    inner = power[:, 1:-1]
    is_peak = (inner > power[:, :-2]) & (inner >= power[:, 2:])
    # With too few peaks, the strongest other frequencies make up the number.
    ranked = torch.where(is_peak, inner, -1 / (1 + inner))
    peaks = (ranked.topk(bands - 1).indices.sort().values + 1).to(signals.dtype)
    return (peaks - peaks.diff(prepend=torch.zeros_like(peaks[:, :1])) / 2) * (2 * math.pi / signals.shape[1])


def lowpass_filters(edges: Tensor, frequencies: Tensor) -> Tensor:
    """(windows, edges, frequencies): squared Meyer scaling functions, whose differences are the squared wavelets.

    Squaring makes analysis and synthesis one step, so that the bands sum to the signal.
    """
    following = torch.cat([edges[:, 1:], torch.full_like(edges[:, :1], math.pi)], dim=1)
    gamma = 0.99 * ((following - edges) / (following + edges)).amin(1, keepdim=True)
    x = torch.addcmul((0.5 - 0.5 / gamma)[:, :, None], (0.5 / (gamma * edges))[:, :, None], frequencies).clamp_(0, 1)
    beta = (x * -20).add_(70).mul_(x).sub_(84).mul_(x).add_(35).mul_(x.square_().square_())
    return beta.mul_(math.pi).cos_().add_(1).mul_(0.5)


class EWT(Denoiser, name="ewt"):
    """Splits each window into `bands` frequency bands, at boundaries found from its own spectrum."""

    space: ClassVar[dict[str, Any]] = {"bands": [2, 3, 4], "window": [48, 96, 144]}

    bands: int = within(3, 2, 16)

    def span(self, lookback: int) -> int:
        return max(super().span(lookback), 2 * self.bands + 2)

    def decompose(self, signals: Tensor) -> Tensor:
        spectrum, frequencies = mirrored_spectrum(signals)
        below = filtered(spectrum, lowpass_filters(boundaries(signals, self.bands), frequencies))
        return torch.cat([below[:, :1], below.diff(dim=1), signals[:, None] - below[:, -1:]], dim=1)
