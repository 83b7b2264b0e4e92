"""Everything that a run has to say, gathered once for the terminal, metrics.json and the report."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd

from forecastkit.evaluate.references import NAIVE
from forecastkit.evaluate.standing import Standing, against, against_best_naive, rounding_errors
from forecastkit.notes import Note
from forecastkit.panel.panel import Panel

REFERENCES = (*NAIVE, "ridge")
MEASURES = {"rmse": "RMSE", "mae": "MAE", "mase": "MASE", "smape": "sMAPE %", "mape": "MAPE %", "wape": "WAPE %"}


def band_measures(scores: Mapping[str, Any]) -> dict[str, str]:
    """Return entries like those of `MEASURES` for the scores of bands and probabilities that these have."""
    titles = {"pinball": "Pinball", "crps": "CRPS", "coverage": "{}% band: covered, %", "brier": "Brier, above {}"}
    parts = {key: key.partition("_") for key, value in scores.items() if value is not None}
    return {key: titles[kind].format(detail) for key, (kind, _, detail) in parts.items() if kind in titles}


@dataclass
class Result:
    name: str
    panel: Panel
    horizon: int
    lookback: int | None
    command: str = ""
    forecast: pd.DataFrame | None = None
    backtest: pd.DataFrame | None = None
    # By model name: this one first, then the references.
    scores: dict[str, dict[str, Any]] = field(default_factory=dict)
    reference_forecasts: dict[str, pd.Series] = field(default_factory=dict)
    notes: list[Note] = field(default_factory=list)
    # What a search found and which members were kept.
    findings: dict[str, Any] = field(default_factory=dict)
    totals: pd.DataFrame | None = None
    forecast_files: list[Path] = field(default_factory=list)
    # Whether `forecast` is only that of the panel's series, because the whole of it is left in those files.
    forecast_is_partial: bool = False
    # The history to plot, if `panel` holds meter faults. One of those would flatten all else.
    without_faults: Panel | None = None
    # What `Forecaster.explain` gave for some of the series, or else why it gave nothing.
    explanation: pd.DataFrame | None = None
    why_unexplained: str = ""
    settings: Mapping[str, Any] = field(default_factory=dict)

    @property
    def title(self) -> str:
        metadata = self.panel.metadata
        return metadata.title or (metadata.target if metadata.target != "y" else "Forecast")

    @property
    def summary(self) -> str:
        panel = self.panel
        names = panel.ids[0] if len(panel.ids) == 1 else f"{len(panel.ids):,} series"
        if whole := self.findings.get("engine"):
            names = f"{whole['series']:,} series and {whole['rows']:,} rows; a sample of {names}"
        elif panel.sample_of:
            names = f"A sample of {names}"
        return (
            f"{names}: {panel.lengths.sum():,} rows, step {panel.axis.freq.removesuffix(' step')}, "
            f"{panel.times[panel.starts].min()} to {panel.times[panel.ends - 1].max()}"
        )

    @property
    def mase_by_series(self) -> dict[str, float]:
        """Of the series that have one."""
        scored = self.scores.get(self.name, {}).get("per_series", {})
        return {series: errors["mase"] for series, errors in scored.items() if errors["mase"] is not None}

    @property
    def worst_first(self) -> list[str]:
        """The series by their MASE. Those without one follow, in the data's order."""
        mase = self.mase_by_series
        return sorted(self.panel.ids, key=lambda series: -mase.get(series, -1))

    def standing_against(self, reference: str) -> Standing:
        assert self.backtest is not None
        return against(self.scores, self.name, reference, rounding_errors(self.backtest))

    def skill_against(self, reference: str) -> float | None:
        """Return the share of the reference's MAE that the model removes, with each series counted alike."""
        return self.standing_against(reference).skill

    @property
    def standing(self) -> Standing | None:
        """Against the best naive forecast, if there is one to compare with."""
        if self.backtest is None:
            return None
        return against_best_naive(self.scores, self.name, rounding_errors(self.backtest))

    @property
    def loses_to(self) -> str | None:
        """The best naive forecast, if it is better than the model."""
        standing = self.standing
        return standing.reference if standing and standing.loses else None

    @property
    def verdict(self) -> str:
        if not self.scores:
            return "This run has no backtest, so it does not show how good the forecast is."
        standing = self.standing
        if standing is None:
            return "No naive forecast could be made to compare with."
        sentences = [self._headline(standing)]
        if standing.series > 1:
            sentences.append(f"It loses to {standing.reference} on {standing.lost:,} of {standing.series:,} series.")
        if "ridge" in self.scores and self.name != "ridge":
            sentences.append(f"Its MAE is {margin(self.standing_against('ridge'))} that of ridge.")
        return " ".join(sentences)

    def _headline(self, standing: Standing) -> str:
        best = standing.reference
        if standing.loses and standing.series == 1:
            own, other = (number(self.scores[name]["mae"]) for name in (self.name, best))
            return f"{self.name} loses to a naive forecast: its MAE is {own}, against {other} for {best}."
        comparison = f"is {margin(standing)} that of {best}"
        if standing.loses:
            return f"{self.name} loses to a naive forecast: with each series counted alike, its MAE {comparison}."
        opening = "The" if standing.series == 1 else "With each series counted alike, the"
        other = "other " if self.name in NAIVE else ""
        return f"{opening} MAE of {self.name} {comparison}, the best {other}naive forecast."


def margin(standing: Standing) -> str:
    """Return the words between "its MAE is" and "that of the reference"."""
    ratio = standing.ratio
    if ratio is None:
        return "above"
    if ratio >= 2:
        return f"{ratio:,.1f} times"
    if abs(ratio - 1) < 0.005:
        return "just above" if standing.loses else "level with"
    return f"{abs(ratio - 1):.0%} {'above' if standing.loses else 'below'}"


def number(value: float | None) -> str:
    """Return four significant digits, without an exponent where one is not needed."""
    if value is None or value != value:
        return "n/a"
    if not value:
        return "0"
    return f"{value:,.0f}" if 1e4 <= abs(value) < 1e9 else f"{value:#.4g}".rstrip(".")
