"""The inputs of an evolved member: chosen channels, each over its own window and through its own extractors."""

from typing import Any

from torch import Tensor

from forecastkit.features.base import Features, Part
from forecastkit.features.calendar import calendar_terms
from forecastkit.features.extractors import EXTRACTORS, coarsened
from forecastkit.features.scaling import Scaling
from forecastkit.features.windows import Windows

TARGET = "target"
# Every extractor blurs the latest steps, which matter most, so each channel also gives its last two changes.
_LATEST = 3
_PART_SIZE = 0.5
_LEVEL_SIZE = 0.1


def channel_names(windows: Windows, bands: int) -> list[str]:
    """Every channel that can be chosen, the target first."""
    covariates = windows.data.names["past"] + windows.data.names["future"]
    return [TARGET, *(f"band {at + 1}" for at in range(bands)), *(f"'{name}'" for name in covariates)]


class Extracted(Features, name="extracted"):
    """channels: by name, `{"window": steps, "methods": [names of extractors]}`.
    resolution: the target's window is first averaged over groups of this many steps.
    """

    channels: dict[str, dict[str, Any]]
    resolution: int = 1
    calendar: bool = True

    def parts(self, windows: Windows, scaling: Scaling, lags: Tensor) -> list[Part]:
        names = {
            f"'{name}'": (role, at) for role in ("past", "future") for at, name in enumerate(windows.data.names[role])
        }
        bands = self.bands(windows, scaling) if any(name.startswith("band") for name in self.channels) else lags
        parts = []
        for name, channel in self.channels.items():
            back = channel["window"]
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
            window = coarsened(values[:, -back:], self.resolution if name == TARGET else 1)
            parts += [Part(f"{name} {each}", EXTRACTORS[each](window), size=_PART_SIZE) for each in channel["methods"]]
            parts.append(Part(f"{name} differences", values[:, -_LATEST:].diff(dim=1), size=1.0))
        parts += self.level_part(scaling)
        if self.calendar:
            parts += [Part(name, values) for name, values in calendar_terms(windows.clock(), self.cycles).items()]
        return [*parts, Part("static", windows.data.static[windows.series])]
