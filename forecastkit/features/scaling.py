"""The map between a window's own units and the model's, and back."""

from dataclasses import dataclass
from typing import Literal

import torch
from torch import Tensor

from forecastkit.features.windows import Windows
from forecastkit.linalg.asinh import asinh

Transform = Literal["none", "log", "asinh"]
Anchor = Literal["auto", "last", "season", "window", "none"]
Scale = Literal["series", "window", "minmax"]


@dataclass(frozen=True)
class Scaling:
    """model value = (warp(y) - anchor) / unit, with one anchor and one unit for each window.

    Forecasting the change from an anchor lets a model work at levels that it never saw in training.
    """

    transform: Transform
    centre: Tensor
    spread: Tensor
    shift: Tensor
    anchor: Tensor
    unit: Tensor
    # What `unit` has been divided by, to bring the lags to a size of one.
    gain: float = 1.0
    # The largest size of a model value. After a flat spell the unit is tiny, and one jump would outweigh all rows.
    limit: float | None = None

    def warp(self, y: Tensor) -> Tensor:
        """Transform the target.

        Near the series' mean every transform has slope 1, so that `spread` stays the natural unit.
        """
        if self.transform == "log":
            size = self.centre + self.shift
            return self.centre + size * ((y + self.shift) / size).clamp_min(1e-4).log()
        if self.transform == "asinh":
            return asinh((y - self.centre).div_(self.spread)).mul_(self.spread).add_(self.centre)
        return y

    def to_model(self, y: Tensor) -> Tensor:
        values = (self.warp(y) - self.anchor) / self.unit
        return values if self.limit is None else values.clamp(-self.limit, self.limit)

    def to_raw(self, output: Tensor) -> Tensor:
        warped = self.anchor + output.double() * self.unit
        if self.transform == "log":
            size = self.centre + self.shift
            return size * ((warped - self.centre) / size).clamp_max(30).exp() - self.shift
        if self.transform == "asinh":
            return self.centre + self.spread * ((warped - self.centre) / self.spread).clamp(-30, 30).sinh()
        return warped


def identity_scaling(windows: Windows) -> Scaling:
    """Return the scaling of a model that works in the target's own units."""
    zero = windows.data.y.new_zeros(len(windows), 1)
    one = torch.ones_like(zero)
    return Scaling("none", centre=zero, spread=one, shift=zero, anchor=zero, unit=one)


def usual_anchor(windows: Windows) -> Anchor:
    season = windows.data.season
    return "last" if season == 1 or 2 * windows.horizon <= season else "season"


def scaling_of(windows: Windows, history: Tensor, transform: Transform, anchor: Anchor, scale: Scale) -> Scaling:
    return scaled_history(windows, history, transform, anchor, scale)[0]


def scaled_history(
    windows: Windows, history: Tensor, transform: Transform, anchor: Anchor, scale: Scale, gain: float = 1.0
) -> tuple[Scaling, Tensor]:
    """Return each window's scaling, and its history in model units."""
    centre, spread, least, span = windows.data.statistics[windows.series].T[:, :, None]
    # Logs need room below the least value, which may be zero.
    shift = (0.05 * spread - least).clamp_min(0)
    warped = Scaling(transform, centre, spread, shift, centre, spread).warp(history)
    season = windows.data.season
    if anchor == "auto":
        anchor = usual_anchor(windows)
    if anchor == "none":
        origin = least if scale == "minmax" else centre
    else:
        steps = {"last": 1, "season": season, "window": history.shape[1]}[anchor]
        origin = warped[:, -steps:].mean(1, keepdim=True)
    if scale == "window":
        deviation = (warped - warped.mean(1, keepdim=True)).square_().mean(1, keepdim=True).sqrt()
        unit = torch.maximum(deviation, 0.05 * spread)
    else:
        unit = span if scale == "minmax" else spread
    scaling = Scaling(transform, centre, spread, shift, origin, unit / gain, gain)
    return scaling, (warped - origin).div_(scaling.unit).to(windows.dtype)
