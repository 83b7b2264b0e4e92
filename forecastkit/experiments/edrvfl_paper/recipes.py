"""The models of Gao et al. 2022 with the search spaces of their Table 2, as arguments of a Forecaster."""

from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from forecastkit.experiments.base import PLAIN_LAGS

LAGS = 48
UNAIDED = {"lookback": LAGS, "features": PLAIN_LAGS | {"scale": "minmax"}, "bound": None, "nonnegative": False}
NETWORKS = ("mlp", "lstm")

_UNIT = {"low": 1e-4, "high": 1.0}
_SPACE: dict[str, Any] = {"penalty": _UNIT, "scale": _UNIT, "width": {"low": 20, "high": 200}}
_WINDOWS: dict[str, Any] = {"window": [48, 96, 144]}
DENOISERS: dict[str, dict[str, Any]] = {
    "ewt": _WINDOWS | {"bands": [2, 3, 4]},
    "vmd": _WINDOWS | {"bands": [2, 3, 4]},
    "dwt": _WINDOWS | {"levels": [1, 2, 3]},
    "fourier": _WINDOWS | {"share": [0.1, 0.2, 0.4]},
}
_CONCEPTS = {"concepts": [2, 3, 4, 5, 6]}
_NEAR_ONE = {"low": 0.95, "high": 1.0}
_DESN_SPACE = _SPACE | {"radius": _NEAR_ONE, "leak": _NEAR_ONE}
_SHORT_DESN_TRIALS = 5
_SVR_COSTS = (2.0**-10, 2.0**-5, 1.0)
_SVR_SIZES = (0.001, 0.01, 0.1)
_NETWORK_SIZES = {"width": [2, 4, 8, 16, 32], "layers": [1, 2, 3]}
# The latest 10% of a month, as a share of the 80% that is not tested on.
_VALIDATION = 0.125


def rvfl_recipe(name: str, layers: int, trials: int) -> dict[str, Any]:
    """`ewt_edrvfl` is an edRVFL with a denoiser in front; `grid_ewt_edrvfl` is tuned by a grid, not by layer."""
    *prefixes, kind = name.split("_")
    layers = layers if kind == "edrvfl" else 1
    denoise = prefixes[-1] if prefixes else None
    # A point of the grid fits every layer and a trial of TPE fits one, so that both fit `trials * layers` in all.
    search = {"name": "grid", "trials": trials} if "grid" in prefixes else {"name": "tpe", "trials": trials * layers}
    return {
        "model": {"name": kind, "layers": layers, "activation": "sigmoid", "weights": "uniform"},
        "denoise": denoise,
        "search": search | {"space": _SPACE | DENOISERS.get(denoise or "", {})},
    }


def network_recipe(name: str, epochs: int, full_search: bool) -> dict[str, Any]:
    """Plain Adam, through every epoch."""
    adam = {"batch_size": 32, "learning_rate": 1e-3, "weight_decay": 0.0}
    recipe: dict[str, Any] = {
        "model": {"name": name, "linear_path": False},
        "trainer": adam | {"epochs": epochs, "patience": epochs, "validation": _VALIDATION},
    }
    if full_search:
        return recipe | {"search": _grid(_NETWORK_SIZES)}
    return recipe | {"model": recipe["model"] | {"width": max(_NETWORK_SIZES["width"])}}


def baseline_recipe(name: str, trials: int, full_search: bool) -> dict[str, Any]:
    """For `svr`, add `svr_search`."""
    desn_trials = trials if full_search else _SHORT_DESN_TRIALS
    own: dict[str, dict[str, Any]] = {
        "arima": {"model": {"name": "arima", "q": [1, 2, 3]}},
        "whfcm": {"search": _grid(_CONCEPTS | {"penalty": {"low": 2.0**-8, "high": 1.0, "log": True}})},
        "ewt_fcm_svr": {"search": _grid(_CONCEPTS)},
        "desn": {"search": {"name": "tpe", "trials": desn_trials, "space": _DESN_SPACE}},
    }
    return {"model": name} | own.get(name, {})


def svr_search(known: np.ndarray) -> dict[str, Any]:
    """The paper's C, epsilon and gamma are for values in [0, 1]. Our `svr` takes them relative to the data's spread."""
    windows = sliding_window_view((known - known.min()) / np.ptp(known), LAGS + 1)
    spread = float(windows[:, -1].std())
    distance = float(2 * windows[:, :-1].var(axis=0).sum())
    return _grid(
        {
            "cost": [cost / spread for cost in _SVR_COSTS],
            "epsilon": [epsilon / spread for epsilon in _SVR_SIZES],
            "bandwidth": [1 / (gamma * distance) for gamma in _SVR_SIZES],
        }
    )


def _grid(space: dict[str, Any]) -> dict[str, Any]:
    return {"name": "grid", "space": space}
