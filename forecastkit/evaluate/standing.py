"""How a model stands against a reference when every series counts alike, whatever its size.

On each series the model gets its share of the two MAEs' sum: 1/2 for a draw, and 1 if only the reference is exact.
The shares are averaged, and the mean is turned back into a ratio of errors. For one series that is the plain ratio,
and for many it is close to the geometric mean of theirs. Unlike that mean it allows errors of zero, and no series can
move it by more than its own part.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from forecastkit.evaluate.references import NAIVE

# What `score` gives, by the name of the model.
ScoresByModel = Mapping[str, Mapping[str, Any]]


@dataclass(frozen=True)
class Standing:
    reference: str
    share: float
    series: int
    won: int
    lost: int

    @property
    def ratio(self) -> float | None:
        """The model's MAE over the reference's. None if the reference alone is exact, on every series."""
        return self.share / (1 - self.share) if self.share < 1 else None

    @property
    def skill(self) -> float | None:
        return None if self.ratio is None else 1 - self.ratio

    @property
    def loses(self) -> bool:
        return self.share > 0.5

    def figures(self) -> dict[str, Any]:
        """As in metrics.json."""
        return {
            "reference": self.reference,
            "relative_mae": self.ratio,
            "series": self.series,
            "series_won": self.won,
            "series_lost": self.lost,
        }

    @classmethod
    def from_figures(cls, figures: Mapping[str, Any]) -> "Standing":
        ratio = figures["relative_mae"]
        share = 1.0 if ratio is None else ratio / (1 + ratio)
        return cls(figures["reference"], share, figures["series"], figures["series_won"], figures["series_lost"])


def rounding_errors(backtest: pd.DataFrame) -> pd.Series:
    """By series, the size of an error that is only rounding."""
    ids = backtest["unique_id"].astype(str)
    spread = backtest["y"].groupby(ids).std(ddof=0)
    level = backtest["y"].abs().groupby(ids).mean()
    return 1e-5 * spread + 1e-12 * level


def against(scores: ScoresByModel, name: str, reference: str, rounding: pd.Series | None = None) -> Standing:
    """Errors that differ only by `rounding` are a draw, however far apart they are as a ratio."""
    own = _mae_by_series(scores[name])
    other = _mae_by_series(scores[reference]).reindex(own.index)
    tolerance = 0.0 if rounding is None else rounding.reindex(own.index)
    drawn = (own - other).abs() <= tolerance
    other = other.mask(other <= tolerance, 0.0)
    shares = (own / (own + other)).mask(drawn, 0.5)
    return Standing(reference, float(shares.mean()), len(shares), int((shares < 0.5).sum()), int((shares > 0.5).sum()))


def against_best_naive(scores: ScoresByModel, name: str, rounding: pd.Series | None = None) -> Standing | None:
    """The best is the one that is hardest for the model to beat, so that to beat it is to beat them all."""
    standings = [against(scores, name, naive, rounding) for naive in NAIVE if naive in scores and naive != name]
    return max(standings, key=lambda standing: standing.share, default=None)


def joint(standings: Sequence[Standing]) -> Standing:
    """One standing over the series of several."""
    counts = [each.series for each in standings]
    return Standing(
        reference=", ".join(dict.fromkeys(each.reference for each in standings)),
        share=float(np.average([each.share for each in standings], weights=counts)),
        series=sum(counts),
        won=sum(each.won for each in standings),
        lost=sum(each.lost for each in standings),
    )


def mean_of(repeats: Sequence[Standing]) -> Standing:
    """One standing for several runs on the same series, with the counts rounded to whole series."""
    total = joint(repeats)
    count = len(repeats)
    return replace(total, series=total.series // count, won=round(total.won / count), lost=round(total.lost / count))


def _mae_by_series(scores: Mapping[str, Any]) -> pd.Series:
    return pd.Series({series: errors["mae"] for series, errors in scores["per_series"].items()}, dtype=float)
