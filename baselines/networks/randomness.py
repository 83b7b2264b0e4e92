"""The global generators belong to the caller. Layers draw from them, and so do some libraries as they are imported."""

import random
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np
import torch

from forecastkit.stages.stage import derive_seed


def reseed(*keys: object) -> None:
    """Only for use inside `seeded`, which puts the generators back."""
    seed = derive_seed(*keys)
    random.seed(seed)
    np.random.seed(seed)
    torch.default_generator.manual_seed(seed)
    if torch.cuda.is_initialized():
        torch.cuda.manual_seed_all(seed)


@contextmanager
def seeded(*keys: object) -> Iterator[None]:
    """Borrow the generators of Python, NumPy and torch: within the block they follow from the keys."""
    of_python = random.getstate()
    of_numpy = np.random.get_state()
    gpus = range(torch.cuda.device_count()) if torch.cuda.is_initialized() else []
    try:
        with torch.random.fork_rng(devices=gpus):
            reseed(*keys)
            yield
    finally:
        random.setstate(of_python)
        np.random.set_state(of_numpy)
