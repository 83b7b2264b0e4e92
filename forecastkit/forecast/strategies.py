"""From a model of one step, or of several, to a whole horizon."""

from collections.abc import Iterator
from dataclasses import field, replace
from itertools import repeat
from typing import ClassVar, Literal, Self

import torch
from torch import Tensor, nn

from forecastkit.errors import TooShort
from forecastkit.features.base import Features
from forecastkit.features.lags import Lags
from forecastkit.features.samples import Samples
from forecastkit.features.windows import Windows
from forecastkit.models.base import Model, Predictor
from forecastkit.models.ridge import Ridge
from forecastkit.progress import track
from forecastkit.settings import within
from forecastkit.stage import derive_seed

FEWEST_WINDOWS = 3


class Strategy(Predictor):
    """Fits one copy of `model` for each group of steps, on the windows whose targets at those steps are observed.

    most_windows: fit on a random subset of this size, to save time on very long data.
    """

    group: ClassVar[str] = "strategy"

    # The pipeline puts its own in their place.
    model: Model = field(default_factory=Ridge)
    features: Features = field(default_factory=Lags)
    most_windows: int | None = within(None, FEWEST_WINDOWS)

    def groups(self, windows: Windows) -> list[range]:
        raise NotImplementedError

    def adapt(self, windows: Windows) -> Windows:
        """The windows as the models see them."""
        return windows.with_history(self.features.length) if self.model.learns else windows

    def rows_for(self, samples: Samples, windows: Windows, steps: range) -> Samples:
        return samples.at_steps(steps).take(windows.complete(steps))

    def fit(self, windows: Windows, validation: Windows | None = None) -> Self:
        windows = self.adapt(windows)
        if self.model.learns and len(windows) < FEWEST_WINDOWS:
            raise TooShort(f"There are too few rows for a lookback of {self.features.length}. Add rows, or shorten it.")
        if self.model.learns and self.most_windows and len(windows) > self.most_windows:
            self.note(f"model {self.model.name} was fitted on a random {self.most_windows:,} of the training windows.")
            windows = windows.thinned(self.most_windows)
        validation = None if validation is None else self.adapt(validation)
        self.inputs, samples = self.features.prepared(windows if self.model.learns else windows.take(slice(1)))
        self.fitted = nn.ModuleList()
        if not self.model.learns:
            self.fitted.append(self.model.but().fit(samples))
            return self
        groups = self.groups(windows)
        held_out: Iterator[Samples | None] = repeat(None)
        if validation and self.model.validates:
            held_out = self._each_group(self.inputs.samples(validation), validation, groups)
        for steps, rows in zip(track(groups, "Steps"), self._each_group(samples, windows, groups)):
            if len(rows) < FEWEST_WINDOWS:
                raise TooShort(
                    f"Only {len(rows)} windows have observed targets at step {steps.stop}; {FEWEST_WINDOWS} are "
                    "needed. "
                    "Add rows, or shorten the lookback or the horizon."
                )
            seed = derive_seed(self.model.seed, steps.start) if steps.start else self.model.seed
            self.fitted.append(self.model.but(seed=seed).fit(rows, next(held_out) or None))
        return self

    def _each_group(self, samples: Samples, windows: Windows, groups: list[range]) -> Iterator[Samples]:
        """Lazily, since a group's rows may depend on the models fitted so far."""
        return (self.rows_for(samples, windows, steps) for steps in groups)

    def update(self, windows: Windows, forget: float) -> None:
        if not self.model.updates or not len(windows := self.adapt(windows)):
            return
        assert windows.since is not None
        decay = forget ** int((windows.limits - windows.since)[windows.series].max())
        groups = [model.layout.steps for model in self.models]
        age = (windows.limits[windows.series] - 1 - windows.cutoffs).double()
        for model, steps, rows in zip(
            self.models, groups, self._each_group(self.inputs.samples(windows), windows, groups)
        ):
            if len(rows):
                # A window's age runs from its last target, not from its cutoff.
                model.update(rows.reweighted(forget ** (age[windows.complete(steps)] - steps.stop)), decay)

    @property
    def models(self) -> list[Model]:
        return list(self.fitted)  # type: ignore[arg-type]

    def forward(self, windows: Windows) -> Tensor:
        x, scaling = self.inputs(windows)
        return scaling.to_raw(torch.cat([model(x) for model in self.fitted], dim=1))


class Mimo(Strategy, name="mimo"):
    """All steps from one model.

    A window with any missing target cannot train it. Where gaps would cost most windows, the horizon is cut into as
    few parts as keep half of them, each with its own model.
    """

    def groups(self, windows: Windows) -> list[range]:
        horizon = windows.horizon
        size = windows.horizon
        inside = windows.whole_horizons()
        while size > 1 and len(inside.complete(range(size))) < 0.5 * len(inside.complete(range(1))):
            size = (size + 1) // 2
        groups = [range(start, min(start + size, horizon)) for start in range(0, horizon, size)]
        if len(groups) > 1:
            self.note(f"Few windows are free of gaps, so the horizon is fitted in {len(groups)} parts.")
        return groups


class Direct(Mimo, name="direct"):
    """A model for each step. Those that can share their hidden layer and its Gram matrix across steps do."""

    def groups(self, windows: Windows) -> list[range]:
        return super().groups(windows) if self.model.separates else _single_steps(windows.horizon)

    def rows_for(self, samples: Samples, windows: Windows, steps: range) -> Samples:
        return replace(super().rows_for(samples, windows, steps), separate=True)


class Recursive(Strategy, name="recursive"):
    """A one-step model fed its own forecasts, each of them bounded first.

    Covariates known in advance move with the steps. Past-only ones are held at their value at the cutoff.
    """

    def adapt(self, windows: Windows) -> Windows:
        return super().adapt(windows).but(horizon=1)

    def groups(self, windows: Windows) -> list[range]:
        return [range(1)]

    def forward(self, windows: Windows) -> Tensor:
        forecasts = windows.data.y.new_empty(len(windows), windows.horizon)
        for step in range(windows.horizon):
            rolled = windows.but(horizon=1, rolled=forecasts[:, :step])
            forecasts[:, step : step + 1] = rolled.bounded(super().forward(rolled))
        return forecasts


class DirRec(Strategy, name="dirrec"):
    """A model for each step, which also sees the forecasts of the earlier steps.

    train_on: whether those inputs are the true values or the earlier models' predictions during training.
    """

    train_on: Literal["predicted", "true"] = "predicted"

    def groups(self, windows: Windows) -> list[range]:
        return _single_steps(windows.horizon)

    def _each_group(self, samples: Samples, windows: Windows, groups: list[range]) -> Iterator[Samples]:
        earlier = samples.load(slice(0, 1)).y.new_empty(len(samples), 0)
        for steps in groups:
            extended = samples.beside("earlier steps", earlier)
            yield self.rows_for(extended, windows, steps)
            earlier = torch.cat([earlier, self._feed(extended, steps)], dim=1)

    def _feed(self, samples: Samples, steps: range) -> Tensor:
        """What later models are trained on for this step. A missing true value is replaced by its prediction."""
        columns = []
        for x, y, _ in samples.chunks():
            with torch.no_grad():
                predicted = self.fitted[steps.start](x).to(x.dtype)
                true = y[:, steps.start : steps.stop]
            columns.append(predicted if self.train_on == "predicted" else torch.where(true.isnan(), predicted, true))
        return torch.cat(columns)

    def forward(self, windows: Windows) -> Tensor:
        x, scaling = self.inputs(windows)
        width = x.shape[1]
        for model in self.fitted:
            x = torch.cat([x, model(x).to(x.dtype)], dim=1)
        return scaling.to_raw(x[:, width:])


def _single_steps(horizon: int) -> list[range]:
    return [range(step, step + 1) for step in range(horizon)]
