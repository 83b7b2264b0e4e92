"""The aligned columns that come from the target's own past."""

import torch
from torch import Tensor

from forecastkit.features.viewpoint import LONG, Viewpoint
from forecastkit.linalg.median import median

Columns = dict[str, Tensor]
Group = tuple[str, Columns]

_LATEST = 4
_LATEST_WITHOUT_DAYS = 8
_SINGLE_CYCLES = 3
_PARTS = 8
_CONTEXT_FLOOR = 0.02


def groups(view: Viewpoint, seasons: list[int]) -> list[Group]:
    made = [("y", _latest_values(view)), ("means", _recent_means(view, seasons)), ("last season", _last_season(view))]
    for season in seasons:
        made += [(f"season {season}", _seasonal(view, season)), (f"departures {season}", _departures(view, season))]
    return made


def _latest_values(view: Viewpoint) -> Columns:
    count = _LATEST if view.is_within_day else _LATEST_WITHOUT_DAYS
    values = view.tracks.y.values
    return {f"y[{-back:+d}]": view.placed(view.at(values, view.cutoff - back)) for back in reversed(range(count))}


def _recent_means(view: Viewpoint, seasons: list[int]) -> Columns:
    season, lookback = view.season, view.lookback
    lengths = {season // 4, season // 2, season, 2 * season, lookback // 2, lookback, 3 * lookback, LONG * lookback}
    lengths |= set(seasons)
    return {f"mean of {each}": view.placed(view.mean(view.tracks.y, each)) for each in sorted(lengths) if each > 2}


def _last_season(view: Viewpoint) -> Columns:
    """Its course, as the means of a few equal parts."""
    length = view.season // _PARTS
    parts = {
        at: view.mean(view.tracks.y, length, view.cutoff - at * length) for at in range(_PARTS if length > 1 else 0)
    }
    return {f"part {at + 1} of the last season": view.placed(mean) for at, mean in parts.items()}


def _seasonal(view: Viewpoint, season: int) -> Columns:
    """The values at the target's place in earlier cycles, as they were and less their own cycle's level (`shape`)."""
    y = view.tracks.y
    rows, ends, exist = view.phases(season)
    raw = y.values[rows]
    values = view.placed(raw)
    shapes = view.sized(raw - view.mean(y, season, ends))
    columns = {f"lag {at + 1}": values[at] for at in range(_SINGLE_CYCLES)}
    columns |= {"mean": values.mean(0), "median": median(values), "spread": _spread(values)}
    columns |= {"shape mean": shapes.mean(0), "shape median": median(shapes), "shape lately": shapes[:3].mean(0)}
    for name, by in (("before", -1), ("after", 1)):
        neighbours = view.placed(view.at(y.values, torch.minimum(rows[:4] + by, view.cutoff)))
        columns |= {f"{name} lag 1": neighbours[0], f"{name} mean": neighbours.mean(0)}
    # How the series went on from this place in the season, in earlier cycles.
    earlier_cutoffs = rows - view.step - 1
    moves = view.sized(raw - view.mean(y, view.level_steps, earlier_cutoffs))
    columns |= {"move 1": moves[0], "move mean": moves.mean(0), "move median": median(moves)}
    if width := _smoothing_width(view, season):
        smooth = view.placed(view.mean(y, 2 * width + 1, torch.minimum(rows + width, view.cutoff)))
        columns |= {"smooth lag 1": smooth[0], "smooth mean": smooth.mean(0)}
    columns = {name: column * exist for name, column in columns.items()} | {"known": exist.double()}
    return {f"season {season} {name}": column for name, column in columns.items()}


def _smoothing_width(view: Viewpoint, season: int) -> int:
    """One day or week of a year is mostly noise, and its neighbours tell the time of year better."""
    return season // 26 if season * view.data.step_days > 300 else 0


def _departures(view: Viewpoint, season: int) -> Columns:
    """How far the present is from the same place in earlier cycles."""
    y = view.tracks.y
    count = ((view.cutoff - view.start) // season).clamp_min(1)
    back = season * (1 + torch.arange(view.cycles(season), device=count.device)[:, None, None] % count)
    rows = torch.maximum(view.cutoff - back, view.start)
    rows = torch.minimum(rows + view.data.offsets[view.cutoff] - view.data.offsets[rows], view.cutoff)
    exist = view.cutoff - season >= view.start
    columns: Columns = {}
    for name, length in (("now", 1), ("lately", max(2, view.season // 4)), ("level", view.season)):
        gaps = view.sized(view.mean(y, length) - view.mean(y, length, rows)) * exist
        columns |= {f"{name} from last": gaps[0], f"{name} from usual": gaps.mean(0)}
    return {f"season {season} {name}": column for name, column in columns.items()}


def earlier_change(view: Viewpoint, length: int) -> Tensor:
    """The mean change that led up to the cutoff's place in earlier seasons, over so many steps."""
    values = view.tracks.y.values
    earlier_cutoffs = view.phases(view.season).rows - view.step - 1
    return view.sized(view.at(values, earlier_cutoffs) - view.at(values, earlier_cutoffs - length)).mean(0)


def context(view: Viewpoint, seasons: list[int]) -> Columns:
    """What kind of series this is just now, as logs of ratios: how smooth, how seasonal, how calm."""
    tracks = view.tracks
    lags: list[tuple[int, ...]] = [(1,), *((season,) for season in seasons)]
    lags += [(season, 1) for season in seasons[:1] or [1]]
    sizes = {
        f"movement over {' and '.join(map(str, lag))}": view.mean(tracks.movement(*lag), 2 * view.lookback)
        for lag in lags
    }
    sizes["movement lately"] = view.mean(tracks.movement(view.season), max(view.season, _LATEST))
    sizes["spread lately"] = view.spread(max(view.season, _LATEST))
    sizes["spread long"] = view.spread(LONG * view.lookback)
    return {name: (size / view.unit + _CONTEXT_FLOOR).log() for name, size in sizes.items()}


def gaps(view: Viewpoint) -> Columns:
    lengths = {"now": 1, "lately": max(view.season, _LATEST)}
    return {f"missing {name}": view.mean(view.tracks.missing, length) for name, length in lengths.items()}


def _spread(values: Tensor) -> Tensor:
    return (values - values.mean(0)).abs().mean(0)
