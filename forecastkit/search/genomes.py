"""What the genes of EEL and EMOEL mean: which channels, over what windows, through which extractors, into what
model.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, Literal, TypeVar

import numpy as np

from forecastkit.features.extractors import SEGMENTED, SHAPES, STATISTICS

Option = TypeVar("Option")
EEL_METHODS = (*STATISTICS, *SHAPES)
EMOEL_METHODS = (*SEGMENTED, *SHAPES)
_WINDOWS = 12
_RESOLUTIONS = range(1, 16)
_MODEL_GENES = {"elm": 1, "rvfl": 2, "edrvfl": 1, "bls": 3}


def pick(genes: Iterator[float], options: Sequence[Option]) -> Option:
    return options[min(int(next(genes) * len(options)), len(options) - 1)]


def _even_windows(lookback: int) -> list[int]:
    return np.unique(np.linspace(0, lookback, _WINDOWS + 1)[1:].round().clip(1).astype(int)).tolist()


@dataclass(frozen=True)
class Genome:
    """`channels` starts with the target, which is always used. `widest` caps the hidden or enhancement units.

    `windows` are the lengths to choose from, by default twelve up to the lookback. `covariate_windows` replace them for
    every channel but the target.
    """

    kind: Literal["eel", "emoel"]
    channels: list[str]
    lookback: int
    model: str
    extract: bool = True
    widest: int = 400
    windows: Sequence[int] = ()
    covariate_windows: Sequence[int] = ()

    def __len__(self) -> int:
        count = len(self.channels)
        if self.kind == "emoel":
            return 2 * count - 1 + self.extract + _MODEL_GENES[self.model]
        return 2 * count + self.extract * count * (1 + len(EEL_METHODS)) + _MODEL_GENES[self.model]

    def decode(self, values: np.ndarray) -> dict[str, Any]:
        """Return plain settings, with nothing left of genes that have no effect, so that equal members
        compare equal.
        """
        genes = iter(values.tolist())
        options = self.windows or _even_windows(self.lookback)
        windows = [pick(genes, options), *(pick(genes, self.covariate_windows or options) for _ in self.channels[1:])]
        resolution, methods = self._eel(genes) if self.kind == "eel" else self._emoel(genes)
        channels = {
            name: {"window": window, "methods": own}
            for name, window, own in zip(self.channels, windows, methods)
            if own
        }
        return {"channels": channels, "resolution": min(resolution, windows[0]), "model": self._model(genes)}

    def _eel(self, genes: Iterator[float]) -> tuple[int, list[list[str]]]:
        resolution = pick(genes, _RESOLUTIONS)
        used = [True, *(pick(genes, (False, True)) for _ in self.channels[1:])]
        methods = [["raw"] for _ in self.channels]
        if self.extract:
            extracted = [pick(genes, (False, True)) for _ in self.channels]
            chosen = [[name for name in EEL_METHODS if pick(genes, (False, True))] for _ in self.channels]
            methods = [own if on and own else ["raw"] for on, own in zip(extracted, chosen)]
        return resolution, [own if on else [] for on, own in zip(used, methods)]

    def _emoel(self, genes: Iterator[float]) -> tuple[int, list[list[str]]]:
        options = [[name] for name in EMOEL_METHODS] if self.extract else [["raw"]]
        others = [pick(genes, [[], *options]) for _ in self.channels[1:]]
        return 1, [pick(genes, options) if self.extract else ["raw"], *others]

    def _model(self, genes: Iterator[float]) -> dict[str, Any]:
        step = min(self.widest, 20 if self.kind == "emoel" else 10)
        model: dict[str, Any] = {"name": self.model, "width": pick(genes, range(step, self.widest + 1, step))}
        if self.model == "rvfl":
            model["name"] = pick(genes, ("elm", "rvfl"))
        elif self.model == "bls":
            model |= {"groups": pick(genes, range(1, 21)), "nodes": pick(genes, range(1, 51))}
        return model


def traits_of(member: dict[str, Any]) -> dict[str, Any]:
    """Return a decoded member, in words and as the sets that the report adds up."""
    channels = member["channels"]
    inputs = [f"{name} {own['window']} ({' '.join(own['methods'])})" for name, own in channels.items()]
    resolution = f" at resolution {member['resolution']}" if member["resolution"] > 1 else ""
    return {
        "description": f"{member['model']['name']} of {member['model']['width']} units{resolution} on "
        f"{', '.join(inputs)}",
        "channels": [name.strip("'") for name in channels],
        "features": sorted({method for own in channels.values() for method in own["methods"]}),
    }
