"""What the networks do by themselves on AEMO months: RMSE over persistence's, from every cutoff of the last fifth."""

from typing import Any

import numpy as np
import pandas as pd
from numpy.lib.stride_tricks import sliding_window_view
from torch import Tensor, nn

from baselines.networks.base import Network
from benchmarks.harness import check, run_parts
from forecastkit import Forecaster, load_dataset
from forecastkit.experiments.base import PLAIN_LAGS

NETWORKS = ("lstm", "cnn", "darnn", "sae_valstm", "anr_sae_valstm")


def _same_for_every_window(encoder: nn.Module, inputs: Any, summaries: Tensor) -> Tensor:
    """Their mean. Zeros would also shift the head's inputs, and so overstate what the encoder does."""
    return summaries.mean(0).expand_as(summaries)


def _silence(forecaster: Forecaster) -> None:
    for part in forecaster.pipeline.modules():
        if isinstance(part, Network):
            part.network.encoder.register_forward_hook(_same_for_every_window)


def _ratio(forecaster: Forecaster, table: pd.DataFrame, stop: int) -> float:
    panel = forecaster.panel(table)
    horizon = forecaster.pipeline.steps
    cutoffs = np.arange(stop - 1, len(table) - horizon)
    actual = sliding_window_view(panel.y, horizon)[cutoffs + 1]
    errors = forecaster.pipeline.forecast(panel, cutoffs, []) - actual
    return float(np.linalg.norm(errors) / np.linalg.norm(panel.y[cutoffs, None] - actual))


def _measure(label: str, table: pd.DataFrame, horizon: int, linear_path: bool = False, **stages: Any) -> None:
    stop = len(table) - len(table) // 5
    for name in NETWORKS:
        model = {"name": name, "linear_path": linear_path}
        forecaster = Forecaster(model, horizon, intervals="none", **stages).fit(table[:stop])
        ratio = _ratio(forecaster, table, stop)
        _silence(forecaster)
        silenced = _ratio(forecaster, table, stop)
        check(f"{name}, {label}, horizon {forecaster.pipeline.steps} (silenced {silenced:.2f})", ratio, at_most=1)


def one_step() -> None:
    _measure("path off", load_dataset("aemo"), 1)
    _measure("path on", load_dataset("aemo"), 1, linear_path=True)


def plain_inputs() -> None:
    _measure("path off, plain lags", load_dataset("aemo"), 1, features=PLAIN_LAGS)


def day_ahead() -> None:
    _measure("path off", load_dataset("aemo"), 48)


def other_months() -> None:
    for region, month in (("TAS", "2020-04"), ("SA", "2020-10")):
        _measure(f"path off, {region} {month}", load_dataset("aemo", region=region, start=month), 1)


if __name__ == "__main__":
    run_parts({part.__name__: part for part in (one_step, plain_inputs, day_ahead, other_months)})
