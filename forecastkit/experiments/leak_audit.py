"""How much of a denoiser's gain is leakage. This is the only place where a whole series is decomposed at once."""

from typing import Any, ClassVar

import numpy as np
import pandas as pd
import torch

from forecastkit.denoise.base import Denoiser
from forecastkit.denoise.ewt import EWT
from forecastkit.errors import ForecastError
from forecastkit.experiments.base import Context, Experiment, Outcome
from forecastkit.notes import no_effect_notes
from forecastkit.panel.metadata import Metadata
from forecastkit.panel.panel import Panel


def with_whole_series_bands(panel: Panel, denoiser: Denoiser) -> pd.DataFrame:
    """Return the table with each series' bands as past covariates. Every one of their values has seen the future."""
    filled = panel.frame["y"].ffill().to_numpy()
    pieces = []
    for start, stop in zip(panel.starts, panel.stops):
        values = np.pad(
            filled[start:stop], (denoiser.but(window=1).span(stop - start) - (stop - start), 0), mode="edge"
        )
        bands = denoiser(torch.tensor(values)[None])[0].numpy().T
        # The model has the raw level already; what is new in the first band is how it departs from that.
        bands[:, 0] -= values
        pieces.append(bands[start - stop :])
    leaked = pd.DataFrame(np.concatenate(pieces)).add_prefix("whole-series band ")
    metadata = Metadata(
        past=[*panel.metadata.past, *leaked.columns],
        future=panel.metadata.future,
        static=panel.metadata.static,
        holidays=panel.metadata.holidays,
    )
    return metadata.attach(pd.concat([panel.frame, leaked], axis=1))


class LeakAudit(Experiment, name="leak_audit"):
    """Backtests the chosen model on the chosen data with no denoising, walk-forward, and whole-series. It saves no
    model.
    """

    takes_any_data: ClassVar[bool] = True

    def run(self, context: Context) -> Outcome:
        table = context.table()
        chosen = context.forecaster()
        if not chosen.pipeline.model.takes_covariates:
            raise ForecastError(
                f"model {chosen.name} cannot use denoised channels, so there is nothing to audit. Try model=ridge."
            )
        denoiser = chosen.pipeline.features.denoise or EWT()
        panel = chosen.panel(table)
        variants: dict[str, tuple[Any, pd.DataFrame]] = {
            "none": ("none", table),
            "walk-forward": (denoiser, table),
            "whole-series (sees the future)": ("none", with_whole_series_bands(panel, denoiser)),
        }
        # The papers decompose lags, so the runs without a denoiser must have them too.
        inputs: dict[str, Any] = {"features": "lags"} if chosen.pipeline.features.takes_aligned else {}
        rows = []
        idle = []
        for label, (denoise, data) in variants.items():
            forecaster = context.forecaster(denoise=denoise, horizon=chosen.horizon_for(panel), **inputs)
            backtest = forecaster.backtest(data, **context.backtest)
            idle += [note for note in backtest.attrs["notes"] if note.code == "no_effect"]
            scores = forecaster.score(backtest, data)
            rows.append((label, scores["rmse"], scores["mae"]))
        result = pd.DataFrame(rows, columns=["denoising", "RMSE", "MAE"])
        result["gain in RMSE, %"] = 100 * (1 - result["RMSE"] / result["RMSE"][0])
        _, honest, leaky = result["gain in RMSE, %"]
        notes = [
            f"Decomposing the whole series seems to gain {leaky:.1f}% in RMSE, and a forecast could gain "
            f"{honest:.1f}%. "
            + (
                f"The {leaky - honest:.1f} points between them are leakage."
                if leaky > honest
                else "Leakage does not flatter here."
            ),
            f"model {chosen.name}, denoise {denoiser.name}, horizon {chosen.horizon_for(panel)}.",
            *([f"Data: {panel.metadata.credit}."] if panel.metadata.credit else []),
            *dict.fromkeys(idle),
        ]
        if "intervals" in context.arguments:
            notes += no_effect_notes({"intervals": "the audit scores point forecasts"})
        return Outcome("Leak audit", {"Leak audit: backtest errors": result}, notes)
