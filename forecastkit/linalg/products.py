"""Matrix products by the fastest routine at hand.

torch has no symmetric product, and on AMD processors its BLAS runs at half the rate of NumPy's. A CPU tensor shares its
memory with an array, so NumPy multiplies those. Any other device runs the plain torch expression.
"""

import numpy as np
import torch
from torch import Tensor

from forecastkit.runtime.threads import is_pooled

_STRIP = 128
# In multiplications. Outside `one_pool`, only a product this long is worth waking a second library's threads for.
_LONG = 500_000_000


def _suits_numpy(left: Tensor, right: Tensor) -> bool:
    is_plain = all(each.is_cpu and not each.requires_grad for each in (left, right))
    return is_plain and (is_pooled() or left.numel() * right.shape[1] >= _LONG)


def product(left: Tensor, right: Tensor) -> Tensor:
    """Return `left @ right` for matrices, in the dtype of `left`."""
    right = right.to(left.dtype)
    if not _suits_numpy(left, right):
        return left @ right
    return _by_numpy(left, right)


def gram(columns: Tensor) -> Tensor:
    """Return `columns.T @ columns`, for half of the multiplications."""
    if _suits_numpy(columns.T, columns):
        return _by_numpy(columns.T, columns)
    width = columns.shape[1]
    if width < 2 * _STRIP:
        return columns.T @ columns
    result = columns.new_empty(width, width)
    for start in range(0, width, _STRIP):
        strip = columns[:, start : start + _STRIP].T @ columns[:, start:]
        result[start:, start : start + _STRIP] = strip.T
        result[start : start + _STRIP, start:] = strip
    return result


def _by_numpy(left: Tensor, right: Tensor) -> Tensor:
    """Multiply by NumPy.

    NumPy sees when one factor is the other's transpose. Unlike torch, it would warn of overflow.
    """
    with np.errstate(all="ignore"):
        return torch.from_numpy(left.numpy() @ right.numpy())
