"""The reweighting by which least squares comes to minimise absolute error."""

from torch import Tensor

# Errors below this share of the typical one count as squares, or a row that is fitted exactly would outweigh all.
FLOOR_SHARE = 0.5


def huber_weights(sizes: Tensor, floor: Tensor | float) -> Tensor:
    """Return weights under which the squares of errors of these sizes pull as Huber's loss does, bending at `floor`."""
    return floor / sizes.clamp_min(floor)
