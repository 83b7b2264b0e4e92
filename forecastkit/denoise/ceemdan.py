"""Complete ensemble empirical mode decomposition with adaptive noise: our kernel, and EMD-signal's as a reference."""

from concurrent.futures import ThreadPoolExecutor
from functools import lru_cache

import numpy as np
import torch

from forecastkit.runtime.progress import task, track

_WINDOWS_A_TASK = 32


def most_modes(length: int) -> int:
    """Each mode has about twice the period of the one before."""
    return max(1, int(np.log2(length)))


@lru_cache(maxsize=4)
def _noise(length: int, trials: int, seed: int) -> np.ndarray:
    """Decomposed once for all windows. Trials come in pairs of opposite sign, so that the noise itself cancels."""
    from forecastkit.denoise.sifting import ceemdan_modes

    white = np.random.default_rng(seed).standard_normal(((trials + 1) // 2, length))
    # Without noise of its own, CEEMDAN is plain EMD.
    modes = ceemdan_modes(white, np.zeros((most_modes(length) - 1, 1, length)), 0.0)
    stages = np.concatenate([white[None], modes.transpose(1, 0, 2)])
    return np.ascontiguousarray(np.concatenate([stages, -stages], axis=1)[:, :trials])


def ceemdan(signals: np.ndarray, trials: int, noise: float, seed: int) -> np.ndarray:
    """(signals, modes, length), fastest first and padded with zeros. The residue is the signal less their sum."""
    from forecastkit.denoise.sifting import ceemdan_modes

    stages = _noise(signals.shape[1], trials, seed)
    threads = torch.get_num_threads()
    parts = np.array_split(np.ascontiguousarray(signals, dtype=float), max(threads, len(signals) // _WINDOWS_A_TASK))
    found = []
    pool = ThreadPoolExecutor(threads)
    try:
        with task("CEEMDAN", len(signals)) as advance:
            for modes in pool.map(lambda part: ceemdan_modes(part, stages, noise), parts):
                found.append(modes)
                advance(len(modes))
    finally:
        pool.shutdown(cancel_futures=True)
    return np.concatenate(found)


def reference_ceemdan(signals: np.ndarray, trials: int, noise: float, seed: int) -> np.ndarray:
    """The same from EMD-signal, hundreds of times slower. It follows Colominas et al. (2014), so modes differ a
    little.
    """
    from PyEMD import CEEMDAN

    modes = np.zeros((len(signals), most_modes(signals.shape[1]), signals.shape[1]))
    for row in track(np.flatnonzero(np.ptp(signals, axis=1) > 0).tolist(), "CEEMDAN (EMD-signal)"):
        method = CEEMDAN(trials=trials, epsilon=noise, parallel=False)
        method.noise_seed(seed)
        with np.errstate(all="ignore"):
            found = np.nan_to_num(method(signals[row], max_imf=modes.shape[1])[:-1][: modes.shape[1]])
        modes[row, : len(found)] = found
    return modes
