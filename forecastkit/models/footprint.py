"""Estimates of the memory that fits take, made before it is allocated."""

from itertools import chain

from torch import Tensor, nn

from forecastkit.features.samples import CHUNK_ROWS, Samples
from forecastkit.runtime.limits import MAX_FIT_MEMORY
from forecastkit.runtime.memory import Room

FLOAT_BYTES = 8
# A run holds a fit for its backtest and the final one, and a copy of that while it is saved.
COPIES_IN_A_RUN = 3
_MODULE_BYTES = 4000
_PENALTIES = 19


def heads_bytes(heads: int, columns: int, outputs: int, rows: int, periods: int, left_out_rows: int) -> int:
    """Return the peak of fitting ridge heads from the moments of so many `periods`, each head on so many `columns`.

    left_out_rows: how many rows the leave-one-out error is taken on, if it is.
    """
    side = 1 + outputs + columns
    # Those of each period and their total, or for one period the sums that its matrix is put together from.
    moments = (periods + 1) * heads * side**2
    solving = (3 if left_out_rows or periods > 1 else 1) * columns**2 + 3 * side * outputs
    chunk = 2 * min(rows, CHUNK_ROWS) * side
    leaving_out = 3 * left_out_rows * (columns + _PENALTIES * outputs)
    return FLOAT_BYTES * (moments + solving + max(chunk, leaving_out))


def dense_bytes(samples: Samples, most_rows: int) -> int:
    """Return the bytes of so many rows at once, which are copied as they are scaled and joined."""
    return 3 * FLOAT_BYTES * min(len(samples), most_rows) * (samples.layout.width + len(samples.layout.steps))


def kernel_bytes(samples: Samples, most_rows: int, matrices: int) -> int:
    """Return the bytes of a model that holds its rows, and so many matrices with a cell for each pair of them."""
    return dense_bytes(samples, most_rows) + FLOAT_BYTES * matrices * min(len(samples), most_rows) ** 2


def held_bytes(stage: nn.Module) -> int:
    """Return the bytes that a fitted stage holds."""
    tensors: chain[Tensor] = chain(stage.parameters(), stage.buffers())
    return sum(each.nbytes for each in tensors) + _MODULE_BYTES * sum(1 for _ in stage.modules())


def require_room_for(count: int, like: nn.Module, noun: str, advice: str) -> None:
    """Refuse a run that has no room for so many fits, judged by the first.

    The ceiling is on one copy of them; a run's copies need only be free.
    """
    if count > 1:
        room = Room(COPIES_IN_A_RUN * MAX_FIT_MEMORY)
        room.require(COPIES_IN_A_RUN * count * held_bytes(like), f"{count:,} {noun} would take about", advice)
