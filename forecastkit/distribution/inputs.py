"""What the size of an error is learned from: one row for each cutoff and step, free of the target's units."""

import math
from dataclasses import replace
from typing import NamedTuple, Self

import torch
from torch import Tensor

from forecastkit.features.aligned_windows import LONG, AlignedWindows, is_within_day
from forecastkit.features.calendar import Cycles
from forecastkit.features.running import pick
from forecastkit.features.samples import Block, Layout
from forecastkit.features.windows import Windows, even_slices
from forecastkit.features.years import YEAR, earlier_years
from forecastkit.runtime.threads import each
from forecastkit.stages.stage import Stage
from forecastkit.stages.state import learned

Columns = list[Tensor]
_SEASONS_TO_LEARN = 1.5
_LEAST_RATIO = 0.05
_MOST_COVARIATES = 12
_LEAST_UNIT = 0.03
_HARMONICS = 6
_YEARS_STRIDE = 2
CELLS_AT_ONCE = 4096


class ErrorRows(NamedTuple):
    x: Tensor  # (windows, horizon, columns)
    layout: Layout
    unit: Tensor  # (windows, 1): how much the series has lately moved, in its own units

    def beside(self, name: str, columns: Tensor) -> "ErrorRows":
        layout = replace(self.layout, blocks=(Block(name, columns.shape[2]), *self.layout.blocks))
        return ErrorRows(torch.cat([columns, self.x], dim=2), layout, self.unit)


class ErrorInputs(Stage, name="error_inputs"):
    """covariates: whether the forecast uses them, and so whether they are sure to be given."""

    covariates: bool = True

    seasons: list[int] = learned()
    lookback: int = learned()
    has_years: bool = learned()
    cycles: Cycles = learned()
    # The time of day at which the fit ended. A stacked model learns most about forecasts from there, and errs less.
    usual_phase: float = learned()

    @property
    def season(self) -> int:
        return (self.seasons or [1])[0]

    def fit(self, windows: Windows) -> Self:
        data = windows.data
        length = windows.typical_length
        self.seasons = [season for season in data.seasons if length >= _SEASONS_TO_LEARN * season]
        seasons = 14 if is_within_day(data, self.season) else 8 if self.season in (5, 7) else 3
        self.lookback = max(2 * windows.horizon, seasons * self.season, 16)
        self.cycles = data.cycles_in(length)
        self.has_years = 0 < data.step_days <= 1 and length * data.step_days > 2 * YEAR
        self.usual_phase = float(data.clock[windows.limits, 0].median())
        return self

    def aligned(self, windows: Windows) -> AlignedWindows:
        return AlignedWindows(windows, self.season, self.lookback, self.season, warped=True)

    def forward(self, windows: Windows, forecast: Tensor) -> ErrorRows:
        def rows_of(some: slice) -> ErrorRows:
            return self._rows(windows.take(some), forecast[some])

        parts = list(each(rows_of, even_slices(0, len(windows), max(1, CELLS_AT_ONCE // windows.horizon))))
        return ErrorRows(
            torch.cat([part.x for part in parts]), parts[0].layout, torch.cat([part.unit for part in parts])
        )

    def _rows(self, windows: Windows, forecast: Tensor) -> ErrorRows:
        view = self.aligned(windows)
        centre, spread = windows.data.statistics[windows.series, :2].T[:, :, None]
        point = (forecast - centre) / spread
        unit = _movement(view, view.lookback) + _LEAST_UNIT * _movement(view, len(view.data.y))
        sizes = {
            "movement": _movements(view, self.seasons),
            "phase": [size for season in self.seasons for size in _at_phase(view, season, point)],
            "years": _in_earlier_years(view, forecast) if self.has_years else [],
            "level": _level(view, point, -centre / spread),
        }
        gain = 1 / unit.clamp_min(1e-12)
        groups = {
            name: [(size * gain).float().add_(_LEAST_RATIO).log_().clamp_max_(8) for size in group]
            for name, group in sizes.items()
        }
        groups["level"] += [
            view.placed(point),
            (view.cutoff + 1 - view.start).float().div(LONG * view.lookback).tanh().log(),
        ]
        groups["step"] = _step_terms(view)
        groups["covariates"] = _covariates(view, self.season) if self.covariates else []
        groups["calendar"], slots = self._calendar(view)
        far, _, near, _ = groups["step"]
        direct = slots + [column * far for name in sizes for column in groups[name]]
        direct += [column * term for column in groups["calendar"][:_HARMONICS] for term in (far, near)]
        if view.is_within_day:
            is_usual = (view.data.clock[view.cutoff + 1, 0] - self.usual_phase).abs() < 1e-5
            direct += [is_usual, *(is_usual * term for term in groups["step"])]
        groups = {name: group for name, group in (groups | {"direct": direct}).items() if group}
        x = view.stacked((column for group in groups.values() for column in group), torch.float32)
        blocks = tuple(Block(name, len(group)) for name, group in groups.items())
        return ErrorRows(
            x.permute(1, 2, 0).contiguous(), Layout(blocks, range(1), self.season, len(direct)), unit * spread
        )

    def _calendar(self, view: AlignedWindows) -> tuple[Columns, Columns]:
        """Return the smooth terms, and a column for each time of day."""
        columns = {name: list(block) for name, block in view.calendar(self.cycles, torch.float32).items()}
        slots = columns.pop("slot", [])
        smooth = [column for group in columns.values() for column in group]
        return smooth + list(view.data.near_holidays[view.target].unbind(2)), slots


def _movement(view: AlignedWindows, length: int) -> Tensor:
    sums = view.sums
    return (view.mean(sums.movement(1), length) + view.mean(sums.movement(view.season), length)) / 2


def _movements(view: AlignedWindows, seasons: list[int]) -> Columns:
    """Return the errors of naive forecasts, just now, lately and in the long run."""
    lags: list[tuple[int, ...]] = [(1,), (view.season, 1), *((season,) for season in seasons)]
    lengths = (max(view.season // 6, 2), max(view.season, 6), view.lookback, LONG * view.lookback)
    sizes = [view.mean(view.sums.movement(*lag), length) for lag in lags for length in lengths]
    sizes += [view.spread(length) for length in lengths[1:]]
    drift = (view.level - view.mean(view.sums.y, view.lookback)).abs()
    return [*sizes, drift, view.unit * view.mean(view.sums.missing, lengths[1])]


def _at_phase(view: AlignedWindows, season: int, point: Tensor) -> Columns:
    """Return how much the series has varied at the target's place in the season, and how far the forecast is from
    there.
    """
    sums = view.sums
    rows = view.phases(season).rows
    values = pick(sums.y.values, rows)
    usual = values.mean(0)
    changes = pick(sums.movement(season).values, rows)
    bends = pick(sums.movement(season, 1).values, rows)
    sizes = [changes.mean(0), changes[:3].mean(0), bends.mean(0), (values - usual).abs().mean(0)]
    above, below = values.amax(0) - point, point - values.amin(0)
    return [*sizes, (point - usual).abs(), (point - values[0]).abs(), above.clamp_min(0), below.clamp_min(0)]


def _in_earlier_years(view: AlignedWindows, forecast: Tensor) -> Columns:
    """Return how much values vary at this time of year, and how far they reach above and below the forecast."""
    values = earlier_years(view.windows, _YEARS_STRIDE)
    gaps = (values - forecast[:, :, None]) / view.windows.spread[:, :, None]
    about_mean = gaps - gaps.nanmean(2, keepdim=True)
    sizes = [gaps.clamp_min(0), -gaps.clamp_max(0), about_mean.abs()]
    sizes = [size.nanmean(2) for size in sizes]
    sizes += [
        side.square().nanmean(2).sqrt()
        for side in (gaps.clamp_min(0), gaps.clamp_max(0), about_mean.clamp_min(0), about_mean.clamp_max(0))
    ]
    return [size.where(size.isfinite(), _movement(view, view.lookback)) for size in sizes]


def _level(view: AlignedWindows, point: Tensor, zero: Tensor) -> Columns:
    """Return the forecast's size, beside the recent level and the extremes so far, and how fast it moves."""
    last = view.sums.y.values[view.cutoff]
    centre, spread = view.data.statistics[view.windows.series, :2].T[:, :, None]
    least, greatest = (view.data.extremes[view.windows.cutoffs].T[:, :, None] - centre) / spread
    level = view.mean(view.sums.y, view.lookback)
    relative = _movement(view, view.lookback) * ((point - zero).abs() / (level - zero).abs().clamp_min(view.unit))
    slope = point.diff(prepend=last).abs()
    return [relative, (point - least).clamp_min(0), (greatest - point).clamp_min(0), (point - last).abs(), slope]


def _step_terms(view: AlignedWindows) -> Columns:
    step = view.step.float()
    far = (step + 1).log() / math.log(view.windows.horizon + 1)
    return [2 * far - 1, (-step / 2).exp(), (-step / 8).exp(), step / view.windows.horizon]


def _covariates(view: AlignedWindows, season: int) -> Columns:
    """Give known covariates at the target's time and their change over a season, and past ones at the cutoff."""
    data = view.data
    now = data.future_ahead[view.windows.cells(view.target), :_MOST_COVARIATES]
    earlier = data.future[view.phases(season).rows[0], :_MOST_COVARIATES]
    past = data.past[view.cutoff, :_MOST_COVARIATES]
    static = data.static[view.windows.series, None, :_MOST_COVARIATES]
    return [
        column.clamp(-4, 4) / 2 for block in (now, (now - earlier).abs(), past, static) for column in block.unbind(2)
    ]
