"""Released names that have left a module or class which is still in use, and where each is now.

They are looked up only when asked for, and are hidden from the type checker, so our own code cannot lean on them.
A module that has gone as a whole leaves a file of re-exports instead.
"""

import sys
from collections.abc import Callable
from importlib import import_module
from typing import Any

# Under `forecastkit`: by the old home, the names that each new one has taken.
_MOVED = {
    "cli.job": {"cli.dispatch": "TASKS run_job"},
    "ensemble.base": {"ensemble.pool": "SCORED_CELLS HeldOut thinned_for_scoring try_out validation_split"},
    "features.calendar": {"features.holidays": "holiday_flags"},
    "features.lags": {"features.lookback": "default_lookback"},
    "features.windows.Windows": {"borders": "split", "strategy.bounds": "bounded at_bound"},
    "forecast.intervals": {
        "borders": "SHARE",
        "released": "calibration_rows",
        "forecast.levels": "Levels interval_columns",
    },
    "forecast.recipe": {"presets": "conf_folder option_names preset_of", "devices": "resolve_device"},
    "forecaster": {"released": "check_future"},
    "linalg.folds": {"released": "fold_slices out_of_fold"},
    "linalg.kernel": {"released": "kernel_fold_errors"},
    "linalg.moments": {"released": "layer_moments"},
    "models.base": {"strategy.predictor": "Predictor"},
    "report.files": {"atomic": "write_json"},
    "report.plots": {"report.still_figures": "backtest_figure error_figure"},
}


def moved_from(home: str) -> Callable[[str], Any]:
    """A `__getattr__` for the module or class of this full name."""
    new_homes = _MOVED[home.removeprefix("forecastkit.")]

    def find(name: str) -> Any:
        for module, names in new_homes.items():
            if name in names.split():
                return getattr(import_module(f"forecastkit.{module}"), name)
        raise AttributeError(f"{home} has no attribute '{name}'")

    return find


def stand_in_for(old: str, new: str) -> None:
    """Make an old path the very module that replaced it, so that a constant which a program sets there still acts."""
    sys.modules[old] = import_module(new)
