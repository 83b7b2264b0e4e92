"""The adaptive noise reducer of Liu et al. (2019)."""

import math
from itertools import combinations
from typing import ClassVar, Literal, Self

import numpy as np
from torch import Tensor

from forecastkit.denoise.base import Denoiser
from forecastkit.denoise.ceemdan import ceemdan, reference_ceemdan
from forecastkit.stages.settings import within


def permutation_entropy(signals: np.ndarray, order: int = 4, delay: int = 2) -> np.ndarray:
    """Over the last axis, from 0 (one ordering throughout) to 1 (all orderings equally often)."""
    count = signals.shape[-1] - (order - 1) * delay
    shifted = [signals[..., at * delay : at * delay + count].reshape(-1, count) for at in range(order)]
    # The Lehmer code numbers the orderings without sorting.
    codes = sum((shifted[j] < shifted[i]) * math.factorial(order - 1 - i) for i, j in combinations(range(order), 2))
    kinds = math.factorial(order)
    rows = len(shifted[0])
    counts = np.bincount((codes + kinds * np.arange(rows)[:, None]).ravel(), minlength=rows * kinds)
    shares = counts.reshape(rows, kinds) / count
    entropy = -(shares * np.log(np.where(shares > 0, shares, 1))).sum(axis=1) / math.log(kinds)
    return entropy.reshape(signals.shape[:-1])


def noise_in(modes: np.ndarray, entropy: float) -> np.ndarray:
    """(signals, length): what soft thresholds take from the leading modes whose entropy is above the limit."""
    noisy = np.cumprod(permutation_entropy(modes) > entropy, axis=1)[:, :, None]
    count = np.maximum(1, modes.any(axis=2).sum(axis=1))[:, None, None]
    threshold = modes.std(axis=2, keepdims=True) * np.sqrt(2 * np.log(modes.shape[2]) / np.log(count + 1))
    return (noisy * modes.clip(-threshold, threshold)).sum(axis=1)


class ANR(Denoiser, name="anr"):
    """One channel: the window after CEEMDAN, with its noisy modes soft-thresholded.

    trials, noise: how many noisy copies are sifted, and the noise's size relative to the signal.
    entropy: the permutation entropy above which a mode counts as noisy.
    backend: `compiled` is ours; `pyemd` is EMD-signal, the reference.
    """

    costly: ClassVar[bool] = True

    trials: int = within(100, 1, 10_000)
    noise: float = within(0.2, 0, 10)
    entropy: float = within(0.7, 0, 1)
    backend: Literal["compiled", "pyemd"] = "compiled"
    # Its own, not the run's: the noise is part of the filter, and every window and member gets the same.
    seed: int = within(0, 0)

    def replacing_raw(self) -> Self:
        """A copy whose channel takes the raw one's place. The two remember each other's windows."""
        twin = self.but(replace=True)
        twin._memory = self._memory
        return twin

    def decompose(self, signals: Tensor) -> Tensor:
        values = signals.cpu().double().numpy()
        modes_of = ceemdan if self.backend == "compiled" else reference_ceemdan
        modes = modes_of(values, self.trials, self.noise, self.seed)
        return signals.new_tensor(values - noise_in(modes, self.entropy))[:, None]
