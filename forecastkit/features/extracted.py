"""The inputs of an evolved member: chosen channels, each over its own window and through its own extractors."""

from typing import Any, Self

import torch
from torch import Tensor

from forecastkit.features.base import Features, Part
from forecastkit.features.extractors import EXTRACTORS, coarsened
from forecastkit.features.scaling import Scaling
from forecastkit.features.windows import Windows
from forecastkit.stages.state import learned

TARGET = "target"
# Every extractor blurs the latest steps, which matter most, so each channel also gives its last two changes.
_LATEST = 3
_PART_SIZE = 0.5
_LEVEL_SIZE = 0.1
# EMOEL maps each channel's range to this and one.
_LEAST_INPUT = 0.15


def channel_names(windows: Windows, bands: int) -> list[str]:
    """Return every channel that can be chosen, the target first."""
    covariates = windows.data.names["past"] + windows.data.names["future"]
    return [TARGET, *(f"band {at + 1}" for at in range(bands)), *(f"'{name}'" for name in covariates)]


def _covariates(windows: Windows, length: int) -> Tensor:
    """Return the covariates as (windows, covariates, length), up to the cutoff and in the order of `channel_names`."""
    return torch.cat([windows.past(length), windows.future(length)[:, :, :length]], dim=1)


class Extracted(Features, name="extracted"):
    """channels: by name, `{"window": steps, "methods": [names of extractors]}`.
    resolution: the target's window is first averaged over groups of this many steps.
    plain: the extractors' outputs and nothing else, of channels scaled to [0.15, 1], as Song et al. have them. It is
        meant for `anchor=none` and `scale=minmax`.
    """

    channels: dict[str, dict[str, Any]]
    resolution: int = 1
    calendar: bool = True
    plain: bool = False

    ranges: Tensor = learned()  # (2, covariates): the least training value and the span, if plain

    def fit(self, windows: Windows) -> Self:
        if self.plain:
            least, greatest = _covariates(windows, 1)[:, :, 0].aminmax(dim=0)
            self.ranges = torch.stack([least, torch.where(greatest > least, greatest - least, 1.0)])
        return super().fit(windows)

    def parts(self, windows: Windows, scaling: Scaling, lags: Tensor) -> list[Part]:
        return self._plain_parts(windows, scaling, lags) if self.plain else self._helped_parts(windows, scaling, lags)

    def _extracted(self, name: str, values: Tensor, size: float | None) -> list[Part]:
        channel = self.channels[name]
        window = coarsened(values[:, -channel["window"] :], self.resolution if name == TARGET else 1)
        # A sequence model can read a plain raw window as lags.
        lags = window.shape[1] if self.plain and channel["methods"] == ["raw"] else 0
        return [Part(f"{name} {each}", EXTRACTORS[each](window), lags, size) for each in channel["methods"]]

    def _plain_parts(self, windows: Windows, scaling: Scaling, lags: Tensor) -> list[Part]:
        bands = self.bands(windows, scaling).unbind(1) if self.denoise else ()
        least, span = self.ranges[:, :, None]
        longest = max((own["window"] for name, own in self.channels.items() if name != TARGET), default=1)
        covariates = ((_covariates(windows, longest) - least) / span).unbind(1)
        by_name = dict(zip(channel_names(windows, len(bands)), [lags, *bands, *covariates]))
        scaled = {name: _LEAST_INPUT + (1 - _LEAST_INPUT) * by_name[name] for name in self.channels}
        return [part for name, values in scaled.items() for part in self._extracted(name, values, None)]

    def _helped_parts(self, windows: Windows, scaling: Scaling, lags: Tensor) -> list[Part]:
        names = {
            f"'{name}'": (role, at) for role in ("past", "future") for at, name in enumerate(windows.data.names[role])
        }
        bands = self.bands(windows, scaling) if any(name.startswith("band") for name in self.channels) else lags
        parts = []
        for name, channel in self.channels.items():
            reach = max(channel["window"], _LATEST)
            if name == TARGET:
                values = lags
            elif name not in names:
                values = bands[:, int(name.removeprefix("band")) - 1]
            else:
                role, at = names[name]
                values = (windows.past if role == "past" else windows.future)(reach, at)[:, 0]
                ahead = values[:, reach:]
                values = values[:, :reach]
                now = values[:, -1:]
                # A covariate's level mostly tells the season; its changes are what carries over to another.
                parts += [Part(f"{name} now", now, size=_LEVEL_SIZE), Part(f"{name} ahead", ahead)]
                values = values - now
            parts += self._extracted(name, values, _PART_SIZE)
            parts.append(Part(f"{name} differences", values[:, -_LATEST:].diff(dim=1), size=1.0))
        parts += self.level_part(scaling)
        if self.calendar:
            terms = windows.data.calendar(windows.clock(), self.cycles)
            parts += [Part(name, values) for name, values in terms.items()]
        return [*parts, Part("static", windows.data.static[windows.series])]
