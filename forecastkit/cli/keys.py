"""Which keys each task takes."""

from forecastkit.presets import STAGES

VIEW_KEYS = ("level", "quantiles", "threshold")
# The references get these too, so that they differ from the model only in being simple.
SHARED_KEYS = ("season", "scope", "nonnegative", "limits", "device", "dtype")
FORECASTER_KEYS = ("model", "horizon", "lookback", *STAGES, "intervals", "bound", "holdout", "seed", *SHARED_KEYS)
_SAVED_MODEL_KEYS = ("checkpoint", "data", *VIEW_KEYS, "totals", "horizon", "model", "device", "report")
TASK_KEYS = {
    "train": ("data", *FORECASTER_KEYS, *VIEW_KEYS, "totals", "backtest", "report", "engine"),
    "predict": (*_SAVED_MODEL_KEYS, "engine"),
    "update": (*_SAVED_MODEL_KEYS, "forget"),
    "compare": ("runs", "metric"),
}


def experiment_keys(takes_any_data: bool) -> tuple[str, ...]:
    return ("data", "backtest", *FORECASTER_KEYS) if takes_any_data else ("seed", "device")
