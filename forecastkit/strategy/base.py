"""What the strategies share: one design matrix, and a model for each group of steps."""

import copy
from collections.abc import Iterator
from dataclasses import field
from itertools import repeat
from typing import ClassVar, Self

import torch
from torch import Tensor

from forecastkit.borders import Timeline
from forecastkit.errors import TooShort
from forecastkit.features.base import Features
from forecastkit.features.designs import shared_design
from forecastkit.features.lags import Lags
from forecastkit.features.samples import Samples
from forecastkit.features.scaling import usual_anchor
from forecastkit.features.windows import Windows
from forecastkit.models.base import Model
from forecastkit.models.footprint import require_room_for
from forecastkit.models.ridge import Ridge
from forecastkit.runtime.progress import track
from forecastkit.stages.settings import within
from forecastkit.stages.stage import derive_seed
from forecastkit.stages.state import Parts, learned
from forecastkit.strategy.predictor import Predictor, Traits

FEWEST_WINDOWS = 3


class Strategy(Predictor):
    """Fits one copy of `model` for each group of steps, on the windows whose targets at those steps are observed.

    most_windows: fit on a random subset of this size, to save time on very long data.
    """

    group: ClassVar[str] = "strategy"
    # Whether its rows are one to a cutoff and a step, as aligned inputs make them, or else one to a cutoff.
    takes_aligned: ClassVar[bool] = False
    # Whether it draws its rows at random.
    is_random: ClassVar[bool] = False

    # The pipeline puts its own in their place.
    model: Model = field(default_factory=Ridge)
    features: Features = field(default_factory=Lags)
    most_windows: int | None = within(None, FEWEST_WINDOWS)

    inputs: Features = learned()
    fitted: Parts[Model] = learned()

    def groups(self, windows: Windows) -> list[range]:
        raise NotImplementedError

    @property
    def traits(self) -> Traits:
        return Traits(*(getattr(self.model, key) for key in Traits._fields))

    def fewest_rows(self, horizon: int) -> int:
        return (self.features.lookback or 1) + horizon + FEWEST_WINDOWS - 1 if self.model.learns else 1

    def serves(self, windows: Windows) -> Tensor:
        return self.features.serves(windows)

    def trainable(self, windows: Windows) -> Windows:
        """Return the windows that have the history for a row of inputs."""
        return windows.with_history(self.features.length)

    def training_rows(self, windows: Windows, most: int | None = None) -> Windows:
        """Fit the inputs, and return a window for each row of the design matrix, or for a sample of about `most`."""
        windows = self.adapt(windows)
        rows = windows.take(windows.complete(range(windows.horizon)))
        if most:
            rows = rows.thinned(min(most, max(500, self.scored_cells // 2 // rows.horizon)))
        if len(rows):
            self.inputs = self.features.but().fit(self.in_precision(rows, sampled=True))
        return rows

    def adapt(self, windows: Windows) -> Windows:
        """Return the windows as the models see them."""
        return windows.with_history(self.features.length) if self.model.learns else windows

    def in_precision(self, windows: Windows, sampled: bool = False) -> Windows:
        """Return the windows in float32 if they are so or are `sampled` from many more, if the model can take it."""
        return windows.in_float32(self.model.mixes_dtypes and (sampled or windows.dtype == torch.float32))

    def rows_for(self, samples: Samples, windows: Windows, steps: range) -> Samples:
        return samples.at_steps(steps).take(windows.complete(steps))

    def fit(self, windows: Windows, validation: Windows | None = None) -> Self:
        if windows.horizon == 1:
            self.no_effect("strategy.name strategy.train_on", "all strategies are the same one step ahead")
        if not self.model.learns:
            self.inputs, samples = self.features.prepared(self.adapt(windows).take(slice(1)))
            self.fitted = Parts([self.model.but().fit(samples)])
            return self
        training = self._training_windows(windows)
        self.inputs, samples = shared_design(self.features, windows, training)
        if self.features.anchor == usual_anchor(training) and "anchor" not in self.model.inputs:
            self.no_effect("features.anchor", f"auto comes to {self.features.anchor} here too")
        groups = self.groups(training)
        held_out: Iterator[Samples | None] = repeat(None)
        if validation and self.model.validates and (usable := self.in_precision(self.adapt(validation))):
            held_out = self._each_group(self.inputs.samples(usable), usable, groups)
        self.fitted = Parts()
        for steps, rows in zip(track(groups, "Steps"), self._each_group(samples, training, groups)):
            if len(rows) < FEWEST_WINDOWS:
                raise TooShort(
                    f"Only {len(rows)} windows have observed targets at step {steps.stop}; {FEWEST_WINDOWS} are "
                    "needed. Add rows, or shorten the lookback or the horizon."
                )
            seed = derive_seed(self.model.seed, steps.start) if steps.start else self.model.seed
            self.fitted.append(self.model.but(seed=seed).fit(rows, next(held_out) or None))
            if len(self.fitted) == 1:
                advice = "Shorten the horizon, use strategy=mimo, or make the model smaller."
                require_room_for(len(groups), self.fitted[0], "models for the steps", advice)
        return self

    def _training_windows(self, windows: Windows) -> Windows:
        windows = self.adapt(windows)
        if len(windows) < FEWEST_WINDOWS:
            raise TooShort(f"There are too few rows for a lookback of {self.features.length}. Add rows, or shorten it.")
        if not self.most_windows or len(windows) <= self.most_windows:
            self.no_effect("strategy.most_windows", "there are no more training windows than that")
        else:
            text = f"model {self.model.name} was fitted on a random {self.most_windows:,} of the training windows."
            self.note(text, "rows_capped")
        return self._capped(windows)

    def _capped(self, windows: Windows) -> Windows:
        some = windows.thinned(self.most_windows or len(windows))
        return self.in_precision(some, sampled=len(some) < len(windows))

    def rows_as_in_training(self, windows: Windows) -> Iterator[tuple[Model, Samples]]:
        """Yield, for each fitted model, the rows that a fit would have taken from these other windows too."""
        if len(windows := self._capped(self.adapt(windows))):
            groups = [model.layout.steps for model in self.fitted]
            yield from zip(self.fitted, self._each_group(self.inputs.samples(windows), windows, groups))

    def _each_group(self, samples: Samples, windows: Windows, groups: list[range]) -> Iterator[Samples]:
        """Yield the groups one at a time, since a group's rows may depend on the models fitted so far."""
        return (self.rows_for(samples, windows, steps) for steps in groups)

    def update(self, windows: Windows, forget: float) -> None:
        if not self.model.updates:
            return
        now = Timeline.of(windows).end
        decay = forget ** (now - Timeline.of(windows, windows.since).end)
        windows = self.in_precision(self.adapt(windows))
        groups = [model.layout.steps for model in self.fitted]
        new: Iterator[Samples | None] = repeat(None)
        if len(windows):
            new = self._each_group(self.inputs.samples(windows), windows, groups)
        for model, steps, rows in zip(self.fitted, groups, new):
            if rows:
                # A window's age runs from its last target, not from its cutoff.
                age = now - 1 - (windows.times[windows.complete(steps)] + steps.stop)
                model.update(rows.reweighted(forget ** age.double()), decay)
            elif decay < 1:
                model.update(self._weightless_row(model, windows), decay)

    def _weightless_row(self, model: Model, windows: Windows) -> Samples:
        """Return a row of no weight, which teaches a model nothing but lets it age when it gets no new rows."""
        zeros = windows.data.clock.new_zeros
        layout = model.layout
        return Samples.of(zeros(1, layout.width), zeros(1, len(layout.steps)), zeros(1), layout)

    @property
    def models(self) -> list[Model]:
        return list(self.fitted)

    def forward(self, windows: Windows) -> Tensor:
        x, scaling = self.inputs(self.in_precision(windows))
        return scaling.to_raw(torch.cat([outputs_of(model, x, windows) for model in self.fitted], dim=1))

    def out_of_fold(self) -> Self | None:
        twins = [copy.copy(model) for model in self.fitted]
        for twin in twins:
            # A model's own quantiles would come from a fit that has seen every period.
            if not twin.has_out_of_fold or (twin.learns and twin.has_quantiles):
                return None
            twin.leaves_periods_out = True
        return self.with_parts(fitted=Parts(twins))


def outputs_of(model: Model, x: Tensor, windows: Windows, times: Tensor | None = None) -> Tensor:
    """Return the model's outputs, for rows that are one to a window unless their `times` are given."""
    # A program written against a release asks through the windows.
    if not (model.leaves_periods_out or getattr(windows, "out_of_fold", False)):
        return model(x)
    return model.out_of_fold(x, windows.times + windows.ahead if times is None else times)


def single_steps(horizon: int) -> list[range]:
    return [range(step, step + 1) for step in range(horizon)]
