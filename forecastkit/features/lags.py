"""The default inputs: lags, covariates, the calendar, and a few products that let a linear head vary by time of day."""

import torch
from torch import Tensor

from forecastkit.features.base import Features, Part
from forecastkit.features.calendar import calendar_terms
from forecastkit.features.scaling import Scaling
from forecastkit.features.windows import Windows
from forecastkit.limits import MAX_LOOKBACK
from forecastkit.settings import within

_COVARIATE_COLUMNS = 400
_COVARIATE_CHANGES = 2
_BAND_LAGS = 48
# Root mean squares, where a lag's is 1. One ridge penalty covers all columns, so a block's size says how freely it may
# be used. They were chosen on AEMO months and parts of other series that no benchmark tests on.
_SLOT_SIZE = 0.5
_PRODUCT_SIZE = 0.2
_CHANGE_SIZE = 0.5


class Lags(Features, name="lags"):
    """differences: how many of the latest changes to add, each scaled up to count as much as a lag.
    covariate_lookback: steps back for covariates; by default a season, fewer if there are many.
    """

    differences: int = within(4, 0, MAX_LOOKBACK)
    calendar: bool = True
    products: bool = True
    covariate_lookback: int | None = within(None, 1, MAX_LOOKBACK)

    def parts(self, windows: Windows, scaling: Scaling, lags: Tensor) -> list[Part]:
        parts = self._target_channels(windows, scaling, lags) + self._covariates(windows)
        state = self.level_part(scaling)
        if self.scale == "window":
            parts.append(Part("unit", (scaling.unit * scaling.gain / scaling.spread).log()))
        if changes := min(self.differences, lags.shape[1] - 1):
            state.append(Part("differences", parts[0].values[:, -changes - 1 :].diff(dim=1), size=1.0))
        terms = calendar_terms(windows.clock(), self.facts["cycles"]) if self.calendar else {}
        parts += state + [
            Part(name, values, size=_SLOT_SIZE if name == "slot" else None) for name, values in terms.items()
        ]
        if self.products and "slot" in terms:
            pairs = [(part.name, part.values, "harmonics") for part in state]
            pairs += [("weekend", terms["weekend"], cycle) for cycle in ("harmonics", "slot") if "weekend" in terms]
            parts += [
                Part(f"{name} x {cycle}", _products(values, terms[cycle]), size=_PRODUCT_SIZE)
                for name, values, cycle in pairs
            ]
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
    return torch.flatten(left[:, :, None] * right[:, None], 1)


def default_lookback(length: int, horizon: int, season: int, weekly: bool) -> int:
    """A season for short horizons and several for long ones, within what a history of `length` steps can support.

    `weekly` asks for seven seasons, which where the season is a day make a cycle too.
    """
    if 2 * horizon <= season:
        wanted = max(12, min(season + 2, 360))
    else:
        wanted = min(720, max(7 * season if weekly else 2 * season + 2, 2 * horizon, 16))
    room = (length - horizon) // 3
    if room <= season < length - horizon - max(6, season // 2):
        room = season + 1
    return max(1, min(wanted, room))
