"""What the randomized networks share: fixed features under ridge heads, fitted in one pass over the rows."""

from collections.abc import Iterator
from itertools import repeat
from typing import ClassVar, Literal

import torch
from torch import Tensor, nn

from forecastkit.errors import ForecastError, counted
from forecastkit.features.samples import Batch, Samples
from forecastkit.limits import MAX_COLUMNS
from forecastkit.linalg.folds import fold_slices
from forecastkit.linalg.moments import Moments, layer_moments, stack, weighted
from forecastkit.models.base import Model
from forecastkit.models.head import Head
from forecastkit.progress import task
from forecastkit.settings import within

_FOLDS = 4
_LEAVE_ONE_OUT_ROWS = 4096


def median(values: Tensor) -> Tensor:
    """Over the first dimension. torch's own takes the lower of two middle values, which biases an even count."""
    ordered = values.sort(0).values
    return (ordered[(len(values) - 1) // 2] + ordered[len(values) // 2]) / 2


def of_layer(setting: float | tuple[float, ...], layer: int) -> float:
    """A setting that is one number for all layers or a list with one for each; a short list repeats its last."""
    return setting[min(layer, len(setting) - 1)] if isinstance(setting, tuple) else setting


class ClosedForm(Model):
    """Subclasses `draw` their random weights and yield the `hidden` features under each head.

    penalty: of the ridge heads; by default it is chosen from the training rows.
    selection: how it is chosen. Windows that overlap share their errors when there are several steps, which makes
        leave-one-out choose too small a penalty, so `auto` then leaves out blocks of time instead.
    robust: fit a second time with Huber's weights, so that a few wild windows count for less.
    """

    updates: ClassVar[bool] = True
    separates: ClassVar[bool] = True

    penalty: float | tuple[float, ...] | None = within(None, 0)
    selection: Literal["auto", "leave_one_out", "folds"] = "auto"
    robust: bool = False

    def draw(self, x: Tensor, rows: int) -> None:
        """Make the fixed weights, given a sample of the inputs and the number of training rows."""

    def hidden(self, x: Tensor) -> Iterator[Tensor]:
        """For each head, its (rows, units) features."""
        raise NotImplementedError

    def direct(self, x: Tensor) -> Tensor:
        """The inputs that every head sees beside its hidden features."""
        return x

    def learn(self, samples: Samples, validation: Samples | None) -> None:
        x, y, weight = samples.dense(_LEAVE_ONE_OUT_ROWS)
        self._check_size(x.shape[1])
        self.draw(x, len(samples))
        self._solve_heads(samples, Batch(x, y, weight))
        if self.robust:
            calmed = self._calmed(samples)
            self._solve_heads(calmed, calmed.dense(_LEAVE_ONE_OUT_ROWS))

    def _check_size(self, inputs: int) -> None:
        """Before anything is allocated. Together the heads' Gram matrices may be as large as one at the limit."""
        settings = self.settings()
        width = inputs + (settings.get("width") or 0)
        heads = settings.get("layers", 1)
        width += settings.get("groups", 0) * (settings.get("nodes") or 0)
        if heads * width**2 > MAX_COLUMNS**2:
            raise ForecastError(
                f"model {self.name} would have {counted(heads, 'layer')} of {width:,} columns, and the limit is "
                f"{int(MAX_COLUMNS / heads**0.5):,} for so many. Lower model.width or the lookback."
            )

    def _calmed(self, samples: Samples) -> Samples:
        """Windows with more than the median error are weighted down in proportion, as absolute loss would have them."""
        errors = torch.cat([(self(x) - y).square().mean(1).sqrt() for x, y, _ in samples.chunks()])
        weights = errors.median().clamp_min(1e-9) / errors.clamp_min(errors.median().clamp_min(1e-9))
        return samples.reweighted(weights / weights.mean())

    def _solve_heads(self, samples: Samples, sample: Batch) -> None:
        x, y, weight = sample
        by_folds = self.selection == "folds" or (self.selection == "auto" and samples.layout.steps.stop > 1)
        heads: list[Head] = []
        if self.penalty is not None:
            for layer, moments in enumerate(self._moments(samples)):
                heads.append(Head().solve(moments, moments.matrix.new_tensor(of_layer(self.penalty, layer))))
        elif by_folds and len(samples) >= 2 * _FOLDS:
            for blocks in zip(*(self._moments(samples, rows) for rows in fold_slices(len(samples), _FOLDS))):
                heads.append(Head().solve_by_folds(list(blocks), samples.separate, heads[-1] if heads else None))
        else:
            for moments, hidden in zip(self._moments(samples), self.hidden(x)):
                columns = torch.cat([self.direct(x), hidden], dim=1)
                heads.append(Head().solve_by_leave_one_out(moments, columns, y, weight, samples.separate))
        self.heads = nn.ModuleList(heads)

    def _moments(self, samples: Samples, rows: slice = slice(None)) -> list[Moments]:
        def chunks() -> Iterator[tuple[Tensor, Iterator[Tensor]]]:
            with task(f"Fitting {self.name}", len(range(len(samples))[rows])) as advance:
                for x, y, weight in samples.chunks(rows):
                    yield stack(self.direct(x), y, weight), map(weighted, self.hidden(x), repeat(weight))
                    advance(len(x))

        return layer_moments(chunks(), len(samples.layout.steps))

    @property
    def chosen_penalty(self) -> float:
        """Of the first head's first output."""
        return float(self.get_buffer("heads.0.penalties")[0])

    def update(self, samples: Samples, decay: float = 1.0) -> None:
        for head, moments in zip(self.heads, self._moments(samples)):
            head.absorb(moments, decay)  # type: ignore[operator]

    def forward(self, x: Tensor) -> Tensor:
        direct = self.direct(x)
        return median(torch.stack([head(direct, hidden) for head, hidden in zip(self.heads, self.hidden(x))]))
