"""The global generators belong to the caller. Layers draw from them, and so do some libraries as they are imported."""

import random
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

import numpy as np
import torch

from forecastkit.stages.stage import derive_seed

_turns = threading.RLock()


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
    """Borrow the generators of Python, NumPy and torch: within the block they follow from the keys.

    What layers draw also depends on torch's default dtype. All of these belong to the process, so threads take turns.
    """
    gpus = range(torch.cuda.device_count()) if torch.cuda.is_initialized() else []
    with _turns, torch.random.fork_rng(devices=gpus), ExitStack() as undo:
        undo.callback(random.setstate, random.getstate())
        undo.callback(np.random.set_state, np.random.get_state())
        undo.callback(torch.set_default_dtype, torch.get_default_dtype())
        torch.set_default_dtype(torch.float32)
        reseed(*keys)
        yield
