"""The loss of a quantile. Scores, and the terminal that shows them, need it without torch."""

import numpy as np


def pinball(actual: np.ndarray, quantile: np.ndarray, level: float | np.ndarray) -> np.ndarray:
    miss = actual - quantile
    return np.maximum(level * miss, (level - 1) * miss)
