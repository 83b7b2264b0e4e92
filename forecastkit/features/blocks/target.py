"""The aligned columns that come from the target's own past."""

from collections.abc import Iterable
from typing import Self

import torch
from torch import Tensor

from forecastkit.features.aligned_windows import LONG, AlignedWindows
from forecastkit.features.blocks.base import Columns, Group, InputBlock
from forecastkit.features.running import pick
from forecastkit.features.windows import Windows
from forecastkit.linalg.median import median
from forecastkit.stages.state import learned

GAP_COLUMNS = ("missing now", "missing lately")
_LATEST = 4
_LATEST_WITHOUT_DAYS = 8
_SINGLE_CYCLES = 3
_PARTS = 8
_CONTEXT_FLOOR = 0.02
_LEAST_CONTEXT_SPREAD = 0.05


class Target(InputBlock, name="target"):
    """The latest values, their means, and the values at the target's place in earlier seasons."""

    def reach(self, view: AlignedWindows) -> int:
        return max(LONG * view.lookback, view.seasonal_reach)

    def groups(self, view: AlignedWindows) -> list[Group]:
        return groups(view, view.seasons)


class Context(InputBlock, name="context"):
    """What kind of series this is just now, and how much of its latest history is missing."""

    has_gaps: bool = learned()
    statistics: Tensor = learned()  # (2, columns): their means and spreads in training

    def fit(self, windows: Windows, sample: AlignedWindows) -> Self:
        data = windows.data
        observed = data.observed_before[windows.limits] - data.observed_before[data.starts]
        self.has_gaps = bool((observed < windows.limits - data.starts).any())
        found = torch.cat(list(context(sample, sample.seasons).values()), dim=1)
        self.statistics = torch.stack([found.mean(0), found.std(0, correction=0).clamp_min(_LEAST_CONTEXT_SPREAD)])
        return self

    def reach(self, view: AlignedWindows) -> int:
        return max(LONG * view.lookback, 2 * view.lookback + view.seasonal_reach)

    def columns(self, view: AlignedWindows) -> Columns:
        found = context(view.unaltered or view, view.seasons)
        mean, spread = self.statistics.to(view.dtype)[:, :, None, None]
        columns = dict(zip(found, ((torch.stack(list(found.values())) - mean) / spread).tanh_()))
        return columns | gaps(view) if self.has_gaps else columns


def groups(view: AlignedWindows, seasons: list[int]) -> list[Group]:
    made = [("y", _latest_values(view)), ("means", _recent_means(view, seasons)), ("last season", _last_season(view))]
    for season in seasons:
        made += [(f"season {season}", _seasonal(view, season)), (f"departures {season}", _departures(view, season))]
    return made


def _latest_values(view: AlignedWindows) -> Columns:
    count = _LATEST if view.is_within_day else _LATEST_WITHOUT_DAYS
    offsets = range(1 - count, 1)
    values = view.placed(view.at(view.sums.y.values, view.cutoff + _layers(view, offsets)))
    return {f"y[{offset:+d}]": column for offset, column in zip(offsets, values)}


def _layers(view: AlignedWindows, numbers: Iterable[int]) -> Tensor:
    """Return the numbers in the shape (numbers, 1, 1), to make several columns in one go."""
    return view.cutoff.new_tensor(list(numbers)).view(-1, 1, 1)


def _recent_means(view: AlignedWindows, seasons: list[int]) -> Columns:
    season, lookback = view.season, view.lookback
    lengths = {season // 4, season // 2, season, 2 * season, lookback // 2, lookback, 3 * lookback, LONG * lookback}
    used = sorted(each for each in lengths | set(seasons) if each > 2)
    means = view.sums.y.mean(view.cutoff.expand(len(used), -1, -1), _layers(view, used), view.start)
    return {f"mean of {each}": column for each, column in zip(used, view.placed(means))}


def _last_season(view: AlignedWindows) -> Columns:
    """Give the course of the last season, as the means of a few equal parts."""
    length = view.season // _PARTS
    if length < 2:
        return {}
    means = view.placed(view.mean(view.sums.y, length, view.cutoff - length * _layers(view, range(_PARTS))))
    return {f"part {at + 1} of the last season": mean for at, mean in enumerate(means)}


def _seasonal(view: AlignedWindows, season: int) -> Columns:
    """Return the values at the target's place in earlier cycles, as they were and less their own cycle's level
    (`shape`).
    """
    y = view.sums.y
    rows, ends, exist = view.phases(season)
    raw = pick(y.values, rows)
    values = view.placed(raw)
    shapes = view.sized(raw - view.mean(y, season, ends))
    # How the series went on from this place in the season, in earlier cycles.
    moves = view.sized(raw - view.mean(y, view.level_steps, rows - (view.step + 1)))
    kinds = torch.stack([values, shapes, moves], dim=1)
    means, medians = kinds.mean(0), median(kinds)
    columns = {f"lag {at + 1}": values[at] for at in range(_SINGLE_CYCLES)}
    columns |= {"mean": means[0], "median": medians[0], "spread": (values - means[0]).abs_().mean(0)}
    columns |= {"shape mean": means[1], "shape median": medians[1], "shape lately": shapes[:3].mean(0)}
    for name, by in (("before", -1), ("after", 1)):
        neighbours = view.placed(view.at(y.values, torch.minimum(rows[:4] + by, view.cutoff)))
        columns |= {f"{name} lag 1": neighbours[0], f"{name} mean": neighbours.mean(0)}
    columns |= {"move 1": moves[0], "move mean": means[2], "move median": medians[2]}
    if width := _smoothing_width(view, season):
        smooth = view.placed(view.mean(y, 2 * width + 1, torch.minimum(rows + width, view.cutoff)))
        columns |= {"smooth lag 1": smooth[0], "smooth mean": smooth.mean(0)}
    known = exist.to(view.dtype)
    columns = dict(zip(columns, torch.stack(list(columns.values())).mul_(known))) | {"known": known}
    return {f"season {season} {name}": column for name, column in columns.items()}


def _smoothing_width(view: AlignedWindows, season: int) -> int:
    """Return how many neighbours are averaged.

    One day or week of a year is mostly noise, and its neighbours tell the time of year better.
    """
    return season // 26 if season * view.data.step_days > 300 else 0


def _departures(view: AlignedWindows, season: int) -> Columns:
    """Return how far the present is from the same place in earlier cycles."""
    y = view.sums.y
    count = (view.cutoff - view.start) // season
    rows = view.like(view.cutoff, view.cutoff - season - view.back(season, count))
    exist = (count > 0).to(view.dtype)
    columns: Columns = {}
    for name, length in (("now", 1), ("lately", max(2, view.season // 4)), ("level", view.season)):
        gaps = view.sized(view.mean(y, length) - view.mean(y, length, rows)).mul_(exist)
        columns |= {f"{name} from last": gaps[0], f"{name} from usual": gaps.mean(0)}
    return {f"season {season} {name}": column for name, column in columns.items()}


def earlier_change(view: AlignedWindows, length: int) -> Tensor:
    """Return the mean change that led up to the cutoff's place in earlier seasons, over so many steps."""
    values = view.sums.y.values
    earlier_cutoffs = view.phases(view.season).rows - view.step - 1
    return view.sized(view.at(values, earlier_cutoffs) - view.at(values, earlier_cutoffs - length)).mean(0)


def context(view: AlignedWindows, seasons: list[int]) -> Columns:
    """Return what kind of series this is just now, as logs of ratios: how smooth, how seasonal, how calm."""
    sums = view.sums
    lags: list[tuple[int, ...]] = [(1,), *((season,) for season in seasons)]
    lags += [(season, 1) for season in seasons[:1] or [1]]
    sizes = {
        f"movement over {' and '.join(map(str, lag))}": view.mean(sums.movement(*lag), 2 * view.lookback)
        for lag in lags
    }
    sizes["movement lately"] = view.mean(sums.movement(view.season), max(view.season, _LATEST))
    sizes["spread lately"] = view.spread(max(view.season, _LATEST))
    sizes["spread long"] = view.spread(LONG * view.lookback)
    return dict(zip(sizes, (torch.stack(list(sizes.values())) / view.unit + _CONTEXT_FLOOR).to(view.dtype).log()))


def gaps(view: AlignedWindows) -> Columns:
    lengths = (1, max(view.season, _LATEST))
    return {name: view.mean(view.sums.missing, length) for name, length in zip(GAP_COLUMNS, lengths)}
