"""One model for all steps, with a row for each cutoff and step."""

import math
from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager
from dataclasses import field, replace
from typing import ClassVar, Self, cast

import torch
from torch import Tensor

from forecastkit.borders import Timeline
from forecastkit.errors import TooShort
from forecastkit.features.aligned import Aligned
from forecastkit.features.base import Features
from forecastkit.features.samples import Samples
from forecastkit.features.windows import Windows
from forecastkit.models.base import Model
from forecastkit.runtime.threads import each
from forecastkit.stages.settings import within
from forecastkit.stages.state import Parts, learned
from forecastkit.strategy.base import FEWEST_WINDOWS, Strategy, outputs_of
from forecastkit.strategy.sampling import observed_steps, pairs_within_hours, sampled_pairs

_ROWS_PER_CUTOFF = 8
_ROWS_PER_DAY = 56
_FEWEST_ROWS = 8000
_MOST_ROWS = 40_000
_UPDATE_ROWS = 1000
_ROWS_AT_ONCE = 4096
# The age at which a row counts 1/e as much as the newest, as a share of a typical series.
_MEMORY = 0.75
_STEP_POWER = 0.5


def _usual_rows(windows: Windows) -> int:
    """Return how many rows a fit samples by default.

    A finer step within the day makes more cutoffs, which have hardly more to tell. A longer horizon has.
    """
    days = windows.data.step_days
    by_days = _ROWS_PER_DAY * days * max(1, windows.horizon * days) if 0 < days < 1 else math.inf
    return int(min(_ROWS_PER_CUTOFF, by_days) * len(windows))


class Stacked(Strategy, name="stacked"):
    """One model with one output, fitted on a sample of (cutoff, step) pairs that favours the recent.

    Its cost does not grow with the horizon or the history, and a missing target costs only its own rows.

    rows: the size of the sample; by default eight for each cutoff, from 8,000 to 40,000. With steps within a
        day it is at most 56 for each day of history and day of the horizon.
    """

    takes_aligned: ClassVar[bool] = True
    is_random: ClassVar[bool] = True

    features: Features = field(default_factory=Aligned)
    rows: int | None = within(None, 10)

    inputs: Aligned = learned()
    memory: float = learned()  # in steps
    weight_unit: float = learned()  # brings the weights of the fit's rows to a mean of one

    @property
    def scored_cells(self) -> int:
        """The number of values that it is scored on, which is small since each takes a row of inputs."""
        return _MOST_ROWS

    def pooled(self, device: torch.device) -> AbstractContextManager[None]:
        """Return the model's context, since stacked rows come in chunks at every stage."""
        return self.model.pooled(device)

    def trainable(self, windows: Windows) -> Windows:
        return windows

    def adapt(self, windows: Windows) -> Windows:
        """Return the windows to learn from.

        A forecast from less than two seasons is unlike those that will be asked for, unless all are that short.
        """
        season = windows.data.season
        lengths = (windows.limits - windows.data.starts)[windows.series]
        return windows.take(
            windows.seen >= torch.minimum(lengths // 2, lengths - FEWEST_WINDOWS).clamp(max=max(2 * season + 1, 4))
        )

    def fit(self, windows: Windows, validation: Windows | None = None) -> Self:
        samples = self._samples(self.training_rows(windows))
        held_out = None
        if validation and self.model.validates:
            held_out = self._samples(self._pairs(validation, len(samples) // 2, math.inf)) or None
        self.fitted = Parts([self.model.but().fit(samples, held_out)])
        return self

    def training_rows(self, windows: Windows, most: int | None = None) -> Windows:
        training = self._training_windows(windows)
        features = self.features.but(lookback=self.features.own_lookback(training))
        if features.transform == "auto" and not self.model.aims_at_median:
            features = features.but(transform="none")
        self.inputs = cast(Aligned, features).fit(training)
        self.memory = _MEMORY * training.typical_length
        self.weight_unit = 1.0
        rows = self._sample_size(training)
        if int(observed_steps(training)[1].sum()) <= min(rows, _FEWEST_ROWS):
            self.no_effect("strategy.rows", "there are no more pairs of a cutoff and a step than that")
        pairs = self._pairs(training, min(rows, most or rows), self.memory)
        if len(pairs) < FEWEST_WINDOWS:
            raise TooShort(f"Only {len(pairs)} targets are observed; {FEWEST_WINDOWS} are needed. Add rows.")
        assert pairs.weight is not None
        self.weight_unit = float(pairs.weight.mean())
        return pairs.but(weight=pairs.weight / self.weight_unit)

    def _sample_size(self, training: Windows) -> int:
        return self.rows or min(max(_usual_rows(training), _FEWEST_ROWS), _MOST_ROWS)

    def rows_as_in_training(self, windows: Windows) -> Iterator[tuple[Model, Samples]]:
        if len(windows := self._capped(self.adapt(windows))):
            yield self.fitted[0], self._samples(self._pairs(windows, self._sample_size(windows), self.memory))

    def _pairs(self, windows: Windows, rows: int, memory: float) -> Windows:
        importance, timetable = self._importance(windows, memory), windows.data.panel.timetable
        if timetable and timetable.closed.hours and not timetable.schedule:
            pairs = pairs_within_hours(windows, importance, rows, self.model.seed, timetable.usual_steps)
        else:
            pairs = sampled_pairs(windows, importance, rows, self.model.seed)
        assert pairs.weight is not None and pairs.step is not None
        if not len(pairs):
            return pairs
        # Errors grow with the step, and would otherwise let the far steps settle what the near ones share with them.
        by_step = (pairs.step + 1).double() ** -_STEP_POWER
        return pairs.but(weight=pairs.weight * by_step * self.inputs.error_weights(pairs) / self.weight_unit)

    def _importance(self, windows: Windows, memory: float) -> Tensor:
        ends = windows.limits[windows.series] - 1
        importance = (-(ends - windows.cutoffs).double() / memory).clamp_min(-30).exp()
        season = self.inputs.season
        panel = windows.data.panel
        interval = panel.timetable.interval.steps(panel.axis) if panel.timetable else windows.horizon
        if season > 1 and interval % season == 0:
            # Whole days tend to be forecast at the same hour each day, so cutoffs at that hour get half the weight.
            offsets = windows.data.offsets
            is_like_end = (ends + offsets[ends] - windows.cutoffs - offsets[windows.cutoffs]) % season == 0
            importance = importance * (1 + season * is_like_end)
        return importance if windows.weight is None else importance * windows.weight

    def _samples(self, pairs: Windows) -> Samples:
        return replace(self.inputs.samples(self.in_precision(pairs, sampled=True)), stacked=True)

    def update(self, windows: Windows, forget: float) -> None:
        if not self.model.updates:
            return
        assert windows.since is not None
        now = Timeline.of(windows).end
        steps = now - Timeline.of(windows, windows.since).end
        decay = (forget * math.exp(-1 / self.memory)) ** steps
        windows = self.adapt(windows)
        rows = min(max(_usual_rows(windows), _UPDATE_ROWS), self.rows or _MOST_ROWS)
        pairs = self._pairs(windows, rows, self.memory)
        model = self.fitted[0]
        if len(pairs):
            age = now - 1 - pairs.target_times
            model.update(self._samples(pairs).reweighted(forget ** age.double()), decay)
        elif decay < 1:
            model.update(self._weightless_row(model, windows), decay)

    def forward(self, windows: Windows) -> Tensor:
        model = self.fitted[0]

        def forecast(chunk: Windows) -> Tensor:
            x, scaling = self.inputs(chunk)
            times = (chunk.times[:, None] + 1 + chunk.steps).flatten()
            return scaling.to_raw(outputs_of(model, x, chunk, times).reshape(len(chunk), -1))

        return torch.cat(list(each(forecast, self._chunks(windows))))

    def quantiles(self, windows: Windows, levels: Sequence[float]) -> Tensor | None:
        if not self.model.has_quantiles:
            return None
        found = []
        for x, scaling in map(self.inputs, self._chunks(windows)):
            if (outputs := self.fitted[0].quantiles(x, levels)) is None:
                return None
            found.append(scaling.to_raw(outputs.reshape(len(levels), -1, windows.horizon)))
        return torch.cat(found, dim=1)

    def _chunks(self, windows: Windows) -> Iterator[Windows]:
        return self.in_precision(windows).chunks(max(1, _ROWS_AT_ONCE // windows.horizon))
