"""A made-up electricity load, so that everything can be tried offline."""

import numpy as np
import pandas as pd


def simulate_load(days: int = 84, seed: int = 0) -> pd.DataFrame:
    """Half-hourly load with daily peaks, quieter weekends, a response to temperature and slowly varying noise."""
    random = np.random.default_rng(seed)
    times = pd.date_range("2024-01-01", periods=48 * days, freq="30min")
    hour = (times.hour + times.minute / 60).to_numpy()

    def drifting(memory: float) -> np.ndarray:
        shocks = pd.Series(np.r_[0, random.standard_normal(len(times) - 1)])
        return shocks.ewm(alpha=1 - memory, adjust=False).mean().to_numpy() * np.sqrt((1 + memory) / (1 - memory))

    def peak(centre: float, width: float) -> np.ndarray:
        return np.exp(-0.5 * ((hour - centre) / width) ** 2)

    temperature = 19 + 5 * np.sin((hour - 9) * np.pi / 12) + 3 * drifting(0.995)
    working = (times.day_of_week < 5) * (140 * peak(8.5, 1.5) + 110 * peak(13, 3))
    load = 600 + 220 * peak(18.5, 2) + working + 1.1 * (temperature - 18) ** 2 + 14 * drifting(0.9)
    return pd.DataFrame(
        {"unique_id": "simulated", "ds": times, "y": load.round(1), "temperature": temperature.round(1)}
    )
