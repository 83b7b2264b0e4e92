"""torch's own median takes the lower of two middle values, which biases an even count."""

from torch import Tensor


def median(values: Tensor) -> Tensor:
    """Over the first dimension."""
    ordered = values.movedim(0, -1).sort().values
    return (ordered[..., (len(values) - 1) // 2] + ordered[..., len(values) // 2]) / 2
