"""Which cutoffs a model's errors are measured at. Each costs a forecast, so their number is bounded."""

import torch
from torch import Tensor

from forecastkit.borders import in_time_order
from forecastkit.features.windows import Windows
from forecastkit.stages.stage import generator_for

_USUAL_CELLS = 30_000
# Some models do much work for each window, however few steps it has.
_USUAL_WINDOWS = 5000
_MOST_CELLS = 150_000
_FEWEST_WINDOWS = 150
_WINDOWS_PER_SERIES = 4
_CHAINED_SHARE = 0.75


def windows_at_once(windows: Windows) -> int:
    return max(1, _USUAL_CELLS // windows.horizon)


def _budget(windows: Windows) -> int:
    usual = min(_USUAL_CELLS // windows.horizon, _USUAL_WINDOWS)
    wanted = max(usual, _FEWEST_WINDOWS, _WINDOWS_PER_SERIES * len(windows.data.ids))
    return min(wanted, _MOST_CELLS // windows.horizon)


def to_learn_from(offered: Windows, anchors: Tensor, most_others: int | None = None) -> tuple[Windows, int]:
    """Return some of the windows, and how many of those, which come first, are chained.

    Chained ones lie whole horizons from their series' row in `anchors`, and so give each of the latest rows one error.
    The others are drawn at random, or each step would always fall on the same time of day.
    """
    offered = in_time_order(offered)
    budget = _budget(offered)
    age = offered.limits[offered.series] - offered.cutoffs
    is_chained = (offered.cutoffs - anchors[offered.series]) % offered.horizon == 0
    chained = is_chained.nonzero()[:, 0]
    room = int(_CHAINED_SHARE * budget)
    chained = chained[age[chained].argsort(stable=True)[:room]].flip(0)
    is_other = torch.ones_like(is_chained).index_fill(0, chained, False)
    others = is_other.nonzero()[:, 0]
    order = torch.randperm(len(others), generator=generator_for("errors")).to(others.device)
    count = budget - len(chained) if most_others is None else min(budget - len(chained), most_others)
    return offered.take(torch.cat([chained, others[order[:count]]])), len(chained)


def chained_before(asked: Windows, anchors: Tensor, reach: int) -> Windows:
    """Return windows a horizon apart from each series' anchor on, whose targets cover `reach` rows before those asked
    for.
    """
    horizon = asked.horizon
    series = asked.series.unique()
    first = anchors.scatter_reduce(0, asked.series, asked.cutoffs, "amin", include_self=False)[series]
    last = anchors.scatter_reduce(0, asked.series, asked.cutoffs, "amax", include_self=False)[series]
    anchors = anchors[series]
    begin = anchors + ((first - reach - anchors) // horizon).clamp_min(0) * horizon
    counts = (-((begin - last) // horizon)).clamp_min(0)
    owner = torch.repeat_interleave(counts)
    place = torch.arange(len(owner), device=owner.device) - (counts.cumsum(0) - counts)[owner]
    chain = asked.at(series[owner], begin[owner] + place * horizon)
    return chain.take(chain.seen > 0)
