"""Inputs aligned to the target's time: one row for each cutoff and step."""

from dataclasses import replace
from typing import ClassVar, Literal, Self

import torch
from torch import Tensor

from forecastkit.features.aligned_windows import AlignedWindows, is_within_day
from forecastkit.features.base import Features, check_width
from forecastkit.features.blocks import covariates, target
from forecastkit.features.blocks.products import products, step_terms, time_factors
from forecastkit.features.blocks.target import Columns, Group
from forecastkit.features.calendar import Cycles
from forecastkit.features.prefix_sums import prefix_sums_of
from forecastkit.features.response import MOST_SERIES, Response
from forecastkit.features.samples import Layout
from forecastkit.features.scaling import Scaling
from forecastkit.features.windows import Windows
from forecastkit.runtime.limits import MAX_LOOKBACK
from forecastkit.stages.state import Parts, learned

_REACHES = {"least": 0.25, "short": 0.5, "usual": 1, "long": 4}
_SEASONS_TO_LEARN = 1.3
_ROWS_FOR_CONTEXT = 2048
_LEAST_CONTEXT_SPREAD = 0.05
# At a power of one the loss would be the scaled error itself, and a few very regular series would settle the fit.
_ERROR_POWER = 0.75
_LEAST_CHANGE = 0.03
_RESPONSE_DAYS = 730
_LONGEST_RESPONSE_STEP = 20


class Aligned(Features, name="aligned"):
    """For each step: the target at the same place in earlier days, weeks or years, covariates at that step's time,
    the latest values and the calendar, each in units of the window's own level and spread.

    lookback: the steps over which that spread is measured. Means and seasonal lags look further back.
    reach: `least`, `short` and `long` make the default lookback a quarter, a half and four times as long.
    transform: `asinh` damps wild values, and suits a median; `none` keeps a mean a mean. `auto` follows the loss.
    anchor: the window's zero: its `last` value, or the mean of the last `season` or of the `window`.
    """

    rows_at_once: ClassVar[int] = 5120

    transform: Literal["none", "asinh", "auto"] = "auto"
    anchor: Literal["auto", "last", "season", "window"] = "auto"
    calendar: bool = True
    products: bool = True

    seasons: list[int] = learned()
    has_gaps: bool = learned()
    shortest_history: int = learned()
    responses: Parts[Response] = learned()  # one or none
    context_statistics: Tensor = learned()  # (2, contexts): their means and spreads in training
    column_names: list[str] = learned()
    direct_columns: int = learned()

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
        observed = data.observed_before[windows.limits] - data.observed_before[data.starts]
        self.has_gaps = bool((observed < windows.limits - data.starts).any())
        self.responses = Parts()
        if self._wants_response(windows):
            self.responses.append(Response().fit(windows, prefix_sums_of(data, self.season), self.cycles))
        sample = windows.thinned(_ROWS_FOR_CONTEXT)
        view = self._aligned(sample.but(step=torch.zeros_like(sample.cutoffs)))
        context = torch.cat(list(target.context(view, self.seasons).values()), dim=1)
        self.context_statistics = torch.stack(
            [context.mean(0), context.std(0, correction=0).clamp_min(_LEAST_CONTEXT_SPREAD)]
        )
        self._fit_layout(self._aligned(view.windows.take(slice(1))))
        self.no_effect("features.scale features.level", "aligned inputs are scaled window by window")
        return self

    def _wants_response(self, windows: Windows) -> bool:
        data = windows.data
        has_years = windows.typical_length * data.step_days > _RESPONSE_DAYS and data.step_days < _LONGEST_RESPONSE_STEP
        has_few_series = len(data.ids) <= MOST_SERIES and not data.panel.sample_of
        return has_few_series and bool(data.names["future"] or (has_years and self.cycles["year"]))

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
        return AlignedWindows(windows, self.season, self.length, level_steps, warped=self.transform != "none")

    def forward(self, windows: Windows) -> tuple[Tensor, Scaling]:
        """(windows x steps, columns), each window's steps together, and the scaling of each window."""
        view = self._aligned(windows)
        read_by_units, direct = self._groups(view)
        x = view.stacked(column for _, group in read_by_units + direct for column in group.values())
        return x.flatten(1).T, view.scaling()

    def error_weights(self, windows: Windows) -> Tensor:
        """How much an error in a window's units counts: more where those are large beside the series' usual change."""
        view = self._aligned(windows)
        usual = view.mean(view.sums.movement(self.season), len(windows.data.y))
        return (view.unit / (usual + _LEAST_CHANGE * view.unit)).pow(_ERROR_POWER)[:, 0]

    def _groups(self, view: AlignedWindows) -> tuple[list[Group], list[Group]]:
        """Those that random units read, and those for the direct link alone."""
        measured = target.groups(view, self.seasons)
        sums = view.sums
        responses = [(each.summed(view.data, sums), each.at_targets(view.windows, sums)) for each in self.responses]
        measured += covariates.groups(view, self.seasons, responses)
        context = target.context(view.unaltered or view, self.seasons)
        mean, spread = self.context_statistics.to(view.dtype)[:, :, None, None]
        context = dict(zip(context, ((torch.stack(list(context.values())) - mean) / spread).tanh_()))
        calendar = self._calendar(view)
        slots = {name: calendar.pop(name) for name in list(calendar) if name.startswith("slot")}
        steps = step_terms(view)
        gaps = target.gaps(view) if self.has_gaps else {}
        read_by_units = [*measured, ("context", context | gaps), ("calendar", calendar), ("step", steps)]
        direct = [("slot", slots)]
        if self.products:
            columns = {name: column for _, group in measured for name, column in group.items()}
            factors = steps | context | time_factors(view, calendar)
            direct.append(("products", products(view, self.seasons, columns, factors)))
        return [group for group in read_by_units if group[1]], [group for group in direct if group[1]]

    def _calendar(self, view: AlignedWindows) -> Columns:
        return {
            name if len(columns) == 1 else f"{name} {at + 1}": column
            for name, columns in view.calendar(self.cycles).items()
            for at, column in enumerate(columns)
        }


def _seasons_of(windows: Windows) -> list[int]:
    length = windows.typical_length
    return [season for season in windows.data.seasons if length >= _SEASONS_TO_LEARN * season]
