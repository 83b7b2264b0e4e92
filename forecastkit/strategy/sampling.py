"""Choosing a bounded number of (cutoff, step) pairs that stand for all of them."""

import torch
from torch import Tensor

from forecastkit.features.running import pick
from forecastkit.features.windows import Windows
from forecastkit.stages.stage import generator_for

_ROUNDS = 12
_SHARE_OF_OTHERS = 0.2


def observed_steps(windows: Windows) -> tuple[Tensor, Tensor]:
    """Return, for each window, the observed rows of the panel before its first usable target, and how many such targets
    it has.
    """
    first = windows.cutoffs + 1
    stop = torch.minimum(first + windows.horizon, windows.stops)
    if windows.since is not None:
        first = torch.maximum(first, windows.since[windows.series])
    before = windows.data.observed_before
    earlier = pick(before, first)
    return earlier, (pick(before, stop) - earlier).clamp_min_(0)


def sampled_pairs(windows: Windows, importance: Tensor, rows: int, seed: int, most_steps: int | None = None) -> Windows:
    """Return about `rows` windows of one `step` each, with observed targets, in the order of their targets' times.

    A pair is drawn with a chance in proportion to its window's importance, or surely where that would be over one.
    Its weight is its importance over its chance, so any weighted sum estimates that over all pairs.
    most_steps: how many of each window's first observed targets may be drawn.
    """
    before, available = observed_steps(windows)
    available = available.clamp_max(most_steps or windows.horizon)
    chance = _chances(importance, available, rows)
    rounding, offset = torch.rand(2, len(windows), generator=generator_for(seed, "pairs"), dtype=torch.float64).to(
        chance
    )
    counts = torch.minimum((available * chance + rounding).long(), available)
    owner = torch.repeat_interleave(counts)
    place = torch.arange(len(owner), device=owner.device) - (counts.cumsum(0) - counts)[owner]
    # A window's pairs are spread evenly over its steps, since neighbouring steps say nearly the same.
    rank = ((place + offset[owner]) * available[owner] / counts[owner]).long()
    targets = torch.searchsorted(windows.data.observed_before, before[owner] + rank + 1) - 1
    pairs = windows.take(owner)
    pairs = pairs.but(step=targets - pairs.cutoffs - 1, weight=(importance / chance)[owner])
    return pairs.take(pairs.target_times.argsort(stable=True))


def pairs_within_hours(windows: Windows, importance: Tensor, rows: int, seed: int, open_steps: int) -> Windows:
    """Return `sampled_pairs`, mostly of the few that will be asked for: the next open steps after a value.

    The rest are there because errors are measured at every step.
    """
    has_value = pick(windows.data.y, windows.cutoffs).isfinite()
    asked = sampled_pairs(windows.take(has_value), importance[has_value], rows // 2, seed, open_steps)
    others = sampled_pairs(windows, importance, rows // 2, seed)
    assert asked.weight is not None and others.weight is not None
    if not len(asked):
        return others
    others = others.but(weight=others.weight * _SHARE_OF_OTHERS * asked.weight.sum() / others.weight.sum())
    keys = ("cutoffs", "series", "times", "weight", "step")
    pairs = asked.but(**{key: torch.cat([getattr(asked, key), getattr(others, key)]) for key in keys})
    return pairs.take(pairs.target_times.argsort(stable=True))


def _chances(importance: Tensor, available: Tensor, rows: int) -> Tensor:
    if int(available.sum()) <= rows:
        return torch.ones_like(importance)
    chance = importance * rows / (importance * available).sum()
    for _ in range(_ROUNDS):
        if chance.max() <= 1:
            break
        chance = chance.clamp_max(1)
        chance = chance * rows / (chance * available).sum()
    return chance.clamp(1e-300, 1)
