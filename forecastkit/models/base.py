"""The model contract."""

from collections.abc import Sequence
from contextlib import AbstractContextManager, nullcontext
from dataclasses import field
from typing import Any, ClassVar, Self

import torch
from torch import Tensor

from forecastkit.errors import counted
from forecastkit.features.samples import Batch, Block, Layout, Samples
from forecastkit.features.windows import Windows
from forecastkit.runtime.memory import Room
from forecastkit.stages.stage import Stage
from forecastkit.stages.state import learned

_SIZES = ("width", "layers", "groups", "nodes", "gaussians", "encoders", "filters", "rows")


class Model(Stage):
    """`fit` learns from samples; `forward` maps (rows, columns) to (rows, outputs) and changes nothing.

    Subclasses implement `learn` and `forward`. Every random draw must follow from `seed`.
    """

    group: ClassVar[str] = "model"
    # What the model can do, which decides the stages that it may be paired with.
    learns: ClassVar[bool] = True
    takes_weights: ClassVar[bool] = True
    takes_covariates: ClassVar[bool] = True
    is_random: ClassVar[bool] = True
    updates: ClassVar[bool] = False
    validates: ClassVar[bool] = False
    # True if it honours `Samples.separate`, so that the direct strategy needs only one of it.
    separates: ClassVar[bool] = False
    # True if it can be fitted on float32 inputs and then be given float64 ones, or the other way round.
    mixes_dtypes: ClassVar[bool] = False
    # True if its parameters describe one series, so that each gets a model of its own whatever the scope.
    one_series_only: ClassVar[bool] = False
    # True if its rows are those of `features=history`: the target's own values, with NaN where there is none.
    reads_raw_history: ClassVar[bool] = False
    # True if it gets aligned inputs and the stacked strategy, unless a setting that belongs to lags is given.
    prefers_aligned: ClassVar[bool] = False
    # Settings of the feature stage that suit it, and a cap on the default lookback.
    inputs: ClassVar[dict[str, Any]] = {}
    longest_lookback: ClassVar[int | None] = None
    # What a search tries by default: a list of choices, or a range such as {"low": 1e-3, "high": 1, "log": True}.
    space: ClassVar[dict[str, Any]] = {}

    seed: int = 0

    # The blocks of columns, the first step and the one after the last, and the season.
    plain_layout: tuple[list[tuple[str, int, int]], int, int, int] = learned(saved_as="layout")
    direct_columns: int = learned(otherwise=int)
    # It is set only on the copies that `Strategy.out_of_fold` makes.
    leaves_periods_out: bool = field(default=False, init=False)

    def fit(self, samples: Samples, validation: Samples | None = None) -> Self:
        self.laid_out(samples.layout)
        self.require_room(self.bytes_to_fit(samples, validation))
        self.learn(samples, validation)
        return self.eval()

    def bytes_to_fit(self, samples: Samples, validation: Samples | None) -> int:
        """Return about the most memory that `learn` holds at once, for a model whose settings can make that large."""
        return 0

    def require_room(self, size: int, *others: str) -> None:
        """Refuse a fit of so many bytes if they are not there. `others` are settings to lower, beside its own sizes."""
        layout = self.layout
        keys = [*(f"model.{key}" for key in _SIZES if key in self.setting_names()), *others]
        advice = f"Lower {', '.join([*keys, 'the lookback'])} or the horizon."
        shape = f"{counted(layout.width, 'input')} and {counted(len(layout.steps), 'output')}"
        Room().require(size, f"With {shape}, model {self.name} would take about", advice)

    def laid_out(self, layout: Layout) -> Self:
        self.plain_layout = list(layout.blocks), layout.steps.start, layout.steps.stop, layout.season
        self.direct_columns = layout.direct_columns
        return self

    @property
    def aims_at_median(self) -> bool:
        """Whether it minimises absolute error."""
        return False

    @property
    def has_out_of_fold(self) -> bool:
        """Whether, as fitted, it can forecast its own training rows as if it had not seen them."""
        return not self.learns

    def out_of_fold(self, x: Tensor, times: Tensor) -> Tensor:
        """Return `forward` by a fit that has not learned from the period of each row's time (as in `Samples.times`)."""
        return self(x)

    @property
    def has_quantiles(self) -> bool:
        """Whether its class gives `quantiles` of its own."""
        return type(self).quantiles is not Model.quantiles

    def quantiles(self, x: Tensor, levels: Sequence[float]) -> Tensor | None:
        """Return the (levels, rows, outputs) quantiles of the outputs, if the model has its own."""
        return None

    def pooled(self, device: torch.device, inputs: int = 0) -> AbstractContextManager[None]:
        """Return the context in which its chunks of rows are best worked through. Most models keep torch's threads."""
        return nullcontext()

    def own_lookback(self, windows: Windows, asked: int | None = None) -> int | None:
        """Return the lookback of a model that settles it itself, given any that the user asked for. Otherwise None."""
        return None

    def learn(self, samples: Samples, validation: Samples | None) -> None:
        raise NotImplementedError

    def forward(self, x: Tensor) -> Tensor:
        raise NotImplementedError

    def update(self, samples: Samples, decay: float = 1.0) -> None:
        """Take in more rows, after multiplying the weight of all earlier ones by `decay`."""
        raise NotImplementedError

    def capped(self, samples: Samples, rows: int) -> Samples:
        """Return all rows, or for a model that cannot hold so many, a random subset, which is reported."""
        if len(samples) > rows:
            text = f"model {self.name} was fitted on a random {rows:,} of the training windows; model.rows sets that."
            self.note(text, "rows_capped")
        else:
            self.no_effect("model.rows", "there are no more training windows than that")
        return samples.thinned(rows)

    def at_most(self, samples: Samples, rows: int) -> Batch:
        return self.capped(samples, rows).dense()

    def steps_are_alike(self, samples: Samples) -> None:
        """Record that the fit has made no choice step by step, and so is the same under `direct` as under `mimo`."""
        if samples.separate:
            self.no_effect("strategy.name", f"model {self.name} fits each step alike under direct and mimo")

    def reads_history_alone(self) -> None:
        """Record that the model reads the first block of columns and no other."""
        idle = [f"features.{key}" for key in ("calendar", "products", "differences", "level", "covariate_lookback")]
        # A denoiser that replaces the raw channel has put its first band in that place.
        if self.layout.blocks[0].name == "y":
            idle.append("denoise")
        self.no_effect(" ".join([*idle, "strategy.train_on"]), f"model {self.name} reads only the target's own history")

    @property
    def layout(self) -> Layout:
        blocks, first, stop, season = self.plain_layout
        return Layout(tuple(Block(*block) for block in blocks), range(first, stop), season, self.direct_columns)
