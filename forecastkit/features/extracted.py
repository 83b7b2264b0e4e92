"""The inputs of an evolved member: chosen channels, each over its own window and through its own extractors."""

from typing import Any

from torch import Tensor

from forecastkit.features.base import Features, Part
from forecastkit.features.calendar import calendar_terms
from forecastkit.features.extractors import EXTRACTORS, coarsened
from forecastkit.features.scaling import Scaling
from forecastkit.features.windows import Windows

TARGET = "target"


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
            if name == TARGET:
                values = coarsened(lags[:, -back:], self.resolution)
            elif name not in names:
                values = bands[:, int(name.removeprefix("band")) - 1, -back:]
            elif names[name][0] == "past":
                values = windows.past(back, names[name][1])[:, 0]
            else:
                values, ahead = windows.future(back, names[name][1])[:, 0].split([back, windows.horizon], dim=1)
                parts.append(Part(f"{name} ahead", ahead))
            parts += [Part(f"{name} {method}", EXTRACTORS[method](values)) for method in channel["methods"]]
        parts += self.level(scaling)
        if self.calendar:
            parts += [
                Part(name, values) for name, values in calendar_terms(windows.clock(), windows.data.cycles).items()
            ]
        return [*parts, Part("static", windows.data.static[windows.series])]
