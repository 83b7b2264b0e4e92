"""Inputs for a cutoff: lags, covariates, the calendar, and products that let a linear head vary by time of day."""

from typing import Self

import torch
from torch import Tensor

from forecastkit.features.base import Features, Part
from forecastkit.features.scaling import Scaling
from forecastkit.features.shifts import is_unbroken
from forecastkit.features.windows import Windows
from forecastkit.runtime.limits import MAX_LOOKBACK
from forecastkit.stages.settings import within

_COVARIATE_COLUMNS = 400
_COVARIATE_CHANGES = 2
_BAND_LAGS = 48
# Root mean squares, where a lag's is 1. One ridge penalty covers all columns, so a block's size says how freely it may
# be used. They were chosen on AEMO months and parts of other series that no benchmark tests on.
_SLOT_SIZE = 0.5
_PRODUCT_SIZE = 0.2
_CHANGE_SIZE = 0.5


class Lags(Features, name="lags"):
    """reach: how long the default lookback is: least, short, usual or long.
    differences: how many of the latest changes to add, each scaled up to count as much as a lag.
    covariate_lookback: steps back for covariates; by default a season, fewer if there are many.
    """

    differences: int = within(4, 0, MAX_LOOKBACK)
    calendar: bool = True
    products: bool = True
    covariate_lookback: int | None = within(None, 1, MAX_LOOKBACK)

    def fit(self, windows: Windows) -> Self:
        super().fit(windows)
        names = windows.data.names
        if not (names["past"] or names["future"]):
            self.no_effect("features.covariate_lookback", "there are no past or future covariates")
        if self.length == 1:
            self.no_effect("features.differences", "a lookback of 1 holds no change")
        if not self._has_slots:
            self.no_effect("features.products", "the inputs have no place in the season to multiply by")
        return self

    def serves(self, windows: Windows) -> Tensor:
        return is_unbroken(windows, windows.cutoffs + 1 - self.length)

    @property
    def _has_slots(self) -> bool:
        return self.calendar and self.cycles["slots"] > 0

    def parts(self, windows: Windows, scaling: Scaling, lags: Tensor) -> list[Part]:
        parts = self._target_channels(windows, scaling, lags) + self._covariates(windows)
        if self.scale == "window":
            parts.append(Part("unit", (scaling.unit * scaling.gain / scaling.spread).log()))
        state = self.level_part(scaling)
        if changes := min(self.differences, lags.shape[1] - 1):
            state.append(Part("differences", parts[0].values[:, -changes - 1 :].diff(dim=1), size=1.0))
        parts += state
        terms = windows.data.calendar(windows.clock(), self.cycles, windows.dtype) if self.calendar else {}
        for name, values in terms.items():
            parts.append(Part(name, values, size=_SLOT_SIZE if name == "slot" else None))
        if self.products and self._has_slots:
            pairs = [(part.name, part.values, "harmonics") for part in state]
            if "weekend" in terms:
                pairs += [("weekend", terms["weekend"], cycle) for cycle in ("harmonics", "slot")]
            for name, values, cycle in pairs:
                parts.append(Part(f"{name} x {cycle}", _products(values, terms[cycle]), size=_PRODUCT_SIZE))
        if windows.data.names["static"]:
            parts.append(Part("static", windows.data.static[windows.series]))
        return parts

    def _target_channels(self, windows: Windows, scaling: Scaling, lags: Tensor) -> list[Part]:
        raw = [Part("y", lags, lags.shape[1])]
        if self.denoise is None:
            return raw
        bands = self.bands(windows, scaling)
        if not self.denoise.replace:
            bands = bands[:, :, -_BAND_LAGS:]
        named = [Part(f"{self.denoise.name} {at + 1}", band, band.shape[1]) for at, band in enumerate(bands.unbind(1))]
        return named if self.denoise.replace else raw + named

    def _covariates(self, windows: Windows) -> list[Part]:
        names = windows.data.names
        count = len(names["past"]) + len(names["future"])
        if not count:
            return []
        usual = min(self.length, max(windows.data.season, 12), max(2, _COVARIATE_COLUMNS // count))
        back = self.covariate_lookback or usual
        channels = [*windows.past(back).unbind(1), *windows.future(back).unbind(1)]
        parts = [Part(name, values, back) for name, values in zip(names["past"] + names["future"], channels)]
        if changes := min(self.differences, back - 1, _COVARIATE_CHANGES):
            for name, values in zip(names["past"], channels):
                parts.append(Part(f"{name} differences", values[:, -changes - 1 :].diff(dim=1), size=_CHANGE_SIZE))
        return parts


def _products(left: Tensor, right: Tensor) -> Tensor:
    return torch.flatten(left.to(right.dtype)[:, :, None] * right.contiguous()[:, None], 1)
