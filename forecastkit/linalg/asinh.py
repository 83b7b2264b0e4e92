"""torch computes asinh one value at a time, and the logarithm that defines it many at once."""

from torch import Tensor

# Its square still fits in float32.
_LARGEST = 1e18


def asinh(values: Tensor) -> Tensor:
    """Compute asinh to within a rounding of one, and so not to its own last digits near zero."""
    sizes = values.abs().clamp_max_(_LARGEST)
    return (sizes * sizes).add_(1).sqrt_().add_(sizes).log_().copysign_(values)
