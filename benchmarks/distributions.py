"""Coverage of the bands on real load: by time of day, and of each day's total and peak."""

import numpy as np
import pandas as pd

from benchmarks.harness import aemo_months, aemo_years, check, run_parts, show
from forecastkit import Forecaster, load_dataset
from forecastkit.borders import SHARE
from forecastkit.evaluate.quantile_losses import row_losses

_NAME = "edrvfl"
_DAY = 48
_LIMITS = {80: (74, 86), 95: (91, 98)}


def _backtest(tables: list[pd.DataFrame], horizon: int, intervals: str = "scaled") -> pd.DataFrame:
    forecaster = Forecaster(_NAME, horizon, intervals=intervals)  # type: ignore[arg-type]
    return pd.concat([forecaster.backtest(table, level=list(_LIMITS)) for table in tables], ignore_index=True)


def _by_part_of_day(frame: pd.DataFrame) -> pd.DataFrame:
    return pd.DataFrame(row_losses(frame, _NAME)).groupby(frame["ds"].dt.hour // 4 * 4).mean()


def time_of_day() -> None:
    rows = []
    for label, tables, kinds in (
        ("AEMO", aemo_years(), ("scaled", "conformal", "adaptive")),
        ("vic_elec", [load_dataset("vic_elec")], ("scaled", "conformal")),
    ):
        for kind in kinds:
            parts = _by_part_of_day(_backtest(tables, _DAY, kind))
            for level, (least, most) in _LIMITS.items():
                found = parts[f"coverage_{level}"]
                rows.append({"band": f"{label}, {kind} {level}%", **found, "pinball": parts["pinball"].mean()})
                if (label, kind) == ("AEMO", "scaled"):
                    check(f"the least coverage of the {level}% band", found.min(), at_least=least)
                    check(f"the greatest coverage of the {level}% band", found.max(), at_most=most)
    show(rows)


def one_step() -> None:
    losses = row_losses(_backtest(aemo_months(), 1), _NAME)
    for level in _LIMITS:
        check(
            f"coverage of the {level}% band", losses[f"coverage_{level}"].mean(), at_least=level - 3, at_most=level + 3
        )


def totals() -> None:
    """From one fit, at the cutoffs of the default backtest."""
    days = []
    for table in aemo_years():
        known = len(table) - int(SHARE * len(table))
        forecaster = Forecaster(_NAME, _DAY).fit(table[:known])
        for stop in range(known, len(table) - _DAY + 1, _DAY):
            actual = table["y"][stop : stop + _DAY]
            days.append(forecaster.totals(_DAY, 80, data=table[:stop]).assign(sum=actual.sum(), peak=actual.max()))
    frame = pd.concat(days)
    for kind in ("sum", "peak"):
        covered = frame[kind].between(frame[f"{_NAME}-{kind}-lo-80"], frame[f"{_NAME}-{kind}-hi-80"])
        check(f"coverage of the 80% band of each day's {kind}", 100 * np.mean(covered), at_least=72, at_most=88)


if __name__ == "__main__":
    run_parts({part.__name__: part for part in (time_of_day, one_step, totals)})
