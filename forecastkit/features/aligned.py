"""Inputs aligned to the target's time: one row for each cutoff and step."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, ClassVar, Literal, Self

import torch
from torch import Tensor

from forecastkit.errors import ForecastError
from forecastkit.features.aligned_windows import AlignedWindows, is_within_day
from forecastkit.features.base import Features, check_width
from forecastkit.features.blocks.base import Group, InputBlock
from forecastkit.features.blocks.components import Components
from forecastkit.features.calendar import Cycles
from forecastkit.features.samples import Layout, Samples
from forecastkit.features.scaling import Scaling
from forecastkit.features.windows import Windows
from forecastkit.runtime.limits import MAX_LOOKBACK
from forecastkit.stages.stage import make_stage
from forecastkit.stages.state import Parts, learned

_OWN_BLOCKS = ("target", "covariates", "first_stage", "near_holidays", "static", "context", "calendar", "step", "slot")
_REACHES = {"least": 0.25, "short": 0.5, "usual": 1, "long": 4}
_SEASONS_TO_LEARN = 1.3
_SAMPLED_WINDOWS = 2048
# At a power of one the loss would be the scaled error itself, and a few very regular series would settle the fit.
_ERROR_POWER = 0.75
_LEAST_CHANGE = 0.03


class Aligned(Features, name="aligned"):
    """For each step: the target at the same place in earlier days, weeks or years, covariates at that step's time,
    the latest values and the calendar, each in units of the window's own level and spread.

    lookback: the steps over which that spread is measured. Means and seasonal lags look further back.
    reach: `least`, `short` and `long` make the default lookback a quarter, a half and four times as long.
    transform: `asinh` damps wild values, and suits a median; `none` keeps a mean a mean. `auto` follows the loss.
    anchor: the window's zero: its `last` value, or the mean of the last `season` or of the `window`.
    blocks: more blocks of inputs, as objects or by the names that plug-ins give them.
    """

    rows_at_once: ClassVar[int] = 5120
    takes_aligned: ClassVar[bool] = True

    transform: Literal["none", "asinh", "auto"] = "auto"
    anchor: Literal["auto", "last", "season", "window"] = "auto"
    calendar: bool = True
    products: bool = True
    blocks: tuple[Any, ...] = ()

    seasons: list[int] = learned()
    shortest_history: int = learned()
    fitted: Parts[InputBlock] = learned()
    column_names: list[str] = learned()
    direct_columns: int = learned()

    def __post_init__(self) -> None:
        super().__post_init__()
        self.blocks = tuple(map(_block, self.blocks))

    def alternatives(self, aims_at_median: bool) -> dict[str, str]:
        return {"transform": "none" if aims_at_median else "asinh"}

    def own_lookback(self, windows: Windows) -> int:
        season = (_seasons_of(windows) or [1])[0]
        seasons = 14 if is_within_day(windows.data, season) else 8 if season in (5, 7) else 2
        usual = max(2 * windows.horizon, seasons * season, 8)
        return self.lookback or min(int(_REACHES[self.reach] * usual), MAX_LOOKBACK)

    @property
    def rows_needed(self) -> int:
        return self.shortest_history

    @property
    def season(self) -> int:
        return (self.seasons or [1])[0]

    def fit(self, windows: Windows) -> Self:
        data = windows.data
        self.seasons = _seasons_of(windows)
        self.fitted_season = data.season
        self.fitted_horizon = windows.horizon
        self.shortest_history = max(1, min(self.season, windows.typical_length // 3))
        self._fit_cycles(windows)
        if not any(self.cycles.values()):
            self.no_effect("features.calendar", "the history repeats no cycle")
        if not self.calendar:
            self.cycles = Cycles(slots=0, week=0, year=0)
        sample = windows.thinned(_SAMPLED_WINDOWS)
        view = self._aligned(sample.but(step=torch.zeros_like(sample.cutoffs)))
        blocks = [*_OWN_BLOCKS, *(["products"] if self.products else []), *self.blocks]
        blocks += [Components(denoise=self.denoise)] if self.denoise else []
        self.fitted = Parts(_block(each).but().fit(windows, view) for each in blocks)
        self._fit_layout(self._aligned(view.windows.take(slice(1))))
        self.no_effect("features.scale features.level", "aligned inputs are scaled window by window")
        return self

    def _fit_layout(self, view: AlignedWindows) -> None:
        read_by_units, direct = self._groups(view)
        groups = [*read_by_units, *direct]
        self.fitted_blocks = [(name, len(columns), 0) for name, columns in groups]
        latest = len(groups[0][1])
        self.fitted_blocks[0] = ("y", latest, latest)
        self.column_names = [name for _, columns in groups for name in columns]
        self.direct_columns = sum(len(columns) for _, columns in direct)
        check_width(len(self.column_names))

    @property
    def layout(self) -> Layout:
        return replace(super().layout, steps=range(1), direct_columns=self.direct_columns)

    def _aligned(self, windows: Windows) -> AlignedWindows:
        anchor = self.anchor
        if anchor == "auto":
            anchor = "last" if 2 * windows.horizon <= self.season else "season"
        level_steps = {"last": 1, "season": self.season, "window": self.length}[anchor]
        return AlignedWindows(
            windows, self.season, self.length, level_steps, self.transform != "none", self.seasons, self.cycles
        )

    def forward(self, windows: Windows) -> tuple[Tensor, Scaling]:
        """Return the (windows x steps, columns) inputs, with each window's steps together, and the scaling of each
        window.
        """
        view = self._aligned(windows)
        x = view.stacked(column for groups in self._groups(view) for _, group in groups for column in group.values())
        return x.flatten(1).T, view.scaling()

    def samples(self, windows: Windows) -> Samples:
        for block in self.fitted:
            block.prepare(windows, self.season)
        return super().samples(windows)

    def rows_read(self, windows: Windows) -> int:
        """Return the longest reach of any block. Older rows count only through running statistics."""
        view = self._aligned(windows.take(slice(1)))
        return max(block.reach(view) for block in self.fitted)

    def error_weights(self, windows: Windows) -> Tensor:
        """Return how much an error in a window's units counts: more where those are large beside the series' usual
        change.
        """
        view = self._aligned(windows)
        usual = view.mean(view.sums.movement(self.season), len(windows.data.y))
        return (view.unit / (usual + _LEAST_CHANGE * view.unit)).pow(_ERROR_POWER)[:, 0]

    def _groups(self, view: AlignedWindows) -> tuple[list[Group], list[Group]]:
        """Return the groups that hidden units read, and those for the direct link alone."""
        read_by_units: list[Group] = []
        direct: list[Group] = []
        for block in self.fitted:
            groups = [group for group in block.groups(view) if group[1]]
            view.made[block.name] = {name: column for _, columns in groups for name, column in columns.items()}
            (direct if block.is_direct else read_by_units).extend(groups)
        return read_by_units, direct


def _block(choice: Any) -> InputBlock:
    if isinstance(choice, str | Mapping):
        choice = make_stage("block", {"name": choice} if isinstance(choice, str) else choice)
    if not isinstance(choice, InputBlock) or type(choice).reach is InputBlock.reach:
        raise ForecastError(f"features.blocks must be names, or InputBlocks that declare their reach; not {choice!r}.")
    return choice


def _seasons_of(windows: Windows) -> list[int]:
    length = windows.typical_length
    return [season for season in windows.data.seasons if length >= _SEASONS_TO_LEARN * season]
