"""What a feature stage is: windows in, a design matrix out."""

from dataclasses import replace
from typing import ClassVar, Literal, NamedTuple, Self

import torch
from torch import Tensor

from forecastkit.denoise.base import Denoiser
from forecastkit.errors import ForecastError
from forecastkit.features.calendar import Cycles
from forecastkit.features.drift import cycle_drifts
from forecastkit.features.lookback import Reach
from forecastkit.features.samples import Batch, Block, Layout, Samples, errors_are_wanted
from forecastkit.features.scaling import Anchor, Scale, Scaling, scaled_history
from forecastkit.features.windows import Windows, even_slices
from forecastkit.runtime.limits import MAX_COLUMNS, MAX_LOOKBACK
from forecastkit.runtime.memory import release_after
from forecastkit.runtime.progress import task
from forecastkit.runtime.threads import do_each
from forecastkit.stages.settings import within
from forecastkit.stages.stage import Stage
from forecastkit.stages.state import learned

_ROWS_FOR_SCALES = 2048
_CELLS_FOR_SCALES = 4_000_000
_FLOAT32_CELLS_FOR_SCALES = 200_000
_CACHED_CELLS = 25_000_000
_LEVEL_SIZE = 0.3


class Part(NamedTuple):
    """A block of columns. `size` is the root mean square that it is scaled to, or None to leave it as it is."""

    name: str
    values: Tensor
    lags: int = 0
    size: float | None = None


class Features(Stage):
    group: ClassVar[str] = "features"
    rows_at_once: ClassVar[int] = 1024
    takes_aligned: ClassVar[bool] = False

    lookback: int | None = within(None, 1, MAX_LOOKBACK)
    reach: Reach = "usual"
    transform: Literal["none", "log", "asinh", "auto"] = "none"
    anchor: Anchor = "auto"
    scale: Scale = "series"
    level: bool = True
    denoise: Denoiser | None = None

    cycles: Cycles = learned()
    never_negative: bool = learned()
    gain: float = learned()  # brings the lags, and with them the targets, to a size of one
    gains: Tensor = learned()  # (columns,)
    fitted_blocks: list[tuple[str, int, int]] = learned(saved_as="blocks")
    fitted_season: int = learned(saved_as="season")
    fitted_horizon: int = learned(saved_as="horizon")

    def parts(self, windows: Windows, scaling: Scaling, lags: Tensor) -> list[Part]:
        """Return the blocks of columns, given the target's history in model units."""
        raise NotImplementedError

    @property
    def length(self) -> int:
        assert self.lookback is not None, "the pipeline chooses a lookback before it fits features"
        return self.lookback

    @property
    def rows_needed(self) -> int:
        """The fewest rows of history that a window must have to be forecast from these features."""
        return self.length

    def own_lookback(self, windows: Windows) -> int | None:
        """Return the lookback of features that settle it themselves. Otherwise None."""
        return None

    def serves(self, windows: Windows) -> Tensor:
        """Return a mask of the windows whose history does not mislead these inputs."""
        return torch.ones_like(windows.cutoffs, dtype=torch.bool)

    def alternatives(self, aims_at_median: bool) -> dict[str, str]:
        """Return the other ways of scaling that a search may try."""
        return {"transform": "asinh", "scale": "window"}

    def _scaled(self, windows: Windows, gain: float) -> tuple[Scaling, Tensor]:
        transform = self.transform
        if transform == "auto":
            transform = "log" if self.never_negative else "asinh"
        return scaled_history(windows, windows.history(self.length), transform, self.anchor, self.scale, gain)

    def _parts(self, windows: Windows) -> tuple[list[Part], Scaling]:
        scaling, lags = self._scaled(windows, self.gain)
        return self.parts(windows, scaling, lags), scaling

    def bands(self, windows: Windows, scaling: Scaling) -> Tensor:
        """Return the denoiser's channels in model units, as (windows, bands, lags). The first carries the level."""
        assert self.denoise is not None
        history = scaling.to_model(windows.history(self.denoise.span(self.length)))
        return self.denoise(history)[:, :, -self.length :].to(windows.dtype)

    def level_part(self, scaling: Scaling) -> list[Part]:
        """Give back the level that anchoring removes, which a series that reverts to its mean still needs.

        One that drifts is better off without.
        """
        level = (scaling.anchor - scaling.centre) / scaling.spread
        return [Part("level", level, size=_LEVEL_SIZE)] if self.level and self.anchor != "none" else []

    def prepared(self, windows: Windows) -> tuple["Features", Samples]:
        """Return a fitted copy and its samples."""
        fitted = self.but().fit(windows)
        return fitted, fitted.samples(windows)

    def fit(self, windows: Windows) -> Self:
        """Learn the size of each block from a sample of the training windows."""
        self._fit_cycles(windows)
        self.never_negative = bool((windows.data.statistics[windows.series, 2] >= 0).all())
        cells = _FLOAT32_CELLS_FOR_SCALES if windows.dtype != windows.data.dtype else _CELLS_FOR_SCALES
        sample = windows.thinned(max(16, min(_ROWS_FOR_SCALES, cells // (self.length + windows.horizon))))
        _, lags = self._scaled(sample, 1.0)
        # Lags and targets share one gain, so that a model can hand a lag straight to its output.
        self.gain = 1.0 if self.anchor == "none" else float(_gain(lags, 1.0))
        parts, _ = self._parts(sample)
        self.fitted_blocks = [(part.name, part.values.shape[1], part.lags) for part in parts]
        self.fitted_season = windows.data.season
        self.fitted_horizon = windows.horizon
        check_width(self.layout.width)
        gains = [_gain(part.values, part.size).expand(part.values.shape[1]) for part in parts]
        self.gains = torch.cat(gains).to(windows.data.dtype)
        self._find_idle_settings(windows)
        return self

    def _fit_cycles(self, windows: Windows) -> None:
        # By the series in these windows, since a short one with its own model cannot learn a long one's year.
        self.cycles = windows.data.cycles_in(int(windows.data.lengths[windows.series].max()))
        if self.cycles["slots"] and not windows.data.step_days and cycle_drifts(windows):
            self.cycles = Cycles(slots=0, week=0, year=0)

    def _find_idle_settings(self, windows: Windows) -> None:
        if self.anchor == "none":
            self.no_effect("features.level", "without an anchor the lags carry the level")
        elif self.scale == "minmax" and len(windows.data.ids) == 1:
            self.no_effect("features.scale", "one series' anchored lags are brought to a size of one in either case")
        if not any(self.cycles.values()):
            self.no_effect("features.calendar", "the history repeats no cycle")
        if self.denoise and self.denoise.window <= self.length:
            self.no_effect("denoise.window", f"the whole lookback of {self.length} is decomposed")

    @property
    def layout(self) -> Layout:
        blocks = tuple(Block(*block) for block in self.fitted_blocks)
        return Layout(blocks, range(self.fitted_horizon), self.fitted_season)

    def forward(self, windows: Windows) -> tuple[Tensor, Scaling]:
        """Return the design matrix, and the scaling that takes a model's outputs back to the target's units."""
        parts, scaling = self._parts(windows)
        x = torch.cat([part.values.to(windows.dtype) for part in parts], dim=1)
        return x.mul_(self.gains.to(x.dtype)), scaling

    def samples(self, windows: Windows) -> Samples:
        """Return rows for every window. Targets that are missing are NaN: the strategy picks the rows it can use."""

        def make(some: Windows) -> Batch:
            x, scaling = self(some)
            return Batch(x, scaling.to_model(some.targets()).to(x.dtype), some.weight)

        release_after(len(windows.data.y))
        layout = self.layout
        # Stacked rows that share a target must not fall on both sides of a fold's border.
        times = (windows.times if windows.step is None else windows.target_times).cpu().numpy()
        lazy = Samples(
            layout,
            len(windows),
            lambda rows: make(windows.take(rows)),
            times=times,
            dtype=windows.dtype,
            wants_errors=errors_are_wanted(),
        )
        if not 0 < len(windows) * (layout.width + len(layout.steps)) <= _CACHED_CELLS:
            return lazy
        x = windows.data.y.new_empty(len(windows), layout.width, dtype=windows.dtype)
        y = x.new_empty(len(windows), len(layout.steps))

        def fill(rows: slice) -> None:
            x[rows], y[rows], _ = make(windows.take(rows))
            advance(len(y[rows]))

        with task("Features", len(windows)) as advance:
            do_each(fill, even_slices(0, len(windows), self.rows_at_once))
        release_after(len(windows.data.y))
        return replace(lazy, load=Samples.of(x, y, windows.weight).load)


def check_width(columns: int) -> None:
    if columns > MAX_COLUMNS:
        raise ForecastError(
            f"These settings make {columns:,} input columns; the limit is {MAX_COLUMNS:,}. "
            "Shorten the lookback or the horizon, or use fewer covariates."
        )


def _gain(values: Tensor, size: float | None) -> Tensor:
    if size is None or not values.numel():
        return values.new_ones(())
    found = values.square().mean().sqrt()
    # Scaling up a block that holds only rounding noise would make a feature of it.
    return torch.where(found > 1e-6, size / found, 1.0)
