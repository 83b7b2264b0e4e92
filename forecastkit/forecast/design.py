"""A pipeline's inputs and targets as frames, for looking at."""

from typing import cast

import pandas as pd
import torch

from forecastkit.errors import ForecastError
from forecastkit.features.aligned import Aligned
from forecastkit.features.lags import Lags
from forecastkit.features.windows import Windows
from forecastkit.forecast.pipeline import Pipeline
from forecastkit.panel.panel import Panel
from forecastkit.strategy.mimo import Mimo

Frames = tuple[pd.DataFrame, pd.DataFrame]


def lag_rows(pipeline: Pipeline, panel: Panel, device: torch.device, label: str) -> Frames:
    """Return a row for each series and cutoff.

    Aligned inputs have no such rows, so the usual lags stand in for them.
    """
    if pipeline.strategy.takes_aligned:
        # Any setting that the user has changed holds for the lags too.
        usual = pipeline.features.default_settings()
        kept = {key: own for key, own in pipeline.features.settings().items() if own != usual[key] and key != "blocks"}
        pipeline = pipeline.but(strategy=Mimo(), features=Lags(**kept))
    windows, base = pipeline.prepare(panel, device)
    if base.features.lookback is None:
        raise ForecastError(f"model {label} chooses among several design matrices. Give a lookback to see one.")
    windows = base.adapt(windows)
    features = base.features.but().fit(windows)
    windows = windows.take(windows.cutoffs.argsort())
    samples = features.samples(windows)
    index = pd.MultiIndex.from_frame(_keys(panel, windows))
    x, y, _ = samples.dense()
    steps = pd.RangeIndex(1, windows.horizon + 1, name="step")
    return pd.DataFrame(x.cpu().numpy(), index, samples.layout.names()), pd.DataFrame(y.cpu().numpy(), index, steps)


def stacked_rows(pipeline: Pipeline, panel: Panel, device: torch.device, label: str) -> Frames:
    """Return a row for each sampled series, cutoff and step, with one target."""
    windows, base = pipeline.prepare(panel, device)
    if not base.takes_aligned:
        raise ForecastError(f"model {label} has lag inputs here, and so no stacked rows. Give features=aligned.")
    pairs = base.training_rows(windows)
    pairs = pairs.take((pairs.cutoffs * pairs.horizon + pairs.steps[:, 0]).argsort())
    index = pd.MultiIndex.from_frame(_keys(panel, pairs).assign(step=pairs.steps[:, 0].cpu().numpy() + 1))
    x, y, _ = base.inputs.samples(pairs).dense()
    names = cast(Aligned, base.inputs).column_names
    return pd.DataFrame(x.cpu().numpy(), index, names), pd.DataFrame(y.cpu().numpy(), index, ["y"])


def _keys(panel: Panel, windows: Windows) -> pd.DataFrame:
    return panel.frame.iloc[windows.panel_rows, :2].set_axis(["unique_id", "cutoff"], axis=1)
