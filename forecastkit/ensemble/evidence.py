"""Weights that leave their start only as far as a gain holds up in periods that it was not learned on."""

from typing import NamedTuple

import torch
from torch import Tensor

from forecastkit import borders
from forecastkit.ensemble.pool import HeldOut

_PERIODS = 6
_MANY_SERIES = 20
# One series has few rows to learn from, so even a sure gain moves its weights only this far from the common ones.
_MOST_IN_A_SERIES = 0.6
_FULL_TRUST = 0.95


class Found(NamedTuple):
    weights: Tensor  # (1 + series, members): those for all, then those of `series`
    series: list[int]
    summary: str


class Step(NamedTuple):
    weights: Tensor  # (groups, members)
    gain: float  # the share of the loss saved in periods that were left out; 0 if the start is kept


def weights_from(start: Tensor, held_out: HeldOut, horizon: int, rounds: int, power: int) -> Found:
    """Learn the weights, first for all series together, and then from there for each."""
    series, owner = held_out.series.unique(return_inverse=True)
    errors = held_out.forecasts - held_out.actual[:, None]
    # Every series counts alike, however easy it is to forecast.
    sizes = _sums((errors @ start).abs(), owner) / owner.bincount()
    errors = errors / (sizes + 0.01 * sizes.median()).clamp_min(1e-12)[owner, None]
    apart = _splits(held_out, gap=horizon)
    # Among many series, no few targets can settle the common weights, and short series cannot spare the gap.
    splits = _splits(held_out, gap=0) if len(series) >= _MANY_SERIES else apart
    common = _step(start, errors, torch.zeros_like(owner), splits, rounds, power, most=1.0)
    summary = "No mixture was surely better than the default on validation, so the default is kept."
    if common.gain:
        summary = f"Left the default for a mixture that had {common.gain:.1%} less error on validation."
    if len(series) > 1:
        own = _step(common.weights[0], errors, owner, apart, rounds, power, _MOST_IN_A_SERIES)
        if own.gain:
            each = f"Each series has weights of its own, which had {own.gain:.1%} less error on validation."
            summary = f"{summary} {each}" if common.gain else each
            return Found(torch.cat([common.weights, own.weights]), series.tolist(), summary)
    return Found(common.weights, [], summary)


def _splits(held_out: HeldOut, gap: int) -> list[tuple[Tensor, slice]]:
    """Return, for each period, a mask of the rows to learn on.

    Cutoffs within a horizon of it would share its targets.
    """
    assert held_out.times is not None
    times = held_out.series.new_tensor(held_out.times)
    periods = borders.blocks(len(times), held_out.times, _PERIODS)
    return [((times < times[rows][0] - gap) | (times > times[rows][-1] + gap), rows) for rows in periods]


def _step(
    start: Tensor,
    errors: Tensor,
    group: Tensor,
    splits: list[tuple[Tensor, slice]],
    rounds: int,
    power: int,
    most: float,
) -> Step:
    count = int(group.max()) + 1

    def learned(rows: Tensor | slice) -> Tensor:
        return torch.lerp(start, _greedy(start, errors[rows], group[rows], count, rounds, power), most)

    gains = []
    for rest, period in splits:
        before = float((errors[period] @ start).abs().pow(power).mean())
        after = float((errors[period] * learned(rest)[group[period]]).sum(1).abs().pow(power).mean())
        gains.append(1 - after / before if before > 1e-9 else 0.0)
    trust = _trust(torch.tensor(gains, dtype=torch.float32)) if len(gains) > 1 else 0.0
    if not trust:
        return Step(start.expand(count, -1), 0.0)
    return Step(torch.lerp(start, learned(slice(None)), trust), sum(gains) / len(gains))


def _trust(gains: Tensor) -> float:
    """Return 1 - 1 / t^2 for the gains' t statistic, and none for a t of 1 or less."""
    mean = float(gains.mean())
    error = float(gains.std()) / len(gains) ** 0.5
    trust = 1 - (error / mean) ** 2 if mean > max(error, 1e-9) else 0.0
    return 1.0 if trust > _FULL_TRUST else trust


def _greedy(start: Tensor, errors: Tensor, group: Tensor, count: int, rounds: int, power: int) -> Tensor:
    """Return (groups, members) weights: `weights.greedy_average` for every group at once, with the start as one more
    member.
    """
    choices = torch.cat([start[None], torch.eye(len(start), dtype=start.dtype, device=start.device)])
    errors = errors @ choices.T
    total = torch.zeros_like(errors[:, :1])
    weights = start.new_zeros(count, len(start))
    for _ in range(rounds):
        picks = _sums((total + errors).abs_().pow_(power), group, count).argmin(1)
        total += errors.gather(1, picks[group, None])
        weights += choices[picks] / rounds
    return weights


def _sums(values: Tensor, group: Tensor, count: int | None = None) -> Tensor:
    return values.new_zeros(count or int(group.max()) + 1, *values.shape[1:]).index_add_(0, group, values)
