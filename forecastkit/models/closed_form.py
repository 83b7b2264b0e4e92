"""What the randomized networks share: fixed features under ridge heads, fitted in one pass over the rows."""

from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager, nullcontext
from dataclasses import field
from itertools import chain, islice
from typing import ClassVar, Literal

import torch
from torch import Tensor

from forecastkit import borders
from forecastkit.features.samples import Samples
from forecastkit.linalg.folds import Folds
from forecastkit.linalg.median import median
from forecastkit.linalg.moments import Moments, layer_products, stack, summed_moments, weighted
from forecastkit.linalg.ridge import usual_penalty
from forecastkit.linalg.robust import huber_weights
from forecastkit.models import absolute
from forecastkit.models.base import Model
from forecastkit.models.footprint import FLOAT_BYTES, heads_bytes
from forecastkit.models.head import Head
from forecastkit.models.left_out import LeftOut
from forecastkit.runtime.progress import track
from forecastkit.runtime.threads import each, one_pool
from forecastkit.stages.settings import within
from forecastkit.stages.state import Parts, learned

_FOLDS = 4
_LEAVE_ONE_OUT_ROWS = 4096
# Gram matrices are formed by period for out-of-fold errors alone only while they hold no more cells than this.
_SPARE_CELLS = 50_000_000
# Reweighting by the network's own errors costs a whole fit a round, so only so many rows in all are spent on it.
_MORE_ROUNDS = 2
_ROWS_FOR_MORE_ROUNDS = 10_000
_ROWS_THAT_MOVE_HEADS = 1500
# Stacked rows share their targets and their inputs, so beyond the first few they support fewer units.
_STACKED_ROWS_PER_ROW = 9
_FULL_ROWS = 600


def of_layer(setting: float | tuple[float, ...], layer: int) -> float:
    """Return a setting that is one number for all layers or a list with one for each; a short list repeats its last."""
    return setting[min(layer, len(setting) - 1)] if isinstance(setting, tuple) else setting


def _worth(samples: Samples) -> int:
    """Return how many rows the samples count as when a network's width is chosen."""
    rows = len(samples)
    return min(rows, max(rows // _STACKED_ROWS_PER_ROW, _FULL_ROWS)) if samples.stacked else rows


def _share_errors(samples: Samples) -> bool:
    return samples.stacked or samples.layout.steps.stop > 1 or borders.share_times(samples)


class ClosedForm(Model):
    """Subclasses `draw` or load their hidden layers, or `train_hidden` ones, and yield the features under each head.

    penalty: of the ridge heads; by default it is chosen from the training rows.
    selection: how it is chosen. Leave-one-out chooses too small a penalty where windows share their errors, as they do
        over several steps and between series, so `auto` then leaves out periods of time, or uses the holdout.
    robust: fit a second time with Huber's weights, so that a few wild windows count for less.
    loss: `squared` aims the forecast at the mean, and `absolute` at the median.
    """

    updates: ClassVar[bool] = True
    validates: ClassVar[bool] = True
    separates: ClassVar[bool] = True

    penalty: float | tuple[float, ...] | None = within(None, 0)
    selection: Literal["auto", "leave_one_out", "folds"] = "auto"
    robust: bool = False
    loss: Literal["squared", "absolute"] = "squared"

    heads: Parts[Head] = learned()
    error_floor: float = learned()  # of the absolute loss
    left_out: LeftOut | None = field(default=None, init=False)

    @property
    def aims_at_median(self) -> bool:
        return self.loss == "absolute"

    @property
    def has_out_of_fold(self) -> bool:
        return self.left_out is not None and type(self).train_hidden is ClosedForm.train_hidden

    def out_of_fold(self, x: Tensor, times: Tensor) -> Tensor:
        assert self.left_out is not None
        return self.left_out.outputs(self, x, times)

    def draw(self, x: Tensor, rows: int) -> None:
        """Draw or load the fixed weights, given a sample of the inputs and the number of training rows."""

    def train_hidden(self, samples: Samples, validation: Samples | None) -> None:
        """Train the weights on the inputs and the targets, after `draw` and before the heads are solved.

        Such layers have seen every period, so the bands come from a second fit, unless the subclass overrides
        `out_of_fold` and `has_out_of_fold` too.
        """

    def hidden(self, x: Tensor) -> Iterator[Tensor]:
        """Return the (rows, units) features of each head."""
        raise NotImplementedError

    def direct(self, x: Tensor) -> Tensor:
        """Return the inputs that every head sees beside its hidden features."""
        return x

    def learn(self, samples: Samples, validation: Samples | None) -> None:
        sample = samples.dense(_LEAVE_ONE_OUT_ROWS).x
        with self.pooled(sample.device, sample.shape[1]):
            self.draw(sample, _worth(samples))
            self.train_hidden(samples, validation)
            self._solve(samples, validation)
        self._shorten(samples)

    def _shorten(self, samples: Samples) -> None:
        """Round the moments to float32. Sums of float32 products have no more digits than that, and take half the room
        so.
        """
        if samples.dtype == torch.float32:
            for head in self.heads:
                head.shorten()

    def _solve(self, samples: Samples, validation: Samples | None) -> None:
        if self.aims_at_median:
            self._solve_for_median(samples, validation)
            self.no_effect("model.robust", absolute.ALREADY_ROBUST)
        else:
            self.heads = Parts(
                self._solved_heads(self._robustly_weighted(samples) if self.robust else samples, validation)
            )
        if self.penalty is not None:
            self.no_effect("model.selection", "model.penalty fixes the penalty")
        if all(len(head.penalties.unique()) == 1 for head in self.heads):
            self.steps_are_alike(samples)

    def _solve_for_median(self, samples: Samples, validation: Samples | None) -> None:
        forecast, self.error_floor = absolute.linear_pilot(samples)
        # On stacked rows a linear fit is nearly as good as the network, and more rounds gain nothing.
        more_rounds = 0 if samples.stacked else min(_MORE_ROUNDS, _ROWS_FOR_MORE_ROUNDS // len(samples))
        for _ in range(1 + more_rounds):
            training = absolute.towards_median(samples, forecast, self.error_floor)
            held_out = validation and absolute.towards_median(validation, forecast, self.error_floor)
            self.heads = Parts(self._solved_heads(training, held_out))
            forecast = self

    def _head_size(self, inputs: int) -> tuple[int, int]:
        """Return how many heads there will be, and about how many columns each has."""
        settings = self.settings()
        return settings.get("layers", 1), inputs + (settings.get("width") or 0)

    def _gram_cells(self, inputs: int) -> int:
        heads, width = self._head_size(inputs)
        return heads * width**2

    def is_modest(self, inputs: int) -> bool:
        """Say whether there is room for several copies of its Gram matrices."""
        return self._gram_cells(inputs) * _FOLDS <= _SPARE_CELLS

    def pooled(self, device: torch.device, inputs: int = 0) -> AbstractContextManager[None]:
        """Say whether to use the pool.

        Each thread of the pool would hold Gram matrices of its own, so a wide model leaves the cores to BLAS.
        """
        return one_pool(device) if self.is_modest(inputs) else nullcontext()

    def bytes_to_fit(self, samples: Samples, validation: Samples | None) -> int:
        inputs = samples.layout.width
        outputs = len(samples.layout.steps)
        heads, columns = self._head_size(inputs)
        searches = self.penalty is None and not (validation and self.selection == "auto")
        uses_folds = searches and (_share_errors(samples) if self.selection == "auto" else self.selection == "folds")
        periods = _FOLDS if uses_folds or self.is_modest(inputs) else 1
        # Held-out rows have moments of their own, and so do the heads of an earlier round.
        periods += bool(validation) + (self.robust or self.aims_at_median)
        sampled = min(len(samples), _LEAVE_ONE_OUT_ROWS)
        left_out = sampled if searches and not uses_folds else 0
        sample = FLOAT_BYTES * sampled * (inputs + outputs)
        return sample + heads_bytes(heads, columns, outputs, len(samples), periods, left_out)

    def _robustly_weighted(self, samples: Samples) -> Samples:
        """Weigh down the windows with more than the median error in proportion, as absolute loss would have them.

        A first fit only has to tell the wild windows, which it can without a search for its penalty.
        """
        self.heads = Parts(self._unsearched(self.moments_of(samples, exact=self.penalty is not None)[0]))
        return self._huber_weighted(samples)

    def _huber_weighted(self, samples: Samples) -> Samples:
        def sizes(rows: slice) -> Tensor:
            x, y, _ = samples.load(rows)
            return (self(x) - y).square().mean(1).sqrt()

        errors = torch.cat(list(each(sizes, samples.slices())))
        weights = huber_weights(errors, errors.median().clamp_min(1e-9))
        return samples.reweighted(weights / weights.mean())

    def _solved_heads(self, samples: Samples, validation: Samples | None) -> list[Head]:
        validated = self.selection == "auto" and bool(validation)
        uses_folds = self.penalty is None and not validated and self._uses_folds(samples, bool(validation))
        by_period = uses_folds or self.is_modest(samples.layout.width)
        periods = borders.blocks(len(samples), samples.times, _FOLDS if by_period else 1)
        for exact in (False, True):
            by_head = [Folds(list(blocks)) for blocks in zip(*self.moments_of(samples, periods, exact))]
            heads = list(self._heads_on(by_head, samples, validation if validated else None, uses_folds))
            if samples.dtype == torch.float64 or all(head.hides_float32 for head in heads):
                break
        self.left_out = None
        if samples.wants_errors and len(periods) > 1 and borders.spans_time(samples):
            assert samples.times is not None
            self.left_out = LeftOut.of(samples.times, periods)
            for head, folds in zip(heads, by_head):
                self.left_out.add(head, folds)
        return heads

    def _heads_on(
        self, by_head: list[Folds], samples: Samples, validation: Samples | None, uses_folds: bool
    ) -> Iterator[Head]:
        # Each head starts its search for a penalty from that of the one before.
        head = None
        totals = [folds.total for folds in by_head]
        if self.penalty is not None:
            yield from self._unsearched(totals)
        elif validation:
            for held_out, training in zip(self.moments_of(validation)[0], totals):
                head = Head().solve_by_folds([held_out], samples.separate, head, training)
                yield head
        elif uses_folds:
            for folds in by_head:
                if head and samples.stacked:
                    # The direct columns carry most of such a head, and every head has the same ones.
                    head = Head().solve(folds.total, head.penalties)
                else:
                    head = Head().solve_by_folds(folds, samples.separate, head)
                yield head
        else:
            x, y, weight = samples.dense(_LEAVE_ONE_OUT_ROWS)
            for moments, hidden in zip(totals, self.hidden(x)):
                columns = torch.cat([self.direct(x), hidden], dim=1)
                yield Head().solve_by_leave_one_out(moments, columns, y, weight, samples.separate)

    def _unsearched(self, by_head: list[Moments]) -> Iterator[Head]:
        """Solve the heads at the penalty that was given, or else at a middling one."""
        for layer, moments in enumerate(by_head):
            given = None if self.penalty is None else moments.matrix.new_tensor(of_layer(self.penalty, layer))
            yield Head().solve(moments, usual_penalty(moments) if given is None else given)

    def _uses_folds(self, samples: Samples, validated: bool) -> bool:
        if len(samples) < 2 * _FOLDS:
            self.no_effect("model.selection", "there are too few windows for folds")
            return False
        share_errors = _share_errors(samples)
        usual = "folds" if share_errors else "leave_one_out"
        if self.selection == usual and not validated:
            self.no_effect("model.selection", f"auto comes to {usual} here too")
        return share_errors if self.selection == "auto" else self.selection == "folds"

    def moments_of(
        self, samples: Samples, periods: Sequence[slice] = (slice(None),), exact: bool = True
    ) -> list[list[Moments]]:
        """Return the moments by period, and then by head.

        Unless `exact`, products have the dtype of the samples; their sums are float64.
        """
        dtype = torch.float64 if exact else samples.dtype

        def products(rows: slice) -> list[Tensor]:
            x, y, weight = samples.load(rows)
            layers = (weighted(hidden, weight, dtype) for hidden in self.hidden(x))
            return layer_products(stack(self.direct(x), y, weight, dtype), layers)

        chunks = [samples.slices(rows) for rows in periods]
        every = list(chain(*chunks))
        cost = len(samples) / max(len(every), 1) * self._gram_cells(samples.layout.width)
        made = (blocks for _, blocks in zip(track(every, f"Fitting {self.name}"), each(products, every, cost)))
        return [summed_moments(islice(made, len(own)), len(samples.layout.steps)) for own in chunks]

    def statistics_of(self, samples: Samples, growth: float) -> list[Tensor]:
        """Return the moments by head, for a sum over `growth` times the rows of the present fit, which weighs them."""
        exact = not all(head.hides_float32_at(growth) for head in self.heads)
        with self.pooled(self.heads[0].moments.device, samples.layout.width):
            if self.aims_at_median:
                samples = absolute.towards_median(samples, self, self.error_floor)
            elif self.robust:
                samples = self._huber_weighted(samples)
            return [moments.matrix for moments in self.moments_of(samples, exact=exact)[0]]

    def solve_from(self, statistics: list[Tensor]) -> None:
        """Solve the heads at their present penalties, which are a prior of the same worth, against more rows."""
        for head, matrix in zip(self.heads, statistics):
            head.solve(Moments(matrix.to(head.moments.device), len(head.penalties)), head.penalties)

    @property
    def chosen_penalty(self) -> float:
        """The penalty of the first head's first output."""
        return float(self.heads[0].penalties[0])

    def update(self, samples: Samples, decay: float = 1.0) -> None:
        self.left_out = None
        known = [head.moments for head in self.heads]
        # Many new rows can move the heads far, so they are weighed a second time, by their errors after that.
        rounds = 2 if self.aims_at_median and len(samples) > _ROWS_THAT_MOVE_HEADS else 1
        if self.aims_at_median:
            samples = absolute.towards_median(samples, self, self.error_floor)
        exact = not all(head.hides_float32 for head in self.heads)
        with self.pooled(known[0].device, samples.layout.width):
            for _ in range(rounds):
                for head, earlier, moments in zip(self.heads, known, self.moments_of(samples, exact=exact)[0]):
                    head.moments = earlier
                    head.absorb(moments, decay)
        self._shorten(samples)

    def forward(self, x: Tensor) -> Tensor:
        direct = self.direct(x)
        return median(torch.stack([head(direct, hidden) for head, hidden in zip(self.heads, self.hidden(x))]))
