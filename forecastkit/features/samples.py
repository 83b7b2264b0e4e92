"""The design matrix that a model is fitted on, read in chunks."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, replace
from itertools import accumulate
from typing import NamedTuple

import numpy as np
import torch
from torch import Tensor
from torch.nn.functional import pad

from forecastkit.features.windows import even_slices, some_rows

CHUNK_ROWS = 2048
_wants_errors: ContextVar[bool] = ContextVar("wants_errors", default=True)


@contextmanager
def out_of_fold_errors(wanted: bool) -> Iterator[None]:
    """Say whether fits within the block will be asked for forecasts out of fold, which cost a solve for each fold."""
    token = _wants_errors.set(wanted)
    try:
        yield
    finally:
        _wants_errors.reset(token)


def errors_are_wanted() -> bool:
    return _wants_errors.get()


class Block(NamedTuple):
    """Neighbouring columns with one meaning. The first `lags` of them are a channel's history, oldest first."""

    name: str
    width: int
    lags: int = 0

    def column_names(self) -> list[str]:
        if self.lags:
            return [f"{self.name}[{at - self.lags + 1:+d}]" for at in range(self.width)]
        return [self.name] if self.width == 1 else [f"{self.name}_{at + 1}" for at in range(self.width)]


@dataclass(frozen=True)
class Layout:
    """What the columns and the outputs are. The first block is the target's own history, in the outputs' units."""

    blocks: tuple[Block, ...]
    steps: range
    season: int = 1
    # So many of the last columns are made for a linear head, and would tell random units nothing new.
    direct_columns: int = 0

    @property
    def width(self) -> int:
        return sum(block.width for block in self.blocks)

    @property
    def lookback(self) -> int:
        return self.blocks[0].lags

    @property
    def channels(self) -> int:
        return sum(block.lags > 0 for block in self.blocks)

    @property
    def flat_width(self) -> int:
        return sum(block.width - block.lags for block in self.blocks)

    def without_direct_columns(self) -> "Layout":
        widths = accumulate(block.width for block in self.blocks)
        blocks = tuple(block for block, end in zip(self.blocks, widths) if end <= self.width - self.direct_columns)
        return replace(self, blocks=blocks, direct_columns=0)

    def names(self) -> list[str]:
        return [name for block in self.blocks for name in block.column_names()]

    def unpack(self, x: Tensor) -> tuple[Tensor, Tensor]:
        """Return the inputs of a sequence model: (rows, time, channels), with zeros before a shorter channel, and all
        other columns.
        """
        parts = list(zip(self.blocks, x.split([block.width for block in self.blocks], dim=1)))
        longest = max(block.lags for block in self.blocks)
        channels = [pad(part[:, : block.lags], (longest - block.lags, 0)) for block, part in parts if block.lags]
        return torch.stack(channels, dim=2), torch.cat([part[:, block.lags :] for block, part in parts], dim=1)


class Batch(NamedTuple):
    x: Tensor  # (rows, columns)
    y: Tensor  # (rows, outputs)
    weight: Tensor | None  # (rows,)


@dataclass(frozen=True)
class Samples:
    """Rows in time order. `load` makes the rows that it is asked for, so memory stays bounded."""

    layout: Layout
    rows: int
    load: Callable[[Tensor | slice], Batch]
    # Whether each output should be treated as a model of its own, as the direct strategy asks.
    separate: bool = False
    # When each row's cutoff is, in steps. Rows of several series share times; those of a plain table have none.
    times: np.ndarray | None = None
    # Whether each row is one step of a window. Then `times` are those of the targets.
    stacked: bool = False
    dtype: torch.dtype = torch.float64  # of the inputs
    # Whether the model may be asked for its out-of-fold forecasts of these rows.
    wants_errors: bool = True

    @classmethod
    def of(
        cls,
        x: Tensor,
        y: Tensor,
        weight: Tensor | None = None,
        layout: Layout | None = None,
        times: np.ndarray | None = None,
    ) -> "Samples":
        def load(rows: Tensor | slice) -> Batch:
            return Batch(x[rows], y[rows], None if weight is None else weight[rows])

        layout = layout or Layout((Block("y", x.shape[1], x.shape[1]),), range(y.shape[1]))
        return cls(layout, len(x), load, times=times, dtype=x.dtype)

    def __len__(self) -> int:
        return self.rows

    def slices(self, rows: slice = slice(None)) -> list[slice]:
        first, stop, _ = rows.indices(self.rows)
        return even_slices(first, stop, CHUNK_ROWS)

    def chunks(self, rows: slice = slice(None)) -> Iterator[Batch]:
        return map(self.load, self.slices(rows))

    def dense(self, most: int | None = None) -> Batch:
        """Return all rows at once, or a fixed random `most` of them."""
        return (self if most is None else self.thinned(most)).load(slice(None))

    def thinned(self, most: int) -> "Samples":
        return self if self.rows <= most else self.take(some_rows(self.rows, most))

    def take(self, chosen: Tensor) -> "Samples":
        is_prefix = len(chosen) and int(chosen[-1]) + 1 == len(chosen) and bool((chosen.diff() == 1).all())

        def load(rows: Tensor | slice) -> Batch:
            if not is_prefix:
                return self.load(chosen[rows])
            # A plain prefix keeps slices as views, where indexing would copy every chunk.
            return self.load(slice(*rows.indices(len(chosen))) if isinstance(rows, slice) else rows)

        times = None if self.times is None else self.times[chosen.cpu().numpy()]
        return replace(self, rows=len(chosen), load=load, times=times)

    def at_steps(self, steps: range) -> "Samples":
        """Return the samples with only some of their outputs."""

        def load(rows: Tensor | slice) -> Batch:
            batch = self.load(rows)
            return batch._replace(y=batch.y[:, steps.start : steps.stop])

        return replace(self, layout=replace(self.layout, steps=steps), load=load)

    def reweighted(self, factors: Tensor) -> "Samples":
        """Return the samples with each row's weight multiplied by its factor."""

        def load(rows: Tensor | slice) -> Batch:
            batch = self.load(rows)
            return batch._replace(weight=factors[rows] if batch.weight is None else batch.weight * factors[rows])

        return replace(self, load=load)

    def beside(self, name: str, columns: Tensor) -> "Samples":
        """Return the samples with more columns, which are given for every row."""
        if not columns.shape[1]:
            return self

        def load(rows: Tensor | slice) -> Batch:
            batch = self.load(rows)
            return batch._replace(x=torch.cat([batch.x, columns[rows]], dim=1))

        blocks = (*self.layout.blocks, Block(name, columns.shape[1]))
        return replace(self, layout=replace(self.layout, blocks=blocks), load=load)
