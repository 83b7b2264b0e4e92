"""Everything that a run has to say, gathered once for the terminal, metrics.json and the report."""

from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from forecastkit.evaluate.metrics import skill
from forecastkit.panel.panel import Panel

NAIVE = ("persistence", "seasonal_naive")
REFERENCES = (*NAIVE, "ridge")
_ROUNDING = 1e-5
MEASURES = {"rmse": "RMSE", "mae": "MAE", "mase": "MASE", "smape": "sMAPE %", "mape": "MAPE %", "wape": "WAPE %"}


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
    notes: list[str] = field(default_factory=list)
    # What a search found and which members were kept.
    findings: dict[str, Any] = field(default_factory=dict)

    @property
    def title(self) -> str:
        about = self.panel.about
        return about.title or (about.target if about.target != "y" else "Forecast")

    @property
    def summary(self) -> str:
        panel = self.panel
        names = panel.ids[0] if len(panel.ids) == 1 else f"{len(panel.ids):,} series"
        return (
            f"{names}: {panel.lengths.sum():,} rows, step {panel.axis.freq.removesuffix(' step')}, "
            f"{panel.times[panel.starts].min()} to {panel.times[panel.ends - 1].max()}"
        )

    def skill_against(self, reference: str) -> float | None:
        """Errors that are only rounding count as equal, however far apart they are as a ratio."""
        assert self.backtest is not None
        own, other = (self.scores[name]["mae"] for name in (self.name, reference))
        rounding = _ROUNDING * self.backtest["y"].std(ddof=0) + 1e-12 * self.backtest["y"].abs().mean()
        return 0.0 if abs(own - other) <= rounding else skill(own, other)

    @property
    def loses_to(self) -> str | None:
        """The best naive forecast, if its MAE is lower than the model's."""
        if not (naive := [name for name in NAIVE if name in self.scores]):
            return None
        best = min(naive, key=lambda name: self.scores[name]["mae"])
        gain = self.skill_against(best)
        return best if gain is None or gain < 0 else None

    @property
    def verdict(self) -> str:
        if not self.scores:
            return "This run has no backtest, so it does not show how good the forecast is."
        if best := self.loses_to:
            own, other = (number(self.scores[name]["mae"]) for name in (self.name, best))
            return f"{self.name} loses to a naive forecast: its MAE is {own}, against {other} for {best}."
        skills = {name: self.skill_against(name) for name in self.scores if name != self.name}
        parts = [
            f"{abs(gain):.0%} {'below' if gain > 0 else 'above'} {name}" if abs(gain) >= 0.005 else f"level with {name}"
            for name, gain in skills.items()
            if gain is not None
        ]
        return (
            f"The MAE of {self.name} is {', '.join(parts)}."
            if parts
            else "No reference could be fitted to compare with."
        )


def number(value: float | None) -> str:
    """Four significant digits, without an exponent where one is not needed."""
    if value is None or value != value:
        return "n/a"
    if not value:
        return "0"
    return f"{value:,.0f}" if 1e4 <= abs(value) < 1e9 else f"{value:#.4g}".rstrip(".")
