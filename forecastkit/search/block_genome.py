"""The genes of `genome=blocks`: how a network's inputs are scaled, what each block counts for, and its units."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from forecastkit.features.base import Features
from forecastkit.features.scaling import usual_anchor
from forecastkit.features.windows import Windows
from forecastkit.models.closed_form import ClosedForm
from forecastkit.search.genomes import pick
from forecastkit.search.scorer import Decoded

# Each gene's first option leaves the starting network as it is. The last of a block's leaves it out.
_EMPHASES = (1.0, 0.3, 3.0, 0.0)
_PENALTY_FACTORS = (1.0, 0.1, 0.3, 3.0, 10.0)
_SCALE_FACTORS = (1.0, 0.3, 0.6, 2.0, 4.0)
_SHARES_OF_WIDEST = (1 / 4, 1 / 16, 1 / 8, 1 / 2, 1.0)

Options = dict[str, Sequence[Any]]


def view_options(features: Features, windows: Windows, aims_at_median: bool) -> Options:
    """Return the settings of the features that may change. One that the user has chosen stays."""
    others = {"anchor": "season" if usual_anchor(windows) == "last" else "last"} | features.alternatives(aims_at_median)
    defaults = features.default_settings()
    options: Options = {
        key: (defaults[key], other) for key, other in others.items() if getattr(features, key) == defaults[key]
    }
    return options | {"lookback": (features.length, (features.length + 1) // 2)}


def model_options(model: ClosedForm, widest: int) -> Options:
    settings = model.settings()
    options: Options = {"width": [max(1, round(share * widest)) for share in _SHARES_OF_WIDEST]}
    if not isinstance(settings["scale"], tuple):
        options["scale"] = [factor * settings["scale"] for factor in _SCALE_FACTORS]
    if settings.get("weights") == "focused":
        options["weights"] = ("focused", "dense")
    return options


class BlockGenome:
    """`blocks` are those whose emphasis evolves. Without `tunes_penalty`, every member has the same penalty."""

    def __init__(self, view: Options, model: Options, blocks: list[str], tunes_penalty: bool) -> None:
        self.options: dict[str, Options] = {
            "features": view,
            "model": model,
            "factors": {"penalty": _PENALTY_FACTORS if tunes_penalty else (1.0,)},
            "emphasis": dict.fromkeys(blocks, _EMPHASES),
        }

    def __len__(self) -> int:
        return sum(map(len, self.options.values()))

    def decode(self, values: np.ndarray) -> Decoded:
        genes = iter(values.tolist())
        return {
            group: {key: pick(genes, choices) for key, choices in options.items()}
            for group, options in self.options.items()
        }
